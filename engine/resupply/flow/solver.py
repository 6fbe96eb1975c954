"""The AC load flow: the implicit Z-bus iteration, with Newton-Raphson behind it.

Each round of the Z-bus iteration turns the powers into currents at the present voltages, and solves for new voltages.
Generators that hold a voltage correct their reactive power as they go. The matrix is factorised once for all loads,
which makes this the fastest method on a distribution network. It can fail at large voltage angles and close to voltage
collapse, and knows no reactive limits. Newton's method then takes over, and only its failure means "no solution".
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats
from resupply.common.compiling import callee, lean
from resupply.flow.circuit import Circuit
from resupply.flow.demand import BusDemand, Demand, draw
from resupply.flow.either import or_by_phases
from resupply.flow.matrix import scaled, squared, substitute
from resupply.flow.newton import solve_by_newton
from resupply.flow.three_phase import solver as three_phase
from resupply.grid.model import NONE, Grid

_SETTLED_PU = 5e-8  # The last step. What is then left is about ten times less.
_RUNAWAY_PU = 2.0
_MOST_ROUNDS = 40  # Enough while each step is under two thirds of the last. A slower end would be less exact, too.


class Flow(NamedTuple):
    """A solution by bus, which is also where the next one starts from."""

    v: Complexes
    drawn: Complexes
    held_mvar: Floats
    at_1_pu: Complexes
    currents: Complexes
    previous_v: Complexes


@or_by_phases(three_phase.new_flow)
@callee
def new_flow(grid: Grid, circuit: Circuit) -> Flow:
    """The circuit with no load."""
    work = np.zeros((4, len(circuit.unloaded_v)), np.complex128)
    return Flow(circuit.unloaded_v.copy(), work[0], np.zeros(len(circuit.held)), work[1], work[2], work[3])


@or_by_phases(three_phase.solve)
@lean
def solve(grid: Grid, circuit: Circuit, demand: Demand, state: int, share: Floats, flow: Flow) -> bool:
    """Solve with each injection at its `share`, and say whether there is a solution."""
    power = demand.power[state]
    for bus in range(len(flow.v)):
        flow.at_1_pu[bus] = 0.0
    for position, injection in enumerate(grid.injections):
        bus = circuit.bus[injection.node]
        if bus != NONE:
            flow.at_1_pu[bus] += scaled(power[position], share[position])
    by_bus = BusDemand(flow.at_1_pu, grid.injections, circuit.bus, share, demand.varying, demand.terms[state])

    if len(circuit.mvar_per_pu) == len(circuit.held) and _iterate(circuit, by_bus, flow):
        return True
    if solve_by_newton(grid, circuit, by_bus, flow.v, flow.drawn, flow.held_mvar):
        return True
    for bus in range(len(flow.v)):
        flow.v[bus] = circuit.unloaded_v[bus]
    for column in range(len(flow.held_mvar)):
        flow.held_mvar[column] = 0.0
    return False


@lean
def _iterate(circuit: Circuit, demand: BusDemand, flow: Flow) -> bool:
    """The Z-bus iteration. Says whether it has settled, with every generator within its reactive limits."""
    v, drawn, held_mvar, _, currents, previous_v = flow
    for _round in range(_MOST_ROUNDS):
        draw(demand, v, drawn)
        for column, held in enumerate(circuit.held):
            drawn[held.bus] -= 1j * held_mvar[column]
        for bus in range(len(v)):
            previous_v[bus] = v[bus]
            currents[bus] = scaled(drawn[bus].conjugate() * v[bus], -1.0 / squared(v[bus]))
        substitute(circuit.factors, currents, v)

        moved = 0.0
        for bus in range(len(v)):
            moved += squared(v[bus] - previous_v[bus])
        within_limits = True
        for column, held in enumerate(circuit.held):
            within_limits &= held.min_q_mvar <= held_mvar[column] <= held.max_q_mvar
            short_pu = held.vm_pu - np.sqrt(squared(v[held.bus]))
            moved += short_pu**2
            for row in range(len(held_mvar)):
                held_mvar[row] += circuit.mvar_per_pu[row, column] * short_pu
        if moved < _SETTLED_PU**2 * len(v):
            return within_limits
        if not moved < _RUNAWAY_PU**2 * len(v):
            break
    return False
