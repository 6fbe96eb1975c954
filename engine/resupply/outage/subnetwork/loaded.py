"""The part of a network that an outage involves, in some load states: all that the outage model works on."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from resupply.common.arrays import Bools, Floats
from resupply.common.memo import Memo
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.measures import states_that_hold
from resupply.grid.model import NONE
from resupply.outage.shedding.least_shedding import Supply, shed
from resupply.outage.shedding.load_blocks import TIERS, Standing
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
    _checked: Memo[bytes, Bools] = field(default_factory=Memo, init=False)

    @cached_property
    def load_mw(self) -> Floats:
        """[state, injection]: what the loads draw, and 0 for all else."""
        return np.maximum(self.demand.power.real, 0.0) * self.topology.is_load

    @cached_property
    def total_load_mw(self) -> list[float]:
        return self.load_mw.sum(axis=1).tolist()

    def holds(self, closed: Bools, running: Bools) -> Bools:
        """In which states the load flow keeps every limit with everything served that the closed edges reach.

        Edges in dead parts should be passed as open, so that outages that differ only there share their proof.
        """
        assert self.bounds is not None
        key = closed.tobytes() + running.tobytes()
        if key not in self._checked:
            circuit = self.topology.circuit(closed, running)
            share = running.astype(float)
            self._checked.keep(key, states_that_hold(self.topology.grid, circuit, self.demand, share, self.bounds))
        return self._checked[key]

    def holds_in(self, circuit: Circuit, running: Bools, states: list[int]) -> Bools:
        """As `holds`, for a circuit that is wanted once, in a few states."""
        assert self.bounds is not None
        return states_that_hold(
            self.topology.grid, circuit, self.demand_in(states), running.astype(float), self.bounds[states]
        )

    def was_too_high(self, limit: int, state: int) -> bool:
        """Whether a limit is an upper voltage limit that has been relaxed."""
        assert self.bounds is not None
        given = self.topology.grid.limits["bound"]
        return limit in self.topology.high_voltages and bool(self.bounds[state, limit] > given[limit])

    def demand_in(self, states: list[int]) -> Demand:
        return Demand(self.demand.power[states], self.demand.varying, self.demand.terms[states])

    def shed(self, circuit: Circuit, state: int, standing: Standing, demand: Demand | None = None) -> Supply:
        """The best supply within the limits. A `demand` of one state takes the place of the area's own."""
        assert self.bounds is not None
        demand, row = (self.demand, state) if demand is None else (demand, 0)
        supply = shed(self.topology.grid, circuit, demand, row, self.bounds[state], standing, self.topology.unsplit)
        if self.left_out.by_limit and (len(supply.pressed) or supply.first_tier_cut < TIERS or supply.excess):
            self._check_equivalents(supply)
        return supply

    def expand_for_transfers(self) -> None:
        """Once load is shed on its normal path, any feeder of the same sources may have to be moved."""
        if left_out := self.left_out.sharing_supply():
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
