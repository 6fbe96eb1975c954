"""The linear rows that shedding works with, one for each limit that has been broken, kept true by the load flow."""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Ints, Records, record_type
from resupply.compiling import callee, lean
from resupply.flow.sensitivity import power_into
from resupply.grid.limits import TOLERANCE
from resupply.grid.model import LOADING, MAX_P, NONE, Grid
from resupply.outage.linearise import Solved, direct_effects

NO_SOLUTION = -2
"""Stands in the place of a limit where the load flow does not converge."""

CLOSE = 0.02 * TOLERANCE
"""How near a measure must come to its aim."""

_AIM = TOLERANCE - CLOSE  # Just inside the point at which a limit counts as broken. A source is held to its very limit.

# `heading` is the direction of the power in a branch. `gain` is the true effect of the row's load over its linear one.
ROW = record_type(limit=int, heading=complex, gain=float, load=float, measure=float)


class Rows(NamedTuple):
    """Row 0 caps the total power, and is used only while the load flow has no solution."""

    table: Records
    effects: Floats
    """[row, claim]"""
    room: Floats


@callee
def first_row(claims: int) -> Rows:
    rows = Rows(np.empty(1, ROW), np.empty((1, claims)), np.empty(1))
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
    count = len(rows.room)
    more = Rows(np.empty(count + 1, ROW), np.empty((count + 1, len(claims))), np.empty(count + 1))
    for row in range(count):
        more.table[row], more.room[row] = rows.table[row], rows.room[row]
        for column in range(len(claims)):
            more.effects[row, column] = rows.effects[row, column]
    new = more.table[count]
    new.limit, new.heading, new.gain, new.load = limit, _heading(grid, solved, limit), 1.0, np.nan
    direct_effects(grid, solved, limit, claims, more.effects[count])
    return more


@lean
def load_on(effects: Floats, given_mw: Floats) -> float:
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
        load, measured = load_on(rows.effects[position], given_mw), measures[row.limit]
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
        move = load_on(rows.effects[row], after_mw) - load_on(rows.effects[row], before_mw)
        largest = max(largest, abs(move) * rows.table[row].gain)
    return largest


@callee
def causes(injections: int, claims: Records, rows: Rows, given_mw: Floats) -> Ints:
    """For each injection that is cut, the limit that would be the first to stop it from growing."""
    cause, spare = np.full(injections, NONE), np.empty(len(rows.room))
    for row in range(len(spare)):
        spare[row] = max(rows.room[row] - load_on(rows.effects[row], given_mw), 0.0) + CLOSE
    for column, claim in enumerate(claims):
        least = np.inf
        for row in range(len(spare) if given_mw[column] < claim.size_mw else 0):
            effect = max(rows.effects[row, column], 1e-30)
            if row == 0 or spare[row] / effect < least:
                cause[claim.injection], least = rows.table[row].limit, spare[row] / effect
    return cause


@lean
def _heading(grid: Grid, solved: Solved, limit: int) -> complex:
    if grid.limits[limit].kind != LOADING:
        return 1.0 + 0.0j
    return power_into(grid, solved.circuit, solved.flow, grid.limits[limit].place)
