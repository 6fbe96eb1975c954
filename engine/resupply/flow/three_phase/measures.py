"""What a three-phase solution means for the limits, each of which holds for one phase."""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes
from resupply.common.compiling import lean
from resupply.flow.matrix import squared
from resupply.flow.three_phase.circuit import PhaseCircuit
from resupply.flow.three_phase.solver import PhaseFlow
from resupply.grid.model import Grid


@lean
def loading(grid: Grid, flow: PhaseFlow, limit: Any, a: int, b: int) -> float:
    branch = grid.branches[limit.place]
    at_a = _squared_loading(branch, a, b, limit.phase, flow.phase_v)
    return np.sqrt(max(at_a, _squared_loading(branch, a, b, 3 + limit.phase, flow.phase_v)))


@lean
def scaled_voltage(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, limit: Any, bus: int) -> float:
    if not circuit.live[bus] >> limit.phase & 1:
        return -np.inf
    return limit.scale * np.sqrt(squared(flow.phase_v[3 * bus + limit.phase]))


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
