"""Admittances and ratings. pandapower works out the admittances, so taps, shifts and losses are its own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.auxiliary import _add_ppc_options
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus
from pandapower.pypower.makeYbus import branch_vectors

from resupply.common.arrays import Complexes, Floats, Ints, Records, records
from resupply.common.errors import InputError, place, refuse
from resupply.grid.convert.graph import Graph
from resupply.grid.inputs.columns import bus_rows, has_rating, in_service, numbers, shallow_copy, texts
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES, TRANSFORMERS
from resupply.grid.model import BRANCH, TABLE_IDS

_BRANCH_TABLES = ("line", "trafo", "trafo3w", "impedance", "xward")
_SHUNT_TABLES = ("shunt", "ward", "motor")
_LEAST_IMPEDANCE_PU = 1e-8  # Below this, the current in a branch drowns in the rounding of its two voltages.
_SWITCH_DROP_PU = 3e-8  # Across a switch at its rated current: enough to measure that current by, and no more.


@dataclass(frozen=True, eq=False)
class Electrical:
    branches: Records
    shunts: Complexes
    """For each node, from shunts, wards and iron losses at a star point."""
    fixed_demand: Complexes
    """For each bus, from motors and wards."""


def no_electrical(net: pandapowerNet, graph: Graph) -> Electrical:
    """What the classical method needs: nothing."""
    return Electrical(
        records(BRANCH, len(graph.edges)), np.zeros(len(graph.nodes), complex), np.zeros(len(net.bus), complex)
    )


def read_electrical(net: pandapowerNet, graph: Graph) -> Electrical:
    """The electrical data of each edge and bus."""
    matrix, first_rows, buses, stars = _pandapower_matrices(net)
    edges = graph.edges
    wanted = np.zeros((len(edges), matrix.shape[1]))
    wanted[:, idx_brch.BR_X] = wanted[:, idx_brch.BR_STATUS] = 1.0
    per_a, per_b = np.zeros((2, len(edges)))
    for table, first in first_rows.items():
        own = np.flatnonzero(edges["table"] == TABLE_IDS[table])
        used = in_service(net, table)
        rows = edges["row"][own]
        windings = graph.windings[own]
        wanted[own] = matrix[first + windings * used.sum() + np.cumsum(used)[rows] - 1]
        per_a[own], per_b[own] = _loading_per_current(net, table, rows, windings)
    least_pu = np.full(len(edges), _LEAST_IMPEDANCE_PU)
    if len(own := np.flatnonzero((edges["table"] == TABLE_IDS["switch"]) & ~edges["is_switch"])):
        z, per_current = _switch_data(net, edges["row"][own])
        wanted[own, idx_brch.BR_R] = z.real
        wanted[own, idx_brch.BR_X] = z.imag
        per_a[own] = per_b[own] = per_current
        least_pu[own] = np.where(per_current > 0, _SWITCH_DROP_PU * per_current, _LEAST_IMPEDANCE_PU)

    negligible = np.hypot(wanted[:, idx_brch.BR_R], wanted[:, idx_brch.BR_X]) < least_pu
    wanted[negligible, idx_brch.BR_R] = 0.0
    wanted[negligible, idx_brch.BR_X] = least_pu[negligible]
    y_bb, y_aa, y_ab, y_ba = branch_vectors(wanted, len(wanted))
    refuse(_without_admittance(net, edges[~np.isfinite(y_aa + y_ab + y_ba + y_bb)]))
    y_series = 1 / (wanted[:, idx_brch.BR_R] + 1j * wanted[:, idx_brch.BR_X])
    admittances = {"y_aa": y_aa, "y_ab": y_ab, "y_ba": y_ba, "y_bb": y_bb, "y_series": y_series}
    by_power = _is_rated_by_power(net) & np.isin(edges["table"], [TABLE_IDS[table] for table in TRANSFORMERS])
    shunts = np.zeros(len(graph.nodes), dtype=complex)
    shunts[: len(buses)] = buses[:, idx_bus.GS] + 1j * buses[:, idx_bus.BS]
    shunts[graph.places["trafo3w"][in_service(net, "trafo3w"), 0]] = stars[:, idx_bus.GS] + 1j * stars[:, idx_bus.BS]
    return Electrical(
        records(BRANCH, len(edges), per_a=per_a, per_b=per_b, rated_by_power=by_power, **admittances),
        shunts,
        buses[:, idx_bus.PD] + 1j * buses[:, idx_bus.QD],
    )


def _pandapower_matrices(net: pandapowerNet) -> tuple[Floats, dict[str, int], Floats, Floats]:
    """The branch matrix with the first row of each table, and the bus matrix's rows for buses and star points.

    They come from a copy with no switch and no bus out of service, in which pandapower merges and adds no buses.
    Its public `to_ppc` would not do, as that drops the columns for iron losses.
    """
    bare = shallow_copy(net)
    for table in BUS_COLUMNS:
        frame = net[table]
        bare[table] = frame[in_service(net, table)] if table in (*_BRANCH_TABLES, *_SHUNT_TABLES) else frame.iloc[:0]
    bare["bus"] = net.bus.assign(in_service=True)
    source = {"bus": net.bus.index[:1], "vm_pu": 1.0, "va_degree": 0.0, "slack_weight": 1.0, "in_service": True}
    bare["ext_grid"] = pd.DataFrame(source)
    bare["sn_mva"] = 1.0
    bare["_pd2ppc_lookups"] = {}
    bare["_options"] = {}
    _add_ppc_options(
        bare,
        mode="pf",
        calculate_voltage_angles=bool(flow_option(net, "calculate_voltage_angles")),
        trafo_model=flow_option(net, "trafo_model"),
        trafo3w_losses=flow_option(net, "trafo3w_losses"),
        consider_line_temperature=flow_option(net, "consider_line_temperature"),
        switch_rx_ratio=flow_option(net, "switch_rx_ratio"),
        check_connectivity=False,
        enforce_p_lims=False,
        enforce_q_lims=False,
        recycle=None,
    )
    try:
        with np.errstate(all="ignore"):
            matrices, _ = _pd2ppc(bare)
    except (UserWarning, ValueError, LookupError, AttributeError, TypeError, ArithmeticError) as error:
        raise InputError(
            f"pandapower cannot read the network's electrical data ({type(error).__name__}: {error}); "
            "make sure that pandapower.runpp solves it, or assess it with power_flow=False."
        ) from error
    lookups = bare["_pd2ppc_lookups"]
    first_rows = {table: lookups["branch"][table][0] for table in _BRANCH_TABLES if table in lookups["branch"]}
    stars = lookups["aux"]["trafo3w"] if len(bare.trafo3w) else []
    buses = matrices["bus"]
    return matrices["branch"].real, first_rows, buses[lookups["bus"][net.bus.index]], buses[lookups["bus"][stars]]


def _is_rated_by_power(net: pandapowerNet) -> bool:
    return bool(flow_option(net, "trafo_loading") == "power")


def _loading_per_current(net: pandapowerNet, table: str, rows: Ints, windings: Ints) -> tuple[Floats, Floats]:
    """One over the rated current at each end, as `runpp` works out loadings; 0 where there is no rating."""

    def column(name: str, default: float = np.nan) -> Floats:
        return numbers(net, table, name, default)[rows]

    def bus_kv(end: str) -> Floats:
        return numbers(net, "bus", "vn_kv")[bus_rows(net, table, end)[rows]]

    def per_rated_mva(side: str) -> Floats | float:
        return 1.0 if _is_rated_by_power(net) else column(f"vn_{side}_kv") / bus_kv(f"{side}_bus")

    derating = column("df", 1.0) * column("parallel", 1.0)
    if table == "line":
        rated_ka = np.where(has_rating(net)[rows], column("max_i_ka") * derating, np.inf)
        return 1 / (np.sqrt(3) * rated_ka * bus_kv("from_bus")), 1 / (np.sqrt(3) * rated_ka * bus_kv("to_bus"))
    if table == "trafo":
        high, low = (per_rated_mva(s) / (column("sn_mva") * derating) for s in ("hv", "lv"))
        return high, low
    if table == "trafo3w":
        sides = [per_rated_mva(s) / column(f"sn_{s}_mva") for s in ("hv", "mv", "lv")]
        outer = np.choose(windings, sides)
        return outer * (windings == 0), outer * (windings > 0)
    return np.zeros(len(rows)), np.zeros(len(rows))


def _switch_data(net: pandapowerNet, rows: Ints) -> tuple[Complexes, Floats]:
    """The impedance of these switches, and one over their rated current. Only one between buses has an impedance."""
    kv = numbers(net, "bus", "vn_kv")[bus_rows(net, "switch")]
    z_ohm = np.maximum(numbers(net, "switch", "z_ohm", 0.0), 0.0) * (texts(net, "switch", "et") == "b")
    direction = flow_option(net, "switch_rx_ratio") + 1j
    rated_ka = np.where(has_rating(net, "switch"), numbers(net, "switch", "in_ka"), np.inf)
    return (z_ohm / kv**2 * direction / abs(direction))[rows], 1 / (np.sqrt(3) * rated_ka * kv)[rows]


def _without_admittance(net: pandapowerNet, edges: Records) -> list[str]:
    tables = [MODELLED_TABLES[table] for table in edges["table"]]
    return [
        f"{place(table, net[table].index[row])}: its data give no impedance; check them for blanks and zeros."
        for table, row in zip(tables, edges["row"], strict=True)
    ]
