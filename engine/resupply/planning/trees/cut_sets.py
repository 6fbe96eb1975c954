"""Minimal cut sets, held as a diagram too: billions of them can be counted, and the likeliest listed.

Here a node stands for a family of sets: those without its component, and those with it.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from resupply.common.arrays import Floats
from resupply.planning.trees.diagram import Diagram, Nodes

_NO_SETS = 0
_ONLY_THE_EMPTY_SET = 1


class CutSets:
    """The smallest sets of components whose failure fails the top."""

    def __init__(self, diagram: Diagram) -> None:
        self._nodes = Nodes(len(diagram.components))
        self._differences: dict[tuple[int, int], int] = {}
        family = [_NO_SETS, _ONLY_THE_EMPTY_SET]
        for level, if_works, if_failed in diagram.rows[2 : diagram.top + 1].tolist():
            # A set needs this component only if it is not a cut set without it.
            family.append(self._family(level, family[if_works], self._minus(family[if_failed], family[if_works])))
        self._root = family[diagram.top]

    def count(self) -> int:
        """How many there are."""
        counts = [0, 1]
        for _, without, with_it in self._nodes.rows[2:]:
            counts.append(counts[without] + counts[with_it])
        return counts[self._root]

    def singles(self) -> list[int]:
        """The levels of the components that are a cut set alone."""
        levels = []
        node = self._root
        while node > _ONLY_THE_EMPTY_SET:
            level, node, with_it = self._nodes.rows[node]
            if with_it == _ONLY_THE_EMPTY_SET:
                levels.append(level)
        return levels

    def likeliest(self, failed: Floats) -> Iterator[tuple[int, ...]]:
        """Each cut set as levels, in falling order of probability."""
        rows = self._nodes.rows
        rarity = (-np.log(failed.clip(min=np.finfo(float).tiny))).tolist()
        least = [math.inf, 0.0]
        for level, without, with_it in rows[2:]:
            least.append(min(least[without], rarity[level] + least[with_it]))
        turns: list[tuple[float, float, int, tuple[int, ...]]] = [(least[self._root], 0.0, self._root, ())]
        while turns and turns[0][0] < math.inf:
            _, spent, node, chosen = heapq.heappop(turns)
            while node != _ONLY_THE_EMPTY_SET:
                level, without, with_it = rows[node]
                leave = (spent + least[without], spent, without, chosen)
                take = (spent + rarity[level] + least[with_it], spent + rarity[level], with_it, (*chosen, level))
                (_, spent, node, chosen), not_taken = sorted([leave, take])
                heapq.heappush(turns, not_taken)
            yield chosen

    def _family(self, level: int, without: int, with_it: int) -> int:
        return without if with_it == _NO_SETS else self._nodes.add(level, without, with_it)

    def _minus(self, first: int, second: int) -> int:
        """The sets of the first family that are not in the second."""
        rows = self._nodes.rows
        waiting = [(first, second)]
        while (result := self._known(first, second)) is None:
            kept, removed = waiting[-1]
            level = min(rows[kept][0], rows[removed][0])
            _, kept_without, kept_with = rows[kept] if rows[kept][0] == level else (level, kept, _NO_SETS)
            _, gone_without, gone_with = rows[removed] if rows[removed][0] == level else (level, removed, _NO_SETS)
            if (without := self._known(kept_without, gone_without)) is None:
                waiting.append((kept_without, gone_without))
            elif (with_it := self._known(kept_with, gone_with)) is None:
                waiting.append((kept_with, gone_with))
            else:
                self._differences[waiting.pop()] = self._family(level, without, with_it)
        return result

    def _known(self, kept: int, removed: int) -> int | None:
        if kept in (_NO_SETS, removed):
            return _NO_SETS
        return kept if removed == _NO_SETS else self._differences.get((kept, removed))
