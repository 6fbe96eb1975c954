"""The result of `compare_dsm`."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools
from resupply.common.errors import InputError
from resupply.grid.inputs.asymmetric import unfolded
from resupply.grid.inputs.wording import counted
from resupply.planning.dsm.programme import Programme
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.enumeration.assessment import Assessment
from resupply.report.glossary import term
from resupply.report.map.view import NetworkView
from resupply.report.numbers import number
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHANGED = ("saifi", "saidi_h", "eens_mwh", "eic")
"""The indices whose change from the base case each row gives."""

_AXIS_LABELS = {
    "shifting": "Load shifting (% of the day's peak)",
    "conservation": "Conservation (% of the load)",
    "ratings": "Ratings (% of today's)",
}


@dataclass(frozen=True, eq=False, repr=False)
class DsmComparison(NetworkResult):
    """The indices of a network under each programme of demand-side management."""

    title = "Demand-side management"

    table: pd.DataFrame
    """A row for each combination: the indices, their change from the base case, the peak and the relaxed limits."""
    baseline: Assessment
    """The network as it is, whether or not that is a row of the table."""
    peak_day_mw: pd.DataFrame
    """The total load on the day of the base case's peak, under each programme."""
    assumptions: tuple[str, ...]
    _net: pandapowerNet
    _chosen: Bools
    _options: dict[str, Any]
    _limits_differ: bool = False

    def network(self, case: int) -> pandapowerNet:
        """The net of one row of the table, to assess, explain or simulate."""
        if case not in self.table.index:
            raise InputError(f"There is no case {case!r}; give a row of the table, from 0 to {len(self.table) - 1}.")
        return deepcopy(unfolded(self._programme(case).applied(self._net, self._chosen)))

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.baseline._basis()

    def _answer(self) -> str:
        base = self.baseline.system
        text = (
            f"As it is, the network has a SAIDI of {number(base.saidi_h)} h and an interruption cost of "
            f"{self._money(base.eic)} a year."
        )
        if len(self.table) == 1 and self._programme(0) == Programme():
            return f"{text} No programme was given: set conservation, shifting or ratings."
        if self._limits_differ:
            text += " The cases are held to different relaxed limits, so they do not compare like with like."
        # The first of equals, so that a lever which changes only the last digits gets no credit.
        best = (self.table.eic <= self.table.eic.min() + 1e-9 * base.eic).idxmax()
        row = self.table.loc[best]
        cases = counted(len(self.table), "case")
        if row.eic_change >= -1e-9 * base.eic:
            return f"{text} Among {cases}, none lowers the cost."
        saidi_change = row.saidi_h_change / base.saidi_h if base.saidi_h else 0.0
        return (
            f"{text} Among {cases}, the most is saved with {self._programme(best)}: "
            f"{self._money(-row.eic_change)} a year "
            f"({-100 * row.eic_change / base.eic:.1f} %), before the cost of the measures. "
            f"SAIDI then changes by {100 * saidi_change:+z.1f} %."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"table": self.table, "system": self.baseline.system, "peak_day_mw": self.peak_day_mw}

    def _inputs(self) -> dict[str, Any]:
        return {name: value for name, value in self._options.items() if value is not None}

    def _network_view(self) -> NetworkView | None:
        return self.baseline._network_view()

    def _plots(self) -> dict[str, Plot]:
        plots: dict[str, Plot] = {index: partial(self._plot_index, index) for index in reversed(CHANGED)}
        return plots | ({"peak_day": self._plot_peak_day} if len(self.peak_day_mw) > 1 else {})

    def _programme(self, case: int) -> Programme:
        return Programme(**self.table.loc[case, list(_AXIS_LABELS)].to_dict())

    def _plot_index(self, index: str, axes: Axes) -> None:
        """The index along the lever that has the most levels, with a line for each setting of the other two."""
        along = max(_AXIS_LABELS, key=lambda lever: self.table[lever].nunique())
        others = [lever for lever in _AXIS_LABELS if lever != along]
        for levels, rows in self.table.sort_values(along).groupby(others):
            setting = Programme(**dict(zip(others, levels, strict=True)))
            axes.plot(
                100 * rows[along], rows[index], "o-", label=f"{along} alone" if setting == Programme() else setting
            )
        axes.axhline(self.baseline.system[index], color="grey", linestyle="--", linewidth=1, label="base case")
        name = term(index).in_currency(self._currency())
        axes.set(title=f"{name.label} in each case", xlabel=_AXIS_LABELS[along], ylabel=name.heading)
        axes.locator_params(axis="x", nbins=5)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def _plot_peak_day(self, axes: Axes) -> None:
        starts_h = self.peak_day_mw.index
        edges_h = [*starts_h, starts_h[-1] + starts_h[1]]
        for name, load_mw in self.peak_day_mw.items():
            axes.stairs(load_mw, edges_h, baseline=None, linewidth=1.8, label=name)
        axes.set(title="Load on the day of the peak", xlabel="Time of day (h)", ylabel="Total load (MW)")
        axes.set_xticks(range(0, 25, 6))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
