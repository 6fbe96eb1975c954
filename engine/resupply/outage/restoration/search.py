"""The search for the ties and open points that serve the most, by branch exchange.

A move closes an open span and opens another on the loop that this makes, so every plan is radial. The search always
goes on from the best plan that it has not yet left, which lets it cross a few steps that gain nothing.
"""

import numpy as np

from resupply.common.arrays import Bools, Floats, Records, record_type
from resupply.common.compiling import callee, compiled, lean
from resupply.grid.model import NONE, Grid
from resupply.outage.restoration.capacity import Capacity, Question, capacity_of
from resupply.outage.restoration.estimate import Trees, estimate, grow, new_trees
from resupply.outage.restoration.region import Region
from resupply.outage.restoration.surroundings import Surroundings
from resupply.outage.shedding.load_blocks import TIERS, is_better, shortfall

_PATIENCE = 8
"""How many plans in a row are left without gain before the search ends."""
_MOST_PLANS = 1500
_MOST_STARTS = 20
"""A search that has seen so many plans starts afresh from the best, up to so many times."""
_MOST_MOVES = 4000
_SLACK = 1e-7
_FLOOR = 1e-9

# A plan is the one `before` it with one span closed and one opened.
PLAN = record_type(before=int, closes=int, opens=int, fingerprint=int, left=bool)


@compiled
def first_plan(region: Region) -> Bools:
    """The spans of the nearest ties, and then whatever else joins spots without load to them."""
    chosen = np.empty(len(region.spans), np.bool_)
    group = np.empty(len(region.node), np.int64)
    for spot in range(len(group)):
        group[spot] = spot * (spot >= region.entries)
    for tied in range(1, -1, -1):
        for position, span in enumerate(region.spans):
            if span.tied != tied:
                continue
            a = span.a
            b = span.b
            while group[a] != a:
                a = group[a]
            while group[b] != b:
                b = group[b]
            chosen[position] = span.tied or a != b
            group[max(a, b)] = min(a, b)
    return chosen


@compiled
def propose(
    grid: Grid, region: Region, around: Surroundings, question: Question, start: Bools, reclosed: Bools, caution: float
) -> tuple[Bools, float, float, float]:
    """The closed edges of the best plan found with the share `caution` of every capacity.

    Also, in MW: what it should serve in the region, the region's load, and what the plan `start` should serve.
    """
    capacity = capacity_of(grid, region, around, question)
    ranks = question.standing.ranks
    trees = new_trees(region, capacity)
    first_score = np.empty(TIERS * ranks + 4)
    estimate(region, capacity, start, 1.0, question.whole, trees, first_score)
    derating = caution * _derating(capacity, trees)
    estimate(region, capacity, start, derating, question.whole, trees, first_score)
    chosen = start
    score = first_score
    goes_on = True
    for _ in range(_MOST_STARTS):
        if goes_on:
            chosen, score, goes_on = _explore(region, capacity, chosen, ranks, derating, question.whole)
    load_mw = short_mw = first_short_mw = 0.0
    for block in capacity.load_blocks:
        load_mw += block.size_mw
    for level in range(TIERS * ranks):
        short_mw = short_mw + score[level]
        first_short_mw = first_short_mw + first_score[level]
    return _switch_states(region, capacity, chosen, reclosed), load_mw - short_mw, load_mw, load_mw - first_short_mw


@callee
def _explore(
    region: Region, capacity: Capacity, start: Bools, ranks: int, derating: float, whole: bool
) -> tuple[Bools, Floats, bool]:
    """The best spans that were found, their score, and whether it was only for want of room that the gains ended."""
    trees = new_trees(region, capacity)
    moves = np.empty((_MOST_MOVES, 2), np.int64)
    plans = np.empty(_MOST_PLANS + _MOST_MOVES, PLAN)
    scores = np.empty((len(plans), TIERS * ranks + 4))
    estimate(region, capacity, start, derating, whole, trees, scores[0])
    plans[0].before = NONE
    plans[0].fingerprint = 0
    plans[0].left = False
    count = 1
    best = 0
    idle = 0
    here = 0
    unreached = np.empty(TIERS * ranks + 2)  # No plan can do better than to serve all that it reaches.
    for position, block in enumerate(capacity.load_blocks):
        trees.given_mw[position] = block.size_mw * (trees.spots[capacity.claim_spot[position]].entry != NONE)
    shortfall(capacity.load_blocks, trees.given_mw, ranks, unreached)

    while here != NONE and idle < _PATIENCE and count < _MOST_PLANS:
        plans[here].left = True
        idle += 1
        known = count
        chosen = _spans_of(plans, here, start)
        if here:
            estimate(region, capacity, chosen, derating, whole, trees, scores[here])
        for move in range(_list_moves(region, capacity, chosen, trees, moves)):
            closes = moves[move, 0]
            opens = moves[move, 1]
            fingerprint = plans[here].fingerprint ^ _fingerprint(closes) ^ _fingerprint(opens)
            if _is_among(plans[:known], fingerprint):
                continue
            plan = plans[count]
            plan.before = here
            plan.closes = closes
            plan.opens = opens
            plan.fingerprint = fingerprint
            plan.left = False
            chosen[closes] = True
            chosen[opens] = False
            estimate(region, capacity, chosen, derating, whole, trees, scores[count])
            chosen[closes] = False
            chosen[opens] = True
            if is_better(scores[count], scores[best], _SLACK, _FLOOR):
                best = count
                idle = 0
            count += 1
        if not is_better(unreached, scores[best], _SLACK, _FLOOR):
            return _spans_of(plans, best, start), scores[best], False
        if count == known:  # With a single loop, all plans are known at once.
            idle += _PATIENCE // 2
        here = _best_not_left(plans[:count], scores)
    return _spans_of(plans, best, start), scores[best], count >= _MOST_PLANS and best > 0


