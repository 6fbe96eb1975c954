"""The simulator of the farm and the maintenance studies: turbines that move between states and queue for crews."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from resupply.arrays import Bools, Floats, Ints
from resupply.compiling import compiled
from resupply.errors import InputError
from resupply.hours import HOURS_PER_YEAR
from resupply.resources.arguments import choice, number, whole

REPAIRS = ("exponential", "fixed", "lognormal")
EXPONENTIAL = -1.0
"""In place of a coefficient of variation."""

_MOST_VISITS = 20_000_000
_MOST_BATCHES = 40
_WARM_UP_LIVES = 10


class Chain(NamedTuple):
    """The states of one turbine. It starts in the first."""

    mean_h: Floats
    variation: Floats
    """EXPONENTIAL, or the coefficient of variation of a lognormal stay; 0 is a fixed one."""
    needs_crew: Bools
    moves: Floats
    """[state, next state] probabilities."""


class Visits(NamedTuple):
    """Each stay in a state, in order of arrival. Time 0 is the end of the warm-up."""

    turbine: Ints
    state: Ints
    arrives_h: Floats
    starts_h: Floats
    """Later than the arrival by the wait for a crew."""
    ends_h: Floats

    def where(self, chosen: Bools) -> "Visits":
        return Visits._make(column[chosen] for column in self)


def variation(repair: str, repair_cv: float) -> float:
    """The entry of `Chain.variation` for a distribution's name."""
    return {"exponential": EXPONENTIAL, "fixed": 0.0, "lognormal": repair_cv}[repair]


def run_problems(years: int, repair: str, repair_cv: float) -> Iterator[str]:
    """The checks on the options that all simulations take."""
    yield from whole("years", years, least=2)
    yield from choice("repair", repair, REPAIRS)
    if faults := list(number("repair_cv", repair_cv, least=0, most=10)):
        yield from faults
    elif repair in ("exponential", "fixed") and repair_cv != 1:
        yield f'repair_cv is {repair_cv:g}, but repair is "{repair}"; set repair to "lognormal", or remove repair_cv.'


def run_fleet(
    chain: Chain, turbines: int, crews: int, years: int, life_h: float, random: np.random.Generator
) -> Visits:
    """Follow the turbines for `years`, after a warm-up of several times `life_h` in which they forget their start."""
    warm_up_h, end_h = _WARM_UP_LIVES * life_h, years * HOURS_PER_YEAR
    expected = turbines * (warm_up_h + end_h) / (visit_shares(chain.moves) @ chain.mean_h)
    if expected > _MOST_VISITS:
        raise InputError(
            f"{turbines:,} turbines would change state about {expected:,.0f} times in {years:,} years and the warm-up; "
            f"give fewer years or turbines, for at most {_MOST_VISITS:,} changes."
        )
    thresholds = chain.moves.cumsum(axis=1)
    log = _walk(chain, thresholds / thresholds[:, -1:], turbines, min(crews, turbines), -warm_up_h, end_h, random)
    return Visits(log[:, 0].astype(np.int64), log[:, 1].astype(np.int64), *log[:, 2:].T)


def visit_shares(moves: Floats) -> Floats:
    """The long-run share of all visits that each state gets."""
    balance = moves.T - np.eye(len(moves))
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(moves))[0])


