"""Shedding's linear constraints: one for each limit that has been broken, kept true by the load flow."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, record_type
from resupply.common.compiling import callee, lean
from resupply.flow.measures import heading
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import LOADING, MAX_P, NONE, Grid
from resupply.outage.shedding.ac_check import NO_SOLUTION
from resupply.outage.shedding.linearise import Solved, add_indirect_effects, direct_effects
from resupply.outage.shedding.load_blocks import PICKED_UP

CLOSE = 0.02 * TOLERANCE
"""How near a measure must come to its aim."""

_AIM = TOLERANCE - CLOSE  # Just inside the point at which a limit counts as broken. A source is held to its very limit.

_LARGEST_SLIVER = 0.01  # Of a load. A deeper cut is felt, however little it does for the limit.

CONSTRAINT = record_type(
    limit=int,
    heading=complex,  # The direction of the power in a branch.
    gain=float,  # The true effect of the constraint's load over its linear one.
    load=float,  # This and the measure are those of the last round.
    measure=float,
)


class Constraints(NamedTuple):
    """Constraint 0 caps the total power, and is used only while the load flow has no solution."""

    table: Records
    effects: Floats
    """[constraint, block]"""
    room: Floats
    bracket_mw: Floats
    """The most total power that had a solution, and the least that had none."""


@callee
def _new_constraints(count: int, blocks: int) -> Constraints:
    constraints = Constraints(np.empty(count, CONSTRAINT), np.empty((count, blocks)), np.empty(count), np.empty(2))
    constraints.bracket_mw[0] = 0.0
    constraints.bracket_mw[1] = np.inf
    return constraints


@callee
def first_constraint(blocks: int) -> Constraints:
    constraints = _new_constraints(1, blocks)
    constraints.table[0].limit = NO_SOLUTION
    constraints.table[0].gain = 1.0
    constraints.room[0] = np.inf
    for column in range(blocks):
        constraints.effects[0, column] = 1.0
    return constraints


@lean
def has_constraint(grid: Grid, solved: Solved, table: Records, limit: int) -> bool:
    """A branch gets a constraint for each direction in which it is overloaded."""
    found = False
    for row in table:
        found |= row.limit == limit and (row.heading * _heading(grid, solved, limit).conjugate()).real > 0
    return found


@callee
def with_constraint(grid: Grid, solved: Solved, constraints: Constraints, limit: int, blocks: Records) -> Constraints:
    """The constraints and one more. As that moves power between the blocks, the bisection starts again."""
    count = len(constraints.room)
    more = _new_constraints(count + 1, len(blocks))
    for row in range(count):
        more.table[row] = constraints.table[row]
        more.room[row] = constraints.room[row] if row else np.inf
        for column in range(len(blocks)):
            more.effects[row, column] = constraints.effects[row, column]
    new = more.table[count]
    new.limit = limit
    new.heading = _heading(grid, solved, limit)
    new.gain = 1.0
    new.load = np.nan
    direct_effects(grid, solved, limit, blocks, more.effects[count])
    return more


@callee
def add_indirect(grid: Grid, solved: Solved, blocks: Records, ranks: int, constraints: Constraints, first: int) -> None:
    """Let the constraints from `first` on shed picked-up load that overloads them only by lowering their voltage."""
    for row in range(first, len(constraints.room)):
        add_indirect_effects(
            grid, solved, constraints.table[row].limit, blocks, PICKED_UP * ranks, constraints.effects[row]
        )
        constraints.table[row].load = np.nan


@callee
def limits_of(constraints: Constraints) -> Ints:
    limits = np.empty(len(constraints.room) - 1, np.int64)
    for row in range(len(limits)):
        limits[row] = constraints.table[row + 1].limit
    return limits


@lean
def bisect(constraints: Constraints, given_mw: Floats, has_solution: bool) -> None:
    """Set the cap on the total power halfway across its bracket, or on the safe side once that is narrow."""
    total_mw = _load_on(constraints.effects[0], given_mw)
    bracket_mw = constraints.bracket_mw
    if has_solution:
        bracket_mw[0] = max(bracket_mw[0], total_mw)
    else:
        bracket_mw[1] = total_mw
    low_mw = bracket_mw[0]
    high_mw = bracket_mw[1]
    constraints.room[0] = low_mw if high_mw - low_mw < 1e-3 * low_mw else (low_mw + high_mw) / 2


@lean
def _load_on(effects: Floats, given_mw: Floats) -> float:
    load = 0.0
    for column in range(len(given_mw)):
        load += effects[column] * given_mw[column]
    return load


@lean
def correct(
    grid: Grid,
    solved: Solved,
    constraints: Constraints,
    given_mw: Floats,
    measures: Floats,
    bounds: Floats,
    caution: float,
) -> None:
    """Set each constraint's room from the load flow, by the secant method, to land `caution` short of its aim."""
    for position in range(1, len(constraints.room)):
        row = constraints.table[position]
        if bounds[row.limit] == np.inf:
            continue
        load = _load_on(constraints.effects[position], given_mw)
        measured = measures[row.limit]
        if (row.heading * _heading(grid, solved, row.limit).conjugate()).real < 0:
            measured = -measured
        if abs(load - row.load) > CLOSE:
            row.gain = min(max((measured - row.measure) / (load - row.load), 0.25), 8.0)
        row.load = load
        row.measure = measured
        aim = bounds[row.limit] + (_AIM if grid.limits[row.limit].kind < MAX_P else 0.0) - caution
        constraints.room[position] = load + (aim - measured) / row.gain


