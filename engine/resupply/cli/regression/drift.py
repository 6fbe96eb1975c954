"""What moved between a stored result and today's, and what could have moved it."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

from resupply.cli.regression.stored import CODE, Rows, Stored
from resupply.common.errors import listing

# Below these, a difference is the noise of floating point: in itself, and beside the largest figure of its column.
_NOISE = 1e-12
_NOISE_OF_COLUMN = 1e-11
_WORDING = ("name", "detail")
_ABSENT = "(absent)"


@dataclass(frozen=True)
class Drift:
    """One figure that moved. `row` or `column` is empty where the table has none, or where all of it came or went."""

    table: str
    row: str
    column: str
    stored: Any
    now: Any

    def __str__(self) -> str:
        place = ", ".join(filter(None, (self.table, self.row, self.column)))
        if _ABSENT in (self.stored, self.now):
            return f"{place} is new" if self.stored == _ABSENT else f"{place} is gone"
        has_ratio = _is_number(self.stored) and _is_number(self.now) and 0 < abs(self.stored) < math.inf
        change = f" ({(self.now - self.stored) / abs(self.stored) * 100:+.3g} %)" if has_ratio else ""
        digits = next((n for n in range(6, 12) if _shown(self.stored, n - 1) != _shown(self.now, n - 1)), 12)
        return f"{place} was {_shown(self.stored, digits)}, is now {_shown(self.now, digits)}{change}"


def drifts(stored: Stored, now: Stored, tolerance: float) -> list[Drift]:
    """Each figure that moved past the tolerance. Tables and columns that a later release adds are no drift."""
    found: list[Drift] = []
    for table, rows in stored.tables.items():
        if table in now.tables:
            found += _table_drifts(table, rows, now.tables[table], tolerance)
        else:
            found.append(Drift(table, "", "", None, _ABSENT))
    return found


def changes(stored: Stored, now: Stored) -> list[str]:
    """A sentence each on whether the inputs, Resupply or a library changed; none if nothing did."""
    files = [name for name, checksum in now.inputs.files.items() if stored.inputs.files.get(name, checksum) != checksum]
    inputs = [*_changed_options(stored.inputs.options, now.inputs.options), *(f"{name} was edited" for name in files)]
    moved = {
        name: f"from {was} to {now.versions[name]}"
        for name, was in stored.versions.items()
        if now.versions.get(name, was) != was
    }
    release = moved.pop("resupply", None)
    code = moved.pop(CODE, None)
    sentences = [f"The inputs changed: {'; '.join(inputs)}."] if inputs else []
    if release or code:
        sentences.append(f"Resupply changed {release}." if release else "Resupply's code changed, in the same version.")
    if moved:
        sentences.append(f"A library changed: {listing((f'{name} {move}' for name, move in moved.items()), 20)}.")
    return sentences


def _table_drifts(table: str, stored: Rows, now: Rows, tolerance: float) -> Iterator[Drift]:
    largest: dict[str, float] = defaultdict(float)
    for column, value in chain.from_iterable(row.items() for row in stored.values() if isinstance(row, dict)):
        if _is_number(value):
            largest[column] = max(largest[column], abs(value))
    for label, row in stored.items():
        if label not in now:
            yield Drift(table, _named(label, row), "", None, _ABSENT)
            continue
        for column, was in _cells(row).items():
            value = _cells(now[label]).get(column, _ABSENT)
            if column not in _WORDING and not _same(was, value, tolerance, _NOISE_OF_COLUMN * largest[column]):
                yield Drift(table, _named(label, row), column, was, value)
    for label, row in now.items():
        # A new entry of a Series is a new kind of figure, like a new column.
        if label not in stored and isinstance(row, dict):
            yield Drift(table, _named(label, row), "", _ABSENT, None)


def _same(stored: Any, now: Any, tolerance: float, noise: float) -> bool:
    if _is_number(stored) and _is_number(now):
        return math.isfinite(stored) and abs(now - stored) <= max(tolerance * abs(stored), noise, _NOISE)
    if isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        return all(_same(was, value, tolerance, noise) for was, value in zip(stored, now, strict=True))
    return stored == now


def _changed_options(stored: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for key in {**stored, **now}:
        if stored.get(key) != now.get(key):
            was, value = (_shown(options[key]) if key in options else "the default" for options in (stored, now))
            yield f"{key} was {was}, is now {value}" if len(was + value) < 100 else f"{key} was edited"


def _cells(row: Any) -> dict[str, Any]:
    return row if isinstance(row, dict) else {"": row}


def _named(label: str, row: Any) -> str:
    name = _cells(row).get("name")
    return f'{label} ("{name}")' if name else label


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _shown(value: Any, digits: int = 12) -> str:
    if _is_number(value):
        return f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return "blank" if value is None else json.dumps(value, ensure_ascii=False)
