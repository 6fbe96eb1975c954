"""The step of a table of curves, from its time columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from resupply.common.arrays import Ints
from resupply.files.tables.cells import heading_key
from resupply.files.tables.stamps import (
    DATE_FORMS,
    DAY_S,
    EXCEL_DAYS_TO_1970,
    HOUR_S,
    Stamp,
    day_number,
    looks_like_time,
    read_stamp,
)
from resupply.files.tables.table import UNHEADED, Table
from resupply.grid.inputs.time_steps import HOURLY_LENGTHS, TIME_COLUMNS

TIME_HEADINGS = (
    *TIME_COLUMNS,
    *("time_utc", "utc", "local_time", "time_local", "time_of_day"),
    *("hour", "hours", "time_h", "hour_of_day", "hour_of_year", "hour_ending"),
    *("zeit", "uhrzeit", "zeitstempel", "datum", "heure", "fecha", "hora"),
)

_SPELLING = "give a time such as 2025-01-31 00:15, in the spelling of the other rows."


@dataclass(frozen=True)
class Clock:
    """Equal steps from midnight."""

    step_h: float
    start: pd.Timestamp | None
    """None where the table gives no date, or one that can be read in two ways."""


def time_columns(table: Table) -> list[str]:
    """The columns that tell the time: one, or a date and a time of day."""
    names = [name for name in table.columns if name in TIME_HEADINGS or _is_time_heading(name)]
    first = next(iter(table.columns))
    if not names and len(table) and not table.holds_numbers(first) and looks_like_time(table.columns[first][0]):
        return [first]
    return [name for name in names if not table.blank(name).all()]


def read_clock(table: Table, names: Sequence[str]) -> Clock | None:
    """The step of a table, from its time columns. None if they have a problem, or there is only one row."""
    if len(table) < 2:
        return None
    name = names[-1]
    readings = list(_numeric_readings(table, name) if _all_numbers(table, names) else _text_readings(table, names))
    if not readings:
        return None
    # Which of 01/02 and 02/01 is meant shows in which gives equal steps.
    faults = [_uneven_rows(local, absolute, dated) for local, absolute, dated in readings]
    best = min(range(len(readings)), key=lambda reading: len(faults[reading]))
    local, absolute, dated = readings[best]
    step_s = _usual_step_s(absolute)
    if faults[best]:
        expected = f"{step_s / 60:g} minutes after the row above" if step_s > 0 else "later than the row above"
        table.reject(
            name, faults[best], f"that is not {expected}. Give rising times in equal steps, with none missing."
        )
        return None
    # A meter stamps each step with its end, so its day starts one step after midnight.
    if local[0] % DAY_S > step_s:
        table.reject(name, [0], "start the curves at midnight, by the clock of the network's customers.")
        return None
    if (np.diff(absolute) != step_s).any():
        table.note(f"its times pass a clock change or skip a leap day; its rows count as steps of {step_s / 60:g} min.")
    starts = {int(reading[0][0]) for reading, fault in zip(readings, faults, strict=True) if not fault}
    start = pd.Timestamp(int(local[0]), unit="s").normalize() if dated and len(starts) == 1 else None
    return Clock(step_s / HOUR_S, start)


def _is_time_heading(name: str) -> bool:
    return name != UNHEADED and heading_key(re.split(r"[(\[]", name)[0]) in TIME_COLUMNS


def _all_numbers(table: Table, names: Sequence[str]) -> bool:
    return len(names) == 1 and table.holds_numbers(names[0])


_Reading = tuple[Ints, Ints, bool]
"""Seconds on the local clock, seconds without the changes of a stated offset, and whether they count from 1970."""


def _numeric_readings(table: Table, name: str) -> Iterator[_Reading]:
    values = table.numbers([name])[name]
    if not (usable := np.abs(values) < 1e13).all():
        table.reject(name, np.flatnonzero(~usable), _SPELLING)
        return
    key = heading_key(name)
    first = values[0]
    if key.startswith("hour") or key == "timeh":
        seconds = _over_midnight(values * HOUR_S)
        dated = False
    elif key == "timemin":
        seconds = values * 60
        dated = False
    elif 20_000 < values.min() <= values.max() < 80_000:
        seconds = (values - EXCEL_DAYS_TO_1970) * DAY_S
        dated = True
    elif 5e8 < values.min() <= values.max() < 5e9 or 5e11 < values.min() <= values.max() < 5e12:
        seconds = values / (1000 if first > 5e9 else 1)
        dated = True
    elif len(values) in HOURLY_LENGTHS and (np.diff(values) == 1).all() and first in (0, 1):
        seconds = values * HOUR_S
        dated = False
    else:
        table.reject(name, [0], 'a plain number has no unit. Head the column "hour" if it counts hours, or give times.')
        return
    rounded = _to_minutes(seconds)
    yield rounded, rounded, dated


def _text_readings(table: Table, names: Sequence[str]) -> Iterator[_Reading]:
    stamps = _stamps(table, names)
    seconds = np.array([stamp.seconds for stamp in stamps])
    offsets = np.array([stamp.offset_s for stamp in stamps])
    codes, days = pd.factorize(np.array([stamp.day for stamp in stamps], dtype=object))
    if list(days) == [""] and (seconds >= 0).all():
        local = _to_minutes(_over_midnight(seconds))
        yield local, local - offsets, False
        return
    unread: list[np.ndarray] = []
    for form in DATE_FORMS:
        numbers = np.array([day_number(day, form) for day in days], dtype=float)[codes]
        unread.append(np.flatnonzero(np.isnan(numbers) | (seconds < 0)))
        if not len(unread[-1]):
            local = _to_minutes(numbers * DAY_S + seconds)
            yield local, local - offsets, True
    if all(map(len, unread)):
        fewest = min(unread, key=len)
        table.reject(names[0], np.flatnonzero(seconds < 0) if list(days) == [""] else fewest, _SPELLING)


def _stamps(table: Table, names: Sequence[str]) -> list[Stamp]:
    """Each row's time. Of several columns, the first with dates gives the day, and the first with times the time."""
    columns = [list(map(read_stamp, table.columns[name])) for name in names if not table.holds_numbers(name)]
    dated = next((stamps for stamps in columns if stamps[0].day), None)
    timed = next((stamps for stamps in columns if any(stamp.seconds for stamp in stamps)), None)
    if timed is None and (hours := [name for name in names if name.startswith("hour") and table.holds_numbers(name)]):
        values = table.numbers(hours)[hours[0]]
        timed = [Stamp("", round(hour * HOUR_S) if 0 <= hour <= 24 else -1) for hour in values]
    if dated and timed:
        return [Stamp(day.day, clock.seconds, clock.offset_s) for day, clock in zip(dated, timed, strict=True)]
    return dated or timed or [Stamp("", -1)] * len(table)


