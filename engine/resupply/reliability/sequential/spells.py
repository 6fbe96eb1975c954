"""Interruptions under a moving load. One costs its mean power times the damage function of its length."""

from typing import Any, NamedTuple

import numpy as np

from resupply.arrays import Floats, Ints, Records, record_type
from resupply.compiling import compiled
from resupply.grid.curves import Curves
from resupply.grid.damage import Damage
from resupply.grid.model import LOAD
from resupply.outage.counting import SPELL, Prices, cost_per_kw, find_spells, prices_of

# The slices of `load`, an injection of the whole grid, from `low` to `high`. `start_h` counts from the block's start.
INTERRUPTION = record_type(
    load=int, start_h=float, hours=float, low=float, high=float, energy_mwh=float, cost=float, beyond_table=float
)


class Meter(NamedTuple):
    """What it takes to price an interruption."""

    injections: Records
    prices: Prices
    step_h: float
    running_sums: Floats
    """[step, curve]: the sum of the curve's earlier steps."""


def meter_of(injections: Records, curves: Curves, damage: Damage) -> Meter:
    sums = np.vstack([np.zeros(len(curves.names)), np.maximum(curves.values, 0.0).cumsum(axis=0)])
    return Meter(injections, prices_of(damage), curves.step_h, sums)


@compiled
def price(meter: Meter, clock_h: float, interruption: Any) -> None:
    """Fill in the energy and cost of an interruption in a block that starts at `clock_h` on the curves."""
    load, hours = meter.injections[interruption.load], interruption.hours
    steps = max(hours / meter.step_h, 1e-3)
    first = ((clock_h + interruption.start_h) / meter.step_h) % (len(meter.running_sums) - 1)
    level = (
        _sum_until(meter.running_sums, load.p_curve, first + steps)
        - _sum_until(meter.running_sums, load.p_curve, first)
    ) / steps
    mean_mw = max(load.p_mw, 0.0) * level * (interruption.high - interruption.low)
    kw, within_h = 1000 * mean_mw * load.cost_scale, min(hours, meter.prices.last_h[load.sector])
    interruption.energy_mwh, interruption.cost = mean_mw * hours, kw * cost_per_kw(meter.prices, load.sector, hours)
    interruption.beyond_table = interruption.cost - kw * cost_per_kw(meter.prices, load.sector, within_h)


@compiled
def interruptions_of(
    meter: Meter, clock_h: float, start_h: float, numbers: Ints, times_h: Floats, shares: Floats
) -> Records:
    """Those of a timeline whose `times_h` count from `start_h`, for the injections with these `numbers`."""
    open_spells, spells = np.empty(len(shares), SPELL), np.empty(2 * len(shares), SPELL)
    count = 0
    for position in range(len(numbers)):
        count += find_spells(shares, position, open_spells, spells) * (meter.injections[numbers[position]].kind == LOAD)
    found, count = np.empty(count, INTERRUPTION), 0
    for position, number in enumerate(numbers):
        for at in range(find_spells(shares, position, open_spells, spells) * (meter.injections[number].kind == LOAD)):
            spell, own, count = spells[at], found[count], count + 1
            own.load, own.low, own.high = number, spell.low, spell.high
            own.start_h, own.hours = start_h + times_h[spell.start], times_h[spell.end] - times_h[spell.start]
            price(meter, clock_h, own)
    return found


@compiled
def _sum_until(running_sums: Floats, curve: int, position: float) -> float:
    steps, whole = len(running_sums) - 1, int(position)
    before, after = running_sums[whole % steps, curve], running_sums[whole % steps + 1, curve]
    return whole // steps * running_sums[steps, curve] + before + (position - whole) * (after - before)
