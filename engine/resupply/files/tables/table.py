"""The table of a CSV file or a sheet, which remembers where each cell came from."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.errors import listing
from resupply.files.tables.cells import Cell, near_miss, split_unit, unguarded
from resupply.files.tables.numbers import BLANK_WORDS, is_number, read_numbers
from resupply.grid.inputs.columns import as_text
from resupply.grid.inputs.wording import FLAG_WORDS, counted, shown

UNHEADED = ""
"""The key of a first column that has no heading, which is how pandas writes an index."""

_MOST_OF_A_KIND = 10
_LONGEST_QUOTE = 80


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
        cells = self.columns.get(name, [""] * len(self))
        try:
            words = list(map(str.strip, cells))  # type: ignore[arg-type]
        except TypeError:  # Only a workbook has cells that are no text.
            words = list(map(as_text, cells))
        joined = "".join(words)
        return list(map(unguarded, words)) if "'" in joined or "=" in joined else words

    def numbers(self, names: Iterable[str]) -> dict[str, Floats]:
        """Columns as numbers, with NaN for a blank. Ask for all at once: one can show another's decimal mark."""
        read = read_numbers({name: self.columns[name] for name in names}, comma_separated=self.comma_separated)
        for name, column in read.items():
            self.reject(name, sorted(column.remedies), column.remedies.__getitem__)
        return {name: column.values for name, column in read.items()}

    def flags(self, name: str) -> list[bool | None]:
        """A column of True and False, with None for a blank."""
        words = [word.lower() for word in self.texts(name)]
        self.reject(
            name, [row for row, word in enumerate(words) if word and word not in FLAG_WORDS], "give True or False."
        )
        return [FLAG_WORDS.get(word) for word in words]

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
                unit = ", with its values in that unit," if split_unit(meant)[1] else ""
                self.complain(
                    f'the column "{heading}" is not read; did you mean "{meant}"? Rename it{unit} or remove it.'
                )
            else:
                others.append(heading)
        return others

    def note_unused(self, headings: Sequence[str]) -> None:
        """List columns that are passed over."""
        if headings:
            quoted = listing((f'"{heading}"' if heading else "the first" for heading in headings), most=30)
            self.note(f"{counted(len(headings), 'unused column')}: {quoted}.")
