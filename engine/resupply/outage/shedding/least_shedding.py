"""Shed load, stop charging and curtail generation until the AC load flow keeps every limit, and no further.

The method is successive linear programming with cuts. Each round solves the load flow, turns the worst broken limit
into a linear constraint, and shares the power out again among the load blocks, under all the constraints so far. These
only rank the blocks: how much room each leaves is corrected from the load flow, so the answer lies on the true limit.
An optimal power flow would do the same at a hundred times the cost. While there is no solution at all, the total power
is bisected.

A constraint first counts only the blocks that its branch carries. Where that gets stuck, or would cut load that kept
supply, it also counts picked-up load that raises the branch's current by lowering its voltage. A limit that is stuck
even then is beyond cure, and the rounds go on without it.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.compiling import compiled
from resupply.flow.circuit import Circuit, lossless_factors
from resupply.flow.demand import Demand
from resupply.grid.model import NONE, Grid
from resupply.outage.shedding.ac_check import NO_SOLUTION, broken_limit, give_up, new_ac_check, serve
from resupply.outage.shedding.constraints import (
    CLOSE,
    add_indirect,
    bisect,
    causes,
    correct,
    first_constraint,
    has_constraint,
    largest_move,
    limits_of,
    slivers,
    with_constraint,
)
from resupply.outage.shedding.linearise import Solved
from resupply.outage.shedding.load_blocks import (
    TIERS,
    Standing,
    first_tier_cut,
    list_load_blocks,
    picks_up_at_anothers_cost,
    serves_more,
    sizes_of,
    without_slivers,
)
from resupply.outage.shedding.simplex import share_out
from resupply.outage.shedding.whole import share_out_whole

_PATIENT_ROUNDS = 24
"""After these, each round aims further below the limits, so that the rounds end on the safe side."""


class Supply(NamedTuple):
    share: Floats
    cause: Ints
    """For each injection that is cut, the limit that does it; otherwise NONE."""
    pressed: Ints
    """The limits that were broken on the way."""
    first_tier_cut: int
    """TIERS if no load is cut."""
    beyond_cure: int
    """A limit that stays broken whatever is shed, or NONE."""
    excess: float
    """By how much."""
    slivers: Floats
    """The shares that are cut for less than the tolerance of a limit. Empty if nothing is cut."""
    taps: Ints
    """Where the tap changers stand. `shed` takes them as part of the grid, and leaves this empty."""


@compiled
def shed(
    grid: Grid, circuit: Circuit, demand: Demand, state: int, bounds: Floats, standing: Standing, unsplit: int | None
) -> Supply:
    """The best shares within the bounds, in one load state. Blocks below the level `unsplit` get all or nothing."""
    ac_check = new_ac_check(grid, circuit, demand, state, standing.most, bounds)
    worst = broken_limit(grid, circuit, ac_check)
    share = ac_check.share
    ranks = standing.ranks
    none = np.empty(0, np.int64)
    if worst == NONE:
        return Supply(share, np.full(len(share), NONE), none, TIERS, NONE, 0.0, np.empty(0), none)

    blocks = list_load_blocks(grid.injections, demand.power[state], standing, circuit.bus)
    solved = Solved(circuit, lossless_factors(grid.branches, circuit), ac_check.flow)
    constraints = first_constraint(len(blocks))
    trial_mw = sizes_mw = sizes_of(blocks)
    best_mw = np.zeros(len(blocks))
    proved = False
    indirect = False
    beyond_cure = NONE
    excess = 0.0
    rounds = 0
    while rounds < 2 * _PATIENT_ROUNDS + 6 * len(constraints.room):
        rounds += 1
        if worst == NONE and (unsplit is None or not (proved and serves_more(blocks, ranks, best_mw, trial_mw))):
            best_mw = trial_mw
            proved = True

        bisect(constraints, trial_mw, worst != NO_SOLUTION)
        if worst >= 0 and not has_constraint(grid, solved, constraints.table, worst):
            constraints = with_constraint(grid, solved, constraints, worst, blocks)
            add_indirect(grid, solved, blocks, ranks, constraints, len(constraints.room) - indirect)
        if worst != NO_SOLUTION:
            caution = min(CLOSE * 2.0 ** (rounds - _PATIENT_ROUNDS), 0.05)
            correct(grid, solved, constraints, trial_mw, ac_check.measures, ac_check.bounds, caution)
        if unsplit is None:
            next_mw = share_out(blocks, sizes_mw, constraints.effects, constraints.room)
        else:
            next_mw = share_out_whole(blocks, unsplit, sizes_mw, constraints.effects, constraints.room)

        stands_still = largest_move(constraints, trial_mw, next_mw) <= (CLOSE if worst == NONE else 1e-3 * CLOSE)
        is_stuck = stands_still and worst >= 0
        if not indirect and (is_stuck or picks_up_at_anothers_cost(blocks, ranks, next_mw)):
            indirect = True
            add_indirect(grid, solved, blocks, ranks, constraints, 1)
            continue
        if is_stuck:
            if ac_check.measures[worst] - bounds[worst] > excess:
                beyond_cure = worst
                excess = ac_check.measures[worst] - bounds[worst]
            give_up(grid.limits, worst, ac_check.measures, ac_check.bounds)
        elif stands_still:
            break
        trial_mw = next_mw
        serve(ac_check.most, blocks, trial_mw, share)
        worst = broken_limit(grid, circuit, ac_check)

    rounded_mw = without_slivers(blocks, ranks, best_mw)
    serve(ac_check.most, blocks, rounded_mw, share)
    if largest_move(constraints, best_mw, rounded_mw) > 0 and broken_limit(grid, circuit, ac_check) == NONE:
        best_mw = rounded_mw
    serve(ac_check.most, blocks, best_mw, share)
    if not proved:
        beyond_cure = NO_SOLUTION
        excess = 1.0
    cause = causes(len(share), blocks, constraints, best_mw)
    noise = slivers(blocks, TIERS * ranks, constraints, best_mw, cause)
    return Supply(
        share, cause, limits_of(constraints), first_tier_cut(blocks, ranks, best_mw), beyond_cure, excess, noise, none
    )
