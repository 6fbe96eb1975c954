"""Share out power among blocks under linear limits, in the order of the aim.

This is the dual simplex method with bounded variables. Its costs are vectors, compared level by level, so no weights
have to keep a priority apart from a cost. It starts with everybody served and mends one broken limit at a time, which
for a single limit is just shedding in order of merit. SciPy's solvers cannot be called from compiled code, and would
take a hundred times as long over problems this small.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.compiling import callee, compiled, lean

_TINY = 1e-10
_SAME = 1e-8
_AT_ZERO = -1
_BASIC = 0
_AT_MOST = 1


class _Tableau(NamedTuple):
    """The variables are the blocks, and then the room left under each limit."""

    rows: Floats
    gains: Floats
    """[variable, level]: the reduced costs."""
    value: Floats
    most: Floats
    status: Ints
    basis: Ints
    heap: Ints
    per_unit: Floats
    """This and the `heap` are room for `_mend` to work in."""


@compiled
def share_out(blocks: Records, most_mw: Floats, effects: Floats, room: Floats) -> Floats:
    """The best power for each block, up to `most_mw`, such that `effects @ power <= room` as far as that can be."""
    tableau = _start(blocks, most_mw, effects, room)
    for _ in range(20 * len(room) + 20):
        worst = -1
        excess = _TINY
        for row, variable in enumerate(tableau.basis):
            value = tableau.value[variable]
            most = tableau.most[variable]
            outside = value - most if value > most else -value
            if outside > excess:
                worst = row
                excess = outside
        if worst < 0:
            break
        _mend(tableau, worst)
    given_mw = np.empty(len(blocks))
    for block in range(len(blocks)):
        given_mw[block] = min(max(tableau.value[block], 0.0), most_mw[block])
    _level_out(blocks, tableau, effects, room, given_mw)
    return given_mw


@callee
def _start(blocks: Records, most_mw: Floats, effects: Floats, room: Floats) -> _Tableau:
    count = len(blocks)
    limits = len(room)
    first = blocks[0].level if count else 0
    last = first
    for block in blocks:
        first = min(first, block.level)
        last = max(last, block.level)
    levels = last - first + 1
    rows = np.zeros((limits, count + limits))
    gains = np.zeros((count + limits, levels + 2))
    numbers = np.empty((3, count + limits))
    value = numbers[0]
    most = numbers[1]
    places = np.empty((3, count + limits), np.int64)
    status = places[0]
    basis = places[1, :limits]
    for column, block in enumerate(blocks):
        gains[column, block.level - first] = block.weight
        gains[column, levels] = block.cost
        gains[column, levels + 1] = block.customers_per_mw
        value[column] = most_mw[column]
        most[column] = most_mw[column]
        status[column] = _AT_MOST
    for row in range(limits):
        largest = _TINY
        left = room[row]
        for column in range(count):
            largest = max(largest, abs(effects[row, column]))
            left = left - effects[row, column] * most_mw[column]
        for column in range(count):
            rows[row, column] = effects[row, column] / largest
        slack = count + row
        rows[row, slack] = 1.0
        basis[row] = slack
        value[slack] = left / largest
        most[slack] = np.inf
        status[slack] = _BASIC
    return _Tableau(rows, gains, value, most, status, basis, places[2], numbers[2])


@lean
def _mend(tableau: _Tableau, row: int) -> None:
    """Bring a row's basic variable back to its bound, by moving the cheapest variables first."""
    rows, gains, value, most, status, basis, heap, per_unit = tableau
    leaving = basis[row]
    direction, target = (1.0, 0.0) if value[leaving] < 0 else (-1.0, most[leaving])
    entering = -1
    queued = _queue_variables(tableau, row, direction)
    while queued and direction * (target - value[leaving]) > _TINY:
        entering = heap[0]
        queued -= 1
        heap[0] = heap[queued]
        _sift_down(heap, queued, 0, gains, per_unit)
        step = -status[entering] * min(abs((target - value[leaving]) / rows[row, entering]), most[entering])
        value[entering] += step
        status[entering] = -status[entering]
        for other in range(len(basis)):
            value[basis[other]] -= rows[other, entering] * step
    value[leaving] = target  # If nothing was left to move, this gives up the rest of the limit.
    if entering < 0:
        return

    status[leaving] = _AT_ZERO if direction > 0 else _AT_MOST
    status[entering] = _BASIC
    basis[row] = entering
    pivot = rows[row, entering]
    for column in range(len(value)):
        rows[row, column] /= pivot
    for other in range(len(basis)):
        factor = rows[other, entering] * (other != row)
        for column in range(len(value)):
            rows[other, column] -= factor * rows[row, column]
    for level in range(gains.shape[1]):
        factor = gains[entering, level]
        for column in range(len(value) if factor != 0 else 0):
            before = gains[column, level]
            after = before - factor * rows[row, column]
            gains[column, level] = after if abs(after) > _SAME * abs(before) else 0.0


