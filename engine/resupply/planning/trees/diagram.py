"""The exact evaluator: a tree as a reduced, ordered binary decision diagram.

Each node asks whether one component has failed, and no path asks twice. So a component that appears in many places is
counted once, and the work grows with the diagram rather than with the 2ⁿ states.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError
from resupply.planning.trees.gates import Tree
from resupply.planning.trees.ordering import as_written, promising

WORKS = 0
FAILS = 1

_STEP_BUDGETS = (30_000, 200_000, 800_000, 2_500_000)
_MOST_CELLS = 4_000_000


class Nodes:
    """Nodes by number, each stored once and after its two branches. The first two are the answers."""

    def __init__(self, levels: int) -> None:
        self.rows = [(levels, WORKS, WORKS), (levels, FAILS, FAILS)]
        """The level of the component asked about, and where to go if it works and if it has failed."""
        self._numbers: dict[tuple[int, int, int], int] = {}

    def add(self, level: int, if_works: int, if_failed: int) -> int:
        row = (level, if_works, if_failed)
        number = self._numbers.setdefault(row, len(self.rows))
        if number == len(self.rows):
            self.rows.append(row)
        return number

    def below(self, *roots: int) -> list[int]:
        """The two answers and all that the roots lead to, in rising order."""
        reached = {WORKS, FAILS, *roots}
        for number in range(max(roots), FAILS, -1):
            if number in reached:
                reached.update(self.rows[number][1:])
        return sorted(reached)


@dataclass(frozen=True, eq=False)
class Diagram:
    components: list[str]
    """By level. Arrays of probabilities follow this order."""
    rows: Ints
    gates: dict[str, int]
    top: int

    def chance(self, answer: int, failed: Floats) -> Floats:
        """The probability that the top gives that answer, for each column of the components' probabilities."""
        parts = np.array_split(failed, 1 + len(self.rows) * failed.shape[1] // _MOST_CELLS, axis=1)
        return np.concatenate([self.node_chances(answer, part)[self.top] for part in parts])

    def node_chances(self, answer: int, failed: Floats) -> Floats:
        """The same from every node, for one set of probabilities or for columns of them."""
        chance = np.zeros((len(self.rows), *failed.shape[1:]))
        chance[answer] = 1
        for level, nodes in reversed(self._levels):
            _, if_works, if_failed = self.rows[nodes].T
            chance[nodes] = (1 - failed[level]) * chance[if_works] + failed[level] * chance[if_failed]
        return chance

    def birnbaum(self, failed: Floats) -> Floats:
        """For each component, the probability that the rest are in a state in which it decides the top."""
        chance = self.node_chances(FAILS, failed)
        reach = np.zeros(len(self.rows))
        importance = np.zeros(len(self.components))
        reach[self.top] = 1
        for level, nodes in self._levels:
            _, if_works, if_failed = self.rows[nodes].T
            importance[level] = reach[nodes] @ (chance[if_failed] - chance[if_works])
            np.add.at(reach, if_works, reach[nodes] * (1 - failed[level]))
            np.add.at(reach, if_failed, reach[nodes] * failed[level])
        return importance.clip(min=0)

    @cached_property
    def _levels(self) -> list[tuple[int, Ints]]:
        order = np.argsort(self.rows[:, 0], kind="stable")
        levels, starts = np.unique(self.rows[order, 0], return_index=True)
        return list(zip(levels.tolist(), np.split(order, starts[1:]), strict=True))[:-1]


def build_diagram(tree: Tree) -> Diagram:
    """The diagram in the first order of components that keeps it small."""
    for order, budget in _attempts(tree):
        with suppress(_TooLarge):
            return _Builder(order, budget).build(tree)
    raise InputError(
        f'"{tree.top}" shares so many components between its branches that it cannot be solved exactly; '
        "solve a branch on its own with top, and enter its result as one component."
    )


def _attempts(tree: Tree) -> Iterator[tuple[list[str], int]]:
    yield as_written(tree), _STEP_BUDGETS[0]
    orders = promising(tree)
    yield from ((order, budget) for budget in _STEP_BUDGETS for order in orders)


class _TooLarge(Exception):
    pass


class _Builder:
    def __init__(self, order: list[str], budget: int) -> None:
        self.order = order
        self.steps_left = budget
        self.nodes = Nodes(len(order))
        self.joined: dict[tuple[int, int, int], int] = {}

    def build(self, tree: Tree) -> Diagram:
        roots = {name: self.nodes.add(level, WORKS, FAILS) for level, name in enumerate(self.order)}
        for name, gate in tree.gates.items():
            roots[name] = self._at_least(gate.failures_needed, [roots[part] for part in gate.inputs])
        kept = np.array(self.nodes.below(*(roots[name] for name in tree.gates)))
        rows = np.array(self.nodes.rows)[kept]
        rows[:, 1:] = np.searchsorted(kept, rows[:, 1:])
        gates = {name: int(np.searchsorted(kept, roots[name])) for name in tree.gates}
        return Diagram(self.order, rows, gates, gates[tree.top])

    def _at_least(self, needed: int, inputs: list[int]) -> int:
        """`reached[k]` fails when k of the inputs so far have. Deep inputs go first, so each join only adds on top."""
        reached = [FAILS] + [WORKS] * needed
        for seen, node in enumerate(sorted(inputs, key=lambda node: -self.nodes.rows[node][0]), start=1):
            fewest_that_matter = max(1, needed - (len(inputs) - seen))
            for count in range(min(seen, needed), fewest_that_matter - 1, -1):
                reached[count] = self._join(FAILS, reached[count], self._join(WORKS, node, reached[count - 1]))
        return reached[needed]

    def _join(self, decisive: int, first: int, second: int) -> int:
        """OR if `decisive` is FAILS, AND if it is WORKS. It keeps its own stack, as a tree may outgrow Python's."""
        rows = self.nodes.rows
        waiting = [(first, second)]
        while (result := self._known(decisive, first, second)) is None:
            one, other = waiting[-1]
            level = min(rows[one][0], rows[other][0])
            _, one_works, one_failed = rows[one] if rows[one][0] == level else (level, one, one)
            _, other_works, other_failed = rows[other] if rows[other][0] == level else (level, other, other)
            if (if_works := self._known(decisive, one_works, other_works)) is None:
                waiting.append((one_works, other_works))
            elif (if_failed := self._known(decisive, one_failed, other_failed)) is None:
                waiting.append((one_failed, other_failed))
            else:
                node = if_works if if_works == if_failed else self.nodes.add(level, if_works, if_failed)
                self.joined[decisive, min(one, other), max(one, other)] = node
                waiting.pop()
                self.steps_left -= 1
                if self.steps_left < 0:
                    raise _TooLarge
        return result

    def _known(self, decisive: int, one: int, other: int) -> int | None:
        if one > other:
            one, other = other, one
        if one <= FAILS:
            return decisive if one == decisive else other
        return one if one == other else self.joined.get((decisive, one, other))
