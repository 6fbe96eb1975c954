"""The load flow that judges each way of sharing out the power, in one load state."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Records
from resupply.common.compiling import callee, lean
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.measures import measure, worst_limit
from resupply.flow.solver import Flow, new_flow, solve
from resupply.grid.model import MAX_VM, NONE, Grid

NO_SOLUTION = -2
"""Stands in the place of a limit where the load flow does not converge."""


class AcCheck(NamedTuple):
    demand: Demand
    state: int
    most: Floats
    """Each injection's share with all of its blocks met."""
    bounds: Floats
    share: Floats
    """This and the rest are what was last tried, and found."""
    flow: Flow
    measures: Floats


@callee
def new_ac_check(grid: Grid, circuit: Circuit, demand: Demand, state: int, most: Floats, bounds: Floats) -> AcCheck:
    reached = np.empty(len(most))
    for position, injection in enumerate(grid.injections):
        reached[position] = most[position] * (circuit.bus[injection.node] != NONE)
    return AcCheck(
        demand, state, reached, bounds.copy(), reached.copy(), new_flow(grid, circuit), np.empty(len(bounds))
    )


@lean
def broken_limit(grid: Grid, circuit: Circuit, ac_check: AcCheck) -> int:
    """The worst broken limit at the check's shares, NO_SOLUTION, or NONE."""
    if not solve(grid, circuit, ac_check.demand, ac_check.state, ac_check.share, ac_check.flow):
        return NO_SOLUTION
    measure(grid, circuit, ac_check.flow, ac_check.measures)
    return worst_limit(ac_check.measures, ac_check.bounds)


@lean
def serve(most: Floats, blocks: Records, given_mw: Floats, share: Floats) -> None:
    """Fill in the shares that give the blocks these powers."""
    for position in range(len(most)):
        share[position] = most[position]
    for column, block in enumerate(blocks):
        if given_mw[column] < block.size_mw:
            left = share[block.injection] - block.extent * (1.0 - given_mw[column] / block.size_mw)
            share[block.injection] = left if left > 1e-12 else 0.0


@lean
def give_up(limits: Records, limit: int, measures: Floats, bounds: Floats) -> None:
    """Stop looking at a limit that nothing can mend. An overvoltage is taken as such at every bus that has it."""
    bounds[limit] = np.inf
    for other in range(len(limits) if limits[limit].kind == MAX_VM else 0):
        if limits[other].kind == MAX_VM and limits[other].table == limits[limit].table:
            bounds[other] = max(bounds[other], min(measures[other], measures[limit]))
