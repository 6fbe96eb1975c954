"""What stands at a bus: sources, loads, generators, storage and shunts."""

import numpy as np

from resupply.files.opendss.drawing import EARTH, ROOT_3, Drawing, Element, Unmodelled, admittances, is_in_service
from resupply.files.opendss.lines import add_series_element
from resupply.files.opendss.shapes import Shapes
from resupply.grid.convert.phase_nodes import VOLTAGE_FACTOR

_EXPONENTS = {1: (0, 0), 2: (2, 2), 3: (0, 2), 5: (1, 1), 6: (0, 0), 7: (0, 2)}
"""Of the voltage in the active and the reactive power, by a load's model."""
_IMPEDANCE, _CVR, _ZIP = 2, 4, 8


def add_sources(drawing: Drawing) -> None:
    for source in drawing.circuit["vsource"]:
        with drawing.reading("vsource", source):
            near, far = (drawing.terminal(source[end], source["phases"], source["phases"]) for end in ("bus1", "bus2"))
            if near.nodes != [1, 2, 3] or set(far.nodes) != {EARTH} or source["sequence"].lower() != "positive":
                raise Unmodelled("it is no three-phase source from earth to the nodes .1.2.3; make it one.")
            kv = drawing.bus_kv[near.bus]
            x_ohm, zero_x_ohm = (max(source[name], 1e-9) for name in ("x1", "x0"))
            drawing.add(
                "ext_grid",
                bus=near.bus,
                vm_pu=source["pu"] * source["basekv"] / kv,
                va_degree=source["angle"],
                s_sc_max_mva=VOLTAGE_FACTOR * kv**2 / np.hypot(source["r1"], x_ohm),
                rx_max=source["r1"] / x_ohm,
                x0x_max=zero_x_ohm / x_ohm,
                r0x0_max=source["r0"] / zero_x_ohm,
                behind_impedance=True,
                in_service=is_in_service(source),
            )


def add_loads(drawing: Drawing, shapes: Shapes) -> None:
    for load in drawing.circuit["load"]:
        with drawing.reading("load", load):
            cells = _connection(drawing, load) | _voltage_dependence(load)
            is_one_to_earth = len(cells["phases"]) == 1
            has_band = load["model"] != _IMPEDANCE
            status = load["status"].lower()
            drawing.add(
                "load",
                **cells,
                p_mw=load["kw"] / 1000,
                q_mvar=load["kvar"] / 1000,
                scaling=drawing.circuit["loadmult"] if status == "variable" else 1.0,
                curve=None if status == "fixed" else shapes.curve_of(load),
                customers=float(load["numcust"]),
                rated_vm_pu=load["kv"] * (ROOT_3 if is_one_to_earth else 1.0) / drawing.bus_kv[cells["bus"]],
                impedance_below_pu=load["vminpu"] * has_band or np.nan,
                impedance_above_pu=load["vmaxpu"] * has_band or np.nan,
            )


def add_units(drawing: Drawing, shapes: Shapes) -> None:
    for kind in "generator", "pvsystem":
        for unit in drawing.circuit[kind]:
            with drawing.reading(kind, unit):
                if unit["model"] != 1:
                    drawing.simplify("Its model is not followed, and it gives its kW and kvar at any voltage")
                is_fixed = unit.get("status", "").lower() == "fixed"
                drawing.add(
                    "sgen",
                    **_connection(drawing, unit),
                    p_mw=unit.get("kw", unit.get("pmpp")) / 1000,
                    q_mvar=unit["kvar"] / 1000,
                    sn_mva=unit["kva"] / 1000,
                    scaling=drawing.circuit["genmult"] if kind == "generator" and not is_fixed else 1.0,
                    curve=None if is_fixed else shapes.curve_of(unit),
                )
    for unit in drawing.circuit["storage"]:
        with drawing.reading("storage", unit):
            drawing.simplify("Storage keeps its present power, and has no standby_mwh until you give it one")
            drawing.add(
                "storage",
                **_connection(drawing, unit),
                p_mw=-unit["kw"] / 1000,
                q_mvar=-unit["kvar"] / 1000,
                sn_mva=unit["kva"] / 1000,
                max_e_mwh=unit["kwhrated"] / 1000,
                min_e_mwh=unit["kwhrated"] * unit["%reserve"] / 1e5,
                soc_percent=unit["%stored"],
                round_trip_efficiency=unit["%effcharge"] * unit["%effdischarge"] / 1e4,
            )


