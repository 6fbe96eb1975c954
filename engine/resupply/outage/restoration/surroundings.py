"""What the live network around a region can give at its entries, measured with the AC load flow.

A trial load is put at each entry in turn, and is raised until the first limit is reached. The chords from no load to
that load make a linear model, which is thus exact where it matters most. This is a multi-port Thévenin equivalent
found by experiment, so it holds also for meshes and for generators that control a voltage.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Complexes, Floats, Ints, records, stacked
from resupply.flow.measures import solve_states
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import EQUIVALENT, MAX_VM, MIN_VM, NONE
from resupply.outage.shedding.load_blocks import Standing
from resupply.outage.subnetwork.loaded import Subnetwork

_MOST_TRIALS = 8
_NEAR_ENOUGH = 0.1
_LEAST_TRIAL = 0.02  # Of the region's load. A smaller one would drown in the load flow's own error.
_REACTIVE_STEP = 0.1
_ALIKE = 0.85  # Entries that load a rating this nearly alike count alike, as they do when load is shed.

_Probe = Callable[[Complexes], Floats]


class Surroundings(NamedTuple):
    """A slope is complex: its real part is the change for each MW, and its imaginary part that for each Mvar."""

    entry_pu: Floats
    """The voltage at each entry, with the region disconnected."""
    voltage_slopes: Complexes
    """[entry, loaded entry]"""
    voltage_bend: Floats
    """At each entry, for the square of its own MW."""
    room: Floats
    """Under each limit that the region can reach."""
    slopes: Complexes
    """[limit, entry]"""
    effects: Complexes
    """The same, as the shedding ranks load."""


def firm_shares(subnetwork: Subnetwork, state: int, standing: Standing) -> Floats:
    """The shares that no pick-up may take from: load that is on or on its normal path, and generation."""
    topology = subnetwork.topology
    is_firm = (topology.kind == EQUIVALENT) | (~topology.is_unit & standing.on_normal_path)
    is_firm |= subnetwork.demand.power[state].real <= 0
    uncontracted = np.maximum(standing.most - standing.interruptible, 0.0)
    return np.where(is_firm, uncontracted, np.minimum(standing.kept, 1 - standing.interruptible) * topology.is_load)


def survey(
    subnetwork: Subnetwork, state: int, taps: Ints, outside: Bools, closed: Bools, share: Floats, entries: Ints
) -> Surroundings | None:
    """The surroundings of the nodes that are not `outside`. None if they have no solution even without those."""
    topology = subnetwork.topology
    is_outside = outside[topology.node_of]
    share = share * is_outside
    key = state, taps.tobytes(), outside.tobytes(), closed.tobytes(), share.tobytes()
    if key not in subnetwork.known.surveys:
        power = subnetwork.demand.power[state]
        wanted = complex(power[~is_outside & (subnetwork.load_mw[state] > 0)].sum())
        probe = _probe(subnetwork, state, taps, closed, share, entries)
        subnetwork.known.surveys.keep(key, _measure(subnetwork, state, probe, len(entries), wanted))
    return subnetwork.known.surveys[key]


def _probe(subnetwork: Subnetwork, state: int, taps: Ints, closed: Bools, share: Floats, entries: Ints) -> _Probe:
    """A function from trial loads as [trial, entry] to the entries' voltages, followed by the limits' measures."""
    grid, circuit = subnetwork.topology.connected(closed, share > 0, taps)
    trial_loads = records(grid.injections.dtype, len(entries), node=entries, kind=EQUIVALENT)
    grid = grid._replace(injections=stacked([grid.injections, trial_loads]))
    share = np.append(share, np.ones(len(entries)))

    def probe(powers: Complexes) -> Floats:
        demand = subnetwork.demand.in_states([state] * len(powers))
        demand = demand._replace(power=np.hstack([demand.power, powers]))
        measures, voltages, _ = solve_states(grid, circuit, demand, share, np.ones(len(powers)))
        return np.hstack([abs(voltages[:, circuit.bus[entries]]), measures])

    return probe


def _measure(subnetwork: Subnetwork, state: int, probe: _Probe, entries: int, wanted: complex) -> Surroundings | None:
    assert subnetwork.bounds is not None
    (base,) = probe(np.zeros((1, entries), dtype=complex))
    if not entries or not wanted or np.isnan(base).any():
        return None
    limits = subnetwork.topology.grid.limits
    bounds = subnetwork.bounds[state]
    # An equivalent's window is no limit. A plan must be free to leave it, which brings in the feeder itself.
    counts = np.isfinite(base[entries:]) & np.isfinite(bounds) & (limits["table"] != NONE) & (limits["kind"] != MAX_VM)
    room = np.maximum(bounds + TOLERANCE - base[entries:], 0.0)[counts]
    columns = np.append(np.ones(entries, dtype=bool), counts)

    def change(powers: np.ndarray) -> Floats:
        """[voltage or limit, loaded entry]"""
        return (probe(np.diag(powers))[:, columns] - base[columns]).T

    per_mw = wanted / wanted.real
    full: np.ndarray
    trial_mw, full = _load_to_first_limit(lambda p_mw: change(p_mw * per_mw), room, entries, wanted.real)
    if np.isnan(full).any():
        return None
    per_mvar = np.nan_to_num(full - change(trial_mw * (per_mw - 1j * _REACTIVE_STEP))) / (_REACTIVE_STEP * trial_mw)
    slopes = full / trial_mw - per_mvar * per_mw.imag + 1j * per_mvar
    bend = np.nan_to_num(2 * full - 4 * change(trial_mw * per_mw / 2)).diagonal() / trial_mw**2

    rises = full[entries:] / trial_mw
    steepest = rises.max(axis=1, keepdims=True)
    alike = np.where(rises > _ALIKE * steepest, steepest, np.maximum(rises, 0.0))
    effects = np.where(limits["kind"][counts, None] == MIN_VM, slopes[entries:], alike)
    in_reach = 1.5 * steepest[:, 0] * wanted.real > room
    return Surroundings(
        entry_pu=base[:entries].copy(),
        voltage_slopes=np.ascontiguousarray(slopes[:entries] - np.diag(bend * trial_mw)),
        voltage_bend=bend,
        room=room[in_reach],
        slopes=np.ascontiguousarray(slopes[entries:][in_reach]),
        effects=np.ascontiguousarray(effects[in_reach]),
    )


def _load_to_first_limit(
    change: Callable[[Floats], Floats], room: Floats, entries: int, wanted_mw: float
) -> tuple[Floats, Floats]:
    """The MW that each entry alone can give, by the method of false position, and the changes that this makes."""
    most_mw = np.full(entries, wanted_mw)
    next_mw = most_mw
    for _ in range(_MOST_TRIALS):
        trial_mw = next_mw
        changes = change(trial_mw)
        collapses = np.isnan(changes[0])
        most_mw = np.where(collapses, trial_mw / 2, most_mw)
        used = np.fmax.reduce(changes[entries:] / (room[:, None] + 1e-9), axis=0, initial=1e-9)
        next_mw = np.minimum(np.maximum(trial_mw / used, _LEAST_TRIAL * wanted_mw), most_mw)
        if (abs(next_mw - trial_mw) < _NEAR_ENOUGH * trial_mw).all():
            break
    return trial_mw, changes
