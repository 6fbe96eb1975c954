"""The part of a network that an outage involves, in some load states: all that the outage model works on."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records
from resupply.common.memo import Memo
from resupply.flow.demand import Demand
from resupply.flow.healthy import regulate_healthy, relaxed_bounds
from resupply.flow.measures import worst_excess
from resupply.flow.taps import Regulated, solve_regulated
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import NONE
from resupply.outage.shedding.least_shedding import Supply, shed
from resupply.outage.shedding.load_blocks import TIERS, Standing
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology

_MOST_TAP_ROUNDS = 4


class NeedsMoreNetwork(Exception):
    """The outage reaches blocks that its subnetwork lacks, and must be worked out again with them."""

    def __init__(self, blocks: Iterable[int]) -> None:
        super().__init__()
        self.blocks = frozenset(blocks)


@dataclass(frozen=True)
class LeftOut:
    """The blocks that a subnetwork does without, by what would make them matter."""

    by_limit: dict[int, int] = field(default_factory=dict)
    """The block whose window of voltages each of the subnetwork's last limits is."""
    with_storage: frozenset[int] = frozenset()
    with_generation: frozenset[int] = frozenset()
    curtailment: bool = False
    """Whether generation in them is to be curtailed against a high voltage."""
    sharing_supply: Callable[[], frozenset[int]] = frozenset
    """Gives the blocks on the same sources as the fault, and their ties."""
    next_to: Callable[[Ints], frozenset[int]] = lambda nodes: frozenset()
    """Gives the blocks that hang from some nodes of the whole grid, or are tied to them."""


class Known:
    """What the outages of a subnetwork have worked out, and others may ask for again."""

    def __init__(self) -> None:
        self.excesses: Memo[bytes, Floats] = Memo(256)
        """Of each setting, with nothing shed."""
        self.taps: Memo[tuple[bytes, int], Ints] = Memo(1024)
        """Of each setting in each state, with nothing shed."""
        self.regions: Memo[bytes, Any] = Memo(32)
        self.surveys: Memo[Hashable, Any] = Memo(512)
        """What the live network can give to a region. The faults of one feeder share that."""
        self.proposals: Memo[Hashable, Any] = Memo(64)
        self.reliefs: Memo[Hashable, Bools] = Memo(1024)
        """Where storage would help, for each setting and state."""


