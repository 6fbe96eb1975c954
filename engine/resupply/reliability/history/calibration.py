"""The result of `calibrate`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandapower import pandapowerNet

from resupply.grid.inputs.wording import counted
from resupply.reliability.enumeration.assessment import Assessment
from resupply.reliability.history.findings import far_moves
from resupply.reliability.history.history import OutageHistory
from resupply.report.glossary import term
from resupply.report.numbers import number
from resupply.report.plots import shortened
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_FEEDERS_PLOTTED = 25


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """A network fitted to its outage log. All indices are without major event days, storms and planned work."""

    title = "Calibration to the outage log"

    network: pandapowerNet
    """A copy of the net, with the fitted rates and times."""
    system: pd.DataFrame
    """The system's indices: recorded, with their standard errors, prior and fitted."""
    table: pd.DataFrame
    """By feeder: its events and their credibility, the same three of SAIFI and SAIDI, and its factors."""
    changes: pd.DataFrame
    """By kind of element: the failures a year and the mean repair time, before and after."""
    switching_factor: float
    """What the times of patrols and of switching by hand were multiplied by."""
    unmatched: pd.DataFrame
    """The log's rows whose feeder or element was not found, each with what became of it."""
    history: OutageHistory
    """Of the rows that belong to the network."""
    baseline: Assessment
    """The net as it was given, without storms."""
    assessment: Assessment
    """`network`, without storms."""
    assumptions: tuple[str, ...]
    _events: int
    _doubts: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        saifi = self.system.loc["saifi"]
        saidi = self.system.loc["saidi_h"]
        indices = (
            f"Without major event days, the log gives a SAIFI of {number(saifi.recorded)} and a SAIDI of "
            f"{number(saidi.recorded)} h. The model gave {number(saifi.prior)} and {number(saidi.prior)} h, "
            f"and now gives {number(saifi.fitted)} and {number(saidi.fitted)} h."
        )
        percent = 100 * self.system["recorded_se"] / self.system["recorded"]
        trust = (
            f"The record has {counted(self._events, 'event')}, so chance alone leaves SAIFI uncertain by "
            f"{percent['saifi']:.0f} % and SAIDI by {percent['saidi_h']:.0f} % (one standard error), "
            "and the fit is no surer."
        )
        return " ".join([*self._caveats(), indices, self._changed(), trust, self._feeders(), self.history._record])

    def _caveats(self) -> tuple[str, ...]:
        return *self.history._doubts, *self._doubts, *far_moves(self.changes)

    def _changed(self) -> str:
        rates = self.changes[["prior_failures_per_year", "fitted_failures_per_year"]].to_numpy()
        repair_h = self.changes[["prior_repair_time_h", "fitted_repair_time_h"]].to_numpy()
        failures = " to ".join(number(total, 3) for total in rates.sum(axis=0))
        hours = " to ".join(number(mean, 3) for mean in (rates * repair_h).sum(axis=0) / rates.sum(axis=0))
        switching = "stay" if self.switching_factor == 1 else f"are multiplied by {number(self.switching_factor, 3)}"
        return f"Failures go from {failures} a year, the mean repair from {hours} h, and switching times {switching}."

    def _feeders(self) -> str:
        if not self.table["events"].any():
            return "The log places no event on a feeder, so all feeders are scaled alike."
        percent = 100 * self.table["credibility"]
        if not percent.any():
            return "There is no second feeder to compare with."
        weights = " to ".join(dict.fromkeys(f"{bound:.0f}" for bound in (percent.min(), percent.max())))
        return f"A feeder's own number of events has a weight of {weights} % in its rate."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {
            "system": self.system,
            "table": self.table,
            "changes": self.changes,
            "switching": pd.Series({"switching_factor": self.switching_factor}),
            "unmatched": self.unmatched,
        }

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {index: partial(self._plot_feeders, index) for index in ("saifi", "saidi_h") if len(self.table)}

    def _plot_feeders(self, index: str, axes: Axes) -> None:
        """A bar for each feeder's record, and a dot each for the model before and after."""
        recorded, prior, fitted = (f"{index}_{stage}" for stage in ("recorded", "prior", "fitted"))
        worst = self.table.sort_values([recorded, fitted], ascending=False).head(_MOST_FEEDERS_PLOTTED)
        places = range(len(worst))
        axes.barh(places, worst[recorded], 0.7, color="#c9d6e2", label="recorded")
        axes.hlines(places, worst[prior], worst[fitted], color="grey", linewidth=0.8)
        axes.plot(worst[prior], places, "o", color="C1", markerfacecolor="white", label="model before")
        axes.plot(worst[fitted], places, "o", color="C0", label="model after")
        axes.set_yticks(places, [shortened(name or f"line {head}") for head, name in worst["name"].items()])
        axes.set_ylim(len(worst) - 0.4, -0.6)
        axes.set_xlim(left=0)
        axes.grid(axis="y", visible=False)
        name = term(index)
        which = "each feeder" if len(worst) == len(self.table) else f"the {len(worst)} worst feeders"
        axes.set(title=f"{name.label} of {which}, without major event days", xlabel=name.heading)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
