"""The load flow with tap changers that regulate a voltage.

As a tap changer's relay does, each one whose voltage is outside its band moves one step, and the flow is solved again.
It thus stops at the first step within the band, which depends on where it started.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Ints
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.measures import solve_states
from resupply.grid.model import NONE, Grid, TapChangers

_MOST_REVERSALS = 2  # One in series with another may have to turn back. One whose band lies between two steps hunts.

Connected = Callable[[Ints], tuple[Grid, Circuit]]
"""Gives the grid and its circuit with the tap changers at these taps."""


class Regulated(NamedTuple):
    taps: Ints
    """[state, tap changer], counted from the lowest."""
    measures: Floats
    """[state, limit]; NaN with no solution."""
    voltages: Complexes
    """[state, bus]"""


def solve_regulated(
    changers: TapChangers, connected: Connected, demand: Demand, share: Floats, start: Ints
) -> Regulated:
    """Solve each load state, with the tap changers moving from `start[state, tap changer]`."""
    if not len(changers.table):
        measures, voltages, _ = solve_states(*connected(changers.given), demand, share, np.ones(len(start)))
        return Regulated(start, measures, voltages)
    table = changers.table
    grid, circuit = connected(start[0])
    buses = circuit.bus[table["node"]]
    sources = circuit.bus[table["source_node"]]
    acts = (sources != NONE) & (sources < buses)  # Buses are numbered outwards, so it is fed from its usual side.
    found = Regulated(
        start.copy(), np.empty((len(start), len(grid.limits))), np.empty((len(start), len(circuit.unloaded_v)), complex)
    )
    last_step = np.zeros_like(start)
    reversals = np.zeros_like(start)
    moved = np.ones(len(start), dtype=bool)
    while moved.any():
        for taps in np.unique(found.taps[moved], axis=0):
            states = np.flatnonzero(moved & (found.taps == taps).all(axis=1))
            solved = solve_states(*connected(taps), demand.in_states(states), share, np.ones(len(states)))
            found.measures[states], found.voltages[states], _ = solved
        short_pu = table["target_pu"] - abs(found.voltages[:, buses])
        step = table["raises"] * acts * ((short_pu > table["band_pu"]).astype(int) - (short_pu < -table["band_pu"]))
        reversals += step * last_step < 0
        step *= (reversals <= _MOST_REVERSALS) & (found.taps + step >= 0) & (found.taps + step < table["taps"])
        found.taps[:] += step
        last_step = np.where(step, step, last_step)
        moved = step.any(axis=1)
    return found
