"""Transformers and the regulators' controls. OpenDSS gives all impedances on the rating of the first winding."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from resupply.files.opendss.drawing import EARTH, ROOT_3, Drawing, Element, Terminal, Unmodelled, admittances
from resupply.grid.convert.normal_state import HIGHEST_RATIO_IN_A_LEVEL, joined
from resupply.grid.convert.phase_branches import BALANCED_V
from resupply.grid.inputs.schema import BUS_COLUMNS

_HIGHEST_FEEDER_KV = 40.0


class _Winding(NamedTuple):
    number: int
    terminal: Terminal
    kv: float
    """Between phases, or what it would be in a bank of three."""
    letters: str
    """In a vector group."""


def add_transformers(drawing: Drawing) -> None:
    controls = {own["transformer"]: own for own in drawing.circuit["regcontrol"] if own["enabled"]}
    for unit in drawing.circuit["transformer"]:
        with drawing.reading("transformer", unit):
            windings = sorted(_windings(drawing, unit), key=lambda winding: -round(winding.kv, 2))
            if len(windings) == 3 and unit["phases"] == 1:
                table = "trafo"
                windings, cells = _centre_tapped(drawing, unit, windings)
            elif len(windings) == 2 or (len(windings) == 3 and unit["phases"] == 3):
                table = "trafo" if len(windings) == 2 else "trafo3w"
                cells = (
                    _two_windings(unit, *windings) if len(windings) == 2 else _three_windings(drawing, unit, windings)
                )
            else:
                raise Unmodelled("it has too many windings; draw it as transformers of two or three.")
            sides = dict(zip((end[:2] for end in BUS_COLUMNS[table]), windings, strict=True))
            drawing.add(
                table,
                **cells,
                **{f"{side}_bus": winding.terminal.bus for side, winding in sides.items()},
                **_taps(drawing, unit, sides, controls.get(unit["name"])),
                **_failures(drawing, unit),
                pfe_kw=unit["%noloadloss"] * unit["kva"][0] / 100,
                i0_percent=np.hypot(unit["%noloadloss"], unit["%imag"]),
                max_loading_percent=100 * unit["normhkva"] / unit["kva"][0],
                in_service=unit["enabled"],
                opendss_windings="".join(str(winding.number + 1) for winding in windings),
            )
    _mark_substations(drawing)


def _windings(drawing: Drawing, unit: Element) -> Iterator[_Winding]:
    phases = unit["phases"]
    for number, (bus, connection, kv) in enumerate(zip(unit["bus"], unit["conn"], unit["kv"], strict=True)):
        terminal = drawing.terminal(bus, phases, phases + 1)
        if phases == 1:
            drawing.earthed(terminal)
            yield _Winding(number, terminal, kv * ROOT_3 if EARTH in terminal.nodes else kv, "i")
            continue
        letters = "d" if connection == "delta" else "yn"
        if letters == "yn" and terminal.has_neutral:
            is_earthed = unit["rneut"][number] >= 0 or _is_joined(drawing, bus)
            drawing.earthed(*[terminal] * is_earthed)
            letters = "yn" if is_earthed else "y"
        if (phases != 3 and letters != "yn") or EARTH in terminal.nodes[:phases]:
            raise Unmodelled("it is a delta or an unearthed star on fewer than three phases; draw it as single units.")
        yield _Winding(number, terminal._replace(nodes=terminal.nodes[:phases]), kv, letters)


def _is_joined(drawing: Drawing, connection: str) -> bool:
    """Whether a line or a reactor leads on from a winding's neutral."""
    bus, *nodes = connection.lower().split(".")
    ends = (
        own[end].lower().split(".")
        for own in (*drawing.circuit["line"], *drawing.circuit["reactor"])
        for end in ("bus1", "bus2")
    )
    return any(end[0] == bus and (nodes[-1] in end[1:] or (len(end) == 1 and nodes[-1] == "4")) for end in ends)


def _between(unit: Element, one: _Winding, other: _Winding) -> complex:
    """The short-circuit impedance, in percent."""
    reactance = unit[{1: "xhl", 2: "xht", 3: "xlt"}[one.number + other.number]]
    return complex(unit["%r"][one.number] + unit["%r"][other.number], reactance)


