"""When elements fail, and how long their repairs take."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Bools, Floats, Records, record_type, records
from resupply.common.compiling import compiled
from resupply.common.hours import HOURS_PER_YEAR

REPAIRS = ("exponential", "fixed", "lognormal")

# `luck` is uniform from 0 to 1, and settles which devices fail.
EVENT = record_type(element=int, start_h=float, repair_h=float, luck=float)


@dataclass(frozen=True)
class Repairs:
    """How repair times vary about their mean. `cv` is that of the lognormal distribution."""

    kind: str
    cv: float

    def factors(self, random: np.random.Generator, count: int) -> Floats:
        if self.kind == "exponential":
            return random.exponential(size=count)
        if self.kind == "lognormal":
            variance = np.log1p(self.cv**2)
            return random.lognormal(-variance / 2, np.sqrt(variance), count)
        return np.ones(count)


def failures(
    random: np.random.Generator, rates_per_year: Floats, mean_h: Floats, repairs: Repairs, start_h: float, end_h: float
) -> Records:
    """The failures of some elements, in order of time. An element that is under repair does not fail."""
    counts = random.poisson(rates_per_year * (end_h - start_h) / HOURS_PER_YEAR)
    element = np.repeat(np.arange(len(counts)), counts)
    events = records(
        EVENT,
        len(element),
        element=element,
        start_h=random.uniform(start_h, end_h, len(element)),
        luck=random.random(len(element)),
        repair_h=mean_h[element] * repairs.factors(random, len(element)),
    )
    events = events.take(np.argsort(events["start_h"]))
    return events.compress(_while_in_service(events, len(counts)))


@compiled
def _while_in_service(events: Records, elements: int) -> Bools:
    repaired_h = np.full(elements, -np.inf)
    real = np.zeros(len(events), np.bool_)
    for position, event in enumerate(events):
        if event.start_h >= repaired_h[event.element]:
            real[position] = True
            repaired_h[event.element] = event.start_h + event.repair_h
    return real
