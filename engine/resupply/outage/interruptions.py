"""From the shares of supply over time to interruptions, energy and cost.

A load point is a stack of thin slices, of which the same ones are always shed first. Each unbroken time that a slice
is off is one interruption, and costs its power times the damage function of its length.

If supply returns for less than an hour, the two interruptions cost no less than one of their total length. Damage
functions bend upwards, so a tiny battery could otherwise appear to pay by splitting a long outage in two.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Records, record_type
from resupply.common.compiling import compiled, lean
from resupply.common.hours import MOMENTARY_H
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import LOAD

RESPITE_H = 1.0 - 1e-9

INTERRUPTIONS, HOURS, MOMENTARY, ENERGY_MWH, COST, COST_BEYOND_TABLE = range(6)
FIGURES = 6

# The slices from `low` to `high` are off. `cost_per_kw` is their mean, and `beyond_table` is a part of it.
SLICE_OFF = record_type(low=float, high=float, start_h=float, hours=float, cost_per_kw=float, beyond_table=float)


class Prices(NamedTuple):
    """A `Damage` for compiled code."""

    duration_h: Floats
    cost_per_kw: Floats
    last_h: Floats
    instant_per_kw: Floats


def prices_of(damage: Damage) -> Prices:
    return Prices(damage.duration_h, damage.cost_per_kw, damage.last_h, damage.instant_per_kw)


@lean
def cost_per_kw(prices: Prices, sector: int, hours: float) -> float:
    """A sector's damage function."""
    if hours == 0:
        return prices.instant_per_kw[sector]
    duration_h = prices.duration_h
    cost = prices.cost_per_kw
    point = 0
    while point + 2 < duration_h.shape[1] and duration_h[sector, point + 1] <= hours:
        point += 1
    slope = (cost[sector, point + 1] - cost[sector, point]) / (
        duration_h[sector, point + 1] - duration_h[sector, point]
    )
    return cost[sector, point] + slope * (hours - duration_h[sector, point])


@lean
def find_interruptions(times_h: Floats, shares: Floats, load: int, ongoing: Records, interruptions: Records) -> int:
    """Fill in one load's interruptions from `shares[interval, injection]`, as they end, and return how many."""
    stacked = 0
    count = 0
    was_off = 0.0
    for interval in range(len(shares) + 1):
        off = 1.0 - shares[interval, load] if interval < len(shares) else 0.0
        if interval < len(shares) and times_h[interval + 1] == times_h[interval]:
            off = max(off, was_off)  # Supply that is back for no time ends no interruption.
        if off > was_off:
            begun = ongoing[stacked]
            stacked += 1
            begun.low = was_off
            begun.high = off
            begun.start_h = times_h[interval]
        while stacked and off < ongoing[stacked - 1].high:
            top = ongoing[stacked - 1]
            interruption = interruptions[count]
            count += 1
            interruption.low = max(top.low, off)
            interruption.high = top.high
            interruption.start_h = top.start_h
            interruption.hours = times_h[interval] - top.start_h
            top.high = interruption.low
            stacked -= top.low >= off
        was_off = off
    return count


@lean
def price_interruptions(prices: Prices, sector: int, interruptions: Records) -> None:
    """Fill in the costs of one load's interruptions."""
    covered = 0.0
    highest = 0.0
    for interruption in interruptions:
        interruption.cost_per_kw = cost_per_kw(prices, sector, interruption.hours)
        interruption.beyond_table = interruption.cost_per_kw - cost_per_kw(
            prices, sector, min(interruption.hours, prices.last_h[sector])
        )
        covered = covered + interruption.high - interruption.low
        highest = max(highest, interruption.high)
    low = 0.0 if covered > highest + 1e-12 else highest  # Only where some slice is off twice.
    while low < highest:
        high = highest
        for interruption in interruptions:
            high = min(
                high,
                interruption.low if low < interruption.low else interruption.high if low < interruption.high else high,
            )
        back_h = -np.inf
        off_h = 0.0
        charged = 0.0
        for interruption in interruptions:
            if interruption.low <= low < interruption.high:
                if interruption.start_h - back_h >= RESPITE_H:
                    off_h = charged = 0.0
                back_h = interruption.start_h + interruption.hours
                off_h = off_h + interruption.hours
                charged += cost_per_kw(prices, sector, interruption.hours)
                surcharge = max(cost_per_kw(prices, sector, off_h) - charged, 0.0)
                interruption.cost_per_kw += surcharge * (high - low) / (interruption.high - interruption.low)
                charged += surcharge
        low = high


@compiled
def tally(
    injections: Records, prices: Prices, times_h: Floats, shares: Floats, weight: float, load_mw: Floats, totals: Floats
) -> Floats:
    """Add an outage at constant load to `totals[injection, figure]`, and return its figures for all customers.

    `weight` counts the outage's interruptions, and is already part of `load_mw`.
    """
    ongoing = np.empty(len(shares), SLICE_OFF)
    interruptions = np.empty(2 * len(shares), SLICE_OFF)
    summed = np.zeros(FIGURES)
    for position, load in enumerate(injections):
        if load.kind == LOAD and _is_ever_off(shares, position):
            found = interruptions[: find_interruptions(times_h, shares, position, ongoing, interruptions)]
            price_interruptions(prices, load.sector, found)
            for interruption in found:
                figures = figures_of(load, interruption, weight, load_mw[position])
                for figure in range(FIGURES):
                    totals[position, figure] += figures[figure]
                    summed[figure] += figures[figure] * (load.customers if figure < ENERGY_MWH else 1.0)
    return summed


@lean
def _is_ever_off(shares: Floats, load: int) -> bool:
    least = 1.0
    for interval in range(len(shares)):
        least = min(least, shares[interval, load])
    return least < 1


@lean
def figures_of(load: Records, interruption: Records, weight: float, load_mw: float) -> tuple[float, ...]:
    """What a priced interruption adds to its load's figures. Every study counts by this one rule."""
    width = interruption["high"] - interruption["low"]
    hours = interruption["hours"]
    sustained = weight * width * (hours > MOMENTARY_H)
    kw = 1000 * width * load_mw * load["cost_scale"]
    return (
        sustained,
        sustained * hours,
        weight * width - sustained,
        width * load_mw * hours,
        kw * interruption["cost_per_kw"],
        kw * interruption["beyond_table"],
    )
