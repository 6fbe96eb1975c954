"""Normal operation, hour by hour: customers decide, neighbours trade, and the price follows the load on the grid.

Reference: Kahrobaee (2014), section 4.2.1.
"""

import math
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.compiling import compiled
from resupply.customers.neighbourhood.average_deficit import fill, shave
from resupply.customers.neighbourhood.people import WEEK_H, People, Week
from resupply.customers.neighbourhood.utility_based import (
    cover_deficit,
    expects_surplus,
    grid_utility,
    look_ahead,
    use_surplus,
)

NO_DSM, UTILITY_BASED, AVERAGE_DEFICIT = range(3)


class Rules(NamedTuple):
    """The method of DSM, what customers expect by [group, hour of the day], and how the price is made."""

    method: int
    look_ahead_h: int
    deficit_kw: Floats
    above_ahead_kwh: Floats
    below_ahead_kwh: Floats
    price_coefficients: Floats
    mean_load_kw: float
    announcement_weights: Floats
    selling_discount_per_kwh: float


class Memory(NamedTuple):
    """What carries over from hour to hour, and from week to week."""

    charge_kwh: Floats
    waiting_kwh: Floats
    """[hours until it is due, customer]: load that was put off."""
    past_deficits_kw: Floats
    """[hour of the day, customer]"""
    past_prices: Floats
    """[hour of the day, days ago less one]"""


class Record(NamedTuple):
    """A week by [hour, customer]. The prices are by hour."""

    charge_kwh: Floats
    """At the start of each hour, and at the end of the last."""
    served_kw: Floats
    forgone_kw: Floats
    grid_kw: Floats
    """Positive buys, as in `traded_kw`, which comes from neighbours."""
    traded_kw: Floats
    announced_price_per_kwh: Floats
    price_per_kwh: Floats


class _Choices(NamedTuple):
    """One hour's decisions, by customer."""

    battery_kw: Floats
    """Positive charges."""
    served_kw: Floats
    forgone_kw: Floats


@compiled
def run_week(people: People, rules: Rules, week: Week, memory: Memory) -> Record:
    """Run one week on from `memory`, which is brought up to date."""
    count = len(people.sector)
    served_kw, forgone_kw, grid_kw, traded_kw = np.zeros((4, WEEK_H, count))
    charge_kwh = np.empty((WEEK_H + 1, count))
    (announced, price) = np.empty((2, WEEK_H))
    charge_kwh[0] = memory.charge_kwh
    for now in range(WEEK_H):
        hour = now % 24
        load_kw = week.load_kw[now]
        generation_kw = people.generation_kw * week.output[now][people.source]
        coming_prices = (memory.past_prices * rules.announcement_weights).sum(axis=1)
        choices = _Choices(np.zeros(count), served_kw[now], forgone_kw[now])
        if rules.method == UTILITY_BASED:
            utility = week.load_utility[now]
            _rank_options(people, rules, hour, load_kw, generation_kw, utility, coming_prices, memory, choices)
        elif rules.method == AVERAGE_DEFICIT:
            _level_deficits(people, rules, hour, load_kw, generation_kw, memory, choices)
        else:
            served_kw[now] = load_kw
        for one in range(count):
            memory.charge_kwh[one] += choices.battery_kw[one]
            charge_kwh[now + 1, one] = memory.charge_kwh[one]
            grid_kw[now, one] = served_kw[now, one] + choices.battery_kw[one] - generation_kw[one]
        _trade(people.neighbours, grid_kw[now], traded_kw[now])
        announced[now] = coming_prices[hour]
        price[now] = real_time_price(rules, grid_kw[now].sum())
        _remember(memory.past_prices[hour], price[now])
    return Record(charge_kwh, served_kw, forgone_kw, grid_kw, traded_kw, announced, price)


@compiled
def real_time_price(rules: Rules, grid_kw: float) -> float:
    """Kahrobaee's eq. 4.2."""
    a, b, c, d = rules.price_coefficients
    load = grid_kw / rules.mean_load_kw
    return a * math.exp(b * load) + c * math.exp(d * load)


@compiled
def _remember(past: Floats, newest: float) -> None:
    for age in range(len(past) - 1, 0, -1):
        past[age] = past[age - 1]
    past[0] = newest


