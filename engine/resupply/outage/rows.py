"""The linear rows that shedding works with, one for each limit that has been broken, kept true by the load flow."""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Ints, Records, record_type
from resupply.compiling import callee, lean
from resupply.flow.sensitivity import power_into
from resupply.grid.limits import TOLERANCE
from resupply.grid.model import LOADING, MAX_P, NONE, Grid
from resupply.outage.claims import PICKED_UP
from resupply.outage.linearise import Solved, add_indirect_effects, direct_effects
from resupply.outage.proof import NO_SOLUTION

CLOSE = 0.02 * TOLERANCE
"""How near a measure must come to its aim."""

_AIM = TOLERANCE - CLOSE  # Just inside the point at which a limit counts as broken. A source is held to its very limit.

_LARGEST_SLIVER = 0.01  # Of a load. A deeper cut is felt, however little it does for the limit.

ROW = record_type(
    limit=int,
    heading=complex,  # The direction of the power in a branch.
    gain=float,  # The true effect of the row's load over its linear one.
    load=float,  # This and the measure are those of the last round.
    measure=float,
)


class Rows(NamedTuple):
    """Row 0 caps the total power, and is used only while the load flow has no solution."""

    table: Records
    effects: Floats
    """[row, claim]"""
    room: Floats
    bracket_mw: Floats
    """The most total power that had a solution, and the least that had none."""


@callee
def _new_rows(count: int, claims: int) -> Rows:
    rows = Rows(np.empty(count, ROW), np.empty((count, claims)), np.empty(count), np.empty(2))
    rows.bracket_mw[0], rows.bracket_mw[1] = 0.0, np.inf
    return rows


@callee
def first_row(claims: int) -> Rows:
    rows = _new_rows(1, claims)
    rows.table[0].limit, rows.table[0].gain, rows.room[0] = NO_SOLUTION, 1.0, np.inf
    for column in range(claims):
        rows.effects[0, column] = 1.0
    return rows


@lean
def has_row(grid: Grid, solved: Solved, table: Records, limit: int) -> bool:
    """A branch gets a row for each direction in which it is overloaded."""
    found = False
    for row in table:
        found |= row.limit == limit and (row.heading * _heading(grid, solved, limit).conjugate()).real > 0
    return found


@callee
def with_row(grid: Grid, solved: Solved, rows: Rows, limit: int, claims: Records) -> Rows:
    """The rows and one more. As that moves power between the claims, the bisection starts again."""
    count = len(rows.room)
    more = _new_rows(count + 1, len(claims))
    for row in range(count):
        more.table[row], more.room[row] = rows.table[row], rows.room[row] if row else np.inf
        for column in range(len(claims)):
            more.effects[row, column] = rows.effects[row, column]
    new = more.table[count]
    new.limit, new.heading, new.gain, new.load = limit, _heading(grid, solved, limit), 1.0, np.nan
    direct_effects(grid, solved, limit, claims, more.effects[count])
    return more


@callee
def add_indirect(grid: Grid, solved: Solved, claims: Records, ranks: int, rows: Rows, first: int) -> None:
    """Let the rows from `first` on shed picked-up load that overloads them only by lowering their voltage."""
    for row in range(first, len(rows.room)):
        add_indirect_effects(grid, solved, rows.table[row].limit, claims, PICKED_UP * ranks, rows.effects[row])
        rows.table[row].load = np.nan


@callee
def limits_of(rows: Rows) -> Ints:
    limits = np.empty(len(rows.room) - 1, np.int64)
    for row in range(len(limits)):
        limits[row] = rows.table[row + 1].limit
    return limits


@lean
def bisect(rows: Rows, given_mw: Floats, has_solution: bool) -> None:
    """Set the cap on the total power halfway across its bracket, or on the safe side once that is narrow."""
    total_mw, bracket_mw = _load_on(rows.effects[0], given_mw), rows.bracket_mw
    if has_solution:
        bracket_mw[0] = max(bracket_mw[0], total_mw)
    else:
        bracket_mw[1] = total_mw
    low_mw, high_mw = bracket_mw[0], bracket_mw[1]
    rows.room[0] = low_mw if high_mw - low_mw < 1e-3 * low_mw else (low_mw + high_mw) / 2


