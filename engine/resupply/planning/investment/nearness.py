"""Which candidates bear on each other's worth. This steers the search, and changes no figure."""

from collections import defaultdict
from collections.abc import Iterable


class Nearness:
    """Which chosen candidates may change what another one is worth.

    Those are the ones in its areas, which are feeders. But a switch along a feeder sees only the nearest chosen ones of
    its kind, in each direction: it stands between two pieces of the network, and the others lie beyond those.
    """

    def __init__(self, areas: list[set[int]], pieces: dict[int, tuple[int, int]], ties: set[int]) -> None:
        self.areas = areas
        self.pieces = pieces
        self.ties = ties
        self._in_area = defaultdict(list)
        for number, own in enumerate(areas):
            for area in own:
                self._in_area[area].append(number)
        self._at_piece = defaultdict(list)
        for number, ends in pieces.items():
            for end in ends:
                self._at_piece[end].append(number)

    @classmethod
    def everywhere(cls, count: int) -> "Nearness":
        return cls([{0}] * count, {}, set())

    def near(self, number: int) -> list[int]:
        return sorted({other for area in self.areas[number] for other in self._in_area[area]} - {number})

    def contexts(self, plan: frozenset[int], numbers: Iterable[int]) -> list[frozenset[int]]:
        """For each of these candidates, the members of the plan that it sees."""
        chosen = defaultdict(set)
        for member in plan:
            for area in self.areas[member]:
                chosen[area].add(member)
        bounds: dict[int, frozenset[int]] = {}
        contexts = []
        for number in numbers:
            seen = frozenset().union(*(chosen.get(area, ()) for area in self.areas[number]))
            if seen and number in self.pieces:
                others = {member for member in seen if member not in self.pieces}
                seen = self._bounding(self.pieces[number][0], plan, bounds) | others
            contexts.append(seen)
        return contexts

    def _bounding(self, start: int, plan: frozenset[int], known: dict[int, frozenset[int]]) -> frozenset[int]:
        if start not in known:
            found: set[int] = set()
            reached = {start}
            waiting = [start]
            for piece in waiting:
                walls = {self.pieces[number] for number in self._at_piece[piece] if number in plan}
                found.update(number for number in self._at_piece[piece] if number in plan)
                beyond = {
                    end
                    for number in self._at_piece[piece]
                    if self.pieces[number] not in walls
                    for end in self.pieces[number]
                }
                waiting += beyond - reached
                reached |= beyond
            known |= dict.fromkeys(reached, frozenset(found))
        return known[start]
