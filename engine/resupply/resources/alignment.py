"""Bringing curves of different steps and lengths into one table."""

import math
from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError, listing
from resupply.resources.curve import Curve

MOST_STEPS = 4_000_000
"""A century of quarter-hours fits. More than that comes from steps or lengths that have nothing in common."""


def align(curves: Mapping[str, Curve], *, kept: Collection[str] = ()) -> tuple[pd.DataFrame, float]:
    """A column for each curve, and their common step. Curves named in `kept` set the length of the year."""
    step_h = _common_step(curves)
    years = {name: days for name, curve in curves.items() if (days := _days_by_year(curve)).size}
    steps = {name: round(curve.length_h / step_h) for name, curve in curves.items()}
    cycle = math.lcm(*(count for name, count in steps.items() if name not in years))
    per_day = int(24 / step_h)
    calendar = _calendar(years, kept, Fraction(cycle, per_day))
    total = math.lcm(cycle, int(calendar.sum()) * per_day or 1)
    if total > MOST_STEPS:
        found = listing(
            f'"{name}" has {curve.length_h:g} h in steps of {curve.step_h:g}' for name, curve in curves.items()
        )
        raise InputError(
            f"The curves would need {total:,} rows to repeat together: {found}. "
            "Give them one step, and lengths of a day, a week or the same number of years."
        )
    columns = {}
    for name, curve in curves.items():
        values = curve._split(round(curve.step_h / step_h))
        if name in years:
            values = _in_calendar(values.reshape(-1, per_day), years[name], calendar)
        columns[name] = np.tile(values, total // len(values))
    return pd.DataFrame(columns), float(step_h)


def _common_step(curves: Mapping[str, Curve]) -> Fraction:
    """The longest step, in hours, that divides a day and every curve's step."""
    seconds = {name: curve.step_h * 3600 for name, curve in curves.items()}
    if odd := [f'"{name}"' for name, step in seconds.items() if not math.isclose(step, round(step), rel_tol=1e-6)]:
        raise InputError(f"The step of {listing(odd)} is not a whole number of seconds; give one such as 1 / 6 h.")
    return Fraction(math.gcd(86_400, *map(round, seconds.values())), 3600)


def _days_by_year(curve: Curve) -> Ints:
    """The length of each of a curve's years, or nothing if it is not made of years of 364 to 366 days."""
    days = round(curve.length_h / 24)
    count = round(curve.length_h / 8760)
    if not (count and math.isclose(curve.length_h, 24 * days) and 364 * count <= days <= 366 * count):
        return np.zeros(0, dtype=np.int64)
    return np.diff(np.arange(count + 1) * days // count)


def _calendar(years: Mapping[str, Ints], kept: Collection[str], cycle_days: Fraction) -> Ints:
    """The length of each year of the table."""
    if not years:
        return np.zeros(0, dtype=np.int64)
    count = math.lcm(*map(len, years.values()))
    own = [days for name, days in years.items() if name in kept]
    calendar = np.resize(own[0] if own else max(years.values(), key=len), min(count, MOST_STEPS))
    # A year of 52 weeks saves repeating everything seven times over.
    if not own and int(calendar.sum()) % cycle_days and 364 % cycle_days == 0:
        calendar[:] = 364
    return calendar


def _in_calendar(days: Floats, days_by_year: Ints, calendar: Ints) -> Floats:
    """Each year loses or repeats its last days, so that the seasons of all curves stay together."""
    years = np.split(days, np.cumsum(days_by_year)[:-1])
    fitted = [np.take(years[at % len(years)], range(length), axis=0, mode="clip") for at, length in enumerate(calendar)]
    return np.concatenate(fitted).ravel()
