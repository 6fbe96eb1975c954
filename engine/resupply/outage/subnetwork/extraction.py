"""Making the area of a fault from the blocks of a network."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from resupply.common.arrays import Floats, records
from resupply.flow.demand import Demand, demand_of
from resupply.flow.equivalents import Fold, fold
from resupply.flow.healthy import normal_circuit, relaxed_bounds, solve_healthy
from resupply.grid.blocks import Blocks
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import FOLD, INJECTION, LIMIT, MAX_VM, MIN_VM, NONE
from resupply.outage.options import Options
from resupply.outage.subnetwork.loaded import Area, Folded, Unfold
from resupply.outage.subnetwork.topology import Layout

Answer = TypeVar("Answer")


class Areas:
    """`head_pu[state, block]` is the healthy voltage at the head of each block."""

    def __init__(self, blocks: Blocks, factors: Floats, head_pu: Floats, options: Options, damage: Damage) -> None:
        self.blocks, self.factors, self.head_pu, self.options, self.damage = blocks, factors, head_pu, options, damage
        self._folds: dict[int, Fold | None] = {}

    def around(self, faulted: Iterable[int], *, curtailment: bool = False) -> "Neighbourhood":
        """The area for faults in these blocks.

        Lost load raises voltages far and wide. That sheds nobody, so unless the `curtailment` itself is wanted, it is
        no reason to unfold a block.
        """
        return Neighbourhood(self, frozenset(faulted), curtailment)

    def area(self, faulted: frozenset[int], wanted: frozenset[int], curtailment: bool) -> Area:
        """The `wanted` blocks, with all others that hang from them folded."""
        blocks, chosen, folds = self.blocks, list(wanted), {}
        for block in chosen if self.options.power_flow else ():
            for child in set(blocks.children[block].tolist()) - wanted:
                if (folded := self._fold(child)) is None:
                    chosen.append(child)
                else:
                    folds[child] = folded
        part = blocks.part(chosen)
        if not self.options.power_flow:
            layout = Layout(part, self.options, self.damage)
            return Area(layout, self.factors, demand_of(part.grid.injections, self.factors), None)

        folds = dict(sorted(folds.items()))
        heads = np.searchsorted(part.nodes, blocks.grid.edges["a"][blocks.head[list(folds)]])
        kinds, scales = np.tile([MIN_VM, MAX_VM], len(folds)), np.tile([-1.0, 1.0], len(folds))
        windows = records(LIMIT, len(kinds), kind=kinds, place=heads.repeat(2), scale=scales, bound=np.inf, table=NONE)
        first_window = len(part.limits)
        part = part.extended(records(INJECTION, len(folds), node=heads, kind=FOLD, start_h=np.inf), windows)
        demand = demand_of(part.grid.injections, self.factors)
        for position, folded in enumerate(folds.values(), -len(folds)):
            demand.power[:, position], demand.terms[:, position] = folded.terms[:, 0], folded.terms[:, 1:]
        layout = Layout(part, self.options, self.damage)
        bounds = healthy_bounds(layout, demand)
        for position, folded in enumerate(folds.values(), -len(folds)):
            bounds[:, 2 * position] = -folded.lowest_pu - TOLERANCE
            bounds[:, 2 * position + 1] = (folded.highest_pu if curtailment else folded.valid_to_pu) - TOLERANCE
        left_out = Folded(
            by_limit=dict(enumerate(np.repeat(list(folds), 2).tolist(), first_window)),
            with_storage=frozenset(block for block, folded in folds.items() if folded.has_storage),
            with_generation=frozenset(block for block, folded in folds.items() if folded.has_generation),
            curtailment=curtailment,
            sharing_supply=partial(self._sharing_supply, faulted, frozenset(chosen)),
        )
        return Area(layout, self.factors, demand, bounds, left_out)

    def _sharing_supply(self, faulted: frozenset[int], chosen: frozenset[int]) -> frozenset[int]:
        return frozenset(self.blocks.involved(self.blocks.roots(faulted))) - chosen

    def _fold(self, block: int) -> Fold | None:
        if block not in self._folds:
            part = self.blocks.part(self.blocks.below([block]))
            head = np.searchsorted(part.nodes, self.blocks.grid.edges["b"][self.blocks.head[block]])
            self._folds[block] = fold(part.grid, int(head), self.factors, self.head_pu[:, block])
        return self._folds[block]


class Neighbourhood:
    """An area that grows when an outage turns out to reach further."""

    def __init__(self, areas: Areas, faulted: frozenset[int], curtailment: bool) -> None:
        self.areas, self.faulted, self.curtailment = areas, faulted, curtailment
        self.wanted = frozenset(areas.blocks.involved(faulted))
        self.area = areas.area(faulted, self.wanted, curtailment)

    def work_out(self, task: Callable[[Area], Answer]) -> Answer:
        """Run a task, which must change nothing, until its area is large enough."""
        while True:
            try:
                return task(self.area)
            except Unfold as unfold:
                self.wanted |= self.areas.blocks.above(unfold.blocks)
                self.area = self.areas.area(self.faulted, self.wanted, self.curtailment)


def healthy_bounds(layout: Layout, demand: Demand) -> Floats:
    """The bounds of an area in each state."""
    return relaxed_bounds(layout.grid, solve_healthy(layout.grid, normal_circuit(layout.grid), demand)[0])
