"""Orders in which a decision diagram may ask about the components. The order decides its size, and nothing else."""

from collections.abc import Mapping

import numpy as np

from resupply.planning.trees.gates import Tree

_PULLS = 60


def as_written(tree: Tree) -> list[str]:
    """The components as one meets them on reading the tree from the top, which serves if few are shared."""
    return _components(tree, _depth_first(tree, {}))


def promising(tree: Tree) -> list[list[str]]:
    """Orders that keep related components together, the likeliest first. Each suits trees that defeat another."""
    size: dict[str, int] = {}
    for name, gate in tree.gates.items():
        size[name] = sum(size.get(part, 1) for part in gate.inputs)
    starts = [_depth_first(tree, {}), _depth_first(tree, size)]
    candidates = [*starts, *(_drawn_together(tree, start) for start in starts), _by_overlap(tree)]
    return sorted((_components(tree, order) for order in candidates), key=lambda order: _crowding(tree, order))


def _components(tree: Tree, order: list[str]) -> list[str]:
    return [name for name in order if name not in tree.gates]


def _crowding(tree: Tree, order: list[str]) -> float:
    """A guess at the logarithm of the diagram's size: each gate that is begun and not finished can double a level."""
    spans = {name: (level, level) for level, name in enumerate(order)}
    changes = np.zeros(len(order))
    for name, gate in tree.gates.items():
        firsts, lasts = zip(*(spans[part] for part in gate.inputs), strict=True)
        spans[name] = (min(firsts), max(lasts))
        changes[min(firsts)] += 1
        changes[max(lasts)] -= 1
    return np.logaddexp2.reduce(changes.cumsum())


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
        for part in gate.inputs:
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
