"""A table found among the rows of a CSV file or a sheet, which remembers where each cell came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest

import numpy as np
from openpyxl.utils import get_column_letter

from resupply.arrays import Floats
from resupply.errors import InputError, listing
from resupply.files.cells import Cell, heading_key, near_miss, unguarded
from resupply.files.limits import check_cells
from resupply.files.numbers import BLANK_WORDS, is_number, read_numbers
from resupply.grid.columns import as_text
from resupply.grid.wording import counted, shown

Rows = Sequence[Sequence[Cell]]

UNHEADED = ""
"""The key of a first column that has no heading, which is how pandas writes an index."""

HEADER_WITHIN_ROWS = 60

_MOST_OF_A_KIND = 10
_LONGEST_QUOTE = 80
_FLAGS = dict.fromkeys(("true", "1", "1.0", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_FLAGS |= dict.fromkeys(("false", "0", "0.0", "no", "n", "falsch", "faux", "falso", "onwaar"), False)


@dataclass
class Findings:
    """What reading has turned up so far: problems, to be raised all at once, and notes for the user."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Table:
    """Cells by heading. A heading that the reader expected has the reader's spelling."""

    origin: str
    """The file, and the sheet if there is one, for problems."""
    label: str
    """The same without the file's folder, for notes, which go into reports."""
    columns: dict[str, Sequence[Cell]]
    row_numbers: Sequence[int]
    """As a spreadsheet program shows them."""
    comma_separated: bool
    findings: Findings

    def __len__(self) -> int:
        return len(self.row_numbers)

    def texts(self, name: str) -> list[str]:
        """A column as text: "" where it is blank or absent."""
        return [unguarded(as_text(cell)) for cell in self.columns[name]] if name in self.columns else [""] * len(self)

    def numbers(self, names: Iterable[str]) -> dict[str, Floats]:
        """Columns as numbers, with NaN for a blank. Ask for all at once: one can show another's decimal mark."""
        read = read_numbers({name: self.columns[name] for name in names}, comma_separated=self.comma_separated)
        for name, column in read.items():
            self.reject(name, sorted(column.remedies), column.remedies.__getitem__)
        return {name: column.values for name, column in read.items()}

    def flags(self, name: str) -> list[bool | None]:
        """A column of True and False, with None for a blank."""
        words = [word.lower() for word in self.texts(name)]
        self.reject(name, [row for row, word in enumerate(words) if word and word not in _FLAGS], "give True or False.")
        return [_FLAGS.get(word) for word in words]

    def holds_numbers(self, name: str) -> bool:
        """Whether a column has numbers and nothing else."""
        filled = set(self.columns[name]) - {""}
        return bool(filled) and all(map(is_number, filled))

    def blank(self, name: str) -> np.ndarray:
        """Which cells of a column are empty."""
        return np.array([cell == "" for cell in self.columns[name]], dtype=bool)

    def no_number(self, name: str) -> np.ndarray:
        """Which cells of a column of numbers are empty, or hold a word for that such as n/a."""
        return np.array([isinstance(cell, str) and cell.lower() in BLANK_WORDS for cell in self.columns[name]], bool)

    def complain(self, problem: str) -> None:
        """Record a problem of the whole table."""
        self.findings.problems.append(f"{self.origin}: {problem}")

    def note(self, remark: str) -> None:
        """Tell the user something about this table that is no mistake."""
        self.findings.notes.append(f"{self.label}: {remark}")

    def reject(self, name: str, rows: Iterable[int], remedy: str | Callable[[int], str]) -> None:
        """Record a problem for each of these cells. Those past the first ten share one, so as not to bury others."""

        def problem(row: int) -> str:
            cell = shown(self.columns[name][row] if name in self.columns else None)
            quoted = "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in cell[:_LONGEST_QUOTE])
            quoted += "..." * (len(cell) > _LONGEST_QUOTE)
            return f"{name or 'the first column'} is {quoted}; {remedy if isinstance(remedy, str) else remedy(row)}"

        wrong = list(rows)
        self.findings.problems += [
            f"{self.origin}, row {self.row_numbers[row]}: {problem(row)}" for row in wrong[:_MOST_OF_A_KIND]
        ]
        if rest := wrong[_MOST_OF_A_KIND:]:
            self.findings.problems.append(
                f"{self.origin}, row {listing(self.row_numbers[row] for row in rest)}: "
                f"{counted(len(rest), 'more row')} to correct. In the first, {problem(rest[0])}"
            )

    def require(self, names: Iterable[str]) -> bool:
        """Whether the table has all these columns. Each that it lacks is a problem."""
        missing = [name for name in names if name not in self.columns]
        for name in missing:
            self.complain(f"the column {name} is missing; add it. The headings are {listing(self.columns)}.")
        return not missing

    def other_columns(self, known: Collection[str]) -> list[str]:
        """The headings that are not known. A near miss of an absent column is a problem: it would be lost unseen."""
        others = []
        for heading in self.columns:
            if heading in known or heading == UNHEADED:
                continue
            if (meant := near_miss(heading, known)) and meant not in self.columns:
                self.complain(f'the column "{heading}" is not read; did you mean "{meant}"? Rename or remove it.')
            else:
                others.append(heading)
        return others

    def note_unused(self, headings: Sequence[str]) -> None:
        """List columns that are passed over."""
        if headings:
            quoted = listing((f'"{heading}"' if heading else "the first" for heading in headings), most=30)
            self.note(f"{counted(len(headings), 'unused column')}: {quoted}.")


