"""The AC load flow by Newton-Raphson in polar form (Tinney and Hart, 1967), for what the Z-bus iteration cannot solve.

It starts from a DC load flow and treats reactive limits as pandapower does, so that both find the same solution.

Bus i has two real unknowns: number 2i is the relative change of its voltage's magnitude, and 2i + 1 the change of its
angle. The Jacobian then has the shape of the admittance matrix, and the same factorisation serves. That does not pivot.
So each bus's power balance is first turned by the angle of its own admittance, which puts the large entries on the
diagonal whether the lines are resistive or inductive.
"""

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Records
from resupply.common.compiling import callee, lean
from resupply.flow.circuit import DC, WHOLE, Circuit, add_branches, shunts_of
from resupply.flow.demand import BusDemand, draw
from resupply.flow.matrix import COUPLING, factorise, scaled, squared, substitute
from resupply.grid.model import Grid

_SETTLED_PU = 1e-7  # The last step. What is then left is about its square.
_MOST_STEPS = 30
_MOST_SETBACKS = 3
"""Steps that are longer than the one before. They come every other time where there is no solution."""
_NUDGE_PU = 1e-6


@callee
def solve_by_newton(
    grid: Grid, circuit: Circuit, demand: BusDemand, v: Complexes, drawn: Complexes, held_mvar: Floats
) -> bool:
    """Fill in a solution, and say whether there is one. `v` holds the voltages of the sources already.

    A generator that passes a reactive limit stays at that limit, and its voltage is let go.
    """
    diagonal = shunts_of(grid.nodes, circuit.bus, len(v))
    for bus in range(len(v)):
        drawn[bus] = demand.at_1_pu[bus] + diagonal[bus].real
    _start(grid.branches, circuit, drawn, v)
    couplings = add_branches(grid.branches, circuit.branches, diagonal, WHOLE)
    is_held = np.zeros(len(v), np.bool_)
    for held in circuit.held:
        is_held[held.bus] = True
        v[held.bus] = scaled(v[held.bus], held.vm_pu / abs(v[held.bus]))

    mismatch = np.zeros(len(v), np.complex128)
    slope = np.zeros(len(v), np.complex128)
    last_step_pu = np.inf
    steps = setbacks = 0
    while steps < _MOST_STEPS and setbacks <= _MOST_SETBACKS:
        _draw_with_slope(demand, v, drawn, slope)
        for column, held in enumerate(circuit.held):
            if not is_held[held.bus]:
                drawn[held.bus] -= 1j * held_mvar[column]
        _power_balance(diagonal, couplings, v, drawn, mismatch)
        if last_step_pu < _SETTLED_PU:
            if _keeps_reactive_limits(circuit.held, mismatch, is_held, held_mvar):
                return True
            last_step_pu = np.inf
            steps = setbacks = 0
            continue
        step_pu = _step(circuit.factors.sources, diagonal, couplings, is_held, mismatch, drawn, slope, v)
        steps += 1
        setbacks += not step_pu < last_step_pu
        last_step_pu = step_pu
    return False


@callee
def _start(branches: Records, circuit: Circuit, drawn: Complexes, v: Complexes) -> None:
    """The first source's magnitude at every bus, and the angles of a DC load flow."""
    sources = circuit.factors.sources
    diagonal = np.zeros(len(v), np.complex128)
    factors = factorise(sources, diagonal, add_branches(branches, circuit.branches, diagonal, DC))
    currents = np.zeros(len(v), np.complex128)
    substitute(factors, currents, v)  # The phase shifts. As phasors they need no care where they pass 180°.
    for bus in range(len(v)):
        currents[bus] = scaled(v[bus], -drawn[bus].real / abs(v[bus]))
    angles = np.zeros(len(v), np.complex128)
    substitute(factors, currents, angles)
    for bus in range(sources, len(v)):
        phase = scaled(v[bus], 1.0 / abs(v[bus]))
        v[bus] = _turned(phase, abs(v[0]), (angles[bus] * phase.conjugate()).real)


@lean
def _draw_with_slope(demand: BusDemand, v: Complexes, drawn: Complexes, slope: Complexes) -> None:
    """Fill in each bus's power, and how that rises with a relative rise of its voltage."""
    for bus in range(len(v)):
        drawn[bus] = scaled(v[bus], 1.0 + _NUDGE_PU)
    draw(demand, drawn, slope)
    draw(demand, v, drawn)
    for bus in range(len(v)):
        slope[bus] = scaled(slope[bus] - drawn[bus], 1.0 / _NUDGE_PU)


