"""What the farm's Markov model gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resupply.report.numbers import number
from resupply.report.plots import lines
from resupply.report.result import Plot, Result
from resupply.turbines.farm.chain import FarmChain
from resupply.turbines.farm.supply import Supply

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class WindFarm(Result):
    """A farm in the long run, and in the short term from each start."""

    title = "Wind farm"

    long_run: pd.Series
    """Availability, the mean wait for a crew and, with curves, yearly energy, LOLE, LOEE and surplus."""
    states: pd.DataFrame
    """The long-run probability of each number of working turbines."""
    by_crews: pd.DataFrame
    """The long run with other numbers of crews."""
    availability: pd.DataFrame
    """By the number of turbines that work at the start, and by time."""
    short_term: pd.DataFrame
    """Totals over the horizon, by the number of turbines that work at the start."""
    assumptions: tuple[str, ...]
    _chain: FarmChain
    _supply: Supply | None
    _options: dict[str, Any]

    def summary(self) -> str:
        figures = self.long_run
        crews = self._chain.crews
        sentences = [
            f"With {crews} crew{'s' * (crews > 1)}, long-run availability is {number(figures.availability)}, "
            f"and a failed turbine waits {number(figures.wait_h, 3)} h for its repair to begin."
        ]
        if crews + 1 in self.by_crews.index:
            sentences.append(f"One more crew would give {number(self.by_crews.availability[crews + 1])}.")
        if "energy_mwh_per_year" in figures:
            sentences.append(f"As it is, the farm yields {number(figures.energy_mwh_per_year)} MWh a year.")
        if "lole_h_per_year" in figures:
            sentences.append(
                f"It falls short of the load for {number(figures.lole_h_per_year)} h and by "
                f"{number(figures.loee_mwh_per_year)} MWh, and has {number(figures.surplus_mwh_per_year)} MWh to spare."
            )
        return " ".join(sentences)

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("long_run", "by_crews", "short_term", "states", "availability")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        plots = {"availability": self._plot_availability, "states": self._plot_states, "crews": self._plot_crews}
        return {**plots, **({"output": self._plot_output} if self._supply else {})}

    def _plot_availability(self, axes: Axes) -> None:
        chain = self._chain
        starts = self.short_term.index
        clearing_h = chain.turbines / (chain.crews * chain.repair_rate_per_h)
        end_h = 3 * min(clearing_h, 1 / chain.failure_rate_per_h)
        times_h = np.linspace(0, max(end_h, self._options["horizon_h"]), 200)
        table = pd.DataFrame(chain.availability(times_h)[:, starts], times_h, starts)
        lines(
            axes, table, title="Availability from each start", x="Time (h)", y="Availability", legend="Working at start"
        )
        axes.axhline(self.long_run.availability, color="0.3", linewidth=1, linestyle="--")

    def _plot_states(self, axes: Axes) -> None:
        likely = self.states.probability[self.states.probability > 1e-6]
        axes.bar(likely.index, likely)
        axes.locator_params(axis="x", integer=True)
        axes.set(title="Working turbines in the long run", xlabel="Working turbines", ylabel="Probability")

    def _plot_crews(self, axes: Axes) -> None:
        lines(axes, self.by_crews[["availability"]], title="What crews add", x="Crews", y="Availability", marker="o")
        axes.locator_params(axis="x", integer=True)

    def _plot_output(self, axes: Axes) -> None:
        assert self._supply
        steps, edges_h = self._supply.first(self._options["horizon_h"])
        working = self._chain.turbines * self._chain.availability((edges_h[:-1] + edges_h[1:]) / 2)
        starts = self.short_term.index
        for start in dict.fromkeys([starts[-1], starts[(len(starts) - 1) // 2]]):
            output_mw = working[:, start] * steps.turbine_mw
            axes.stairs(output_mw, edges_h, label=f"{start} working at the start", lw=1.3, baseline=None)
        if steps.load_mw is not None:
            axes.stairs(steps.load_mw, edges_h, label="Load", color="0.2", lw=1.3, baseline=None)
        axes.set(title="Expected output in the short term", xlabel="Time (h)", ylabel="Power (MW)")
        axes.set(xlim=(0, edges_h[-1]), ylim=(0, 1.12 * axes.get_ylim()[1]))
        axes.legend(ncols=3, loc="upper center")
