"""An outage log as a table: a row for each interruption, or for each step in which its customers were restored."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.errors import InputError, listing, refuse
from resupply.common.hours import HOURS_PER_YEAR, MOMENTARY_H
from resupply.grid.inputs.columns import Texts, as_numbers, given_texts
from resupply.grid.inputs.wording import FLAG_WORDS, cell_problems, counted

LENGTHS = ("duration_h", "duration_min", "end")
LABELS = ("event", "feeder", "cause", "element")
COLUMNS = ("start", *LENGTHS, "customers", *LABELS, "element_index", "planned")

_UNPLANNED = ("unplanned", "unscheduled", "not planned", "forced")
_PLANNED_WORDS = FLAG_WORDS | dict.fromkeys(("planned", "scheduled", "p", "x"), True)
_PLANNED_WORDS |= dict.fromkeys((*_UNPLANNED, "", "fault", "u"), False)
_PLANNED_WORK = re.compile(r"(?<!un)(?<!not )(planned|scheduled)|^un(planned|scheduled)$", re.IGNORECASE)
_YEAR_FIRST = r"\s*[0-9]{4}-[0-9]{2}-[0-9]{2}"
_ROUNDING_H = 0.06  # Of a duration that is given in tenths of an hour.

_Wrong = tuple[str, Bools, str]
"""A column, its wrong cells and their remedy."""


def checked_log(given: pd.DataFrame, origin: str = "log row") -> pd.DataFrame:
    """The log with `start` on the local clock, `duration_h` as the only length, and True or False in `planned`."""
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"The log is a {type(given).__name__}; give a DataFrame, or read a file with load_outages.")
    log = given.rename(columns=lambda name: str(name).lower() if str(name).lower() in COLUMNS else name)
    refuse(_layout_problems(log))
    start = _moments(log["start"])
    lengths_h = {name: _length_h(log, name, start) for name in LENGTHS if name in log}
    customers = as_numbers(log["customers"])
    marks = pd.Series(words(log, "planned"))
    planned = marks.map({word: _PLANNED_WORDS.get(label_key(word)) for word in marks.unique()})

    other_remedy = "remove the row" if log["start"].dtype.kind == "M" else "pass the table through load_outages"
    wrong = [
        ("start", start.isna().to_numpy(), f"give a time such as 2025-01-31 14:05, or {other_remedy}."),
        *_wrong_lengths(lengths_h, start),
        ("customers", ~(np.isfinite(customers) & (customers >= 0)), "give the number whom this row restores."),
        ("planned", planned.isna().to_numpy(), 'give true or false, or "planned" or "unplanned".'),
    ]
    refuse(problem for name, cells, remedy in wrong for problem in cell_problems(origin, log, name, cells, remedy))

    log = log.drop(columns=list(lengths_h)).assign(start=start.dt.tz_localize(None).array, customers=customers)
    log.insert(log.columns.get_loc("start") + 1, "duration_h", _first_given(list(lengths_h.values())))
    return log.assign(planned=planned.to_numpy(bool)) if "planned" in log else log


def words(log: pd.DataFrame, name: str) -> Texts:
    """A column as text: "" where it is blank or absent."""
    return given_texts({"log": log}, "log", name)


def label_key(word: str) -> str:
    """A cause or a feeder, however it was typed. A spreadsheet turns 007 into 7, and pandas 7 into 7.0."""
    key = " ".join(unicodedata.normalize("NFKC", word).casefold().split()).rstrip(".")
    digits = key.removesuffix(".0")
    return (digits.lstrip("0") or "0") if digits.isdecimal() else key


def labels(log: pd.DataFrame, name: str) -> Texts:
    """As `words`, with each label in its commonest spelling."""
    if name not in log:
        return words(log, name)
    word_of_row, distinct = pd.factorize(words(log, name))
    spelling = {label_key(word): word for word in distinct[np.argsort(np.bincount(word_of_row), kind="stable")]}
    return np.array([spelling[label_key(word)] for word in distinct], dtype=object)[word_of_row]


def is_planned(log: pd.DataFrame) -> Bools:
    """Which rows are planned work."""
    return log["planned"].to_numpy() if "planned" in log else np.zeros(len(log), dtype=bool)


def marks_planned_work(cells: Iterable[object]) -> bool:
    """Whether every cell says if its row was planned. Some must say "unplanned", as "no" could mean anything."""
    distinct = list(map(str, set(cells)))
    if not all(label_key(word) in _PLANNED_WORDS for word in distinct):
        return False
    keys = set(map(label_key, distinct))
    return not keys.isdisjoint(_UNPLANNED) or {"planned", "fault"} <= keys


def is_sustained(log: pd.DataFrame) -> Bools:
    """Which rows last over five minutes."""
    return log["duration_h"].to_numpy() > MOMENTARY_H


def events_of(log: pd.DataFrame) -> Ints:
    """A number for each row, which the steps of one event share.

    They have one `event` and start on one day, as a log may use its numbers again. Without `event`, they have one
    start and one feeder.
    """
    names = log["event"] if "event" in log else pd.Series("", index=log.index)
    is_named = (names.notna() & ~names.isin([""])).to_numpy()
    numbers = pd.factorize(names)[0]
    numbers[~is_named] = -1 - pd.factorize(labels(log[~is_named], "feeder"))[0]
    keys = {
        "number": numbers,
        "start": np.where(is_named, log["start"].dt.normalize(), log["start"]),
    }
    return pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()


def doubts_about(log: pd.DataFrame) -> Iterator[str]:
    """Signs that the log means something other than it is taken to."""
    if "planned" not in log and (marks := [f'"{name}"' for name in log if _speaks_of_planned_work(log[name])]):
        yield (
            f"Every row counts as unplanned, although the column {listing(marks)} speaks of planned work: "
            'mark such rows in a column named planned, or say which it is: --columns "HEADING=planned".'
        )
    if "event" in log:
        alike = log[log["start"].duplicated(keep=False).to_numpy()]
        alike = alike[alike.duplicated(["start", "duration_h"], keep=False).to_numpy()]
        if count := alike.filter(COLUMNS).duplicated().sum():
            yield f"The log has {counted(count, 'exact repeat')} of an earlier row, and each is counted."


def _speaks_of_planned_work(column: pd.Series) -> bool:
    distinct = set(map(str, column.to_numpy()[:: 1 + len(column) // 10_000])) if column.dtype.kind == "O" else ()
    return any(_PLANNED_WORK.search(word) for word in [str(column.name), *distinct])


def _layout_problems(log: pd.DataFrame) -> Iterator[str]:
    headings = list(log.columns)
    remedy = f"Its columns are {listing(headings, most=20)}: rename one, or pass the table through load_outages."
    for needed in (("start",), LENGTHS, ("customers",)):
        if not set(needed) & set(headings):
            yield f"The log has no column {' or '.join(needed)}. {remedy}"
    yield from (f"The log has the column {name} twice; keep one." for name in COLUMNS if headings.count(name) > 1)
    if not len(log):
        yield "The log has no rows; give one for each interruption."


def _moments(column: pd.Series) -> pd.Series:
    """A column as times, with NaT for a cell that is none. Text must have the year first, as 01/02 has two readings."""
    if column.dtype.kind == "M":
        return column
    text = column.astype(str)
    text = text.where(text.str.match(_YEAR_FIRST))
    offsets = text.str.extract(r":[0-9.]+\s*(Z|[+-][0-9:]+)\s*$")[0]
    if offsets[text.notna()].nunique(dropna=False) > 1:
        raise InputError(f"The log's {column.name} has several offsets from UTC; pass the table through load_outages.")
    return pd.to_datetime(text, format="ISO8601", errors="coerce")


def _length_h(log: pd.DataFrame, name: str, start: pd.Series) -> Floats:
    """The hours of each row by one of the columns that can give them."""
    column = log[name]
    if name == "end":
        end = _moments(column)
        if (end.dt.tz is None) != (start.dt.tz is None):
            raise InputError("Only one of the log's start and end has a time zone; give it to both, or to neither.")
        column = end - start
    if column.dtype.kind == "m":
        return (column / pd.Timedelta(hours=1)).to_numpy(float)
    return as_numbers(column) / (60 if name == "duration_min" else 1)


def _first_given(lengths_h: list[Floats]) -> Floats:
    first, *others = lengths_h
    return np.where(np.isnan(first), _first_given(others), first) if others else first


def _wrong_lengths(lengths_h: dict[str, Floats], start: pd.Series) -> Iterator[_Wrong]:
    taken_h = _first_given(list(lengths_h.values()))
    first = next(iter(lengths_h))
    yield first, np.isnan(taken_h) & start.notna().to_numpy(), "give the row's end or its duration, or remove the row."
    for name, hours in lengths_h.items():
        is_taken = hours == taken_h
        too_short = "that is before the start. Correct it, or give load_outages a time_zone if the clocks went back."
        yield name, is_taken & (hours < 0), too_short if name == "end" else "give a duration of 0 or more."
        yield name, is_taken & (hours > HOURS_PER_YEAR), "that makes an interruption of over a year. Correct it."
        gap_h = np.abs(hours - taken_h)
        by_a_clock_change = (name == "end") & (np.abs(gap_h - 1) <= _ROUNDING_H)
        remedy = f"that does not agree with {first}. Correct the row, or leave one of the two columns out."
        yield name, (gap_h > _ROUNDING_H) & ~by_a_clock_change, remedy
