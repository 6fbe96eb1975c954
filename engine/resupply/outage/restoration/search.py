"""The search for the ties and open points that serve the most, by branch exchange.

A move closes an open section and opens another on the loop that this makes, so every plan is radial (Civanlar,
Grainger, Yin and Lee, "Distribution feeder reconfiguration for loss reduction", IEEE Trans. Power Delivery 3, 1988).
A move may also only open, where a part of the network breaks a limit even without its load, or only close. The search
is best first: it goes on from the best plan that it has not yet left, and so can cross steps that gain nothing.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Records, record_type
from resupply.common.compiling import callee, compiled, lean
from resupply.grid.model import NONE, Grid
from resupply.outage.restoration.estimate import (
    EXCESS,
    LOAD_PLACES,
    NOISE,
    TIGHTEST,
    VOLTAGE,
    Estimator,
    estimate,
    new_estimator,
    score_length,
)
from resupply.outage.restoration.region import Region
from resupply.outage.restoration.surroundings import Surroundings
from resupply.outage.restoration.trees import Trees, grow, new_trees
from resupply.outage.shedding.load_blocks import is_better

_MOST_PLANS = 10_000
_MOST_WORK = 200_000_000
"""The bounds on one search. Work is counted in the simplex method's steps, and this much takes about a second. In
`lv_schutterwald`, where hundreds of voltages are at their limits, a search would otherwise take a minute."""

_LEAST_PATIENCE = 60
_PATIENCE = 5
"""The search ends after so many plans in a row without gain: the least, and the other times the square of the number of
loops. With no least, `mv_oberrhein` at 24 load states loses 0.5 % of EENS. With a flat 100, the 118-bus network of
Zhang, Fu and Zhang misses the best plan of one fault, and 3,000 finds nothing more."""
_PLATEAU = 3e-4
_TRIES_ON_A_PLATEAU = 2
"""Many plans differ only where no limit binds. Going on from all of them costs 0.4 % of EENS on that network."""
_LEAST_PRESSURE = 0.05
"""Load is moved only if it presses on a broken limit at least this much, beside the load that presses most."""
_PROPOSALS = 8

# A plan is the one `before` it with one section closed and one opened. Either may be NONE.
_PLAN = record_type(before=int, closes=int, opens=int, transfers=int, fingerprint=int, left=bool)
# Moves of one `walk` take the same open point further and further, until that serves less.
_MOVE = record_type(closes=int, opens=int, walk=int)


class Task(NamedTuple):
    """What a plan is wanted for."""

    blocks: Records
    """Of the loads in the region."""
    firm: Complexes
    """The power of each injection that no plan can shed."""
    bounds: Floats
    ranks: int
    whole: bool
    transfers: int


@compiled
def propose(
    grid: Grid, region: Region, around: Surroundings, task: Task, reclosed: Bools
) -> tuple[Bools, Floats, bool]:
    """The closed edges of the best plans found, best first; their scores; and whether a bound cut the search short."""
    trees = new_trees(grid, region, task.bounds, task.firm, task.blocks)
    model = new_estimator(region, around, trees, task.ranks, task.whole)
    start = _first_plan(region)
    plans, scores, work = _explore(model, start, task.transfers)

    closed = np.empty((min(_PROPOSALS, len(plans)), len(reclosed)), np.bool_)
    promises = np.empty((len(closed), scores.shape[1]))
    for plan in plans:
        plan.left = False
    for row in range(len(closed)):
        best = _best_not_left(plans, scores)
        plans[best].left = True
        _set_switches(region, _sections_of(plans, best, start), trees, reclosed, closed[row])
        for place in range(scores.shape[1]):
            promises[row, place] = scores[best, place]
    return closed, promises, not _may_go_on(len(plans), work)


@callee
def _first_plan(region: Region) -> Bools:
    """The sections that are closed at the start, and then whatever joins the other vertices to them."""
    chosen = np.empty(len(region.sections), np.bool_)
    group = np.empty(len(region.node), np.int64)
    for vertex in range(len(group)):
        group[vertex] = vertex * (vertex >= region.entries)
    for at_start in range(1, -1, -1):
        for position, section in enumerate(region.sections):
            if section.at_start != at_start:
                continue
            a = section.a
            b = section.b
            while group[a] != a:
                a = group[a]
            while group[b] != b:
                b = group[b]
            chosen[position] = section.at_start or a != b
            group[max(a, b)] = min(a, b)
    return chosen


@callee
def _explore(model: Estimator, start: Bools, most_transfers: int) -> tuple[Records, Floats, int]:
    """The plans that were tried, their scores, and the work that these took."""
    sections = model.region.sections
    moves = np.empty(_MOST_PLANS, _MOVE)
    plans = np.empty(_MOST_PLANS, _PLAN)
    scores = np.empty((_MOST_PLANS, score_length(model.ranks)))
    anything = np.full(scores.shape[1], np.inf)
    plans[0].before = NONE
    plans[0].fingerprint = plans[0].transfers = 0
    loops = 1
    for position, section in enumerate(sections):
        loops += not start[position] and section.a != section.b
        plans[0].transfers += section.is_transfer and not start[position]
    count = 1
    best = here = work = 0
    is_thorough = False
    while here != NONE and count - best < _LEAST_PATIENCE + _PATIENCE * loops**2 and _may_go_on(count, work):
        plans[here].left = True
        chosen = _sections_of(plans, here, start)
        work += estimate(model, chosen, anything, scores[here])
        walk = last = NONE
        is_uphill = False
        for move in moves[: _list_moves(model, chosen, scores[here, EXCESS] > 0, moves)]:
            if move.walk != walk:
                walk = move.walk
                last = here
                is_uphill = False
            if (is_uphill and not is_thorough) or not _may_go_on(count, work):
                continue
            tried = _add_plan(plans, count, here, move.closes, move.opens, sections)
            if plans[tried].transfers > most_transfers:
                continue
            if tried == count:
                _flip(chosen, move.closes, move.opens)
                work += estimate(model, chosen, scores[best], scores[tried])
                _flip(chosen, move.closes, move.opens)
                count += 1
                if is_better(scores[tried], scores[best], NOISE):
                    best = tried
            is_uphill = is_better(scores[last, :LOAD_PLACES], scores[tried], NOISE)
            last = tried
        if _serves_all_that_it_can(model, _sections_of(plans, best, start), scores[best]):
            break
        _leave_plateau(plans[:count], scores, here)
        here = _best_not_left(plans[:count], scores)
        if here == NONE and not is_thorough:  # The plans have run out before the patience, so try the moves uphill too.
            is_thorough = True
            here = best
            for plan in plans[:count]:
                plan.left = False
    return plans[:count], scores, work


@lean
def _may_go_on(plans: int, work: int) -> bool:
    return plans < _MOST_PLANS and work < _MOST_WORK


@lean
def _leave_plateau(plans: Records, scores: Floats, here: int) -> None:
    """Once enough plans with this one's shortfall and cost have been left, pass over the others."""
    alike = 0
    for turn in range(2):
        for position, plan in enumerate(plans):
            gap = 0.0
            for place in range(scores.shape[1] + LOAD_PLACES + 1):
                gap += abs(scores[position, place] - scores[here, place])
            if gap < _PLATEAU:
                alike += plan.left and not turn
                plan.left |= turn and alike >= _TRIES_ON_A_PLATEAU


