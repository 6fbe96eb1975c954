"""Admittances and ratings. pandapower works out the admittances, so taps, shifts and losses are its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from pandapower.auxiliary import _add_ppc_options
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus
from pandapower.pypower.makeYbus import branch_vectors

from resupply.arrays import Complexes, Floats, Ints, Records, records
from resupply.errors import InputError, place, refuse
from resupply.grid.columns import bus_rows, has_rating, in_service, numbers, shallow_copy
from resupply.grid.graph import Graph
from resupply.grid.model import BRANCH, TABLE_IDS
from resupply.grid.schema import BUS_COLUMNS, MODELLED_TABLES

_BRANCH_TABLES = ("line", "trafo", "trafo3w", "impedance", "xward")
_SHUNT_TABLES = ("shunt", "ward", "motor")
_LEAST_IMPEDANCE_PU = 1e-8  # Below this, the current in a branch drowns in the rounding of its two voltages.
_SWITCH_R_TO_X = 2.0  # pandapower's default.


@dataclass(frozen=True, eq=False)
class Electrical:
    branches: Records
    shunts: Complexes
    """For each bus, from shunts and wards."""
    fixed_demand: Complexes
    """For each bus, from motors and wards."""


def no_electrical(net: pandapowerNet, graph: Graph) -> Electrical:
    """What the classical method needs: nothing."""
    nothing = np.zeros(len(net.bus), dtype=complex)
    return Electrical(records(BRANCH, len(graph.edges)), nothing, nothing)


def read_electrical(net: pandapowerNet, graph: Graph) -> Electrical:
    """The electrical data of each edge and bus."""
    matrix, first_rows, buses = _pandapower_matrices(net)
    edges = graph.edges
    wanted = np.zeros((len(edges), matrix.shape[1]))
    wanted[:, idx_brch.BR_X] = wanted[:, idx_brch.BR_STATUS] = 1.0
    per_a, per_b = np.zeros((2, len(edges)))
    for table, first in first_rows.items():
        own = np.flatnonzero(edges["table"] == TABLE_IDS[table])
        used, rows, windings = in_service(net, table), edges["row"][own], graph.windings[own]
        wanted[own] = matrix[first + windings * used.sum() + np.cumsum(used)[rows] - 1]
        per_a[own], per_b[own] = _loading_per_current(net, table, rows, windings)
    couplers = np.flatnonzero((edges["table"] == TABLE_IDS["switch"]) & ~edges["is_switch"])
    if len(couplers):
        z = _switch_impedances(net)[edges["row"][couplers]]
        wanted[couplers, idx_brch.BR_R], wanted[couplers, idx_brch.BR_X] = z.real, z.imag

    negligible = np.hypot(wanted[:, idx_brch.BR_R], wanted[:, idx_brch.BR_X]) < _LEAST_IMPEDANCE_PU
    wanted[negligible, idx_brch.BR_R], wanted[negligible, idx_brch.BR_X] = 0.0, _LEAST_IMPEDANCE_PU
    y_bb, y_aa, y_ab, y_ba = branch_vectors(wanted, len(wanted))
    refuse(_without_admittance(net, edges[~np.isfinite(y_aa + y_ab + y_ba + y_bb)]))
    y_series = 1 / (wanted[:, idx_brch.BR_R] + 1j * wanted[:, idx_brch.BR_X])
    admittances = {"y_aa": y_aa, "y_ab": y_ab, "y_ba": y_ba, "y_bb": y_bb, "y_series": y_series}
    return Electrical(
        records(BRANCH, len(edges), per_a=per_a, per_b=per_b, **admittances),
        buses[:, idx_bus.GS] + 1j * buses[:, idx_bus.BS],
        buses[:, idx_bus.PD] + 1j * buses[:, idx_bus.QD],
    )


def _pandapower_matrices(net: pandapowerNet) -> tuple[Floats, dict[str, int], Floats]:
    """The branch matrix with the first row of each table, and the bus matrix.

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
    bare["sn_mva"], bare["_pd2ppc_lookups"], bare["_options"] = 1.0, {}, {}
    _add_ppc_options(
        bare,
        mode="pf",
        calculate_voltage_angles=True,
        trafo_model=_option(net, "trafo_model", "t"),
        trafo3w_losses=_option(net, "trafo3w_losses", "hv"),
        consider_line_temperature=_option(net, "consider_line_temperature", False),
        switch_rx_ratio=_SWITCH_R_TO_X,
        check_connectivity=False,
        enforce_p_lims=False,
        enforce_q_lims=False,
        recycle=None,
    )
    try:
        with np.errstate(all="ignore"):
            matrices, _ = _pd2ppc(bare)
    except (UserWarning, ValueError, KeyError, AttributeError, TypeError, FloatingPointError) as error:
        raise InputError(
            f"pandapower cannot read the network's electrical data ({type(error).__name__}: {error}); "
            "make sure that pandapower.runpp solves it, or assess it with power_flow=False."
        ) from error
    spans = bare["_pd2ppc_lookups"]["branch"]
    first_rows = {table: spans[table][0] for table in _BRANCH_TABLES if table in spans}
    return matrices["branch"].real, first_rows, matrices["bus"][bare["_pd2ppc_lookups"]["bus"][net.bus.index]]


def _option(net: pandapowerNet, name: str, default: Any) -> Any:
    return (net.get("user_pf_options") or {}).get(name, default)


def _loading_per_current(net: pandapowerNet, table: str, rows: Ints, windings: Ints) -> tuple[Floats, Floats]:
    """One over the rated current at each end, as `runpp` works out loadings; 0 where there is no rating."""

    def column(name: str, default: float = np.nan) -> Floats:
        return numbers(net, table, name, default)[rows]

    def bus_kv(end: str) -> Floats:
        return numbers(net, "bus", "vn_kv")[bus_rows(net, table, end)[rows]]

    derating = column("df", 1.0) * column("parallel", 1.0)
    if table == "line":
        rated_ka = np.where(has_rating(net)[rows], column("max_i_ka") * derating, np.inf)
        return 1 / (np.sqrt(3) * rated_ka * bus_kv("from_bus")), 1 / (np.sqrt(3) * rated_ka * bus_kv("to_bus"))
    if table == "trafo":
        high, low = (column(f"vn_{s}_kv") / bus_kv(f"{s}_bus") / (column("sn_mva") * derating) for s in ("hv", "lv"))
        return high, low
    if table == "trafo3w":
        sides = [column(f"vn_{s}_kv") / bus_kv(f"{s}_bus") / column(f"sn_{s}_mva") for s in ("hv", "mv", "lv")]
        outer = np.choose(windings, sides)
        return outer * (windings == 0), outer * (windings > 0)
    return np.zeros(len(rows)), np.zeros(len(rows))


def _switch_impedances(net: pandapowerNet) -> Complexes:
    direction = _option(net, "switch_rx_ratio", _SWITCH_R_TO_X) + 1j
    base_ohm = numbers(net, "bus", "vn_kv")[bus_rows(net, "switch")] ** 2
    return numbers(net, "switch", "z_ohm", 0.0) / base_ohm * direction / abs(direction)


def _without_admittance(net: pandapowerNet, edges: Records) -> list[str]:
    tables = [MODELLED_TABLES[table] for table in edges["table"]]
    return [
        f"{place(table, net[table].index[row])}: its data give no impedance; check them for blanks and zeros."
        for table, row in zip(tables, edges["row"], strict=True)
    ]
