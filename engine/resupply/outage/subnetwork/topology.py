"""A subnetwork's grid with what follows from it at any load: masks, circuits and prices."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records
from resupply.common.memo import Memo
from resupply.flow.circuit import Circuit
from resupply.flow.either import connect
from resupply.grid.blocks import Part
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import LOAD, MAX_VM, RESERVE, TABLE_IDS, UNIT, Grid
from resupply.grid.three_phase import have_their_phases, is_unbalanced, live_phases, phases_at
from resupply.outage.interruptions import prices_of
from resupply.outage.options import Options
from resupply.outage.phase_switching import restore_by_phases
from resupply.outage.shedding.load_blocks import CONTRACTED
from resupply.outage.switching import Switching, isolate_and_restore


class Topology:
    def __init__(self, part: Part, options: Options, damage: Damage) -> None:
        self.part = part
        self.grid = part.grid
        self.tap_changers = part.tap_changers
        self.has_tap_changers = len(part.tap_changers.table) > 0
        self.given_taps = part.tap_changers.given
        self.options = options
        self.damage = damage
        self.prices = prices_of(damage)
        edges = self.grid.edges
        injections = self.grid.injections
        injections["rank"] = np.unique(injections["rank"], return_inverse=True)[1]
        self.ranks = int(injections["rank"].max(initial=0)) + 1
        self.sheds_whole = options.shedding == "whole"
        # None lets the compiler leave out the knapsack, which only whole loads need.
        self.unsplit = CONTRACTED * self.ranks if self.sheds_whole else None
        self.source_v = self.grid.nodes["source_v"].copy()
        self.sources = self.source_v != 0
        self.normally_closed = edges["closed"].copy()
        self.ready_h = edges["time_h"].copy()
        self.is_switch = edges["is_switch"].copy()
        self.is_manual = ~edges["remote"]
        self.has_fuse_saving = bool(edges["saves_fuses"].any())
        self.no_edges = np.zeros(len(edges), dtype=bool)
        self.failure_probability = edges["failure_probability"].copy()
        self.unsure_ties = (self.failure_probability > 0) & ~self.normally_closed
        self.has_unsure_devices = bool(self.failure_probability.any())
        self.has_ties_out_of_phase = bool(edges["out_of_phase"].any())
        self.node_of = injections["node"].copy()
        self.edge_start = edges["a"].copy()
        self.kind = injections["kind"].copy()
        self.is_load = self.kind == LOAD
        self.is_unit = self.kind == UNIT
        self.is_reserve = self.kind == RESERVE
        self.is_carrier = np.isfinite(injections["start_h"])
        self.is_generator = self.is_unit & (injections["table"] != TABLE_IDS["storage"])
        self.is_backup = self.is_carrier | (injections["standby_mwh"] > 0)
        self.capacity_mwh = injections["max_e_mwh"] - injections["min_e_mwh"]
        self.all_working = np.ones(len(injections), dtype=bool)
        self.ones = np.ones(len(injections))
        self.zeros = np.zeros(len(injections))
        self.has_contracts = bool(injections["interruptible"].any())
        self.has_carriers = bool(self.is_carrier.any())
        self.has_backup = bool(self.is_backup.any())
        self.is_unbalanced = is_unbalanced(self.grid)
        self._circuits: Memo[bytes, tuple[Grid, Circuit]] = Memo(16 if self.is_unbalanced else 128)
        self._switchings: Memo[bytes, Switching] = Memo(32)
        self._costs: Memo[tuple[float, float], Floats] = Memo()

    def with_edges(self, edges: Records) -> "Topology":
        """With switches that are operated differently."""
        changed = Topology(replace(self.part, grid=self.grid._replace(edges=edges)), self.options, self.damage)
        changed._circuits = self._circuits
        changed._costs = self._costs
        return changed

    @cached_property
    def twin(self) -> Ints:
        """For the two injections of a storage, the other one; for any other injection, itself."""
        twin = np.arange(len(self.node_of))
        row = self.grid.injections["row"]
        units = np.flatnonzero(self.is_unit & ~self.is_generator)
        reserves = np.flatnonzero(self.is_reserve)
        units = units[np.argsort(row[units])]
        reserves = reserves[np.argsort(row[reserves])]
        twin[units] = reserves
        twin[reserves] = units
        return twin

    def connected(self, closed: Bools, running: Bools, taps: Ints) -> tuple[Grid, Circuit]:
        """The grid at these taps, and the circuit that its sources feed over the closed edges."""
        key = closed.tobytes() + running.tobytes() + taps.tobytes()
        if key not in self._circuits:
            grid = self.tap_changers.applied(self.grid, taps)
            self._circuits.keep(key, (grid, connect(grid, closed, self.source_v, running)))
        return self._circuits[key]

    def switching(self, closed: Bools, faulted: Bools, operable: Bools) -> Switching:
        """`isolate_and_restore`, which each load state asks for again."""
        key = closed.tobytes() + faulted.tobytes() + operable.tobytes()
        if key not in self._switchings:
            restore = restore_by_phases if self.is_unbalanced else isolate_and_restore
            self._switchings.keep(key, restore(self.grid, closed, faulted, operable))
        return self._switchings[key]

    def fed(self, closed: Bools, sources: Bools, live: Bools) -> Bools:
        """Which injections have a supply on all their phases, if the `sources` make these nodes `live`."""
        if not self.is_unbalanced:
            return live[self.node_of]
        return have_their_phases(self.grid.injections, live_phases(self.grid, closed, phases_at(self.grid, sources)))

    def cost_per_kw(self, hours: float, after_h: float = 0.0) -> Floats:
        """What it costs for each injection to be off for so long, beyond the cost of the first `after_h` if given."""
        if (key := (hours, after_h)) not in self._costs:
            injections = self.grid.injections
            cost = self.damage.cost_per_kw_at(injections["sector"], hours) * injections["cost_scale"]
            self._costs.keep(key, cost - self.cost_per_kw(after_h) if after_h else cost)
        return self._costs[key]

    @cached_property
    def high_voltages(self) -> frozenset[int]:
        """The upper voltage limits."""
        return frozenset(np.flatnonzero(self.grid.limits["kind"] == MAX_VM).tolist())

    def nodes(self, chosen: np.ndarray | list[int]) -> Bools:
        """A mask of these nodes."""
        mask = np.zeros(len(self.sources), dtype=bool)
        mask[chosen] = True
        return mask
