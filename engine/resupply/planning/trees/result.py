"""What a fault tree or a block diagram gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.common.errors import listing
from resupply.report.numbers import number
from resupply.report.plots import bars, lines
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class SystemReliability(Result):
    """The reliability of a system of components."""

    title = "System reliability"

    system: pd.Series
    """Reliability over the mission, availability, frequency and length of outages, MTTF and the count of cut sets."""
    components: pd.DataFrame
    """Each component's importance, the most critical first."""
    cut_sets: pd.DataFrame
    """The likeliest minimal cut sets."""
    gates: pd.DataFrame
    """The unavailability of each gate or block, the top first."""
    over_time: pd.DataFrame
    """Reliability and availability during the mission."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        system = self.system
        worst = self.components.iloc[0]
        alone = self.components.index[self.components.fails_alone]
        sentences = [
            f"Availability is {number(system.availability)}, and the chance of lasting {number(system.mission_h)} h "
            f"with no repair is {number(system.reliability)}.",
            f"Minimal cut sets: {number(system.minimal_cut_sets)}.",
            f"Single points of failure: {listing(alone, most=5) or 'none'}.",
        ]
        if worst.criticality > 0:
            share = number(100 * worst.criticality, 3)
            sentences.append(f'If "{worst.name}" never failed, unavailability would fall by {share} %.')
        return " ".join(sentences)

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("system", "components", "cut_sets", "gates", "over_time")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"reliability": self._plot_reliability, "importance": self._plot_importance, "cut_sets": self._plot_cuts}

    def _plot_reliability(self, axes: Axes) -> None:
        table = self.over_time.set_axis(["Reliability, with no repair", "Availability"], axis=1)
        lines(axes, table, title="The chance that the system works", x="Time (h)", y="Probability")

    def _plot_importance(self, axes: Axes) -> None:
        shares = 100 * self.components[["criticality"]]
        bars(axes, shares, title="The most critical components", label="Fall in unavailability if it never failed (%)")

    def _plot_cuts(self, axes: Axes) -> None:
        table = self.cut_sets[["probability"]].set_axis([" + ".join(names) for names in self.cut_sets.components])
        shares = 100 * table / self.system.unavailability
        bars(axes, shares, title="Minimal cut sets", label="Share of the outage time in which it has failed (%)")
