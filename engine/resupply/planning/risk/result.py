"""What the ranking of load points gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resupply.report.numbers import number
from resupply.report.plots import bars, shortened
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 16


@dataclass(frozen=True, eq=False, repr=False)
class RiskRanking(Result):
    """Load points by their risk priority number."""

    title = "Load point risk"

    load_points: pd.DataFrame
    """By the index of `net.load`, the highest risk first."""
    bands: pd.DataFrame
    """How many load points each band holds."""
    generators: pd.DataFrame
    """For each type, the share of the risk that it removes (`mitigation`), and that over what is left."""
    with_generator: pd.DataFrame
    """The risk of each load point if it had each type of generator."""
    matrix: pd.DataFrame
    """The cells of the risk matrix."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        worst = self.load_points.iloc[0]
        labels = self._labels()
        counts = ", ".join(f"{count} {band}" for band, count in self.bands.load_points.items())
        sentences = [
            f"{labels.iloc[0]} has the highest risk priority number (RPN), {number(worst.rpn, 3)} ({worst.band}).",
            f"Load points by band: {counts}.",
        ]
        if len(self.generators):
            mitigation = self.generators.mitigation.sort_values(ascending=False, kind="stable")
            shares = ", ".join(f"{number(100 * share, 3)} % for {name}" for name, share in mitigation.items())
            sentences.append(f"A generator lowers a load point's risk by {shares}.")
        return " ".join(sentences)

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {
            name: getattr(self, name) for name in ("load_points", "bands", "generators", "with_generator", "matrix")
        }

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"risk_matrix": self._plot_matrix, "ranking": self._plot_ranking}

    def _labels(self) -> pd.Series:
        names = self.load_points["name"]
        is_telling = names.notna() & (names != "") & ~names.duplicated(keep=False)
        return names.astype(str).where(is_telling, "load " + names.index.astype(str))

    def _plot_ranking(self, axes: Axes) -> None:
        loads = self.load_points.set_axis(self._labels())
        table = pd.DataFrame({"Risk": loads.rpn, "Removed by its generator": loads.rpn_without_generator - loads.rpn})
        bars(
            axes, table if loads.generator.notna().any() else table[["Risk"]], title="Load points by risk", label="RPN"
        )
        axes.tick_params(axis="y", labelsize=8)

    def _plot_matrix(self, axes: Axes) -> None:
        across, up = (np.unique(self.matrix.filter(like=side)) for side in ("consequence_", "probability_"))
        self._shade_bands(axes, across[-1], up[-1])
        loads = self.load_points.assign(label=self._labels()).dropna(subset="rpn")
        loads["consequence"] = loads.severity * loads.detectability
        axes.scatter(loads.consequence, loads.probability, s=18, color="0.15", clip_on=False, zorder=3)
        # The worst load points are named, each for all that lie under its label.
        for _ in range(_MOST_LABELS):
            if loads.empty:
                break
            first = loads.iloc[0]
            is_near = (abs(loads.consequence - first.consequence) < 0.09 * across[-1]) & (
                abs(loads.probability - first.probability) < 0.05 * up[-1]
            )
            text = shortened(first.label) + (f" +{is_near.sum() - 1}" if is_near.sum() > 1 else "")
            spot = (first.consequence, first.probability)
            axes.annotate(text, spot, (0, 5), textcoords="offset points", ha="center", fontsize=7)
            loads = loads[~is_near]
        axes.set(xticks=across, yticks=up, xlim=(0, across[-1]), ylim=(0, up[-1]), title="Risk matrix")
        axes.set(xlabel="Severity × detectability", ylabel="Probability")
        axes.grid(color="white")

    def _shade_bands(self, axes: Axes, right: float, top: float) -> None:
        from matplotlib import colormaps

        consequence = np.linspace(0, right, 400)[1:]
        colours = colormaps["RdYlGn"](np.linspace(0.1, 0.8, len(self.bands)))
        areas = []
        ceiling = np.full_like(consequence, top)
        for start, colour in zip(self.bands.rpn_above, colours, strict=True):
            floor = np.minimum(start / consequence, top)
            areas.append(axes.fill_between(consequence, floor, ceiling, color=colour, alpha=0.55, lw=0, zorder=0))
            ceiling = floor
        axes.legend(areas, [shortened(band) for band in self.bands.index], loc="upper left", bbox_to_anchor=(1.02, 1))
