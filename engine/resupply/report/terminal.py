"""A result in the terminal. All text goes in as `Text`, so a name is never read as markup."""

import io
from collections.abc import Iterator
from itertools import accumulate, takewhile

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from resupply.report.contents import Contents
from resupply.report.display import Column, Display, brief, in_currency
from resupply.report.text import printable

_WIDEST = 120
_WRAPPED_TEXT = 24
_GAP = 2
_MOST_REPEATED = 4


def show(contents: Contents, console: Console) -> None:
    """Print the answer, the tables that matter most, and the assumptions."""
    width = min(console.width, _WIDEST)
    for part in _parts(contents, width):
        console.print(part, width=width)


def as_text(contents: Contents) -> str:
    """What `show` prints, without colours, and with rules that any code page has."""
    text = io.StringIO()
    show(contents, Console(file=text, width=100, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in text.getvalue().replace("─", "-").splitlines())


def _parts(contents: Contents, width: int) -> Iterator[RenderableType]:
    yield Text(contents.title, style="bold underline")
    yield from (Text(f"! {printable(doubt)}", style="yellow") for doubt in contents.doubts)
    yield Text(printable(contents.answer))
    displays = in_currency(brief(contents.tables), contents.currency)
    for display in displays:
        cut = f" ({display.shown_rows} of {display.total_rows:,})" if display.shown_rows < display.total_rows else ""
        yield Text.assemble((f"\n{display.title}", "bold"), (cut, "dim"))
        for position, columns in enumerate(_blocks(display, width)):
            if position:
                yield Text()
            yield _table(columns)
    shown = {"standard_error", *(display.name for display in displays)}
    if others := [name for name, table in contents.tables.items() if name not in shown and not table.empty]:
        yield Text(f"\nFurther tables: {', '.join(others)}.", style="dim")
    if contents.assumptions:
        yield Text("\nAssumptions", style="bold")
        bullets = Table.grid(padding=(0, 1))
        bullets.add_column()
        bullets.add_column(overflow="fold")
        for assumption in contents.assumptions:
            bullets.add_row("-", Text(printable(assumption)))
        yield bullets


def _blocks(display: Display, width: int) -> Iterator[list[Column]]:
    """A table too wide for the terminal goes on below, beside its first columns again, so that no figure is cut."""
    naming = takewhile(lambda column: not (column.term.unit or column.term.meaning), display.columns[:_MOST_REPEATED])
    widths = accumulate(_least_width(column) + _GAP for column in naming)
    repeated = max(1, sum(used <= width // 2 for used in widths))
    block: list[Column] = []
    for column in display.columns:
        if len(block) > repeated and sum(_least_width(shown) + _GAP for shown in block) + _least_width(column) > width:
            yield block
            block = block[:repeated]
        block.append(column)
    yield block


def _least_width(column: Column) -> int:
    cells = max(map(cell_len, column.cells))
    heading = max(map(cell_len, [*column.term.label.split(), column.term.unit]))
    return max(heading, cells if column.is_numeric else min(cells, _WRAPPED_TEXT))


def _table(columns: list[Column]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), header_style="cyan")
    for column in columns:
        unit = f"\n{column.term.unit}" if column.term.unit else ""
        table.add_column(
            Text.assemble(column.term.label, (unit, "dim")),
            justify="right" if column.is_numeric else "left",
            width=_least_width(column) if column.is_numeric else None,
            overflow="fold",
        )
    for row in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, row))
    return table