@lean
def _load_on(effects: Floats, given_mw: Floats) -> float:
    load = 0.0
    for column in range(len(given_mw)):
        load += effects[column] * given_mw[column]
    return load


@lean
def correct(
    grid: Grid, solved: Solved, rows: Rows, given_mw: Floats, measures: Floats, bounds: Floats, caution: float
) -> None:
    """Set each row's room from the load flow, by the secant method, to land `caution` short of its aim."""
    for position in range(1, len(rows.room)):
        row = rows.table[position]
        if bounds[row.limit] == np.inf:
            continue
        load, measured = _load_on(rows.effects[position], given_mw), measures[row.limit]
        if (row.heading * _heading(grid, solved, row.limit).conjugate()).real < 0:
            measured = -measured
        if abs(load - row.load) > CLOSE:
            row.gain = min(max((measured - row.measure) / (load - row.load), 0.25), 8.0)
        row.load, row.measure = load, measured
        aim = bounds[row.limit] + (_AIM if grid.limits[row.limit].kind < MAX_P else 0.0) - caution
        rows.room[position] = load + (aim - measured) / row.gain


@lean
def largest_move(rows: Rows, before_mw: Floats, after_mw: Floats) -> float:
    """The most that any row's measure is expected to change."""
    largest = 0.0
    for row in range(0 if rows.room[0] < np.inf else 1, len(rows.room)):
        move = _load_on(rows.effects[row], after_mw) - _load_on(rows.effects[row], before_mw)
        largest = max(largest, abs(move) * rows.table[row].gain)
    return largest


@callee
def causes(injections: int, claims: Records, rows: Rows, given_mw: Floats) -> Ints:
    """For each injection that is cut, the limit that would be the first to stop it from growing."""
    cause, spare = np.full(injections, NONE), np.empty(len(rows.room))
    for row in range(len(spare)):
        spare[row] = max(rows.room[row] - _load_on(rows.effects[row], given_mw), 0.0) + CLOSE
        # Storage discharges no more than it must, so a limit that it could ease further is full without being a cause.
        can_be_eased = False
        for column, claim in enumerate(claims):
            can_be_eased |= claim.span < 0 and given_mw[column] > 0 and rows.effects[row, column] > 0
        spare[row] += TOLERANCE * can_be_eased
    for column, claim in enumerate(claims):
        least = np.inf
        for row in range(len(spare) if given_mw[column] < claim.size_mw else 0):
            effect = max(rows.effects[row, column], 1e-30)
            if row == 0 or spare[row] / effect < least:
                cause[claim.injection], least = rows.table[row].limit, spare[row] / effect
    return cause


@callee
def slivers(claims: Records, load_levels: int, rows: Rows, given_mw: Floats, cause: Ints) -> Floats:
    """The share of each load that is cut only to move a limit's measure by less than its tolerance."""
    shares = np.zeros(len(cause))
    for row in range(1, len(rows.room)):
        relief = deepest = 0.0
        for column, claim in enumerate(claims):
            if claim.level < load_levels and cause[claim.injection] == rows.table[row].limit:
                relief += abs(rows.effects[row, column]) * (claim.size_mw - given_mw[column])
                deepest = max(deepest, claim.span * (1.0 - given_mw[column] / claim.size_mw))
        if relief * rows.table[row].gain < TOLERANCE and deepest < _LARGEST_SLIVER:
            for column, claim in enumerate(claims):
                if claim.level < load_levels and cause[claim.injection] == rows.table[row].limit:
                    shares[claim.injection] += claim.span * (1.0 - given_mw[column] / claim.size_mw)
    return shares


@lean
def _heading(grid: Grid, solved: Solved, limit: int) -> complex:
    if grid.limits[limit].kind != LOADING:
        return 1.0 + 0.0j
    return power_into(grid, solved.circuit, solved.flow, grid.limits[limit].place)
