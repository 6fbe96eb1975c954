"""Sums over simulated years, from which means and standard errors follow. Their size does not grow with the years."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.compiling import compiled, lean
from resupply.common.hours import MOMENTARY_H
from resupply.outage.interruptions import (
    COST,
    ENERGY_MWH,
    HOURS,
    INTERRUPTIONS,
)
from resupply.reliability.sequential.major_events import Days

_DAYS_PER_YEAR = 365
BIN_H = 0.25
BINS = 2001
COUNT, LONGEST, TOTAL = range(3)
"""What a customer's year is judged by: its sustained interruptions, and in bins the longest and their total length."""


class Members(NamedTuple):
    """The loads, in the order of the load point table."""

    of_injection: Ints
    customers: Floats
    feeder: Ints
    feeders: int
    mean_mw: Floats


@dataclass(frozen=True, eq=False)
class Moments:
    """The sums over years of some figures, of their squares, and of interruptions times hours."""

    sums: Floats
    squares: Floats
    products: Floats

    @classmethod
    def of(cls, figures: Floats, owner: Ints, owners: int) -> "Moments":
        """From `figures[row, figure]`, with at most one row for each owner and year."""
        cross = figures[:, [INTERRUPTIONS]] * figures[:, [HOURS]]
        return cls(*(_summed(values, owner, owners) for values in (figures, figures**2, cross)))

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(*(getattr(self, own.name) + getattr(other, own.name) for own in fields(self)))

    def caidi_error(self, years: int) -> Floats:
        """Of the ratio of hours to interruptions, by the delta method."""
        count = self.sums[:, INTERRUPTIONS]
        hours = self.sums[:, HOURS]
        count = np.where(count > 0, count, 1.0)
        ratio = hours / count
        residual = self.squares[:, HOURS] - 2 * ratio * self.products[:, 0] + ratio**2 * self.squares[:, INTERRUPTIONS]
        return standard_error(np.zeros(len(ratio)), residual, years) * years / count


@dataclass(frozen=True, eq=False)
class Summary:
    """Of a block of years. Interruptions and hours of feeders and years are summed over customers."""

    years: Floats
    """[year, figure]"""
    shed_mwh: Floats
    """[year, cause]: for ratings and for voltages; and then what contracts curtail, and its cost."""
    loads: Moments
    feeders: Moments
    reaching: Floats
    """[power, criterion, bin]: the sums of the yearly share of customers at or beyond a bin, and of its square."""
    planned: Floats
    """[year, figure]: of planned work."""
    days: Days
    by_power: Floats
    """[year, figure]: summed over the loads' mean MW."""

    def __add__(self, other: "Summary") -> "Summary":
        years = np.vstack([self.years, other.years])
        reaching = self.reaching + other.reaching
        shed_mwh = np.vstack([self.shed_mwh, other.shed_mwh])
        moments = self.loads + other.loads, self.feeders + other.feeders
        planned = np.vstack([self.planned, other.planned])
        return Summary(
            years,
            shed_mwh,
            *moments,
            reaching,
            planned,
            self.days + other.days,
            np.vstack([self.by_power, other.by_power]),
        )

    @property
    def relative_error(self) -> float:
        """The largest of SAIFI, SAIDI, EENS and cost. Infinite while nothing has happened."""
        figures = self.years[:, [INTERRUPTIONS, HOURS, ENERGY_MWH, COST]]
        figures = figures[:, figures.any(axis=0)]
        errors = standard_error(figures.sum(axis=0), (figures**2).sum(axis=0), len(figures))
        return float((errors / figures.mean(axis=0)).max()) if figures.size else np.inf


