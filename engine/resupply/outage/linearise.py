"""A broken limit as a linear row: how much each claim's power adds to its measure."""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Records
from resupply.compiling import callee
from resupply.flow.circuit import Circuit
from resupply.flow.matrix import Factors, shared_impedances
from resupply.flow.sensitivity import (
    carried_shares,
    loading_per_current,
    power_into,
    supplied_shares,
)
from resupply.flow.solver import Flow
from resupply.grid.model import LOAD, LOADING, MAX_VM, MIN_VM, Grid


class Solved(NamedTuple):
    """A circuit with its latest solution."""

    circuit: Circuit
    lossless: Factors
    flow: Flow


@callee
def direct_effects(grid: Grid, solved: Solved, limit: int, claims: Records, effects: Floats) -> None:
    """Fill in the effect of a MW of each claim.

    Against a rating, all the claims that a branch carries count alike, whatever their power factor and the losses on
    their way. Otherwise a trifle there, and not the cost, would decide who is shed.
    """
    circuit, lossless, flow = solved
    own, injections = grid.limits[limit], grid.injections
    if own.kind == LOADING:
        shares, power = carried_shares(grid, circuit, lossless, own.place), power_into(grid, circuit, flow, own.place)
        per_mw = loading_per_current(grid.branches, own.place) / abs(flow.v[circuit.bus[grid.edges[own.place].a]])
        heading = power.conjugate() * (1.0 / abs(power))
        for column, claim in enumerate(claims):
            along = (claim.power_per_mw * heading).real
            if abs(along) > 0.5 * abs(claim.power_per_mw):
                along = 1.0 if along > 0 else -1.0
            effects[column] = per_mw * along * shares[circuit.bus[injections[claim.injection].node]]
    elif own.kind <= MAX_VM:
        bus = circuit.bus[own.place]
        lag = circuit.unloaded_v[bus] * flow.v[bus].conjugate()
        drops = _drops_pu(injections, solved, bus, claims, lag.imag / abs(lag) if own.kind == MIN_VM else 0.0)
        for column in range(len(claims)):
            effects[column] = -own.scale * drops[column]
            if own.kind == MAX_VM and injections[claims[column].injection].kind == LOAD:
                effects[column] = min(effects[column], 0.0)  # Nobody is shed for a high voltage, capacitive or not.
    else:
        shares = supplied_shares(circuit, lossless, circuit.bus[own.place])
        for column, claim in enumerate(claims):
            effects[column] = (
                own.scale * claim.power_per_mw.real * shares[circuit.bus[injections[claim.injection].node]]
            )


@callee
def add_indirect_effects(grid: Grid, solved: Solved, limit: int, claims: Records, level: int, effects: Floats) -> None:
    """Add what the claims from `level` on do to a branch that does not carry them, by lowering its voltage."""
    if grid.limits[limit].kind != LOADING:
        return
    bus = solved.circuit.bus[grid.edges[grid.limits[limit].place].b]
    drops = _drops_pu(grid.injections, solved, bus, claims, 0.0)
    for column, claim in enumerate(claims):
        if claim.level >= level and claim.span > 0 and effects[column] == 0:
            effects[column] = grid.limits[limit].bound * drops[column]


@callee
def _drops_pu(injections: Records, solved: Solved, bus: int, claims: Records, sine_of_lag: float) -> Floats:
    """The drop at a bus for a MW of each claim.

    Active power lowers a voltage by R + X sin δ, where δ is the angle by which the load makes it lag. The larger term
    is near enough. Without the second, no shedding would seem to help behind a pure reactance.
    """
    shared, per_v = shared_impedances(solved.lossless, bus), 1.0 / abs(solved.flow.v[bus])
    drops = np.empty(len(claims))
    for column, claim in enumerate(claims):
        impedance = shared[solved.circuit.bus[injections[claim.injection].node]]
        if sine_of_lag > 0:
            impedance = complex(max(impedance.real, impedance.imag * sine_of_lag), impedance.imag)
        drops[column] = (impedance * claim.power_per_mw.conjugate()).real * per_v
    return drops
