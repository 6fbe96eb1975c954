"""The transformers that regulate a voltage, with their admittances at every tap."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.common.errors import place, refuse
from resupply.grid.checks.contradictions import tap_problems
from resupply.grid.convert.electrical import read_electrical
from resupply.grid.convert.graph import Graph
from resupply.grid.convert.phase_branches import phase_branches
from resupply.grid.inputs.columns import bus_rows, given_numbers, given_texts, numbers, shallow_copy
from resupply.grid.inputs.phasing import ABSENT, SINGLE, connections, end_orders, or_else, phase_orders
from resupply.grid.inputs.schema import MODELLED_TABLES, TRANSFORMERS
from resupply.grid.inputs.tap_control import BAND, SIDE, TARGET, positive, regulates
from resupply.grid.model import NO_TAP_CHANGERS, TABLE_IDS, TAP_CHANGER, TapChangers

_MOST_TAPS = 200
_SIDES = {"trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}


def read_tap_changers(net: pandapowerNet, graph: Graph, number: Ints, edge_order: Ints, by_phases: bool) -> TapChangers:
    """`number` is each of the graph's nodes in the grid, and `edge_order` each of the grid's edges in the graph."""
    table = stacked([_changers(net, graph, number, name) for name in TRANSFORMERS])
    if not len(table):
        return NO_TAP_CHANGERS
    refuse(_range_problems(net, table))
    owns = (graph.edges["table"] == table["table"][:, None]) & (graph.edges["row"] == table["row"][:, None])
    changer, edges = np.nonzero(owns)
    positions = _positions(table)
    net = _with_only(net, table)
    own = replace(graph, edges=graph.edges[edges], windings=graph.windings[edges])
    branches = np.stack([_branches_at(net, own, table, column, by_phases) for column in positions.T], axis=1)

    # The voltage with no load at the regulated side, over that at the other, in logarithms.
    gains = np.log(abs(branches["y_ba"] / branches["y_bb"]))
    ends = number[graph.edges["a"][edges]], number[graph.edges["b"][edges]]
    signs = (ends[1] == table["node"][changer]).astype(float) - (ends[0] == table["node"][changer])
    signs += (ends[0] == table["source_node"][changer]).astype(float) - (ends[1] == table["source_node"][changer])
    change = np.bincount(changer, np.sign(signs) * (gains[:, -1] - gains[:, 0]))
    refuse(_idle_problems(net, table[abs(change) < 1e-6]))
    table["raises"] = np.sign(change)
    table["step_pu"] = abs(change) / (table["taps"] - 1)
    table["band_pu"] = np.where(np.isnan(table["band_pu"]), table["step_pu"], table["band_pu"])
    return TapChangers(table, changer, np.argsort(edge_order)[edges], branches)


def _changers(net: pandapowerNet, graph: Graph, number: Ints, table: str) -> Records:
    rows = np.flatnonzero(regulates(net, table) & (graph.places[table][:, 0] >= 0))
    found = records(TAP_CHANGER, len(rows), table=TABLE_IDS[table], row=rows)
    if not len(rows):
        return found
    lowest, highest, given, neutral = (
        given_numbers(net, table, f"tap_{name}")[rows] for name in ("min", "max", "pos", "neutral")
    )
    found["lowest"] = lowest
    found["taps"] = np.nan_to_num(highest - lowest + 1, posinf=0, neginf=0).clip(0, _MOST_TAPS + 1)
    given = np.nan_to_num(np.where(np.isnan(given), neutral, given) - lowest, posinf=0, neginf=0)
    found["given"] = np.round(given).clip(0, found["taps"] - 1)
    found["target_pu"] = positive(net, table, TARGET)[rows]
    step_pu = abs(given_numbers(net, table, "tap_step_percent")[rows]) / 100
    band_pu = positive(net, table, BAND)[rows]
    found["band_pu"] = np.where(np.isnan(band_pu) & (step_pu > 0), step_pu, band_pu)
    watched = given_texts(net, table, SIDE)[rows]
    tap_sides = given_texts(net, table, "tap_side")[rows]
    problems = []
    sides = []
    for changer, side, tap_side in zip(found, watched, tap_sides, strict=True):
        ends = _ends(graph, number, table, changer["row"])
        source = min(ends, key=ends.__getitem__)  # Nodes are numbered outwards from the sources.
        away = [name for name in ends if name != source] or [source]
        if side and side not in away:
            where = place(table, net[table].index[changer["row"]])
            problems.append(f"{where}: its controller watches the {side} side, which feeds it; choose {away[0]}.")
        changer["source_node"] = ends[source]
        sides.append(next(name for name in (side, tap_side, *away) if name in away))
        changer["node"] = ends[sides[-1]]
    refuse(problems)
    _fill_relays(net, table, found, sides)
    return found


def _fill_relays(net: pandapowerNet, table: str, changers: Records, sides: list[str]) -> None:
    """What each one watches in an unbalanced grid: a phase, or the two between which a single unit stands."""
    near, far = end_orders(net, table)
    watched = phase_orders(net, table, "tap_phase")
    is_single = connections(net, table)[:, 0] == SINGLE
    drop_ohm = numbers(net, table, "tap_drop_r_ohm", 0.0) + 1j * numbers(net, table, "tap_drop_x_ohm", 0.0)
    for changer, side in zip(changers, sides, strict=True):
        row = changer["row"]
        first, second, _ = or_else(watched, near if side == "hv" else far)[row]
        changer["watches"][first] = 1.0
        if is_single[row] and second != ABSENT:
            changer["watches"][[first, second]] = np.array([1.0, -1.0]) / np.sqrt(3)
        bus_kv = numbers(net, "bus", "vn_kv")[bus_rows(net, table, f"{side}_bus")[row]]
        changer["compensation"] = drop_ohm[row] / bus_kv**2 * changer["watches"][first]


def _ends(graph: Graph, number: Ints, table: str, row: int) -> dict[str, int]:
    """The grid's node at each side of a transformer."""
    own = np.flatnonzero((graph.edges["table"] == TABLE_IDS[table]) & (graph.edges["row"] == row))
    if table == "trafo":
        return {"hv": number[graph.edges["a"][own[0]]], "lv": number[graph.edges["b"][own[0]]]}
    return {
        _SIDES[table][graph.windings[edge]]: number[graph.edges["b" if graph.windings[edge] else "a"][edge]]
        for edge in own
    }


