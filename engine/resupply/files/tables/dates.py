"""The times of a table's rows where those come in any order, as in a log. Nothing is guessed about 01/02/2024."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from resupply.common.arrays import Bools, Floats, Ints
from resupply.files.tables.cells import Cell
from resupply.files.tables.numbers import BLANK_WORDS
from resupply.files.tables.stamps import DATE_FORMS, DAY_S, EXCEL_DAYS_TO_1970, Stamp, day_number, read_stamp
from resupply.files.tables.table import Table

DATE_ORDERS = ("dmy", "mdy", "ymd")

_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T])[0-9]{2}:[0-9]{2}(:[0-9]{2})?")
_DATE_AND_SPACE = re.compile(r"[0-9]+[-./]\w+[-./][0-9]+ ")
_SERIAL = re.compile(r"[2-7][0-9]{4}([.,][0-9]+)?|0([.,][0-9]{3,})?")
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Moments:
    """A time for each row, by the clock that it was read from. A blank is NaN."""

    days: Floats | None
    """Since 1970; None where the table gives only the time of day."""
    seconds: Floats
    """Since midnight."""
    offset_s: Floats
    """From UTC, where the cell states it."""


@dataclass(frozen=True, eq=False)
class _Column:
    heading: str
    days: list[str]
    """The distinct dates, as `Stamp` has them."""
    day_of_row: Ints
    seconds: Floats
    """NaN for a blank, and -1 for no time that a clock could show."""
    offset_s: Floats

    @property
    def has_day(self) -> Bools:
        return np.array([day != "" for day in self.days])[self.day_of_row]

    @property
    def is_dated(self) -> bool:
        return 2 * self.has_day.sum() > np.isfinite(self.seconds).sum()


def read_moments(table: Table, headings: Mapping[str, Sequence[str]], date_order: str | None) -> dict[str, Moments]:
    """Times such as the start and the end, each from one column or from a date and a time of day.

    They are read together, as one column can show the order of day and month in another.
    """
    roles = {name: _date_and_clock([_column(table, heading) for heading in own]) for name, own in headings.items()}
    readings = {name: _readings(table, dated, date_order) for name, (dated, _) in roles.items() if dated}
    shared = [form for form in DATE_FORMS if all(form in own for own in readings.values())]
    moments = {}
    for name, (dated, clock) in roles.items():
        days = None
        if dated:
            days = _only_reading(table, dated, [readings[name][form] for form in shared or readings[name]])
        _check_clock(table, clock, is_alone=clock is not dated)
        moments[name] = Moments(days, clock.seconds, clock.offset_s)
    return moments


def _date_and_clock(columns: list[_Column]) -> tuple[_Column | None, _Column]:
    """A column of times may repeat the dates, or carry one that a spreadsheet made up."""
    dated = next((column for column in columns if column.is_dated), None)
    clock = next((column for column in reversed(columns) if column is not dated), columns[0])
    has_own_dates = clock.is_dated and len(set(clock.days) - {""}) > 1
    return clock if has_own_dates else dated, clock


def _column(table: Table, heading: str) -> _Column:
    cells = table.columns[heading]
    if (times := _iso_times(cells)) is not None:
        day_of_row, midnights = pd.factorize(times.normalize(), use_na_sentinel=False)
        days = list(midnights.strftime("%Y %m %d").fillna(""))
        seconds = (times - times.normalize()).total_seconds().to_numpy()
        return _Column(heading, days, day_of_row, seconds, np.full(len(cells), np.nan))
    return _in_two_parts(heading, cells) or _each_distinct(heading, cells)


def _in_two_parts(heading: str, cells: Sequence[Cell]) -> _Column | None:
    """The quick way for a date, a space and a time of day: far fewer of each occur than pairs of them."""
    if not _DATE_AND_SPACE.match(str(cells[0])):
        return None
    dates = _each_distinct(heading, [str(cell).partition(" ")[0] for cell in cells])
    clocks = _each_distinct(heading, [str(cell).partition(" ")[2] for cell in cells])
    if clocks.days != [""] or not np.array_equal(dates.seconds, 0 * clocks.seconds, equal_nan=True):
        return None
    return replace(dates, seconds=clocks.seconds, offset_s=clocks.offset_s)


def _each_distinct(heading: str, cells: Sequence[Cell]) -> _Column:
    cell_of_row, distinct = pd.factorize(np.array(cells, dtype=object))
    position: dict[str, int] = {}
    read = np.empty((len(distinct), 3))
    for row, stamp in enumerate(map(_stamp, distinct)):
        day = position.setdefault(stamp.day if stamp else "", len(position))
        read[row] = day, stamp.seconds if stamp else np.nan, stamp.offset_s if stamp and stamp.has_offset else np.nan
    day_of_row, seconds, offset_s = read[cell_of_row].T
    return _Column(heading, list(position), day_of_row.astype(np.int64), seconds, offset_s)


def _iso_times(cells: Sequence[Cell]) -> pd.DatetimeIndex | None:
    """The quick way, for a column that a database wrote."""
    if not (first := _ISO.fullmatch(str(cells[0]))):
        return None
    try:
        if not set(map(len, cells)) <= {0, len(first[0])}:  # type: ignore[arg-type]
            return None
        return pd.to_datetime(cells, format=f"%Y-%m-%d{first[1]}%H:%M{':%S' if first[2] else ''}", cache=False)
    except (TypeError, ValueError):
        return None


def _stamp(cell: Cell) -> Stamp | None:
    """As `read_stamp`, and also from the number of days that a spreadsheet shows in a cell without a format."""
    text = str(cell)
    if text.lower() in BLANK_WORDS:
        return None
    if _SERIAL.fullmatch(text) or (isinstance(cell, float) and 0 <= cell < 1):
        seconds = round(float(text.replace(",", ".")) * DAY_S)
        since = timedelta(seconds=seconds)
        return read_stamp(since if seconds <= DAY_S else _EPOCH + since - timedelta(days=EXCEL_DAYS_TO_1970))
    return read_stamp(cell)


def _readings(table: Table, column: _Column, date_order: str | None) -> dict[str, Floats]:
    """Each row's day, in each form that fits the whole column."""
    forms = [form for form in DATE_FORMS if date_order is None or _order_of(form) in (date_order, None)]
    # A form that fits none of the first dates is not worth trying on all.
    forms = [form for form in forms if any(day_number(day, form) is not None for day in column.days[:50])] or forms[:1]
    days = {form: np.array([day_number(day, form) for day in column.days], dtype=float) for form in forms}
    is_filled = np.isfinite(column.seconds)
    unread = {form: np.flatnonzero(np.isnan(days[form])[column.day_of_row] & is_filled) for form in forms}
    if all(map(len, unread.values())):
        order = f'in the order "{date_order}"' if date_order else "in the spelling of the other rows"
        fewest = min(unread.values(), key=len)
        table.reject(column.heading, fewest, f"give a date such as 2025-01-31, {order}.")
    return {form: days[form] for form in forms if not len(unread[form])}


