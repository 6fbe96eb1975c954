"""Shed load, stop charging and curtail generation until the AC load flow keeps every limit, and no further.

Each round solves the load flow, turns the worst broken limit into a linear row, and shares the power out again under
all the rows so far. The rows only rank the claims. How much room each leaves is corrected from the load flow, so the
answer lies on the true limit. While there is no solution at all, the total power is bisected.
"""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Ints, Records
from resupply.compiling import callee, compiled, lean
from resupply.flow.circuit import Circuit, lossless_factors
from resupply.flow.measures import measure, worst_limit
from resupply.flow.solver import Demand, Flow, new_flow, solve
from resupply.grid.model import MAX_VM, NONE, Grid
from resupply.outage.claims import PICKED_UP, TIERS, Standing, is_better, list_claims, shortfall
from resupply.outage.linearise import Solved, add_indirect_effects
from resupply.outage.rows import (
    CLOSE,
    NO_SOLUTION,
    Rows,
    causes,
    correct,
    first_row,
    has_row,
    largest_move,
    load_on,
    with_row,
)
from resupply.outage.simplex import share_out
from resupply.outage.whole import share_out_whole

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


class _Proof(NamedTuple):
    """The load flow of one state, and what it last found."""

    demand: Demand
    state: int
    flow: Flow
    share: Floats
    measures: Floats
    bounds: Floats


@compiled
def shed(
    grid: Grid, circuit: Circuit, demand: Demand, state: int, bounds: Floats, standing: Standing, whole: bool
) -> Supply:
    """The best shares within the bounds, in one load state."""
    share = np.empty(len(grid.injections))
    proof = _Proof(demand, state, new_flow(circuit), share, np.empty(len(bounds)), bounds.copy())
    _serve_all(grid.injections, circuit.bus, standing.most, share)
    worst = _prove(grid, circuit, proof)
    if worst == NONE:
        return Supply(share, np.full(len(share), NONE), np.empty(0, np.int64), TIERS, NONE, 0.0)

    claims = list_claims(grid.injections, demand.power[state], standing, circuit.bus)
    solved, rows = Solved(circuit, lossless_factors(grid.branches, circuit), proof.flow), first_row(len(claims))
    trial_mw = sizes_mw = _sizes_mw(claims)
    best_mw, proved, indirect = np.zeros(len(claims)), False, False
    solvable_mw, unsolvable_mw, beyond_cure, excess, rounds = 0.0, np.inf, NONE, 0.0, 0
    while rounds < 2 * _PATIENT_ROUNDS + 6 * len(rows.room):
        rounds += 1
        if worst == NONE and not (proved and whole and _serves_more(claims, standing.ranks, best_mw, trial_mw)):
            best_mw, proved = trial_mw, True
        if worst == NO_SOLUTION:
            unsolvable_mw = load_on(rows.effects[0], trial_mw)
        else:
            solvable_mw = max(solvable_mw, load_on(rows.effects[0], trial_mw))
            if worst != NONE and not has_row(grid, solved, rows.table, worst):
                rows, solvable_mw, unsolvable_mw = with_row(grid, solved, rows, worst, claims), 0.0, np.inf
                _add_indirect(grid, solved, claims, standing.ranks, rows, len(rows.room) - indirect)
            caution = min(CLOSE * 2.0 ** (rounds - _PATIENT_ROUNDS), 0.05)
            correct(grid, solved, rows, trial_mw, proof.measures, proof.bounds, caution)
        narrow = unsolvable_mw - solvable_mw < 1e-3 * solvable_mw
        rows.room[0] = solvable_mw if narrow else (solvable_mw + unsolvable_mw) / 2

        if whole:
            next_mw = share_out_whole(claims, TIERS * standing.ranks, sizes_mw, rows.effects, rows.room)
        else:
            next_mw = share_out(claims, sizes_mw, rows.effects, rows.room)
        stands_still = largest_move(rows, trial_mw, next_mw) <= (CLOSE if worst == NONE else 1e-3 * CLOSE)
        if not indirect and (
            _picks_up_at_anothers_cost(claims, standing.ranks, next_mw) or (stands_still and worst >= 0)
        ):
            indirect = True
            _add_indirect(grid, solved, claims, standing.ranks, rows, np.int64(1))
            continue
        if stands_still and worst < 0:
            break
        if stands_still:
            if proof.measures[worst] - bounds[worst] > excess:
                beyond_cure, excess = worst, proof.measures[worst] - bounds[worst]
            _give_up(grid.limits, worst, proof.measures, proof.bounds)
        trial_mw = next_mw
        _serve(grid.injections, circuit.bus, standing.most, claims, trial_mw, share)
        worst = _prove(grid, circuit, proof)

    trial_mw = _without_slivers(claims, standing.ranks, best_mw)
    _serve(grid.injections, circuit.bus, standing.most, claims, trial_mw, share)
    if largest_move(rows, best_mw, trial_mw) > 0 and _prove(grid, circuit, proof) == NONE:
        best_mw = trial_mw
    _serve(grid.injections, circuit.bus, standing.most, claims, best_mw, share)
    if not proved:
        beyond_cure, excess = NO_SOLUTION, 1.0
    cause, tier = causes(len(share), claims, rows, best_mw), _first_tier_cut(claims, standing.ranks, best_mw)
    return Supply(share, cause, _limits_of(rows), tier, beyond_cure, excess)