def _positions(table: Records) -> Floats:
    """[changer, tap]: its `tap_pos`. One with fewer taps than the others repeats its last."""
    return table["lowest"][:, None] + np.minimum(np.arange(table["taps"].max()), table["taps"][:, None] - 1)


def _with_only(given: pandapowerNet, table: Records) -> pandapowerNet:
    """The net without other lines and transformers, as it is converted once for each tap."""
    net = shallow_copy(given)
    for name in "line", *TRANSFORMERS:
        rows = table["row"][table["table"] == TABLE_IDS[name]]
        net[name] = given[name].assign(in_service=np.isin(np.arange(len(given[name])), rows))
    return net


def _branches_at(net: pandapowerNet, graph: Graph, table: Records, positions: Floats, by_phases: bool) -> Records:
    tapped = shallow_copy(net)
    set_taps(tapped, table, positions)
    refuse(f"{problem} With a {TARGET}, every tap from tap_min to tap_max counts." for problem in tap_problems(tapped))
    branches = read_electrical(tapped, graph).branches
    return phase_branches(tapped, graph, branches, power_flow=True) if by_phases else branches


def set_taps(net: pandapowerNet, table: Records, positions: Floats) -> None:
    """Give a net tables of its own in which these tap changers stand at these positions."""
    for name in TRANSFORMERS:
        if (own := table["table"] == TABLE_IDS[name]).any():
            tap_pos = given_numbers(net, name, "tap_pos").copy()
            tap_pos[table["row"][own]] = positions[own]
            net[name] = net[name].assign(tap_pos=tap_pos)


def _named(net: pandapowerNet, changer: Records) -> str:
    table = MODELLED_TABLES[changer["table"]]
    return place(table, net[table].index[changer["row"]])


def _range_problems(net: pandapowerNet, table: Records) -> Iterator[str]:
    for changer in table[(table["taps"] < 2) | (table["taps"] > _MOST_TAPS)]:
        yield (
            f"{_named(net, changer)}: it has a {TARGET}, and so needs from 2 to {_MOST_TAPS} taps; "
            f"give tap_min and tap_max, or leave {TARGET} blank."
        )


def _idle_problems(net: pandapowerNet, table: Records) -> Iterator[str]:
    for changer in table:
        yield (
            f"{_named(net, changer)}: it has a {TARGET}, but its taps do not change that voltage; give it a tap_side, "
            f'a tap_neutral, a tap_step_percent and the tap_changer_type "Ratio", or leave {TARGET} blank.'
        )
