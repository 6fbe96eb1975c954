"""The part of a network that an outage involves, in some load states: all that the outage model works on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from resupply.arrays import Bools, Floats, Ints
from resupply.flow.circuit import Circuit, connect
from resupply.flow.measures import states_that_hold
from resupply.flow.solver import Demand
from resupply.grid.blocks import Part
from resupply.grid.damage import Damage
from resupply.grid.model import LOAD, MAX_VM, NONE, RESERVE, TABLE_IDS, UNIT
from resupply.outage.claims import TIERS, Standing
from resupply.outage.options import Options
from resupply.outage.shedding import Supply, shed

_MOST_REMEMBERED = 128


class Unfold(Exception):
    """The outage reaches blocks that its area has folded or left out, and must be worked out again with them."""

    def __init__(self, blocks: Iterable[int]) -> None:
        super().__init__()
        self.blocks = frozenset(blocks)


@dataclass(frozen=True)
class Folded:
    """The blocks that an area does without, by what would make them matter."""

    by_limit: dict[int, int] = field(default_factory=dict)
    """The block whose window of voltages each of the area's last limits is."""
    with_storage: frozenset[int] = frozenset()
    with_generation: frozenset[int] = frozenset()
    curtailment: bool = False
    """Whether generation in them is to be curtailed against a high voltage."""
    sharing_supply: Callable[[], frozenset[int]] = frozenset
    """Gives the blocks on the same sources as the fault, and their ties."""


class Layout:
    """What an area's grid says, whatever the load."""

    def __init__(self, part: Part, options: Options, damage: Damage) -> None:
        self.part, self.grid, self.options, self.damage = part, part.grid, options, damage
        edges, injections = self.grid.edges, self.grid.injections
        injections["rank"] = np.unique(injections["rank"], return_inverse=True)[1]
        self.ranks = int(injections["rank"].max(initial=0)) + 1
        self.sheds_whole = options.shedding == "whole"
        self.source_v = self.grid.nodes["source_v"].copy()
        self.sources = self.source_v != 0
        self.normally_closed, self.ready_h = edges["closed"].copy(), edges["time_h"].copy()
        self.is_switch = edges["is_switch"].copy()
        self.failure_probability = edges["failure_probability"].copy()
        self.unsure_ties = (self.failure_probability > 0) & ~self.normally_closed
        self.has_unsure_devices = bool(self.failure_probability.any())
        self.node_of, self.edge_start = injections["node"].copy(), edges["a"].copy()
        self.is_load, self.is_unit, self.is_reserve = (injections["kind"] == kind for kind in (LOAD, UNIT, RESERVE))
        self.is_carrier = np.isfinite(injections["start_h"])
        self.is_generator = self.is_unit & (injections["table"] != TABLE_IDS["storage"])
        self.is_backup = self.is_carrier | (injections["standby_mwh"] > 0)
        self.has_carriers, self.has_backup = bool(self.is_carrier.any()), bool(self.is_backup.any())
        self._circuits: dict[bytes, Circuit] = {}
        self._costs: dict[float, Floats] = {}

    @cached_property
    def twin(self) -> Ints:
        """For the two injections of a storage, the other one; for any other injection, itself."""
        twin, row = np.arange(len(self.node_of)), self.grid.injections["row"]
        units, reserves = np.flatnonzero(self.is_unit & ~self.is_generator), np.flatnonzero(self.is_reserve)
        units, reserves = units[np.argsort(row[units])], reserves[np.argsort(row[reserves])]
        twin[units], twin[reserves] = reserves, units
        return twin

    def circuit(self, closed: Bools, running: Bools) -> Circuit:
        """The circuit that the sources feed over the closed edges."""
        key = closed.tobytes() + running.tobytes()
        if key not in self._circuits:
            _make_room(self._circuits)
            self._circuits[key] = connect(self.grid, closed, self.source_v, running)
        return self._circuits[key]

    def cost_per_kw(self, hours: float) -> Floats:
        """What it costs for each injection to be off for so long."""
        if hours not in self._costs:
            _make_room(self._costs)
            injections = self.grid.injections
            self._costs[hours] = self.damage.cost_per_kw_at(injections["sector"], hours) * injections["cost_scale"]
        return self._costs[hours]

    def are_high_voltages(self, limits: Ints | int) -> bool:
        return bool(np.all(np.greater_equal(limits, 0)) and (self.grid.limits["kind"][limits] == MAX_VM).all())

    def nodes(self, chosen: np.ndarray | list[int]) -> Bools:
        """A mask of these nodes."""
        mask = np.zeros(len(self.sources), dtype=bool)
        mask[chosen] = True
        return mask


