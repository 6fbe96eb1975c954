"""Shed load, stop charging and curtail generation until the AC load flow keeps every limit, and no further.

Each round solves the load flow, turns the worst broken limit into a linear row, and shares the power out again under
all the rows so far. The rows only rank the claims. How much room each leaves is corrected from the load flow by the
secant method, so the answer lies on the true limit.
"""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Ints, Records, record_type
from resupply.compiling import compiled
from resupply.flow.circuit import Circuit, lossless_factors
from resupply.flow.measures import measure, worst_limit
from resupply.flow.sensitivity import power_into
from resupply.flow.solver import Demand, new_flow, solve
from resupply.grid.limits import TOLERANCE
from resupply.grid.model import LOADING, MAX_P, MAX_VM, NONE, Grid
from resupply.outage.claims import PICKED_UP, TIERS, Standing, list_claims
from resupply.outage.linearise import Solved, add_indirect_effects, direct_effects
from resupply.outage.simplex import share_out
from resupply.outage.whole import share_out_whole

NO_SOLUTION = -2
"""Stands in the place of a limit where the load flow does not converge."""

_CLOSE = 0.02 * TOLERANCE
_AIM = (
    TOLERANCE - _CLOSE
)  # Just inside the point at which a limit counts as broken. A source is held to its very limit.
_PATIENT_ROUNDS = 24

# `heading` is the direction of the power in a branch. `gain` is the true effect of the row's load over its linear one.
ROW = record_type(limit=int, heading=complex, gain=float, load=float, measure=float)


class Supply(NamedTuple):
    share: Floats
    cause: Ints
    """For each injection that is cut, the limit that does it; otherwise NONE."""
    pressed: Ints
    """The limits that were broken on the way."""
    beyond_cure: int
    """A limit that stays broken whatever is shed, or NONE."""
    excess: float
    """By how much."""


class _Rows(NamedTuple):
    """Row 0 caps the total power, and is used only while the load flow has no solution."""

    table: Records
    effects: Floats
    room: Floats


