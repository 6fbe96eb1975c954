"""What every study's result can do. A result says what it found; this package decides how that looks.

The writers are imported when they are used, as a plain `assess` should not wait for Jinja2, openpyxl or matplotlib.
"""

from __future__ import annotations

import os
import textwrap
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from resupply.common.errors import InputError, suggest
from resupply.report.contents import Contents, Plot
from resupply.report.map.view import NetworkView
from resupply.report.plain import plain
from resupply.report.text import Doubt, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Plot", "Result", "contents_of"]


class Result(ABC):
    """The base of all results. Subclasses are `@dataclass(frozen=True, eq=False, repr=False)`."""

    title: ClassVar[str]
    assumptions: tuple[str, ...]

    @abstractmethod
    def summary(self) -> str:
        """The answer, in a few sentences with units."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        """Every figure of the result, by table name, with the headline table first."""

    def _caveats(self) -> tuple[str, ...]:
        """What makes the figures doubtful. The summary may begin with these sentences."""
        return tuple(note for note in self.assumptions if isinstance(note, Doubt))

    def _answer(self) -> str:
        """The summary without its caveats."""
        return self.summary().removeprefix(" ".join(self._caveats())).lstrip()

    def _currency(self) -> str:
        """The name of the money, if it is known."""
        return ""

    def _plots(self) -> dict[str, Plot]:
        """Functions that each draw one plot, with its title and axis labels, on the axes that they are given."""
        return {}

    def _inputs(self) -> dict[str, Any]:
        """The options that would repeat the study, by their Python names."""
        return {}

    def _network_view(self) -> NetworkView | None:
        """The map, for a study of a network."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """Every figure, unrounded, as `--json` prints it: the tables by name, the summary and the assumptions."""
        return plain({**self.tables(), "summary": self.summary(), "assumptions": self.assumptions})

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write `report.html`, `tables.xlsx` and a CSV file for each table, and return the path of the page.

        They replace an earlier report in that folder, which stays whole if anything fails.
        """
        from resupply.report.folder import write_report

        return write_report(contents_of(self), Path(folder).expanduser())

    @property
    def figure_names(self) -> tuple[str, ...]:
        """The names that `figure` takes."""
        return tuple(self._plots())

    def figure(self, name: str) -> Figure:
        """One of the report's plots as a matplotlib figure, to change or to save."""
        from resupply.report.figures import figure

        plots = self._plots()
        if name not in plots:
            remedy = suggest(name, plots) if plots else "this result has no plots."
            raise InputError(f'There is no figure "{name}"; {remedy}')
        return figure(plots[name])

    def __repr__(self) -> str:
        return f"{self.title}\n{textwrap.fill(printable(self.summary()), 100)}"

    def __str__(self) -> str:
        from resupply.report.terminal import as_text

        return as_text(contents_of(self))

    def _repr_html_(self) -> str:
        from resupply.report.page import notebook_html

        return notebook_html(contents_of(self))


def contents_of(result: Result) -> Contents:
    """What the writers need to know of a result."""
    return Contents(
        title=result.title,
        doubts=result._caveats(),
        answer=result._answer(),
        currency=result._currency(),
        tables=result.tables(),
        assumptions=tuple(result.assumptions),
        plots=result._plots(),
        inputs=result._inputs(),
        network_view=result._network_view,
    )
