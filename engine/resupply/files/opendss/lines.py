"""Lines, series reactors and capacitors, and the switches and protection that stand on branches."""

from typing import Any

import numpy as np

from resupply.common.arrays import Floats
from resupply.files.opendss.drawing import (
    EARTH,
    Drawing,
    Element,
    Unmodelled,
    admittances,
    is_in_service,
    open_ends,
)
from resupply.grid.inputs.opendss_marks import DEFAULT_RATE
from resupply.grid.inputs.schema import ASYMMETRIES, BUS_COLUMNS, SWITCH_LETTERS

_KM = {"mi": 1.609344, "kft": 0.3048, "km": 1.0, "m": 1e-3, "ft": 3.048e-4, "in": 2.54e-5, "cm": 1e-5, "mm": 1e-6}
_DEVICE_TYPES = {"relay": "CB", "recloser": "recloser", "fuse": "fuse", "swtcontrol": "LBS"}
_DIGITS = 10


def add_lines(drawing: Drawing) -> None:
    circuit = drawing.circuit
    units_of_code = {code["name"]: code["units"] for code in circuit["linecode"]}
    rated_codes = {code["name"] for code in circuit["linecode"] if "normamps" in code["given"]}
    for line in circuit["line"]:
        with drawing.reading("line", line):
            ends, z_ohm, charging = _series(drawing, line)
            unit = line["units"] if line["units"] in _KM else units_of_code.get(line["linecode"], "")
            if unit not in _KM and not line["switch"]:
                drawing.simplify("A length has no unit, and is shown as km, which changes no impedance and no rate, on")
            length_km = line["length"] * _KM.get(unit, 1.0)
            per_km = line["faultrate"] / _KM.get(unit, 1.0)
            permanent = per_km * line["pctperm"] / 100
            c_nf = charging.imag * 1e9 / (2 * np.pi * circuit["frequency"])
            drawing.add(
                "line",
                **ends,
                **_sequence_cells(z_ohm.real / length_km, z_ohm.imag / length_km, c_nf / length_km),
                length_km=length_km,
                max_i_ka=line["normamps"] / 1000 or np.nan,
                type="cs" if line["linetype"].lower().startswith("ug") else "ol",
                failure_rate_per_km_year=permanent,
                temporary_rate_per_km_year=per_km - permanent,
                repair_time_h=line["repair"] or np.nan,
                **{DEFAULT_RATE: np.nan if "faultrate" in line["given"] else permanent},
            )
            if line["normamps"] == 400 and line["linecode"] not in rated_codes:
                drawing.simplify("The rating is 400 A, which is OpenDSS's default, on")


def add_series_element(drawing: Drawing, element: Element) -> None:
    ends, z_ohm, _ = _series(drawing, element)
    positive, zero, _ = _sequences(z_ohm / drawing.bus_kv[ends["from_bus"]] ** 2)
    cells = {"rft_pu": positive.real, "xft_pu": positive.imag, "rtf_pu": positive.real, "xtf_pu": positive.imag}
    cells |= {"rft0_pu": zero.real, "xft0_pu": zero.imag, "sn_mva": 1.0, "in_service": is_in_service(element)}
    drawing.add("impedance", **ends, **cells)