@dataclass(frozen=True, eq=False)
class Area:
    layout: Layout
    factors: Floats
    """[state, curve]"""
    demand: Demand
    bounds: Floats | None
    """[state, limit], relaxed where the healthy network breaks them. None where no limit can bind."""
    folded: Folded = Folded()
    _proofs: dict[bytes, Bools] = field(default_factory=dict)

    @cached_property
    def load_mw(self) -> Floats:
        """[state, injection]: what the loads draw, and 0 for all else."""
        return np.maximum(self.demand.power.real, 0.0) * self.layout.is_load

    @cached_property
    def total_load_mw(self) -> list[float]:
        return self.load_mw.sum(axis=1).tolist()

    def holds(self, closed: Bools, running: Bools) -> Bools:
        """In which states the load flow keeps every limit with everything served that the closed edges reach.

        Edges in dead parts should be passed as open, so that outages that differ only there share their proof.
        """
        assert self.bounds is not None
        key = closed.tobytes() + running.tobytes()
        if key not in self._proofs:
            _make_room(self._proofs)
            circuit = self.layout.circuit(closed, running)
            self._proofs[key] = states_that_hold(
                self.layout.grid, circuit, self.demand, running.astype(float), self.bounds
            )
        return self._proofs[key]

    def holds_in(self, circuit: Circuit, running: Bools, states: list[int]) -> Bools:
        """As `holds`, for a circuit that is wanted once, in a few states."""
        assert self.bounds is not None
        return states_that_hold(
            self.layout.grid, circuit, self.demand_in(states), running.astype(float), self.bounds[states]
        )

    def was_too_high(self, limit: int, state: int) -> bool:
        """Whether a limit is an upper voltage limit that has been relaxed."""
        assert self.bounds is not None
        given = self.layout.grid.limits["bound"]
        return self.layout.are_high_voltages(limit) and bool(self.bounds[state, limit] > given[limit])

    def demand_in(self, states: list[int]) -> Demand:
        return Demand(self.demand.power[states], self.demand.varying, self.demand.terms[states])

    def shed(self, circuit: Circuit, state: int, standing: Standing, demand: Demand | None = None) -> Supply:
        """The best supply within the limits. A `demand` of one state takes the place of the area's own."""
        assert self.bounds is not None
        demand, row = (self.demand, state) if demand is None else (demand, 0)
        supply = shed(self.layout.grid, circuit, demand, row, self.bounds[state], standing, self.layout.sheds_whole)
        if self.folded.by_limit and (len(supply.pressed) or supply.first_tier_cut < TIERS):
            self._check_folds(supply)
        return supply

    def _check_folds(self, supply: Supply) -> None:
        folded = self.folded
        needed = {folded.by_limit[limit] for limit in supply.pressed.tolist() if limit in folded.by_limit}
        if supply.first_tier_cut < TIERS or folded.curtailment or not self.layout.are_high_voltages(supply.pressed):
            needed |= folded.with_storage
            if supply.beyond_cure != NONE or (supply.cause[self.layout.is_generator] != NONE).any():
                needed |= folded.with_generation
        if needed:
            raise Unfold(needed)


def _make_room(remembered: dict) -> None:
    if len(remembered) >= _MOST_REMEMBERED:
        del remembered[next(iter(remembered))]
