"""The cheapest way to run a home's battery and appliances, if its load, wind and prices are known in advance.

The battery's part is the warehouse problem with convex costs. Dynamic programming solves it exactly in one pass: the
least cost of reaching each charge is convex and piecewise linear, so a sorted list of its slopes describes it. A linear
programme gives the same cost, but is too slow for the hundreds of sizes that a search tries.

Two parts are not exact. The daily limit on sales ties a day's hours together, and Lagrangian relaxation turns it into a
toll on that day's sales. An appliance runs without a break, so each use in turn takes its cheapest start, first as if
there were no battery, and then at the battery's shadow prices.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.compiling import compiled, lean
from resupply.customers.household.dispatch import Days, Flows, Plant, Uses, cheapest_run

# These three were measured by the cost above a linear programme's, over the 198 homes of the benchmark `customers`.
# Without appliances the worst is 0.24 % after 2 bisections of the toll, and 0.04 % after 4. With appliances it is
# 1.33 % after 4, and 1.24 % after 6. More gain nothing.
_BISECTIONS = 6
# Shadow prices hold only for small changes, so an appliance's cost is in part that with the battery's schedule kept.
# The worst is 2.1 % at a share of 0, 1.2 % from 0.5 to 0.9, and 1.4 % at 1. The mean is least near 0.9.
_REPLANNED_SHARE = 0.9
# The worst is 6.5 % after one round of appliances and battery, 2.3 % after two, and 1.2 % after three or more. Nearly
# all of that rest is what the programme gains by splitting a use over several starts.
_ROUNDS = 3
# Far below any price. It settles ties, so that the battery rests unless it gains, and an appliance starts early.
_TIE_PER_KWH = 1e-10
_ROUNDING_KW = 1e-12


class Market(NamedTuple):
    """The grid's terms in each hour."""

    buying_per_kwh: Floats
    selling_per_kwh: Floats
    max_sales_kw: Floats


class Schedule(NamedTuple):
    """What the battery does in each hour."""

    battery_kw: Floats
    """Positive charges."""
    sold_kw: Floats
    worth_per_kwh: Floats
    """The shadow price of stored energy."""


class Offers(NamedTuple):
    """The ways still open to have more energy stored, from the dearest to the cheapest.

    Each is to charge more, or to discharge less, in one past hour.
    """

    cost_per_kwh: Floats
    energy_kwh: Floats
    hour: Ints


def least_cost_dispatch(days: Days, plant: Plant) -> Flows:
    """Run the home through the days, from an empty battery whose charge then carries over."""
    usable_kwh = plant.battery_kwh - plant.floor_kwh
    plant = plant._replace(converter_kw=min(plant.converter_kw, usable_kwh / plant.one_way_efficiency))
    price = days.price_per_kwh
    market = Market(price, np.maximum(price - plant.selling_discount_per_kwh, 0), np.full(len(price), np.inf))

    def bill(flows: Flows) -> float:
        return (flows.grid_kw * np.where(flows.grid_kw > 0, price, market.selling_per_kwh)).sum()

    return min(_rounds(days, market, plant), key=bill)


def _rounds(days: Days, market: Market, plant: Plant) -> Iterator[Flows]:
    """Schedule the appliances and the battery by turns. A later round is mostly the cheaper, but not always."""
    hours = len(days.fixed_kw)
    # While the grid pays the home to take energy, all wind is spilled.
    generation_kw = np.where(market.buying_per_kwh < 0, 0.0, plant.wind_kw * days.wind)
    need_kw = days.fixed_kw - generation_kw
    start_h = days.uses.asked_h.copy()
    appliances_kw = np.zeros(hours)
    schedule = Schedule(*np.zeros((3, hours)))
    _move_appliances(days.uses, start_h, appliances_kw, need_kw, market, schedule, plant._replace(converter_kw=0.0))
    for rounds_left in reversed(range(_ROUNDS)):
        schedule, tolled = _schedule_within_sales_limit(days.fixed_kw + appliances_kw, generation_kw, market, plant)
        flows = _flows(days, plant, start_h.copy(), appliances_kw.copy(), generation_kw, schedule)
        yield flows
        if rounds_left:
            _move_appliances(days.uses, start_h, appliances_kw, need_kw, tolled, schedule, plant)
        if np.array_equal(start_h, flows.start_h):
            return


