"""The breakers, disconnectors and ties that `devices="auto"` adds to a model that lacks them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Ints
from resupply.common.errors import listing
from resupply.grid.convert.feeders import feeding_buses, head_ends
from resupply.grid.convert.normal_state import NormalState, joined, read_normal_state
from resupply.grid.inputs.columns import (
    bus_rows,
    failure_rates,
    flags,
    given_numbers,
    given_texts,
    in_service,
    shallow_copy,
    temporary_rates,
)
from resupply.grid.inputs.protection import tripped_switches
from resupply.grid.inputs.schema import (
    BUS_COLUMNS,
    HIGHEST_LOW_VOLTAGE_KV,
    SWITCH_LETTERS,
    SWITCHED_TABLES,
    TRANSFORMERS,
)
from resupply.grid.inputs.wording import counted

FEW_SWITCHES = "A few switches keep others from being added"

_HANDFUL = 5
_TYPES = {"breaker": "CB", "disconnector": "DS", "tie switch": "DS"}


def add_devices(net: pandapowerNet) -> tuple[pandapowerNet, list[str]]:
    """The net with the missing devices as further rows of its switch table, and sentences on what was done.

    Every rule judges the net as given. The result shares its unchanged tables with `net`.
    """
    state = read_normal_state(net)
    lines = state.ends["line"]
    in_bay = _in_a_breakers_bay(net, state)
    unprotected = {table: ~ends.protected & ~in_bay[ends.bus] for table, ends in state.ends.items()}

    heads = _leaving_a_busbar(net, state) & unprotected["line"]
    parallel = {table: ends & unprotected[table] for table, ends in _parallel_transformer_ends(state).items()}
    disconnectors = lines.connected & ~lines.switched & ~heads & _lacks_feeder_switches(net, state)
    disconnectors &= ~behind_service_transformers(net, state)[lines.bus]
    ties = spare_lines(net) & in_service(net, "bus")[lines.bus].all(axis=1)

    wanted = [
        ("breaker", "line", heads),
        *(("breaker", table, ends) for table, ends in parallel.items()),
        ("disconnector", "line", disconnectors),
        ("tie switch", "line", ties[:, None] & ~lines.switched),
    ]
    equipped = _with_ties(net, state, ties) if ties.any() else shallow_copy(net)
    if added := [_new_switches(net, state, device, table, ends) for device, table, ends in wanted if ends.any()]:
        equipped["switch"] = appended_switches(equipped, pd.concat(added) if len(added) > 1 else added[0])
    return equipped, [
        *_notes(net, heads, parallel, disconnectors, ties),
        *_link_notes(net, state),
        *_doubts(net, state),
    ]


def with_devices_of(net: pandapowerNet, given: pandapowerNet, equipped: pandapowerNet) -> pandapowerNet:
    """A variant of the net `given`, with the devices that were added to that, wherever their elements still are."""
    added = equipped.switch.iloc[len(given.switch) :]
    became_ties = equipped.line.index[in_service(equipped, "line") & ~in_service(given, "line")]
    ties = net.line.index.isin(became_ties) & ~in_service(net, "line")
    keep = ~np.isin(given_texts({"switch": added}, "switch", "name"), given_texts(net, "switch", "name"))
    keep &= ~((added["et"] == "l") & added["element"].isin(became_ties.difference(net.line.index[ties]))).to_numpy()
    for letter, table in SWITCHED_TABLES.items():
        if (own := (added["et"] == letter).to_numpy()).any():
            ends = net[table].reindex(added["element"][own])[list(BUS_COLUMNS[table])].to_numpy()
            keep[own] &= (ends == added["bus"].to_numpy()[own, None]).any(axis=1)
    variant = _with_ties(net, read_normal_state(net), ties) if ties.any() else shallow_copy(net)
    if keep.any():
        variant["switch"] = appended_switches(variant, added[keep].dropna(axis=1, how="all"))
    return variant


def spare_lines(net: pandapowerNet) -> Bools:
    """The lines out of service in a net with no open switch, which is how such a model draws its ties."""
    return ~in_service(net, "line") & flags(net, "switch", "closed", True).all()


def behind_service_transformers(net: pandapowerNet, state: NormalState) -> Bools:
    """Which buses are at low voltage, and supplied by a transformer that starts no feeder."""
    low = state.windings.low[state.steps_down & ~state.starts_feeders]
    low = low[given_numbers(net, "bus", "vn_kv")[low] <= HIGHEST_LOW_VOLTAGE_KV]
    if not len(low):
        return np.zeros(len(net.bus), dtype=bool)
    level = joined(len(net.bus), *state.busbar[state.ends["line"].bus].T)[state.busbar]
    return np.isin(level, level[low])


def _leaving_a_busbar(net: pandapowerNet, state: NormalState) -> Bools:
    """The feeder heads, and the live ends of ties that would otherwise take a whole substation down when they fail."""
    lines = state.ends["line"]
    can_fail = failure_rates(net, "line") + temporary_rates(net, "line") > 0
    return head_ends(state) | (feeding_buses(state)[lines.bus] & lines.connected & can_fail[:, None])


def _in_a_breakers_bay(net: pandapowerNet, state: NormalState) -> Bools:
    """Which buses lie behind a protective switch that serves one branch and nothing else.

    Isolators and a regulator may stand on either side of the switch.
    """
    switches = state.switches
    regulators = state.regulators
    first = np.append(switches.bus[state.couplers], regulators.high)
    second = np.append(switches.element[state.couplers], regulators.low)
    protective = np.append(switches.protective[state.couplers], regulators.protected)
    if not protective.any():
        return np.zeros(len(net.bus), dtype=bool)
    bay = joined(len(net.bus), first[~protective], second[~protective])
    has_breaker = np.isin(bay, bay[np.append(first[protective], second[protective])])
    return has_breaker & (_connections(net, state, bay) == 1)


def _connections(net: pandapowerNet, state: NormalState, group: Ints) -> Ints:
    """For each bus, how many sources, loads and ends of branches other than regulators its group of buses has."""
    load_buses = bus_rows(net, "load")[in_service(net, "load")]
    branch_buses = [ends.bus[ends.connected] for ends in state.ends.values()]
    buses = np.concatenate([state.source_buses, load_buses, *branch_buses])
    regulators = state.regulators.where(state.regulators.table != "trafo3w")  # A third winding serves something else.
    passing = np.append(regulators.high, regulators.low)
    return (np.bincount(group[buses], minlength=len(group)) - np.bincount(group[passing], minlength=len(group)))[group]


def _parallel_transformer_ends(state: NormalState) -> dict[str, Bools]:
    """The connected ends of transformers that feed a station together with another. An impedance takes no switch."""
    fed = state.station[state.windings.low]
    in_parallel = state.windings.where((np.bincount(fed)[fed] > 1) & state.starts_feeders)
    found = {}
    for table in TRANSFORMERS:
        rows = in_parallel.row[in_parallel.table == table]
        found[table] = np.zeros_like(state.ends[table].connected)
        found[table][rows] = state.ends[table].connected[rows]
    return found


def _lacks_feeder_switches(net: pandapowerNet, state: NormalState) -> bool:
    """Whether the feeders have no closed switch: none on a line, and none between lines as in a node-breaker model."""
    lines = state.ends["line"]
    closed = lines.connected.all(axis=1)
    if lines.switched[closed].any():
        return False
    if not state.couplers.any():
        return True
    buses = lines.bus[closed & ~_at_an_open_point(net, state)[lines.bus].any(axis=1)].ravel()
    buses = buses[~_in_a_substation(net, state)[buses]]
    # Two lines at one station have a switch between them, unless they meet at a bus or through regulators alone.
    unswitched = joined(len(net.bus), state.regulators.high, state.regulators.low)
    return len(np.unique(unswitched[buses])) == len(np.unique(state.station[buses]))


def _at_an_open_point(net: pandapowerNet, state: NormalState) -> Bools:
    """Which buses lead from one branch to an open bus-bus switch and nowhere else. A line that ends there is a tie."""
    switches = state.switches
    is_open = switches.kind["bus"] & ~switches.closed
    beside = state.station[np.append(switches.bus[is_open], switches.element[is_open])]
    return np.isin(state.station, beside) & (_connections(net, state, state.station) == 1)


def _in_a_substation(net: pandapowerNet, state: NormalState) -> Bools:
    """Which buses feeders start from, or lie on the high side of a primary substation that has feeders."""
    windings = state.windings.where(state.steps_down & state.starts_feeders)
    has_feeders = np.isin(state.station[windings.low], state.station[state.ends["line"].bus[head_ends(state)]])
    to_low_voltage = given_numbers(net, "bus", "vn_kv")[windings.low] <= HIGHEST_LOW_VOLTAGE_KV
    return feeding_buses(state) | np.isin(state.station, state.station[windings.high[has_feeders & ~to_low_voltage]])


def _with_ties(net: pandapowerNet, state: NormalState, ties: Bools) -> pandapowerNet:
    """The net with these lines in service, never failing, and with the switches that they already have open."""
    tied = shallow_copy(net)
    rates = ["failure_rate_per_km_year", "failure_rate_per_year"]
    rates += [
        name for name in ("temporary_rate_per_km_year", "temporary_rate_per_year") if temporary_rates(net, "line").any()
    ]
    tied["line"] = net.line.assign(
        in_service=in_service(net, "line") | ties,
        **{rate: np.where(ties, 0.0, given_numbers(net, "line", rate)) for rate in rates},
    )
    on_tie = state.switches.kind["line"] & np.isin(state.switches.element, np.flatnonzero(ties))
    tied["switch"] = net.switch.assign(closed=state.switches.closed & ~on_tie)
    return tied


def _new_switches(net: pandapowerNet, state: NormalState, device: str, table: str, ends: Bools) -> pd.DataFrame:
    """A switch at each of these ends, in an order that depends on neither rows nor the direction of lines."""
    elements = net[table].index.to_numpy(dtype=np.int64)[np.nonzero(ends)[0]]
    buses = net.bus.index.to_numpy(dtype=np.int64)[state.ends[table].bus[ends]]
    order = np.lexsort((buses, elements))
    elements = elements[order]
    buses = buses[order]
    places = zip(elements.tolist(), buses.tolist(), strict=True)
    return pd.DataFrame(
        {
            "bus": buses,
            "element": elements,
            "et": SWITCH_LETTERS[table],
            "type": _TYPES[device],
            "closed": device != "tie switch",
            "name": [f"added {device}, {table} {element} at bus {bus}" for element, bus in places],
            "z_ohm": 0.0,
        }
    )


def appended_switches(net: pandapowerNet, added: pd.DataFrame) -> pd.DataFrame:
    """The switch table with these rows. None takes the index of a removed switch that `net.protection` still names."""
    switches = net.switch
    named = tripped_switches(net)
    first = 0 if switches.empty else switches.index.max() + 1
    labels = first + np.arange(len(added) + len(named))
    added = added.set_axis(labels[~np.isin(labels, named)][: len(added)])
    if switches.empty:
        return added.reindex(columns=switches.columns.union(added.columns, sort=False))
    return pd.concat([switches, added])


def _notes(
    net: pandapowerNet, heads: Bools, parallel: dict[str, Bools], disconnectors: Bools, ties: Bools
) -> list[str]:
    def named(table: str, ends: Bools) -> str:
        return f"{table} {listing(np.unique(net[table].index[np.nonzero(ends)[0]]))}"

    notes = []
    if heads.any():
        notes.append(
            f"Added {counted(heads.sum(), 'breaker')} where a feeder head had no protection: {named('line', heads)}."
        )
    notes += [
        f"Added {counted(ends.sum(), 'breaker')} at transformers in parallel: {named(table, ends)}."
        for table, ends in parallel.items()
        if ends.any()
    ]
    if disconnectors.any():
        notes.append(
            f"Added {counted(disconnectors.sum(), 'disconnector')}, one at each line end without a switch, "
            "as the network has no closed line switch outside its ties."
        )
    if ties.any():
        notes.append(
            f"Added {counted(ties.sum(), 'tie')} from the lines out of service, as the network has no open switch: "
            f"{named('line', ties)}. Such a tie is open at both ends and never fails."
        )
    return notes


def _doubts(net: pandapowerNet, state: NormalState) -> Iterator[str]:
    """Somebody who adds a switch to a bare model to see its worth loses all those that a rule gave before."""
    lines = state.ends["line"]
    closed = lines.connected.all(axis=1)
    remedy = "To weigh a change, use compare, which keeps the added devices."
    if 0 < (switched := lines.switched[closed].any(axis=1).sum()) <= min(_HANDFUL, closed.sum() // 4):
        yield f"{FEW_SWITCHES}: {switched} of {closed.sum():,} lines have one, so none gets a disconnector. {remedy}"
    is_open = ~flags(net, "switch", "closed", True)
    if 0 < is_open.sum() <= _HANDFUL and (idle := np.count_nonzero(~in_service(net, "line"))):
        yield f"{FEW_SWITCHES}: some are open, so no tie is made of {counted(idle, 'line')} out of service. {remedy}"


def _link_notes(net: pandapowerNet, state: NormalState) -> Iterator[str]:
    """Which elements were read as something other than their table says."""
    regulator = "Read as a regulator and not a substation, as it stays within one voltage level"
    for links, table, reading in (
        (state.windings, "impedance", "Read as a transformer that never fails, as it joins two voltage levels"),
        (state.regulators, "trafo", regulator),
    ):
        if len(rows := links.row[links.table == table]):
            yield f"{reading}: {table} {listing(np.sort(net[table].index[rows]))}."