def find_table(
    rows: Rows, expected: Collection[str], origin: str, label: str, findings: Findings, delimiter: str | None = None
) -> Table:
    """The table below the header, without titles, empty rows and empty columns. Only a CSV file has a delimiter."""
    header_row = find_header(rows, expected)
    if header_row is None:
        raise InputError(f"{origin}: the file is empty, with no header; give a row of column names, then the data.")
    header = rows[header_row]
    numbers = [number for number in range(header_row + 1, len(rows)) if _filled(rows[number])]
    if len(numbers) > 1 and _restates_units(header, rows[numbers[0]]) and any(map(_is_value, rows[numbers[1]])):
        del numbers[0]
    body = [rows[number] for number in numbers]
    check_cells(origin, len(body) * max(len(header), *map(len, body), 0))

    table = Table(origin, label, {}, [number + 1 for number in numbers], delimiter == ",", findings)
    spelling = {heading_key(name): name for name in expected} | {name: name for name in expected}
    for position, (cell, *cells) in enumerate(zip_longest(header, *body, fillvalue="")):
        heading = unguarded(as_text(cell))
        name = spelling.get(heading) or spelling.get(heading_key(heading), heading)
        if not heading or heading == "Unnamed: 0":
            _add_unheaded(table, cells, position, past_header=delimiter is not None and position >= len(header))
        elif name in table.columns:
            table.complain(f'the column "{name}" occurs twice; keep one.')
        else:
            table.columns[name] = cells
    return table


def find_header(rows: Rows, expected: Collection[str]) -> int | None:
    """The row with the most expected headings; failing that, the first full row of words right above values."""
    filled = list(islice((number for number, row in enumerate(rows) if _filled(row)), HEADER_WITHIN_ROWS))
    if not filled:
        return None
    keys = set(map(heading_key, expected))
    hits = {number: heading_hits(rows[number], keys) for number in filled}
    if max(hits.values()):
        return max(filled, key=lambda number: (hits[number], _filled(rows[number])))
    usual = Counter(_filled(rows[number]) for number in reversed(filled)).most_common(1)[0][0]
    full = [number for number in filled if _filled(rows[number]) + (rows[number][0] == "") >= usual]
    worded = [number for number in filled if not _only_units(rows[number])]
    above_data = (number for number, below in pairwise(worded) if number in full and _heads(rows[number], rows[below]))
    return next(above_data, full[0])


def heading_hits(row: Sequence[Cell], keys: set[str]) -> int:
    """How many of the expected headings a row has."""
    return len(keys.intersection(heading_key(cell) for cell in row if isinstance(cell, str) and cell))


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def _heads(row: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row has only words, and a number or a time right below one of them."""
    pairs = zip(row, below, strict=False)
    return not any(map(_is_value, row)) and any(word != "" and _is_value(cell) for word, cell in pairs)


def _only_units(row: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and heading_key(cell) in ("", "pu") for cell in row)


def _restates_units(header: Sequence[Cell], row: Sequence[Cell]) -> bool:
    """Whether a row only repeats the units that its headings end in. With any other unit it stays, to be refused."""
    if any(map(_is_value, row)):
        return False
    units = [heading_key(str(cell)).removeprefix("1") for cell in row]
    headings = [heading_key(as_text(cell)) for cell in header]
    return all(unit == "pu" or heading.endswith(unit) for heading, unit in zip(headings, units, strict=False))


def _is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or is_number(cell)


def _add_unheaded(table: Table, cells: Sequence[Cell], position: int, *, past_header: bool) -> None:
    filled = [row for row, cell in enumerate(cells) if cell != ""]
    if not filled:
        return
    letter = get_column_letter(position + 1) if position < 18_000 else position + 1
    if not table.columns:
        table.columns[UNHEADED] = cells
    elif past_header or (table.comma_separated and any(is_number(cells[row]) for row in filled)):
        # A stray delimiter has moved the row's other cells too.
        rows = listing(table.row_numbers[row] for row in filled)
        table.findings.problems.append(
            f"{table.origin}, row {rows}: there are more cells than headings, as column {letter} is filled; "
            "give it a heading, or put quotes around a name or a decimal comma that was split in two."
        )
    else:
        table.note(f"column {letter} has no heading and is unused.")