@lean
def _is_among(plans: Records, fingerprint: int) -> bool:
    found = False
    for plan in plans:
        found |= plan.fingerprint == fingerprint
    return found


@lean
def _best_not_left(plans: Records, scores: Floats) -> int:
    best = NONE
    for position, plan in enumerate(plans):
        if not plan.left and (best == NONE or is_better(scores[position], scores[best], _SLACK, _FLOOR)):
            best = position
    return best


@callee
def _switch_states(region: Region, capacity: Capacity, chosen: Bools, reclosed: Bools) -> Bools:
    """The closed edges of a plan. A span that leads to no load is left as it is."""
    trees = new_trees(region, capacity)
    spots = trees.spots
    wanted = np.zeros(len(chosen), np.bool_)
    reached = grow(region, chosen, trees)
    for spot in region.load_spots:
        spots[spot].has_load = True
    for position in range(reached - 1, region.entries - 1, -1):
        spot = spots[trees.order[position]]
        spots[spot.parent].has_load |= spot.has_load
        wanted[spot.span] = spot.has_load
    closed = reclosed.copy()
    for edge, span in enumerate(region.span):
        if span != NONE and wanted[span]:
            closed[edge] = True
    for position, span in enumerate(region.spans):
        if span.to_close == 0 and not chosen[position]:
            closed[span.opens_at] = False
    return closed


@callee
def _list_moves(region: Region, capacity: Capacity, chosen: Bools, trees: Trees, moves: np.ndarray) -> int:
    """Fill in the moves that touch a tree that sheds load, or one that shares a rating with such a tree."""
    spots = trees.spots
    count = 0
    busy = np.zeros(region.entries, np.bool_)
    for entry in range(region.entries):
        for other in range(region.entries if spots[entry].strained else 0):
            busy[other] |= other == entry or capacity.entry_pu_per_mw[entry, other] > 0
            for row in range(len(capacity.room_mw)):
                busy[other] |= capacity.shares[row, entry] * capacity.shares[row, other] > 0

    above_a = np.full(len(spots), NONE)
    for closes, span in enumerate(region.spans):
        entry_a = spots[span.a].entry
        entry_b = spots[span.b].entry
        if chosen[closes] or entry_a == NONE or not (busy[entry_a] or busy[entry_b]):
            continue
        spot = span.a
        while spot != NONE:
            above_a[spot] = closes
            spot = spots[spot].parent
        fork = span.b
        while fork != NONE and above_a[fork] != closes:
            fork = spots[fork].parent
        for side in range(2):
            spot = span.b if side else span.a
            while spot != fork and spot >= region.entries:
                on_loop = region.spans[spots[spot].span]
                if on_loop.opens_at != NONE and not on_loop.meshed and count < len(moves):
                    moves[count, 0] = closes
                    moves[count, 1] = spots[spot].span
                    count += 1
                spot = spots[spot].parent
    return count


@callee
def _spans_of(plans: Records, plan: int, start: Bools) -> Bools:
    chosen = start.copy()
    while plans[plan].before != NONE:
        chosen[plans[plan].closes] ^= True
        chosen[plans[plan].opens] ^= True
        plan = plans[plan].before
    return chosen


@lean
def _fingerprint(span: int) -> int:
    mixed = (span + 1) * 0x2545F4914F6CDD1D
    return (mixed ^ (mixed >> 29)) * 0x369DEA0F31A53F85


@lean
def _derating(capacity: Capacity, trees: Trees) -> float:
    """The mean voltage of the loads, less a part of its drop, as that also raises the helping feeders' own current."""
    weighted = 1e-12
    total_mw = 1e-12
    for position, spot in enumerate(capacity.claim_spot):
        if trees.given_mw[position] > 0:
            vm_pu = trees.spots[spot].vm_pu
            at_entry_pu = capacity.entry_pu[trees.spots[spot].entry]
            weighted += trees.given_mw[position] * (vm_pu - 0.4 * (at_entry_pu - vm_pu))
            total_mw += trees.given_mw[position]
    return max(weighted / total_mw, 0.5)
