"""The forms of plot that several studies share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 25
_LONGEST_LABEL = 40


def bars(axes: Axes, table: pd.DataFrame, *, title: str, label: str, stacked: bool = True) -> None:
    """A horizontal bar for each of the first rows, with a part or a bar of its own for each column."""
    shown = table.head(_MOST_BARS)
    places = np.arange(len(shown))
    left = np.zeros(len(shown))
    height = 0.75 if stacked else 0.8 / shown.shape[1]
    for position, (_, values) in enumerate(shown.items()):
        shift = 0 if stacked else (position + 0.5) * height - 0.4
        axes.barh(places + shift, values.to_numpy(float), height, left=left)
        left = left + values.to_numpy(float) * stacked
    axes.set_yticks(places, [shortened(name) for name in shown.index])
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
    axes.set(title=title if len(shown) == len(table) else f"{title}: the first {len(shown)}", xlabel=label)
    if shown.shape[1] > 1:
        axes.legend(axes.containers, [shortened(name) for name in shown.columns])


def lines(axes: Axes, table: pd.DataFrame, *, title: str, x: str, y: str, legend: str = "", marker: str = "") -> None:
    """A line for each column, against the index."""
    drawn = axes.plot(table.index.to_numpy(float), table.to_numpy(float), marker=marker)
    axes.set(title=title, xlabel=x, ylabel=y)
    if table.shape[1] > 1 or legend:
        axes.legend(drawn, [shortened(name) for name in table.columns], title=legend, ncols=1 + table.shape[1] // 6)


def shortened(name: object) -> str:
    """A name that leaves room for the plot."""
    text = f"{name:g}" if isinstance(name, float) else str(name)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
