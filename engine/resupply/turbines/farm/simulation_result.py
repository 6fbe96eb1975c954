"""What the simulation of a farm gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resupply.common.errors import InputError, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.rows import largest_first
from resupply.report.numbers import estimate
from resupply.report.plots import bars
from resupply.report.result import Plot, Result
from resupply.resources.curve import Curve
from resupply.turbines.farm.history import History
from resupply.turbines.farm.supply import supply_problems

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_YEARS_OF_A_CONSTANT = 20
_YEARS_DRAWN = 2


@dataclass(frozen=True, eq=False, repr=False)
class FarmSimulation(Result):
    """A simulated farm."""

    title = "Wind farm simulation"

    long_run: pd.Series
    """The figures of the Markov model's table of that name."""
    standard_error: pd.Series
    subassemblies: pd.DataFrame
    """For one turbine: downtime, the part of it that is spent waiting for a crew, and failures."""
    turbines: pd.DataFrame
    """Each turbine's downtime."""
    assumptions: tuple[str, ...]
    _history: History
    _options: dict[str, Any]

    def curve(self, output: Curve | float | None = None) -> Curve:
        """The farm's power as a share of its whole rating, outages included, for `resources.add_curves`.

        `output` is a working turbine's share; by default it is the one that was simulated. The curve is as long as
        that one, which is repeated up to 20 years if it is shorter than a year.
        """
        output = self._options["output"] if output is None else output
        if output is None:
            raise InputError("The farm was simulated with no output; give one here, such as wind_power gives.")
        refuse(supply_problems(1.0, output, None))
        share = output if isinstance(output, Curve) else Curve(output)
        years = self._options["years"]
        if share.length_h > years * HOURS_PER_YEAR:
            raise InputError(f"output covers {share.length_h:,g} h, and the run {years} years; simulate more years.")
        is_short = share.length_h < 364 * 24
        repeats = int(min(years, _YEARS_OF_A_CONSTANT) * HOURS_PER_YEAR // share.length_h) if is_short else 1
        values = np.tile(share.values, repeats)
        working = self._history.mean_working(len(values), share.step_h) / self._options["turbines"]
        return Curve(values * working.round(9).clip(0, 1), share.step_h)

    def summary(self) -> str:
        def shown(name: str) -> str:
            return estimate(self.long_run[name], self.standard_error[name])

        energy = (
            f" It yields {shown('energy_mwh_per_year')} MWh a year." if "energy_mwh_per_year" in self.long_run else ""
        )
        return (
            f"Over {self._options['years']:,} simulated years with {self._options['repair']} repairs, the farm's "
            f"availability is {shown('availability')} and the wait for a crew is {shown('wait_h')} h.{energy}"
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("long_run", "standard_error", "subassemblies", "turbines")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"downtime": self._plot_downtime, "history": self._plot_history}

    def _plot_downtime(self, axes: Axes) -> None:
        parts = largest_first(self.subassemblies, "downtime_h_per_year")
        waiting_h = parts.wait_h_per_year
        table = pd.DataFrame({"Under repair": parts.downtime_h_per_year - waiting_h, "Waiting for a crew": waiting_h})
        bars(axes, table, title="Downtime of one turbine", label="Hours a year")

    def _plot_history(self, axes: Axes) -> None:
        days = 365 * _YEARS_DRAWN
        axes.stairs(self._history.mean_working(days, 24), np.arange(days + 1), baseline=None, linewidth=1.5)
        axes.locator_params(axis="y", integer=True)
        axes.set(title="The first two simulated years", xlabel="Day", ylabel="Working turbines", ylim=(0, None))
