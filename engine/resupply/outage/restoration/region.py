"""The part of the grid whose switches a stage may move, reduced to a small graph for the search.

Its vertices are *spots*: nodes with a load or a junction, and the *entries*, live nodes at its border. Its edges are
*spans*: all the branches and switches between two spots. A switching plan is a set of spans that joins each spot to
one entry.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, record_type
from resupply.common.compiling import compiled, lean
from resupply.grid.model import LOAD, NONE, Grid, linked, matter_to_switching, touching
from resupply.grid.walks import reach
from resupply.outage.restoration.loops import find_loops
from resupply.outage.switching import Switching, live_nodes

SPAN = record_type(
    a=int,
    b=int,
    impedance=complex,
    opens_at=int,  # The switch to open if the span is not wanted; NONE if it must stay closed.
    to_close=int,  # How many of its switches are open.
    tied=bool,  # It is closed in the plan that the search starts from.
    meshed=bool,  # It is part of a loop that is there already, and carries only some of the load behind it.
)


class Region(NamedTuple):
    entries: int
    """The spots below this number."""
    node: Ints
    """Of each spot."""
    spot: Ints
    """Of each node inside the region; NONE for all others, and for the entries."""
    spans: Records
    first: Ints
    links: Records
    span: Ints
    """Of each edge, or NONE."""
    load_spots: Ints
    """The spots that are worth closing a switch for."""


def lay_out(grid: Grid, switching: Switching, movable: Bools, was_closed: Bools) -> tuple[Region, Bools]:
    """The region of the `movable` nodes and all that hangs from them, and the closed edges outside it."""
    closed = switching.reclosed
    sources = grid.nodes["source_v"] != 0
    live = live_nodes(grid, closed)
    movable = movable & ~switching.zone
    meshed, stays = find_loops(grid, closed, switching.free & ~closed & touching(grid, movable))
    movable &= ~stays
    outside = reach(grid, sources & ~switching.zone, closed & ~touching(grid, movable))
    inside = ~outside & ~switching.zone
    near = touching(grid, inside)
    switchable = switching.free & touching(grid, movable)
    edges = _Edges(near & (closed | switchable), switchable & ~meshed, meshed, closed, switching.tied, was_closed)
    matter = matter_to_switching(grid.injections)
    loaded = grid.injections["node"][matter]
    is_load = grid.injections["kind"][matter] == LOAD
    entries, node, spot, spans, span = _reduce(grid, inside, outside, loaded, edges)
    load_spots = spot[loaded]
    load_spots = load_spots[(load_spots != NONE) & (is_load | live[loaded])]
    return Region(entries, node, spot, spans, *linked(len(node), spans), span, load_spots), closed & ~near


class _Edges(NamedTuple):
    usable: Bools
    switchable: Bools
    meshed: Bools
    reclosed: Bools
    tied: Bools
    was_closed: Bools


@compiled
def _reduce(
    grid: Grid, inside: Bools, outside: Bools, loaded: Ints, edges: _Edges
) -> tuple[int, Ints, Ints, Records, Ints]:
    first = grid.first
    links = grid.links
    degree = np.zeros(len(inside), np.int64)
    for node in range(len(inside)):
        for at in range(first[node], first[node + 1]):
            degree[node] += edges.usable[links[at].edge]
    for node in loaded:
        degree[node] += 3 * inside[node]

    spot = np.full(len(inside), NONE)
    nodes = np.empty(len(inside), np.int64)
    count = 0
    entries = 0
    for is_entry in range(1, -1, -1):
        entries = count
        for node in range(len(inside)):
            if (outside[node] and degree[node] > 0) if is_entry else (inside[node] and degree[node] > 2):
                spot[node] = count
                nodes[count] = node
                count += 1

    spans = np.empty(len(edges.usable), SPAN)
    span = np.full(len(edges.usable), NONE)
    found = 0
    for start in nodes[:count]:
        for at in range(first[start], first[start + 1]):
            if edges.usable[links[at].edge] and span[links[at].edge] == NONE:
                spans[found].a = spot[start]
                _follow(grid, edges, spot, at, spans, found, span)
                if spans[found].b == NONE:  # A dead end with no load is of no use to the search.
                    spans[found].b = spot[start]
                    spans[found].meshed = True
                found += 1
    for node in nodes[:entries]:
        spot[node] = NONE
    return entries, nodes[:count], spot, spans[:found], span


@lean
def _follow(grid: Grid, edges: _Edges, spot: Ints, at: int, spans: Records, number: int, span_of: Ints) -> None:
    """Walk from a link to the next spot, and fill in the span."""
    span = spans[number]
    span.impedance = 0.0
    span.opens_at = NONE
    span.to_close = 0
    span.tied = True
    span.meshed = False
    while at != NONE:
        edge = grid.links[at].edge
        node = grid.links[at].node
        span_of[edge] = number
        span.b = spot[node]
        at = NONE
        span.to_close += not edges.reclosed[edge]
        span.tied &= edges.tied[edge]
        span.meshed |= edges.meshed[edge]
        if not grid.edges[edge].is_switch:
            admittance = grid.branches[edge].y_series
            span.impedance += admittance.conjugate() * (1.0 / abs(admittance) ** 2)
        elif edges.switchable[edge] and (span.opens_at == NONE or not edges.was_closed[edge]):
            span.opens_at = edge
        for onward in range(grid.first[node], grid.first[node + 1] if span.b == NONE else 0):
            if edges.usable[grid.links[onward].edge] and grid.links[onward].edge != edge:
                at = onward
