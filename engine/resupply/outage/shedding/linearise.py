"""A broken limit as a linear constraint: how much each block's power adds to its measure."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Records
from resupply.common.compiling import callee
from resupply.flow.circuit import Circuit
from resupply.flow.either import or_by_phases
from resupply.flow.matrix import Factors, shared_impedances
from resupply.flow.measures import heading
from resupply.flow.sensitivity import (
    carried_shares,
    loading_per_current,
    supplied_shares,
)
from resupply.flow.solver import Flow
from resupply.grid.model import LOAD, LOADING, MAX_VM, MIN_VM, Grid
from resupply.outage.shedding import linearise_phases


class Solved(NamedTuple):
    """A circuit with its latest solution."""

    circuit: Circuit
    lossless: Factors
    flow: Flow


@callee
def direct_effects(grid: Grid, solved: Solved, limit: int, blocks: Records, effects: Floats) -> None:
    """Fill in the effect of a MW of each block."""
    own = grid.limits[limit]
    injections = grid.injections
    if own.kind == LOADING:
        _loading_effects(grid, solved, limit, blocks, effects)
    elif own.kind <= MAX_VM:
        drops = _drops_at_limit_pu(grid, solved, limit, blocks)
        for column, block in enumerate(blocks):
            effects[column] = -own.scale * drops[column]
            if own.kind == MAX_VM and injections[block.injection].kind == LOAD:
                effects[column] = min(effects[column], 0.0)  # Nobody is shed for a high voltage, capacitive or not.
    else:
        bus_of = solved.circuit.bus
        shares = supplied_shares(solved.circuit, solved.lossless, bus_of[own.place])
        for column, block in enumerate(blocks):
            effects[column] = own.scale * block.power_per_mw.real * shares[bus_of[injections[block.injection].node]]


@or_by_phases(linearise_phases.loading_effects)
@callee
def _loading_effects(grid: Grid, solved: Solved, limit: int, blocks: Records, effects: Floats) -> None:
    """All the blocks that a branch carries count alike, whatever their power factor and the losses on their way.

    Otherwise a trifle there, and not the cost, would decide who is shed.
    """
    circuit, lossless, flow = solved
    edge = grid.limits[limit].place
    shares = carried_shares(grid, circuit, lossless, edge)
    power = heading(grid, circuit, flow, limit)
    per_mw = loading_per_current(grid.branches, edge) / abs(flow.v[circuit.bus[grid.edges[edge].a]])
    forwards = power.conjugate() * (1.0 / abs(power))
    for column, block in enumerate(blocks):
        along = (block.power_per_mw * forwards).real
        if abs(along) > 0.5 * abs(block.power_per_mw):
            along = 1.0 if along > 0 else -1.0
        effects[column] = per_mw * along * shares[circuit.bus[grid.injections[block.injection].node]]


@or_by_phases(linearise_phases.drops_at_limit_pu)
@callee
def _drops_at_limit_pu(grid: Grid, solved: Solved, limit: int, blocks: Records) -> Floats:
    own = grid.limits[limit]
    bus = solved.circuit.bus[own.place]
    lag = solved.circuit.unloaded_v[bus] * solved.flow.v[bus].conjugate()
    return _drops_pu(grid.injections, solved, bus, blocks, lag.imag / abs(lag) if own.kind == MIN_VM else 0.0)


@or_by_phases(linearise_phases.add_indirect_effects)
@callee
def add_indirect_effects(grid: Grid, solved: Solved, limit: int, blocks: Records, level: int, effects: Floats) -> None:
    """Add what the blocks from `level` on do to a branch that does not carry them, by lowering its voltage."""
    if grid.limits[limit].kind != LOADING:
        return
    bus = solved.circuit.bus[grid.edges[grid.limits[limit].place].b]
    drops = _drops_pu(grid.injections, solved, bus, blocks, 0.0)
    for column, block in enumerate(blocks):
        if block.level >= level and block.extent > 0 and effects[column] == 0:
            effects[column] = grid.limits[limit].bound * drops[column]


@callee
def _drops_pu(injections: Records, solved: Solved, bus: int, blocks: Records, sine_of_lag: float) -> Floats:
    """The drop at a bus for a MW of each block.

    Active power lowers a voltage by R + X sin δ, where δ is the angle by which the load makes it lag. The larger term
    is near enough. Without the second, no shedding would seem to help behind a pure reactance.
    """
    shared, per_v = shared_impedances(solved.lossless, bus), 1.0 / abs(solved.flow.v[bus])
    drops = np.empty(len(blocks))
    for column, block in enumerate(blocks):
        impedance = shared[solved.circuit.bus[injections[block.injection].node]]
        if sine_of_lag > 0:
            impedance = complex(max(impedance.real, impedance.imag * sine_of_lag), impedance.imag)
        drops[column] = (impedance * block.power_per_mw.conjugate()).real * per_v
    return drops
