"""The result of `size_storage`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.grid.inputs.columns import in_service, numbers
from resupply.grid.inputs.wording import counted
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.enumeration.assessment import Assessment
from resupply.report.map.view import NetworkView
from resupply.report.numbers import number
from resupply.report.plots import bars
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 8
_HARDLY_ANY_MWH = 1e-5


def present_storage_notes(net: pandapowerNet) -> list[str]:
    standby_mwh = numbers(net, "storage", "standby_mwh") * in_service(net, "storage")
    if not standby_mwh.any():
        return []
    buses = listing(net.storage["bus"][standby_mwh > 0].unique())
    return [f"The network has {number(standby_mwh.sum())} MWh of standby storage already, at bus {buses}, which stays."]


@dataclass(frozen=True, eq=False, repr=False)
class StorageSizing(NetworkResult):
    """The standby storage with the least cost of interruptions and storage together. Costs are per year."""

    title = "Standby storage"

    sites: pd.DataFrame
    """By bus: the size and its cost; and, with no storage at the others, the break-even price and the best size."""
    network: pandapowerNet
    """A copy of the net, with a row of `storage` for each site used."""
    baseline: Assessment
    """The net as it was given."""
    assessment: Assessment
    """An ordinary assessment of `network`."""
    cost_curves: pd.DataFrame
    """The costs at rising sizes of each site, with no storage at the others."""
    progress: pd.DataFrame
    """The least total cost after each step of the search."""
    evaluations: int
    """How many sets of sizes the search costed."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    @property
    def capacities_mwh(self) -> pd.Series:
        """The size at each site, by bus index; exactly 0 where storage does not pay."""
        return self.sites["capacity_mwh"].copy()

    @property
    def storage_cost(self) -> float:
        """The cost of the new storage."""
        return float(self.sites.storage_cost.sum())

    @property
    def total_cost(self) -> float:
        """The cost of the remaining interruptions and of the new storage."""
        return float(self.assessment.system.eic) + self.storage_cost

    @property
    def net_saving(self) -> float:
        """How much lower the total cost is than the interruption cost without the new storage."""
        return float(self.baseline.system.eic) - self.total_cost

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.baseline._basis()

    def _answer(self) -> str:
        used = self.capacities_mwh[self.capacities_mwh > 0]
        before = self.baseline.system.eic
        of_sites = f"of {counted(len(self.sites), 'site')}"
        if used.empty:
            cost = self._money(before)
            return f"Storage is built at none {of_sites}, and interruptions cost {cost} a year. {self._hint()}"
        buses = listing(used.sort_values(ascending=False, kind="stable").index, most=5)
        return (
            f"Storage pays at {len(used):,} {of_sites} (bus {buses}): {number(used.sum())} MWh in all, for "
            f"{self._money(self.storage_cost)} a year. It lowers the interruption cost from {number(before)} to "
            f"{number(self.assessment.system.eic)} a year, a net saving of {self._money(self.net_saving)}."
            f"{self._free_converter()}"
        )

    def _free_converter(self) -> str:
        """A tiny store seems to pay where the cost is that of reclosings and breaks, which take power but no energy."""
        used = self.capacities_mwh[self.capacities_mwh > 0]
        if self._options["cost_per_kw_year"] or not (used < _HARDLY_ANY_MWH).any():
            return ""
        return " Some of it holds hardly any energy, and its real cost is its converter: give cost_per_kw_year."

    def _hint(self) -> str:
        prices = self.sites.break_even_per_kwh_year
        if prices.max() > self._options["cost_per_kwh_year"]:
            return "The budget is too small for a size that pays."
        if prices.max() == 0:
            return "No site would pay by itself at any price."
        return f"The first to pay would be bus {prices.idxmax()}, below {self._money(prices.max())} a kWh and year."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        costs = {
            "capacity_mwh": self.capacities_mwh.sum(),
            "net_saving": self.net_saving,
            "total_cost": self.total_cost,
            "storage_cost": self.storage_cost,
            "eic_before": self.baseline.system.eic,
            "eic_after": self.assessment.system.eic,
        }
        return {
            "costs": pd.Series(costs),
            "sites": self.sites,
            "baseline": self.baseline.system,
            "system": self.assessment.system,
            "cost_curves": self.cost_curves,
            "progress": self.progress,
        }

    def _inputs(self) -> dict[str, Any]:
        return {name: value for name, value in self._options.items() if value is not None}

    def _network_view(self) -> NetworkView | None:
        return self.assessment._network_view()

    def _plots(self) -> dict[str, Plot]:
        sizes: dict[str, Plot] = {"capacities": self._plot_sizes} if self.capacities_mwh.any() else {}
        return sizes | {
            "cost_curves": self._plot_curves,
            "break_even": self._plot_break_even,
            "progress": self._plot_progress,
        }

    def _plot_sizes(self, axes: Axes) -> None:
        used = self.capacities_mwh[self.capacities_mwh > 0]
        bars(axes, self._ranked(used), title="Standby storage", label="Capacity (MWh)")

    def _plot_break_even(self, axes: Axes) -> None:
        prices = self._ranked(self.sites.break_even_per_kwh_year)
        label = self._in_money("Price a kWh and year")
        bars(axes, prices, title="Price below which a site pays by itself", label=label)
        axes.axvline(self._options["cost_per_kwh_year"], color="black", linestyle="--", label="price of storage")
        axes.legend(loc="lower right")

    def _ranked(self, by_bus: pd.Series) -> pd.DataFrame:
        return by_bus.sort_values(ascending=False, kind="stable").rename(index=self._label).to_frame()

    def _plot_curves(self, axes: Axes) -> None:
        """The sites that save the most, as far as twice their best size."""
        ranked = self.sites.sort_values(["net_saving_alone", "break_even_per_kwh_year"], ascending=False)
        drawn = ranked.head(_MOST_CURVES)
        before = self.baseline.system.eic
        curves = self.cost_curves[self.cost_curves.bus.isin(drawn.index)]
        reach_mwh = 2 * drawn.best_alone_mwh.max() or curves.capacity_mwh[curves.storage_cost <= 0.1 * before].max()
        reach_mwh = reach_mwh or curves.capacity_mwh.max() or 1.0
        for bus, best_mwh in drawn.best_alone_mwh.items():
            curve = curves[curves.bus == bus]
            sizes_mwh = np.union1d(curve.capacity_mwh.clip(upper=reach_mwh), [])
            costs = np.interp(sizes_mwh, curve.capacity_mwh, curve.total_cost)
            axes.plot(sizes_mwh, costs, "o-", markevery=list(sizes_mwh == best_mwh), label=self._label(bus))
        axes.axhline(before, color="grey", linestyle="--", linewidth=1, label="no storage")
        first = f": the first {len(drawn)} of {len(ranked):,} sites" if len(drawn) < len(ranked) else ""
        title = f"Total cost with storage at one site{first}"
        axes.set(title=title, xlabel="Capacity (MWh)", ylabel=self._in_money("Interruptions and storage a year"))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def _plot_progress(self, axes: Axes) -> None:
        costs = self.progress.total_cost
        axes.plot(costs, color="grey", linewidth=1)
        for step, rows in self.progress.groupby("step", sort=False):
            axes.plot(rows.total_cost, "o", label=step)
        axes.set(title="Progress of the search", xlabel="Iteration", ylabel=self._in_money("Least total cost a year"))
        axes.locator_params(axis="x", integer=True)
        axes.legend()

    def _label(self, bus: int) -> str:
        name = self.sites.name[bus]
        return f"bus {bus} ({name[:24]})" if name else f"bus {bus}"
