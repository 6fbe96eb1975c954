"""The tables of docs/data.md say what the code does. `python -m tests.grid.test_schema` prints them afresh."""

from pathlib import Path

import pytest

from resupply.grid.inputs.damage import default_damage_table
from resupply.grid.inputs.schema import SCHEMA

PAGE = Path(__file__).parents[2] / "docs" / "data.md"


def column_rows():
    for column in SCHEMA:
        default = f"{column.default:g}" if isinstance(column.default, float) else column.default
        cells = (", ".join(column.tables), f"`{column.name}`", column.unit, default or column.when_blank)
        yield f"| {' | '.join(cells)} | {column.meaning} |"


def damage_rows():
    for sector, points in default_damage_table().groupby("sector"):
        yield f"| `{sector}` | {' | '.join(f'{cost:.3f}' for cost in points.cost_per_kw)} |"


@pytest.mark.parametrize(("heading", "rows"), [("| table | column |", column_rows), ("| sector |", damage_rows)])
def test_the_docs_have_every_row_and_no_other(heading, rows):
    (table,) = [block for block in PAGE.read_text(encoding="utf-8").split("\n\n") if block.startswith(heading)]
    assert table.splitlines()[2:] == list(rows())


def test_no_column_is_described_twice():
    places = [(table, column.name) for column in SCHEMA for table in column.tables]
    assert len(places) == len(set(places))


if __name__ == "__main__":
    print(*column_rows(), "", *damage_rows(), sep="\n")
