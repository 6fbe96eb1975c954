"""A single-line diagram for a network without geodata: sources at the top, trunks straight down, spurs beside them."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats

_WIDTH_OVER_HEIGHT = 1.35


@dataclass(frozen=True)
class Forest:
    """The path from each node to its root."""

    order: list[int]
    """Every node, after its parent."""
    parent: list[int]
    """-1 for a root."""


def grow_forest(count: int, edges: Iterable[tuple[int, int]], roots: Iterable[int]) -> Forest:
    """Hang each node from the nearest root. A node that none reaches becomes a root itself."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for one, other in edges:
        neighbours[one].append(other)
        neighbours[other].append(one)
    parent: dict[int, int] = {}
    for starts in (roots, *([node] for node in range(count))):
        queue = deque(node for node in dict.fromkeys(starts) if node not in parent)
        parent.update(dict.fromkeys(queue, -1))
        while queue:
            node = queue.popleft()
            for child in neighbours[node]:
                if child not in parent:
                    parent[child] = node
                    queue.append(child)
    return Forest(list(parent), [parent[node] for node in range(count)])


def lay_out(forest: Forest) -> Floats:
    """The x and y of each node, with y running down. No two nodes share a place, and no two branches cross."""
    count = len(forest.parent)
    children: list[list[int]] = [[] for _ in range(count)]
    height = [0] * count
    for node in reversed(forest.order):
        if (parent := forest.parent[node]) >= 0:
            children[parent].append(node)
            height[parent] = max(height[parent], height[node] + 1)
    trees = [_tree(node, children, height) for node in forest.order if forest.parent[node] < 0]
    return _shelved(trees, count)


def _tree(root: int, children: list[list[int]], height: list[int]) -> dict[int, tuple[int, int]]:
    """The column and row of each node. The longest child carries the trunk on, and the others leave it to the right.

    Spurs are placed from the trunk's far end back, each as near as it can go while staying above those placed before.
    """
    cells: dict[int, tuple[int, int]] = {}
    top_row: list[int] = []  # By column: the highest row that is taken.
    waiting = [(root, 0, -1)]
    while waiting:
        node, row, parents_column = waiting.pop()
        column = len(top_row)
        while column - 1 > parents_column and top_row[column - 1] > row + height[node]:
            column -= 1
        top_row += [row] * (column + 1 - len(top_row))
        for crossed in range(parents_column + 1, column + 1):
            top_row[crossed] = min(top_row[crossed], row - 1)
        while True:
            cells[node] = (column, row)
            if not children[node]:
                break
            node, *spurs = sorted(children[node], key=lambda child: (-height[child], child))
            row += 1
            waiting += [(spur, row, column) for spur in sorted(spurs, reverse=True)]
    return cells


def _shelved(trees: list[dict[int, tuple[int, int]]], count: int) -> Floats:
    """The trees side by side, on as many shelves as fill the map, and stretched to its shape."""
    sizes = [np.max(list(tree.values()), axis=0) + 2 for tree in trees]
    shelf_width = 2 * np.sqrt(sum(width * height for width, height in sizes))
    places = np.zeros((count, 2))
    left = top = bottom = 0
    for tree, (width, height) in zip(trees, sizes, strict=True):
        if left > shelf_width:
            left = 0
            top = bottom
        places[list(tree)] = np.add(list(tree.values()), (left, top))
        left = left + width
        bottom = max(bottom, top + height)
    width, height = places.max(axis=0, initial=1)
    return places * (np.clip(_WIDTH_OVER_HEIGHT * height / width, 0.02, 4), 1)
