"""The load flow with tap changers that regulate a voltage.

As a tap changer's relay does, each one whose voltage is outside its band moves one step, and the flow is solved again.
It thus stops at the first step within the band, which depends on where it started.

The regulators of an unbalanced feeder are many, and stand in series. As their time delays see to, the one nearest the
source goes first, and all the way to its band.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Ints
from resupply.flow.circuit import Circuit
from resupply.flow.demand import Demand
from resupply.flow.measures import solve_states
from resupply.grid.model import NONE, Grid, TapChangers
from resupply.grid.three_phase import is_unbalanced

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
    by_phases = is_unbalanced(grid)
    voltages = np.empty((len(start), len(circuit.unloaded_v) * (4 if by_phases else 1)), complex)
    found = Regulated(start.copy(), np.empty((len(start), len(grid.limits))), voltages)
    last_step = np.zeros_like(start)
    reversals = np.zeros_like(start)
    moved = np.ones(len(start), dtype=bool)
    while moved.any():
        for taps in np.unique(found.taps[moved], axis=0):
            states = np.flatnonzero(moved & (found.taps == taps).all(axis=1))
            solved = solve_states(*connected(taps), demand.in_states(states), share, np.ones(len(states)))
            found.measures[states], found.voltages[states], _ = solved
        short_pu = table["target_pu"] - abs(
            _at_relays(changers, grid, circuit, found) if by_phases else voltages[:, buses]
        )
        step = table["raises"] * acts * ((short_pu > table["band_pu"]).astype(int) - (short_pu < -table["band_pu"]))
        step *= (reversals + (step * last_step < 0) <= _MOST_REVERSALS) & (found.taps + step >= 0)
        step *= found.taps + step < table["taps"]
        if by_phases:
            step *= sources == np.where(step, sources, len(circuit.bus)).min(axis=1, keepdims=True)
            step *= np.ceil(np.nan_to_num(abs(short_pu) - table["band_pu"]) / table["step_pu"]).astype(int)
        reversals += step * last_step < 0
        found.taps[:] = np.clip(found.taps + step, 0, table["taps"] - 1)
        last_step = np.where(step, step, last_step)
        moved = step.any(axis=1)
    return found


def _at_relays(changers: TapChangers, grid: Grid, circuit: Circuit, found: Regulated) -> Complexes:
    """[state, tap changer]: the voltage across the winding that it watches, less the drop that it allows for."""
    table = changers.table
    ends = np.column_stack([grid.edges["a"][changers.edges], grid.edges["b"][changers.edges]])
    own, side = np.nonzero(ends == table["node"][changers.owner, None])
    order = np.argsort(changers.owner[own])
    own = own[order]
    side = side[order]
    phase_v = found.voltages[:, len(circuit.unloaded_v) :].reshape(len(found.taps), -1, 3)
    at_ends = phase_v[:, circuit.bus[ends[own]]].reshape(*found.taps.shape, 6)
    admittances = changers.branches["y"][own, found.taps, 3 * side + np.argmax(table["watches"], axis=1)]
    across = (phase_v[:, circuit.bus[table["node"]]] * table["watches"]).sum(axis=2)
    return across + table["compensation"] * (admittances * at_ends).sum(axis=2)