@lean
def _power_balance(
    diagonal: Complexes, couplings: Records, v: Complexes, drawn: Complexes, mismatch: Complexes
) -> None:
    """Fill in the conjugate of all the power that leaves each bus, which is 0 in a solution."""
    for bus in range(len(v)):
        mismatch[bus] = diagonal[bus] * v[bus]
    for entry in couplings:
        mismatch[entry.outer] += entry.outwards * v[entry.inner]
        mismatch[entry.inner] += entry.inwards * v[entry.outer]
    for bus in range(len(v)):
        mismatch[bus] = mismatch[bus] * v[bus].conjugate() + drawn[bus].conjugate()


@lean
def _keeps_reactive_limits(held_buses: Records, mismatch: Complexes, is_held: Bools, held_mvar: Floats) -> bool:
    """Fill in what the generators give, and let go of each voltage that would take more than they can."""
    keeps = True
    for column, held in enumerate(held_buses):
        if is_held[held.bus]:
            needed_mvar = -mismatch[held.bus].imag
            held_mvar[column] = min(max(needed_mvar, held.min_q_mvar), held.max_q_mvar)
            is_held[held.bus] = held_mvar[column] == needed_mvar
            keeps &= is_held[held.bus]
    return keeps


@callee
def _step(
    sources: int,
    diagonal: Complexes,
    couplings: Records,
    is_held: Bools,
    mismatch: Complexes,
    drawn: Complexes,
    slope: Complexes,
    v: Complexes,
) -> float:
    """Move the voltages by one Newton step, and return its root mean square.

    Of a bus's turned balance, the real part is equation 2i and the imaginary part 2i + 1. Where the voltage is held,
    the first becomes "no change", and the second is the balance of active power.
    """
    turn = np.zeros(len(v), np.complex128)
    pivots = np.zeros(2 * len(v), np.complex128)
    wanted = np.zeros(2 * len(v), np.complex128)
    jacobian = np.empty(len(v) + 4 * len(couplings), COUPLING)
    for bus in range(len(v)):
        turn[bus] = 1j if is_held[bus] else diagonal[bus].conjugate()
        is_free = not is_held[bus]
        own = scaled(diagonal[bus], squared(v[bus]))
        into_network = mismatch[bus] - drawn[bus].conjugate()
        by_magnitude = turn[bus] * (own + into_network + slope[bus].conjugate())
        by_angle = turn[bus] * (own - into_network) * 1j
        pivots[2 * bus] = by_magnitude.real if is_free else 1.0
        pivots[2 * bus + 1] = by_angle.imag
        _set(jacobian, bus, 2 * bus + 1, 2 * bus, by_magnitude.imag, by_angle.real * is_free)
        wanted[2 * bus] = -(turn[bus] * mismatch[bus]).real * is_free
        wanted[2 * bus + 1] = -(turn[bus] * mismatch[bus]).imag
    for position, entry in enumerate(couplings):
        outer = 2 * entry.outer
        inner = 2 * entry.inner
        across = v[entry.outer].conjugate() * v[entry.inner]
        outwards = turn[entry.outer] * entry.outwards * across
        inwards = turn[entry.inner] * entry.inwards * across.conjugate()
        outer_is_free = not is_held[entry.outer]
        inner_is_free = not is_held[entry.inner]
        first = len(v) + 4 * position
        _set(jacobian, first, outer, inner, outwards.real * outer_is_free, inwards.real * inner_is_free)
        _set(jacobian, first + 1, outer, inner + 1, -outwards.imag * outer_is_free, inwards.imag)
        _set(jacobian, first + 2, outer + 1, inner, outwards.imag, -inwards.imag * inner_is_free)
        _set(jacobian, first + 3, outer + 1, inner + 1, outwards.real, inwards.real)

    change = np.zeros(2 * len(v), np.complex128)
    substitute(factorise(2 * sources, pivots, jacobian), wanted, change)
    moved = 0.0
    for bus in range(sources, len(v)):
        v[bus] = _turned(v[bus], 1.0 + change[2 * bus].real, change[2 * bus + 1].real)
        moved += squared(change[2 * bus]) + squared(change[2 * bus + 1])
    return np.sqrt(moved / len(v))


@lean
def _set(jacobian: Records, position: int, outer: int, inner: int, outwards: float, inwards: float) -> None:
    entry = jacobian[position]
    entry.outer = outer
    entry.inner = inner
    entry.outwards = outwards
    entry.inwards = inwards


@lean
def _turned(phasor: complex, stretch: float, angle: float) -> complex:
    return phasor * complex(stretch * np.cos(angle), stretch * np.sin(angle))
