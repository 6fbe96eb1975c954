"""What the switches do, load flow aside: clear a fault, isolate it, reclose, and close ties."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Records
from resupply.common.compiling import callee, compiled
from resupply.grid.model import LOAD, NONE, Grid
from resupply.grid.walks import flood


class Switching(NamedTuple):
    """One stage's work on the switches, before any search."""

    zone: Bools
    """The nodes that stay with the fault."""
    free: Bools
    """The edges that the restoration may operate."""
    reclosed: Bools
    """The closed edges once the zone is isolated and the normal paths are back."""
    tied: Bools
    """And once the nearest ties have picked up the rest."""
    on_normal_path: Bools
    """The nodes whose normal supply avoids the zone."""


@compiled
def live_nodes(grid: Grid, closed: Bools) -> Bools:
    """The nodes with a path to a source."""
    sources = np.empty(len(grid.nodes), np.bool_)
    for node in range(len(sources)):
        sources[node] = grid.nodes[node].source_v != 0
    return flood(grid.first, grid.links, sources, closed)


@compiled
def trips(grid: Grid, closed: Bools, faulted: Bools, stuck: Bools, feeding: Bools) -> Bools:
    """The nearest protective device on each path from a fault to a `feeding` node, passing over those that stick."""
    passable = np.empty(len(closed), np.bool_)
    for position, edge in enumerate(grid.edges):
        passable[position] = closed[position] and (stuck[position] or not edge.protective)
    struck = flood(grid.first, grid.links, faulted, passable)
    fed = flood(grid.first, grid.links, feeding, _avoiding(grid.edges, closed, struck))
    tripped = np.empty(len(closed), np.bool_)
    for position, edge in enumerate(grid.edges):
        beyond = edge.b if struck[edge.a] else edge.a
        is_lost_source = struck[edge.a] and grid.nodes[edge.a].source_v != 0
        tripped[position] = closed[position] and (is_lost_source or (struck[edge.a] != struck[edge.b] and fed[beyond]))
    return tripped


@compiled
def isolate_and_restore(grid: Grid, closed: Bools, faulted: Bools, operable: Bools) -> Switching:
    """Isolate the smallest zone that the operable switches allow, and supply all else that they can reach."""
    edges = grid.edges
    fixed = np.empty(len(closed), np.bool_)
    reclosed = np.empty(len(closed), np.bool_)
    for position in range(len(edges)):
        fixed[position] = closed[position] and not operable[position]
    zone = flood(grid.first, grid.links, faulted, fixed)
    free = _avoiding(edges, operable, zone)

    still_normal = np.empty(len(closed), np.bool_)
    can_be_normal = np.empty(len(closed), np.bool_)
    for position, edge in enumerate(edges):
        reclosed[position] = closed[position] and zone[edge.a] == zone[edge.b]
        still_normal[position] = edge.closed and reclosed[position]
        can_be_normal[position] = edge.closed and (reclosed[position] or free[position])

    # What a tie already feeds stays on it: reclosing there would make a loop.
    on_a_tie = live_nodes(grid, reclosed)
    fed_normally = live_nodes(grid, still_normal)
    for node in range(len(zone)):
        on_a_tie[node] &= not fed_normally[node]
    passable = _avoiding(edges, can_be_normal, on_a_tie)
    back = live_nodes(grid, passable)
    for position, edge in enumerate(edges):
        reclosed[position] |= passable[position] and back[edge.a]
    return Switching(zone, free, reclosed, close_ties(grid, reclosed, free), live_nodes(grid, can_be_normal))


@compiled
def next_time_h(edges: Records, ready_h: Floats, now_h: float, settled: Bools) -> float:
    """When the next switch becomes operable that has an end outside the `settled` nodes."""
    soonest = np.inf
    for position, edge in enumerate(edges):
        if now_h < ready_h[position] < soonest and not (settled[edge.a] and settled[edge.b]):
            soonest = ready_h[position]
    return soonest


@compiled
def close_ties(grid: Grid, reclosed: Bools, free: Bools) -> Bools:
    """Reach each dead area through as few ties as possible, and leave open those that would lead to no load."""
    first = grid.first
    links = grid.links
    live = live_nodes(grid, reclosed)
    queue = np.empty(len(live), np.int64)
    queued = 0
    tie_of = np.full(len(live), NONE)  # The last tie on the way to each node.
    tie_before = np.full(len(reclosed), NONE)
    for node in range(len(live)):
        if live[node]:
            queue[queued] = node
            queued += 1

    position = 0
    while position < queued:
        node = queue[position]
        position += 1
        for at in range(first[node], first[node + 1]):
            tie = links[at].edge
            start = links[at].node
            if live[start] or not free[tie]:
                continue
            tie_before[tie] = tie_of[node]
            live[start] = True
            queue[queued] = start
            spread = queued
            queued += 1
            while spread < queued:
                tie_of[queue[spread]] = tie
                for onward in range(first[queue[spread]], first[queue[spread] + 1]):
                    other = links[onward].node
                    if reclosed[links[onward].edge] and not live[other]:
                        live[other] = True
                        queue[queued] = other
                        queued += 1
                spread += 1

    tied = reclosed.copy()
    for injection in grid.injections:
        tie = tie_of[injection.node] if injection.kind == LOAD else NONE
        while tie != NONE and not tied[tie]:
            tied[tie] = True
            tie = tie_before[tie]
    return tied


@callee
def _avoiding(edges: Records, chosen: Bools, nodes: Bools) -> Bools:
    """The chosen edges that touch none of these nodes."""
    left = np.empty(len(chosen), np.bool_)
    for position, edge in enumerate(edges):
        left[position] = chosen[position] and not (nodes[edge.a] or nodes[edge.b])
    return left