def _over_midnight(seconds: np.ndarray) -> np.ndarray:
    """Times of day, counted on where they start again."""
    return seconds + DAY_S * np.append(0, np.cumsum(np.diff(seconds) < -DAY_S / 2))


def _to_minutes(seconds: np.ndarray) -> Ints:
    """Whole seconds, at the minute where they are within two of one: a filled-down column of times drifts."""
    minutes = np.round(seconds / 60) * 60
    return np.where(np.abs(seconds - minutes) <= 2, minutes, np.round(seconds)).astype(np.int64)


def _usual_step_s(seconds: Ints) -> int:
    gaps, counts = np.unique(np.diff(seconds), return_counts=True)
    return int(gaps[np.argmax(counts)])


def _uneven_rows(local: Ints, absolute: Ints, dated: bool) -> list[int]:
    """The rows that do not follow the one above by one step, clock changes and a left-out 29 February aside."""
    step_s = _usual_step_s(absolute)
    gaps = np.diff(absolute)
    if not 0 < step_s <= 7 * DAY_S:
        return [1]
    uneven = []
    last_slip_s = 0
    for row in np.flatnonzero(gaps != step_s):
        slip_s = int(gaps[row]) - step_s
        due = pd.Timestamp(int(local[row]) + step_s, unit="s") if dated else None
        if due and abs(slip_s) == HOUR_S and slip_s != last_slip_s and _clocks_may_change(due):
            last_slip_s = slip_s
        elif not (due and slip_s == DAY_S and (due.month, due.day) == (2, 29)):
            uneven.append(int(row) + 1)
    return uneven


def _clocks_may_change(moment: pd.Timestamp) -> bool:
    """Early on a Sunday in spring or autumn. At any other time, a gap of an hour is a missing row."""
    return moment.day_name() == "Sunday" and moment.hour <= 4 and moment.month in (3, 4, 9, 10, 11)