@compiled
def _walk(
    chain: Chain,
    thresholds: Floats,
    turbines: int,
    crews: int,
    start_h: float,
    end_h: float,
    random: np.random.Generator,
) -> Floats:
    """Arrivals are handled in order of time, so giving each the crew that is free first is a fair queue."""
    arrivals = [(start_h, turbine, 0) for turbine in range(turbines)]
    crew_free_h = [start_h] * crews
    log, count = np.empty((1024, 5)), 0
    while arrivals[0][0] < end_h:
        arrives_h, turbine, state = arrivals[0]
        starts_h = max(arrives_h, crew_free_h[0]) if chain.needs_crew[state] else arrives_h
        ends_h = starts_h + _stay_h(chain.mean_h[state], chain.variation[state], random)
        if chain.needs_crew[state]:
            heapq.heapreplace(crew_free_h, ends_h)
        following, draw = 0, random.random()
        while thresholds[state, following] <= draw:
            following += 1
        heapq.heapreplace(arrivals, (ends_h, turbine, following))
        if ends_h > 0:
            if count == len(log):
                log = np.concatenate((log, np.empty_like(log)))
            log[count] = (float(turbine), float(state), arrives_h, starts_h, ends_h)
            count += 1
    return log[:count]


@compiled
def _stay_h(mean_h: float, spread: float, random: np.random.Generator) -> float:
    if spread == EXPONENTIAL:
        return mean_h * random.standard_exponential()
    variance = math.log1p(spread**2)
    return mean_h * math.exp(math.sqrt(variance) * random.standard_normal() - variance / 2)


@dataclass(frozen=True)
class Batches:
    """The run cut into equal spans. Years in a row are not independent, but long spans nearly are."""

    years: int

    @property
    def count(self) -> int:
        return min(self.years, _MOST_BATCHES)

    @property
    def span_h(self) -> float:
        return self.years * HOURS_PER_YEAR / self.count

    def hours_per_year(self, from_h: Floats, to_h: Floats, group: Ints, groups: int) -> Floats:
        """[batch, group]: the yearly time that the intervals cover."""
        hours = np.zeros((self.count, groups))
        for times_h, sign in ((from_h, 1), (to_h, -1)):
            batch, offset_h = np.divmod(times_h.clip(min=0), self.span_h)
            # An interval adds all that follows its start, less all that follows its end.
            whole_spans = self._sums(batch, group, groups, None).cumsum(axis=0)
            hours += sign * (whole_spans * self.span_h - self._sums(batch, group, groups, offset_h))
        return np.where(hours > 1e-9 * self.span_h, hours, 0) * self.count / self.years

    def per_year(self, at_h: Floats, group: Ints, groups: int, amounts: Floats | None = None) -> Floats:
        """[batch, group]: the yearly number of events, or the yearly sum of their amounts."""
        return self._sums(at_h // self.span_h, group, groups, amounts) * self.count / self.years

    def notes(self, life_h: float) -> Iterator[str]:
        yield f"Standard errors come from {self.count} equal spans of one run of {self.years:,} years, after a warm-up."
        if self.count < _MOST_BATCHES or self.span_h < 3 * life_h:
            yield "The spans are few or short, so the standard errors are rough and may be low: simulate more years."

    def _sums(self, batch: Floats, group: Ints, groups: int, amounts: Floats | None) -> Floats:
        inside = (batch >= 0) & (batch < self.count)
        cells = batch[inside].astype(np.int64) * groups + group[inside]
        weights = None if amounts is None else amounts[inside]
        return np.bincount(cells, weights, self.count * groups).reshape(self.count, groups).astype(float)


def standard_error(by_batch: Floats) -> Floats:
    """That of the mean over the first axis."""
    return by_batch.std(axis=0, ddof=1) / math.sqrt(len(by_batch))


def ratio_by_batch(numerator: Floats, denominator: Floats) -> Floats:
    """Values whose mean is the ratio of the two totals, and whose standard error is that ratio's."""
    if not denominator.any():
        return np.full(len(numerator), np.nan)
    ratio = numerator.sum() / denominator.sum()
    return ratio + (numerator - ratio * denominator) / denominator.mean()


def estimates(index: pd.Index, **by_batch: Floats) -> pd.DataFrame:
    """A table of the means of [batch, row] arrays, each with its `_se` column."""
    columns = {}
    for name, values in by_batch.items():
        columns[name], columns[f"{name}_se"] = values.mean(axis=0), standard_error(values)
    return pd.DataFrame(columns, index=index)