def _flows(
    days: Days, plant: Plant, start_h: Ints, appliances_kw: Floats, generation_kw: Floats, schedule: Schedule
) -> Flows:
    battery_kw = _without_rounding(schedule.battery_kw)
    taken_kw = days.fixed_kw + appliances_kw + battery_kw
    grid_kw = _without_rounding(np.maximum(taken_kw - generation_kw, 0) - schedule.sold_kw)
    spilled_kw = _without_rounding(plant.wind_kw * days.wind + grid_kw - taken_kw)
    stored_kwh = battery_kw * np.where(battery_kw > 0, plant.one_way_efficiency, 1 / plant.one_way_efficiency)
    charge_kwh = plant.floor_kwh + _without_rounding(np.cumsum(stored_kwh))
    return Flows(start_h, appliances_kw, battery_kw, charge_kwh, grid_kw, spilled_kw)


def _without_rounding(values: Floats) -> Floats:
    return np.where(np.abs(values) < _ROUNDING_KW, 0.0, values)


def _schedule_within_sales_limit(
    load_kw: Floats, generation_kw: Floats, market: Market, plant: Plant
) -> tuple[Schedule, Market]:
    """The battery's schedule, and the market with each day's toll taken off its selling prices.

    Bisection brackets the toll at which a day's sales meet the limit. Sales jump there, so the limit is shared out
    among the hours by interpolating between the sales at the two ends of the bracket.
    """
    limit_kwh = plant.max_sales_kwh_per_day
    schedule = _schedule_battery(load_kw, generation_kw, market, plant)
    over_kw = schedule.sold_kw.reshape(-1, 24)
    binds = over_kw.sum(axis=1) > limit_kwh
    if not binds.any():
        return schedule, market
    selling_per_kwh = market.selling_per_kwh.reshape(-1, 24)
    under_kw = np.zeros_like(over_kw)
    low = np.zeros(len(binds))
    high = selling_per_kwh.max(axis=1)
    for _ in range(_BISECTIONS):
        toll = np.where(binds, (low + high) / 2, 0)
        tolled = market._replace(selling_per_kwh=np.maximum(selling_per_kwh - toll[:, None], 0).ravel())
        schedule = _schedule_battery(load_kw, generation_kw, tolled, plant)
        sold_kw = schedule.sold_kw.reshape(-1, 24)
        over = sold_kw.sum(axis=1) > limit_kwh
        binds |= over
        low = np.where(over, toll, low)
        high = np.where(binds & ~over, toll, high)
        over_kw[over] = sold_kw[over]
        under_kw[~over] = sold_kw[~over]
    weights = np.where(binds[:, None], np.maximum(over_kw - under_kw, 0), 1.0)
    left_kwh = limit_kwh - under_kw.sum(axis=1, keepdims=True)
    shares_kw = under_kw + left_kwh * weights / weights.sum(axis=1, keepdims=True)
    limited = _schedule_battery(load_kw, generation_kw, market._replace(max_sales_kw=shares_kw.ravel()), plant)
    return limited._replace(worth_per_kwh=schedule.worth_per_kwh), tolled


