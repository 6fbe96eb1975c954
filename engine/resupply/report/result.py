"""What every study's result can do. A result says what it found; this package decides how that looks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from resupply.report.plain import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plot = Callable[["Axes"], None]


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

    def _plots(self) -> dict[str, Plot]:
        """Functions that each draw one plot, with its title and axis labels, on the axes that they are given."""
        return {}

    def _inputs(self) -> dict[str, Any]:
        """The options that would repeat the study, by their Python names."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        """Every figure, unrounded, as `--json` prints it: the tables by name, the summary and the assumptions."""
        return plain({**self.tables(), "summary": self.summary(), "assumptions": self.assumptions})
