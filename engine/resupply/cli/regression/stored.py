"""The stored result of a study: JSON with a row to a line, so that it diffs well (docs/regression.md)."""

import json
from collections import Counter
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

import resupply
from resupply.cli.inputs import Inputs, checksum
from resupply.common.errors import InputError
from resupply.common.saving import replace_file, write_text
from resupply.report.plain import Table, flat, index_headings, plain
from resupply.report.versions import versions

FORMAT = 1
SUFFIX = ".result.json"
CODE = "resupply code"

# More digits would only show the order in which a sum was taken.
_DIGITS = 12
_NAMES_A_ROW = ("element", "element_index", "limit", "action")
_KINDS_OF_FAULT = ("kind", "first_kind", "second_element", "second_index", "second_kind")

Rows = dict[str, Any]
"""A table by the label of each row. A row is one value, or an object with a value for each column."""


class NewerFormatError(InputError):
    """A stored result that only a later Resupply can read."""


@dataclass(frozen=True)
class Stored:
    summary: str
    versions: dict[str, str]
    inputs: Inputs
    tables: dict[str, Rows]


def result_path(study: Path) -> Path:
    """Where the result of a study file is kept."""
    return study.with_name(study.stem + SUFFIX)


def as_stored(summary: str, tables: dict[str, Table], inputs: Inputs) -> Stored:
    """A result of today, as it would be read back."""
    rows = {name: _rounded(_rows(table)) for name, table in tables.items()}
    return Stored(summary, {**versions(), CODE: _code_checksum()}, inputs, rows)


def read_stored(path: Path) -> Stored:
    """The result in a file, of this format or an earlier one."""
    remedy = "once you trust today's figures, store them with `resupply check --update`."
    if not path.is_file():
        raise InputError(f"{path} is missing; {remedy}")
    try:
        fields = json.loads(path.read_bytes())
        version = fields["format"]
        if version > FORMAT:
            raise NewerFormatError(f"{path} has format {version}, and this Resupply reads up to {FORMAT}; upgrade it.")
        stored = TypeAdapter(Stored).validate_python(fields)
    except NewerFormatError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}); check that you may open it.") from None
    except (ValidationError, ValueError, LookupError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged, perhaps by a merge; restore it, or {remedy}") from None
    if not any(stored.tables.values()):
        raise InputError(f"{path} holds no figures; {remedy}")
    return stored


def write_stored(stored: Stored, path: Path) -> None:
    """Replace the file in one step, so that it is never half written."""
    replace_file(path, lambda new: write_text(new, _lines({"format": FORMAT, **asdict(stored)}) + "\n"))


def _lines(value: Any, depth: int = 0) -> str:
    """JSON with a line for each entry, down to the rows of the tables."""
    if depth == 3 or not isinstance(value, dict) or not value:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    indent = "  " * depth
    entries = (f"{indent}  {_lines(key)}: {_lines(item, depth + 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"


def _rows(table: Table) -> Rows:
    """Rows are labelled by what they are about, so that a change in their order is no change."""
    frame = flat(table)
    keys = index_headings(table)
    if "element" in frame and "element_index" in frame:
        keys = [key for key in _NAMES_A_ROW if key in frame]
        labels = [" ".join(map(str, row)) for row in plain(frame[keys].to_numpy(object))]
        if "kind" in frame:  # A permanent fault goes by its element alone, as in the results of release 1.0.
            kinds = plain(frame[frame.columns.intersection(_KINDS_OF_FAULT)].to_numpy(object))
            kinds = [[str(word) for word in row if word not in ("permanent", "", None)] for row in kinds]
            labels = [" ".join([label, *words]) for label, words in zip(labels, kinds, strict=True)]
        keys += [key for key in index_headings(table) if table.index.names == [None]]
    elif keys:
        labels = [", ".join(map(_label, keys, row)) for row in plain(frame[keys].to_numpy(object))]
    else:
        labels = [f"row {position}" for position in range(len(frame))]
    values = plain(table.tolist() if isinstance(table, pd.Series) else frame.drop(columns=keys))
    return dict(zip(_distinct(labels), values or [{}] * len(labels), strict=True))


def _label(heading: str, value: Any) -> str:
    return value if isinstance(value, str) else f"{heading} {_rounded(value)}"


def _distinct(labels: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for label in labels:
        seen[label] += 1
        distinct.append(label if seen[label] == 1 else f"{label} #{seen[label]}")
    return distinct


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:z.{_DIGITS}g}") if isinstance(value, float) else value


@cache
def _code_checksum() -> str:
    """Tells apart two states of the code that carry the same version."""
    package = Path(resupply.__file__).parent
    return checksum(sorted(package.rglob("*.py"), key=Path.as_posix))
