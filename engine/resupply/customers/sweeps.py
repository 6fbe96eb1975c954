"""What the sweeps of both models share: their combinations, and the plot of a figure against what was varied."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from resupply.common.errors import InputError, refuse
from resupply.planning.selection import as_list
from resupply.report.glossary import term
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Model = TypeVar("Model")
Progress = Callable[[int, int], None]
_MOST_LABELS = 12


def combinations(
    given: Mapping[str, Any], own: Mapping[str, Any], build: Callable[..., Model]
) -> tuple[pd.DataFrame, list[Model]]:
    """A row and a model for each combination. An option that is None keeps its `own` value; the last varies fastest."""
    values = {name: as_list([own[name]] if listed is None else listed) or [] for name, listed in given.items()}
    refuse(f"{name} is empty; give one or more values, or leave it out." for name, row in values.items() if not row)
    cases = [dict(zip(values, case, strict=True)) for case in product(*values.values())]
    models = []
    problems = list[str]()
    for case in cases:
        try:
            models.append(build(**case))
        except InputError as error:
            problems += error.problems
    refuse(problems)
    return pd.DataFrame(cases), models


def varied(table: pd.DataFrame, options: Iterable[str]) -> list[str]:
    """The options that take more than one value."""
    return [name for name in options if table[name].nunique() > 1]


def describe(case: Mapping[str, Any]) -> str:
    """A combination in words: `ownership 0.5, trading on`."""
    return ", ".join(f"{_lower(term(name).label)} {_word(value)}" for name, value in case.items())


def sweep_plots(table: pd.DataFrame, options: Sequence[str], titles: Mapping[str, str]) -> dict[str, Plot]:
    """A plot for each column that has a title, under the column's name."""
    return {column: partial(_draw, table, options, column, title) for column, title in titles.items()}


def _draw(table: pd.DataFrame, options: Sequence[str], column: str, title: str, axes: Axes) -> None:
    """Lines against the number with the most values, or bars if no number was varied. Whiskers are standard errors."""
    changing = varied(table, options)
    errors = table.get(f"{column}_se")
    numeric = [name for name in changing if table[name].dtype.kind in "fi"]
    if not numeric:
        labels = [describe(case) for case in table[changing or list(options[:1])].to_dict("records")]
        axes.barh(np.arange(len(table)), table[column], xerr=errors, tick_label=labels, height=0.6)
        axes.set(title=title, xlabel=term(column).heading)
        axes.invert_yaxis()
        return
    across = max(numeric, key=lambda name: table[name].nunique())
    others = [name for name in changing if name != across]
    lines = table.groupby(others, sort=False) if others else [((), table)]
    for key, rows in lines:
        rows = rows.sort_values(across)
        whiskers = None if errors is None else errors[rows.index]
        label = describe(dict(zip(others, key, strict=True)))
        axes.errorbar(rows[across], rows[column], yerr=whiskers, marker="o", capsize=2, label=label)
    axes.set(title=title, xlabel=term(across).heading, ylabel=term(column).heading)
    if others and len(lines) <= _MOST_LABELS:
        axes.legend()


def _lower(label: str) -> str:
    return label if label[:2].isupper() else label.lower()


def _word(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "on" if value else "off"
    return value if isinstance(value, str) else f"{value:g}"