@compiled
def _rank_options(
    people: People,
    rules: Rules,
    hour: int,
    load_kw: Floats,
    generation_kw: Floats,
    load_utility: Floats,
    prices: Floats,
    memory: Memory,
    choices: _Choices,
) -> None:
    selling_prices = np.maximum(prices - rules.selling_discount_per_kwh, 0.0)
    ahead_h = rules.look_ahead_h
    buying = [look_ahead(deficits, prices, hour, ahead_h) for deficits in rules.deficit_kw]
    selling = [look_ahead(-deficits, selling_prices, hour, ahead_h) for deficits in rules.deficit_kw]
    will_sell = [expects_surplus(deficits, hour, ahead_h) for deficits in rules.deficit_kw]
    for one in range(len(load_kw)):
        group = people.group[one]
        charge_kwh = memory.charge_kwh[one]
        store = selling[group].utility if will_sell[group] else buying[group].utility
        deficit_kw = load_kw[one] - generation_kw[one]
        flexible_kw = people.flexible_share[one] * load_kw[one]
        if deficit_kw > 0:
            reserve_kw = min(people.battery_kw[one], charge_kwh)
            grid = grid_utility(deficit_kw, prices[hour], buying[group])
            stored_kw, forgone_kw = cover_deficit(deficit_kw, flexible_kw, reserve_kw, load_utility[one], store, grid)
        else:
            room_kw = min(people.battery_kw[one], people.battery_kwh[one] - charge_kwh)
            grid = grid_utility(-deficit_kw, selling_prices[hour], selling[group])
            stored_kw, forgone_kw = use_surplus(-deficit_kw, flexible_kw, room_kw, load_utility[one], store, grid)
        choices.battery_kw[one] = stored_kw
        choices.forgone_kw[one] = forgone_kw
        choices.served_kw[one] = load_kw[one] - forgone_kw


@compiled
def _level_deficits(
    people: People, rules: Rules, hour: int, load_kw: Floats, generation_kw: Floats, memory: Memory, choices: _Choices
) -> None:
    queue = memory.waiting_kwh
    due_kw = queue[0].copy()
    waiting_kwh = _column_sums(queue[1:])
    mean_kw = _column_sums(memory.past_deficits_kw) / 24
    early_kw, put_off_kw = np.zeros((2, len(load_kw)))
    for one in range(len(load_kw)):
        group = people.group[one]
        charge_kwh = memory.charge_kwh[one]
        battery_kw = people.battery_kw[one]
        deficit_kw = memory.past_deficits_kw[hour, one] = load_kw[one] - generation_kw[one]
        # A customer who exports on the whole levels its load at zero: it does not discharge in order to sell.
        excess_kw = deficit_kw + due_kw[one] - max(mean_kw[one], 0.0)
        if excess_kw > 0:
            ahead_kwh = rules.above_ahead_kwh[group, hour]
            flexible_kw = people.flexible_share[one] * load_kw[one]
            choices.battery_kw[one], put_off_kw[one] = shave(excess_kw, ahead_kwh, charge_kwh, battery_kw, flexible_kw)
        elif excess_kw < 0:
            ahead_kwh = rules.below_ahead_kwh[group, hour]
            room_kwh = people.battery_kwh[one] - charge_kwh
            choices.battery_kw[one], early_kw[one] = fill(-excess_kw, ahead_kwh, room_kwh, battery_kw, waiting_kwh[one])
        choices.served_kw[one] = load_kw[one] + due_kw[one] + early_kw[one] - put_off_kw[one]
    _advance(queue, early_kw, put_off_kw)


@compiled
def _column_sums(table: Floats) -> Floats:
    sums = np.zeros(table.shape[1])
    for row in range(len(table)):
        for column in range(len(sums)):
            sums[column] += table[row, column]
    return sums


@compiled
def _advance(queue: Floats, early_kw: Floats, put_off_kw: Floats) -> None:
    """Move the waiting load an hour nearer its deadline, less what was served early, oldest first."""
    for turn in range(1, len(queue)):
        for one in range(len(early_kw)):
            served_kw = min(queue[turn, one], early_kw[one])
            queue[turn - 1, one] = queue[turn, one] - served_kw
            early_kw[one] -= served_kw
    queue[-1] = put_off_kw


@compiled
def _trade(neighbours: Ints, grid_kw: Floats, traded_kw: Floats) -> None:
    """Whoever would buy from the grid first asks its neighbours for what they would sell to it."""
    if grid_kw.min() >= 0:
        return
    for buyer in range(len(grid_kw)):
        for turn in range(neighbours.shape[1]):
            if grid_kw[buyer] <= 0:
                break
            seller = neighbours[buyer, turn]
            if grid_kw[seller] < 0:
                power_kw = min(grid_kw[buyer], -grid_kw[seller])
                grid_kw[buyer] = grid_kw[buyer] - power_kw
                traded_kw[buyer] = traded_kw[buyer] + power_kw
                grid_kw[seller] = grid_kw[seller] + power_kw
                traded_kw[seller] = traded_kw[seller] - power_kw
