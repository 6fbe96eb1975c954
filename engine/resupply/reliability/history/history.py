"""The result of `outage_history`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.grid.inputs.wording import counted
from resupply.report.glossary import shown_as, term
from resupply.report.numbers import number, times
from resupply.report.plots import bars
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NOT_GIVEN = "(not given)"

_PART_OF_SAIDI = "Part of the system's SAIDI (h/year), with major event days"


@dataclass(frozen=True, eq=False, repr=False)
class OutageHistory(Result):
    """The reliability that an outage log records. All figures are annual means, but for those of a year or a day."""

    title = "Outage history"

    system: pd.Series
    """With major event days."""
    system_without_major_events: pd.Series
    years: pd.DataFrame
    """The totals of each calendar year."""
    feeders: pd.DataFrame
    """Each feeder's contribution to `system`, and its own indices if its customers were given."""
    causes: pd.DataFrame
    """Each cause's share of `system`."""
    major_event_days: pd.DataFrame
    """By date."""
    major_event_threshold_min: float
    """The daily SAIDI above which a day is one."""
    record_years: float
    """The length of the record, as given or inferred."""
    assumptions: tuple[str, ...]
    _first_and_last: tuple[pd.Timestamp, pd.Timestamp]
    _record: str
    _doubts: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        system = self.system
        indices = (
            f"On average each of the {number(system.customers)} customers lost supply {times(system.saifi)} a "
            f"year (SAIFI), for {number(system.saidi_h)} hours in all (SAIDI)."
        )
        return " ".join([*self._doubts, indices, self._major_events(), self._record])

    def _caveats(self) -> tuple[str, ...]:
        return self._doubts

    def _major_events(self) -> str:
        if math.isinf(self.major_event_threshold_min):
            return "No day is set apart as a major event."
        threshold = f"the threshold of {number(self.major_event_threshold_min)} minutes of SAIDI"
        if self.major_event_days.empty:
            return f"No day was a major event, above {threshold}."
        usual = self.system_without_major_events
        return (
            f"Without {counted(len(self.major_event_days), 'major event day')}, above {threshold}, "
            f"SAIFI is {number(usual.saifi)} and SAIDI {number(usual.saidi_h)} hours."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        record = {"length_years": self.record_years, "major_event_threshold_min": self.major_event_threshold_min}
        return {
            "system": self.system,
            "system_without_major_events": self.system_without_major_events,
            "years": shown_as("calendar_years", self.years),
            "causes": shown_as("recorded_causes", self.causes),
            "feeders": self.feeders,
            "major_event_days": self.major_event_days.rename(index=lambda day: f"{day:%Y-%m-%d}"),
            "record": pd.Series(record),
        }

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        plots: dict[str, Plot] = {
            f"{index}_by_year": partial(self._plot_years, index) for index in ("saidi_h", "saifi")
        }
        if len(self.causes):
            plots["causes"] = lambda axes: bars(axes, self.causes[["saidi_h"]], title="Causes", label=_PART_OF_SAIDI)
        if len(self.feeders):
            plots["feeders"] = self._plot_feeders
        return plots

    def _plot_years(self, index: str, axes: Axes) -> None:
        usual = self.years[f"{index}_without_major_events"]
        axes.bar(usual.index, usual, label="ordinary days")
        axes.bar(usual.index, self.years[index] - usual, bottom=usual, label="major event days")
        first, last = self._first_and_last
        labels = {year: str(year) for year in usual.index[:: 1 + len(usual) // 12]}
        labels[first.year] = str(first.year) + f"\nfrom {first:%b}" * (first.month > 1)
        labels[last.year] = labels.get(last.year, str(last.year)) + f"\nto {last:%b}" * (last.month < 12)
        axes.set_xticks(list(labels), list(labels.values()))
        axes.set_ylim(0, 1.2 * self.years[index].max() or 1)
        axes.grid(axis="x", visible=False)
        name = term(index)
        axes.set(title=f"{name.label} in each calendar year", ylabel=name.heading)
        axes.legend(ncols=2, loc="upper left")

    def _plot_feeders(self, axes: Axes) -> None:
        has_own = "saidi_h" in self.feeders
        worst = self.feeders["saidi_h" if has_own else "saidi_h_contribution"].dropna().sort_values(ascending=False)
        label = "The feeder's own SAIDI (h/year), with major event days" if has_own else _PART_OF_SAIDI
        bars(axes, worst.to_frame(), title="Worst feeders", label=label)
