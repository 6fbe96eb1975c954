"""Share out power where a load gets all or nothing: a knapsack problem for each level, by branch and bound."""

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.compiling import callee, compiled, lean
from resupply.outage.shedding.simplex import share_out

_MOST_STEPS = 100_000
"""Enough to try every choice among 15 loads. With more under one limit, the best found by then is taken."""
_ALL = 1 - 1e-9


@compiled
def share_out_whole(blocks: Records, unsplit: int, most_mw: Floats, effects: Floats, room: Floats) -> Floats:
    """As `share_out`, but the blocks below level `unsplit` are not split."""
    chosen_mw = most_mw.copy()
    left = room.copy()
    contested = np.empty(len(blocks), np.int64)
    count = 0
    split_mw = share_out(blocks, most_mw, effects, room)
    for column, block in enumerate(blocks):
        presses = False
        for row in range(len(room)):
            presses |= effects[row, column] > 0
            left[row] -= min(effects[row, column], 0.0) * most_mw[column]
        if presses and block.level < unsplit:
            at = count
            count += 1
            while at and _goes_before(blocks, split_mw, column, contested[at - 1]):
                contested[at] = contested[at - 1]
                at -= 1
            contested[at] = column

    start = 0
    for end in range(1, count + 1):
        if end == count or blocks[contested[end]].level != blocks[contested[start]].level:
            _pack(blocks, contested[start:end], effects, left, chosen_mw)
            start = end

    given_mw = share_out(blocks, chosen_mw, effects, room)
    for column, block in enumerate(blocks):
        if block.level < unsplit:
            given_mw[column] = block.size_mw if given_mw[column] >= _ALL * block.size_mw else 0.0
        elif column and blocks[column - 1].injection == block.injection and given_mw[column - 1] == 0:
            given_mw[column] = 0.0  # A load that is shed takes none of its interruptible share either.
    return given_mw


@lean
def _goes_before(blocks: Records, split_mw: Floats, column: int, other: int) -> bool:
    """Those that are served in full when loads may be split go first, so the first choice is already a good one."""
    one = blocks[column]
    two = blocks[other]
    if one.level != two.level:
        return one.level < two.level
    is_served = split_mw[column] >= _ALL * one.size_mw
    if is_served != (split_mw[other] >= _ALL * two.size_mw):
        return is_served
    return one.size_mw > two.size_mw or (one.size_mw == two.size_mw and one.cost > two.cost)


@callee
def _pack(blocks: Records, columns: Ints, effects: Floats, left: Floats, chosen_mw: Floats) -> None:
    """Choose among the blocks of one level, and take what they use from `left`."""
    count = len(columns)
    dearest = 1e-300
    densest = 1e-300
    for column in columns:
        dearest = max(dearest, blocks[column].cost)
        densest = max(densest, blocks[column].customers_per_mw)
    worth = np.empty(count)
    to_come = np.zeros(count + 1)
    for at in range(count - 1, -1, -1):
        block = blocks[columns[at]]
        worth[at] = block.size_mw * (
            block.weight + 1e-7 * block.cost / dearest + 1e-11 * block.customers_per_mw / densest
        )
        to_come[at] = to_come[at + 1] + worth[at]

    taken = np.zeros(count)
    best_taken = np.zeros(count)
    at = 0
    total = np.zeros(count + 1)
    best = -1.0
    for _ in range(_MOST_STEPS + count):
        if at < count and total[at] + to_come[at] > best:
            size_mw = blocks[columns[at]].size_mw
            fits = True
            for row in range(len(left)):
                fits &= effects[row, columns[at]] <= 0 or effects[row, columns[at]] * size_mw <= left[row] + 1e-12
            taken[at] = size_mw * fits
            _use(effects, columns[at], taken[at], left)
            total[at + 1] = total[at] + worth[at] * fits
            at += 1
            continue
        if at == count and total[at] > best:
            best = total[at]
            best_taken = taken.copy()
        while at and not taken[at - 1]:
            at -= 1
        if not at:
            break
        _use(effects, columns[at - 1], -taken[at - 1], left)
        taken[at - 1] = 0.0
        total[at] = total[at - 1]

    for at, column in enumerate(columns):
        _use(effects, column, best_taken[at] - taken[at], left)
        chosen_mw[column] = best_taken[at]


@lean
def _use(effects: Floats, column: int, power_mw: float, left: Floats) -> None:
    for row in range(len(left)):
        left[row] -= max(effects[row, column], 0.0) * power_mw
