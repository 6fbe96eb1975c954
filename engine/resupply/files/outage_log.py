"""Reading a utility's outage log, under the headings and in the spellings that it comes with."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from resupply.common.arguments import choice
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.files.tables.cells import Cell, heading_key
from resupply.files.tables.dates import DATE_ORDERS, Moments, read_moments
from resupply.files.tables.frames import only_table
from resupply.files.tables.stamps import DAY_S, HOUR_S
from resupply.files.tables.table import UNHEADED, Findings, Table
from resupply.grid.inputs.wording import counted
from resupply.reliability.history.log import COLUMNS, LABELS, LENGTHS, checked_log, label_key, marks_planned_work

_PARTS = {"start": ("start_date", "start", "start_time"), "end": ("end_date", "end", "end_time")}
_NAMES = tuple(dict.fromkeys((*_PARTS["start"], *_PARTS["end"], *COLUMNS)))
_NEEDED = {"start": _PARTS["start"], " or ".join(LENGTHS): (*LENGTHS, *_PARTS["end"]), "customers": ("customers",)}
_USUAL_HEADINGS = {
    "start_date": ("date", "outage date"),
    "start": ("outage start", "start date time", "time off"),
    "start_time": ("time",),
    "end": ("outage end", "end date time", "time on", "restored", "time restored"),
    "duration_h": ("duration (hours)", "duration (hrs)"),
    "duration_min": ("duration (minutes)", "duration (mins)", "ave dur. (min)", "average duration (min)"),
    "customers": (
        "customers interrupted",
        "customers affected",
        "customers restored",
        "customers off",
        "number of customers",
        "custs affected",
        "custs restored",
        "custs off",
    ),
    "event": (
        "event id",
        "event no",
        "event number",
        "incident",
        "incident id",
        "outage id",
        "incident no",
        "incident number",
    ),
    "feeder": ("feeder id", "feeder name", "circuit", "circuit id"),
    "cause": ("reason", "outage cause", "cause description", "cause desc"),
    "planned": ("is planned", "planned/unplanned"),
}
_IN_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,][0-9]{3})+")
_HOURS_AND_MINUTES = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")


def load_outages(
    source: str | os.PathLike[str] | pd.DataFrame,
    columns: Mapping[str, str | None] | None = None,
    *,
    feeders: Mapping[str, str | int] | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
) -> pd.DataFrame:
    """Read an outage log, which has a row for each interruption or for each step of its restoration.

    Args:
        source: A CSV file, a workbook, or a DataFrame with such cells. It needs `start`, `customers` (those whom the
            row restores), and `end`, `duration_h` or `duration_min`. It may have `event`, `feeder`, `cause`, `planned`,
            `element` and `element_index`. `start_date` and `start_time` do for `start`, and likewise for `end`.
        columns: The name above for each of the file's own headings, or None to leave that column out. Usual headings,
            such as "Customers Interrupted", need no entry.
        feeders: For each of the log's own feeder codes, the name or the index of that feeder's head line.
        sheet: The workbook's sheet, if several hold a log.
        date_order: "dmy", "mdy" or "ymd". It is needed only where no row shows the order.
        time_zone: The customers' zone, such as "Europe/Oslo". Durations then allow for clock changes, and times that
            state another offset are converted.

    Returns:
        The log, with `start` on the local clock, `duration_h`, `customers` and its other columns. Remarks on the
        reading are in `attrs["notes"]`, and from there in each result's assumptions.

    Raises:
        InputError: With each cell that cannot be read, its row and its remedy.

    Example:
        >>> log = rs.load_outages("outages.csv", columns={"Cust. off": "customers"}, date_order="dmy")
    """
    columns = {} if columns is None else columns
    refuse(_argument_problems(source, columns, feeders, date_order, time_zone))
    if isinstance(source, pd.DataFrame):
        table = _table_of(source)
    else:
        usual = [heading for headings in _USUAL_HEADINGS.values() for heading in headings]
        path = Path(os.path.expanduser(source))  # noqa: PTH111, as Path.expanduser raises for an unknown user
        table = only_table(path, sheet, [*usual, *_NAMES, *columns], refuse_twins=True)
    names = _names_of(table, columns)
    refuse(table.findings.problems)

    headings = {name: heading for heading, name in names.items()}
    read: dict[str, Any] = _times(table, names, date_order, time_zone) | _numbers(table, headings)
    read |= {name: table.texts(headings[name]) for name in (*LABELS, "planned") if name in headings}
    if feeders:
        read["feeder"] = _translated(table, read.get("feeder", ()), feeders)
    if not "".join(read.get("event", ())).isascii():
        read["event"] = [unicodedata.normalize("NFKC", name) for name in read["event"]]
    refuse(table.findings.problems)

    others = {heading: table.columns[heading] for heading in table.columns if heading not in (*names, UNHEADED)}
    table.note_unused(list(others))
    log = checked_log(_frame(read | others, table), f"{table.origin}, row")
    log.index = pd.RangeIndex(len(log))
    log.attrs["notes"] = tuple(table.findings.notes)
    return log


def _argument_problems(source: Any, columns: Any, feeders: Any, date_order: Any, time_zone: Any) -> Iterator[str]:
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        yield f"The log is a {type(source).__name__}; give a file or a DataFrame."
    if not isinstance(columns, Mapping) or not all(isinstance(heading, str) for heading in columns):
        raise InputError('columns is no mapping of headings to names; give one such as {"Cust. off": "customers"}.')
    for heading, name in columns.items():
        if name and name not in _NAMES:
            remedy = "the file's heading comes first, so swap the two." if heading in _NAMES else suggest(name, _NAMES)
            yield f'columns gives "{heading}" the name "{name}", which a log does not have; {remedy}'
    if not isinstance(feeders, Mapping | None):
        yield 'feeders is no mapping of codes to names; give one such as {"F07": "Mill Road"}.'
    if date_order is not None:
        yield from choice("date_order", date_order, DATE_ORDERS)
    if time_zone is not None:
        yield from choice("time_zone", time_zone, sorted(available_timezones()))


def _table_of(frame: pd.DataFrame) -> Table:
    if len(twice := frame.columns[frame.columns.duplicated()]):
        raise InputError(f"The log has the column {listing(twice)} twice; keep one.")
    cells = {str(name): own.astype(object).where(own.notna(), "").tolist() for name, own in frame.items()}
    return Table("log", "The log", cells, list(frame.index), False, Findings())


def _frame(columns: Mapping[str, Any], table: Table) -> pd.DataFrame:
    """Lists become arrays first, which spares pandas a look at each cell."""
    arrays = {
        name: np.fromiter(own, object, len(own)) if isinstance(own, list) else own for name, own in columns.items()
    }
    return pd.DataFrame(arrays, index=np.array(table.row_numbers), copy=False)


def _names_of(table: Table, columns: Mapping[str, str | None]) -> dict[str, str]:
    """The log's name for each heading that has one, or "" to leave it out. What the user says comes first."""
    by_key = {heading_key(heading): heading for heading in table.columns}
    for heading in columns:
        if heading_key(heading) not in by_key:
            table.complain(f'columns names "{heading}", which is no heading here; {suggest(heading, table.columns)}')
    names = {by_key[key]: name or "" for own, name in columns.items() if (key := heading_key(own)) in by_key}
    for known in ({name: (name,) for name in _NAMES}, _USUAL_HEADINGS):
        free = {heading_key(word): name for name in known if name not in names.values() for word in known[name]}
        names |= {heading: free[key] for key, heading in by_key.items() if key in free and heading not in names}
    if "planned" not in names.values():  # Its heading can be anything, such as "Type", but its words give it away.
        unnamed = [heading for heading in table.columns if heading not in names and heading.lower() not in COLUMNS]
        names |= dict.fromkeys([own for own in unnamed if marks_planned_work(table.columns[own])][:1], "planned")
    # A column that gives way to another must not come back under its own name.
    names |= {heading: "" for heading in table.columns if heading.lower() in COLUMNS and heading not in names}

    _check_names(table, names)
    if renamed := [own for own, name in names.items() if name and heading_key(own) != heading_key(name)]:
        readings = (f'"{heading}" as {names[heading]}' for heading in renamed)
        table.note(f"read {listing(readings, most=20)}.")
    return names