@lean
def _serves_all_that_it_can(model: Estimator, chosen: Bools, score: Floats) -> bool:
    """Whether a plan sheds nothing, and no open section leads to a part that it leaves dead."""
    grow(model.region, chosen, model.trees)
    vertices = model.trees.vertices
    reaches_all = True
    for section in model.region.sections:
        reaches_all &= (vertices[section.a].entry == NONE) == (vertices[section.b].entry == NONE)
    return reaches_all and score[TIGHTEST] < 0


@lean
def _add_plan(plans: Records, count: int, before: int, closes: int, opens: int, sections: Records) -> int:
    """Write a plan after the `count` others, and return its place, or that of the same plan among those."""
    plan = plans[count]
    plan.before = before
    plan.closes = closes
    plan.opens = opens
    plan.left = False
    plan.transfers = plans[before].transfers
    plan.transfers += opens != NONE and sections[opens].is_transfer
    plan.transfers -= closes != NONE and sections[closes].is_transfer
    plan.fingerprint = plans[before].fingerprint ^ _fingerprint(closes) ^ _fingerprint(opens)
    place = 0
    while plans[place].fingerprint != plan.fingerprint:
        place += 1
    return place


@lean
def _fingerprint(section: int) -> int:
    """A hash of 62 bits, which is 0 for NONE. That of a plan is the exclusive or of the sections that it changes."""
    mixed = (section + 1) * 1_583_458_089 % 2_147_483_647
    high = mixed * mixed % 2_147_483_629
    return high << 31 | high * mixed % 2_147_483_587