def _shift_degree(unit: Element, high: _Winding, low: _Winding) -> float:
    """By how much the low side lags. It is read from the admittances, as it depends on the order of the windings."""
    if unit["phases"] != 3:
        return 0.0
    y = admittances(unit).reshape(len(unit["kv"]), 4, -1, 4)[:, :3, :, :3]
    down, up = (
        BALANCED_V.conj() @ y[to.number, :, start.number] @ BALANCED_V for start, to in ((high, low), (low, high))
    )
    return float(round(np.angle(up / down, deg=True) / 2))


def _two_windings(unit: Element, high: _Winding, low: _Winding) -> Element:
    if EARTH in (high.terminal.nodes[0], low.terminal.nodes[0]):
        raise Unmodelled("a winding runs from earth to a phase; name the phase first.")
    z = _between(unit, high, low)
    return _trafo_cells(unit, high, low.terminal.phases, z, z) | {
        "vector_group": high.letters.upper() + low.letters,
        "shift_degree": _shift_degree(unit, high, low),
    }


def _centre_tapped(drawing: Drawing, unit: Element, windings: list[_Winding]) -> tuple[list[_Winding], Element]:
    high, one, other = windings
    one, other = (other, one) if one.terminal.nodes[0] == EARTH else (one, other)
    meets_at_earth = one.terminal.nodes[1] == other.terminal.nodes[0] == EARTH
    if one.terminal.bus != other.terminal.bus or one.kv != other.kv or not meets_at_earth:
        raise Unmodelled("its two low windings are no centre tap; connect equal ones to one bus, as .1.0 and .0.2.")
    halves = _between(unit, one, other)
    if not np.isclose(_between(unit, high, one), _between(unit, high, other)):
        drawing.simplify("The unequal halves of a centre-tapped winding are given their mean impedance, in")
    z = (_between(unit, high, one) + _between(unit, high, other)) / 2 - halves / 4
    cells = _trafo_cells(unit, high, one.terminal.phases + other.terminal.phases, z, halves)
    return [high, one], cells | {"vector_group": "Iii", "shift_degree": 0.0}


def _trafo_cells(unit: Element, high: _Winding, low_phases: str, z: complex, zero_z: complex) -> Element:
    before_the_core = 0.001 if high.number == 1 else 0.999  # OpenDSS puts the iron at the second winding's terminals.
    return {
        "phases": high.terminal.phases,
        "lv_phases": None if low_phases == high.terminal.phases else low_phases,
        "sn_mva": unit["kva"][0] / 1000,
        **{"vk_percent": abs(z), "vkr_percent": z.real, "vk0_percent": abs(zero_z), "vkr0_percent": zero_z.real},
        **dict.fromkeys(("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"), before_the_core),
        "starts_feeders": unit["sub"],
    }


def _three_windings(drawing: Drawing, unit: Element, windings: list[_Winding]) -> Element:
    high, middle, low = windings
    if {winding.terminal.phases for winding in windings} != {"abc"} or len({own.terminal.bus for own in windings}) < 3:
        raise Unmodelled("its three windings are not on the nodes .1.2.3 of three buses; connect them so.")
    cells: Element = {"vector_group": high.letters.upper() + middle.letters + low.letters}
    for side, one, other in ("hv", high, middle), ("mv", middle, low), ("lv", low, high):
        z = _between(unit, one, other) * min(unit["kva"][one.number], unit["kva"][other.number]) / unit["kva"][0]
        cells |= {f"sn_{side}_mva": unit["kva"][one.number] / 1000, f"vk_{side}_percent": abs(z)}
        cells[f"vkr_{side}_percent"] = z.real
    return cells | {
        "shift_mv_degree": _shift_degree(unit, high, middle),
        "shift_lv_degree": _shift_degree(unit, high, low),
    }


