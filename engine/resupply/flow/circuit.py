"""The live part of a grid under one setting of its switches, ready to be solved for any load."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records, record_type
from resupply.common.compiling import callee, compiled
from resupply.flow.matrix import COUPLING, Factors, factorise, shared_impedances, substitute
from resupply.grid.model import NONE, Grid

LIVE_BRANCH = record_type(edge=int, a=int, b=int)
HELD_BUS = record_type(bus=int, vm_pu=float, min_q_mvar=float, max_q_mvar=float)

WHOLE, SERIES, DC = range(3)
"""Models of a branch: all of it; its series impedance; its reactance and phase shift, as in a DC load flow."""

_MOST_HELD = 8
"""With more generators that hold a voltage, a network is one of transmission, and is left to Newton's method."""


class Circuit(NamedTuple):
    """Its buses are sets of nodes that closed switches join. Those of the sources come first."""

    bus: Ints
    """For each node; NONE where it is dead."""
    branches: Records
    factors: Factors
    unloaded_v: Complexes
    sources_at: Ints
    """How many sources share each of the first buses."""
    held: Records
    """The buses whose voltage a generator holds."""
    mvar_per_pu: Floats
    """The reactive power that each of them needs to move the voltage of each. Empty if they are many."""


@compiled
def connect_balanced(grid: Grid, closed: Bools, source_v: Complexes, running: Bools) -> Circuit:
    bus, sources, count = number_buses(grid, closed, source_v)
    v = np.zeros(count, np.complex128)
    sources_at = np.zeros(sources, np.int64)
    for node in range(len(bus)):
        if source_v[node] != 0:
            v[bus[node]] = source_v[node]
            sources_at[bus[node]] += 1

    live = live_branches(grid, closed, bus)
    diagonal = shunts_of(grid.nodes, bus, count)
    factors = factorise(sources, diagonal, add_branches(grid.branches, live, diagonal, WHOLE))
    substitute(factors, np.zeros(count, np.complex128), v)
    held = _held_buses(grid.injections, bus, running, sources)
    return Circuit(bus, live, factors, v, sources_at, held, _mvar_per_pu(factors, v, held))


@compiled
def lossless_factors(branches: Records, circuit: Circuit) -> Factors:
    """The series impedances alone, in which a branch of a tree carries exactly the loads behind it."""
    diagonal = np.zeros(len(circuit.unloaded_v), np.complex128)
    return factorise(len(circuit.sources_at), diagonal, add_branches(branches, circuit.branches, diagonal, SERIES))


@callee
def number_buses(grid: Grid, closed: Bools, source_v: Complexes) -> tuple[Ints, int, int]:
    """Each node's bus, breadth first from the sources; how many buses have a source; and how many there are."""
    edges = grid.edges
    first = grid.first
    links = grid.links
    bus = np.full(len(source_v), NONE)
    queue = np.empty(len(bus) + len(links), np.int64)
    queued = 0
    for node in range(len(bus)):
        if source_v[node] != 0:
            queue[queued] = node
            queued += 1
    source_nodes = queued
    sources = 0
    count = 0

    stack = np.empty(len(bus), np.int64)
    position = 0
    while position < queued:
        start = queue[position]
        position += 1
        if bus[start] != NONE:
            continue
        bus[start] = count
        stack[0] = start
        stacked = 1
        while stacked:
            node = stack[stacked - 1]
            stacked -= 1
            for at in range(first[node], first[node + 1]):
                edge = links[at].edge
                other = links[at].node
                if bus[other] != NONE or not closed[edge]:
                    continue
                if edges[edge].is_switch:
                    bus[other] = count
                    stack[stacked] = other
                    stacked += 1
                else:
                    queue[queued] = other
                    queued += 1
        count += 1
        if position <= source_nodes:
            sources = count
    return bus, sources, count


@callee
def live_branches(grid: Grid, closed: Bools, bus: Ints) -> Records:
    live = np.empty(len(closed), LIVE_BRANCH)
    found = 0
    for position, edge in enumerate(grid.edges):
        if not edge.is_switch and closed[position] and bus[edge.a] != NONE:
            live[found].edge = position
            live[found].a = bus[edge.a]
            live[found].b = bus[edge.b]
            found += 1
    return live[:found]


@callee
def shunts_of(nodes: Records, bus: Ints, buses: int) -> Complexes:
    """The admittance to earth at each bus."""
    shunts = np.zeros(buses, np.complex128)
    for node in range(len(bus)):
        if bus[node] != NONE:
            shunts[bus[node]] += nodes[node].shunt
    return shunts


@callee
def add_branches(branches: Records, live: Records, diagonal: Complexes, model: int) -> Records:
    """Add the live branches to the diagonal of the admittance matrix, and return the rest of it."""
    couplings = np.empty(len(live), COUPLING)
    count = 0
    for ends in live:
        branch = branches[ends.edge]
        y_aa = branch.y_aa
        y_ab = branch.y_ab
        y_ba = branch.y_ba
        y_bb = branch.y_bb
        if model == SERIES:
            y_aa = y_bb = branch.y_series
            y_ab = y_ba = -branch.y_series
        elif model == DC:
            size = abs(branch.y_series)
            sine = -branch.y_series.imag / size
            susceptance = size / (sine if abs(sine) > 1e-3 else 1e-3)
            y_aa = y_bb = complex(susceptance, 0.0)
            y_ab *= branch.y_series.conjugate() * (susceptance / (abs(y_ab) * size))
            y_ba = y_ab.conjugate()
        if ends.a == ends.b:
            diagonal[ends.a] += (y_aa + y_ab) + (y_ba + y_bb)
            continue
        diagonal[ends.a] += y_aa
        diagonal[ends.b] += y_bb
        entry = couplings[count]
        count += 1
        if ends.a > ends.b:
            entry.outer = ends.a
            entry.inner = ends.b
            entry.outwards = y_ab
            entry.inwards = y_ba
        else:
            entry.outer = ends.b
            entry.inner = ends.a
            entry.outwards = y_ba
            entry.inwards = y_ab
    return couplings[:count]


@callee
def _held_buses(injections: Records, bus: Ints, running: Bools, sources: int) -> Records:
    held = np.empty(len(injections), HELD_BUS)
    count = 0
    for position, unit in enumerate(injections):
        if unit.vm_pu > 0 and running[position] and bus[unit.node] >= sources:
            held[count].bus = bus[unit.node]
            held[count].vm_pu = unit.vm_pu
            held[count].min_q_mvar = held[count].max_q_mvar = 0.0
            same = 0
            while held[same].bus != bus[unit.node]:
                same += 1
            held[same].min_q_mvar += unit.min_q_mvar
            held[same].max_q_mvar += unit.max_q_mvar
            count += same == count
    return held[:count]


@callee
def _mvar_per_pu(factors: Factors, v: Complexes, held: Records) -> Floats:
    count = len(held) if len(held) <= _MOST_HELD else 0
    matrix = np.empty((count, count))
    for column in range(count):
        change = shared_impedances(factors, held[column].bus)
        current = -1j * v[held[column].bus] * (1.0 / abs(v[held[column].bus]) ** 2)
        for row in range(count):
            at = held[row].bus
            matrix[row, column] = (change[at] * current * v[at].conjugate()).real / abs(v[at])
    # Gauss-Jordan inversion in place. A matrix of reactances needs no pivoting.
    for pivot in range(count):
        inverse = 1.0 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for column in range(count):
            matrix[pivot, column] *= inverse
        for row in range(count):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for column in range(count):
                    matrix[row, column] -= factor * matrix[pivot, column]
    return matrix
