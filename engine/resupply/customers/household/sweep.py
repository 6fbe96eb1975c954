"""How a home's best sizes move with the costs of generation and storage, and with the price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from resupply.common import arguments
from resupply.common.errors import InputError, refuse
from resupply.customers.hourly import scaled
from resupply.customers.household.model import Household
from resupply.customers.household.sizing import SizingOptions, assumptions, best_plans, limit_notes
from resupply.customers.inputs import inputs_of
from resupply.customers.sweeps import Progress, combinations, describe, sweep_plots, varied
from resupply.report.numbers import estimate, number
from resupply.report.result import Plot, Result

_SWEPT = ("generation_cost_per_kwh", "battery_cost_per_kwh_year", "mean_price_per_kwh")
_PLOT_TITLES = {
    "wind_kw": "The best turbine",
    "battery_kwh": "The best battery",
    "cost_per_day": "The cost with the best sizes",
    "saving_per_day": "The saving against a home with neither",
}


@dataclass(frozen=True, eq=False, repr=False)
class HouseholdSweep(Result):
    """`table` has a row for each combination, with the figures of `HouseholdSizing.best`."""

    title: ClassVar[str] = "Household sizes against costs and prices"
    table: pd.DataFrame
    _given: dict[str, Any]
    assumptions: tuple[str, ...]

    def summary(self) -> str:
        table = self.table
        pays = table.saving_per_day > 2 * table.saving_per_day_se
        if not pays.any():
            return "In no case does a turbine or battery save more than two standard errors."
        top = table.loc[table.saving_per_day.idxmax()]
        where = describe(top[varied(table, _SWEPT)].to_dict())
        return (
            f"A turbine or battery clearly pays in {pays.sum()} of {len(table)} cases. The most that it saves is "
            f"{estimate(top.saving_per_day, top.saving_per_day_se)} a day, with {number(top.wind_kw)} kW and "
            f"{number(top.battery_kwh)} kWh{f' at {where}' if where else ''}."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"table": self.table}

    def _inputs(self) -> dict[str, Any]:
        return self._given

    def _plots(self) -> dict[str, Plot]:
        return sweep_plots(self.table, _SWEPT, _PLOT_TITLES)


def sweep_household(
    home: Household,
    *,
    generation_cost_per_kwh: Sequence[float] | None = None,
    battery_cost_per_kwh_year: Sequence[float] | None = None,
    mean_price_per_kwh: Sequence[float] | None = None,
    wind_kw: float | None = None,
    battery_kwh: float | None = None,
    max_wind_kw: float = SizingOptions.max_wind_kw,
    max_battery_kwh: float = SizingOptions.max_battery_kwh,
    search_days: int = SizingOptions.search_days,
    test_days: int = SizingOptions.test_days,
    seed: int = SizingOptions.seed,
    progress: Progress | None = None,
) -> HouseholdSweep:
    """Size a home's turbine and battery for every combination of costs and prices, on the same days.

    A list that is left out keeps the home's own value.

    Args:
        home: The load, wind, tariff, costs and dispatch.
        generation_cost_per_kwh: The turbine's levelised costs to try, for a kWh.
        battery_cost_per_kwh_year: The battery's costs to try, for a kWh of capacity and a year.
        mean_price_per_kwh: The grid's mean prices to try, for a kWh. Each scales all prices, but not the selling
            discount.
        progress: Called with the number of combinations done and their total.

    The other options are those of `size_household`.

    Returns:
        A result whose `table` has the best sizes and their cost a day for each combination.

    Example:
        >>> home = customers.Household()
        >>> sweep = customers.sweep_household(home, mean_price_per_kwh=[0.03, 0.05], search_days=28, test_days=56)

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 4.2.2, 4.5 and 5.2.3.
    """
    refuse(arguments.instance("home", home, Household))
    sizing = SizingOptions(wind_kw, battery_kwh, max_wind_kw, max_battery_kwh, search_days, test_days, seed)
    given = dict(zip(_SWEPT, (generation_cost_per_kwh, battery_cost_per_kwh_year, mean_price_per_kwh), strict=True))
    own = {**vars(home), "mean_price_per_kwh": float(home.price_per_kwh.mean.mean())}
    cases, homes = combinations(given, own, partial(_changed, home))
    rows = []
    for case in homes:
        rows.append(best_plans(case, sizing)[0].figures())
        if progress:
            progress(len(rows), len(homes))
    table = cases.join(pd.DataFrame(rows))
    notes = (*limit_notes(table.wind_kw.max(), table.battery_kwh.max(), sizing), *assumptions(home, sizing))
    swept = {name: cases[name].unique().tolist() for name, values in given.items() if values is not None}
    return HouseholdSweep(table, inputs_of(home, **vars(sizing), **swept), notes)


def _changed(home: Household, *, mean_price_per_kwh: float, **costs: Any) -> Household:
    own_price = home.price_per_kwh.mean.mean()
    if mean_price_per_kwh == own_price:
        return replace(home, **costs)
    refuse(arguments.number("mean_price_per_kwh", mean_price_per_kwh, above=0))
    if own_price <= 0:
        raise InputError("The home's mean price is not above 0, so it cannot be scaled; leave out mean_price_per_kwh.")
    return replace(home, price_per_kwh=scaled(home.price_per_kwh, mean_price_per_kwh / own_price), **costs)