@compiled
def shed(
    grid: Grid, circuit: Circuit, demand: Demand, state: int, given: Floats, standing: Standing, whole: bool
) -> Supply:
    """The best shares within the bounds `given`, in one load state."""
    claims = list_claims(grid.injections, demand.power[state], standing, circuit.bus)
    solved = Solved(circuit, lossless_factors(grid.branches, circuit), new_flow(circuit))
    bounds, measures, rows = given.copy(), np.empty(len(given)), _first_row(claims)
    sizes_mw = np.empty(len(claims))
    for column, claim in enumerate(claims):
        sizes_mw[column] = claim.size_mw
    trial_mw, best_mw, proved = sizes_mw, np.zeros(len(claims)), False
    solvable_mw, unsolvable_mw, indirect = 0.0, np.inf, False
    beyond_cure, excess, rounds = NONE, 0.0, 0

    while rounds < 2 * _PATIENT_ROUNDS + 6 * len(rows.room):
        rounds += 1
        worst, total_mw = NO_SOLUTION, _load(rows.effects[0], trial_mw)
        if solve(
            grid.injections, circuit, demand, state, _shares(grid, circuit, standing, claims, trial_mw), solved.flow
        ):
            measure(grid, circuit, solved.flow, measures)
            worst, solvable_mw = worst_limit(measures, bounds), max(solvable_mw, total_mw)
        else:
            unsolvable_mw = total_mw
        if worst == NONE and (not proved or not whole or total_mw > _load(rows.effects[0], best_mw)):
            best_mw, proved = trial_mw, True
        if worst == NONE and len(rows.room) == 1 and unsolvable_mw == np.inf:
            break

        if worst >= 0 and not _has_row(grid, solved, rows.table, worst):
            rows, solvable_mw, unsolvable_mw = _with_row(grid, solved, rows, worst, claims), 0.0, np.inf
            if indirect:
                add_indirect_effects(grid, solved, worst, claims, PICKED_UP * standing.ranks, rows.effects[-1])
        if worst != NO_SOLUTION:
            _correct(grid, solved, rows, trial_mw, measures, bounds, _CLOSE * 2.0 ** (rounds - _PATIENT_ROUNDS))
        narrow = unsolvable_mw - solvable_mw < 1e-3 * solvable_mw
        rows.room[0] = solvable_mw if narrow else (solvable_mw + unsolvable_mw) / 2

        if whole:
            next_mw = share_out_whole(claims, TIERS * standing.ranks, sizes_mw, rows.effects, rows.room)
        else:
            next_mw = share_out(claims, sizes_mw, rows.effects, rows.room)
        stands_still = _largest_move(rows, trial_mw, next_mw) <= (_CLOSE if worst == NONE else 1e-3 * _CLOSE)
        if not indirect and (_cuts_kept_load(claims, standing.ranks, next_mw) or (stands_still and worst >= 0)):
            indirect = True
            for row in range(1, len(rows.room)):
                level = PICKED_UP * standing.ranks
                add_indirect_effects(grid, solved, rows.table[row].limit, claims, level, rows.effects[row])
                rows.table[row].load = np.nan
            continue
        if stands_still and worst < 0:
            break
        if stands_still:
            if measures[worst] - given[worst] > excess:
                beyond_cure, excess = worst, measures[worst] - given[worst]
            _give_up(grid.limits, worst, measures, bounds)
        trial_mw = next_mw

    if not proved:
        beyond_cure, excess = NO_SOLUTION, 1.0
    # Rounding must not take a sliver from a load that an earlier stage left right at the limit.
    trial_mw = _without_slivers(claims, standing.ranks, best_mw)
    share = _shares(grid, circuit, standing, claims, trial_mw)
    if _largest_move(rows, best_mw, trial_mw) > 0 and solve(
        grid.injections, circuit, demand, state, share, solved.flow
    ):
        measure(grid, circuit, solved.flow, measures)
        if worst_limit(measures, bounds) == NONE:
            best_mw = trial_mw
    pressed = np.empty(len(rows.room) - 1, np.int64)
    for row in range(len(pressed)):
        pressed[row] = rows.table[row + 1].limit
    cause = _causes(len(grid.injections), claims, rows, best_mw)
    return Supply(_shares(grid, circuit, standing, claims, best_mw), cause, pressed, beyond_cure, excess)


@compiled
def _shares(grid: Grid, circuit: Circuit, standing: Standing, claims: Records, given_mw: Floats) -> Floats:
    share = np.empty(len(grid.injections))
    for position, injection in enumerate(grid.injections):
        share[position] = standing.most[position] * (circuit.bus[injection.node] != NONE)
    for column, claim in enumerate(claims):
        share[claim.injection] -= claim.span * (1.0 - given_mw[column] / claim.size_mw)
    for claim in claims:
        if share[claim.injection] < 1e-12:
            share[claim.injection] = 0.0
    return share


@compiled
def _load(effects: Floats, given_mw: Floats) -> float:
    load = 0.0
    for column in range(len(given_mw)):
        load += effects[column] * given_mw[column]
    return load


@compiled
def _first_row(claims: Records) -> _Rows:
    rows = _Rows(np.empty(1, ROW), np.empty((1, len(claims))), np.empty(1))
    rows.table[0].limit, rows.table[0].gain, rows.room[0] = NO_SOLUTION, 1.0, np.inf
    for column in range(len(claims)):
        rows.effects[0, column] = 1.0
    return rows


@compiled
def _heading(grid: Grid, solved: Solved, limit: int) -> complex:
    if grid.limits[limit].kind != LOADING:
        return 1.0 + 0.0j
    return power_into(grid, solved.circuit, solved.flow, grid.limits[limit].place)


@compiled
def _has_row(grid: Grid, solved: Solved, table: Records, limit: int) -> bool:
    """A branch gets a row for each direction in which it is overloaded."""
    found = False
    for row in table:
        found |= row.limit == limit and (row.heading * _heading(grid, solved, limit).conjugate()).real > 0
    return found


