"""How a net is connected with every switch as given: its branch ends, its busbars and where they are fed from."""

from dataclasses import dataclass

import numpy as np
from pandapower import pandapowerNet
from scipy import sparse
from scipy.sparse import csgraph

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.inputs.columns import (
    Texts,
    bus_rows,
    flags,
    given_numbers,
    in_service,
    is_connected,
    is_protective,
    is_slack,
    rows_of,
    texts,
)
from resupply.grid.inputs.phasing import phase_counts, phase_orders
from resupply.grid.inputs.schema import BUS_COLUMNS, SWITCHED_TABLES, TRANSFORMERS

# Voltages of one level differ by up to 11 % (10 and 11 kV, 12.47 and 13.8 kV). Neighbouring levels differ by 17 % or
# more (138 and 161 kV, 110 and 132 kV).
HIGHEST_RATIO_IN_A_LEVEL = 1.15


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
class Links:
    """Closed paths from bus to bus through transformers and impedances. Three windings make two."""

    table: Texts
    row: Ints
    high: Ints
    """The bus of the higher voltage, if the two are of different levels."""
    low: Ints
    protected: Bools
    """It has a protective switch at either end."""

    def where(self, chosen: Bools) -> "Links":
        return Links(self.table[chosen], self.row[chosen], self.high[chosen], self.low[chosen], self.protected[chosen])


@dataclass(frozen=True)
class NormalState:
    """A busbar is a set of buses that closed bus-bus switches join. A station is busbars that regulators join."""

    switches: Switches
    couplers: Bools
    """The bus-bus switches that join two buses."""
    ends: dict[str, Ends]
    source_buses: Ints
    busbar: Ints
    """For each bus. Arrays by busbar are as long as the bus table."""
    station: Ints
    """For each bus, likewise."""
    windings: Links
    """The links between two voltage levels."""
    steps_down: Bools
    """For each winding: it is supplied, and from its high side."""
    starts_feeders: Bools
    """For each winding: it is a substation's, and no service transformer or step along a feeder."""
    in_level: Links
    """The links within one voltage level."""
    regulators: Links
    """Those of them that stand in one place: regulators, boosters, phase shifters and series reactors."""


def read_normal_state(net: pandapowerNet) -> NormalState:
    """The normal state of a net that has passed its checks."""
    live_bus = in_service(net, "bus")
    switches = _read_switches(net)
    ends = {table: _read_ends(net, table, switches, live_bus) for table in ("line", *TRANSFORMERS, "impedance")}
    couplers = switches.kind["bus"] & switches.closed & live_bus[switches.bus]
    couplers[couplers] = live_bus[switches.element[couplers]]
    busbar = joined(len(live_bus), switches.bus[couplers], switches.element[couplers])
    sources = source_buses(net)
    windings, in_level = _read_links(net, ends)
    closed_lines = busbar[ends["line"].bus[ends["line"].connected.all(axis=1)]]
    steps_down = _steps_down(closed_lines, busbar, sources, windings, in_level)
    regulators = _regulators(closed_lines, busbar, in_level)
    station = joined(len(busbar), busbar[regulators.high], busbar[regulators.low])[busbar]
    links = windings, steps_down, _starts_feeders(net, windings), in_level, regulators
    return NormalState(switches, couplers, ends, sources, busbar, station, *links)


def source_buses(net: pandapowerNet) -> Ints:
    """The rows of the buses in service that have an `ext_grid` or a slack `gen` in service."""
    grids = is_connected(net, "ext_grid")
    slack = is_connected(net, "gen") & is_slack(net)
    return np.append(bus_rows(net, "ext_grid")[grids], bus_rows(net, "gen")[slack])


def joined(count: int, first: Ints, second: Ints) -> Ints:
    """A number for each of `count` nodes, the same for those that the links from `first` to `second` connect."""
    if not len(first):
        return np.arange(count, dtype=np.int64)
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
    letters = texts(net, "switch", "et")
    labels = net.switch["element"].to_numpy()
    kind = {table: letters == letter for letter, table in SWITCHED_TABLES.items()}
    element = np.zeros(len(labels), dtype=np.int64)
    for table, chosen in kind.items():
        if chosen.any():
            element[chosen] = rows_of(net, table, labels[chosen])
    return Switches(kind, bus_rows(net, "switch"), element, flags(net, "switch", "closed", True), is_protective(net))


