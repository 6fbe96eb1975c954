"""The loops that closed switches already make. The search's model is a tree, so it must work around them."""

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, record_type
from resupply.common.compiling import callee, compiled
from resupply.grid.model import NONE, Grid
from resupply.grid.walks import flood

# A node in a spanning forest. Each source is a root, and so is one node of each dead part.
_HANGING = record_type(parent=int, edge=int, depth=int, live=bool)


@compiled
def find_loops(grid: Grid, closed: Bools, ties: Bools) -> tuple[Bools, Bools]:
    """The closed edges on a loop or between two sources, and the live nodes that must stay where they are for that.

    A loop stays, with its way to the sources, if it leads to one of the `ties`: its load then depends on the plan, and
    only the load flow knows how it divides. Any other, such as a station's twin transformers, moves with its feeder.
    """
    forest, order = _spanning_forest(grid, closed)
    meshed = np.zeros(len(closed), np.bool_)
    leads_to_tie = np.zeros(len(order), np.bool_)
    for position, edge in enumerate(grid.edges):
        a = edge.a
        b = edge.b
        if ties[position]:
            leads_to_tie[a] = leads_to_tie[b] = True
        if closed[position] and forest[a].edge != position and forest[b].edge != position:
            meshed[position] = True
            while a != b and forest[a].depth + forest[b].depth:
                if forest[a].depth < forest[b].depth:
                    a, b = b, a
                meshed[forest[a].edge] = True
                a = forest[a].parent

    stays = np.zeros(len(order), np.bool_)
    for position in range(len(order) - 1, -1, -1):
        node = order[position]
        own = forest[order[position]]
        if own.live and own.parent == NONE:
            stays[node] = True
        elif own.live:
            stays[node] |= leads_to_tie[node] and meshed[own.edge]
            stays[own.parent] |= stays[node]
            leads_to_tie[own.parent] |= leads_to_tie[node]
    return meshed, flood(grid.first, grid.links, stays, meshed)


@callee
def _spanning_forest(grid: Grid, closed: Bools) -> tuple[Records, Ints]:
    """How each node hangs, and the nodes in an order with parents first."""
    forest = np.empty(len(grid.nodes), _HANGING)
    order = np.empty(len(grid.nodes), np.int64)
    count = 0
    for node, own in enumerate(forest):
        own.parent = NONE
        own.edge = NONE
        own.depth = NONE
        own.live = grid.nodes[node].source_v != 0
        if own.live:
            own.depth = 0
            order[count] = node
            count += 1
    root = 0
    for position in range(len(order)):
        if position == count:
            while forest[root].depth != NONE:
                root += 1
            forest[root].depth = 0
            order[count] = root
            count += 1
        node = order[position]
        for link in grid.links[grid.first[node] : grid.first[node + 1]]:
            if closed[link.edge] and forest[link.node].depth == NONE:
                own = forest[link.node]
                order[count] = link.node
                count += 1
                own.parent = node
                own.edge = link.edge
                own.depth = forest[node].depth + 1
                own.live = forest[node].live
    return forest, order
