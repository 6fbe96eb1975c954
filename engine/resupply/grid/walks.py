"""Walks over the graph."""

import numpy as np

from resupply.common.arrays import Bools, Ints, Records
from resupply.common.compiling import compiled
from resupply.grid.model import Grid


def reach(grid: Grid, starts: Bools, passable: Bools) -> Bools:
    """The nodes that passable edges join to one of `starts`."""
    return flood(grid.first, grid.links, starts, passable)


@compiled
def flood(first: Ints, links: Records, starts: Bools, passable: Bools) -> Bools:
    """`reach`, for compiled code."""
    reached = np.empty(len(starts), np.bool_)
    stack = np.empty(len(starts), np.int64)
    stacked = 0
    for node in range(len(starts)):
        reached[node] = starts[node]
        if starts[node]:
            stack[stacked] = node
            stacked += 1
    while stacked:
        node = stack[stacked - 1]
        stacked -= 1
        for at in range(first[node], first[node + 1]):
            other = links[at].node
            if passable[links[at].edge] and not reached[other]:
                reached[other] = True
                stack[stacked] = other
                stacked += 1
    return reached


@compiled
def peel(first: Ints, links: Records, anchors: Bools, passable: Bools) -> tuple[Bools, Records]:
    """Take leaves off until only loops, anchors and the paths between them are left.

    Returns the nodes that are left, and each leaf with the edge that it hung by, outermost first.
    """
    degree = np.zeros(len(anchors), np.int64)
    left = np.empty(len(anchors), np.bool_)
    for node in range(len(anchors)):
        left[node] = True
        for at in range(first[node], first[node + 1]):
            degree[node] += passable[links[at].edge]
    leaves = np.empty(len(anchors), links.dtype)
    count = 0
    for start in range(len(anchors)):
        node = start
        while left[node] and degree[node] <= 1 and not anchors[node]:
            left[node] = False
            for at in range(first[node], first[node + 1]):
                if passable[links[at].edge] and left[links[at].node]:
                    leaves[count].node = node
                    leaves[count].edge = links[at].edge
                    count += 1
                    node = links[at].node
                    degree[node] -= 1
                    break
    return left, leaves[:count]