def _order_of(form: str) -> str | None:
    """The order of a form that could be taken for another. A year of four digits in front settles it, as do words."""
    order = re.sub("[% ]", "", form).lower()
    return order if order in DATE_ORDERS and not form.startswith("%Y") else None


def _only_reading(table: Table, column: _Column, readings: list[Floats]) -> Floats:
    if not readings:
        return np.full(len(table), np.nan)
    first, *others = (days[column.day_of_row] for days in readings)
    for other in others:
        if len(differing := np.flatnonzero(np.abs(first - other) > 0)):
            one, another = (_EPOCH + timedelta(days=days[differing[0]]) for days in (first, other))
            remedy = (
                f"that is ambiguous, as no row shows whether it means {one:%d %B %Y} or {another:%d %B %Y}. "
                'Set date_order to "dmy", "mdy" or "ymd".'
            )
            table.reject(column.heading, differing[:1], remedy)
            break
    return first


def _check_clock(table: Table, clock: _Column, *, is_alone: bool) -> None:
    wrong = (clock.seconds < 0) | (clock.seconds > DAY_S)
    if is_alone:  # A word, or a number such as 1405, passes for a date at midnight.
        cells = table.columns[clock.heading]
        at_midnight = np.flatnonzero(clock.has_day & (clock.seconds == 0)).tolist()
        wrong[[row for row in at_midnight if ":" not in str(cells[row])]] = True
    table.reject(clock.heading, np.flatnonzero(wrong), "give a time of day such as 14:05.")
