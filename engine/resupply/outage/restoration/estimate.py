"""What a switching plan would serve, by the linear model of a region. It takes a microsecond or two.

Under ratings alone, serving the claims of a tree in the order of the aim is exact. Voltages are then mended by
shedding where that helps most.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records, record_type
from resupply.common.compiling import callee, lean
from resupply.grid.model import NONE
from resupply.outage.restoration.capacity import Capacity
from resupply.outage.restoration.region import Region
from resupply.outage.shedding.load_blocks import TIERS, shortfall

_VOLTAGE_ROUNDS = 4

TREE_SPOT = record_type(
    parent=int,
    span=int,  # To the parent.
    entry=int,  # NONE where the plan does not reach.
    has_load=bool,  # At it or behind it.
    strained=bool,  # Of an entry: some load that it could serve is shed.
    flow_mw=float,
    room_mw=float,
    vm_pu=float,
    shared_pu_per_mw=float,
)


class Trees(NamedTuple):
    """A plan as trees that grow from the entries."""

    spots: Records
    order: Ints
    """The spots that it reaches, parents first, and then NONE."""
    given_mw: Floats
    room_mw: Floats


@callee
def new_trees(region: Region, capacity: Capacity) -> Trees:
    spots = len(region.node)
    room_mw = np.empty(len(capacity.room_mw))
    return Trees(
        np.empty(spots, TREE_SPOT), np.empty(spots + 1, np.int64), np.empty(len(capacity.load_blocks)), room_mw
    )


@lean
def grow(region: Region, chosen: Bools, trees: Trees) -> int:
    """Lay out the trees of the chosen spans, and return how many spots they reach."""
    spots = trees.spots
    order = trees.order
    first = region.first
    links = region.links
    for spot in range(len(spots)):
        spots[spot].entry = spot if spot < region.entries else NONE
        spots[spot].parent = NONE
        order[spot] = spot
        spots[spot].has_load = spots[spot].strained = False
    position = 0
    reached = region.entries
    while position < reached:
        spot = order[position]
        position += 1
        for at in range(first[spot], first[spot + 1]):
            other = spots[links[at].node]
            if chosen[links[at].edge] and other.entry == NONE:
                other.entry = spots[spot].entry
                other.parent = spot
                other.span = links[at].edge
                order[reached] = links[at].node
                reached += 1
    order[reached] = NONE
    return reached


@lean
def estimate(
    region: Region, capacity: Capacity, chosen: Bools, derating: float, whole: bool, trees: Trees, score: Floats
) -> None:
    """Fill `score` with the plan's `shortfall`, its switching operations and the loading of its tightest rating.

    `derating` is the voltage at which the loads are taken to draw their current.
    """
    reached = grow(region, chosen, trees)
    order = trees.order[region.entries : reached]
    ranks = (len(score) - 4) // TIERS
    for position, block in enumerate(capacity.load_blocks):
        trees.given_mw[position] = block.size_mw * (trees.spots[capacity.claim_spot[position]].entry != NONE)
    _add_up(capacity, order, trees)
    score[-1] = _tightest(capacity, order, region.entries, derating, trees)
    if score[-1] > 1:
        _serve_in_order(capacity, order, region.entries, derating, whole, trees)
    for _ in range(_VOLTAGE_ROUNDS):
        if not _mend_voltage(capacity, trees.order[:reached], derating, whole, trees):
            break
    shortfall(capacity.load_blocks, trees.given_mw, ranks, score)

    for position, block in enumerate(capacity.load_blocks):
        spot = trees.spots[capacity.claim_spot[position]]
        spot.has_load = True
        if spot.entry != NONE and trees.given_mw[position] < block.size_mw:
            trees.spots[spot.entry].strained = True
    operations = 0
    for position in range(len(order) - 1, -1, -1):
        spot = trees.spots[order[position]]
        trees.spots[spot.parent].has_load |= spot.has_load
        operations += region.spans[spot.span].to_close * spot.has_load
    for position, span in enumerate(region.spans):
        operations += span.to_close == 0 and not chosen[position]
    score[-2] = operations


@lean
def _add_up(capacity: Capacity, order: Ints, trees: Trees) -> None:
    spots = trees.spots
    for spot in range(len(spots)):
        spots[spot].flow_mw = capacity.fixed_mw[spot]
    for position, spot in enumerate(capacity.claim_spot):
        spots[spot].flow_mw += trees.given_mw[position]
    for position in range(len(order) - 1, -1, -1):
        spots[spots[order[position]].parent].flow_mw += spots[order[position]].flow_mw


@lean
def _tightest(capacity: Capacity, order: Ints, entries: int, derating: float, trees: Trees) -> float:
    """Work out the room under each rating, and return the highest use of one."""
    spots = trees.spots
    tightest = 0.0
    for spot in order:
        rating_mw = capacity.span_mw[spots[spot].span] * derating
        spots[spot].room_mw = rating_mw - spots[spot].flow_mw
        if spots[spot].flow_mw > tightest * rating_mw:
            tightest = spots[spot].flow_mw / rating_mw
    for row in range(len(capacity.room_mw)):
        used_mw = 0.0
        for entry in range(entries):
            used_mw += capacity.shares[row, entry] * spots[entry].flow_mw
        trees.room_mw[row] = capacity.room_mw[row] * derating - used_mw
        tightest = max(tightest, used_mw / (capacity.room_mw[row] * derating + 1e-12))
    return tightest


@lean
def _serve_in_order(capacity: Capacity, order: Ints, entries: int, derating: float, whole: bool, trees: Trees) -> None:
    spots, _, given_mw, room_mw = trees
    for position in range(len(given_mw)):
        given_mw[position] = 0.0
    _add_up(capacity, order, trees)
    _tightest(capacity, order, entries, derating, trees)
    for position, block in enumerate(capacity.load_blocks):
        entry = spots[capacity.claim_spot[position]].entry
        if entry == NONE:
            continue
        power_mw = block.size_mw
        spot = capacity.claim_spot[position]
        for row in range(len(room_mw)):
            if capacity.shares[row, entry] * power_mw > max(room_mw[row], 0.0):
                power_mw = room_mw[row] / capacity.shares[row, entry]
        while spot != entry and power_mw > 0:
            power_mw = min(power_mw, spots[spot].room_mw)
            spot = spots[spot].parent
        if power_mw <= 1e-12 or (whole and power_mw < block.size_mw):
            continue
        given_mw[position] = power_mw
        spot = capacity.claim_spot[position]
        for row in range(len(room_mw)):
            room_mw[row] -= capacity.shares[row, entry] * power_mw
        while spot != entry:
            spots[spot].room_mw -= power_mw
            spot = spots[spot].parent
    _add_up(capacity, order, trees)


@lean
def _mend_voltage(capacity: Capacity, order: Ints, derating: float, whole: bool, trees: Trees) -> bool:
    """Shed for the spot that lies furthest below its limit, and say whether anything was shed."""
    spots = trees.spots
    entries = len(capacity.entry_pu)
    worst = NONE
    short_pu = 1e-9
    for spot in order:
        own = spots[spot]
        if spot < entries:
            own.vm_pu = capacity.entry_pu[spot]
            for other in range(entries):
                own.vm_pu -= capacity.entry_pu_per_mw[spot, other] * spots[other].flow_mw / derating
        else:
            own.vm_pu = spots[own.parent].vm_pu - capacity.span_pu_per_mw[own.span] * own.flow_mw / derating
        if capacity.lowest_pu[spot] - own.vm_pu > short_pu:
            worst = spot
            short_pu = capacity.lowest_pu[spot] - own.vm_pu
    if worst == NONE:
        return False

    for spot in order:
        spots[spot].shared_pu_per_mw = 0.0
    spot = worst
    while spot >= entries:
        spots[spot].shared_pu_per_mw, spot = capacity.span_pu_per_mw[spots[spot].span], spots[spot].parent
    for spot in order:
        if spot < entries:
            spots[spot].shared_pu_per_mw = capacity.entry_pu_per_mw[spots[worst].entry, spot]
        else:
            spots[spot].shared_pu_per_mw += spots[spots[spot].parent].shared_pu_per_mw

    changed = False
    while short_pu > 1e-9:
        best = NONE
        level = -1
        effect = 0.0
        for position, block in enumerate(capacity.load_blocks):
            own_effect = spots[capacity.claim_spot[position]].shared_pu_per_mw / derating
            if trees.given_mw[position] > 0 and own_effect > 0 and (block.level > level or own_effect >= effect):
                best = position
                level = block.level
                effect = own_effect
        if best == NONE:
            break
        cut_mw = trees.given_mw[best] if whole else min(trees.given_mw[best], short_pu / effect)
        trees.given_mw[best] -= cut_mw
        short_pu = short_pu - cut_mw * effect
        changed = True
    _add_up(capacity, order[entries:], trees)
    return changed
