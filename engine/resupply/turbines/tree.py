"""The fault tree of one turbine: an OR gate over its subassemblies (Kahrobaee 2014, section 3.2.1)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resupply.common.arguments import number
from resupply.common.errors import refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.rows import Table, largest_first
from resupply.planning.trees.solving import fault_tree
from resupply.report.numbers import number as shown
from resupply.report.plots import bars, lines
from resupply.report.result import Plot, Result
from resupply.turbines.subassemblies import read_subassemblies

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class TurbineReliability(Result):
    """The reliability of one turbine, and what each subassembly takes from it."""

    title = "Turbine fault tree"

    turbine: pd.Series
    """Availability, reliability over the mission, and the rate and repair time that `wind_farm` takes."""
    subassemblies: pd.DataFrame
    """The longest downtime first."""
    over_time: pd.DataFrame
    """The `reliability`, or chance of no failure, through the mission."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        turbine = self.turbine
        worst = self.subassemblies.iloc[0]
        return (
            f"By the fault tree's own data, a turbine fails {shown(turbine.failure_rate_per_year, 3)} times in a year "
            f"of running, and its availability is {shown(turbine.availability, 3)}. "
            f"It lasts {shown(turbine.mission_h)} h with a chance of "
            f"{shown(turbine.reliability, 3)}. {worst.name} causes the most downtime, "
            f"{shown(worst.downtime_h_per_year, 3)} of {shown(turbine.downtime_h_per_year, 3)} h a year."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {name: getattr(self, name) for name in ("turbine", "subassemblies", "over_time")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"downtime": self._plot_downtime, "reliability": self._plot_reliability}

    def _plot_downtime(self, axes: Axes) -> None:
        bars(axes, self.subassemblies[["downtime_h_per_year"]], title="Downtime by subassembly", label="Hours a year")

    def _plot_reliability(self, axes: Axes) -> None:
        lines(axes, self.over_time, title="The chance of no failure", x="Time (h)", y="Reliability")


def turbine_tree(
    subassemblies: Table, *, repair_time_h: float | None = None, mission_h: float = HOURS_PER_YEAR
) -> TurbineReliability:
    """Work out the reliability and availability of a turbine that stops when any subassembly fails.

    For a turbine with redundant parts, use `resupply.planning.fault_tree`.

    Args:
        subassemblies: A DataFrame or a list of rows, with `name`, `failure_rate_per_year` and `repair_time_h`.
        repair_time_h: The repair time of the rows that give none, in hours.
        mission_h: The time up to which reliability is given, in hours.

    Returns:
        A result with the availability, failure rate and mean repair time in `turbine`, each part's downtime in
        `subassemblies`, and the chance of no failure in `over_time`.

    Example:
        >>> parts = [
        ...     {"name": "gearbox", "failure_rate_per_year": 0.1, "repair_time_h": 600},
        ...     {"name": "converter", "failure_rate_per_year": 0.9, "repair_time_h": 40},
        ... ]
        >>> print(round(turbines.turbine_tree(parts).turbine.availability, 3))
        0.989

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, section 3.2.1.
    """
    frame, problems, notes = read_subassemblies(subassemblies, repair_time_h)
    refuse([*problems, *number("mission_h", mission_h, above=0)])
    parts = frame.drop(columns="repair_cv")
    gate = max(parts.index, key=len) + " or another"
    tree = fault_tree({gate: {"or": list(parts.index)}}, parts, mission_h=mission_h)

    rate = parts.failure_rate_per_year.sum()
    mean_repair_h = np.average(parts.repair_time_h, weights=parts.failure_rate_per_year)
    availability = 1 / (1 + rate * mean_repair_h / HOURS_PER_YEAR)
    table = parts.assign(
        share_of_failures=parts.failure_rate_per_year / rate,
        downtime_h_per_year=availability * parts.failure_rate_per_year * parts.repair_time_h,
    )
    turbine = {
        "availability": availability,
        "reliability": tree.system.reliability,
        "failure_rate_per_year": rate,
        "repair_time_h": mean_repair_h,
        "downtime_h_per_year": table.downtime_h_per_year.sum(),
        "mttf_h": HOURS_PER_YEAR / rate,
        "mission_h": mission_h,
    }
    return TurbineReliability(
        turbine=pd.Series(turbine, dtype=float),
        subassemblies=largest_first(table, "downtime_h_per_year"),
        over_time=tree.over_time[["reliability"]],
        assumptions=(
            "Any failure stops the turbine, and nothing else fails while it stands: rates are per year of running.",
            "Each repair starts at once. The turbine's repair time is the mean of the parts', weighted by their rates.",
            *notes,
        ),
        _options={"subassemblies": parts, "mission_h": mission_h},
    )
