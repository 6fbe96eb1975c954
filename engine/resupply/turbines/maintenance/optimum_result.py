"""What the optimisation of maintenance gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.report.numbers import number
from resupply.report.plots import bars, lines, shortened
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POLICIES_DRAWN = 15


@dataclass(frozen=True, eq=False, repr=False)
class MaintenancePlan(Result):
    """The policy with the highest gain, beside the others."""

    title = "Turbine maintenance"

    optimum: pd.Series
    """Its yearly gain and its availability."""
    stages: pd.DataFrame
    """The action for each stage, and what being in that stage is worth against being new."""
    policies: pd.DataFrame
    """Every policy, as its actions stage by stage, the best first."""
    frequencies: pd.DataFrame
    """The best policy at each frequency of decisions."""
    delays: pd.DataFrame
    """The chosen policy when maintenance or repairs are delayed."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    @property
    def policy(self) -> dict[str, str]:
        """The action for each stage."""
        return self.stages.action.to_dict()

    def summary(self) -> str:
        optimum = self.optimum
        frequency = self.frequencies.gain_per_year.round(6).idxmax()
        actions = ", ".join(f"{action} in {stage}" for stage, action in self.policy.items())
        often = "once" if optimum.decisions_per_year == 1 else f"{optimum.decisions_per_year:g} times"
        text = (
            f"With a decision {often} a year, the best "
            f"policy is {actions}. A turbine then gains {number(optimum.gain_per_year)} a year, "
            f"{number(optimum.gain_over_no_maintenance_per_year)} more than with no maintenance, at an availability of "
            f"{number(optimum.availability)}."
        )
        if (gain := self.frequencies.gain_per_year[frequency]) > optimum.gain_per_year + 1e-6:
            text += f" Of the frequencies tried, {frequency:g} a year gains most: {number(gain)}."
        return text

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("optimum", "stages", "frequencies", "delays", "policies")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"policies": self._plot_policies, "frequency": self._plot_frequency, "delay": self._plot_delay}

    def _plot_policies(self, axes: Axes) -> None:
        loss = self.optimum.gain_per_year - self.policies[["gain_per_year"]].head(_POLICIES_DRAWN)
        title = f"The best policies for {shortened(', '.join(self.policy))}"
        bars(axes, loss.clip(lower=0), title=title, label="Yearly gain given up against the best")

    def _plot_frequency(self, axes: Axes) -> None:
        table = self.frequencies
        axes.plot(table.index, table.gain_per_year, color="0.7", linewidth=1)
        groups = table.groupby("policy", sort=False).gain_per_year
        dots = [axes.plot(gains.index, gains, "o", markersize=7)[0] for _, gains in groups]
        axes.legend(dots, [shortened(policy) for policy, _ in groups], title="Best policy")
        axes.set(title="How often to decide", xlabel="Decisions a year", ylabel="Gain a year")

    def _plot_delay(self, axes: Axes) -> None:
        table = self.delays.pivot(index="delay_h", columns="delayed", values="opportunity_cost_per_year")
        lines(
            axes,
            table,
            title="What delays cost",
            x="Delay (h)",
            y="Opportunity cost a year",
            legend="Delayed",
            marker="o",
        )
