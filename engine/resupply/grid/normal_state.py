"""How a net is connected with every switch as given: its branch ends, its busbars and where they are fed from."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet
from scipy import sparse
from scipy.sparse import csgraph

from resupply.arrays import Bools, Floats, Ints
from resupply.grid.columns import bus_rows, flags, in_service, is_connected, is_protective, is_slack, rows_of, texts
from resupply.grid.schema import BUS_COLUMNS, SWITCHED_TABLES, TRANSFORMERS


@dataclass(frozen=True)
class Switches:
    """The switch table, with rows in place of index labels."""

    kind: dict[str, Bools]
    """For each table, the switches that belong to one of its elements."""
    bus: Ints
    element: Ints
    closed: Bools
    protective: Bools


@dataclass(frozen=True)
class Ends:
    """The ends of one table's branches, as [row, side]. A transformer's high side is side 0."""

    bus: Ints
    connected: Bools
    """The branch and the bus are in service, and no switch between them is open."""
    switched: Bools
    protected: Bools


@dataclass(frozen=True)
class Windings:
    """The paths through transformers from a high side to a lower one, as busbars. Three windings make two."""

    high: Ints
    low: Ints


@dataclass(frozen=True)
class NormalState:
    """A busbar is a set of buses that closed bus-bus switches join."""

    switches: Switches
    couplers: Bools
    """The bus-bus switches that join two buses."""
    ends: dict[str, Ends]
    source_buses: Ints
    busbar: Ints
    """For each bus. Arrays by busbar are as long as the bus table."""
    windings: Windings
    steps_down: Bools
    """For each winding: it is supplied, and from its high side."""


def read_normal_state(net: pandapowerNet) -> NormalState:
    """The normal state of a net that has passed its checks."""
    live_bus = in_service(net, "bus")
    switches = _read_switches(net)
    ends = {table: _read_ends(net, table, switches, live_bus) for table in ("line", *TRANSFORMERS, "impedance")}
    couplers = switches.kind["bus"] & switches.closed & live_bus[switches.bus]
    couplers[couplers] = live_bus[switches.element[couplers]]
    busbar = joined(len(live_bus), switches.bus[couplers], switches.element[couplers])
    sources = source_buses(net)
    windings = _read_windings(ends, busbar)
    steps_down = _steps_down(ends, busbar, sources, windings)
    return NormalState(switches, couplers, ends, sources, busbar, windings, steps_down)


def source_buses(net: pandapowerNet) -> Ints:
    """The rows of the buses in service that have an `ext_grid` or a slack `gen` in service."""
    grids, slack = is_connected(net, "ext_grid"), is_connected(net, "gen") & is_slack(net)
    return np.append(bus_rows(net, "ext_grid")[grids], bus_rows(net, "gen")[slack])


def joined(count: int, first: Ints, second: Ints) -> Ints:
    """A number for each of `count` nodes, the same for those that the links from `first` to `second` connect."""
    links = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def distances(count: int, starts: tuple[Ints, Floats], *links: tuple[Ints, Ints, Floats | float]) -> Floats:
    """The shortest way to each node along one-way links (from, to, length), from starts that each have a length too."""
    from_outside = (np.array([count]), *starts)
    parts = [np.broadcast_arrays(*link) for link in (from_outside, *links)]
    tail, head, length = (np.concatenate(column) for column in zip(*parts, strict=True))
    # A sparse matrix would add up the lengths of parallel links.
    by_length = np.argsort(length, kind="stable")
    shortest = by_length[np.unique((tail * (count + 1) + head)[by_length], return_index=True)[1]]
    graph = sparse.csr_matrix((length[shortest], (tail[shortest], head[shortest])), shape=(count + 1, count + 1))
    return csgraph.dijkstra(graph, indices=count)[:count]


def _read_switches(net: pandapowerNet) -> Switches:
    letters, labels = texts(net, "switch", "et"), net.switch["element"].to_numpy()
    kind = {table: letters == letter for letter, table in SWITCHED_TABLES.items()}
    element = np.zeros(len(labels), dtype=np.int64)
    for table, chosen in kind.items():
        if chosen.any():
            element[chosen] = rows_of(net, table, labels[chosen])
    return Switches(kind, bus_rows(net, "switch"), element, flags(net, "switch", "closed", True), is_protective(net))


def _read_ends(net: pandapowerNet, table: str, switches: Switches, live_bus: Bools) -> Ends:
    labels = np.column_stack([net[table][column].to_numpy() for column in BUS_COLUMNS[table]])
    bus = rows_of(net, "bus", labels.ravel()).reshape(labels.shape)
    own = np.flatnonzero(switches.kind.get(table, False))
    row = switches.element[own]
    side = np.argmax(bus[row] == switches.bus[own, None], axis=1)

    def has(chosen: Bools | slice) -> Bools:
        found = np.zeros(bus.shape, dtype=bool)
        found[row[chosen], side[chosen]] = True
        return found

    connected = in_service(net, table)[:, None] & live_bus[bus] & ~has(~switches.closed[own])
    return Ends(bus, connected, switched=has(slice(None)), protected=has(switches.protective[own]))


def _read_windings(ends: dict[str, Ends], busbar: Ints) -> Windings:
    pairs = [
        ends[table].bus[ends[table].connected[:, 0] & ends[table].connected[:, side]][:, [0, side]]
        for table, side in (("trafo", 1), ("trafo3w", 1), ("trafo3w", 2))
    ]
    return Windings(*busbar[np.concatenate(pairs)].T)


def _steps_down(ends: dict[str, Ends], busbar: Ints, sources: Ints, windings: Windings) -> Bools:
    """A winding steps down unless every way from a source to its high side climbs more transformers than to its low."""
    level = [ends[table].bus[ends[table].connected.all(axis=1)] for table in ("line", "impedance")]
    first, second = busbar[np.concatenate(level)].T
    climb = len(busbar) + 1.0  # Longer than any way that climbs nothing.
    climbs = np.floor(
        distances(
            len(busbar),
            (busbar[sources], np.ones(len(sources))),
            (first, second, 1.0),
            (second, first, 1.0),
            (windings.high, windings.low, 1.0),
            (windings.low, windings.high, climb),
        )
        / climb
    )
    return np.isfinite(climbs[windings.high]) & (climbs[windings.high] <= climbs[windings.low])