@compiled
def _with_row(grid: Grid, solved: Solved, rows: _Rows, limit: int, claims: Records) -> _Rows:
    count = len(rows.room)
    more = _Rows(np.empty(count + 1, ROW), np.empty((count + 1, len(claims))), np.empty(count + 1))
    for row in range(count):
        more.table[row], more.room[row] = rows.table[row], rows.room[row]
        for column in range(len(claims)):
            more.effects[row, column] = rows.effects[row, column]
    new = more.table[count]
    new.limit, new.heading, new.gain, new.load = limit, _heading(grid, solved, limit), 1.0, np.nan
    direct_effects(grid, solved, limit, claims, more.effects[count])
    return more


@compiled
def _correct(
    grid: Grid, solved: Solved, rows: _Rows, given_mw: Floats, measures: Floats, bounds: Floats, caution: float
) -> None:
    """Set each row's room from the load flow. `caution` grows with the rounds, so that they end on the safe side."""
    for position in range(1, len(rows.room)):
        row = rows.table[position]
        if bounds[row.limit] == np.inf:
            continue
        load, measured = _load(rows.effects[position], given_mw), measures[row.limit]
        if (row.heading * _heading(grid, solved, row.limit).conjugate()).real < 0:
            measured = -measured
        if abs(load - row.load) > _CLOSE:
            row.gain = min(max((measured - row.measure) / (load - row.load), 0.25), 8.0)
        row.load, row.measure = load, measured
        aim = bounds[row.limit] + (_AIM if grid.limits[row.limit].kind < MAX_P else 0.0) - min(caution, 0.05)
        rows.room[position] = load + (aim - measured) / row.gain


@compiled
def _largest_move(rows: _Rows, before_mw: Floats, after_mw: Floats) -> float:
    """The most that any row's measure is expected to change."""
    largest = 0.0
    for row in range(0 if rows.room[0] < np.inf else 1, len(rows.room)):
        move = _load(rows.effects[row], after_mw) - _load(rows.effects[row], before_mw)
        largest = max(largest, abs(move) * rows.table[row].gain)
    return largest


@compiled
def _cuts_kept_load(claims: Records, ranks: int, given_mw: Floats) -> bool:
    """Whether load that counts as kept is cut while a tie still picks some up."""
    cuts, picks_up = False, False
    for column, claim in enumerate(claims):
        cuts |= claim.level < PICKED_UP * ranks and given_mw[column] < claim.size_mw
        picks_up |= PICKED_UP * ranks <= claim.level < TIERS * ranks and given_mw[column] > 0
    return cuts and picks_up


@compiled
def _give_up(limits: Records, limit: int, measures: Floats, bounds: Floats) -> None:
    """Stop looking at a limit that nothing can mend. An overvoltage is taken as such at every bus that has it."""
    bounds[limit] = np.inf
    for other in range(len(limits) if limits[limit].kind == MAX_VM else 0):
        if limits[other].kind == MAX_VM and limits[other].table == limits[limit].table:
            bounds[other] = max(bounds[other], min(measures[other], measures[limit]))


@compiled
def _without_slivers(claims: Records, ranks: int, given_mw: Floats) -> Floats:
    rounded_mw = given_mw.copy()
    for column, claim in enumerate(claims):
        if claim.level < ranks and given_mw[column] > 0.99 * claim.size_mw:
            rounded_mw[column] = claim.size_mw
        elif claim.level >= ranks and given_mw[column] < 1e-3 * claim.size_mw:
            rounded_mw[column] = 0.0
    return rounded_mw


@compiled
def _causes(injections: int, claims: Records, rows: _Rows, given_mw: Floats) -> Ints:
    """For each claim that is cut, the row that would be the first to stop it from growing."""
    cause, spare = np.full(injections, NONE), np.empty(len(rows.room))
    for row in range(len(spare)):
        spare[row] = max(rows.room[row] - _load(rows.effects[row], given_mw), 0.0) + _CLOSE
    for column, claim in enumerate(claims):
        least = np.inf
        for row in range(len(spare) if given_mw[column] < claim.size_mw else 0):
            effect = max(rows.effects[row, column], 1e-30)
            if row == 0 or spare[row] / effect < least:
                cause[claim.injection], least = rows.table[row].limit, spare[row] / effect
    return cause