@dataclass(frozen=True, eq=False)
class Subnetwork:
    topology: Topology
    factors: Floats
    """[state, curve]"""
    demand: Demand
    bounds: Floats | None
    """[state, limit], relaxed where the healthy network breaks them. None where no limit can bind."""
    healthy_taps: Ints
    """[state, tap changer]"""
    left_out: LeftOut = LeftOut()
    known: Known = field(default_factory=Known, init=False)

    @classmethod
    def of(cls, topology: Topology, factors: Floats, demand: Demand, working: Bools | None = None) -> "Subnetwork":
        """With the bounds and taps of the healthy network, if the options ask for a load flow."""
        if not topology.options.power_flow:
            return cls.unlimited(topology, factors, demand)
        taps, measures, _ = regulate_healthy(topology.grid, topology.tap_changers, demand, working)
        return cls(topology, factors, demand, relaxed_bounds(topology.grid, measures), taps)

    @classmethod
    def unlimited(cls, topology: Topology, factors: Floats, demand: Demand) -> "Subnetwork":
        return cls(topology, factors, demand, None, np.tile(topology.given_taps, (len(factors), 1)))

    def with_edges(self, edges: Records) -> "Subnetwork":
        """With switches that are operated differently. No load flow depends on that, so all that is known is shared."""
        changed = replace(self, topology=self.topology.with_edges(edges))
        vars(changed.known).update(vars(self.known))
        return changed

    @cached_property
    def load_mw(self) -> Floats:
        """[state, injection]: what the loads draw, and 0 for all else."""
        return np.maximum(self.demand.power.real, 0.0) * self.topology.is_load

    @cached_property
    def total_load_mw(self) -> list[float]:
        return self.load_mw.sum(axis=1).tolist()

    def holds(self, setting: Setting) -> Bools:
        """In which states the load flow keeps every limit, with everything served that has a path to a source."""
        return self.strain(setting) <= TOLERANCE

    def holds_in(self, setting: Setting, states: list[int]) -> Bools:
        """As `holds`, for a setting that is wanted once, in a few states."""
        if setting.key in self.known.excesses:
            return self.holds(setting)[states]
        return self._worst_excess(setting, states) <= TOLERANCE

    def strain(self, setting: Setting) -> Floats:
        """In each state, the `excess` of the worst limit. Infinite where there is no solution."""
        if self.bounds is None:
            return np.zeros(len(self.factors))
        if setting.key not in self.known.excesses:
            self.known.excesses.keep(setting.key, self._worst_excess(setting, slice(None)))
        return self.known.excesses[setting.key]

    def _worst_excess(self, setting: Setting, states: list[int] | slice) -> Floats:
        assert self.bounds is not None
        if self.topology.has_tap_changers:
            return np.nan_to_num(self.excess(setting, states).max(axis=1), nan=np.inf)
        demand = self.demand.in_states(states)
        return worst_excess(self.topology.grid, setting.circuit, demand, setting.full_share, self.bounds[states])

    def excess(self, setting: Setting, states: list[int] | slice) -> Floats:
        """[state, limit]: by how much each limit is broken with nothing shed. NaN where there is no solution."""
        assert self.bounds is not None
        found = self._regulate(setting, states, setting.full_share, self.healthy_taps[states])
        for state, taps in zip(np.arange(len(self.bounds))[states].tolist(), found.taps, strict=True):
            self.known.taps.keep((setting.key, state), taps)
        return found.measures - self.bounds[states]

    def taps(self, setting: Setting, state: int) -> Ints:
        """Where the tap changers go from their healthy positions, with nothing shed."""
        if not self.topology.has_tap_changers or self.bounds is None:
            return self.topology.given_taps
        if (setting.key, state) not in self.known.taps:
            self.excess(setting, [state])
        return self.known.taps[setting.key, state]

    def was_too_high(self, limit: int, state: int) -> bool:
        """Whether a limit is an upper voltage limit that has been relaxed."""
        assert self.bounds is not None
        given = self.topology.grid.limits["bound"]
        return limit in self.topology.high_voltages and bool(self.bounds[state, limit] > given[limit])

    def shed(self, setting: Setting, state: int, standing: Standing) -> Supply:
        """The best supply within the limits. The tap changers act first, and again if shedding leaves their band."""
        taps = self.taps(setting, state)
        supply = self.shed_at(setting, taps, state, standing)
        for _ in range(_MOST_TAP_ROUNDS * self.topology.has_tap_changers):
            (settled,) = self._regulate(setting, [state], supply.share, taps[None]).taps
            if (settled == taps).all():
                break
            taps = settled
            supply = self.shed_at(setting, taps, state, standing)
        return supply

    def shed_at(
        self, setting: Setting, taps: Ints, state: int, standing: Standing, demand: Demand | None = None
    ) -> Supply:
        """As `shed`, with the taps held. A `demand` of one state takes the place of the subnetwork's own."""
        assert self.bounds is not None
        demand, row = (self.demand, state) if demand is None else (demand, 0)
        if self.topology.is_unbalanced:
            standing = standing._replace(most=standing.most * setting.fed)
        supply = shed(*setting.connected(taps), demand, row, self.bounds[state], standing, self.topology.unsplit)
        if self.left_out.by_limit and (len(supply.pressed) or supply.first_tier_cut < TIERS or supply.excess):
            self._check_equivalents(supply)
        return supply._replace(taps=taps) if len(taps) else supply

    def _regulate(self, setting: Setting, states: list[int] | slice, share: Floats, start: Ints) -> Regulated:
        return solve_regulated(
            self.topology.tap_changers, setting.connected, self.demand.in_states(states), share, start
        )

    def expand_to_sources(self) -> None:
        """Once load is shed on its normal path, any feeder of the same sources may have to be moved."""
        if left_out := self.left_out.sharing_supply():
            raise NeedsMoreNetwork(left_out)

    def expand_around(self, nodes: Bools) -> None:
        """Before load is moved between these nodes and their neighbours, those must be there in full."""
        if left_out := self.left_out.next_to(self.topology.part.nodes[nodes]):
            raise NeedsMoreNetwork(left_out)

    def _check_equivalents(self, supply: Supply) -> None:
        left_out = self.left_out
        pressed = set(supply.pressed.tolist())
        needed = {left_out.by_limit[limit] for limit in pressed if limit in left_out.by_limit}
        if supply.first_tier_cut < TIERS or left_out.curtailment or not pressed <= self.topology.high_voltages:
            needed |= left_out.with_storage
            if supply.beyond_cure != NONE or (supply.cause[self.topology.is_generator] != NONE).any():
                needed |= left_out.with_generation
        if supply.beyond_cure != NONE and not {*pressed, supply.beyond_cure} <= self.topology.high_voltages:
            needed |= left_out.sharing_supply()  # The load that would have to be shed may all be in equivalents.
        if needed:
            raise NeedsMoreNetwork(needed)
