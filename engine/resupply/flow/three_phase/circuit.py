"""The live part of an unbalanced grid. Phase k of bus i is conductor 3i + k, and the matrix has a row for each.

A source is a current behind its own admittance, which lets it hold the positive sequence and give way in the others.
A conductor that is coupled to live ones but has no supply stays in the matrix, and floats.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Ints, Records
from resupply.common.compiling import callee, compiled, lean
from resupply.flow.circuit import live_branches, number_buses
from resupply.flow.matrix import COUPLING, Factors, factorise, substitute
from resupply.grid.model import NONE, Grid
from resupply.grid.three_phase import live_phases

_DEAD_LEAK_PU = 1e-4  # From a floating conductor to earth, so that its voltage is defined.


class PhaseCircuit(NamedTuple):
    """The first four fields mean what they do in a balanced `Circuit`."""

    bus: Ints
    branches: Records
    unloaded_v: Complexes
    sources_at: Ints
    source_nodes: Ints
    live: Ints
    """The phases of each bus that have a supply."""
    factors: Factors
    unloaded_phase_v: Complexes


@compiled
def connect_phases(grid: Grid, closed: Bools, source_v: Complexes, running: Bools) -> PhaseCircuit:
    bus, sources, count = number_buses(grid, closed, source_v)
    at_sources = np.zeros(len(bus), np.int64)
    source_nodes = np.empty(len(bus), np.int64)
    sources_at = np.zeros(sources, np.int64)
    v = np.zeros(count, np.complex128)
    found = 0
    for node in range(len(bus)):
        if source_v[node] != 0:
            at_sources[node] = grid.nodes[node].phases
            source_nodes[found] = node
            found += 1
            sources_at[bus[node]] += 1
            v[bus[node]] = source_v[node]
    live = np.zeros(count, np.int64)
    for node, phases in enumerate(live_phases(grid, closed, at_sources)):
        if phases:
            live[bus[node]] = phases

    branches = live_branches(grid, closed, bus)
    factors = _factors(grid, bus, branches, live, at_sources)
    phase_v = np.zeros(3 * count, np.complex128)
    circuit = PhaseCircuit(bus, branches, v, sources_at, source_nodes[:found], live, factors, phase_v)
    currents = np.zeros(3 * count, np.complex128)
    add_source_currents(grid.nodes, circuit, v, currents)
    substitute(factors, currents, phase_v)
    fill_bus_voltages(circuit, phase_v, v)
    return circuit


@lean
def add_source_currents(nodes: Records, circuit: PhaseCircuit, bus_v: Complexes, currents: Complexes) -> None:
    for node in circuit.source_nodes:
        bus = circuit.bus[node]
        for row in range(3):
            for column in range(3):
                currents[3 * bus + row] += nodes[node].source_y[row, column] * nodes[node].unit_v[column] * bus_v[bus]


@lean
def fill_bus_voltages(circuit: PhaseCircuit, phase_v: Complexes, bus_v: Complexes) -> None:
    """A bus that is no source stands for its lowest live phase. One that has none keeps a voltage of 1."""
    for bus in range(len(circuit.sources_at), len(circuit.live)):
        lowest = np.inf
        bus_v[bus] = 1.0
        for phase in range(3):
            v = phase_v[3 * bus + phase]
            if circuit.live[bus] >> phase & 1 and v.real**2 + v.imag**2 < lowest:
                lowest = v.real**2 + v.imag**2
                bus_v[bus] = v


@callee
def _factors(grid: Grid, bus: Ints, branches: Records, live: Ints, at_sources: Ints) -> Factors:
    diagonal = np.zeros(3 * len(live), np.complex128)
    couplings = np.empty(15 * len(branches) + 6 * len(bus), COUPLING)
    count = 0
    for node in range(len(bus)):
        if bus[node] != NONE:
            count = _add(grid.nodes[node].shunt_y, bus[node], bus[node], diagonal, couplings, count)
        if at_sources[node]:
            count = _add(grid.nodes[node].source_y, bus[node], bus[node], diagonal, couplings, count)
    for ends in branches:
        count = _add(grid.branches[ends.edge].y, ends.a, ends.b, diagonal, couplings, count)
    for conductor in range(len(diagonal)):
        if not live[conductor // 3] >> conductor % 3 & 1:
            diagonal[conductor] += _DEAD_LEAK_PU
    return factorise(0, diagonal, couplings[:count])


@lean
def _add(y: Complexes, a: int, b: int, diagonal: Complexes, couplings: Records, count: int) -> int:
    """Add a matrix over the phases of bus `a`, and then of bus `b`, and return how many couplings there are."""
    for row in range(len(y)):
        if y[row, row] == 0:
            continue
        one = 3 * (a if row < 3 else b) + row % 3
        diagonal[one] += y[row, row]
        for column in range(row):
            other = 3 * (a if column < 3 else b) + column % 3
            if one == other:
                diagonal[one] += y[row, column] + y[column, row]
            elif y[row, column] != 0:
                entry = couplings[count]
                count += 1
                entry.outer = max(one, other)
                entry.inner = min(one, other)
                entry.outwards = y[row, column] if one > other else y[column, row]
                entry.inwards = y[column, row] if one > other else y[row, column]
    return count