@compiled
def _schedule_battery(load_kw: Floats, generation_kw: Floats, market: Market, plant: Plant) -> Schedule:
    """Each hour starts from its deepest discharge, and adds its offers to store more than that.

    The cheapest offers are taken as far as the battery would run empty, and the dearest are dropped as far as it
    would overflow.
    """
    hours = len(load_kw)
    efficiency = plant.one_way_efficiency
    usable_kwh = plant.battery_kwh - plant.floor_kwh
    max_sales_kw = np.where(market.selling_per_kwh > 0, market.max_sales_kw, 0.0)
    # An hour makes four offers at most. Those that are open lie from `first` up to `end`.
    offers = Offers(np.empty(4 * hours), np.empty(4 * hours), np.empty(4 * hours, np.int64))
    first = end = 0
    offered_kwh = 0.0
    stored_kwh = np.empty(hours)
    cheapest = np.zeros(hours)
    dearest = np.full(hours, np.inf)
    for hour in range(hours):
        surplus_kw = generation_kw[hour] - load_kw[hour]
        power_kw = -min(plant.converter_kw, load_kw[hour] + max_sales_kw[hour])
        stored_kwh[hour] = power_kw / efficiency
        offered_kwh += stored_kwh[hour]
        while power_kw < plant.converter_kw:
            cost_per_kwh, energy_kwh, power_kw = _next_offer(
                power_kw, surplus_kw, max_sales_kw[hour], market, hour, plant
            )
            _insert(offers, first, end, cost_per_kwh, energy_kwh, hour)
            end += 1
            offered_kwh += energy_kwh
        end = _take_cheapest(offers, first, end, -stored_kwh[hour], stored_kwh)
        if end > first:
            cheapest[hour] = offers.cost_per_kwh[end - 1]
        if end > first and offered_kwh > usable_kwh:
            first = _drop_dearest(offers, first, end, offered_kwh - usable_kwh)
            dearest[hour] = offers.cost_per_kwh[min(first, end - 1)]
            offered_kwh = usable_kwh
    for offer in range(first, end):
        if offers.cost_per_kwh[offer] < 0:
            stored_kwh[offers.hour[offer]] += offers.energy_kwh[offer]

    schedule = Schedule(np.empty(hours), np.empty(hours), np.empty(hours))
    worth_per_kwh = 0.0
    for hour in range(hours - 1, -1, -1):
        power_kw = stored_kwh[hour] / efficiency if stored_kwh[hour] > 0 else stored_kwh[hour] * efficiency
        schedule.battery_kw[hour] = min(max(power_kw, -plant.converter_kw), plant.converter_kw)
        schedule.sold_kw[hour] = min(max(generation_kw[hour] - load_kw[hour] - power_kw, 0.0), max_sales_kw[hour])
        # The shadow price changes only where the battery is empty or full.
        worth_per_kwh = min(max(worth_per_kwh, cheapest[hour]), dearest[hour])
        schedule.worth_per_kwh[hour] = worth_per_kwh
    return schedule


@lean
def _next_offer(
    power_kw: float, surplus_kw: float, max_sales_kw: float, market: Market, hour: int, plant: Plant
) -> tuple[float, float, float]:
    """What a stored kWh costs if the battery's power rises from `power_kw`, for how many kWh, and up to which power.

    It first takes what would be spilled, then what would be sold, and then buys.
    """
    efficiency = plant.one_way_efficiency
    if power_kw < surplus_kw - max_sales_kw:
        price = 0.0
        until_kw = surplus_kw - max_sales_kw
    elif power_kw < surplus_kw:
        price = market.selling_per_kwh[hour]
        until_kw = surplus_kw
    else:
        price = market.buying_per_kwh[hour]
        until_kw = np.inf
    if power_kw < 0:
        until_kw = min(until_kw, 0.0)
        return price * efficiency - _TIE_PER_KWH, (until_kw - power_kw) / efficiency, until_kw
    until_kw = min(until_kw, plant.converter_kw)
    return price / efficiency + _TIE_PER_KWH, (until_kw - power_kw) * efficiency, until_kw


