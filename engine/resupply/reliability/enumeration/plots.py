"""The plots of an assessment: which feeders and customers are worst off, and why."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from resupply.common.errors import place
from resupply.report.plots import bars
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from resupply.reliability.enumeration.assessment import Assessment

_MOST_BARS = 15
_ELEMENTS = {"line": "lines", "trafo": "transformers", "trafo3w": "transformers", "bus": "buses", "switch": "switches"}
_ELEMENTS |= {"ext_grid": "sources", "gen": "sources", "common_modes": "common modes"}


def assessment_plots(result: Assessment) -> dict[str, Plot]:
    plots: dict[str, Plot] = {
        "saidi_by_feeder": partial(
            _worst, result.feeders, "saidi_h", "Feeders by SAIDI", "SAIDI of the feeder (h/year)"
        ),
        "cost_by_feeder": partial(
            _worst, result.feeders, "eic", "Feeders by interruption cost", f"{result._currency() or 'Cost'} a year"
        ),
        "by_element": partial(_by_element, result.contingencies),
    }
    if len(result.feeders) == 1:  # A single bar says nothing.
        del plots["saidi_by_feeder"], plots["cost_by_feeder"]
    if result.contingencies["element"].nunique() < 2:
        del plots["by_element"]
    if len(result.causes):
        plots["by_cause"] = partial(_shares, result.causes, "What customers wait for")
    if len(result.zones) > 1:
        plots["worst_zones"] = partial(_worst_causes, result.zones, "The zones that add most, by their switch")
    plots["worst_elements"] = partial(_worst_causes, result.contingencies, "The elements whose faults add most")
    plots["worst_served"] = partial(
        _worst, result.load_points, "lpid_h", "The worst-served load points", "Outage time (h/year)"
    )
    if result._model.options.power_flow:
        plots["peak_loading"] = lambda axes: _loading(result._peak_loading, axes)
    return plots


def _worst(table: pd.DataFrame, column: str, title: str, label: str, axes: Axes) -> None:
    worst = table.nlargest(_MOST_BARS, column)
    names = [name or f"{table.index.name} {index}" for index, name in worst["name"].items()]
    cut = f": {len(worst)} of {len(table):,}" * (len(worst) < len(table))
    bars(axes, worst[[column]].set_axis(names), title=title + cut, label=label)


def _worst_causes(faults: pd.DataFrame, title: str, axes: Axes) -> None:
    """With all the kinds of fault of each together."""
    summed = faults.groupby(["element", "element_index", "name"])[["saidi_h"]].sum()
    worst = summed.nlargest(_MOST_BARS, "saidi_h")
    names = [name or f"{element} {index}" for element, index, name in worst.index]
    bars(axes, worst.set_axis(names), title=title, label="Share of SAIDI (h/year)")


def _by_element(contingencies: pd.DataFrame, axes: Axes) -> None:
    kinds = contingencies["element"].map(_ELEMENTS).mask(contingencies["kind"] == "pair", "two at once")
    _shares(contingencies.groupby(kinds)[["saidi_h", "eic"]].sum(), "What fails", axes)


def _shares(table: pd.DataFrame, title: str, axes: Axes) -> None:
    percent = (100 * table / table.sum()).fillna(0.0).set_axis(["SAIDI", "Cost"], axis=1)
    bars(axes, percent, title=title, label="Share of the whole (%)", stacked=False)


def _loading(loading: pd.DataFrame, axes: Axes) -> None:
    percent = loading["loading_percent"].to_numpy()
    shown = np.unique(np.geomspace(1, len(percent), 300).round().astype(int)) if len(percent) else np.arange(0)
    axes.fill_between([0, *shown], [*percent[:1], *percent[shown - 1]] or [0], step="pre", alpha=0.8)
    axes.axhline(100, linestyle="--", color="grey", label="Rating")
    for element, index, name, most in loading.head(1).itertuples(index=False):
        axes.plot(0, most, "o", color="C3", clip_on=False, label=f"{place(element, index, name):.45}: {most:.0f} %")
    axes.set(title="Branch loading at the peak, with no fault", xlim=(0, None), ylim=(0, None))
    axes.set(xlabel="Lines and transformers, the fullest first", ylabel="Loading (%)")
    axes.legend(loc="center right")
