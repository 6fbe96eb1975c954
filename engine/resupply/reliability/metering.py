"""Interruptions under a moving load. One costs its mean power times the damage function of its length."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, record_type
from resupply.common.compiling import compiled, lean
from resupply.grid.inputs.curves import Curves
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import LOAD
from resupply.outage.interruptions import (
    FIGURES,
    SLICE_OFF,
    Prices,
    figures_of,
    find_interruptions,
    price_interruptions,
    prices_of,
)

# The slices of `load`, an injection of the whole grid, from `low` to `high`. `start_h` counts from the block's start.
INTERRUPTION = record_type(load=int, start_h=float, hours=float, low=float, high=float, figures=(float, FIGURES))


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


@lean
def record(meter: Meter, clock_h: float, start_h: float, load: int, interruptions: Records, found: Records) -> None:
    """Price and record a load's interruptions, which count from `start_h` in a block that begins at `clock_h`."""
    own = meter.injections[load]
    sums = meter.running_sums
    price_interruptions(meter.prices, own.sector, interruptions)
    for at, interruption in enumerate(interruptions):
        steps = max(interruption.hours / meter.step_h, 1e-3)
        first = ((clock_h + start_h + interruption.start_h) / meter.step_h) % (len(sums) - 1)
        level = (_sum_until(sums, own.p_curve, first + steps) - _sum_until(sums, own.p_curve, first)) / steps
        figures = figures_of(own, interruption, 1.0, max(own.p_mw, 0.0) * level)
        row = found[at]
        row.load = load
        row.low = interruption.low
        row.high = interruption.high
        row.start_h = start_h + interruption.start_h
        row.hours = interruption.hours
        for figure in range(FIGURES):
            row.figures[figure] = figures[figure]


@compiled
def interruptions_of(
    meter: Meter, clock_h: float, start_h: float, numbers: Ints, times_h: Floats, shares: Floats
) -> Records:
    """Those of a timeline whose `times_h` count from `start_h`, for the injections with these `numbers`."""
    ongoing = np.empty(len(shares), SLICE_OFF)
    interruptions = np.empty(2 * len(shares), SLICE_OFF)
    count = 0
    for position, number in enumerate(numbers):
        if meter.injections[number].kind == LOAD:
            count += find_interruptions(times_h, shares, position, ongoing, interruptions)
    found = np.empty(count, INTERRUPTION)
    count = 0
    for position, number in enumerate(numbers):
        if meter.injections[number].kind == LOAD:
            own = interruptions[: find_interruptions(times_h, shares, position, ongoing, interruptions)]
            record(meter, clock_h, start_h, number, own, found[count:])
            count += len(own)
    return found


@lean
def _sum_until(running_sums: Floats, curve: int, position: float) -> float:
    steps = len(running_sums) - 1
    whole = int(position)
    before = running_sums[whole % steps, curve]
    after = running_sums[whole % steps + 1, curve]
    return whole // steps * running_sums[steps, curve] + before + (position - whole) * (after - before)
