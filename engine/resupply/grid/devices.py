"""The breakers, disconnectors and ties that `devices="auto"` adds to a model that lacks them."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.arrays import Bools
from resupply.errors import listing
from resupply.grid.columns import bus_rows, failure_rates, flags, given_numbers, in_service, shallow_copy
from resupply.grid.feeders import feeding_buses, head_ends
from resupply.grid.normal_state import NormalState, joined, read_normal_state
from resupply.grid.schema import SWITCH_LETTERS, TRANSFORMERS
from resupply.grid.wording import counted

_TYPES = {"breaker": "CB", "disconnector": "DS", "tie switch": "DS"}


def add_devices(net: pandapowerNet) -> tuple[pandapowerNet, list[str]]:
    """The net with the missing devices as further rows of its switch table, and a sentence on each kind added.

    Every rule judges the net as given. The result shares its unchanged tables with `net`.
    """
    state = read_normal_state(net)
    lines = state.ends["line"]
    in_bay = _in_a_breakers_bay(net, state)
    unprotected = {table: ~ends.protected & ~in_bay[ends.bus] for table, ends in state.ends.items()}

    heads = _leaving_a_busbar(net, state) & unprotected["line"]
    parallel = {table: ends & unprotected[table] for table, ends in _parallel_transformer_ends(state).items()}
    disconnectors = lines.connected & ~lines.switched & ~heads & _lacks_line_switches(state)
    ties = spare_lines(net) & in_service(net, "bus")[lines.bus].all(axis=1)

    wanted = [
        ("breaker", "line", heads),
        *(("breaker", table, ends) for table, ends in parallel.items()),
        ("disconnector", "line", disconnectors),
        ("tie switch", "line", ties[:, None] & ~lines.switched),
    ]
    equipped = _with_ties(net, state, ties) if ties.any() else shallow_copy(net)
    if added := [_new_switches(net, state, device, table, ends) for device, table, ends in wanted if ends.any()]:
        equipped["switch"] = _appended(equipped.switch, pd.concat(added) if len(added) > 1 else added[0])
    return equipped, _notes(net, heads, parallel, disconnectors, ties)


def spare_lines(net: pandapowerNet) -> Bools:
    """The lines out of service in a net with no open switch, which is how such a model draws its ties."""
    return ~in_service(net, "line") & flags(net, "switch", "closed", True).all()


def _leaving_a_busbar(net: pandapowerNet, state: NormalState) -> Bools:
    """The feeder heads, and the live ends of ties that would otherwise take a whole substation down when they fail."""
    lines = state.ends["line"]
    can_fail = failure_rates(net, "line") > 0
    return head_ends(state) | (feeding_buses(state)[lines.bus] & lines.connected & can_fail[:, None])


def _in_a_breakers_bay(net: pandapowerNet, state: NormalState) -> Bools:
    """Which buses lie behind a protective bus-bus switch that serves one branch and nothing else."""
    switches, count = state.switches, len(state.busbar)
    breakers, isolators = state.couplers & switches.protective, state.couplers & ~switches.protective
    if not breakers.any():
        return np.zeros(count, dtype=bool)
    bay = joined(count, switches.bus[isolators], switches.element[isolators])
    load_buses = bus_rows(net, "load")[in_service(net, "load")]
    served = np.concatenate([state.source_buses, load_buses, *(e.bus[e.connected] for e in state.ends.values())])
    has_breaker = np.isin(bay, bay[np.append(switches.bus[breakers], switches.element[breakers])])
    return has_breaker & (np.bincount(bay[served], minlength=count)[bay] == 1)


def _parallel_transformer_ends(state: NormalState) -> dict[str, Bools]:
    """The connected ends of transformers that feed a busbar together with another."""
    shared = (np.bincount(state.windings.low, minlength=len(state.busbar)) > 1)[state.busbar]
    found = {}
    for table in TRANSFORMERS:
        ends = state.ends[table]
        in_parallel = ends.connected[:, 0] & (ends.connected & shared[ends.bus])[:, 1:].any(axis=1)
        found[table] = ends.connected & in_parallel[:, None]
    return found


def _lacks_line_switches(state: NormalState) -> bool:
    lines = state.ends["line"]
    return not lines.switched[lines.connected.all(axis=1)].any()


def _with_ties(net: pandapowerNet, state: NormalState, ties: Bools) -> pandapowerNet:
    """The net with these lines in service, never failing, and with the switches that they already have open."""
    tied = shallow_copy(net)
    rates = ("failure_rate_per_km_year", "failure_rate_per_year")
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
    elements, buses = elements[order], buses[order]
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


def _appended(switches: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    if switches.empty:
        columns = switches.columns.union(added.columns, sort=False)
        return added.reset_index(drop=True).reindex(columns=columns)
    return pd.concat([switches, added.set_axis(switches.index.max() + 1 + np.arange(len(added)))])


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
