"""Finding a table among the rows of a CSV file or a sheet: its header, below any titles and above any units."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice, pairwise, zip_longest

from openpyxl.utils import get_column_letter

from resupply.common.errors import InputError, listing
from resupply.files.limits import check_cells
from resupply.files.tables.cells import Cell, heading_key, split_unit, unguarded
from resupply.files.tables.numbers import is_number
from resupply.files.tables.table import UNHEADED, Findings, Table
from resupply.grid.inputs.columns import as_text

Rows = Sequence[Sequence[Cell]]

HEADER_WITHIN_ROWS = 60


def find_table(
    rows: Rows, expected: Collection[str], origin: str, label: str, findings: Findings, delimiter: str | None = None
) -> Table:
    """The table below the header, without titles, empty rows and empty columns. Only a CSV file has a delimiter."""
    header_row = find_header(rows, expected)
    if header_row is None:
        raise InputError(f"{origin}: the file is empty, with no header; give a row of column names, then the data.")
    header = _headings(rows[header_row], expected)
    numbers = [number for number in range(header_row + 1, len(rows)) if _filled(rows[number])]
    values_start_below = len(numbers) > 1 and any(map(_is_value, rows[numbers[1]]))
    if values_start_below and _restates_units(header, rows[numbers[0]], expected):
        del numbers[0]
    body = [rows[number] for number in numbers]
    check_cells(origin, len(body) * max(len(header), *map(len, body), 0))

    table = Table(origin, label, {}, [number + 1 for number in numbers], delimiter == ",", findings)
    _check_titles(table, rows[:header_row], expected)
    for position, (name, *cells) in enumerate(zip_longest(header, *body, fillvalue="")):
        if name in (UNHEADED, "Unnamed: 0"):
            _add_unheaded(table, cells, position, past_header=delimiter is not None and position >= len(header))
        elif name in table.columns:
            table.complain(f'the column "{name}" occurs twice; keep one.')
        else:
            table.columns[str(name)] = cells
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


def _headings(row: Sequence[Cell], expected: Collection[str]) -> list[str]:
    """A header as text, in which the expected headings have the reader's spelling."""
    spelling = {heading_key(name): name for name in expected} | {name: name for name in expected}
    given = [unguarded(as_text(cell)) for cell in row]
    return [heading and (spelling.get(heading) or spelling.get(heading_key(heading), heading)) for heading in given]


def _check_titles(table: Table, above_header: Rows, expected: Collection[str]) -> None:
    """What stands above the header is passed over, so it must not be a table too."""
    keys = set(map(heading_key, expected))
    for number, (row, below) in enumerate(pairwise(above_header), start=1):
        if heading_hits(row, keys) > 1 and any(map(_is_value, below)):
            table.complain(
                f"rows {number} and {len(above_header) + 1} are both headers; put all rows below one, with all columns."
            )


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")


def _heads(row: Sequence[Cell], below: Sequence[Cell]) -> bool:
    """Whether a row has only words, and a number or a time right below one of them."""
    pairs = zip(row, below, strict=False)
    return not any(map(_is_value, row)) and any(word != "" and _is_value(cell) for word, cell in pairs)


def _only_units(row: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and heading_key(cell) in ("", "pu") for cell in row)


def _restates_units(header: Sequence[str], row: Sequence[Cell], expected: Collection[str]) -> bool:
    """Whether a row only repeats the units that its headings end in. With any other unit it stays, to be refused."""

    def fits(heading: str, cell: Cell) -> bool:
        unit = heading_key(str(cell)).removeprefix("1")
        if heading not in expected:  # A curve, or a column that is not read.
            return unit == "pu" or heading_key(heading).endswith(unit)
        words = split_unit(heading)[1]
        return unit in ("", "".join(words), "".join(word for word in words if word != "per"))

    return not any(map(_is_value, row)) and all(map(fits, header, row))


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
