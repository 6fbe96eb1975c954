"""What a solution means for the limits."""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes, Floats
from resupply.common.compiling import compiled, lean
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.either import or_by_phases
from resupply.flow.matrix import squared
from resupply.flow.solver import Flow, new_flow, solve
from resupply.flow.three_phase import measures as three_phase
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import LOADING, MAX_VM, NONE, Grid


@lean
def measure(grid: Grid, circuit: Circuit, flow: Flow, measures: Floats) -> None:
    """Fill in the measure of each limit: minus infinity where its place is dead."""
    edges = grid.edges
    bus_of = circuit.bus
    for position, limit in enumerate(grid.limits):
        value = -np.inf
        if limit.kind == LOADING:
            a = bus_of[edges[limit.place].a]
            b = bus_of[edges[limit.place].b]
            if a != NONE and b != NONE:
                value = _loading(grid, flow, limit, a, b)
        elif bus_of[limit.place] != NONE:
            bus = bus_of[limit.place]
            if limit.kind <= MAX_VM:
                value = _scaled_voltage(grid, circuit, flow, limit, bus)
            elif bus < len(circuit.sources_at):
                value = limit.scale * source_power(grid, circuit, flow, bus).real / circuit.sources_at[bus]
        measures[position] = value


@or_by_phases(three_phase.loading)
@lean
def _loading(grid: Grid, flow: Flow, limit: Any, a: int, b: int) -> float:
    """At the fuller end of the branch between these buses."""
    branch = grid.branches[limit.place]
    v = flow.v
    at_a = squared(branch.y_aa * v[a] + branch.y_ab * v[b]) * branch.per_a**2
    at_b = squared(branch.y_ba * v[a] + branch.y_bb * v[b]) * branch.per_b**2
    if branch.rated_by_power:
        at_a *= squared(v[a])
        at_b *= squared(v[b])
    return np.sqrt(max(at_a, at_b))


@or_by_phases(three_phase.scaled_voltage)
@lean
def _scaled_voltage(grid: Grid, circuit: Circuit, flow: Flow, limit: Any, bus: int) -> float:
    return limit.scale * np.sqrt(squared(flow.v[bus]))


@or_by_phases(three_phase.source_power)
@lean
def source_power(grid: Grid, circuit: Circuit, flow: Flow, bus: int) -> complex:
    """The power that the sources at a bus give."""
    nodes = grid.nodes
    branches = grid.branches
    v = flow.v
    current = 0.0j
    for ends in circuit.branches:
        if ends.a == bus:
            current += branches[ends.edge].y_aa * v[bus] + branches[ends.edge].y_ab * v[ends.b]
        if ends.b == bus:
            current += branches[ends.edge].y_ba * v[ends.a] + branches[ends.edge].y_bb * v[bus]
    for node in range(len(nodes)):
        if circuit.bus[node] == bus:
            current += nodes[node].shunt * v[bus]
    return v[bus] * current.conjugate() + flow.drawn[bus]


@or_by_phases(three_phase.heading)
@lean
def heading(grid: Grid, circuit: Circuit, flow: Flow, limit: int) -> complex:
    """The power that a rating limits, from end `a` of its edge to end `b`."""
    edge = grid.limits[limit].place
    at_a = flow.v[circuit.bus[grid.edges[edge].a]]
    at_b = flow.v[circuit.bus[grid.edges[edge].b]]
    return at_a * (grid.branches[edge].y_aa * at_a + grid.branches[edge].y_ab * at_b).conjugate()


@compiled
def solve_states(
    grid: Grid, circuit: Circuit, demand: Demand, share: Floats, boost: Floats
) -> tuple[Floats, Complexes, Complexes]:
    """Measures as [state, limit], voltages as [state, bus] and the first source's power; NaN with no solution.

    `boost` multiplies the voltage of the sources in each state. In an unbalanced grid, the voltages of the conductors
    follow those of the buses.
    """
    states = len(demand.power)
    measures = np.full((states, len(grid.limits)), np.nan)
    flow = new_flow(grid, circuit)
    voltages = np.full((states, len(flow.v)), complex(np.nan, np.nan))
    supplied = np.full(states, complex(np.nan, np.nan))
    for state in range(states):
        for bus in range(len(circuit.sources_at)):
            flow.v[bus] = circuit.unloaded_v[bus] * boost[state]
        if solve(grid, circuit, demand, state, share, flow):
            measure(grid, circuit, flow, measures[state])
            for bus in range(len(flow.v)):
                voltages[state, bus] = flow.v[bus]
            if len(flow.v):
                supplied[state] = source_power(grid, circuit, flow, 0)
    return measures, voltages, supplied


@lean
def worst_limit(measures: Floats, bounds: Floats) -> int:
    """The limit that is broken by the most, or NONE."""
    worst = NONE
    excess = TOLERANCE
    for limit in range(len(measures)):
        if measures[limit] - bounds[limit] > excess:
            worst = limit
            excess = measures[limit] - bounds[limit]
    return worst


@compiled
def worst_excess(grid: Grid, circuit: Circuit, demand: Demand, share: Floats, bounds: Floats) -> Floats:
    """In each state, the most by which a measure passes `bounds[state, limit]`. Infinite with no solution."""
    excess = np.full(len(bounds), np.inf)
    measures = np.empty(len(grid.limits))
    flow = new_flow(grid, circuit)
    for state in range(len(bounds)):
        if solve(grid, circuit, demand, state, share, flow):
            measure(grid, circuit, flow, measures)
            excess[state] = -np.inf
            for limit in range(len(measures)):
                excess[state] = max(excess[state], measures[limit] - bounds[state, limit])
    return excess
