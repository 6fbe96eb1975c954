"""Checks of cells against each other. What `runpp` refuses as contradictory is refused here too."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools
from resupply.common.errors import place
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import bus_rows, flags, given_numbers, given_texts, in_service, is_connected, numbers
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.inputs.schema import TRANSFORMERS
from resupply.grid.inputs.wording import cell_problems

TAP_CHANGERS = (("trafo", "tap"), ("trafo", "tap2"), ("trafo3w", "tap"))

_WINDINGS = {"trafo": ("",), "trafo3w": ("_hv", "_mv", "_lv")}


def contradictions(net: pandapowerNet, *, power_flow: bool) -> Iterator[str]:
    """A sentence for each cell that cannot be right beside another."""
    yield from _crossed(net, "bus", "min_vm_pu", "max_vm_pu", above=0.0)
    yield from _crossed(net, "storage", "min_e_mwh", "max_e_mwh", above=0.0)
    yield from _too_large(net, "storage", "soc_percent", 100, "give a number from 0 to 100.")
    if not power_flow:
        return
    yield from _too_large(net, "motor", "cos_phi", 1, "give a number above 0 and up to 1.")
    yield from _impossible_impedances(net)
    yield from tap_problems(net)
    yield from _missing_steps(net, "shunt", "step", "step", ["p_mw", "q_mvar"])
    if flow_option(net, "voltage_depend_loads"):
        yield from _voltage_dependence_above_the_whole(net)
    for table in "sgen", "gen":
        if flow_option(net, "enforce_p_lims"):
            yield from _crossed(net, table, "min_p_mw", "max_p_mw")
        if flow_option(net, "enforce_q_lims"):
            yield from _crossed(net, table, "min_q_mvar", "max_q_mvar")
            yield from _missing_capability_curves(net, table)


def rival_set_points(net: pandapowerNet) -> Iterator[str]:
    """Sources and generators that hold one busbar at different voltages, in a net that has passed all other checks."""
    if len(net.ext_grid) + len(net.gen) < 2:
        return
    busbar = read_normal_state(net).busbar
    for name, tables in ("vm_pu", ("ext_grid", "gen")), ("va_degree", ("ext_grid",)):
        first: dict[int, tuple[str, float]] = {}
        for table in tables:
            rows = np.flatnonzero(is_connected(net, table))
            values = numbers(net, table, name, 0.0)[rows].tolist()
            for index, at, value in zip(
                net[table].index[rows], busbar[bus_rows(net, table)[rows]], values, strict=True
            ):
                other, held = first.setdefault(at, (place(table, index), value))
                if abs(value - held) > 1e-8 + 1e-5 * abs(held):
                    yield (
                        f"{place(table, index)}: {name} is {value:g}, but {other} holds the same bus, or one that "
                        f"closed switches join to it, at {held:g}; give both the same."
                    )


def _crossed(net: pandapowerNet, table: str, low: str, high: str, above: float = -np.inf) -> Iterator[str]:
    highest = numbers(net, table, high)
    crossed = (numbers(net, table, low) > highest) & (highest > above)
    return cell_problems(table, net[table], low, crossed, f"that is above {high}, so correct one of them.")


def _too_large(net: pandapowerNet, table: str, name: str, most: float, remedy: str) -> Iterator[str]:
    return cell_problems(table, net[table], name, given_numbers(net, table, name) > most, remedy)


def _impossible_impedances(net: pandapowerNet) -> Iterator[str]:
    for table, windings in _WINDINGS.items():
        for winding in windings if len(net[table]) else ():
            real = f"vkr{winding}_percent"
            whole = f"vk{winding}_percent"
            size = abs(given_numbers(net, table, whole))
            wrong = in_service(net, table) & (abs(given_numbers(net, table, real)) > size) & (size > 0)
            yield from cell_problems(table, net[table], real, wrong, f"give no more than {whole}, of which it is part.")


def tap_problems(net: pandapowerNet) -> Iterator[str]:
    """The transformers that have no ratio or impedance at their `tap_pos`."""
    for table, tap in TAP_CHANGERS:
        if len(net[table]) and f"{tap}_pos" in net[table].columns:
            yield from _impossible_taps(net, table, tap)
    for table in TRANSFORMERS:
        impedances = [f"{part}{winding}_percent" for winding in _WINDINGS[table] for part in ("vk", "vkr")]
        yield from _missing_steps(net, table, "tap", "tap_pos", ["voltage_ratio", "angle_deg", *impedances])


def _impossible_taps(net: pandapowerNet, table: str, tap: str) -> Iterator[str]:
    frame = net[table]
    by_steps = in_service(net, table) & ~flags(net, table, f"{tap}_dependency_table", False)
    by_steps &= given_texts(net, table, f"{tap}_side") != ""
    kind = given_texts(net, table, f"{tap}_changer_type")
    neutral = given_numbers(net, table, f"{tap}_neutral")
    percent = given_numbers(net, table, f"{tap}_step_percent")
    degree = numbers(net, table, f"{tap}_step_degree", 0.0)
    change_percent = (given_numbers(net, table, f"{tap}_pos") - neutral) * percent
    ideal = by_steps & (kind == "Ideal")
    for name, wrong, remedy in (
        ("neutral", ideal & np.isnan(neutral), "give a number, as its changer is Ideal."),
        ("step_percent", ideal & (degree == 0) & np.isnan(percent), f"give it, or {tap}_step_degree."),
        ("step_percent", ideal & (degree != 0) & (abs(percent) > 0), f"an Ideal changer has it or {tap}_step_degree."),
        (
            "pos",
            by_steps & (kind != "") & (degree == 0) & ((change_percent <= -100) | (change_percent > 200)),
            f"no voltage is left so far from {tap}_neutral, at this {tap}_step_percent. Correct one of them.",
        ),
    ):
        yield from cell_problems(table, frame, f"{tap}_{name}", wrong, remedy)


def _missing_steps(net: pandapowerNet, table: str, prefix: str, position: str, needed: list[str]) -> Iterator[str]:
    """pandapower would take a short-circuit voltage of 1 % for a tap that its table lacks."""
    flag = f"{prefix}_dependency_table"
    if not len(net[table]) or not (tabled := in_service(net, table) & flags(net, table, flag, False)).any():
        return
    title = f"{table.removesuffix('3w')}_characteristic_table"
    known = set(_whole_rows(net, title, ["id_characteristic", "step", *needed]))
    step = given_numbers(net, table, position)
    step = np.where(np.isnan(step), given_numbers(net, table, "tap_neutral") if prefix == "tap" else 1.0, step)
    wanted = zip(given_numbers(net, table, "id_characteristic_table"), step, strict=True)
    missing = tabled & np.array([row not in known for row in wanted])
    remedy = (
        f"{title} has no row with that id_characteristic, its {position} as step, and usable numbers for "
        f"{', '.join(needed)}. Add one, or set {flag} to False."
    )
    yield from cell_problems(table, net[table], "id_characteristic_table", missing, remedy)


def _missing_capability_curves(net: pandapowerNet, table: str) -> Iterator[str]:
    needed = ["id_q_capability_curve", "p_mw", "q_min_mvar", "q_max_mvar"]
    known = [curve for curve, _ in _whole_rows(net, "q_capability_curve_table", needed)]
    missing: Bools = in_service(net, table) & flags(net, table, "reactive_capability_curve", False)
    missing &= ~np.isin(given_numbers(net, table, "id_q_capability_characteristic"), known)
    remedy = (
        f"q_capability_curve_table has no such curve, with numbers for {', '.join(needed)}. "
        "Add it, or set reactive_capability_curve to False."
    )
    return cell_problems(table, net[table], "id_q_capability_characteristic", missing, remedy)


def _whole_rows(net: pandapowerNet, title: str, names: list[str]) -> list[tuple[float, float]]:
    """The first two of these columns, in the rows that have a usable number in all of them."""
    if not isinstance(net.get(title), pd.DataFrame):
        return []
    values = np.column_stack([given_numbers(net, title, name) for name in names])
    is_divisor = np.array([name.startswith(("vk_", "voltage_ratio")) for name in names])
    whole = np.isfinite(values).all(axis=1) & values[:, is_divisor].all(axis=1)
    return [(row[0], row[1]) for row in values[whole].tolist()]


def _voltage_dependence_above_the_whole(net: pandapowerNet) -> Iterator[str]:
    for power in "pq":
        by_impedance = f"const_z_{power}_percent"
        by_current = f"const_i_{power}_percent"
        total = numbers(net, "load", by_impedance, 0.0) + numbers(net, "load", by_current, 0.0)
        remedy = f"with {by_current} that makes more than 100. Give shares of the whole load."
        yield from cell_problems("load", net.load, by_impedance, in_service(net, "load") & (total > 100), remedy)
