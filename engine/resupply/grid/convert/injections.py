"""What draws power from the nodes or gives it to them: loads, generators, storage, motors and wards."""

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Complexes, Floats, Records, records, stacked
from resupply.grid.convert.generator_limits import reactive_limits_mvar
from resupply.grid.convert.graph import Graph
from resupply.grid.inputs.columns import bus_rows, given_numbers, is_connected, is_slack, numbers, powers_mw, texts
from resupply.grid.inputs.curves import Curves
from resupply.grid.inputs.damage import Damage
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.model import FIXED, INJECTION, LOAD, NONE, RESERVE, TABLE_IDS, UNIT


def read_injections(net: pandapowerNet, graph: Graph, curves: Curves, damage: Damage, fixed: Complexes) -> Records:
    """The injections in service. `fixed` is each bus's demand that is never shed."""
    parts = [_loads(net, curves, damage), _fixed(net, graph, fixed)]
    parts += [_generators(net, table, curves) for table in ("sgen", "gen") if len(net[table])]
    if len(net.storage):
        parts += _storage(net, curves)
    return stacked(parts)


def _following_curves(net: pandapowerNet, table: str, kind: int, curves: Curves, sign: float) -> Records:
    return records(
        INJECTION,
        len(net[table]),
        node=bus_rows(net, table),
        kind=kind,
        table=TABLE_IDS[table],
        row=np.arange(len(net[table])),
        p_mw=sign * powers_mw(net, table),
        q_mvar=sign * numbers(net, table, "q_mvar", 0.0) * numbers(net, table, "scaling", 1.0),
        p_curve=curves.p[table],
        q_curve=curves.q[table],
        start_h=numbers(net, table, "island_start_h", np.inf) if kind == UNIT else np.inf,
    )


def _loads(net: pandapowerNet, curves: Curves, damage: Damage) -> Records:
    loads = _following_curves(net, "load", LOAD, curves, 1.0)
    loads["customers"] = numbers(net, "load", "customers")
    loads["rank"] = np.unique(-numbers(net, "load", "priority"), return_inverse=True)[1]
    loads["sector"] = damage.sector_ids(texts(net, "load", "sector"))
    loads["cost_scale"] = numbers(net, "load", "cost_scale")
    loads["interruptible"] = numbers(net, "load", "interruptible_share")
    loads["notice_h"] = numbers(net, "load", "interruptible_notice_h")
    loads["contract_per_kwh"] = numbers(net, "load", "interruptible_cost_per_kwh")
    if flow_option(net, "voltage_depend_loads"):
        for field, letter in ("by_current", "i"), ("by_impedance", "z"):
            p, q = (numbers(net, "load", f"const_{letter}_{power}_percent", 0.0) for power in "pq")
            loads[field] = (p + 1j * q) / 100
    loads = loads[is_connected(net, "load")]
    # A load that can turn negative is also a generator, which trips and can be curtailed like any other.
    extremes = curves.values.min(axis=0)[loads["p_curve"]], curves.values.max(axis=0)[loads["p_curve"]]
    exports = loads[(np.array(extremes) * loads["p_mw"] < 0).any(axis=0)]
    exports["kind"] = UNIT
    exports["island_mw"] = np.nan
    for field in "q_mvar", "customers", "interruptible", "by_current", "by_impedance":
        exports[field] = 0
    return stacked([loads, exports])


def _generators(net: pandapowerNet, table: str, curves: Curves) -> Records:
    units = _following_curves(net, table, UNIT, curves, -1.0)
    units["island_mw"] = given_numbers(net, table, "island_mw")
    units["min_q_mvar"], units["max_q_mvar"] = reactive_limits_mvar(net, table)
    if table == "sgen":
        q_mvar = numbers(net, table, "q_mvar", 0.0).clip(units["min_q_mvar"], units["max_q_mvar"])
        units["q_mvar"] = -q_mvar * numbers(net, table, "scaling", 1.0)
        return units[is_connected(net, table)]
    units["vm_pu"] = numbers(net, table, "vm_pu", 1.0)
    units["q_mvar"] = 0.0
    return units[is_connected(net, table) & ~is_slack(net)]


def _storage(net: pandapowerNet, curves: Curves) -> list[Records]:
    units = _following_curves(net, "storage", UNIT, curves, 1.0)
    reserves = units.copy()
    units["start_h"] = np.inf
    reserves["kind"] = RESERVE
    reserves["p_mw"] = 0.0
    reserves["q_mvar"] = 0.0
    for name in ("standby_mwh", "min_e_mwh", "max_e_mwh"):
        reserves[name] = numbers(net, "storage", name)
    reserves["standby_mw"] = numbers(net, "storage", "standby_mw", np.inf)
    reserves["island_mw"] = _converter_mw(net)
    reserves["soc"] = numbers(net, "storage", "soc_percent") / 100
    reserves["soc_curve"] = curves.soc
    reserves["efficiency"] = np.sqrt(numbers(net, "storage", "round_trip_efficiency"))
    connected = is_connected(net, "storage")
    return [units[connected], reserves[connected]]


def _converter_mw(net: pandapowerNet) -> Floats:
    limit_mw = given_numbers(net, "storage", "island_mw")
    for name in ("sn_mva", "min_p_mw", "p_mw"):
        size = np.abs(given_numbers(net, "storage", name))
        limit_mw = np.where(np.isnan(limit_mw) & (size > 0), size, limit_mw)
    return np.where(np.isnan(limit_mw), np.inf, limit_mw)


def _fixed(net: pandapowerNet, graph: Graph, demand: Complexes) -> Records:
    buses = np.flatnonzero(demand)
    xwards = np.flatnonzero(graph.inner_nodes != NONE)
    at_buses = records(INJECTION, len(buses), node=buses, table=TABLE_IDS["bus"], row=buses)
    at_buses["p_mw"] = demand[buses].real
    at_buses["q_mvar"] = demand[buses].imag
    inner = records(INJECTION, len(xwards), node=graph.inner_nodes[xwards], table=TABLE_IDS["xward"], row=xwards)
    inner["vm_pu"] = numbers(net, "xward", "vm_pu", 1.0)[xwards]
    inner["min_q_mvar"] = -np.inf
    inner["max_q_mvar"] = np.inf
    both = stacked([at_buses, inner])
    both["kind"] = FIXED
    both["start_h"] = np.inf
    return both
