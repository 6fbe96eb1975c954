"""The table of a CSV file, whatever its encoding and delimiter."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from resupply.common.errors import InputError
from resupply.files.limits import check_cells, cut_off
from resupply.files.tables.cells import heading_key
from resupply.files.tables.decoding import KnownNames, decode
from resupply.files.tables.header import HEADER_WITHIN_ROWS, find_header, find_table, heading_hits
from resupply.files.tables.table import Findings, Table

# The comma comes last, as it also stands in numbers and titles.
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[ ,;]*(?=[\r\n])', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_SAMPLE = 1_000_000
_END = "\x1a"
_LONG = 1_000_000
_AS_TEXT = {
    "header": None,
    "dtype": object,
    "na_filter": False,
    "skip_blank_lines": False,
    "skipinitialspace": True,
    "engine": "c",
}


def csv_table(
    contents: bytes, path: Path, expected: Collection[str], findings: Findings, known_names: KnownNames = tuple
) -> Table:
    """The table in the contents of a CSV file. The `expected` headings help to find its delimiter and its header."""
    origin = str(path)
    text, code_page = decode(contents, origin, known_names)
    if not text.isascii() or _END in text:
        text = _INVISIBLE.sub("", text)
    if declared := _DECLARED.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:_SAMPLE], candidate, expected))
    check_cells(origin, text.count(delimiter) + text.count("\n"))
    find = partial(find_table, expected=expected, origin=origin, label=path.name, delimiter=delimiter)
    table = _long_table(text, delimiter, find, findings)
    if table is None:
        rows = _all_rows(text, delimiter, origin)
        table = find(rows, findings=findings)
        if not text.endswith(("\n", "\r")) and _ends_short(rows, table):
            raise cut_off(origin, f"its last row, {len(rows)}, has fewer cells than all others")
    if code_page:
        table.note(f"it is not Unicode, and was read in the code page {code_page}.")
    return table


def _all_rows(text: str, delimiter: str, origin: str) -> list[list[str]]:
    try:
        *rows, last = _rows(f"{text}\n{_END}", delimiter)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{origin}: this is not a CSV table ({error}); look for a quote that is not closed.") from None
    if last != [_END]:
        raise InputError(
            f"{origin}, row {len(rows) + 1}: a quote is left open; close it, or copy a cut-off file again."
        )
    return rows


def _long_table(text: str, delimiter: str, find: Callable[..., Table], findings: Findings) -> Table | None:
    """The quick way for a long file: its top is read row by row, and the rest by pandas. None if anything is amiss."""
    if len(text) <= _LONG:
        return None
    top = text[: text.find("\n", _LONG // 10) + 1]
    try:
        rows = _all_rows(top, delimiter, "")[:-1]
        table = find(rows, findings=Findings())
        rest = pd.read_csv(io.BytesIO(text[len(top) :].encode()), sep=delimiter, **_AS_TEXT)
    except ValueError:
        return None
    may_be_cut_off = not text.endswith(("\n", "\r")) and rest.iloc[-1, -1] == ""
    if may_be_cut_off or table.findings != Findings() or {len(table.columns), rest.shape[1]} != {max(map(len, rows))}:
        return None
    cells = [np.fromiter(map(str.strip, column), object, len(rest)) for column in rest.to_numpy().T]
    filled = np.flatnonzero(np.any([column != "" for column in cells], axis=0))
    for name, more in zip(table.columns, cells, strict=True):
        table.columns[name] = [*table.columns[name], *more[filled].tolist()]
    row_numbers = [*table.row_numbers, *(len(rows) + 1 + filled).tolist()]
    return replace(table, row_numbers=row_numbers, findings=findings)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True):
        yield list(map(str.strip, row))


def _fit(sample: str, delimiter: str, expected: Collection[str]) -> tuple[int, float]:
    """How many expected headings a delimiter brings out, and the share of rows that it splits as it does the header."""
    try:
        rows = list(islice(filter(any, _rows(sample, delimiter)), 2 * HEADER_WITHIN_ROWS))
    except csv.Error:
        return 0, 0.0
    if (number := find_header(rows, expected)) is None:
        return 0, 0.0
    header = rows[number]
    hits = heading_hits(header, set(map(heading_key, expected)))
    # A single column of decimal commas splits evenly too, but into a header of numbers.
    if len(header) < 2 or not any(letter.isalpha() for letter in "".join(header)):
        return hits, 0.0
    return hits, sum(len(row) == len(header) for row in rows[number:]) / len(rows)


def _ends_short(rows: list[list[str]], table: Table) -> bool:
    widths = [len(rows[number - 1]) for number in table.row_numbers]
    return len(widths) > 1 and table.row_numbers[-1] == len(rows) and widths[-1] < min(widths[:-1])
