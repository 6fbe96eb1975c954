"""A switching plan as trees that grow from a region's entries, and their load flow.

The load flow is the backward and forward sweep of the DistFlow equations (Baran and Wu, "Network reconfiguration in
distribution systems for loss reduction and load balancing", IEEE Trans. Power Delivery 4, 1989). It needs no matrix,
so a plan is tried in microseconds, with its losses and each load's own power factor.
"""

from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records, record_type
from resupply.common.compiling import callee, lean
from resupply.flow.matrix import scaled, squared
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import LOAD, LOADING, MIN_VM, NONE, Grid
from resupply.outage.restoration.region import Region
from resupply.outage.restoration.surroundings import Surroundings

_COLLAPSE_PU = 0.5  # The lowest voltage where no limit says otherwise.

VERTEX = record_type(
    firm=complex,  # The power that no plan can shed, less the generation that is running.
    shunt=complex,
    lowest_pu=float,
    # Its place in the present plan:
    entry=int,  # NONE where the plan does not reach.
    parent=int,
    section=int,  # To the parent.
    leads_to_load=bool,
    energised=bool,  # A tie that leads to no load is never closed.
    # The latest load flow:
    power=complex,  # That it takes from the section.
    squared_pu=float,  # Never below the limit, which keeps the sweep from collapsing under a load that must be shed.
    true_squared_pu=float,
    served_mw=float,  # At it and behind it.
)


class Trees(NamedTuple):
    vertices: Records
    order: Ints
    """The vertices that the plan reaches, parents first, and then NONE."""
    ratings_pu: Floats
    """The most current in each section."""
    blocks: Records
    block_vertex: Ints
    given_mw: Floats


@callee
def new_trees(grid: Grid, region: Region, bounds: Floats, firm: Complexes, blocks: Records) -> Trees:
    """Trees for one load state, in which each injection but the loads draws its `firm` power."""
    vertices = np.empty(len(region.node), VERTEX)
    for position, vertex in enumerate(vertices):
        vertex.firm = 0.0
        vertex.shunt = grid.nodes[region.node[position]].shunt if position >= region.entries else 0.0j
        vertex.lowest_pu = _COLLAPSE_PU
    for position, injection in enumerate(grid.injections):
        if region.vertex[injection.node] != NONE and not (injection.kind == LOAD and firm[position].real > 0):
            vertices[region.vertex[injection.node]].firm += firm[position]

    ratings_pu = np.full(len(region.sections), np.inf)
    for position, limit in enumerate(grid.limits):
        bound = bounds[position] + TOLERANCE
        if limit.kind == MIN_VM and limit.table != NONE and region.vertex[limit.place] != NONE:
            vertices[region.vertex[limit.place]].lowest_pu = max(-bound, _COLLAPSE_PU)
        elif limit.kind == LOADING and region.section[limit.place] != NONE:
            section = region.section[limit.place]
            branch = grid.branches[limit.place]
            if not region.sections[section].meshed:
                ratings_pu[section] = min(ratings_pu[section], bound / max(branch.per_a, branch.per_b))

    block_vertex = np.empty(len(blocks), np.int64)
    for column, block in enumerate(blocks):
        block_vertex[column] = region.vertex[grid.injections[block.injection].node]
    order = np.empty(len(vertices) + 1, np.int64)
    return Trees(vertices, order, ratings_pu, blocks, block_vertex, np.empty(len(blocks)))


@lean
def grow(region: Region, chosen: Bools, trees: Trees) -> int:
    """Lay out the trees of the chosen sections, and return how many vertices they reach."""
    vertices = trees.vertices
    order = trees.order
    for position, vertex in enumerate(vertices):
        vertex.energised = position < region.entries
        vertex.entry = position if vertex.energised else NONE
        vertex.parent = NONE
        vertex.leads_to_load = region.has_load[position]
        vertex.squared_pu = 1.0
        order[position] = position
    reached = region.entries
    position = 0
    while position < reached:
        parent = order[position]
        position += 1
        for at in range(region.first[parent], region.first[parent + 1]):
            link = region.links[at]
            child = vertices[link.node]
            if chosen[link.edge] and child.entry == NONE:
                child.entry = vertices[parent].entry
                child.parent = parent
                child.section = link.edge
                order[reached] = link.node
                reached += 1
    order[reached] = NONE
    for position in range(reached - 1, region.entries - 1, -1):
        vertex = vertices[order[position]]
        vertices[vertex.parent].leads_to_load |= vertex.leads_to_load
    for position in range(region.entries, reached):
        vertex = vertices[order[position]]
        is_closed = vertex.leads_to_load or region.sections[vertex.section].to_close == 0
        vertex.energised = is_closed and vertices[vertex.parent].energised
    return reached


@lean
def sweep(region: Region, around: Surroundings, trees: Trees, reached: int) -> None:
    """Add up the powers from the leaves at the latest voltages, and then work the voltages out from the entries."""
    vertices = trees.vertices
    for vertex in vertices:
        vertex.power = vertex.firm + scaled(vertex.shunt.conjugate(), vertex.squared_pu)
        vertex.served_mw = 0.0
    for column, block in enumerate(trees.blocks):
        vertex = vertices[trees.block_vertex[column]]
        vertex.power += scaled(block.power_per_mw, trees.given_mw[column])
        vertex.served_mw += trees.given_mw[column]
    for position in range(reached - 1, region.entries - 1, -1):
        vertex = vertices[trees.order[position]]
        if vertex.energised:
            section = region.sections[vertex.section]
            parent = vertices[vertex.parent]
            half_shunt = scaled(section.shunt.conjugate(), 0.5 * vertex.squared_pu)
            vertex.power += half_shunt
            losses = scaled(series_impedance(section), squared(vertex.power) / vertex.squared_pu)
            parent.power += vertex.power + losses + half_shunt
            parent.served_mw += vertex.served_mw

    for entry in range(region.entries):
        vm_pu = around.entry_pu[entry] + at_entries(around.voltage_slopes[entry], vertices)
        vm_pu += around.voltage_bend[entry] * vertices[entry].power.real ** 2
        vertices[entry].squared_pu = vertices[entry].true_squared_pu = max(vm_pu, _COLLAPSE_PU) ** 2
    for position in range(region.entries, reached):
        vertex = vertices[trees.order[position]]
        section = region.sections[vertex.section]
        impedance = series_impedance(section)
        ratio = section.ratio if section.a == vertex.parent else 1.0 / section.ratio
        drop = 2 * along(impedance, vertex.power) + squared(impedance) * squared(vertex.power) / vertex.squared_pu
        vertex.true_squared_pu = ratio**2 * vertices[vertex.parent].true_squared_pu - drop
        vertex.squared_pu = max(vertex.true_squared_pu, vertex.lowest_pu**2)


@lean
def series_impedance(section: Any) -> complex:
    """A section of a loop is taken to carry half of the load behind it."""
    return scaled(section["impedance"], 0.5 if section["meshed"] else 1.0)


@lean
def along(slope: complex, power: complex) -> float:
    """The change that a power makes, by a slope for its MW (real) and its Mvar (imaginary)."""
    return slope.real * power.real + slope.imag * power.imag


@lean
def at_entries(slopes: Complexes, vertices: Records) -> float:
    """The change that the powers at all entries make together."""
    change = 0.0
    for entry in range(len(slopes)):
        change += along(slopes[entry], vertices[entry].power)
    return change
