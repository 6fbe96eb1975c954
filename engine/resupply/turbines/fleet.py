"""The simulator of the farm and the maintenance studies: turbines that move between states and queue for crews."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from resupply.common.arguments import choice, repair_cv_problems, whole
from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.compiling import compiled
from resupply.common.errors import InputError
from resupply.common.hours import HOURS_PER_YEAR

REPAIRS = ("exponential", "fixed", "lognormal")
EXPONENTIAL = -1.0
"""In place of a coefficient of variation."""

_MOST_VISITS = 20_000_000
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
    yield from repair_cv_problems(repair, repair_cv)


def run_fleet(
    chain: Chain, turbines: int, crews: int, years: int, life_h: float, random: np.random.Generator
) -> Visits:
    """Follow the turbines for `years`, after a warm-up of several times `life_h` in which they forget their start."""
    warm_up_h = _WARM_UP_LIVES * life_h
    end_h = years * HOURS_PER_YEAR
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
    log = np.empty((1024, 5))
    count = 0
    while arrivals[0][0] < end_h:
        arrives_h, turbine, state = arrivals[0]
        starts_h = max(arrives_h, crew_free_h[0]) if chain.needs_crew[state] else arrives_h
        ends_h = starts_h + _stay_h(chain.mean_h[state], chain.variation[state], random)
        if chain.needs_crew[state]:
            heapq.heapreplace(crew_free_h, ends_h)
        following = 0
        draw = random.random()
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