@lean
def _flip(chosen: Bools, closes: int, opens: int) -> None:
    if closes != NONE:
        chosen[closes] ^= True
    if opens != NONE:
        chosen[opens] ^= True


@callee
def _sections_of(plans: Records, plan: int, start: Bools) -> Bools:
    chosen = start.copy()
    while plans[plan].before != NONE:
        _flip(chosen, plans[plan].closes, plans[plan].opens)
        plan = plans[plan].before
    return chosen


@lean
def _best_not_left(plans: Records, scores: Floats) -> int:
    best = NONE
    for position, plan in enumerate(plans):
        if not plan.left and (best == NONE or is_better(scores[position], scores[best], NOISE)):
            best = position
    return best


@callee
def _list_moves(model: Estimator, chosen: Bools, is_beyond_cure: bool, moves: Records) -> int:
    """Fill in the moves that could ease a limit of the plan that was estimated last, and return how many there are."""
    region = model.region
    vertices = model.trees.vertices
    pressures = _pressures(model)
    on_the_way = np.full(len(vertices), NONE)
    count = 0
    for closes, section in enumerate(region.sections):
        for side in range(0 if chosen[closes] else 2):
            giving = section.b if side else section.a
            taking = section.a if side else section.b
            walk = 2 * closes + side
            if vertices[taking].entry == NONE:
                continue
            if vertices[giving].entry == NONE:
                count = _add_move(moves, count, closes, NONE, walk)
                continue
            above = taking
            while above != NONE:
                on_the_way[above] = walk
                above = vertices[above].parent
            while giving >= region.entries and on_the_way[giving] != walk:
                if _can_open(region.sections[vertices[giving].section]) and _eases(pressures, giving, taking):
                    count = _add_move(moves, count, closes, vertices[giving].section, walk)
                giving = vertices[giving].parent

    # A part that gets no power can still break a limit, by its iron losses or by a voltage limit of its own.
    for place in range(region.entries, len(vertices)):
        vertex = vertices[place]
        if vertex.energised and vertex.served_mw == 0 and _can_open(region.sections[vertex.section]):
            is_in_the_way = is_beyond_cure and _eases(pressures, place, place)
            for constraint in model.constraints[: len(pressures)]:
                is_in_the_way |= constraint.kind == VOLTAGE and _lies_behind(vertices, constraint.place, place)
            if is_in_the_way:
                count = _add_move(moves, count, NONE, vertex.section, -2 - place)
    return count


@lean
def _add_move(moves: Records, count: int, closes: int, opens: int, walk: int) -> int:
    moves[count].closes = closes
    moves[count].opens = opens
    moves[count].walk = walk
    return min(count + 1, len(moves) - 1)


@lean
def _can_open(section: Records) -> bool:
    return section["opens_at"] != NONE and not section["meshed"]


@lean
def _lies_behind(vertices: Records, place: int, above: int) -> bool:
    while place != NONE and place != above:
        place = vertices[place].parent
    return place == above


@callee
def _pressures(model: Estimator) -> Floats:
    """[constraint, vertex]: how much load there adds to the constraint, beside load where it adds the most."""
    count = 0
    while model.constraints[count].kind != NONE:
        count += 1
    pressures = np.empty((count, len(model.trees.vertices)))
    for row in range(count):
        most = 1e-300
        for vertex, slope in enumerate(model.slopes[row]):
            pressures[row, vertex] = abs(slope.real) + abs(slope.imag)
            most = max(most, pressures[row, vertex])
        for vertex in range(pressures.shape[1]):
            pressures[row, vertex] /= most
    return pressures


@lean
def _eases(pressures: Floats, giving: int, taking: int) -> bool:
    """Whether some constraint feels load at one vertex, and no more so at the other."""
    eases = False
    for row in range(len(pressures)):
        eases |= pressures[row, giving] >= max(pressures[row, taking], _LEAST_PRESSURE)
    return eases


@lean
def _set_switches(region: Region, chosen: Bools, trees: Trees, reclosed: Bools, closed: Bools) -> None:
    """Fill in the closed edges of a plan. A section that leads to no load is left as it is."""
    grow(region, chosen, trees)
    for edge, position in enumerate(region.section):
        closed[edge] = reclosed[edge]
        if position != NONE and chosen[position]:
            for end in (region.sections[position].a, region.sections[position].b):
                vertex = trees.vertices[end]
                closed[edge] |= end >= region.entries and vertex.energised and vertex.section == position
    for position, section in enumerate(region.sections):
        if section.to_close == 0 and not chosen[position]:
            closed[section.opens_at] = False