@lean
def _queue_variables(tableau: _Tableau, row: int, direction: float) -> int:
    """Put the variables that can move a row in a heap, with the cheapest on top, and return how many there are."""
    count = 0
    for column in range(len(tableau.value)):
        if tableau.status[column] * direction * tableau.rows[row, column] > _SAME:
            tableau.per_unit[column] = direction / tableau.rows[row, column]
            tableau.heap[count] = column
            count += 1
    for place in range(count // 2 - 1, -1, -1):
        _sift_down(tableau.heap, count, place, tableau.gains, tableau.per_unit)
    return count


@lean
def _sift_down(heap: Ints, count: int, place: int, gains: Floats, per_unit: Floats) -> None:
    sinking = heap[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and _is_cheaper(gains, per_unit, heap[child + 1], heap[child]):
            child += 1
        if not _is_cheaper(gains, per_unit, heap[child], sinking):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = sinking


@lean
def _is_cheaper(gains: Floats, per_unit: Floats, one: int, other: int) -> bool:
    """Whether a variable gives up less than another for each unit that it moves the row. The first wins a draw."""
    for level in range(gains.shape[1]):
        own = gains[one, level] * per_unit[one]
        others = gains[other, level] * per_unit[other]
        if abs(own - others) > _TINY + _SAME * abs(own):
            return own < others
    return one < other


@callee
def _level_out(blocks: Records, tableau: _Tableau, effects: Floats, room: Floats, given_mw: Floats) -> None:
    """Give equal shares to blocks that the aim cannot tell apart, wherever that serves no less."""
    tied = np.empty(len(blocks), np.int64)
    for basic in tableau.basis:
        if basic >= len(blocks):
            continue
        count = 0
        for column, block in enumerate(blocks):
            same = block.level == blocks[basic].level and abs(block.cost - blocks[basic].cost) <= _SAME * block.cost
            same &= abs(block.customers_per_mw - blocks[basic].customers_per_mw) <= _SAME * block.customers_per_mw
            for level in range(tableau.gains.shape[1] if same else 0):
                same &= tableau.gains[column, level] == 0
            if same:
                tied[count] = column
                count += 1
        if count > 1:
            _fill(tied[:count], tableau.most, effects, room, given_mw)


@callee
def _fill(tied: Ints, most_mw: Floats, effects: Floats, room: Floats, given_mw: Floats) -> None:
    """Raise the tied blocks together, each until a limit that it presses on is reached."""
    even_mw = given_mw.copy()
    rising = np.zeros(len(given_mw))
    for column in tied:
        even_mw[column] = 0.0
        rising[column] = most_mw[column]
    share = 0.0
    for _ in range(len(room) + 1):
        step = 1.0 - share
        full = -1
        for row in range(len(room)):
            left = room[row]
            rate = 0.0
            for column in range(len(given_mw)):
                left = left - effects[row, column] * even_mw[column]
                rate = rate + effects[row, column] * rising[column]
            if rate > 0 and left < step * rate:
                step = max(left / rate, 0.0)
                full = row
        share += step
        for column in tied:
            even_mw[column] += step * rising[column]
            if full < 0 or effects[full, column] > 0:
                rising[column] = 0.0

    lost_mw = 0.0
    for column in tied:
        lost_mw += given_mw[column] - even_mw[column]
    if abs(lost_mw) <= _SAME:
        for column in tied:
            given_mw[column] = even_mw[column]
