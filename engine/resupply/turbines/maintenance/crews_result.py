"""What the comparison of crews gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.report.numbers import estimate, number
from resupply.report.plots import lines
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class CrewComparison(Result):
    """Farms of several sizes, with their crews and with one more."""

    title = "When another crew pays"

    break_even: pd.DataFrame
    """By profit: the size at which the saving equals the crew's cost, and the next whole size. NaN if out of range."""
    farms: pd.DataFrame
    """By size: availability, the wait before a repair, the farm's opportunity cost, and what another crew saves."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        cost = self._options["crew_cost_per_year"]
        profit = self._options["profit_per_kwh"]
        crew = "a second crew" if self._options["crews"] == 1 else "one more crew"
        opening = f"At {number(cost)} a year and a profit of {profit:g} per kWh, {crew}"
        row = self.break_even.loc[profit]
        sizes = self.farms.index
        if pd.notna(row.turbines):
            crossing = estimate(row.turbines, row.turbines_se)
            return f"{opening} pays from {row.pays_from:.0f} turbines (it breaks even at {crossing})."
        if self.farms.saving_per_year.iloc[0] >= cost:
            return f"{opening} pays already with {sizes[0]} turbines, the fewest that were tried."
        return f"{opening} does not pay with up to {sizes[-1]} turbines, the most that were tried."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"break_even": self.break_even, "farms": self.farms}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"saving": self._plot_saving, "wait": self._plot_wait}

    def _plot_saving(self, axes: Axes) -> None:
        table = pd.DataFrame(
            {profit: 1000 * profit * self.farms.recovered_mwh_per_year for profit in self.break_even.index}
        )
        lines(
            axes,
            table,
            title="What another crew saves",
            x="Turbines",
            y="Saving a year",
            legend="Profit per kWh",
            marker="o",
        )
        axes.axhline(cost := self._options["crew_cost_per_year"], color="0.3", linewidth=1, linestyle="--")
        axes.annotate("Cost of a crew", (0.02, cost), xycoords=("axes fraction", "data"), va="bottom", color="0.3")
        axes.locator_params(axis="x", integer=True)

    def _plot_wait(self, axes: Axes) -> None:
        table = self.farms[["wait_h", "wait_with_another_h"]].set_axis(["As it is", "With another crew"], axis=1)
        lines(axes, table, title="The wait before a repair", x="Turbines", y="Mean wait (h)", marker="o")
        axes.locator_params(axis="x", integer=True)
