"""What a switching plan would serve: the least shedding, on the search's own model of the region.

The method is that of `shedding.least_shedding`, successive linear programming with cuts, with a sweep of the trees in
place of the full load flow. The two thus shed alike, and a plan that looks better here mostly is.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Records, record_type
from resupply.common.compiling import callee, lean
from resupply.flow.matrix import scaled, squared
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import NONE
from resupply.outage.restoration.region import Region
from resupply.outage.restoration.surroundings import Surroundings
from resupply.outage.restoration.trees import Trees, along, at_entries, grow, series_impedance, sweep
from resupply.outage.shedding.load_blocks import TIERS, shortfall
from resupply.outage.shedding.simplex import share_out

NOISE = 3e-5
"""Scores that differ by less are equal. It is about the error of a load flow that ends on a limit."""

# A score is compared place by place. Between the first and the last three stands the `shortfall`.
EXCESS = 0  # By how much a limit stays broken whatever is shed.
LOAD_PLACES = -5  # Where the load that is not served ends.
LEFT_DEAD = -3  # The loads that the plan does not reach.
OPERATIONS = -2
TIGHTEST = -1  # The excess of the nearest limit: below 0 if nothing is shed, and otherwise 0.

RATING, VOLTAGE, OUTSIDE = range(3)
_MOST_CONSTRAINTS = 24
_SETTLED = 3e-4  # Of the load. The last step; what is then left is about ten times less.
_BROKEN = 0.2 * TOLERANCE

_CONSTRAINT = record_type(kind=int, place=int, gain=float, load=float, excess=float)


class Estimator(NamedTuple):
    """A region in one load state, with room to work in."""

    region: Region
    around: Surroundings
    trees: Trees
    ranks: int
    whole: bool
    most_mw: Floats
    constraints: Records
    """The limits that the latest plan breaks without shedding, followed by one whose kind is NONE."""
    slopes: Complexes
    """[constraint, vertex]"""
    effects: Floats
    """[constraint, block]"""
    room: Floats


@callee
def new_estimator(region: Region, around: Surroundings, trees: Trees, ranks: int, whole: bool) -> Estimator:
    blocks = len(trees.blocks)
    constraints = np.empty(_MOST_CONSTRAINTS + 1, _CONSTRAINT)
    slopes = np.empty((_MOST_CONSTRAINTS, len(trees.vertices)), np.complex128)
    effects = np.empty((_MOST_CONSTRAINTS, blocks))
    room = np.empty(_MOST_CONSTRAINTS)
    return Estimator(region, around, trees, ranks, whole, np.empty(blocks), constraints, slopes, effects, room)


@lean
def score_length(ranks: int) -> int:
    return 1 + TIERS * ranks + 2 + 3


@callee
def estimate(model: Estimator, chosen: Bools, to_beat: Floats, score: Floats) -> int:
    """Fill in a plan's score, and return the work that this took. It stays rough if plainly worse than `to_beat`."""
    trees = model.trees
    reached = grow(model.region, chosen, trees)
    load_mw = 1e-12
    for column, block in enumerate(trees.blocks):
        model.most_mw[column] = block.size_mw * trees.vertices[trees.block_vertex[column]].energised
        trees.given_mw[column] = model.most_mw[column]
        load_mw += block.size_mw

    count = work = 0
    score[EXCESS] = score[TIGHTEST] = 0.0
    for _ in range(2 * _MOST_CONSTRAINTS):
        sweep(model.region, model.around, trees, reached)
        sweep(model.region, model.around, trees, reached)
        excess, is_new = _look_for_constraint(model, reached, count)
        if is_new:
            _linearise(model, reached, count)
            count += 1
        if not count:
            score[TIGHTEST] = excess - 2 * _BROKEN
            break
        _correct(model, count)
        work += count**2 * len(trees.blocks)
        step_mw = _take(share_out(trees.blocks, model.most_mw, model.effects[:count], model.room[:count]), trees)
        if step_mw < _SETTLED * load_mw and not is_new:
            score[EXCESS] = _beyond_cure(model, count)
            break
        shortfall(trees.blocks, trees.given_mw, model.ranks, score[1:])
        if not to_beat[EXCESS] and _is_out_of_reach(score[:LOAD_PLACES], to_beat, 0.5 * step_mw / load_mw):
            break
    model.constraints[count].kind = NONE
    if model.whole:
        _round_to_whole_loads(model, count)
    shortfall(trees.blocks, trees.given_mw, model.ranks, score[1:])
    _count_operations(model.region, chosen, trees.vertices, score)
    return work


@lean
def _excess(model: Estimator, kind: int, place: int) -> float:
    """By how much a limit is broken in the latest sweep: as a share of a rating, or in pu of voltage."""
    vertices = model.trees.vertices
    if kind == OUTSIDE:
        return at_entries(model.around.slopes[place], vertices) - model.around.room[place]
    vertex = vertices[place]
    if kind == VOLTAGE:
        return (vertex.lowest_pu**2 - vertex.true_squared_pu) / (2 * vertex.lowest_pu)
    loading = np.sqrt(squared(vertex.power) / vertex.squared_pu) / model.trees.ratings_pu[vertex.section]
    # Shedding does nothing for a section that generation overloads, so that is left to the AC check.
    return (-loading if vertex.power.real < -abs(vertex.power.imag) else loading) - 1.0


