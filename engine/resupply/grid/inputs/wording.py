"""Phrases that the messages about a net share."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from resupply.common.arrays import Bools
from resupply.common.errors import listing, place

FLAG_WORDS = dict.fromkeys(("true", "1", "1.0", "yes", "y", "wahr", "vrai", "verdadero", "vero", "waar"), True)
FLAG_WORDS |= dict.fromkeys(("false", "0", "0.0", "no", "n", "falsch", "faux", "falso", "onwaar"), False)

_MOST_OF_A_KIND = 10


def counted(count: int | np.integer, noun: str) -> str:
    """`1 line`, `1,200 lines`, `3 switches`."""
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def shown(value: object) -> str:
    """A cell as a message quotes it."""
    if isinstance(value, str):
        return f'"{value}"' if value.strip() else "blank"
    if pd.isna(value) is True:
        return "blank"
    return f"{value:.10g}" if isinstance(value, float | np.floating) else str(value)


def row_problems(table: str, frame: pd.DataFrame, wrong: Bools, problem: Callable[[int], str]) -> Iterator[str]:
    """A sentence for each wrong row, from its position. Rows past the first ten share one, so as not to bury others."""
    rows = np.flatnonzero(wrong)
    for row in rows[:_MOST_OF_A_KIND]:
        name = frame["name"].iloc[row] if "name" in frame.columns else None
        yield f"{place(table, frame.index[row], name)}: {problem(row)}"
    if len(rest := rows[_MOST_OF_A_KIND:]):
        yield (
            f"{table} {listing(frame.index[rest])}: {counted(len(rest), 'more row')} like {table} "
            f"{frame.index[rest[0]]}, where {problem(rest[0])}"
        )


def cell_problems(table: str, frame: pd.DataFrame, name: str, wrong: Bools, remedy: str) -> Iterator[str]:
    """`line 12 ("Mill Road"): repair_time_h is -4; <remedy>` for each wrong cell of a column, which may be absent."""

    def problem(row: int) -> str:
        return f"{name} is {shown(frame[name].iloc[row] if name in frame.columns else None)}; {remedy}"

    return row_problems(table, frame, wrong, problem)