def _read_ends(net: pandapowerNet, table: str, switches: Switches, live_bus: Bools) -> Ends:
    if not len(net[table]):
        none = np.zeros((0, len(BUS_COLUMNS[table])), dtype=bool)
        return Ends(none.astype(np.int64), none, none, none)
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


def _read_links(net: pandapowerNet, ends: dict[str, Ends]) -> tuple[Links, Links]:
    """The links between two voltage levels, and those within one."""
    bus_kv = given_numbers(net, "bus", "vn_kv")
    parts = []
    for table, side, rated in (
        ("trafo", 1, "vn_lv_kv"),
        ("trafo3w", 1, "vn_mv_kv"),
        ("trafo3w", 2, "vn_lv_kv"),
        ("impedance", 1, None),
    ):
        own = ends[table]
        rows = np.flatnonzero(own.connected[:, 0] & own.connected[:, side])
        first = own.bus[rows, 0]
        second = own.bus[rows, side]
        ratio = _voltage_ratio(bus_kv[first], bus_kv[second])
        changes_level = _is_between_levels(ratio)
        if rated and not changes_level.all():
            # Without a load flow, voltages may be blank. A transformer is a regulator only if some show that it is.
            rated_ratio = _voltage_ratio(given_numbers(net, table, "vn_hv_kv"), given_numbers(net, table, rated))[rows]
            changes_level |= _is_between_levels(rated_ratio) | (np.isnan(ratio) & np.isnan(rated_ratio))
        backwards = ratio < 1 / HIGHEST_RATIO_IN_A_LEVEL
        high = np.where(backwards, second, first)
        low = np.where(backwards, first, second)
        protected = own.protected[rows, 0] | own.protected[rows, side]
        parts.append((np.full(len(rows), table, dtype=object), rows, high, low, protected, changes_level))
    *columns, changes_level = map(np.concatenate, zip(*parts, strict=True))
    links = Links(*columns)
    return links.where(changes_level), links.where(~changes_level)


def _starts_feeders(net: pandapowerNet, windings: Links) -> Bools:
    given = given_numbers(net, "trafo", "starts_feeders")
    starts = np.where(np.isnan(given), phase_counts(phase_orders(net, "trafo")) % 3 == 0, given == 1)
    return (windings.table != "trafo") | np.isin(windings.row, np.flatnonzero(starts))


def _voltage_ratio(first_kv: Floats, second_kv: Floats) -> Floats:
    """NaN where either is blank or no voltage."""
    known = (first_kv > 0) & (second_kv > 0) & np.isfinite(second_kv)
    return np.divide(first_kv, second_kv, out=np.full(len(known), np.nan), where=known)


def _is_between_levels(ratio: Floats) -> Bools:
    return (ratio > HIGHEST_RATIO_IN_A_LEVEL) | (ratio < 1 / HIGHEST_RATIO_IN_A_LEVEL)


def _regulators(closed_lines: Ints, busbar: Ints, in_level: Links) -> Links:
    """An impedance whose ends lines join too is no reactor: it stands for a line, or for a grid that was left out."""
    is_impedance = in_level.table == "impedance"
    if not is_impedance.any():
        return in_level
    part = joined(len(busbar), *closed_lines.T)[busbar]
    return in_level.where(~is_impedance | (part[in_level.high] != part[in_level.low]))


def _steps_down(closed_lines: Ints, busbar: Ints, sources: Ints, windings: Links, in_level: Links) -> Bools:
    """A winding steps down unless every way from a source to its high side climbs more transformers than to its low."""
    if not len(windings.row):
        return np.zeros(0, dtype=bool)
    first = np.append(closed_lines[:, 0], busbar[in_level.high])
    second = np.append(closed_lines[:, 1], busbar[in_level.low])
    high = busbar[windings.high]
    low = busbar[windings.low]
    climb = len(busbar) + 1.0  # Longer than any way that climbs nothing.
    climbs = np.floor(
        distances(
            len(busbar),
            (busbar[sources], np.ones(len(sources))),
            (first, second, 1.0),
            (second, first, 1.0),
            (high, low, 1.0),
            (low, high, climb),
        )
        / climb
    )
    return np.isfinite(climbs[high]) & (climbs[high] <= climbs[low])
