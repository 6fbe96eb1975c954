"""Tap changers as pandapower 2 described them, restated so that pandapower 3 solves them alike.

pandapower's own conversion guesses the kind of tap changer from the size of its steps, and leaves tap-dependent
impedances in a form that `runpp` ignores once the table has the column `tap_dependency_table`.
"""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing

_IMPEDANCES = {
    "trafo": ["vk_percent", "vkr_percent"],
    "trafo3w": [f"{part}_{side}_percent" for side in ("hv", "mv", "lv") for part in ("vk", "vkr")],
}
_TABLE = "trafo_characteristic_table"
_MOST_STEPS = 1000  # A real tap changer has a few dozen.


def restate_tap_changers(net: pandapowerNet, saved_trafo: pd.DataFrame) -> None:
    """Give each tap changer of a converted net the kind that `tap_phase_shifter` stated in the file."""
    for tap in ("tap", "tap2"):
        if f"{tap}_phase_shifter" in saved_trafo and f"{tap}_changer_type" in net.trafo:
            kinds = net.trafo[f"{tap}_changer_type"].replace("Ideal", "Ratio")
            net.trafo[f"{tap}_changer_type"] = kinds.mask(_is_set(saved_trafo, f"{tap}_phase_shifter"), "Ideal")
    if "tap_changer_type" in net.trafo3w:
        net.trafo3w["tap_changer_type"] = net.trafo3w["tap_changer_type"].replace("Ideal", "Ratio")


def tabulate_impedances(net: pandapowerNet, *, of_version_2: bool) -> Iterator[str]:
    """Turn the characteristics of impedances into `trafo_characteristic_table`, and yield notes on what is left."""
    for table in _IMPEDANCES:
        frame = net[table]
        # A net that pandapower 3 converted itself keeps the old form, and follows it while it lacks the new column.
        is_old = of_version_2 or "tap_dependency_table" not in frame
        dependent = _is_set(frame, "tap_dependent_impedance") & is_old
        if dependent.any() and (fixed := _tabulate(net, table, dependent, of_version_2)):
            yield (
                f"{table} {listing(fixed)}: tap_dependent_impedance is set, but tap_pos or a characteristic is missing "
                f"or unusable, so the impedance stays as in the table at every tap. Give it a {_TABLE}."
            )
    at_star_point = _is_set(net.trafo3w, "tap_at_star_point") & ~_is_set(net.trafo3w, "tap_dependency_table")
    if of_version_2 and at_star_point.any():
        yield (
            f"trafo3w {listing(net.trafo3w.index[at_star_point])}: a tap at the star point acts as in pandapower 3, "
            "so off the neutral tap the voltages differ from those of pandapower 2."
        )


def _is_set(frame: pd.DataFrame, column: str) -> np.ndarray:
    return frame[column].isin([True]).to_numpy() if column in frame else np.zeros(len(frame), dtype=bool)


def _tabulate(net: pandapowerNet, table: str, dependent: np.ndarray, of_version_2: bool) -> list[Any]:
    """Returns the transformers that could not be converted."""
    frame = net[table]
    parts = [net[_TABLE]] if isinstance(net.get(_TABLE), pd.DataFrame) and len(net[_TABLE]) else []
    taken = {number for part in parts for number in part.get("id_characteristic", ())}
    # Each gets a number of its own: `runpp` mixes up transformers that share one and stand at different taps.
    free = (number for number in range(len(taken) + len(frame)) if number not in taken)
    numbers = pd.array([None] * len(frame), dtype="Int64")
    for row in np.flatnonzero(dependent):
        try:
            steps = _steps(net, table, frame.iloc[row], of_version_2)
        except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError, NotImplementedError):
            continue
        numbers[row] = next(free)
        steps.insert(0, "id_characteristic", numbers[row])
        parts.append(steps)
    if parts:
        net[_TABLE] = pd.concat(parts, ignore_index=True)
    old_columns = ["tap_dependent_impedance", *(f"{name}_characteristic" for name in _IMPEDANCES[table])]
    net[table] = frame.drop(columns=old_columns, errors="ignore").assign(
        tap_dependency_table=~numbers.isna(), id_characteristic_table=numbers
    )
    return list(frame.index[dependent & numbers.isna()])


def _steps(net: pandapowerNet, table: str, trafo: pd.Series, of_version_2: bool) -> pd.DataFrame:
    """One transformer's ratio, angle and impedances at each of its taps."""
    present = float(trafo["tap_pos"])
    taps = {present}
    lowest, highest = sorted([_number(trafo, "tap_min"), _number(trafo, "tap_max")])
    if highest - lowest < _MOST_STEPS:
        taps.update(range(math.ceil(lowest), math.floor(highest) + 1))
    steps = pd.DataFrame({"step": sorted(taps)}, dtype=np.int64 if present % 1 == 0 else float)
    ratios = [_ratio(trafo, tap, of_version_2) for tap in steps["step"]]
    steps["voltage_ratio"] = np.abs(ratios)
    steps["angle_deg"] = np.angle(ratios, deg=True)
    curves = {name: trafo.get(f"{name}_characteristic") for name in _IMPEDANCES[table]}
    if all(map(pd.isna, curves.values())):
        raise LookupError("no characteristic")
    for name, curve in curves.items():
        values = trafo[name] if pd.isna(curve) else net["characteristic"].at[curve, "object"](steps["step"].to_numpy())
        steps[name] = np.asarray(values, dtype=float)
    steps = steps[np.isfinite(steps).all(axis=1)]
    if present not in steps["step"].tolist():
        raise ValueError("no value at the present tap")
    return steps


def _ratio(trafo: pd.Series, tap: float, of_version_2: bool) -> complex:
    """What a tap multiplies the voltage of its winding by. Under a table, `runpp` no longer works that out."""
    moved = np.nan_to_num(tap - _number(trafo, "tap_neutral"))
    change = moved * np.nan_to_num(_number(trafo, "tap_step_percent")) / 100
    step_rad = math.radians(_number(trafo, "tap_step_degree"))
    has_angle = not math.isnan(step_rad)
    kind = str(trafo.get("tap_changer_type", "Ratio"))
    if kind == "Ideal":
        return cmath.rect(1.0, moved * step_rad if has_angle and step_rad else 2 * math.asin(change / 2))
    if kind not in ("Ratio", "Symmetrical"):
        return 1.0
    added = cmath.rect(change, step_rad if has_angle else 0.0)
    if _number(trafo, "tap_at_star_point") != 1:
        return 1 + added
    if of_version_2:  # It put the change on the winding's other end, and reversed it only if an angle was given.
        return 1 / (1 - added if has_angle else 1 + added)
    return 1 + added if has_angle else 1.0


def _number(trafo: pd.Series, column: str) -> float:
    return math.nan if pd.isna(trafo.get(column)) else float(trafo[column])
