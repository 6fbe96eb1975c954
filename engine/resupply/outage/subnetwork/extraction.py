"""Making the subnetwork of a fault from the blocks of a network."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from resupply.common.arrays import Floats, Ints, records
from resupply.flow.demand import demand_of
from resupply.flow.equivalents import FeederEquivalent, feeder_equivalent
from resupply.grid.blocks import Blocks
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import EQUIVALENT, LIMIT, MAX_VM, MIN_VM, NONE
from resupply.outage.options import Options
from resupply.outage.subnetwork.loaded import LeftOut, NeedsMoreNetwork, Subnetwork
from resupply.outage.subnetwork.topology import Topology

Answer = TypeVar("Answer")


class Subnetworks:
    """`head_pu[state, block]` is the healthy voltage at the head of each block."""

    def __init__(self, blocks: Blocks, factors: Floats, head_pu: Floats, options: Options, damage: Damage) -> None:
        self.blocks = blocks
        self.factors = factors
        self.head_pu = head_pu
        self.options = options
        self.damage = damage
        self._equivalents: dict[int, FeederEquivalent | None] = {}

    def around(
        self, faulted: Iterable[int], *, overlap: bool = False, curtailment: bool = False
    ) -> "GrowingSubnetwork":
        """The subnetwork for faults in these blocks. If they `overlap`, one can trip the feeder that helps the other.

        Lost load raises voltages far and wide. That sheds nobody, so unless the `curtailment` itself is wanted, it is
        no reason to put a block in the place of its equivalent.
        """
        faulted = frozenset(faulted)
        wanted = self.blocks.involved(faulted) | self.blocks.below(self.blocks.helpers(faulted) if overlap else ())
        return GrowingSubnetwork(self, faulted, frozenset(wanted), curtailment)

    def subnetwork(self, faulted: frozenset[int], wanted: frozenset[int], curtailment: bool) -> Subnetwork:
        """The `wanted` blocks, with all others that hang from them as feeder equivalents."""
        blocks = self.blocks
        chosen = list(wanted)
        equivalents = {}
        for block in chosen if self.options.power_flow else ():
            for child in set(blocks.children[block].tolist()) - wanted:
                if (equivalent := self._equivalent(child)) is None:
                    chosen.append(child)
                else:
                    equivalents[child] = equivalent
        part = blocks.part(chosen)
        if not self.options.power_flow:
            topology = Topology(part, self.options, self.damage)
            return Subnetwork.of(topology, self.factors, demand_of(part.grid.injections, self.factors))

        equivalents = dict(sorted(equivalents.items()))
        heads = np.searchsorted(part.nodes, blocks.grid.edges["a"][blocks.head[list(equivalents)]])
        kinds = np.tile([MIN_VM, MAX_VM], len(equivalents))
        scales = np.tile([-1.0, 1.0], len(equivalents))
        windows = records(LIMIT, len(kinds), kind=kinds, place=heads.repeat(2), scale=scales, bound=np.inf, table=NONE)
        first_window = len(part.limits)
        stand_ins = records(part.grid.injections.dtype, len(equivalents), node=heads, kind=EQUIVALENT, start_h=np.inf)
        part = part.extended(stand_ins, windows)
        demand = demand_of(part.grid.injections, self.factors)
        for position, equivalent in enumerate(equivalents.values(), -len(equivalents)):
            demand.power[:, position] = equivalent.terms[:, 0]
            demand.terms[:, position] = equivalent.terms[:, 1:]
        topology = Topology(part, self.options, self.damage)
        subnetwork = Subnetwork.of(topology, self.factors, demand)
        bounds = subnetwork.bounds
        assert bounds is not None
        for position, equivalent in enumerate(equivalents.values(), -len(equivalents)):
            bounds[:, 2 * position] = -equivalent.lowest_pu - TOLERANCE
            bounds[:, 2 * position + 1] = (equivalent.highest_pu if curtailment else equivalent.valid_to_pu) - TOLERANCE
        left_out = LeftOut(
            by_limit=dict(enumerate(np.repeat(list(equivalents), 2).tolist(), first_window)),
            with_storage=frozenset(block for block, one in equivalents.items() if one.has_storage),
            with_generation=frozenset(block for block, one in equivalents.items() if one.has_generation),
            curtailment=curtailment,
            sharing_supply=partial(self._sharing_supply, faulted, frozenset(chosen)),
            next_to=partial(self._next_to, frozenset(chosen)),
        )
        return replace(subnetwork, left_out=left_out)

    def _sharing_supply(self, faulted: frozenset[int], chosen: frozenset[int]) -> frozenset[int]:
        return frozenset(self.blocks.involved(self.blocks.roots(faulted))) - chosen

    def _next_to(self, chosen: frozenset[int], nodes: Ints) -> frozenset[int]:
        return frozenset(self.blocks.next_to(nodes)) - chosen

    def _equivalent(self, block: int) -> FeederEquivalent | None:
        if block not in self._equivalents:
            part = self.blocks.part(self.blocks.below([block]))
            head = np.searchsorted(part.nodes, self.blocks.grid.edges["b"][self.blocks.head[block]])
            is_smooth = not len(part.tap_changers.table)  # No polynomial follows the steps of a tap changer.
            self._equivalents[block] = (
                feeder_equivalent(part.grid, int(head), self.factors, self.head_pu[:, block]) if is_smooth else None
            )
        return self._equivalents[block]


class GrowingSubnetwork:
    """A subnetwork that grows when an outage turns out to reach further."""

    def __init__(
        self, subnetworks: Subnetworks, faulted: frozenset[int], wanted: frozenset[int], curtailment: bool
    ) -> None:
        self.subnetworks = subnetworks
        self.faulted = faulted
        self.curtailment = curtailment
        self.wanted = wanted
        self.subnetwork = subnetworks.subnetwork(faulted, self.wanted, curtailment)

    def work_out(self, task: Callable[[Subnetwork], Answer]) -> Answer:
        """Run a task, which must change nothing, until its subnetwork is large enough."""
        while True:
            try:
                return task(self.subnetwork)
            except NeedsMoreNetwork as needed:
                self.wanted |= self.subnetworks.blocks.above(needed.blocks)
                self.subnetwork = self.subnetworks.subnetwork(self.faulted, self.wanted, self.curtailment)
