"""The transformers that regulate a voltage, with their admittances at every tap."""

from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.common.errors import place, refuse
from resupply.grid.checks.contradictions import tap_problems
from resupply.grid.convert.electrical import read_electrical
from resupply.grid.convert.graph import Graph
from resupply.grid.inputs.columns import given_numbers, given_texts, shallow_copy
from resupply.grid.inputs.schema import MODELLED_TABLES, TRANSFORMERS
from resupply.grid.inputs.tap_control import BAND, SIDE, TARGET, positive, regulates
from resupply.grid.model import NO_TAP_CHANGERS, TABLE_IDS, TAP_CHANGER, TapChangers

_MOST_TAPS = 200
_SIDES = {"trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}


def read_tap_changers(net: pandapowerNet, graph: Graph, number: Ints, edge_order: Ints) -> TapChangers:
    """`number` is each of the graph's nodes in the grid, and `edge_order` each of the grid's edges in the graph."""
    table = stacked([_changers(net, graph, number, name) for name in TRANSFORMERS])
    if not len(table):
        return NO_TAP_CHANGERS
    refuse(_range_problems(net, table))
    owns = (graph.edges["table"] == table["table"][:, None]) & (graph.edges["row"] == table["row"][:, None])
    changer, edges = np.nonzero(owns)
    positions = _positions(table)
    branches = np.stack([_branches_at(net, graph, table, column)[edges] for column in positions.T], axis=1)

    # The voltage with no load at the regulated side, over that at the other, in logarithms.
    gains = np.log(abs(branches["y_ba"] / branches["y_bb"]))
    ends = number[graph.edges["a"][edges]], number[graph.edges["b"][edges]]
    signs = (ends[1] == table["node"][changer]).astype(float) - (ends[0] == table["node"][changer])
    signs += (ends[0] == table["source_node"][changer]).astype(float) - (ends[1] == table["source_node"][changer])
    change = np.bincount(changer, np.sign(signs) * (gains[:, -1] - gains[:, 0]))
    refuse(_idle_problems(net, table[abs(change) < 1e-6]))
    table["raises"] = np.sign(change)
    table["band_pu"] = np.where(np.isnan(table["band_pu"]), abs(change) / (table["taps"] - 1), table["band_pu"])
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
    for changer, side, tap_side in zip(found, watched, tap_sides, strict=True):
        ends = _ends(graph, number, table, changer["row"])
        source = min(ends, key=ends.__getitem__)  # Nodes are numbered outwards from the sources.
        away = [name for name in ends if name != source] or [source]
        if side and side not in away:
            where = place(table, net[table].index[changer["row"]])
            problems.append(f"{where}: its controller watches the {side} side, which feeds it; choose {away[0]}.")
        changer["source_node"] = ends[source]
        changer["node"] = ends[next(name for name in (side, tap_side, *away) if name in away)]
    refuse(problems)
    return found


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


def _branches_at(net: pandapowerNet, graph: Graph, table: Records, positions: Floats) -> Records:
    tapped = shallow_copy(net)
    set_taps(tapped, table, positions)
    refuse(f"{problem} With a {TARGET}, every tap from tap_min to tap_max counts." for problem in tap_problems(tapped))
    return read_electrical(tapped, graph).branches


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
