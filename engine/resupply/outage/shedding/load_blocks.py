"""The aim: whose claim to supply goes before whose.

Claims are ranked in levels. Load that is on comes first, then load whose normal path is back, then load that a tie
picks up; within each of these tiers, by priority. Below all load come keeping standby energy, generating, and charging,
with which rank the motors and wards that a tie picks up.
Within a level more power is better, then less cost, then fewer customers off.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records, record_type
from resupply.common.compiling import callee, compiled, lean
from resupply.grid.model import FIXED, LOAD, NONE, RESERVE, UNIT, Grid

KEPT, NORMAL, PICKED_UP = range(3)
TIERS = 3
_WITHHELD, _GENERATING, _CHARGING = range(3)

# A stretch of one injection that can be given any power from 0 to `size_mw`. All of it adds `span` to the share.
LOAD_BLOCK = record_type(
    injection=int, level=int, extent=float, size_mw=float, cost=float, customers_per_mw=float, power_per_mw=complex
)


class Standing(NamedTuple):
    """Where each injection stands when a stage begins."""

    kept: Floats
    """The share of a load that is on."""
    most: Floats
    """The largest share that it may get. It is 0 for a tripped unit, and for a reserve, which gives only if it must."""
    on_normal_path: Bools
    cost: Floats
    """Of each kW that stays off until the repair."""
    ranks: int
    """How many priorities there are."""


@compiled
def list_load_blocks(injections: Records, power: Complexes, standing: Standing, bus: Ints) -> Records:
    """The claims of the injections at nodes that have a `bus`."""
    load_blocks = np.empty(2 * len(injections), LOAD_BLOCK)
    count = 0
    for position, injection in enumerate(injections):
        p_mw = power[position].real
        most = standing.most[position]
        if bus[injection.node] == NONE or p_mw == 0:
            continue
        kept = min(standing.kept[position], most)
        tier = NORMAL if standing.on_normal_path[position] else PICKED_UP
        for part in range(2):
            extent = 0.0
            level = TIERS * standing.ranks
            if injection.kind == LOAD and p_mw > 0:
                extent = most - kept if part else kept
                level = (tier if part else KEPT) * standing.ranks + injection.rank
            elif injection.kind == UNIT and part:
                extent = most
                level = level + (_CHARGING if p_mw > 0 else _GENERATING)
            elif injection.kind == FIXED and part and p_mw > 0 and tier == PICKED_UP:
                extent = most
                level = level + _CHARGING
            elif injection.kind == RESERVE and part:
                extent = -1.0
                level = level + _WITHHELD
            if extent != 0:
                block = load_blocks[count]
                count += 1
                block.injection = position
                block.level = level
                block.extent = extent
                block.size_mw = abs(extent * p_mw)
                block.cost = standing.cost[position]
                block.customers_per_mw = injection.customers / abs(p_mw)
                block.power_per_mw = power[position] * (extent / block.size_mw)
    return load_blocks[:count]


@callee
def sizes_of(load_blocks: Records) -> Floats:
    sizes_mw = np.empty(len(load_blocks))
    for column, block in enumerate(load_blocks):
        sizes_mw[column] = block.size_mw
    return sizes_mw


@lean
def shortfall(load_blocks: Records, given_mw: Floats, ranks: int, score: Floats) -> None:
    """Fill the start of `score` with the load not served at each level, then its cost and its customers."""
    levels = TIERS * ranks
    for level in range(levels + 2):
        score[level] = 0.0
    for position, block in enumerate(load_blocks):
        if block.level < levels:
            short_mw = block.size_mw - given_mw[position]
            score[block.level] += short_mw
            score[levels] += short_mw * block.cost
            score[levels + 1] += short_mw * block.customers_per_mw


@compiled
def judge(grid: Grid, power: Complexes, standing: Standing, share: Floats) -> Floats:
    """The `shortfall` of these shares, over all loads."""
    load_blocks = list_load_blocks(grid.injections, power, standing, np.zeros(len(grid.nodes), np.int64))
    given_mw = np.empty(len(load_blocks))
    score = np.empty(TIERS * standing.ranks + 2)
    for position, block in enumerate(load_blocks):
        below = 0.0 if block.level < standing.ranks else standing.kept[block.injection]
        given_mw[position] = block.size_mw * min(max((share[block.injection] - below) / block.extent, 0.0), 1.0)
    shortfall(load_blocks, given_mw, standing.ranks, score)
    return score


@compiled
def is_better(score: Floats, other: Floats, slack: float, floor: float) -> bool:
    """Whether a score is the lower one at the first place where they differ by over `floor` and the share `slack`."""
    for place in range(len(score)):
        if abs(score[place] - other[place]) > floor + slack * (score[place] + other[place]):
            return score[place] < other[place]
    return False


@callee
def serves_more(load_blocks: Records, ranks: int, given_mw: Floats, other_mw: Floats) -> bool:
    scores = np.empty((2, TIERS * ranks + 2))
    shortfall(load_blocks, given_mw, ranks, scores[0])
    shortfall(load_blocks, other_mw, ranks, scores[1])
    return is_better(scores[0], scores[1], 0.0, 1e-9)


@lean
def first_tier_cut(load_blocks: Records, ranks: int, given_mw: Floats) -> int:
    """TIERS if no load is cut."""
    tier = TIERS
    for column, block in enumerate(load_blocks):
        if given_mw[column] < block.size_mw:
            tier = min(tier, block.level // ranks)
    return tier


@lean
def picks_up_at_anothers_cost(load_blocks: Records, ranks: int, given_mw: Floats) -> bool:
    """Whether load that counts as kept is cut while a tie still picks some up."""
    picks_up = False
    for column, block in enumerate(load_blocks):
        picks_up |= PICKED_UP * ranks <= block.level < TIERS * ranks and given_mw[column] > 0
    return picks_up and first_tier_cut(load_blocks, ranks, given_mw) < PICKED_UP


@callee
def without_slivers(load_blocks: Records, ranks: int, given_mw: Floats) -> Floats:
    """Rounding must not take a sliver from a load, or add one, where an earlier stage ended right at the limit."""
    rounded_mw = given_mw.copy()
    for column, block in enumerate(load_blocks):
        if block.level < ranks and given_mw[column] > 0.99 * block.size_mw:
            rounded_mw[column] = block.size_mw
        elif block.level >= ranks and given_mw[column] < 1e-3 * block.size_mw:
            rounded_mw[column] = 0.0
    return rounded_mw
