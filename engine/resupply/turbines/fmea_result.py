"""What a risk-based FMEA gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.report.numbers import number
from resupply.report.plots import bars, lines
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = {"parts_cost": "Parts", "service_cost": "Service", "labour_cost": "Labour", "lost_revenue": "Lost revenue"}


@dataclass(frozen=True, eq=False, repr=False)
class FailureCosts(Result):
    """Failure modes by their cost, and what that cost depends on."""

    title = "Risk-based FMEA"

    totals: pd.Series
    """The yearly failure cost, the sum of the CPNs, and the failures and downtime that they imply."""
    modes: pd.DataFrame
    """The highest CPN first."""
    delays: pd.DataFrame
    """The yearly cost if every repair is delayed."""
    markets: pd.DataFrame
    """The yearly cost at other prices and capacity factors."""
    detection: pd.DataFrame
    """What better detection of each mode would save."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        totals = self.totals
        worst = self.modes.iloc[0]
        day = 24 * totals.failures_per_year * totals.lost_revenue_per_h
        return (
            f"Failures cost {number(totals.cost_per_year)} a year. {worst.name} ranks first, with a CPN "
            f"of {number(worst.cpn)} out of {number(totals.cpn)}; catching {100 * self._options['detection_gain']:g} % "
            f"of its failures would save {number(self.detection.saving_per_year.iloc[0])} a year. "
            f"A day's delay to every repair adds {number(day)} a year."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("totals", "modes", "delays", "markets", "detection")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        classical = {"cpn_and_rpn": self._plot_priorities} if "rpn" in self.modes else {}
        return {"cost": self._plot_cost, **classical, "delay": self._plot_delay, "market": self._plot_market}

    def _plot_cost(self, axes: Axes) -> None:
        parts = self.modes[list(_PARTS)].mul(self.modes.failures_per_year, axis=0).rename(columns=_PARTS)
        bars(axes, parts, title="Yearly cost of each failure mode", label="Cost a year")

    def _plot_priorities(self, axes: Axes) -> None:
        both = self.modes[["cpn", "rpn"]].set_axis(["By cost (CPN)", "By scores (RPN)"], axis=1)
        bars(axes, 100 * both / both.sum(), title="Two rankings", label="Share of the total (%)", stacked=False)

    def _plot_delay(self, axes: Axes) -> None:
        table = self.delays[["cost_per_year"]]
        lines(axes, table, title="If repairs are delayed", x="Delay (h)", y="Failure cost a year", marker="o")

    def _plot_market(self, axes: Axes) -> None:
        table = self.markets.pivot(index="price_per_kwh", columns="capacity_factor", values="cost_per_year")
        title = "At other prices and in other winds"
        lines(
            axes, table, title=title, x="Price per kWh", y="Failure cost a year", legend="Capacity factor", marker="o"
        )
