"""What the simulation of a neighbourhood found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from resupply.common.arguments import choice
from resupply.common.errors import refuse
from resupply.customers.neighbourhood.figures import customer_ratios, estimates, system_ratios
from resupply.customers.neighbourhood.model import Neighbourhood
from resupply.customers.neighbourhood.people import PV
from resupply.customers.neighbourhood.tally import Tally
from resupply.report.numbers import estimate
from resupply.report.result import Plot, Result
from resupply.resources.curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class NeighbourhoodSimulation(Result):
    """Yearly figures of the mean customer, in `system` and by sector in `sectors`. Each has its error as `_se`."""

    title: ClassVar[str] = "Neighbourhood of active customers"
    _model: Neighbourhood
    _run: Tally
    _given: dict[str, Any]
    assumptions: tuple[str, ...]

    @cached_property
    def system(self) -> pd.Series:
        """The figures of `sectors` for all customers, and the grid's daily peak, mean load and mean price."""
        return pd.Series(estimates(system_ratios(self._run)))

    @cached_property
    def sectors(self) -> pd.DataFrame:
        """SAIFI, SAIDI, energy not supplied, value of lost load, interruption cost and bill."""
        rows = [
            {"customers": sector.customers, **estimates(customer_ratios(self._run, at))}
            for at, sector in enumerate(self._model.sectors)
        ]
        return pd.DataFrame(rows, index=pd.Index(self._names, name="sector"))

    @cached_property
    def customers(self) -> pd.DataFrame:
        """Each customer's sector, place in the unit square, and equipment."""
        people = self._run.people
        columns = {
            "sector": np.array(self._names)[people.sector],
            "x": people.position[:, 0],
            "y": people.position[:, 1],
            "wind_kw": np.where(people.source == PV, 0, people.generation_kw),
            "pv_kw": np.where(people.source == PV, people.generation_kw, 0),
            "battery_kwh": people.battery_kwh,
        }
        return pd.DataFrame(columns).rename_axis("customer")

    @cached_property
    def hours(self) -> pd.DataFrame:
        """Every hour of normal operation: the load that customers have, what they leave for the grid, and prices."""
        usage = self._run.usage
        columns = {
            "load_kw": usage.load_kw.sum(axis=2),
            "grid_kw": usage.net_kw.sum(axis=2),
            "announced_price_per_kwh": usage.announced_price_per_kwh,
            "price_per_kwh": usage.price_per_kwh,
        }
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()}).rename_axis("hour")

    @cached_property
    def mean_day(self) -> pd.DataFrame:
        """The means of `hours` by hour of the day."""
        return self.hours.groupby(self.hours.index % 24).mean().rename_axis("hour")

    def load_curve(self, *, sector: str | None = None) -> Curve:
        """What all customers, or one sector, take from outside, as a share of their mean load before DSM.

        It is for `add_curves`, and is below 0 where they export.
        """
        refuse(() if sector is None else choice("sector", sector, self._names))
        chosen = [name == sector or sector is None for name in self._names]
        usage = self._run.usage
        return Curve(usage.net_kw[..., chosen].sum(axis=2).ravel() / usage.load_kw[..., chosen].sum(axis=2).mean())

    def summary(self) -> str:
        def shown(name: str) -> str:
            return estimate(self.system[name], self.system[f"{name}_se"])

        return (
            f"The mean customer of {len(self.customers):,} is interrupted {shown('saifi')} times a year, for "
            f"{shown('saidi_h')} h in all, which costs it {shown('cic_per_year')}. Its bill is "
            f"{shown('bill_per_year')} a year. The load on the grid peaks at {shown('daily_peak_kw')} kW on a mean day."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"system": self.system, "sectors": self.sectors, "mean_day": self.mean_day}

    @property
    def _names(self) -> list[str]:
        return [sector.name for sector in self._model.sectors]

    def _inputs(self) -> dict[str, Any]:
        return self._given

    def _plots(self) -> dict[str, Plot]:
        return {
            "mean_day": self._draw_mean_day,
            "prices": self._draw_prices,
            "sectors": self._draw_sectors,
            "layout": self._draw_layout,
        }

    def _draw_mean_day(self, axes: Axes) -> None:
        low, high = np.percentile(self.hours.grid_kw.to_numpy().reshape(-1, 24), [5, 95], axis=0)
        axes.stairs(high, baseline=low, fill=True, alpha=0.2, color="C1", label="From the grid, nine days in ten")
        axes.stairs(self.mean_day.grid_kw, baseline=None, linewidth=1.6, color="C1", label="From the grid")
        axes.stairs(self.mean_day.load_kw, baseline=None, linewidth=1.6, color="C0", label="Load before DSM")
        axes.use_sticky_edges = False
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set(title="The mean day", xlabel="Hour of the day", ylabel="Power (kW)", xticks=range(0, 25, 3))
        axes.legend()

    def _draw_prices(self, axes: Axes) -> None:
        hours = self.hours.head(72)
        axes.stairs(hours.price_per_kwh, baseline=None, linewidth=1.6, label="Real-time")
        axes.stairs(hours.announced_price_per_kwh, baseline=None, linewidth=1.6, label="Announced")
        axes.set(title="Prices on the first days", xlabel="Hour", ylabel="Price (/kWh)", xticks=range(0, 73, 12))
        axes.legend()

    def _draw_sectors(self, axes: Axes) -> None:
        sectors = self.sectors
        axes.bar(np.arange(len(sectors)), sectors.saidi_h, 0.55, yerr=sectors.saidi_h_se, tick_label=sectors.index)
        axes.set(title="Time without full supply, by sector", ylabel="SAIDI (h/year)")

    def _draw_layout(self, axes: Axes) -> None:
        shown = self.customers.head(_MOST_DOTS)
        dots = [axes.scatter("x", "y", s=12, data=shown[shown.sector == name]) for name in self._names]
        whom = "the customers" if len(shown) == len(self.customers) else f"{_MOST_DOTS:,} of the customers"
        axes.set(title=f"Where {whom} are", xlabel="Share of the side", ylabel="Share of the side", aspect="equal")
        axes.legend(dots, self._names, loc="upper left", bbox_to_anchor=(1, 1))
