"""From the shares of supply over time to interruptions, energy and cost.

A load point is a stack of thin slices, of which the same ones are always shed first. Each unbroken spell that a slice
is off is one interruption.
"""

from typing import NamedTuple

import numpy as np

from resupply.arrays import Floats, Records, record_type
from resupply.compiling import compiled
from resupply.grid.damage import Damage
from resupply.grid.model import LOAD

MOMENTARY_H = 5 / 60 + 1e-9
"""An interruption no longer than this is momentary (IEEE 1366)."""

INTERRUPTIONS, HOURS, MOMENTARY, ENERGY_MWH, COST, COST_BEYOND_TABLE = range(6)
FIGURES = 6

# The slices from `low` to `high` are off from the start of interval `start` to that of interval `end`.
SPELL = record_type(low=float, high=float, start=int, end=int)


class Prices(NamedTuple):
    """A `Damage` for compiled code."""

    duration_h: Floats
    cost_per_kw: Floats
    last_h: Floats


def prices_of(damage: Damage) -> Prices:
    return Prices(damage.duration_h, damage.cost_per_kw, damage.last_h)


@compiled
def cost_per_kw(prices: Prices, sector: int, hours: float) -> float:
    """A sector's damage function."""
    duration_h, cost, point = prices.duration_h, prices.cost_per_kw, 0
    while point + 2 < duration_h.shape[1] and duration_h[sector, point + 1] <= hours:
        point += 1
    slope = (cost[sector, point + 1] - cost[sector, point]) / (
        duration_h[sector, point + 1] - duration_h[sector, point]
    )
    return cost[sector, point] + slope * (hours - duration_h[sector, point])


@compiled
def find_spells(shares: Floats, load: int, open_spells: Records, spells: Records) -> int:
    """Fill in the spells of one load from `shares[interval, injection]`, and return how many there are."""
    stacked, count, was_off = 0, 0, 0.0
    for interval in range(len(shares) + 1):
        off = 1.0 - shares[interval, load] if interval < len(shares) else 0.0
        if off > was_off:
            begun, stacked = open_spells[stacked], stacked + 1
            begun.low, begun.high, begun.start = was_off, off, interval
        while stacked and off < open_spells[stacked - 1].high:
            top, spell, count = open_spells[stacked - 1], spells[count], count + 1
            spell.low, spell.high, spell.start, spell.end = max(top.low, off), top.high, top.start, interval
            top.high = spell.low
            stacked -= top.low >= off
        was_off = off
    return count


@compiled
def tally(
    injections: Records, prices: Prices, times_h: Floats, shares: Floats, weight: float, load_mw: Floats, totals: Floats
) -> Floats:
    """Add an outage at constant load to `totals[injection, figure]`, and return its figures for all customers.

    `weight` counts the outage's interruptions, and is already part of `load_mw`.
    """
    open_spells, spells = np.empty(len(shares), SPELL), np.empty(2 * len(shares), SPELL)
    summed, own = np.zeros(FIGURES), np.empty(FIGURES)
    for position, load in enumerate(injections):
        for at in range(find_spells(shares, position, open_spells, spells) if load.kind == LOAD else 0):
            width, hours = spells[at].high - spells[at].low, times_h[spells[at].end] - times_h[spells[at].start]
            sustained, kw = hours > MOMENTARY_H, 1000 * width * load_mw[position] * load.cost_scale
            own[INTERRUPTIONS], own[MOMENTARY] = weight * width * sustained, weight * width * (not sustained)
            own[HOURS], own[ENERGY_MWH] = own[INTERRUPTIONS] * hours, width * load_mw[position] * hours
            own[COST] = kw * cost_per_kw(prices, load.sector, hours)
            within_h = min(hours, prices.last_h[load.sector])
            own[COST_BEYOND_TABLE] = own[COST] - kw * cost_per_kw(prices, load.sector, within_h)
            for figure in range(FIGURES):
                totals[position, figure] += own[figure]
                summed[figure] += own[figure] * (load.customers if figure < ENERGY_MWH else 1.0)
    return summed