def add_reactors_and_capacitors(drawing: Drawing) -> None:
    for kind in "reactor", "capacitor":
        for element in drawing.circuit[kind]:
            with drawing.reading(kind, element):
                count = element["phases"]
                near, far = (
                    drawing.terminal(element[end] or element["bus1"], count, count) for end in ("bus1", "bus2")
                )
                if set(near.nodes + far.nodes) == {EARTH}:
                    drawing.earthed(near, far)
                elif near.bus != far.bus and element["conn"] != "delta" and set(far.nodes) != {EARTH}:
                    add_series_element(drawing, element)
                else:
                    _add_shunt(drawing, element, far.nodes, floats=far.has_neutral and count == 3)


def _add_shunt(drawing: Drawing, element: Element, far_nodes: list[int], floats: bool) -> None:
    """An unearthed star draws what a delta of the same power does."""
    cells = _connection(drawing, element)
    if element["conn"] != "delta" and set(far_nodes) != {EARTH}:
        if element["phases"] > 1:
            raise Unmodelled("it joins the phases of one bus through bus2; give it conn=delta instead.")
        cells |= {"type": "delta", "phases": cells["phases"] + "abc"[far_nodes[0] - 1]}
    y = admittances(element)
    in_delta = cells["type"] == "delta"
    leg_y = -y[0, 1] if element["conn"] == "delta" else y[0, 0]
    kv = drawing.bus_kv[cells["bus"]]
    power = element["phases"] * leg_y.conjugate() * kv**2 / (1 if in_delta else 3)
    cells["type"] = "delta" if floats else cells["type"]
    states = "".join(map(str, element.get("states", ()))) or None
    drawing.add("shunt", **cells, p_mw=power.real, q_mvar=power.imag, vn_kv=kv, opendss_states=states)


def _connection(drawing: Drawing, element: Element) -> Element:
    """A single leg lies between its two conductors, whatever the script calls its connection."""
    count = element["phases"]
    in_delta = element["conn"] == "delta"
    terminal = drawing.terminal(element["bus1"], count, count + (count == 1 or not in_delta))
    drawing.earthed(terminal)
    if count > 3 or (count == 2 and in_delta) or (count > 1 and len(terminal.phases) != count):
        raise Unmodelled("it is neither an earthed star nor a whole delta; draw each of its legs by itself.")
    in_delta = len(terminal.phases) == 2 if count == 1 else in_delta
    return {
        "bus": terminal.bus,
        "phases": terminal.phases,
        "type": "delta" if in_delta else "wye",
        "in_service": is_in_service(element),
    }


def _voltage_dependence(load: Element) -> Element:
    if load["model"] == _ZIP:
        shares = [load["zipv"][0:2], load["zipv"][3:5]]
    else:
        exponents = (load["cvrwatts"], load["cvrvars"]) if load["model"] == _CVR else _EXPONENTS[load["model"]]
        shares = list(map(_shares_like, exponents))
    return {
        f"const_{letter}_{power}_percent": 100.0 * share
        for power, own in zip("pq", shares, strict=True)
        for letter, share in zip("zi", own, strict=True)
    }


def _shares_like(exponent: float) -> tuple[float, float]:
    """The shares of impedance and current with the slope of this power of the voltage, and mostly its bend."""
    by_impedance = exponent - 1 if 1 < exponent < 2 else exponent * (exponent - 1) / 2
    return by_impedance, exponent - 2 * by_impedance
