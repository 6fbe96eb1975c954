"""When storms blow and elements fail, and how long their repairs take."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records, record_type, records, stacked
from resupply.common.compiling import compiled
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.grid.faults import PERMANENT, PLANNED

REPAIRS = ("exponential", "fixed", "lognormal")

_PERMANENT = 0
UNIT_STREAM = 2
_OTHER_KINDS = 3
_WEATHER = 4

# `repair_h` is all the time until it is over. `luck` is uniform from 0 to 1, and settles which devices fail.
EVENT = record_type(element=int, start_h=float, repair_h=float, luck=float, weather=int)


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


def draw(
    random: np.random.Generator, rates_per_year: Floats, mean_h: Floats, repairs: Repairs, start_h: float, end_h: float
) -> Records:
    """The failures of some elements in order of time, as if each could fail during its own repair."""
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
    return in_order_of_time([events])


def in_order_of_time(tables: list[Records]) -> Records:
    events = stacked(tables)
    return events.take(np.argsort(events["start_h"], kind="stable"))


def in_service(events: Records) -> Records:
    """An element that is under repair does not fail."""
    return events.compress(_while_in_service(events, events["element"].max(initial=0) + 1))


def draw_faults(seed: int, block: int, faults: Records, weather: Records, repairs: Repairs, span_h: float) -> Records:
    """As `draw`, for the rows of a case's faults in changing weather. Each kind of fault has a stream of its own."""
    starts_h, ends_h, kinds = _storms(stream(seed, _WEATHER, block), weather, span_h)
    tables = [records(EVENT, 0)]
    for kind in np.unique(faults["kind"]).tolist():
        numbers = np.flatnonzero(faults["kind"] == kind)
        own = faults.take(numbers)
        random = stream(seed, _PERMANENT, block) if kind == PERMANENT else stream(seed, _OTHER_KINDS, block, kind)
        varying = Repairs("fixed", 0.0) if kind == PLANNED else repairs
        events = draw(random, own["rate_per_year"], own["repair_h"], varying, 0.0, span_h)
        in_storm = starts_h.searchsorted(events["start_h"]) > ends_h.searchsorted(events["start_h"])
        drawn = [events.compress(~(in_storm & own["exposed"][events["element"]]))]
        for number, storm in enumerate(weather[1:], start=1):
            # The storms of one kind are laid end to end, and their faults then moved back to their own times.
            elapsed_h = np.cumsum((ends_h - starts_h) * (kinds == number))
            rates = own["rate_per_year"] * own["exposed"] * storm["failure_factor"]
            events = draw(
                random, rates, own["repair_h"] * storm["repair_factor"], repairs, 0.0, elapsed_h.max(initial=0.0)
            )
            events["start_h"] += (ends_h - elapsed_h)[elapsed_h.searchsorted(events["start_h"])]
            events["weather"] = number
            drawn.append(events)
        events = stacked(drawn)
        events["repair_h"] += own["finding_h"][events["element"]]
        events["element"] = numbers[events["element"]]
        tables.append(events)
    return in_order_of_time(tables)


def _storms(random: np.random.Generator, weather: Records, span_h: float) -> tuple[Floats, Floats, Ints]:
    """The start, end and row of `weather` of each storm. Storms and the calms between them last exponential times."""
    storms = []
    frequency = weather["share"][1:] / weather["duration_h"][1:]
    now_h = 0.0
    while len(frequency) and (start_h := now_h + random.exponential(weather["duration_h"][0])) < span_h:
        number = 1 + np.searchsorted(frequency.cumsum(), random.random() * frequency.sum())
        now_h = min(start_h + random.exponential(weather["duration_h"][number]), span_h)
        storms.append((start_h, now_h, number))
    starts_h, ends_h, kinds = np.reshape(storms, (-1, 3)).T
    return starts_h, ends_h, kinds.astype(np.int64)


@compiled
def _while_in_service(events: Records, elements: int) -> Bools:
    repaired_h = np.full(elements, -np.inf)
    real = np.zeros(len(events), np.bool_)
    for position, event in enumerate(events):
        if event.start_h >= repaired_h[event.element]:
            real[position] = True
            repaired_h[event.element] = event.start_h + event.repair_h
    return real