@lean
def _look_for_constraint(model: Estimator, reached: int, count: int) -> tuple[float, bool]:
    """The excess of the worst limit, and whether that is broken and has been added after the `count` constraints."""
    new = model.constraints[count]
    new.excess = -1.0
    for kind in range(3):
        first = 0 if kind == OUTSIDE else model.region.entries
        for position in range(first, len(model.around.room) if kind == OUTSIDE else reached):
            place = position if kind == OUTSIDE else model.trees.order[position]
            if kind == OUTSIDE or model.trees.vertices[place].energised:
                excess = _excess(model, kind, place)
                if excess > new.excess:
                    new.kind = kind
                    new.place = place
                    new.excess = excess
    is_new = new.excess > _BROKEN and count < _MOST_CONSTRAINTS
    for known in model.constraints[:count]:
        is_new &= known.kind != new.kind or known.place != new.place
    return new.excess, is_new


@lean
def _linearise(model: Estimator, reached: int, row: int) -> None:
    """Fill in how much the power at each vertex, and a MW of each block, adds to a constraint's excess."""
    trees = model.trees
    constraint = model.constraints[row]
    constraint.gain = 1.0
    constraint.load = np.nan
    slopes = model.slopes[row]
    for position in range(len(slopes)):
        slopes[position] = 0.0
    if constraint.kind == OUTSIDE:
        for entry in range(model.region.entries):
            slopes[entry] = model.around.effects[constraint.place, entry]
    else:
        vertex = trees.vertices[constraint.place]
        per_pu = 1.0 / np.sqrt(vertex.squared_pu)
        if constraint.kind == RATING:
            slopes[constraint.place] = per_pu / trees.ratings_pu[vertex.section]
        else:
            for entry in range(model.region.entries):
                slopes[entry] = -model.around.voltage_slopes[vertex.entry, entry]
            place = constraint.place
            while place >= model.region.entries:
                slopes[place] = scaled(series_impedance(model.region.sections[trees.vertices[place].section]), per_pu)
                place = trees.vertices[place].parent
    for place in trees.order[model.region.entries : reached]:
        slopes[place] += slopes[trees.vertices[place].parent]
    for column, block in enumerate(trees.blocks):
        model.effects[row, column] = along(slopes[trees.block_vertex[column]], block.power_per_mw)


@lean
def _load_on(model: Estimator, row: int) -> float:
    load = 0.0
    for column, given_mw in enumerate(model.trees.given_mw):
        load += model.effects[row, column] * given_mw
    return load


@lean
def _correct(model: Estimator, count: int) -> None:
    """Set each constraint's room from the latest sweep, by the secant method."""
    for row, constraint in enumerate(model.constraints[:count]):
        load = _load_on(model, row)
        excess = _excess(model, constraint.kind, constraint.place)
        if abs(load - constraint.load) > 10 * TOLERANCE:
            constraint.gain = min(max((excess - constraint.excess) / (load - constraint.load), 0.7), 2.0)
        constraint.load = load
        constraint.excess = excess
        model.room[row] = load - excess / constraint.gain


@lean
def _take(next_mw: Floats, trees: Trees) -> float:
    """Give the blocks these powers, and return how far they have moved."""
    step_mw = 0.0
    for column in range(len(next_mw)):
        step_mw += abs(next_mw[column] - trees.given_mw[column])
        trees.given_mw[column] = next_mw[column]
    return step_mw


@lean
def _beyond_cure(model: Estimator, count: int) -> float:
    excess = 0.0
    for row in range(count):
        excess = max(excess, _load_on(model, row) - model.room[row])
    return excess if excess > _BROKEN else 0.0


@lean
def _is_out_of_reach(short: Floats, to_beat: Floats, error: float) -> bool:
    """Whether a plan is the worse one even if its shortfall is too high by `error`."""
    for place in range(1, len(short)):
        if max(short[place], to_beat[place]) > NOISE:
            return short[place] - error > to_beat[place] + NOISE
    return False


@lean
def _round_to_whole_loads(model: Estimator, count: int) -> None:
    """Drop the loads that are served in part, and then add any that still fit."""
    given_mw = model.trees.given_mw
    for column in range(len(given_mw)):
        given_mw[column] *= given_mw[column] >= (1 - 1e-9) * model.most_mw[column]
    for row in range(count):
        model.room[row] -= _load_on(model, row)
    for level in range(TIERS * model.ranks):
        for column, block in enumerate(model.trees.blocks):
            fits = block.level == level and given_mw[column] == 0
            for row in range(count):
                fits &= model.effects[row, column] * model.most_mw[column] <= max(model.room[row], 0.0)
            if fits:
                given_mw[column] = model.most_mw[column]
                for row in range(count):
                    model.room[row] -= model.effects[row, column] * given_mw[column]


@lean
def _count_operations(region: Region, chosen: Bools, vertices: Records, score: Floats) -> None:
    score[LEFT_DEAD] = score[OPERATIONS] = 0.0
    for position in range(region.entries, len(vertices)):
        if vertices[position].energised:
            score[OPERATIONS] += region.sections[vertices[position].section].to_close
        else:
            score[LEFT_DEAD] += region.has_load[position]
    for position, section in enumerate(region.sections):
        score[OPERATIONS] += section.to_close == 0 and not chosen[position]