def _taps(drawing: Drawing, unit: Element, sides: dict[str, _Winding], control: Element | None) -> Element:
    """The rated voltages, and the tap changer of one winding. The taps of the others become part of their voltage."""
    moves = [control["tapwinding"] - 1] if control else np.flatnonzero(np.array(unit["tap"]) != 1).tolist()
    side = next((side for side, winding in sides.items() if winding.number in moves), None)
    cells: Element = {
        f"vn_{name}_kv": own.kv * (name == side or unit["tap"][own.number]) for name, own in sides.items()
    }
    if side is None:
        return cells
    lowest, highest, tap, count = (unit[name][sides[side].number] for name in ("mintap", "maxtap", "tap", "numtaps"))
    step = (highest - lowest) / max(count, 1) or 0.01
    cells |= {"tap_side": side, "tap_changer_type": "Ratio", "tap_neutral": 0.0, "tap_step_percent": 100 * step}
    cells |= {"tap_min": round((lowest - 1) / step), "tap_max": round((highest - 1) / step)}
    cells["tap_pos"] = round((tap - 1) / step, 6)
    return cells | (_set_points(drawing, unit, sides, control) if control else {})


def _set_points(drawing: Drawing, unit: Element, sides: dict[str, _Winding], control: Element) -> Element:
    label = f"regcontrol.{control['name']}"
    watched = next((own for own in sides.values() if own.number == control["winding"] - 1), None)
    has_drop = control["r"] or control["x"]
    is_plain = not (control["bus"] or control["ldc_z"] or (len(sides) == 3 and has_drop))
    if watched is None or not is_plain or not str(control["ptphase"]).isdecimal() or not control["maxtapchange"]:
        drawing.simplify(
            "The taps stay where they are, as only a regulator of its own winding's one phase acts, with", label
        )
        return {"opendss_control": label}
    if control["vlimit"] or control["reversible"] or control["cogen"]:
        drawing.simplify("The voltage limit and the settings for reverse flow are not used, of", label)
    if drawing.circuit["controls_are_off"]:
        drawing.simplify("The script turns controls off, but these act until you clear their tap_target_vm_pu", label)
    between_phases = watched.letters == "d" or (watched.letters == "i" and EARTH not in watched.terminal.nodes)
    base_v = 1000 * drawing.bus_kv[watched.terminal.bus] / (1.0 if between_phases else ROOT_3)
    ohm_per_volt = control["ptratio"] / control["ctprim"]
    return {
        "tap_target_vm_pu": control["vreg"] * control["ptratio"] / base_v,
        "tap_band_pu": control["band"] / 2 * control["ptratio"] / base_v,
        "tap_drop_r_ohm": control["r"] * ohm_per_volt,
        "tap_drop_x_ohm": control["x"] * ohm_per_volt,
        "tap_phase": watched.terminal.phases[int(control["ptphase"]) - 1] if unit["phases"] > 1 else None,
        "opendss_control": label,
    }


def _failures(drawing: Drawing, unit: Element) -> Element:
    if not {"faultrate", "pctperm"} & set(unit["given"]):
        drawing.simplify("With no faultrate, a transformer never fails, as in OpenDSS")
        return {"failure_rate_per_year": 0.0}
    permanent = unit["faultrate"] * (unit["pctperm"] / 100 if "pctperm" in unit["given"] else 1.0)
    cells = {"failure_rate_per_year": permanent, "temporary_rate_per_year": unit["faultrate"] - permanent}
    return cells | {"repair_time_h": unit["repair"] or np.nan}


def _mark_substations(drawing: Drawing) -> None:
    """Beside those that the script calls so, they are the transformers at a source, and those fed by transmission."""
    rows = drawing.rows
    links = [(own["from_bus"], own["to_bus"]) for own in rows["impedance"]]
    regulators = [own for own in rows["trafo"] if own["vn_hv_kv"] < HIGHEST_RATIO_IN_A_LEVEL * own["vn_lv_kv"]]
    links += [(own["hv_bus"], own["lv_bus"]) for own in regulators]
    station = joined(len(drawing.bus_kv), *np.array(links, dtype=np.int64).reshape(-1, 2).T)
    fed = {station[source["bus"]] for source in rows["ext_grid"]}
    for own in rows["trafo"]:
        own["starts_feeders"] |= bool(station[own["hv_bus"]] in fed or own["vn_hv_kv"] > _HIGHEST_FEEDER_KV)
