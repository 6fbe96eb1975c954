"""The turbine and battery that make a home's electricity cheapest. Reference: Kahrobaee (2014), section 4.5."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from resupply.common.arguments import instance, number, whole
from resupply.common.arrays import Floats
from resupply.common.errors import listing, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.customers.hourly import clipping_notes
from resupply.customers.household.days import Operation, Purpose, sample_days, without_waiting
from resupply.customers.household.model import APPLIANCES, BASE_LOAD_KW, PRICE_PER_KWH, Household, follows_kahrobaee
from resupply.customers.household.result import HouseholdSizing, Plans
from resupply.customers.inputs import inputs_of
from resupply.customers.sweeps import Progress
from resupply.customers.weather import WIND_SPEED_M_S
from resupply.planning.swarm import minimise
from resupply.report.text import Doubt

_PARTICLES = 16
_ITERATIONS = 30
_SAME_COST_PER_DAY = 1e-9
_DECIMALS = 2  # Nobody buys a turbine of 2 W.


@dataclass(frozen=True)
class SizingOptions:
    """The options of `size_household`, checked."""

    wind_kw: float | None = None
    battery_kwh: float | None = None
    max_wind_kw: float = 10.0
    max_battery_kwh: float = 20.0
    search_days: int = 728
    test_days: int = 3640
    seed: int = 1

    def __post_init__(self) -> None:
        sizes = ("wind_kw", "battery_kwh", "max_wind_kw", "max_battery_kwh")
        given = [name for name in sizes if name.startswith("max") or getattr(self, name) is not None]
        refuse(
            [
                *(problem for name in given for problem in number(name, getattr(self, name), least=0)),
                *whole("search_days", self.search_days, least=7, most=100_000),
                *whole("test_days", self.test_days, least=28, most=100_000),
                *whole("seed", self.seed, least=0),
            ]
        )


def size_household(
    home: Household,
    *,
    wind_kw: float | None = None,
    battery_kwh: float | None = None,
    max_wind_kw: float = SizingOptions.max_wind_kw,
    max_battery_kwh: float = SizingOptions.max_battery_kwh,
    search_days: int = SizingOptions.search_days,
    test_days: int = SizingOptions.test_days,
    seed: int = SizingOptions.seed,
    progress: Progress | None = None,
) -> HouseholdSizing:
    """Find the wind turbine and the battery that make a home's electricity cheapest.

    A particle swarm scores every size on the same `search_days`. The cost that is reported comes from `test_days`
    others, so a size that was lucky in the search does not look better than it is. Of sizes that cost the same, the
    smallest is chosen. A size that is given stays as it is, so giving both prices one plan.

    Args:
        home: The load, wind, tariff, costs and dispatch.
        wind_kw: The turbine's rating in kW, or None to search it.
        battery_kwh: The battery's capacity in kWh, or None to search it.
        max_wind_kw: The largest turbine to try, in kW.
        max_battery_kwh: The largest battery to try, in kWh.
        search_days: How many sampled days the search sees.
        test_days: How many other days give the reported cost.
        seed: One seed gives one result.
        progress: Called with the steps done and the steps in all.

    Returns:
        A result with the sizes and their cost a day in `best`, and the same home without them in `plans`.

    Example:
        >>> home = customers.Household(generation_cost_per_kwh=0.03, battery_cost_per_kwh_year=4.38)
        >>> best = customers.size_household(home, search_days=28, test_days=56).best

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 4.2.2, 4.5 and 5.2.3.
    """
    options = SizingOptions(wind_kw, battery_kwh, max_wind_kw, max_battery_kwh, search_days, test_days, seed)
    refuse(instance("home", home, Household))
    plans, history = best_plans(home, options, progress)
    notes = (
        *limit_notes(plans.chosen.plant.wind_kw, plans.chosen.plant.battery_kwh, options),
        *_plan_notes(plans.chosen),
        *assumptions(home, options),
    )
    return HouseholdSizing(plans, history, seed, inputs_of(home, **vars(options)), notes)


def best_plans(home: Household, options: SizingOptions, progress: Progress | None = None) -> tuple[Plans, Floats]:
    """The best sizes and their two baselines on the test days, and the least cost after each step of the search."""
    fixed = np.array([options.wind_kw or 0.0, options.battery_kwh or 0.0])
    free = [options.wind_kw is None, options.battery_kwh is None]
    upper = np.where(free, [options.max_wind_kw, options.max_battery_kwh], 0.0)
    seen = sample_days(home, options.search_days, options.seed, Purpose.SEARCH)

    def sizes(position: Floats) -> Floats:
        return fixed + np.minimum(position.round(_DECIMALS), upper)

    @cache
    def cost_of_sizes(wind_kw: float, battery_kwh: float) -> float:
        return Operation(home, seen, wind_kw, battery_kwh).daily_cost.mean()

    def cost(position: Floats) -> float:
        return cost_of_sizes(*sizes(position))

    search = minimise(
        lambda positions: [cost(position) for position in positions],
        upper,
        seed=options.seed,
        particles=_PARTICLES,
        iterations=_ITERATIONS,
        # Small sizes often pay where large ones do not, and a swarm that has met only large ones settles on none.
        starts=upper * np.array([[0, 0], [0.02, 0], [0, 0.02], [0.1, 0.1]]),
        progress=progress,
    )
    unseen = sample_days(home, options.test_days, options.seed, Purpose.TEST)
    plans = Plans(
        chosen=Operation(home, unseen, *sizes(_smallest_as_cheap(search.best, cost))),
        neither=Operation(home, unseen, 0, 0),
        conventional=Operation(home, without_waiting(unseen), 0, 0),
    )
    return plans, search.history if upper.any() else np.zeros(0)


def _smallest_as_cheap(position: Floats, cost: Callable[[Floats], float]) -> Floats:
    """Shrink each size as far as that costs nothing, by bisection. A turbine in still air is free, but useless."""
    position = position.copy()
    for axis, found in enumerate(position):
        least = cost(position)
        position[axis] = 0.0
        if cost(position) <= least + _SAME_COST_PER_DAY:
            continue
        too_small = 0.0
        enough = found
        while enough - too_small > 0.1 ** (_DECIMALS + 1):
            position[axis] = (too_small + enough) / 2
            if abs(cost(position) - least) <= _SAME_COST_PER_DAY:
                enough = position[axis]
            else:
                too_small = position[axis]
        position[axis] = enough
    return position


def _plan_notes(chosen: Operation) -> Iterator[str]:
    """What the chosen sizes rest on: the price of the turbine, and foresight."""
    home = chosen.home
    plant = chosen.plant
    if plant.wind_kw:
        capacity_factor = chosen.days.wind.mean()
        cost_per_kw_year = home.generation_cost_per_kwh * capacity_factor * HOURS_PER_YEAR
        yield (
            f"The turbine yields {capacity_factor:.1%} of its rating, so generation_cost_per_kwh comes to "
            f"{cost_per_kw_year:,.2f} a kW and year. If a turbine costs more than that, raise generation_cost_per_kwh."
        )
    if chosen.uses_foresight:
        ruled = Operation(replace(home, dispatch="kahrobaee"), chosen.days, plant.wind_kw, plant.battery_kwh)
        yield (
            f"With these sizes, Kahrobaee's rule, which knows only the day's prices, costs "
            f"{ruled.daily_cost.mean():,.3f} a day. A good controller lies between that and the cost reported."
        )


def limit_notes(wind_kw: float, battery_kwh: float, options: SizingOptions) -> Iterator[str]:
    """Says where the search ended at its own limit."""
    for name, found in (("wind_kw", wind_kw), ("battery_kwh", battery_kwh)):
        limit = getattr(options, f"max_{name}")
        if getattr(options, name) is None and found >= 0.999 * limit > 0:
            yield Doubt(f"The search reached max_{name} = {limit:g}; a larger size may cost less.")


def assumptions(home: Household, options: SizingOptions) -> Iterator[str]:
    """What holds for every result of this home."""
    examples = {"base_load_kw": BASE_LOAD_KW, "wind_speed_m_s": WIND_SPEED_M_S, "price_per_kwh": PRICE_PER_KWH}
    if unchanged := [name for name, example in examples.items() if getattr(home, name) is example]:
        yield Doubt(f"These are example curves, not measurements: {listing(unchanged)}.")
    if home.appliances is APPLIANCES:
        weekly_kwh = sum(appliance.energy_kwh * appliance.uses_per_week for appliance in APPLIANCES)
        yield Doubt(
            f"The example appliances add {weekly_kwh / 7:.1f} kWh a day to the base load; give your own, or none."
        )
    money = ("generation_cost_per_kwh", "battery_cost_per_kwh_year", "selling_discount_per_kwh")
    defaults = [name for name in money if getattr(home, name) == getattr(Household, name)]
    if defaults and home.price_per_kwh is not PRICE_PER_KWH:
        yield Doubt(f"The price is your own, but these are the defaults, in US dollars of 2014: {listing(defaults)}.")
    yield from clipping_notes("base_load_kw", home.base_load_kw)
    yield from clipping_notes("wind_speed_m_s", home.wind_speed_m_s)
    yield f"Costs are means over {options.test_days:,} sampled days that no search saw; ± is one standard error."
    yield "Load, wind and price are independent of each other, and have no seasons."
    if follows_kahrobaee(home):
        if home.dispatch is None:
            yield 'trading_threshold_per_kwh is given and dispatch is not, so dispatch="kahrobaee" is taken.'
        yield (
            "The energy manager follows Kahrobaee's rule, which knows the announced prices, but only the means of "
            'load and wind. It can miss most of a battery\'s worth; dispatch="least-cost" suits any tariff.'
        )
    else:
        yield "The energy manager knows load, wind and prices in advance. Where they are random, a real one saves less."
        if home.trading_threshold_per_kwh is not None:
            yield 'trading_threshold_per_kwh is not used; it belongs to dispatch="kahrobaee".'
    yield "Costs are in proportion to size, the battery does not age, and its worth in an outage is left out."
