"""The part of the grid whose switches a stage may move, reduced to a small graph for the search.

Its vertices are the nodes with a load or a junction, and the entries: live nodes at its border. Its sections are the
chains of branches and switches from one vertex to the next. A switching plan is a set of sections that joins each
vertex to at most one entry.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, record_type
from resupply.common.compiling import compiled, lean
from resupply.grid.model import LOAD, NONE, Grid, linked, matter_to_switching, touching
from resupply.grid.walks import reach
from resupply.outage.restoration.loops import find_loops
from resupply.outage.switching import Switching

SECTION = record_type(
    a=int,
    b=int,
    impedance=complex,
    shunt=complex,  # Its charging and iron losses.
    ratio=float,  # Of the voltage at b to that at a, with no load.
    opens_at=int,  # The switch to open if the section is not wanted; NONE if it must stay closed.
    to_close=int,  # How many of its switches are open.
    at_start=bool,  # It is closed in the plan that the search starts from.
    meshed=bool,  # It is part of a loop that is there already, and carries only some of the load behind it.
    is_transfer=bool,  # Opening it takes one of the `transfers`.
)


class Region(NamedTuple):
    entries: int
    """The vertices below this number."""
    node: Ints
    """Of each vertex."""
    vertex: Ints
    """Of each node inside the region; NONE for all others, and for the entries."""
    sections: Records
    first: Ints
    links: Records
    section: Ints
    """Of each edge, or NONE."""
    has_load: Bools
    """The vertices that are worth closing a switch for."""


class _Edges(NamedTuple):
    usable: Bools
    switchable: Bools
    takes_a_transfer: Bools
    meshed: Bools
    reclosed: Bools
    at_start: Bools


def reduce_region(
    grid: Grid, switching: Switching, movable: Bools, transferable: Bools, at_start: Bools
) -> tuple[Region, Bools, Bools]:
    """The region of the nodes that may move and all that hangs from them; and the nodes and closed edges outside it.

    The `transferable` nodes may move only by a transfer. The search starts from the closed edges `at_start`.
    """
    closed = switching.reclosed
    sources = grid.nodes["source_v"] != 0
    moving = movable | transferable
    meshed, stays = find_loops(grid, closed, switching.free & ~closed & touching(grid, moving & ~switching.zone))
    near_moving = touching(grid, moving & ~stays)
    outside = reach(grid, sources & ~switching.zone, closed & ~near_moving)
    inside = ~outside & ~switching.zone
    near = touching(grid, inside)
    switchable = switching.free & near_moving
    usable = near & (closed | switchable)
    edges = _Edges(usable, switchable & ~meshed, ~touching(grid, movable), meshed, closed, at_start)

    injections = grid.injections.compress(matter_to_switching(grid.injections))
    loaded = injections["node"].copy()
    entries, node, vertex, sections, section = _reduce(grid, inside, outside, loaded, edges)
    has_load = np.zeros(len(inside), dtype=bool)
    has_load[loaded[(injections["kind"] == LOAD) | switching.on_normal_path[loaded]]] = True
    region = Region(entries, node, vertex, sections, *linked(len(node), sections), section, has_load[node])
    return region, outside, closed & ~touching(grid, ~outside)


@compiled
def _reduce(
    grid: Grid, inside: Bools, outside: Bools, loaded: Ints, edges: _Edges
) -> tuple[int, Ints, Ints, Records, Ints]:
    """The entries are all nodes at the border, usable or not, so that the faults of one feeder share them."""
    degree = np.zeros(len(inside), np.int64)
    vertex = np.full(len(inside), NONE)
    nodes = np.empty(len(inside), np.int64)
    count = 0
    for node in range(len(inside)):
        for link in grid.links[grid.first[node] : grid.first[node + 1]]:
            degree[node] += edges.usable[link.edge]
            if outside[node] and not outside[link.node] and vertex[node] == NONE:
                vertex[node] = count
                nodes[count] = node
                count += 1
    entries = count
    for node in loaded:
        degree[node] += 3
    for node in range(len(inside)):
        if inside[node] and degree[node] > 2:
            vertex[node] = count
            nodes[count] = node
            count += 1

    sections = np.empty(len(edges.usable), SECTION)
    section_of = np.full(len(edges.usable), NONE)
    found = 0
    for start in nodes[:count]:
        for at in range(grid.first[start], grid.first[start + 1]):
            if edges.usable[grid.links[at].edge] and section_of[grid.links[at].edge] == NONE:
                sections[found].a = vertex[start]
                _follow(grid, edges, vertex, at, sections, found, section_of)
                found += 1
    for node in nodes[:entries]:
        vertex[node] = NONE
    return entries, nodes[:count], vertex, sections[:found], section_of


@lean
def _follow(grid: Grid, edges: _Edges, vertex: Ints, at: int, sections: Records, number: int, section_of: Ints) -> None:
    """Walk from a link to the next vertex, and fill in the section."""
    section = sections[number]
    section.impedance = section.shunt = 0.0
    section.ratio = 1.0
    section.opens_at = NONE
    section.to_close = 0
    section.at_start = True
    section.meshed = section.is_transfer = False
    while at != NONE:
        edge = grid.links[at].edge
        node = grid.links[at].node
        section_of[edge] = number
        section.b = vertex[node]
        section.to_close += not edges.reclosed[edge]
        section.at_start &= edges.at_start[edge]
        section.meshed |= edges.meshed[edge]
        if not grid.edges[edge].is_switch:
            branch = grid.branches[edge]
            size = abs(branch.y_series)
            ratio = abs(branch.y_ab) / size
            section.impedance += branch.y_series.conjugate() * (1.0 / size**2)
            section.shunt += 2 * (branch.y_aa * (1.0 / ratio**2) - branch.y_series)
            section.ratio *= ratio if node == grid.edges[edge].b else 1.0 / ratio
        elif edges.switchable[edge] and (
            section.opens_at == NONE or (section.is_transfer and not edges.takes_a_transfer[edge])
        ):
            section.opens_at = edge
            section.is_transfer = edges.takes_a_transfer[edge]
        at = NONE
        if section.b == NONE:
            section.shunt += grid.nodes[node].shunt
            for onward in range(grid.first[node], grid.first[node + 1]):
                if edges.usable[grid.links[onward].edge] and grid.links[onward].edge != edge:
                    at = onward
    section.is_transfer &= section.to_close == 0
    if section.b == NONE:  # A dead end with no load is of no use to the search.
        section.b = section.a
        section.meshed = True
