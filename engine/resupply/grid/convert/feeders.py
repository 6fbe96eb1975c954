"""Feeders. A head is a line that leaves the busbar of a source or of a transformer's low side.

A regulator starts no feeder. Along one, the feeder runs on through it. At such a busbar, the heads lie behind it.
The feeder also runs on through a service transformer.
"""

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Ints
from resupply.grid.convert.normal_state import NormalState, distances, read_normal_state
from resupply.grid.inputs.columns import numbers
from resupply.grid.inputs.schema import TRANSFORMERS

NO_FEEDER = -1


def feeder_of_buses(net: pandapowerNet) -> Ints:
    """For each bus, the index label of the nearest head upstream in the normal state, or -1 if there is none.

    In a mesh the nearest is the one with the least length of line to the bus, and then the one with the lower index.
    """
    return _feeder_of_buses(net, read_normal_state(net))


def unsectionalised(net: pandapowerNet) -> Ints:
    """The heads of the feeders that no closed switch divides, so that a fault anywhere waits for its repair."""
    state = read_normal_state(net)
    switches = state.switches
    feeder = _feeder_of_buses(net, state)
    # Switches on ties, at transformers and in the substations further down divide nothing of this feeder.
    on_line = switches.kind["line"].copy()
    on_line[on_line] = state.ends["line"].connected[switches.element[on_line]].all(axis=1)
    at_regulator = np.zeros_like(on_line)
    for table in TRANSFORMERS:
        rows = state.regulators.row[state.regulators.table == table]
        at_regulator |= switches.kind[table] & switches.closed & np.isin(switches.element, rows)
    dividing = (on_line | at_regulator | state.couplers) & ~feeding_buses(state)[switches.bus]
    return np.setdiff1d(feeder[feeder != NO_FEEDER], feeder[switches.bus[dividing]])


def feeding_buses(state: NormalState) -> Bools:
    """Which buses are part of the station of a source, or of the low side of a transformer that supplies it."""
    feeding = np.zeros(len(state.station), dtype=bool)
    feeding[state.station[state.source_buses]] = True
    feeding[state.station[state.windings.low[state.steps_down & state.starts_feeders]]] = True
    return feeding[state.station]


def head_ends(state: NormalState) -> Bools:
    """The line ends, as [line, side], at which a feeder starts. A line with an open end is a tie and no head."""
    lines = state.ends["line"]
    return feeding_buses(state)[lines.bus] & lines.connected.all(axis=1, keepdims=True)


def _feeder_of_buses(net: pandapowerNet, state: NormalState) -> Ints:
    lines = state.ends["line"]
    windings = state.windings
    labels = net.line.index.to_numpy(dtype=np.int64)
    at_head = head_ends(state)
    heads = np.flatnonzero(at_head.sum(axis=1) == 1)  # A line between two feeding busbars has no bus of its own.
    heads = heads[np.argsort(labels[heads])]
    feeders = np.append(NO_FEEDER, labels[heads])

    # Lengths are whole multiples of `metre`, and each way starts with its feeder's place in `feeders`. The remainder
    # of a distance then tells the feeder, and settles a draw by index and not by row.
    metre = float(len(feeders))
    length = (np.round(numbers(net, "line", "length_km", 0.0) * 1000) + 1) * metre
    starts = np.append(state.source_buses, lines.bus[heads][~at_head[heads]])
    start_lengths = np.append(np.zeros(len(state.source_buses)), length[heads] + np.arange(1, len(feeders))) + metre

    onward = lines.connected.all(axis=1) & ~at_head.any(axis=1)
    first = state.busbar[np.append(lines.bus[onward, 0], state.in_level.high)]
    second = state.busbar[np.append(lines.bus[onward, 1], state.in_level.low)]
    lengths = np.append(length[onward], np.full(len(state.in_level.row), metre))
    upstream = state.busbar[np.where(state.steps_down, windings.high, windings.low)]
    downstream = state.busbar[np.where(state.steps_down, windings.low, windings.high)]
    distance = distances(
        len(state.busbar),
        (state.busbar[starts], start_lengths),
        (first, second, lengths),
        (second, first, lengths),
        (upstream, downstream, metre),
    )[state.busbar]
    return feeders[(np.where(np.isfinite(distance), distance, 0.0) % metre).astype(np.int64)]
