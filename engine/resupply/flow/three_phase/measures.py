"""What a three-phase solution means for the limits, each of which holds for one phase."""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes, Floats
from resupply.common.compiling import lean
from resupply.flow.matrix import squared
from resupply.flow.three_phase.circuit import PhaseCircuit
from resupply.flow.three_phase.solver import PhaseFlow
from resupply.grid.model import LOADING, MAX_VM, NONE, Grid


@lean
def measure(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, measures: Floats) -> None:
    edges = grid.edges
    branches = grid.branches
    bus_of = circuit.bus
    v = flow.phase_v
    for position, limit in enumerate(grid.limits):
        value = -np.inf
        if limit.kind == LOADING:
            a = bus_of[edges[limit.place].a]
            b = bus_of[edges[limit.place].b]
            if a != NONE and b != NONE:
                at_a = _squared_loading(branches[limit.place], a, b, limit.phase, v)
                value = np.sqrt(max(at_a, _squared_loading(branches[limit.place], a, b, 3 + limit.phase, v)))
        elif bus_of[limit.place] != NONE:
            bus = bus_of[limit.place]
            if limit.kind <= MAX_VM and circuit.live[bus] >> limit.phase & 1:
                value = limit.scale * np.sqrt(squared(v[3 * bus + limit.phase]))
            elif limit.kind > MAX_VM and bus < len(circuit.sources_at):
                value = limit.scale * source_power(grid, circuit, flow, bus).real / circuit.sources_at[bus]
        measures[position] = value


@lean
def source_power(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, bus: int) -> complex:
    power = 0.0j
    for node in circuit.source_nodes:
        source = grid.nodes[node]
        for row in range(3 if circuit.bus[node] == bus else 0):
            for column in range(3):
                drop = flow.v[bus] * source.unit_v[column] - flow.phase_v[3 * bus + column]
                power += flow.phase_v[3 * bus + row] * (source.source_y[row, column] * drop).conjugate()
    return power * (1 / 3)


@lean
def fuller_terminal(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, limit: int) -> tuple[int, int, complex]:
    """The terminal that sets the measure of a rating, its conductor, and the current into it."""
    own = grid.limits[limit]
    branch = grid.branches[own.place]
    a = circuit.bus[grid.edges[own.place].a]
    b = circuit.bus[grid.edges[own.place].b]
    v = flow.phase_v
    at_b = _squared_loading(branch, a, b, 3 + own.phase, v) > _squared_loading(branch, a, b, own.phase, v)
    terminal = 3 * at_b + own.phase
    return terminal, 3 * (b if at_b else a) + own.phase, _current(branch, a, b, terminal, v)


@lean
def heading(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, limit: int) -> complex:
    terminal, conductor, current = fuller_terminal(grid, circuit, flow, limit)
    power = flow.phase_v[conductor] * current.conjugate()
    return power if terminal < 3 else -power


@lean
def _current(branch: Any, a: int, b: int, terminal: int, v: Complexes) -> complex:
    current = 0.0j
    for phase in range(3):
        current += branch.y[terminal, phase] * v[3 * a + phase] + branch.y[terminal, 3 + phase] * v[3 * b + phase]
    return current


@lean
def _squared_loading(branch: Any, a: int, b: int, terminal: int, v: Complexes) -> float:
    if not branch.per_terminal[terminal]:
        return 0.0
    loading = squared(_current(branch, a, b, terminal, v)) * branch.per_terminal[terminal] ** 2
    return loading * squared(v[3 * (a if terminal < 3 else b) + terminal % 3]) if branch.rated_by_power else loading
