"""`linearise` for an unbalanced grid, in which a load counts against a limit by what it does to that one phase."""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes, Floats, Records
from resupply.common.compiling import callee, lean
from resupply.flow.matrix import scaled
from resupply.flow.sensitivity import supplied_shares
from resupply.flow.three_phase.measures import fuller_terminal
from resupply.flow.three_phase.sensitivity import current_changes, voltage_changes
from resupply.grid.model import LOAD, LOADING, MAX_VM, Grid

_STEPS = 24  # A load's share in a phase's current is rounded to so many, so that loads on the same phases tie exactly.


@callee
def direct_effects(grid: Grid, solved: Any, limit: int, blocks: Records, effects: Floats) -> None:
    circuit, lossless, flow = solved
    own = grid.limits[limit]
    injections = grid.injections
    if own.kind == LOADING:
        terminal, conductor, current = fuller_terminal(grid, circuit, flow, limit)
        changes = current_changes(grid, circuit, flow.legs, own.place, terminal, circuit.unloaded_phase_v)
        turn = (current * circuit.unloaded_phase_v[conductor]).conjugate() * flow.phase_v[conductor]
        per_mw = 3 * grid.branches[own.place].per_terminal[terminal] / abs(flow.phase_v[conductor])
        for column, block in enumerate(blocks):
            share = abs(changes[block.injection, 0]) * abs(circuit.unloaded_phase_v[conductor]) / 3
            change = _change(changes, block) * turn
            along = change.real / max(abs(change), 1e-30)
            along = np.sign(along) if abs(along) > 0.5 else along * abs(block.power_per_mw)
            effects[column] = per_mw * along * np.floor(share * _STEPS + 0.5) / _STEPS
    elif own.kind <= MAX_VM:
        rises = _rises_pu(grid, solved, 3 * circuit.bus[own.place] + own.phase, blocks)
        for column, block in enumerate(blocks):
            effects[column] = own.scale * rises[column]
            if own.kind == MAX_VM and injections[block.injection].kind == LOAD:
                effects[column] = min(effects[column], 0.0)
    else:
        shares = supplied_shares(circuit, lossless, circuit.bus[own.place])
        for column, block in enumerate(blocks):
            bus = circuit.bus[injections[block.injection].node]
            effects[column] = own.scale * block.power_per_mw.real * shares[bus]


@callee
def add_indirect_effects(grid: Grid, solved: Any, limit: int, blocks: Records, level: int, effects: Floats) -> None:
    """Load that is picked up may also give way to the high voltage that it causes on another phase."""
    own = grid.limits[limit]
    if own.kind == LOADING:
        conductor = fuller_terminal(grid, solved.circuit, solved.flow, limit)[1]
        per_rise = -own.bound
    elif own.kind == MAX_VM:
        conductor = 3 * solved.circuit.bus[own.place] + own.phase
        per_rise = own.scale
    else:
        return
    rises = _rises_pu(grid, solved, conductor, blocks)
    for column, block in enumerate(blocks):
        if block.level >= level and block.extent > 0 and effects[column] == 0:
            effects[column] = max(per_rise * rises[column], 0.0)


@callee
def _rises_pu(grid: Grid, solved: Any, conductor: int, blocks: Records) -> Floats:
    changes = voltage_changes(grid, solved.circuit, solved.flow, conductor)
    v = solved.flow.phase_v[conductor]
    rises = np.empty(len(blocks))
    for column, block in enumerate(blocks):
        rises[column] = (_change(changes, block) * v.conjugate()).real / abs(v)
    return rises


@lean
def _change(changes: Complexes, block: Any) -> complex:
    power = block.power_per_mw
    return scaled(changes[block.injection, 0], power.real) + scaled(changes[block.injection, 1], power.imag)