def _check_names(table: Table, names: Mapping[str, str]) -> None:
    for name in _NAMES:
        rivals = [f'"{heading}"' for heading in names if names[heading] == name]
        if len(rivals) > (2 if name in _PARTS else 1):
            table.complain(f"the columns {listing(rivals)} all stand for {name}; name just one of them in columns.")
    for needed, parts in _NEEDED.items():
        if not set(parts) & set(names.values()):
            headings = listing((f'"{heading}"' for heading in table.columns), most=30)
            how = f'--columns "HEADING={needed.split()[0]}"'
            table.complain(f"no column is {needed}; say in columns which one is ({how}). The headings are {headings}.")
    if not len(table):
        table.complain("it has no rows; give one for each interruption.")


def _translated(table: Table, codes: Sequence[str], feeders: Mapping[str, str | int]) -> list[str]:
    """A code without an entry stays as it is."""
    by_key = {label_key(str(code)): str(name) for code, name in feeders.items()}
    names = {code: by_key.get(label_key(code), code) for code in set(codes)}
    if by_key.keys().isdisjoint(map(label_key, names)):
        table.complain(f"no row has any of the codes in feeders, {listing(feeders)}; put the log's own code first.")
    return [names[code] for code in codes]


def _numbers(table: Table, headings: Mapping[str, str]) -> dict[str, Floats]:
    # Under the log's own names, the reader knows each column's unit.
    names = [name for name in ("duration_h", "duration_min", "customers", "element_index") if name in headings]
    cells = {name: table.columns[headings[name]] for name in names}
    cells["customers"] = _as_counts(cells["customers"])
    if "duration_h" in cells:
        cells["duration_h"] = list(map(_as_hours, cells["duration_h"]))
    return replace(table, columns=cells).numbers(cells)


