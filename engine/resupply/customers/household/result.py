"""What sizing a home found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from resupply.common.arguments import choice, whole
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse
from resupply.customers.household.days import Operation, Purpose, sample_days, without_waiting
from resupply.planning.estimates import ratio
from resupply.report.numbers import estimate, number
from resupply.report.result import Plot, Result
from resupply.resources.curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCHES = 52
_CURVE_DAYS = 364
_SHOWN_DAYS = 2


class Plans(NamedTuple):
    """Three homes on the same days."""

    chosen: Operation
    neither: Operation
    """No turbine and no battery, but the energy manager still shifts the appliances."""
    conventional: Operation
    """Nor does it shift them."""

    def figures(self) -> dict[str, float]:
        """The sizes, their cost, and what they save on the same days."""
        cost = self.chosen.daily_cost
        neither = self.neither.daily_cost
        return {
            "wind_kw": self.chosen.plant.wind_kw,
            "battery_kwh": self.chosen.plant.battery_kwh,
            **_daily_mean("cost_per_day", cost),
            **_daily_mean("cost_with_neither_per_day", neither),
            **_daily_mean("saving_per_day", neither - cost),
        }


def _daily_mean(name: str, daily: Floats) -> dict[str, float]:
    """The charge and the weather carry over from day to day, so the error comes from batches of whole weeks."""
    batch = np.arange(len(daily)) // (7 * max(len(daily) // (7 * _BATCHES), 1))
    return ratio(name, np.bincount(batch, daily).astype(float), np.bincount(batch).astype(float))


@dataclass(frozen=True, eq=False, repr=False)
class HouseholdSizing(Result):
    """The sizes and their cost in `best`, beside two homes without them in `plans`."""

    title: ClassVar[str] = "Household wind and battery"
    _plans: Plans
    _history: Floats
    _seed: int
    _given: dict[str, Any]
    assumptions: tuple[str, ...]

    @cached_property
    def best(self) -> pd.Series:
        """wind_kw, battery_kwh, cost_per_day, cost_with_neither_per_day and saving_per_day, with `_se` errors."""
        return pd.Series(self._plans.figures())

    @cached_property
    def plans(self) -> pd.DataFrame:
        """A day's cost, its parts and its energy, for the plans "chosen", "neither" and "conventional"."""
        rows = {
            name: {
                **_daily_mean("cost_per_day", plan.daily_cost),
                **{f"{part}_cost_per_day": 24 * cost.mean() for part, cost in plan.cost_parts.items()},
                "generated_kwh_per_day": 24 * plan.generation_kw.mean(),
                "bought_kwh_per_day": 24 * plan.bought_kw.mean(),
                "sold_kwh_per_day": 24 * plan.sold_kw.mean(),
                "spilled_kwh_per_day": 24 * plan.flows.spilled_kw.mean(),
                "daily_peak_kw": plan.flows.grid_kw.reshape(-1, 24).max(axis=1).mean(),
            }
            for name, plan in self._plans._asdict().items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")

    @cached_property
    def hours(self) -> pd.DataFrame:
        """Every hour of the test days under the chosen plan. Positive power charges the battery and buys."""
        plan = self._plans.chosen
        columns = {
            "price_per_kwh": plan.days.price_per_kwh,
            "load_kw": plan.load_kw,
            "appliances_kw": plan.flows.appliances_kw,
            "generation_kw": plan.generation_kw,
            **{name: getattr(plan.flows, name) for name in ("battery_kw", "charge_kwh", "grid_kw", "spilled_kw")},
        }
        return pd.DataFrame(columns).rename_axis("hour")

    @cached_property
    def mean_day(self) -> pd.DataFrame:
        """The means of `hours` by hour of the day."""
        return self.hours.groupby(self.hours.index % 24).mean().rename_axis("hour")

    def load_curve(self, *, homes: int = 50, plan: str = "chosen") -> Curve:
        """52 weeks of what such homes take from the grid, as a share of their mean consumption, for `add_curves`.

        The homes have loads of their own, under the same wind and prices. The curve is below 0 where they export.
        """
        refuse([*whole("homes", homes), *choice("plan", plan, Plans._fields)])
        model: Operation = getattr(self._plans, plan)
        grid_kw = np.zeros(24 * _CURVE_DAYS)
        load_kw = 0.0
        for neighbour in range(homes):
            days = sample_days(model.home, _CURVE_DAYS, self._seed, Purpose.TEST, neighbour=neighbour)
            days = without_waiting(days) if plan == "conventional" else days
            run = Operation(model.home, days, model.plant.wind_kw, model.plant.battery_kwh)
            grid_kw = grid_kw + run.flows.grid_kw
            load_kw = load_kw + run.load_kw.mean()
        if load_kw == 0:
            raise InputError("This home has no load, of which the curve would be a share; use hours.grid_kw.")
        return Curve(grid_kw / load_kw)

    def summary(self) -> str:
        best = self.best
        cost = estimate(best.cost_per_day, best.cost_per_day_se)
        plain = estimate(*self.plans.loc["conventional", ["cost_per_day", "cost_per_day_se"]])
        baseline = f"A conventional home, which also shifts no appliances, pays {plain}."
        if not (best.wind_kw or best.battery_kwh):
            verdict = "No turbine or battery that was tried pays for itself. " if len(self._history) else ""
            return f"{verdict}With neither, the home's electricity costs {cost} a day. {baseline}"
        turbine = f"a turbine of {number(best.wind_kw)} kW" if best.wind_kw else "no turbine"
        battery = f"a battery of {number(best.battery_kwh)} kWh" if best.battery_kwh else "no battery"
        gap = estimate(abs(best.saving_per_day), best.saving_per_day_se)
        foresight = " This assumes that load, wind and prices are known in advance."
        return (
            f"With {turbine} and {battery}, the home's electricity costs {cost} a day, which is {gap} "
            f"{'less' if best.saving_per_day > 0 else 'more'} than with neither."
            f"{foresight if self._plans.chosen.uses_foresight else ''} {baseline}"
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"best": self.best, "plans": self.plans, "mean_day": self.mean_day}

    def _inputs(self) -> dict[str, Any]:
        return self._given

    def _plots(self) -> dict[str, Plot]:
        plots: dict[str, Plot] = {
            "costs": self._draw_costs,
            "mean_day": self._draw_mean_day,
            "first_days": self._draw_first_days,
            "prices": self._draw_prices,
        }
        return plots | ({"progress": self._draw_search} if len(self._history) else {})

    def _draw_costs(self, axes: Axes) -> None:
        plans = self.plans.rename(index=str.capitalize)
        above, below = np.zeros((2, len(plans)))
        for part in ("purchases", "generation", "battery", "sales"):
            cost = plans[f"{part}_cost_per_day"].to_numpy()
            if cost.any():
                axes.bar(plans.index, cost, 0.55, bottom=np.where(cost > 0, above, below), label=part.capitalize())
                above = above + np.maximum(cost, 0)
                below = below + np.minimum(cost, 0)
        axes.plot(plans.index, plans.cost_per_day, "D", color="black", label="Total")
        axes.use_sticky_edges = False
        axes.set(title="What a day costs", ylabel="Cost (/day)")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))

    def _draw_mean_day(self, axes: Axes) -> None:
        self._draw_power(axes, self.mean_day)
        unmanaged_kw = self._plans.conventional.load_kw.reshape(-1, 24).mean(axis=0)
        axes.stairs(unmanaged_kw, baseline=None, color="grey", linestyle="--", label="Conventional home")
        axes.set(title="The mean day", xlabel="Hour of the day", xticks=range(0, 25, 3))
        axes.legend()

    def _draw_first_days(self, axes: Axes) -> None:
        self._draw_power(axes, self.hours.head(24 * _SHOWN_DAYS))
        axes.set(title="The first sampled days", xlabel="Hour", xticks=range(0, 24 * _SHOWN_DAYS + 1, 6))
        axes.margins(y=0.2)
        axes.legend(ncols=4, loc="upper center")

    def _draw_power(self, axes: Axes, hours: pd.DataFrame) -> None:
        labels = {
            "load_kw": "Load",
            "grid_kw": "From the grid",
            "generation_kw": "Wind",
            "battery_kw": "Into the battery",
        }
        for column, label in labels.items():
            if column == "load_kw" or hours[column].any():
                axes.stairs(hours[column], baseline=None, linewidth=1.6, label=label)
        axes.set(ylabel="Power (kW)")

    def _draw_prices(self, axes: Axes) -> None:
        plan = self._plans.chosen
        low, high = np.percentile(plan.days.price_per_kwh.reshape(-1, 24), [5, 95], axis=0)
        axes.stairs(high, baseline=low, fill=True, alpha=0.2, color="C0", label="Nine days in ten")
        axes.stairs(self.mean_day.price_per_kwh, baseline=None, linewidth=1.6, color="C0", label="Mean")
        axes.axhline(plan.home.generation_cost_per_kwh, color="C1", label="Cost of generation")
        axes.use_sticky_edges = False
        axes.set(title="The grid's price", xlabel="Hour of the day", ylabel="Price (/kWh)", xticks=range(0, 25, 3))
        axes.legend()

    def _draw_search(self, axes: Axes) -> None:
        axes.plot(np.arange(1, len(self._history) + 1), self._history)
        axes.set(title="The swarm's least cost, on its own days", xlabel="Iteration", ylabel="Cost (/day)")
