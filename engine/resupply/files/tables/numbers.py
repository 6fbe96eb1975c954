"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from resupply.common.arrays import Floats
from resupply.files.tables.cells import Cell, Percentage

BLANK_WORDS = ("", "nan", "na", "n/a", "null", "none")
_ASCII = {0x2212: "-"} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # The minus sign, and wide digits.
_OTHER_MARK = {".": ",", ",": "."}
_GROUP_SPACE = re.compile(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3}(?![0-9]))")
_EITHER = re.compile(r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$", re.MULTILINE)
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+(?:[{mark}][0-9]*)?"
        rf"|(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:e[+-]?[0-9]+)?|inf|infinity)"
    )
    for mark, group in _OTHER_MARK.items()
}
_UNIT_IN_NAME = re.compile(r"(?<!per)_(h|min|hz|km|kv|ka|kw|kwh|mw|mwh|mva|mvar|pu)$")
_NOT_PLAIN = {mark: re.compile(rf"[^0-9eE+\-\n{mark}]") for mark in _OTHER_MARK}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's numbers, with NaN for a blank and for each cell that has a remedy."""

    values: Floats
    remedies: dict[int, str]
    """By position, for the cells that cannot be read."""
    marks: set[str]
    """The decimal marks of the cells that can be read in only one way."""
    unsettled: dict[int, str]
    """The cells such as `1,250`, which can be read in two."""


def read_numbers(columns: Mapping[str, Sequence[Cell]], *, comma_separated: bool = False) -> dict[str, Numbers]:
    """The numbers of a table's columns. They are read together, as one column can settle another's `1,250`."""
    read = {name: _plain(cells) or _spelt(cells, name) for name, cells in columns.items()}
    marks = set().union(*(column.marks for column in read.values()))
    for column in read.values():
        for row, text in column.unsettled.items():
            written = text[-4]
            # A program that separates with commas writes decimal points.
            evidence = marks | {"."} if comma_separated and written == "." else marks
            decimal = {written} if column.marks == {written} else evidence
            if len(decimal) == 1:
                column.values[row] = _value(text, *decimal)
            else:
                small = f"{_value(text, written):g}"
                large = text.replace(written, "")
                column.remedies[row] = (
                    f"that is ambiguous, as nothing settles whether the {'comma' if written == ',' else 'point'} "
                    f"marks decimals or thousands. Write {text}0 for {small}, or {large}."
                )
    return read


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number in any spelling."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    text = _tidied(cell).removesuffix("%").rstrip()
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())


def _plain(cells: Sequence[Cell]) -> Numbers | None:
    """The quick way, for a column of text with nothing but digits and one mark that is certainly the decimal one."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return None
    mark = "," if "," in text else "."
    marked = text.count(mark)
    if _NOT_PLAIN[mark].search(text) or text.count("\n") != len(cells) - 1:
        return None
    if marked and all(_EITHER.match(word) for word in cells if mark in word):  # type: ignore[arg-type, operator]
        return None
    words: Sequence[Any] = text.replace(",", ".").split("\n") if mark == "," else cells
    try:
        values = np.array([float(word or "nan") for word in words])
    except ValueError:
        return None
    return Numbers(values, {}, {mark} if marked else set(), {})


def _spelt(cells: Sequence[Cell], name: str) -> Numbers:
    in_percent = name.endswith("percent")
    unit = re.compile(rf"(?<=[0-9])\s*{named[1]}$") if (named := _UNIT_IN_NAME.search(name)) else None
    column = Numbers(np.full(len(cells), np.nan), {}, set(), {})
    for row, cell in enumerate(cells):
        if isinstance(cell, str):
            _read_text(column, row, unit.sub("", _tidied(cell)) if unit else _tidied(cell), in_percent)
        elif isinstance(cell, Percentage) and in_percent:
            column.values[row] = float(f"{100 * cell:.15g}")
        elif is_number(cell):
            column.values[row] = float(repr(cell))  # A whole number can be too large for float() itself.
        else:
            column.remedies[row] = "give a number. If the spreadsheet made a date or a time of one, type it again."
    return column


def _read_text(column: Numbers, row: int, text: str, in_percent: bool) -> None:
    if text in BLANK_WORDS:
        return
    digits = text.removesuffix("%").rstrip()
    marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]
    if _EITHER.fullmatch(text):
        column.unsettled[row] = text
    elif not marks:
        column.remedies[row] = (
            "that is a formula with no stored result. Open the file in a spreadsheet program and save it."
            if text.startswith("=")
            else "give a plain number, in the unit of the column."
        )
    elif _EITHER.fullmatch(digits):  # A percentage: no share that is read here runs into thousands.
        column.values[row] = _value(digits, digits[-4]) / (1 if in_percent else 100)
    else:
        column.marks.update(marks if len(marks) == 1 else ())
        column.values[row] = _value(digits, marks[0]) / (1 if in_percent or digits == text else 100)


def _tidied(text: str) -> str:
    return _GROUP_SPACE.sub("", text.translate(_ASCII).lower().removeprefix("'"))


def _value(text: str, mark: str) -> float:
    return float(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))
