"""The days, plant and flows of any dispatch, and the rule of Kahrobaee (2014), section 4.2.2.4, hour by hour.

The rule knows the announced prices and the present hour. Of the load and wind to come it knows only the means. It is
kept to repeat his study: it trades once between two crossings of a threshold, which suits few tariffs.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.compiling import compiled

# What the battery does in an hour, besides storing any surplus.
SERVE, HOLD, BUY, SELL = range(4)


class Uses(NamedTuple):
    """Each use of an appliance, in the order of asking. Hours count from the first midnight."""

    asked_h: Ints
    last_start_h: Ints
    duration_h: Ints
    power_kw: Floats


class Days(NamedTuple):
    """Sampled days, hour by hour. They repeat, so a use that runs past the last midnight falls on the first day."""

    fixed_kw: Floats
    """Base and unscheduled load."""
    wind: Floats
    """Output as a share of the rating."""
    price_per_kwh: Floats
    mean_fixed_kw: Floats
    mean_wind: Floats
    """This and `mean_fixed_kw` are by hour of the day."""
    uses: Uses


class Plant(NamedTuple):
    """The equipment, and the terms on which it trades."""

    wind_kw: float
    battery_kwh: float
    floor_kwh: float
    converter_kw: float
    one_way_efficiency: float
    selling_discount_per_kwh: float
    max_sales_kwh_per_day: float
    threshold_per_kwh: float


class Flows(NamedTuple):
    """What happened in each hour."""

    start_h: Ints
    """When each use of an appliance began."""
    appliances_kw: Floats
    battery_kw: Floats
    """Positive charges."""
    charge_kwh: Floats
    """At the end of the hour."""
    grid_kw: Floats
    """Positive buys."""
    spilled_kw: Floats


@compiled
def dispatch(days: Days, plant: Plant) -> Flows:
    """Run the home through the days, from an empty battery whose charge then carries over."""
    hours = len(days.fixed_kw)
    start_h, appliances_kw = _schedule_appliances(days, plant)
    battery_kw, charge_kwh, grid_kw, spilled_kw = np.empty((4, hours))
    mean_need_kw = days.mean_fixed_kw - plant.wind_kw * days.mean_wind
    charge = plant.floor_kwh
    for midnight in range(0, hours, 24):
        prices = days.price_per_kwh[midnight : midnight + 24]
        plan = plan_day(prices, plant)
        sales_left = plant.max_sales_kwh_per_day
        for hour in range(24):
            now = midnight + hour
            need = days.fixed_kw[now] + appliances_kw[now] - plant.wind_kw * days.wind[now]
            power = _battery_power(plan[hour], need, charge, plant)
            if plan[hour] == SELL:
                kept = _worth_keeping(hour, prices, mean_need_kw + appliances_kw[midnight : midnight + 24], plant)
                offered = min(plant.converter_kw, _available_kwh(charge, plant) - kept, need + sales_left)
                power = min(power, -offered) if offered > 0 else power
            charge += power * plant.one_way_efficiency if power > 0 else power / plant.one_way_efficiency
            surplus = max(-need - power, 0.0)
            sold = min(surplus, sales_left) if prices[hour] > plant.selling_discount_per_kwh else 0.0
            sales_left -= sold
            battery_kw[now] = power
            charge_kwh[now] = charge
            grid_kw[now] = max(need + power, 0.0) - sold
            spilled_kw[now] = surplus - sold
    return Flows(start_h, appliances_kw, battery_kw, charge_kwh, grid_kw, spilled_kw)


@compiled
def plan_day(prices: Floats, plant: Plant) -> Ints:
    """The battery's second task: one trade at most between two crossings of the threshold, at the extreme price."""
    plan = np.full(24, SERVE)
    efficiency = plant.one_way_efficiency**2
    start = 0
    while start < 24:
        end = _next_crossing(prices, start, plant.threshold_per_kwh)
        if prices[start] > plant.threshold_per_kwh:
            dearest = start + prices[start:end].argmax()
            pays = (prices[dearest] - plant.selling_discount_per_kwh) * efficiency > max(prices.min(), 0.0)
            if pays and end - start < 24:
                plan[dearest] = SELL
        elif end < 24:
            plan[start:end] = HOLD
            cheapest = start + prices[start:end].argmin()
            if prices[end : _next_crossing(prices, end, plant.threshold_per_kwh)].max() * efficiency > prices[cheapest]:
                plan[cheapest] = BUY
        start = end
    return plan


@compiled
def _next_crossing(prices: Floats, start: int, threshold: float) -> int:
    end = start + 1
    while end < 24 and (prices[end] > threshold) == (prices[start] > threshold):
        end += 1
    return end


@compiled
def _battery_power(step: int, need_kw: float, charge_kwh: float, plant: Plant) -> float:
    """The battery's first task, to store a surplus and serve a deficit, and the second task's purchase."""
    room_kw = min(plant.converter_kw, max(plant.battery_kwh - charge_kwh, 0.0) / plant.one_way_efficiency)
    if step == BUY:
        return room_kw
    if need_kw < 0:
        return min(-need_kw, room_kw)
    return 0.0 if step == HOLD else -min(need_kw, plant.converter_kw, _available_kwh(charge_kwh, plant))


@compiled
def _available_kwh(charge_kwh: float, plant: Plant) -> float:
    return max(charge_kwh - plant.floor_kwh, 0.0) * plant.one_way_efficiency


@compiled
def _worth_keeping(hour: int, prices: Floats, expected_need_kw: Floats, plant: Plant) -> float:
    """The energy that the home expects to need later today, in hours that cost more than a sale now would bring."""
    kept_kwh = 0.0
    for later in range(hour + 1, 24):
        if prices[later] > prices[hour] - plant.selling_discount_per_kwh:
            kept_kwh += min(max(expected_need_kw[later], 0.0), plant.converter_kw)
    return kept_kwh


@compiled
def _schedule_appliances(days: Days, plant: Plant) -> tuple[Ints, Floats]:
    """Start each use when it is expected to cost least. Wind that would be sold costs only its selling price."""
    uses = days.uses
    prices = days.price_per_kwh
    hours = len(days.fixed_kw)
    mean_surplus_kw = plant.wind_kw * days.mean_wind - days.mean_fixed_kw
    start_h = uses.asked_h.copy()
    appliances_kw = np.zeros(hours)
    hour_cost = np.empty(24)
    for use in range(len(start_h)):
        asked = uses.asked_h[use]
        duration = uses.duration_h[use]
        power = uses.power_kw[use]
        waits = uses.last_start_h[use] - asked + 1
        for ahead in range(waits + duration - 1):
            now = (asked + ahead) % hours
            own = min(max(mean_surplus_kw[now % 24] - appliances_kw[now], 0.0), power)
            hour_cost[ahead] = (power - own) * prices[now] + own * max(prices[now] - plant.selling_discount_per_kwh, 0)
        start_h[use] += cheapest_run(hour_cost, waits, duration)
        for now in range(start_h[use], start_h[use] + duration):
            appliances_kw[now % hours] += power
    return start_h, appliances_kw


@compiled
def cheapest_run(hour_cost: Floats, starts: int, duration: int) -> int:
    """The first of the starts with the least cost."""
    best = 0
    least = np.inf
    for start in range(starts):
        cost = 0.0
        for hour in range(start, start + duration):
            cost += hour_cost[hour]
        if cost < least:
            best = start
            least = cost
    return best