def _as_hours(cell: Cell) -> Cell:
    """A duration, with 1:30 as 1.5."""
    if isinstance(cell, timedelta):
        return cell.total_seconds() / HOUR_S
    if ":" in str(cell) and (parts := _HOURS_AND_MINUTES.fullmatch(str(cell))):
        return int(parts[1]) + int(parts[2]) / 60 + float(parts[3] or 0) / HOUR_S
    return cell


def _as_counts(cells: Sequence[Cell]) -> Sequence[Cell]:
    """Customers are whole, so 1,250 and 1.250 are both 1250, unless the column is written with decimals."""
    written = {cell for cell in set(cells) if isinstance(cell, str) and cell}
    marked = {cell for cell in written if "," in cell or "." in cell}
    padded = marked == written and all(cell.endswith("000") for cell in marked)
    if not marked or padded or not all(map(_IN_THOUSANDS.fullmatch, marked)):
        return cells
    whole: dict[Cell, Cell] = {cell: re.sub("[.,]", "", cell) for cell in marked}
    return [whole.get(cell, cell) for cell in cells]


def _times(table: Table, names: Mapping[str, str], date_order: str | None, time_zone: str | None) -> dict[str, Any]:
    """`start` on the local clock, and `end` as far from it as the time that really passed."""
    headings = {name: [own for part in parts for own in names if names[own] == part] for name, parts in _PARTS.items()}
    moments = read_moments(table, {name: own for name, own in headings.items() if own}, date_order)
    start = moments["start"]
    if start.days is None:
        table.complain(f'"{headings["start"][0]}" holds no dates; name the column that does as start_date in columns.')
    if start.days is None or table.findings.problems:
        return {}
    start_s = start.days * DAY_S + start.seconds
    start_utc_s = _utc_s(start_s, start.offset_s, time_zone)
    local = _as_times(start_s)
    if time_zone:
        local = _as_times(start_utc_s).tz_localize("UTC").tz_convert(time_zone).tz_localize(None)
    if (end := moments.get("end")) is None:
        return {"start": local}

    end_s = _end_s(table, end, start.days, start_s)
    elapsed_s = _utc_s(end_s, end.offset_s, time_zone) - start_utc_s
    # The hour in which the clocks go back comes twice.
    elapsed_s = np.where(elapsed_s < 0, _utc_s(end_s, end.offset_s, time_zone, first=False) - start_utc_s, elapsed_s)
    by_clock = np.isnan(elapsed_s) & np.isfinite(end_s)
    if not {"duration_h", "duration_min"} & set(names.values()):
        _check_times_of_day(table, {headings[name][-1]: own for name, own in moments.items()})
        if by_clock.any():
            table.note("without a time_zone, an interruption across a clock change is an hour too long or too short.")
    return {"start": local, "end": local + np.where(by_clock, end_s - start_s, elapsed_s).astype("timedelta64[s]")}


def _as_times(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype("datetime64[s]")).as_unit("ns")


def _check_times_of_day(table: Table, moments: Mapping[str, Moments]) -> None:
    """A duration from dates alone would be wrong by hours."""
    for heading, own in moments.items():
        if (own.seconds > 0).any() or np.isnan(own.seconds).all():
            continue
        if any(":" in str(cell) for cell in table.columns[heading]):
            table.note(f'every time in "{heading}" is midnight; if another column has the time of day, name it.')
        else:
            table.complain(f'"{heading}" has no times of day; name start_time and end_time in columns, or a duration.')


def _end_s(table: Table, end: Moments, start_days: Floats, start_s: Floats) -> Floats:
    if end.days is not None:
        return end.days * DAY_S + end.seconds
    same_day_s = start_days * DAY_S + end.seconds
    next_day = same_day_s < start_s
    table.note(
        "the end has no date, so no interruption lasts a day or more, "
        f"and the end of {counted(next_day.sum(), 'row')} is taken to be after midnight."
    )
    return same_day_s + DAY_S * next_day


def _utc_s(clock_s: Floats, offset_s: Floats, time_zone: str | None, *, first: bool = True) -> Floats:
    """Seconds since 1970 in UTC, by the offset that is stated or else by the zone; NaN with neither."""
    if time_zone is None:
        return clock_s - offset_s
    clock = _as_times(clock_s)
    in_zone = clock.tz_localize(time_zone, ambiguous=np.full(len(clock), first), nonexistent=pd.Timedelta(hours=1))
    zone_s = (clock - in_zone.tz_convert(None)).total_seconds().to_numpy()
    return clock_s - np.where(np.isnan(offset_s), zone_s, offset_s)
