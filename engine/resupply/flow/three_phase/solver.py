"""The three-phase load flow, by the implicit Z-bus iteration (Chen et al., IEEE Trans. Power Delivery 6, 1991).

Each round turns the power of every leg into a current at the present voltages, and solves for new voltages. On a long
feeder that gains only a factor of two a round, so the legs' next voltages are extrapolated from the last few rounds
(Anderson, J. ACM 12, 1965). Close to voltage collapse the rounds do not settle, and that counts as no solution.
"""

from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Records, record_type
from resupply.common.compiling import callee, lean
from resupply.flow.demand import Demand
from resupply.flow.matrix import scaled, squared, substitute
from resupply.flow.three_phase.circuit import PhaseCircuit, add_source_currents, fill_bus_voltages
from resupply.grid.model import NONE, Grid

LEG = record_type(
    injection=int,
    start=int,  # A conductor,
    end=int,  # and another one, or NONE for earth.
    p_share=float,
    q_share=float,
    power=complex,  # At its rated voltage, in the present solution.
    v=complex,  # That its current is worked out for.
    answer=complex,  # The voltage that the latest round gave,
    miss=complex,  # and by how much that differs.
)

_SETTLED_PU = 2e-8
_RUNAWAY_PU = 1.0
_MOST_ROUNDS = 50
_MEMORY = 6  # The rounds after which the extrapolation starts afresh.
_ALL_IMPEDANCE = 0.5  # Of its rated voltage. Up to here, a load that can turn into an impedance is its rated one.


class PhaseFlow(NamedTuple):
    v: Complexes
    """That of each bus, and after those, that of each conductor."""
    phase_v: Complexes
    """The second part of `v`."""
    legs: Records
    currents: Complexes
    miss_steps: Complexes
    """[round, leg]: how the misses changed, made orthonormal,"""
    answer_steps: Complexes
    """and the changes of the answers that go with those."""


@callee
def new_flow(grid: Grid, circuit: PhaseCircuit) -> PhaseFlow:
    buses = len(circuit.live)
    v = np.empty(4 * buses, np.complex128)
    legs = _live_legs(grid.injections, circuit)
    steps = np.empty((2, _MEMORY, len(legs)), np.complex128)
    flow = PhaseFlow(v, v[buses:], legs, np.empty(3 * buses, np.complex128), steps[0], steps[1])
    for bus in range(buses):
        v[bus] = circuit.unloaded_v[bus]
    _unload(circuit, flow)
    return flow


@lean
def solve(grid: Grid, circuit: PhaseCircuit, demand: Demand, state: int, share: Floats, flow: PhaseFlow) -> bool:
    injections = grid.injections
    _, v, legs, currents, _, _ = flow
    for leg in legs:
        power = scaled(demand.power[state, leg.injection], share[leg.injection])
        leg.power = complex(power.real * leg.p_share, power.imag * leg.q_share)
        leg.v = voltage_across(leg, v)
    for rounds in range(_MOST_ROUNDS):
        for conductor in range(len(v)):
            currents[conductor] = 0.0
        add_source_currents(grid.nodes, circuit, flow.v, currents)
        for leg in legs:
            current = scaled(_drawn(injections[leg.injection], leg).conjugate() * leg.v, 3 / squared(leg.v))
            currents[leg.start] -= current
            if leg.end != NONE:
                currents[leg.end] += current
        substitute(circuit.factors, currents, v)

        missed = _extrapolate(flow, (rounds - 1) % _MEMORY if rounds else NONE)
        if missed <= _SETTLED_PU**2 * len(legs):
            fill_bus_voltages(circuit, v, flow.v)
            return True
        if not missed < _RUNAWAY_PU**2 * len(legs):
            break
    _unload(circuit, flow)
    return False


@lean
def _extrapolate(flow: PhaseFlow, newest: int) -> float:
    """Move the legs' voltages to where the steps so far say that nothing is missed. Returns the squared misses."""
    _, v, legs, _, miss_steps, answer_steps = flow
    missed = per_length = 0.0
    for column, leg in enumerate(legs):
        answer = voltage_across(leg, v)
        miss_steps[newest, column] = answer - leg.v - leg.miss
        answer_steps[newest, column] = answer - leg.answer
        leg.miss = answer - leg.v
        leg.v = leg.answer = answer
        missed += squared(leg.miss)
    for row in range(newest + 1):
        overlap = along = 0.0
        for column, leg in enumerate(legs):
            overlap += (miss_steps[row, column] * miss_steps[newest, column].conjugate()).real
            along += (miss_steps[row, column] * leg.miss.conjugate()).real
        if row == newest:
            per_length = 1 / np.sqrt(overlap) if overlap > 1e-12 * missed else 0.0
            along *= per_length
        for column, leg in enumerate(legs):
            if row == newest:
                miss_steps[row, column] = scaled(miss_steps[row, column], per_length)
                answer_steps[row, column] = scaled(answer_steps[row, column], per_length)
            else:
                miss_steps[newest, column] -= scaled(miss_steps[row, column], overlap)
                answer_steps[newest, column] -= scaled(answer_steps[row, column], overlap)
            leg.v -= scaled(answer_steps[row, column], along)
    return missed


@lean
def voltage_across(leg: Any, phase_v: Complexes) -> complex:
    return phase_v[leg.start] - (0.0j if leg.end == NONE else phase_v[leg.end])


@lean
def _drawn(injection: Any, leg: Any) -> complex:
    """A leg's power at its voltage. Outside its band, a load behaves as OpenDSS's do."""
    if not injection.rated_pu:
        return leg.power
    level = np.sqrt(squared(leg.v)) / injection.rated_pu
    below = injection.impedance_below
    in_band = max(min(level, injection.impedance_above or np.inf), below)
    factor = 1 + 1j + scaled(injection.by_current, in_band - 1) + scaled(injection.by_impedance, in_band**2 - 1)
    if level > in_band:
        factor = scaled(factor, (level / in_band) ** 2)
    elif level < below:
        # The current runs straight from that at the end of the band to that of the rated impedance.
        way = max(level - _ALL_IMPEDANCE, 0.0) / max(below - _ALL_IMPEDANCE, 1e-9)
        factor = scaled(factor, level * way / below) + scaled(1 + 1j, level * (1 - way) * min(level, _ALL_IMPEDANCE))
    return complex(leg.power.real * factor.real, leg.power.imag * factor.imag)


@callee
def _live_legs(injections: Records, circuit: PhaseCircuit) -> Records:
    legs = np.empty(3 * len(injections), LEG)
    count = 0
    for position, injection in enumerate(injections):
        bus = circuit.bus[injection.node]
        if bus == NONE or not circuit.live[bus] or injection.phases & ~circuit.live[bus]:
            continue
        live = circuit.live[bus]
        for phase in range(3):
            leg = legs[count]
            leg.injection = position
            leg.start = 3 * bus + phase
            leg.end = 3 * bus + (phase + 1) % 3 if injection.is_delta else NONE
            if injection.phases:
                leg.p_share = injection.p_shares[phase]
                leg.q_share = injection.q_shares[phase]
            else:
                leg.p_share = leg.q_share = (live >> phase & 1) / ((live & 1) + (live >> 1 & 1) + (live >> 2))
            count += leg.p_share != 0 or leg.q_share != 0
    return legs[:count]


@lean
def _unload(circuit: PhaseCircuit, flow: PhaseFlow) -> None:
    for conductor in range(len(flow.phase_v)):
        flow.phase_v[conductor] = circuit.unloaded_phase_v[conductor]
