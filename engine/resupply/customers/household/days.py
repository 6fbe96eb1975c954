"""Sampled days of a home, and what they cost with a given turbine and battery."""

import math
from enum import IntEnum
from functools import cached_property

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.customers.hourly import quantiles, sample
from resupply.customers.household.dispatch import Days, Plant, Uses, dispatch
from resupply.customers.household.least_cost import least_cost_dispatch
from resupply.customers.household.model import Household, follows_kahrobaee
from resupply.customers.weather import wind_output

_STREAM = 0x484F
_WIND, _PRICE, _LOAD, _UNSCHEDULED, _APPLIANCE = range(5)


class Purpose(IntEnum):
    """Days drawn for one purpose are independent of those drawn for another."""

    SEARCH = 0
    TEST = 1


def sample_days(home: Household, count: int, seed: int, purpose: Purpose, *, neighbour: int = 0) -> Days:
    """`count` days. Each `neighbour` has loads of its own, under the same wind and prices."""

    def random(*key: int) -> np.random.Generator:
        return stream(seed, _STREAM, purpose, *key)

    base_kw = np.maximum(sample(home.base_load_kw, random(_LOAD, neighbour), count).ravel(), 0)
    uses = [_uses(home, at, count, random(_APPLIANCE, neighbour, at)) for at in range(len(home.appliances))]
    table = np.concatenate([np.zeros((0, 4)), *uses])
    table = table[np.argsort(table[:, 0], kind="stable")]
    asked_h, last_start_h, duration_h = np.ascontiguousarray(table[:, :3].T, dtype=np.int64)
    return Days(
        fixed_kw=base_kw * (1 + home.unscheduled_share * random(_UNSCHEDULED, neighbour).random(24 * count)),
        wind=wind_output(sample(home.wind_speed_m_s, random(_WIND), count).ravel(), home.turbine_speeds_m_s),
        price_per_kwh=sample(home.price_per_kwh, random(_PRICE), count).ravel(),
        mean_fixed_kw=home.base_load_kw.mean * (1 + home.unscheduled_share / 2),
        mean_wind=wind_output(quantiles(home.wind_speed_m_s), home.turbine_speeds_m_s).mean(axis=1),
        uses=Uses(asked_h, last_start_h, duration_h, table[:, 3].copy()),
    )


def without_waiting(days: Days) -> Days:
    """The same days in a home whose appliances start when they are asked for."""
    return days._replace(uses=days.uses._replace(last_start_h=days.uses.asked_h))


def _uses(home: Household, position: int, count: int, random: np.random.Generator) -> Floats:
    """A row for each use of one appliance, with the columns of `Uses`. Every week has its share, on random days."""
    appliance = home.appliances[position]
    weeks = math.ceil(count / 7)
    turns = random.permuted(np.tile(np.arange(7), (weeks, 1)), axis=1).ravel() + random.random(7 * weeks)
    earliest_h = 24 * np.flatnonzero(turns[:count] < appliance.uses_per_week) + appliance.earliest_h
    slack_h = appliance.window_h - appliance.duration_h
    asked_h = earliest_h + random.integers(slack_h + 1, size=len(earliest_h))
    power_kw = appliance.energy_kwh / appliance.duration_h
    return np.column_stack(np.broadcast_arrays(asked_h, earliest_h + slack_h, appliance.duration_h, power_kw))


class Operation:
    """A home of given sizes, run through sampled days."""

    def __init__(self, home: Household, days: Days, wind_kw: float, battery_kwh: float) -> None:
        threshold = home.trading_threshold_per_kwh
        self.home = home
        self.days = days
        self.plant = Plant(
            wind_kw=float(wind_kw),
            battery_kwh=float(battery_kwh),
            floor_kwh=float(battery_kwh * (1 - home.depth_of_discharge)),
            converter_kw=float(home.converter_kw),
            one_way_efficiency=math.sqrt(home.round_trip_efficiency),
            selling_discount_per_kwh=float(home.selling_discount_per_kwh),
            max_sales_kwh_per_day=float(home.max_sales_kwh_per_day),
            threshold_per_kwh=float(home.generation_cost_per_kwh if threshold is None else threshold),
        )
        run = dispatch if follows_kahrobaee(home) else least_cost_dispatch
        self.flows = run(days, self.plant)

    @property
    def uses_foresight(self) -> bool:
        """Whether the equipment is run with a knowledge of random load, wind or prices that no real home has."""
        hourly = (self.load_kw, self.generation_kw, self.days.price_per_kwh)
        varies = any(np.ptp(values.reshape(-1, 24), axis=0).any() for values in hourly)
        plans_ahead = self.plant.battery_kwh > 0 or (self.plant.wind_kw > 0 and len(self.flows.start_h) > 0)
        return plans_ahead and varies and not follows_kahrobaee(self.home)

    @property
    def load_kw(self) -> Floats:
        return self.days.fixed_kw + self.flows.appliances_kw

    @property
    def generation_kw(self) -> Floats:
        return self.plant.wind_kw * self.days.wind

    @property
    def bought_kw(self) -> Floats:
        return np.maximum(self.flows.grid_kw, 0)

    @property
    def sold_kw(self) -> Floats:
        return np.maximum(-self.flows.grid_kw, 0)

    @cached_property
    def cost_parts(self) -> dict[str, Floats]:
        """The terms of each hour's cost (Kahrobaee, eq. 4.20)."""
        home = self.home
        price = self.days.price_per_kwh
        return {
            "generation": home.generation_cost_per_kwh * self.generation_kw,
            "battery": np.full(len(price), home.battery_cost_per_kwh_year / HOURS_PER_YEAR * self.plant.battery_kwh),
            "purchases": price * self.bought_kw,
            "sales": (home.selling_discount_per_kwh - price) * self.sold_kw,
        }

    @property
    def daily_cost(self) -> Floats:
        return np.sum(list(self.cost_parts.values()), axis=0).reshape(-1, 24).sum(axis=1)