def add_switches(drawing: Drawing) -> None:
    """A device is a switch at its terminal. So is an open terminal, and each end of a line that is disabled."""
    branches = {
        cells["opendss"]: (table, row, cells)
        for table in ("line", "trafo", "trafo3w")
        for row, cells in enumerate(drawing.rows[table])
    }
    switches: dict[tuple[str, int], list[Element]] = {}

    def add(label: str, terminal: int, **cells: Any) -> None:
        table, row, branch = branches[label]
        side = branch.get("opendss_windings", "12").find(str(terminal))
        bus = branch[BUS_COLUMNS[table][side]]
        drawing.add("switch", bus=bus, element=row, et=SWITCH_LETTERS[table], z_ohm=0.0, **cells)
        switches.setdefault((label, terminal), []).append(drawing.rows["switch"][-1])

    for kind, device_type in _DEVICE_TYPES.items():
        for device in (device for device in drawing.circuit[kind] if device["enabled"]):
            with drawing.reading(kind, device):
                if (label := str(device["switchedobj"]).lower()) not in branches:
                    drawing.simplify("Left out, as it switches neither a line nor a transformer")
                    continue
                is_closed = "open" not in np.ravel([device["state"]]) and device["action"] != "open"
                flags = {"reclosing": device.get("shots", 1) > 1, "fuse_saving": device.get("numfast", 0) > 0}
                add(label, device["switchedterm"], type=device_type, closed=is_closed, **flags)
    for kind in "line", "transformer":
        for element in (own for own in drawing.circuit[kind] if f"{kind}.{own['name']}" in branches):
            with drawing.reading(kind, element):
                label = f"{kind}.{element['name']}"
                for terminal, is_open in enumerate(open_ends(element), start=1):
                    is_open |= kind == "line" and not element["enabled"]
                    if is_open and (label, terminal) not in switches:
                        add(label, terminal, type="DS", closed=False)
                    elif is_open and all(switch["closed"] for switch in switches[label, terminal]):
                        switches[label, terminal][-1]["closed"] = False
                if element.get("switch") and not {(label, 1), (label, 2)} & switches.keys():
                    add(label, 1, type="DS", closed=True)


def _series(drawing: Drawing, element: Element) -> tuple[Element, np.ndarray, np.ndarray]:
    """The ends of an element in series, and its matrices of impedance and charging with the neutrals reduced away."""
    y = admittances(element)
    count = len(y) // 2
    near, far = (drawing.terminal(element[end], element["phases"], count) for end in ("bus1", "bus2"))
    drawing.earthed(near, far)
    own = np.flatnonzero(np.array(near.nodes) != EARTH)
    if [node == EARTH for node in near.nodes] != [node == EARTH for node in far.nodes] or near.bus == far.bus:
        raise Unmodelled("it joins a phase to earth, to a neutral or to its own bus; connect it phase to phase.")
    across = y[np.ix_(own, count + own)]
    charging = y[np.ix_(own, own)] + across
    if not abs(np.linalg.det(across)) > 0:
        raise Unmodelled("its data give no impedance; check its length and its line code.")
    ends = {"from_bus": near.bus, "to_bus": far.bus, "phases": near.phases}
    ends["to_phases"] = None if far.phases == near.phases else far.phases
    return ends, -np.linalg.inv(across), 2 * np.where(abs(charging) > 1e-13 * abs(across).max(), charging, 0)


def _sequences(matrix: Any) -> tuple[Any, Any, Any]:
    """The positive and zero sequences of the matrix's mean diagonal and mean coupling, and what they leave of it."""
    count = len(matrix)
    own = np.trace(matrix) / count
    mutual = (matrix.sum() - count * own) / max(count * (count - 1), 1)
    return own - mutual, own + 2 * mutual, matrix - mutual - (own - mutual) * np.eye(count)


def _sequence_cells(*matrices: Floats) -> Element:
    cells: Element = {}
    for matrix, letter, unit, name in zip(matrices, "rxc", ("ohm", "ohm", "nf"), ASYMMETRIES, strict=True):
        positive, zero, rest = _sequences(matrix)
        cells[f"{letter}_{unit}_per_km"] = float(f"{positive:.{_DIGITS}g}")
        cells[f"{letter}0_{unit}_per_km"] = float(f"{zero:.{_DIGITS}g}")
        is_symmetric = abs(rest).max() <= 1e-7 * abs(matrix).max()
        rows = (" ".join(f"{value:.8g}" for value in row[: place + 1]) for place, row in enumerate(rest))
        cells[name] = None if is_symmetric else " | ".join(rows)
    return cells
