"""A table of curves from a file, and its place beside the curves that a net already has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing
from resupply.files.tables.cells import folded
from resupply.files.tables.numbers import is_number
from resupply.files.tables.table import UNHEADED, Table
from resupply.files.tables.times import TIME_HEADINGS, read_clock, time_columns
from resupply.grid.inputs.columns import as_text
from resupply.grid.inputs.time_steps import TIME_COLUMNS, step_hours

CURVE_HEADINGS = (*TIME_HEADINGS, "index")


@dataclass(frozen=True, eq=False)
class FileCurves:
    """A column for each curve, after a column `time` if the file gave dates."""

    frame: pd.DataFrame
    step_h: float | None


def read_curves(table: Table, earlier: pd.DataFrame | None = None) -> FileCurves:
    """The curves of a table. A blank keeps the value of an `earlier` curve of that name and length."""
    timed = time_columns(table) if table.columns else []
    others = [name for name in table.columns if name not in (*timed, *CURVE_HEADINGS, UNHEADED)]
    names = [name for name in others if not table.blank(name).all()]
    if any(is_number(name) and not name.isdigit() for name in names):
        table.complain(f"the header is missing, as the first row is {listing(names)}; add a row that names the curves.")
    # A column of remarks has no number in it; a curve with a mistyped cell has.
    remarks = [name for name in names if not any(map(is_number, table.columns[name]))]
    remarks = remarks if len(remarks) < len(names) else []
    table.note_unused(remarks)
    _check_layout(table, names, has_times=bool(timed))

    spelling = {folded(as_text(name)): name for name in (() if earlier is None else earlier.columns)}
    columns = {}
    for heading, values in table.numbers(name for name in names if name not in remarks).items():
        name = spelling.get(folded(heading), heading)
        unread = table.no_number(heading) | np.isinf(values)
        if earlier is not None and name in earlier.columns and len(earlier) == len(table):
            values = np.where(table.blank(heading), pd.to_numeric(earlier[name], errors="coerce"), values)
            unread &= ~table.blank(heading)
        table.reject(heading, np.flatnonzero(unread), "give a number for every step.")
        columns[name] = values

    clock = read_clock(table, timed) if timed and columns else None
    if clock and clock.start is not None:
        steps = pd.to_timedelta(np.arange(len(table)) * round(clock.step_h * 3600), unit="s")
        columns = {"time": clock.start + steps, **columns}
    return FileCurves(pd.DataFrame(columns), clock.step_h if clock else None)


def lay_curves(net: pandapowerNet, table: Table) -> float | None:
    """Add a table's curves to the net's if their steps are the same, or else replace them. Returns its times' step."""
    earlier = net.get("curves")
    if not isinstance(earlier, pd.DataFrame) or earlier.empty or not earlier.columns.is_unique:
        earlier = None
    curves = read_curves(table, earlier)
    if curves.frame.empty:
        if len(table):
            table.complain("it has no curve; add a column of numbers for each.")
        return None
    if earlier is None:
        net["curves"] = curves.frame
    elif len(earlier) == len(table) and curves.step_h in (None, _step_h(net) or curves.step_h):
        _check_first_days(table, earlier, curves.frame)
        net["curves"] = earlier.reset_index(drop=True) if curves.step_h else earlier.copy()
        for name, values in curves.frame.items():
            net["curves"][name] = values.to_numpy()
    else:
        if dropped := [name for name in curve_names(earlier) if name not in curve_names(curves.frame)]:
            table.note(f"its steps are not those of the earlier curves, so these are dropped: {listing(dropped)}.")
        net["curves"] = curves.frame
        net.pop("curve_step_h", None)
    if curves.step_h:
        net["curve_step_h"] = curves.step_h
    return curves.step_h


def note_broken_day(net: pandapowerNet, table: Table) -> None:
    """Curves repeat, so a table from 00:00 to 24:00 would drift against the clock. Its step must be known by now."""
    if (step_h := _step_h(net)) and abs((days := len(table) * step_h / 24) - round(days)) * 24 > step_h / 2:
        table.note(
            f"its {len(table):,} steps of {step_h:g} h are not whole days, so they drift against the clock as they "
            "repeat; leave out the last row if it repeats the first."
        )


def curve_names(curves: object) -> list[str]:
    """The names by which elements can refer to the columns of a net's curves."""
    names = map(as_text, curves.columns) if isinstance(curves, pd.DataFrame) else ()
    return [name for name in names if name.lower() not in TIME_COLUMNS]


def _check_layout(table: Table, names: list[str], *, has_times: bool) -> None:
    firsts: dict[str, str] = {}
    for name in names:
        if (first := firsts.setdefault(folded(name), name)) != name:
            table.complain(f'"{first}" and "{name}" name one curve, as letter case does not count; rename one.')
    # In a lone column, a missing value looks like an empty row.
    gaps = np.diff(table.row_numbers)
    if not has_times and len(set(gaps)) > 1:
        first_gap = table.row_numbers[int(np.argmax(gaps > gaps.min()))] + 1
        table.note(f"empty rows count as no step, from row {first_gap} on; fill them in if values are missing there.")


def _step_h(net: pandapowerNet) -> float | None:
    try:
        return step_hours(net["curves"], net.get("curve_step_h"))
    except InputError:
        return None


def _check_first_days(table: Table, earlier: pd.DataFrame, added: pd.DataFrame) -> None:
    firsts = [frame["time"].iloc[0] if "time" in frame else frame.index[0] for frame in (added, earlier)]
    days = [f"{first.day} {first.month_name()}" for first in firsts if isinstance(first, pd.Timestamp)]
    if len(set(days)) > 1:
        table.complain(f"it starts on {days[0]}, and the earlier curves on {days[1]}; start them all on the same day.")