@lean
def _insert(offers: Offers, first: int, end: int, cost_per_kwh: float, energy_kwh: float, hour: int) -> None:
    """Among equal offers the oldest is taken first."""
    at = end
    while at > first and offers.cost_per_kwh[at - 1] <= cost_per_kwh:
        offers.cost_per_kwh[at] = offers.cost_per_kwh[at - 1]
        offers.energy_kwh[at] = offers.energy_kwh[at - 1]
        offers.hour[at] = offers.hour[at - 1]
        at -= 1
    offers.cost_per_kwh[at] = cost_per_kwh
    offers.energy_kwh[at] = energy_kwh
    offers.hour[at] = hour


@lean
def _take_cheapest(offers: Offers, first: int, end: int, energy_kwh: float, stored_kwh: Floats) -> int:
    """Book this much energy to the hours that offer it cheapest, and return the new `end`."""
    while energy_kwh > 0 and end > first:
        taken_kwh = min(energy_kwh, offers.energy_kwh[end - 1])
        stored_kwh[offers.hour[end - 1]] += taken_kwh
        offers.energy_kwh[end - 1] -= taken_kwh
        energy_kwh -= taken_kwh
        if offers.energy_kwh[end - 1] < _ROUNDING_KW:
            end -= 1
    return end


@lean
def _drop_dearest(offers: Offers, first: int, end: int, energy_kwh: float) -> int:
    """Withdraw this much energy, and return the new `first`."""
    while energy_kwh > 0 and end > first:
        dropped_kwh = min(energy_kwh, offers.energy_kwh[first])
        offers.energy_kwh[first] -= dropped_kwh
        energy_kwh -= dropped_kwh
        if offers.energy_kwh[first] == 0:
            first += 1
    return first


@compiled
def _move_appliances(
    uses: Uses, start_h: Ints, appliances_kw: Floats, need_kw: Floats, market: Market, schedule: Schedule, plant: Plant
) -> None:
    """Give each use in turn its cheapest start, and update `start_h` and `appliances_kw`, which may still be all 0."""
    hours = len(need_kw)
    placed = appliances_kw.any()
    hour_cost = np.empty(24)
    for use in range(len(start_h)):
        asked_h = uses.asked_h[use]
        duration_h = uses.duration_h[use]
        power_kw = uses.power_kw[use]
        if placed:
            for hour in range(start_h[use], start_h[use] + duration_h):
                left_kw = appliances_kw[hour % hours] - power_kw
                appliances_kw[hour % hours] = left_kw if left_kw > _ROUNDING_KW else 0.0
        starts = uses.last_start_h[use] - asked_h + 1
        for ahead in range(starts + duration_h - 1):
            hour = (asked_h + ahead) % hours
            others_kw = need_kw[hour] + appliances_kw[hour]
            cost = _hour_cost(others_kw + power_kw, hour, market, schedule, plant)
            hour_cost[ahead] = cost - _hour_cost(others_kw, hour, market, schedule, plant) + _TIE_PER_KWH * ahead
        start_h[use] = asked_h + cheapest_run(hour_cost, starts, duration_h)
        for hour in range(start_h[use], start_h[use] + duration_h):
            appliances_kw[hour % hours] += power_kw


@lean
def _hour_cost(need_kw: float, hour: int, market: Market, schedule: Schedule, plant: Plant) -> float:
    """What an hour costs with this load less generation, if the battery may trade stored energy at its shadow price."""
    limit_kw = plant.converter_kw
    least = np.inf
    for power_kw in (-limit_kw, 0.0, limit_kw, min(max(-need_kw, -limit_kw), limit_kw)):
        stored_kwh = power_kw * plant.one_way_efficiency if power_kw > 0 else power_kw / plant.one_way_efficiency
        least = min(least, _bill(need_kw + power_kw, hour, market) - schedule.worth_per_kwh[hour] * stored_kwh)
    kept = _bill(need_kw + schedule.battery_kw[hour], hour, market)
    return _REPLANNED_SHARE * least + (1 - _REPLANNED_SHARE) * kept


@lean
def _bill(grid_kw: float, hour: int, market: Market) -> float:
    return grid_kw * (market.buying_per_kwh[hour] if grid_kw > 0 else market.selling_per_kwh[hour])
