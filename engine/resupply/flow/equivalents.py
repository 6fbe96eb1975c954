"""A feeder equivalent: a block that an outage does not touch, as the power that it draws at the voltage of its head.

The block is solved at five voltages around its healthy one. A polynomial through them gives its power to about one
part in ten million, and the same solutions give a window of voltages in which it keeps its own limits. An outage that
pushes the head out of that window is worked out again with the block itself.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats
from resupply.flow.demand import DEGREE, demand_of
from resupply.flow.healthy import normal_circuit, relaxed_bounds, solve_healthy
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import TABLE_IDS, Grid

_STEP_PU = 0.04
_SAFE_SHARE = 0.8  # Of the way to a limit, as the way is only interpolated.


class FeederEquivalent(NamedTuple):
    terms: Complexes
    """[state, degree]: the power as a polynomial in `vm_pu - 1`."""
    lowest_pu: Floats
    highest_pu: Floats
    valid_to_pu: Floats
    """The end of the polynomial's range, limits aside."""
    has_storage: bool
    has_generation: bool


def feeder_equivalent(grid: Grid, head: int, factors: Floats, healthy_pu: Floats) -> FeederEquivalent | None:
    """That of a grid fed at the node `head`. None if it holds a voltage itself, or is close to collapse."""
    if grid.injections["vm_pu"].any():
        return None
    demand = demand_of(grid.injections, factors)
    source_v = np.zeros(len(grid.nodes), dtype=complex)
    source_v[head] = 1.0
    circuit = normal_circuit(grid, source_v)
    steps = np.arange(DEGREE + 1) - DEGREE // 2
    voltages = healthy_pu[:, None] + _STEP_PU * steps
    solutions = [solve_healthy(grid, circuit, demand, np.ascontiguousarray(vm_pu)) for vm_pu in voltages.T]
    measures = np.array([s[0] for s in solutions])
    power = np.array([s[2] for s in solutions]).T
    if np.isnan(power).any():
        return None
    terms = np.linalg.solve((voltages[:, :, None] - 1) ** np.arange(DEGREE + 1), power[:, :, None])[:, :, 0]
    with np.errstate(invalid="ignore"):
        margins = relaxed_bounds(grid, measures[DEGREE // 2]) + TOLERANCE - measures
    down = _room_pu(margins[DEGREE // 2 :: -1])
    up = _room_pu(margins[DEGREE // 2 :])
    has_storage = bool((grid.injections["table"] == TABLE_IDS["storage"]).any())
    return FeederEquivalent(
        terms.astype(complex),
        healthy_pu - down,
        healthy_pu + up,
        voltages[:, -1],
        has_storage,
        bool((demand.power.real < 0).any()),
    )


def _room_pu(margins: Floats) -> Floats:
    """How far the head's voltage can move in each state, from the margins [step, state, limit] on its way."""
    room_pu = np.full(margins.shape[1], _STEP_PU * (len(margins) - 1))
    for step in range(len(margins) - 1):
        state, limit = np.nonzero((margins[step] >= 0) & (margins[step + 1] < 0))
        before = margins[step, state, limit]
        after = margins[step + 1, state, limit]
        np.minimum.at(room_pu, state, _SAFE_SHARE * _STEP_PU * (step + before / (before - after)))
    return room_pu
