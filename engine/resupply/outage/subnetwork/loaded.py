"""The part of a network that an outage involves, in some load states: all that the outage model works on."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.memo import Memo
from resupply.flow.demand import Demand
from resupply.flow.measures import solve_states, states_that_hold
from resupply.grid.model import NONE
from resupply.outage.shedding.least_shedding import Supply, shed
from resupply.outage.shedding.load_blocks import TIERS, Standing
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology


class NeedsMoreNetwork(Exception):
    """The outage reaches blocks that its area has folded or left out, and must be worked out again with them."""

    def __init__(self, blocks: Iterable[int]) -> None:
        super().__init__()
        self.blocks = frozenset(blocks)


@dataclass(frozen=True)
class LeftOut:
    """The blocks that an area does without, by what would make them matter."""

    by_limit: dict[int, int] = field(default_factory=dict)
    """The block whose window of voltages each of the area's last limits is."""
    with_storage: frozenset[int] = frozenset()
    with_generation: frozenset[int] = frozenset()
    curtailment: bool = False
    """Whether generation in them is to be curtailed against a high voltage."""
    sharing_supply: Callable[[], frozenset[int]] = frozenset
    """Gives the blocks on the same sources as the fault, and their ties."""
    next_to: Callable[[Ints], frozenset[int]] = lambda nodes: frozenset()
    """Gives the blocks that hang from some nodes of the whole grid, or are tied to them."""


@dataclass(frozen=True, eq=False)
class Subnetwork:
    topology: Topology
    factors: Floats
    """[state, curve]"""
    demand: Demand
    bounds: Floats | None
    """[state, limit], relaxed where the healthy network breaks them. None where no limit can bind."""
    left_out: LeftOut = LeftOut()
    reliefs: Memo[Hashable, Bools] = field(default_factory=lambda: Memo(1024), init=False)
    """Where storage would help, for each setting and state."""
    surveys: Memo[Hashable, Any] = field(default_factory=lambda: Memo(512), init=False)
    """What the live network can give to a region. The faults of one feeder share that."""
    regions: Memo[Hashable, Any] = field(default_factory=lambda: Memo(64), init=False)
    """The latest regions, and what the search found in them."""
    _checked: Memo[bytes, Bools] = field(default_factory=Memo, init=False)

    @cached_property
    def load_mw(self) -> Floats:
        """[state, injection]: what the loads draw, and 0 for all else."""
        return np.maximum(self.demand.power.real, 0.0) * self.topology.is_load

    @cached_property
    def total_load_mw(self) -> list[float]:
        return self.load_mw.sum(axis=1).tolist()

    def holds(self, setting: Setting) -> Bools:
        """In which states the load flow keeps every limit, with everything served that has a path to a source."""
        if self.bounds is None:
            return np.ones(len(self.factors), dtype=bool)
        if setting.key not in self._checked:
            self._checked.keep(setting.key, self.holds_in(setting, slice(None)))
        return self._checked[setting.key]

    def holds_in(self, setting: Setting, states: list[int] | slice) -> Bools:
        """As `holds`, for a setting that is wanted once, in a few states."""
        assert self.bounds is not None
        if setting.key in self._checked:
            return self._checked[setting.key][states]
        demand = self.demand_in(states)
        return states_that_hold(self.topology.grid, setting.circuit, demand, setting.full_share, self.bounds[states])

    def excess(self, setting: Setting, states: list[int] | slice) -> Floats:
        """[state, limit]: by how much each limit is broken with nothing shed. NaN where there is no solution."""
        assert self.bounds is not None
        demand = self.demand_in(states)
        boost = np.ones(len(demand.power))
        measures, _, _ = solve_states(self.topology.grid, setting.circuit, demand, setting.full_share, boost)
        return measures - self.bounds[states]

    def was_too_high(self, limit: int, state: int) -> bool:
        """Whether a limit is an upper voltage limit that has been relaxed."""
        assert self.bounds is not None
        given = self.topology.grid.limits["bound"]
        return limit in self.topology.high_voltages and bool(self.bounds[state, limit] > given[limit])

    def demand_in(self, states: list[int] | slice) -> Demand:
        return Demand(self.demand.power[states], self.demand.varying, self.demand.terms[states])

    def shed(self, setting: Setting, state: int, standing: Standing, demand: Demand | None = None) -> Supply:
        """The best supply within the limits. A `demand` of one state takes the place of the area's own."""
        assert self.bounds is not None
        demand, row = (self.demand, state) if demand is None else (demand, 0)
        topology = self.topology
        supply = shed(topology.grid, setting.circuit, demand, row, self.bounds[state], standing, topology.unsplit)
        if self.left_out.by_limit and (len(supply.pressed) or supply.first_tier_cut < TIERS or supply.excess):
            self._check_equivalents(supply)
        return supply

    def expand_for_transfers(self) -> None:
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
            needed |= left_out.sharing_supply()  # The load that would have to be shed may all be folded.
        if needed:
            raise NeedsMoreNetwork(needed)