@lean
def _prove(grid: Grid, circuit: Circuit, proof: _Proof) -> int:
    """The worst broken limit at the proof's shares, NO_SOLUTION, or NONE."""
    if not solve(grid.injections, circuit, proof.demand, proof.state, proof.share, proof.flow):
        return NO_SOLUTION
    measure(grid, circuit, proof.flow, proof.measures)
    return worst_limit(proof.measures, proof.bounds)


@lean
def _serve_all(injections: Records, bus: Ints, most: Floats, share: Floats) -> None:
    for position, injection in enumerate(injections):
        share[position] = most[position] * (bus[injection.node] != NONE)


@lean
def _serve(injections: Records, bus: Ints, most: Floats, claims: Records, given_mw: Floats, share: Floats) -> None:
    _serve_all(injections, bus, most, share)
    for column, claim in enumerate(claims):
        if given_mw[column] < claim.size_mw:
            left = share[claim.injection] - claim.span * (1.0 - given_mw[column] / claim.size_mw)
            share[claim.injection] = left if left > 1e-12 else 0.0


@callee
def _sizes_mw(claims: Records) -> Floats:
    sizes_mw = np.empty(len(claims))
    for column, claim in enumerate(claims):
        sizes_mw[column] = claim.size_mw
    return sizes_mw


@callee
def _limits_of(rows: Rows) -> Ints:
    limits = np.empty(len(rows.room) - 1, np.int64)
    for row in range(len(limits)):
        limits[row] = rows.table[row + 1].limit
    return limits


@callee
def _serves_more(claims: Records, ranks: int, given_mw: Floats, other_mw: Floats) -> bool:
    scores = np.empty((2, TIERS * ranks + 2))
    shortfall(claims, given_mw, ranks, scores[0])
    shortfall(claims, other_mw, ranks, scores[1])
    return is_better(scores[0], scores[1], 0.0, 1e-9)


@lean
def _first_tier_cut(claims: Records, ranks: int, given_mw: Floats) -> int:
    tier = TIERS
    for column, claim in enumerate(claims):
        if given_mw[column] < claim.size_mw:
            tier = min(tier, claim.level // ranks)
    return tier


@lean
def _picks_up_at_anothers_cost(claims: Records, ranks: int, given_mw: Floats) -> bool:
    """Whether load that counts as kept is cut while a tie still picks some up."""
    picks_up = False
    for column, claim in enumerate(claims):
        picks_up |= PICKED_UP * ranks <= claim.level < TIERS * ranks and given_mw[column] > 0
    return picks_up and _first_tier_cut(claims, ranks, given_mw) < PICKED_UP


@callee
def _add_indirect(grid: Grid, solved: Solved, claims: Records, ranks: int, rows: Rows, first: int | np.int64) -> None:
    """Let the rows from `first` on shed picked-up load that overloads them only by lowering their voltage."""
    for row in range(first, len(rows.room)):
        add_indirect_effects(grid, solved, rows.table[row].limit, claims, PICKED_UP * ranks, rows.effects[row])
        rows.table[row].load = np.nan


@lean
def _give_up(limits: Records, limit: int, measures: Floats, bounds: Floats) -> None:
    """Stop looking at a limit that nothing can mend. An overvoltage is taken as such at every bus that has it."""
    bounds[limit] = np.inf
    for other in range(len(limits) if limits[limit].kind == MAX_VM else 0):
        if limits[other].kind == MAX_VM and limits[other].table == limits[limit].table:
            bounds[other] = max(bounds[other], min(measures[other], measures[limit]))


@callee
def _without_slivers(claims: Records, ranks: int, given_mw: Floats) -> Floats:
    """Rounding must not take a sliver from a load, or add one, where an earlier stage ended right at the limit."""
    rounded_mw = given_mw.copy()
    for column, claim in enumerate(claims):
        if claim.level < ranks and given_mw[column] > 0.99 * claim.size_mw:
            rounded_mw[column] = claim.size_mw
        elif claim.level >= ranks and given_mw[column] < 1e-3 * claim.size_mw:
            rounded_mw[column] = 0.0
    return rounded_mw