def standard_error(sums: Floats, squares: Floats, years: int) -> Floats:
    """Of a mean over years, from the sum and the sum of squares. NaN with a single year."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(np.maximum(squares - sums**2 / years, 0.0) / (years - 1) / years) if years > 1 else sums * np.nan


def summarise(found: Records, planned: Records, shed_mwh: Floats, members: Members, first_year: int) -> Summary:
    """An interruption counts, whole, on the day on which it begins (IEEE 1366), or else on the block's last."""
    years = len(shed_mwh)
    loads = len(members.customers)
    days, by_day = _by_day(found, members, years)
    planned_days, planned_by_day = _by_day(planned, members, years)
    key = _day_of(found, years) // _DAYS_PER_YEAR * loads + members.of_injection[found["load"]]
    order = np.argsort(key, kind="stable")
    found = found.take(order)
    key = key[order]
    sustained = found["hours"] > MOMENTARY_H

    pairs, pair = np.unique(key, return_inverse=True)
    year, load = np.divmod(pairs, loads)
    by_load = _summed(found["figures"], pair, len(pairs))
    weighted = by_load.copy()
    weighted[:, :ENERGY_MWH] *= members.customers[load, None]
    pairs, pair = np.unique(year * members.feeders + members.feeder[load], return_inverse=True)
    return Summary(
        years=_summed(weighted, year, years),
        shed_mwh=shed_mwh,
        loads=Moments.of(by_load, load, loads),
        feeders=Moments.of(_summed(weighted, pair, len(pairs)), pairs % members.feeders, members.feeders),
        reaching=_reaching(found.compress(sustained), key[sustained], members.customers / members.customers.sum()),
        planned=_summed(planned_by_day, planned_days // _DAYS_PER_YEAR, years),
        days=Days.of(first_year + days // _DAYS_PER_YEAR, by_day, members.customers.sum()),
        by_power=_summed(by_load * members.mean_mw[load, None], year, years),
    )


def _day_of(found: Records, years: int) -> Ints:
    return np.minimum(found["start_h"] // 24, years * _DAYS_PER_YEAR - 1).astype(np.int64)


def _by_day(found: Records, members: Members, years: int) -> tuple[Ints, Floats]:
    """The days with an interruption, and their figures summed over the customers."""
    days, day = np.unique(_day_of(found, years), return_inverse=True)
    figures = found["figures"].copy()
    figures[:, :ENERGY_MWH] *= members.customers[members.of_injection[found["load"]], None]
    return days, _summed(figures, day, len(days))


def _summed(values: Floats, group: Ints, groups: int) -> Floats:
    return np.column_stack([np.bincount(group, column, groups) for column in values.T]).astype(float)


@compiled
def _reaching(found: Records, key: Ints, weights: Floats) -> Floats:
    loads = len(weights)
    reaching = np.zeros((2, 3, BINS))
    in_year = np.zeros((3, BINS))
    start = 0
    highest = 0
    for end in range(1, len(found) + 1):
        if end < len(found) and key[end] == key[start]:
            continue
        highest = max(highest, _bin_slices(found[start:end], weights[key[start] % loads], in_year))
        if end == len(found) or key[end] // loads != key[start] // loads:
            for criterion in range(3):
                share = 0.0
                for place in range(highest, -1, -1):
                    share = share + in_year[criterion, place]
                    in_year[criterion, place] = 0.0
                    reaching[0, criterion, place] += share
                    reaching[1, criterion, place] += share**2
            highest = 0
        start = end
    return reaching


@lean
def _bin_slices(own: Records, weight: float, in_year: Floats) -> int:
    """Add each slice of one load point's year to its bins, and return the highest of them."""
    low = 0.0
    highest = 0
    while low < 1:
        high = 1.0
        count = 0
        longest_h = 0.0
        total_h = 0.0
        for interruption in own:
            if interruption.low <= low < interruption.high:
                count += 1
                longest_h = max(longest_h, interruption.hours)
                total_h = total_h + interruption.hours
                high = min(high, interruption.high)
            elif low < interruption.low:
                high = min(high, interruption.low)
        for criterion, place in enumerate((count, int(longest_h / BIN_H + 1e-9), int(total_h / BIN_H + 1e-9))):
            in_year[criterion, min(place, BINS - 1)] += weight * (high - low)
            highest = max(highest, min(place, BINS - 1))
        low = high
    return highest
