"""The aim of restoration and shedding: which load is served before which.

Each injection is cut into load blocks, and each block has a level. Load that is on comes first, then load whose normal
path is back, then load that a tie picks up; within each of these tiers, the levels follow the priorities. Last of
all load is what a contract lets go. Below that come keeping standby energy, generating, and charging, with which rank
the motors and wards that a tie picks up.
Within a level, more energy is better, then less cost, then fewer customers off.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records, record_type
from resupply.common.compiling import callee, compiled, lean
from resupply.grid.model import FIXED, LOAD, NONE, RESERVE, UNIT

KEPT, NORMAL, PICKED_UP, CONTRACTED = range(4)
TIERS = 4
_WITHHELD, _GENERATING, _CHARGING = range(3)

# A part of one injection that can be given any power from 0 to `size_mw`.
LOAD_BLOCK = record_type(
    injection=int,
    level=int,
    weight=float,  # The energy at stake in each of its MW, beside that of other blocks of its level.
    start=float,  # The injection's share without this block,
    extent=float,  # and what all of the block adds to that.
    size_mw=float,
    cost=float,
    customers_per_mw=float,
    power_per_mw=complex,
)


class Standing(NamedTuple):
    """Where each injection stands when a stage begins. Shares run from 0 to 1."""

    kept: Floats
    """The share of a load that was on when the stages were planned."""
    restored: Floats
    """The share that it has after the earlier stages of the plan."""
    weight: Floats
    """Of what those stages restore: its hours of supply until the repair, over those of load restored now."""
    most: Floats
    """The largest share that it may get. It is 0 for a tripped unit, and for a reserve, which gives only if it must."""
    on_normal_path: Bools
    cost: Floats
    """Of each kW that stays off until the repair."""
    ranks: int
    """How many priorities there are."""
    interruptible: Floats
    """The share of a load that its contract lets go by now."""

    @classmethod
    def of(cls, kept: Floats, most: Floats, on_normal_path: Bools, cost: Floats, ranks: int) -> "Standing":
        """The standing in a stage that follows no other."""
        return cls(kept, kept, np.ones(len(kept)), most, on_normal_path, cost, ranks, np.zeros(len(kept)))

    def holding(self, share: Floats, most: Floats) -> "Standing":
        """For help on top of a stage with these shares, in which the contracts have been used already."""
        return self._replace(kept=share, restored=share, most=most, interruptible=np.zeros(len(share)))


@compiled
def list_load_blocks(injections: Records, power: Complexes, standing: Standing, bus: Ints) -> Records:
    """The blocks of the injections at nodes that have a `bus`."""
    blocks = np.empty(4 * len(injections), LOAD_BLOCK)
    below_load = TIERS * standing.ranks
    count = 0
    for position, injection in enumerate(injections):
        p_mw = power[position].real
        if bus[injection.node] == NONE or p_mw == 0:
            continue
        first = count
        most = standing.most[position]
        tier = NORMAL if standing.on_normal_path[position] else PICKED_UP
        if injection.kind == LOAD and p_mw > 0:
            firm = max(most - standing.interruptible[position], 0.0)
            kept = min(standing.kept[position], firm)
            restored = min(max(standing.restored[position], kept), firm)
            level = tier * standing.ranks + injection.rank
            count += _fill(blocks, count, KEPT * standing.ranks + injection.rank, 1.0, 0.0, kept)
            count += _fill(blocks, count, level, standing.weight[position], kept, restored)
            count += _fill(blocks, count, level, 1.0, restored, firm)
            count += _fill(blocks, count, CONTRACTED * standing.ranks, 1.0, firm, most)
        elif injection.kind == UNIT:
            count += _fill(blocks, count, below_load + (_CHARGING if p_mw > 0 else _GENERATING), 1.0, 0.0, most)
        elif injection.kind == FIXED and p_mw > 0 and tier == PICKED_UP:
            count += _fill(blocks, count, below_load + _CHARGING, 1.0, 0.0, most)
        elif injection.kind == RESERVE:
            count += _fill(blocks, count, below_load + _WITHHELD, 1.0, 1.0, 0.0)
        for block in blocks[first:count]:
            block.injection = position
            block.size_mw = abs(block.extent * p_mw)
            is_contracted = block.level == CONTRACTED * standing.ranks
            block.cost = injection.contract_per_kwh if is_contracted else standing.cost[position]
            block.customers_per_mw = 0.0 if is_contracted else injection.customers / abs(p_mw)
            block.power_per_mw = power[position] * (block.extent / block.size_mw)
    return blocks[:count]


@lean
def _fill(blocks: Records, row: int, level: int, weight: float, start: float, end: float) -> bool:
    """Fill in a block, and say whether it holds anything."""
    blocks[row].level = level
    blocks[row].weight = weight
    blocks[row].start = start
    blocks[row].extent = end - start
    return end != start


@callee
def sizes_of(blocks: Records) -> Floats:
    sizes_mw = np.empty(len(blocks))
    for column, block in enumerate(blocks):
        sizes_mw[column] = block.size_mw
    return sizes_mw


@lean
def shortfall(blocks: Records, given_mw: Floats, ranks: int, score: Floats) -> None:
    """Fill the start of `score` with the load not served at each level, then its cost and its customers.

    Each is a share of what it would be with nobody served.
    """
    levels = TIERS * ranks
    for place in range(levels + 2):
        score[place] = 0.0
    load_mw = cost = customers = 1e-300
    for column, block in enumerate(blocks):
        if block.level < levels:
            short_mw = block.size_mw - given_mw[column]
            score[block.level] += short_mw * block.weight
            score[levels] += short_mw * block.cost
            score[levels + 1] += short_mw * block.customers_per_mw
            load_mw += block.size_mw
            cost += block.size_mw * block.cost
            customers += block.size_mw * block.customers_per_mw
    for level in range(levels):
        score[level] /= load_mw
    score[levels] /= cost
    score[levels + 1] /= customers


@compiled
def shortfall_of_shares(blocks: Records, ranks: int, share: Floats) -> Floats:
    """The `shortfall` with each injection at its share."""
    given_mw = np.empty(len(blocks))
    for column, block in enumerate(blocks):
        given_mw[column] = block.size_mw * min(max((share[block.injection] - block.start) / block.extent, 0.0), 1.0)
    score = np.empty(TIERS * ranks + 2)
    shortfall(blocks, given_mw, ranks, score)
    return score


@compiled
def is_better(score: Floats, other: Floats, noise: float) -> bool:
    """Whether a score is the lower one at the first place where the two differ by more than `noise`."""
    for place in range(len(score)):
        if abs(score[place] - other[place]) > noise:
            return score[place] < other[place]
    return False


@callee
def serves_more(blocks: Records, ranks: int, given_mw: Floats, other_mw: Floats) -> bool:
    scores = np.empty((2, TIERS * ranks + 2))
    shortfall(blocks, given_mw, ranks, scores[0])
    shortfall(blocks, other_mw, ranks, scores[1])
    return is_better(scores[0], scores[1], 1e-9)


@lean
def first_tier_cut(blocks: Records, ranks: int, given_mw: Floats) -> int:
    """TIERS if no load is cut."""
    tier = TIERS
    for column, block in enumerate(blocks):
        if given_mw[column] < block.size_mw:
            tier = min(tier, block.level // ranks)
    return tier


@lean
def picks_up_at_anothers_cost(blocks: Records, ranks: int, given_mw: Floats) -> bool:
    """Whether load that is on, or on its normal path, is cut while a tie still picks some up."""
    picks_up = False
    for column, block in enumerate(blocks):
        picks_up |= PICKED_UP * ranks <= block.level < CONTRACTED * ranks and given_mw[column] > 0
    return picks_up and first_tier_cut(blocks, ranks, given_mw) < PICKED_UP


@callee
def without_slivers(blocks: Records, ranks: int, given_mw: Floats) -> Floats:
    """Rounding must not take a sliver from a load, or add one, where an earlier stage ended right at the limit."""
    rounded_mw = given_mw.copy()
    for column, block in enumerate(blocks):
        is_on = block.level < ranks or block.weight > 1
        if is_on and given_mw[column] > 0.99 * block.size_mw:
            rounded_mw[column] = block.size_mw
        elif not is_on and given_mw[column] < 1e-3 * block.size_mw:
            rounded_mw[column] = 0.0
    return rounded_mw
