"""`linearise` for an unbalanced grid, in which a load counts against a limit by what it does to that one phase."""

from typing import Any

import numpy as np

from resupply.common.arrays import Complexes, Floats, Records
from resupply.common.compiling import callee, lean
from resupply.flow.matrix import scaled
from resupply.flow.three_phase.measures import fuller_terminal
from resupply.flow.three_phase.sensitivity import current_changes, voltage_changes
from resupply.grid.model import LOADING, MAX_VM, Grid

_STEPS = 24  # A load's share in a phase's current is rounded to so many, so that loads on the same phases tie exactly.


@callee
def loading_effects(grid: Grid, solved: Any, limit: int, blocks: Records, effects: Floats) -> None:
    circuit, _, flow = solved
    edge = grid.limits[limit].place
    terminal, conductor, current = fuller_terminal(grid, circuit, flow, limit)
    changes = current_changes(grid, circuit, flow.legs, edge, terminal, circuit.unloaded_phase_v)
    turn = (current * circuit.unloaded_phase_v[conductor]).conjugate() * flow.phase_v[conductor]
    per_mw = 3 * grid.branches[edge].per_terminal[terminal] / abs(flow.phase_v[conductor])
    for column, block in enumerate(blocks):
        share = abs(changes[block.injection, 0]) * abs(circuit.unloaded_phase_v[conductor]) / 3
        change = _change(changes, block) * turn
        along = change.real / max(abs(change), 1e-30)
        along = np.sign(along) if abs(along) > 0.5 else along * abs(block.power_per_mw)
        effects[column] = per_mw * along * np.floor(share * _STEPS + 0.5) / _STEPS


@callee
def drops_at_limit_pu(grid: Grid, solved: Any, limit: int, blocks: Records) -> Floats:
    own = grid.limits[limit]
    return _drops_pu(grid, solved, 3 * solved.circuit.bus[own.place] + own.phase, blocks)


@callee
def add_indirect_effects(grid: Grid, solved: Any, limit: int, blocks: Records, level: int, effects: Floats) -> None:
    """Load that is picked up may also give way to the high voltage that it causes on another phase."""
    own = grid.limits[limit]
    if own.kind == LOADING:
        conductor = fuller_terminal(grid, solved.circuit, solved.flow, limit)[1]
        per_drop = own.bound
    elif own.kind == MAX_VM:
        conductor = 3 * solved.circuit.bus[own.place] + own.phase
        per_drop = -own.scale
    else:
        return
    drops = _drops_pu(grid, solved, conductor, blocks)
    for column, block in enumerate(blocks):
        if block.level >= level and block.extent > 0 and effects[column] == 0:
            effects[column] = max(per_drop * drops[column], 0.0)


@callee
def _drops_pu(grid: Grid, solved: Any, conductor: int, blocks: Records) -> Floats:
    changes = voltage_changes(grid, solved.circuit, solved.flow, conductor)
    v = solved.flow.phase_v[conductor]
    drops = np.empty(len(blocks))
    for column, block in enumerate(blocks):
        drops[column] = -(_change(changes, block) * v.conjugate()).real / abs(v)
    return drops


@lean
def _change(changes: Complexes, block: Any) -> complex:
    power = block.power_per_mw
    return scaled(changes[block.injection, 0], power.real) + scaled(changes[block.injection, 1], power.imag)
