"""How the power of each injection moves one phase's current or voltage, with all other currents held.

The admittance matrix is symmetric, but for a source's own. So the effect of a current at any conductor on a quantity is
the voltage there when the quantity's coefficients are injected as currents: one solution serves all the injections.
"""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes, Records
from resupply.common.compiling import callee
from resupply.flow.matrix import scaled, squared, substitute
from resupply.flow.three_phase.circuit import PhaseCircuit
from resupply.flow.three_phase.solver import PhaseFlow, voltage_across
from resupply.grid.model import Grid


@callee
def voltage_changes(grid: Grid, circuit: PhaseCircuit, flow: PhaseFlow, conductor: int) -> Complexes:
    """[injection, 2]: the change of a conductor's voltage for a MW, and for a Mvar."""
    coefficients = np.zeros(len(flow.phase_v), np.complex128)
    coefficients[conductor] = 1.0
    return _changes(len(grid.injections), circuit, flow.legs, coefficients, flow.phase_v)


@callee
def current_changes(
    grid: Grid, circuit: PhaseCircuit, legs: Records, edge: int, terminal: int, phase_v: Complexes
) -> Complexes:
    """The same for the current into a terminal, with the legs at these voltages."""
    branch: Any = grid.branches[edge]
    coefficients = np.zeros(len(phase_v), np.complex128)
    for phase in range(3):
        coefficients[3 * circuit.bus[grid.edges[edge].a] + phase] += branch.y[terminal, phase]
        coefficients[3 * circuit.bus[grid.edges[edge].b] + phase] += branch.y[terminal, 3 + phase]
    return _changes(len(grid.injections), circuit, legs, coefficients, phase_v)


@callee
def _changes(
    injections: int, circuit: PhaseCircuit, legs: Records, coefficients: Complexes, phase_v: Complexes
) -> Complexes:
    response = np.zeros(len(phase_v), np.complex128)
    substitute(circuit.factors, coefficients, response)
    changes = np.zeros((injections, 2), np.complex128)
    for leg in legs:
        across = voltage_across(leg, phase_v)
        per_mw = scaled(voltage_across(leg, response) * across, -3.0 / squared(across))
        changes[leg.injection, 0] += scaled(per_mw, leg.p_share)
        changes[leg.injection, 1] += scaled(-1j * per_mw, leg.q_share)
    return changes
