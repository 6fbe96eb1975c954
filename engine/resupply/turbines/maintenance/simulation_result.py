"""What the simulation of maintenance gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.planning.rows import largest_first
from resupply.report.numbers import estimate
from resupply.report.plots import bars
from resupply.report.result import Plot, Result
from resupply.turbines.maintenance.run import RUNNING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class MaintenanceSimulation(Result):
    """The mean turbine of a simulated farm."""

    title = "Turbine maintenance simulation"

    turbine: pd.Series
    """Gain, availability, the opportunity cost of lead times and queues, and the mean wait before a repair."""
    standard_error: pd.Series
    states: pd.DataFrame
    """The yearly visits to each state, the hours in it, and the hours spent waiting for a crew before it."""
    policy: dict[str, str]
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        def shown(name: str) -> str:
            return estimate(self.turbine[name], self.standard_error[name])

        turbines = self._options["turbines"]
        crews = self._options["crews"]
        return (
            f"Simulated with {turbines:,} turbine{'s' * (turbines > 1)} and {crews} crew{'s' * (crews > 1)}, a turbine "
            f"gains {shown('gain_per_year')} a year at an availability of {shown('availability')}. A repair waits "
            f"{shown('wait_h')} h for a crew; queues and lead times cost a turbine "
            f"{shown('opportunity_cost_per_year')} a year."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("turbine", "standard_error", "states")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"downtime": self._plot_downtime}

    def _plot_downtime(self, axes: Axes) -> None:
        stops = largest_first(self.states.drop(RUNNING, level="activity"), "time_h_per_year")
        table = pd.DataFrame({"Under way": stops.time_h_per_year, "Waiting for a crew": stops.wait_h_per_year})
        table.index = [": ".join(key) for key in stops.index]
        bars(axes, table, title="Why a turbine stands", label="Hours a year")
