"""The AC load flow: the implicit Z-bus iteration, on a matrix that is factorised once for all loads.

Each round turns the powers into currents at the present voltages and solves for new voltages. Generators that hold a
voltage correct their reactive power as they go, without limits, as in pandapower's default.
"""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Complexes, Floats, Ints, Records
from resupply.compiling import callee, lean
from resupply.flow.circuit import Circuit
from resupply.flow.matrix import substitute
from resupply.grid.model import NONE

DEGREE = 4
"""Of the polynomials in `vm_pu - 1` that describe voltage-dependent demand."""

_SETTLED_PU = 5e-8  # The last step. What is then left is about ten times less.
_RUNAWAY_PU = 2.0
_MOST_ROUNDS = 200


class Demand(NamedTuple):
    """What the injections draw in each load state."""

    power: Complexes
    """[state, injection], at 1 pu."""
    varying: Ints
    """The injections whose power depends on the voltage."""
    terms: Complexes
    """[state, varying injection, degree - 1]: the rest of its polynomial."""


class Flow(NamedTuple):
    """A solution by bus, which is also where the next one starts from."""

    v: Complexes
    drawn: Complexes
    held_mvar: Floats
    constant: Complexes
    currents: Complexes
    previous_v: Complexes


@callee
def new_flow(circuit: Circuit) -> Flow:
    """The circuit with no load."""
    work = np.zeros((4, len(circuit.unloaded_v)), np.complex128)
    return Flow(circuit.unloaded_v.copy(), work[0], np.zeros(len(circuit.held)), work[1], work[2], work[3])


@lean
def solve(injections: Records, circuit: Circuit, demand: Demand, state: int, share: Floats, flow: Flow) -> bool:
    """Solve with each injection at its `share`, and say whether there is a solution."""
    v, drawn, held_mvar, constant, currents, previous_v = flow
    bus_of, power = circuit.bus, demand.power[state]
    for bus in range(len(v)):
        constant[bus] = 0.0
    for position in range(len(injections)):
        bus = bus_of[injections[position].node]
        if bus != NONE:
            constant[bus] += _scaled(power[position], share[position])

    for _ in range(_MOST_ROUNDS):
        for bus in range(len(v)):
            drawn[bus], previous_v[bus] = constant[bus], v[bus]
        for column, position in enumerate(demand.varying):
            bus = bus_of[injections[position].node]
            if bus != NONE:
                rise, extra = np.sqrt(squared(v[bus])) - 1.0, 0.0j
                for degree in range(DEGREE - 1, -1, -1):
                    extra = _scaled(extra + demand.terms[state, column, degree], rise)
                drawn[bus] += _scaled(extra, share[position])
        for column, held in enumerate(circuit.held):
            drawn[held.bus] -= 1j * held_mvar[column]
        for bus in range(len(v)):
            currents[bus] = _scaled(drawn[bus].conjugate() * v[bus], -1.0 / squared(v[bus]))
        substitute(circuit.factors, currents, v)

        moved = 0.0
        for bus in range(len(v)):
            moved += squared(v[bus] - previous_v[bus])
        for column, held in enumerate(circuit.held):
            short_pu = held.vm_pu - np.sqrt(squared(v[held.bus]))
            moved += short_pu**2
            for row in range(len(held_mvar)):
                held_mvar[row] += circuit.mvar_per_pu[row, column] * short_pu
        if moved < _SETTLED_PU**2 * len(v):
            return True
        if not moved < _RUNAWAY_PU**2 * len(v):
            break

    for bus in range(len(v)):
        v[bus] = circuit.unloaded_v[bus]
    for column in range(len(held_mvar)):
        held_mvar[column] = 0.0
    return False


@lean
def squared(value: complex) -> float:
    """The square of the magnitude, which `abs` would take far longer over."""
    return value.real * value.real + value.imag * value.imag


@lean
def _scaled(value: complex, factor: float) -> complex:
    return complex(value.real * factor, value.imag * factor)
