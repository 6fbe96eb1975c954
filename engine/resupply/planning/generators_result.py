"""The result of `generator_savings`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandapower import pandapowerNet

from resupply.reliability.doubts import NetworkResult
from resupply.report.numbers import number
from resupply.report.plots import bars
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from resupply.reliability.enumeration.assessment import Assessment


@dataclass(frozen=True, eq=False, repr=False)
class GeneratorSavings(NetworkResult):
    """The yearly savings of each alternative."""

    title = "What each generator saves"

    savings: pd.DataFrame
    """By alternative: eic_saved, eens_mwh_saved, saidi_h_saved and saifi_saved."""
    baseline: Assessment
    """The net as it was given."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.baseline._basis()

    def _answer(self) -> str:
        saved = self.savings.eic_saved.sort_values(ascending=False, kind="stable")
        amounts = ", ".join(f"{name} saves {number(amount)}" for name, amount in saved.items())
        return f"Of a yearly interruption cost of {self._money(self.baseline.system.eic)}, {amounts}."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"savings": self.savings, "baseline": self.baseline.system}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"savings": self._plot_savings}

    def _plot_savings(self, axes: Axes) -> None:
        bars(axes, self.savings[["eic_saved"]], title="Interruption cost saved", label=self._in_money("Saving a year"))
