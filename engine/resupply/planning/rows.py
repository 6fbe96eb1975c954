"""The user's own tables of named rows, such as components or failure modes, read and checked."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from resupply.common.arguments import number
from resupply.common.errors import InputError, listing

Table: TypeAlias = "pd.DataFrame | Sequence[Mapping[str, Any]]"
"""A frame or a list of rows. Each row has a `name`; a frame may hold the names in its index."""


@dataclass(frozen=True)
class Column:
    """A column of numbers. A blank takes `default`, which may be NaN; with no default it must be filled."""

    name: str
    default: float | None = None
    above: float | None = None
    least: float | None = 0.0
    most: float | None = None

    def problems(self, label: str, cell: Any) -> Iterator[str]:
        if not is_blank(cell):
            least = self.least if self.above is None else None
            yield from number(f"{label}: {self.name}", _parsed(cell), above=self.above, least=least, most=self.most)
        elif self.default is None:
            yield f"{label}: {self.name} is blank; give a number."


class Rows(NamedTuple):
    """A table's numbers by name, NaN where one is refused, with what is wrong and what the user should be told."""

    frame: pd.DataFrame
    problems: list[str]
    notes: list[str]


def read_rows(label: str, table: Table, columns: Sequence[Column]) -> Rows:
    """The columns of the table that messages call `label`."""
    given = _named_frame(label, table)
    names = ["" if is_blank(name) else str(name).strip() for name in given["name"]]
    problems = list(_name_problems(label, names))
    absent = [column.name for column in columns if column.name not in given]
    unused = [str(heading) for heading in given if heading not in ("name", *(column.name for column in columns))]
    for heading in unused:
        if nearest := get_close_matches(heading.lower(), absent, n=1, cutoff=0.7):
            problems.append(f'{label} table: the column "{heading}" is unknown; did you mean "{nearest[0]}"?')
    values: dict[str, list[Any]] = {}
    for column in columns:
        if column.name in absent and column.default is None:
            problems.append(f"{label} table: the column {column.name} is missing; add it.")
            values[column.name] = [math.nan] * len(names)
            continue
        cells = given[column.name] if column.name in given else [None] * len(names)
        values[column.name] = []
        for name, cell in zip(names, cells, strict=True):
            problems += (found := list(column.problems(f'{label} "{name}"', cell)))
            values[column.name].append(math.nan if found else column.default if is_blank(cell) else _parsed(cell))
    notes = list(given.attrs.get("notes", ()))
    notes += [f"These columns of the {label} table are not used: {listing(unused)}."] if unused else []
    return Rows(pd.DataFrame(values, index=pd.Index(names, name="name"), dtype=float), problems, notes)


def sum_problems(label: str, probabilities: Iterable[float]) -> Iterator[str]:
    """Probabilities of outcomes that exclude each other and leave nothing out."""
    total = math.fsum(probabilities)
    if abs(total - 1) > 1e-6:
        yield f"{label}: the probabilities sum to {total:.8g}; make them sum to 1."


def ranks(values: pd.Series, *, highest_first: bool = True) -> pd.Series:
    """Places from 1. Values that differ by round-off alone share a place, and NaN has none."""
    return rounded(values).rank(method="min", ascending=not highest_first).astype("Int64")


def rounded(values: pd.Series) -> pd.Series:
    """Values to ten significant digits, so that equal figures sort alike on every machine."""
    return values.map(lambda value: float(f"{value:.9e}"))


def largest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows in falling order of a column. Those that tie stay as they were given."""
    return table.sort_values(column, ascending=False, kind="stable", key=rounded)


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty, in any of the ways that frames and files have of saying so."""
    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def _parsed(cell: Any) -> Any:
    try:
        return float(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def _named_frame(label: str, table: Table) -> pd.DataFrame:
    if isinstance(table, Sequence) and all(isinstance(row, Mapping) for row in table):
        table = pd.DataFrame(list(table), dtype=object)
    if not isinstance(table, pd.DataFrame) or len(table) == 0:
        raise InputError(f"The {label} table has no rows; give a DataFrame, or a list with a dict for each row.")
    if table.columns.has_duplicates:
        raise InputError(
            f"The {label} table has the column {listing(table.columns[table.columns.duplicated()])} twice; keep one."
        )
    if "name" in table:
        return table
    if table.index.name != "name" and table.index.inferred_type != "string":
        raise InputError(f"{label} table: the column name is missing; add it.")
    return table.assign(name=table.index)


def _name_problems(label: str, names: list[str]) -> Iterator[str]:
    seen = set()
    for row, name in enumerate(names, start=1):
        if not name:
            yield f"{label} table, row {row}: name is blank; give one."
        elif name in seen:
            yield f'{label} "{name}" is listed twice; give each row a name of its own.'
        seen.add(name)
