"""The load flow of the normal state, and the limits that it relaxes."""

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.either import connect
from resupply.flow.measures import solve_states
from resupply.flow.taps import Regulated, solve_regulated
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import Grid, TapChangers


def normal_circuit(grid: Grid, source_v: Complexes | None = None) -> Circuit:
    """The circuit with every switch as given."""
    source_v = grid.nodes["source_v"].copy() if source_v is None else source_v
    return connect(grid, grid.edges["closed"].copy(), source_v, np.ones(len(grid.injections), dtype=bool))


def solve_healthy(
    grid: Grid, circuit: Circuit, demand: Demand, boost: Floats | None = None
) -> tuple[Floats, Complexes, Complexes]:
    """`solve_states` with everybody served."""
    boost = np.ones(len(demand.power)) if boost is None else boost
    return solve_states(grid, circuit, demand, np.ones(len(grid.injections)), boost)


def regulate_healthy(grid: Grid, changers: TapChangers, demand: Demand, working: Bools | None = None) -> Regulated:
    """The normal state with everybody served, the tap changers acting, and all units `working` unless said."""
    running = np.ones(len(grid.injections), dtype=bool) if working is None else working

    def connected(taps: Ints) -> tuple[Grid, Circuit]:
        tapped = changers.applied(grid, taps)
        return tapped, connect(tapped, grid.edges["closed"].copy(), grid.nodes["source_v"].copy(), running)

    start = np.tile(changers.given, (len(demand.power), 1))
    return solve_regulated(changers, connected, demand, running.astype(float), start)


def relaxed_bounds(grid: Grid, healthy_measures: Floats) -> Floats:
    """The bounds as [state, limit]. One that the healthy network breaks moves to its healthy value."""
    given = grid.limits["bound"]
    return np.where(healthy_measures > given + TOLERANCE, healthy_measures, given)
