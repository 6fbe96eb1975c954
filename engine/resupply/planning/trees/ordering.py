"""Orders in which a decision diagram may ask about the components. The order decides its size, and nothing else."""

from collections.abc import Iterator, Mapping

import numpy as np

from resupply.planning.trees.gates import Tree

_PULLS = 60


def orders(tree: Tree) -> Iterator[list[str]]:
    """A few orders that keep related components together. Each suits trees on which another does badly."""
    size: dict[str, int] = {}
    for name, gate in tree.gates.items():
        size[name] = sum(size.get(part, 1) for part in gate.inputs)
    largest_first = _depth_first(tree, size)
    for order in (_depth_first(tree, {}), largest_first, _drawn_together(tree, largest_first), _by_overlap(tree)):
        yield [name for name in order if name not in tree.gates]


def _depth_first(tree: Tree, size: Mapping[str, int]) -> list[str]:
    seen: dict[str, None] = {}
    waiting = [tree.top]
    while waiting:
        name = waiting.pop()
        if name not in seen and name in tree.gates:
            waiting += sorted(tree.gates[name].inputs, key=lambda part: -size.get(part, 1))[::-1]
        seen[name] = None
    return list(seen)


def _drawn_together(tree: Tree, start: list[str]) -> list[str]:
    """Move each name to the mean centre of the gates that it belongs to, again and again. Small gates pull hardest."""
    number = {name: position for position, name in enumerate(start)}
    links = [(number[name], number[part]) for name, gate in tree.gates.items() for part in (name, *gate.inputs)]
    gates, members = np.array(links).T
    sizes = np.bincount(gates)[gates]
    pull = 1.0 / sizes**2
    place = np.arange(len(start))
    for _ in range(_PULLS):
        centre = np.bincount(gates, place[members])[gates] / sizes
        wanted = np.bincount(members, pull * centre) / np.bincount(members, pull)
        place = np.argsort(np.argsort(wanted, kind="stable"))
    return [start[position] for position in np.argsort(place)]


def _by_overlap(tree: Tree) -> list[str]:
    """Take next the component that does most to finish the gates that are begun, and begins the fewest others."""
    users: dict[str, list[str]] = {}
    for name, gate in tree.gates.items():
        for part in dict.fromkeys(gate.inputs):
            if part not in tree.gates:
                users.setdefault(part, []).append(name)
    whole = {name: len(users.keys() & set(gate.inputs)) for name, gate in tree.gates.items()}
    left = dict(whole)

    def gain(part: str) -> float:
        return sum(1 / left[name] if left[name] < whole[name] else -0.25 for name in users[part])

    order = []
    while users:
        order.append(best := max(users, key=gain))
        for name in users.pop(best):
            left[name] -= 1
    return order