@lean
def largest_move(constraints: Constraints, before_mw: Floats, after_mw: Floats) -> float:
    """The most that any constraint's measure is expected to change."""
    largest = 0.0
    for row in range(0 if constraints.room[0] < np.inf else 1, len(constraints.room)):
        move = _load_on(constraints.effects[row], after_mw) - _load_on(constraints.effects[row], before_mw)
        largest = max(largest, abs(move) * constraints.table[row].gain)
    return largest


@callee
def causes(injections: int, blocks: Records, constraints: Constraints, given_mw: Floats) -> Ints:
    """For each injection that is cut, the limit that would be the first to stop it from growing."""
    cause = np.full(injections, NONE)
    spare = np.empty(len(constraints.room))
    for row in range(len(spare)):
        spare[row] = max(constraints.room[row] - _load_on(constraints.effects[row], given_mw), 0.0) + CLOSE
        # Storage discharges no more than it must, so a limit that it could ease further is full without being a cause.
        can_be_eased = False
        for column, block in enumerate(blocks):
            can_be_eased |= block.extent < 0 and given_mw[column] > 0 and constraints.effects[row, column] > 0
        spare[row] += TOLERANCE * can_be_eased
    for column, block in enumerate(blocks):
        least = np.inf
        for row in range(len(spare) if given_mw[column] < block.size_mw else 0):
            effect = max(constraints.effects[row, column], 1e-30)
            if row == 0 or spare[row] / effect < least:
                cause[block.injection] = constraints.table[row].limit
                least = spare[row] / effect
    return cause


@callee
def slivers(blocks: Records, load_levels: int, constraints: Constraints, given_mw: Floats, cause: Ints) -> Floats:
    """The share of each load that is cut only to move a limit's measure by less than its tolerance."""
    shares = np.zeros(len(cause))
    for row in range(1, len(constraints.room)):
        relief = deepest = 0.0
        for column, block in enumerate(blocks):
            if block.level < load_levels and cause[block.injection] == constraints.table[row].limit:
                relief += abs(constraints.effects[row, column]) * (block.size_mw - given_mw[column])
                deepest = max(deepest, block.extent * (1.0 - given_mw[column] / block.size_mw))
        if relief * constraints.table[row].gain < TOLERANCE and deepest < _LARGEST_SLIVER:
            for column, block in enumerate(blocks):
                if block.level < load_levels and cause[block.injection] == constraints.table[row].limit:
                    shares[block.injection] += block.extent * (1.0 - given_mw[column] / block.size_mw)
    return shares


@lean
def _heading(grid: Grid, solved: Solved, limit: int) -> complex:
    if grid.limits[limit].kind != LOADING:
        return 1.0 + 0.0j
    return heading(grid, solved.circuit, solved.flow, limit)
