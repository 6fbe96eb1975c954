"""All that a result has to show, as the terminal, the notebook, the page and the files take it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from resupply.report.map.view import NetworkView
from resupply.report.plain import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plot = Callable[["Axes"], None]


@dataclass(frozen=True)
class Contents:
    title: str
    doubts: tuple[str, ...]
    answer: str
    """The summary without the doubts."""
    currency: str
    tables: Mapping[str, Table]
    assumptions: tuple[str, ...]
    plots: Mapping[str, Plot]
    inputs: Mapping[str, Any]
    network_view: Callable[[], NetworkView | None]
    """Called only for the page, as it works out the timelines."""
