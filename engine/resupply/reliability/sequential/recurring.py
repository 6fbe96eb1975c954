"""Outages that come so often in a simulation that they are worked out once, and then looked up."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats, Records, records
from resupply.common.hours import STUCK_DEVICE_H
from resupply.outage.loading import HeldLoad
from resupply.outage.moving_load import MovingLoad
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.reliability.metering import Meter
from resupply.reliability.outages import fault_in
from resupply.reliability.precomputed import OCCURRENCE, Precomputed, look_up, precompute
from resupply.reliability.sequential.district import FEW_STEPS, District
from resupply.reliability.totals import Blame

_NEVER_H = 1e9
_LEAST_OCCURRENCES = 10  # For one that limits bind, precomputing takes about as long as following so many.
_MOST_STARTS = 2000


@dataclass(frozen=True, eq=False)
class Recurring:
    table: Precomputed
    blame: Blame
    starts_h: Floats
    """A start on the curves belongs to the last of these that is not later."""
    cycle_h: float
    most_luck: Floats
    """[start, sequence]: an occurrence follows the first sequence that its luck is below."""

    def look_up(self, meter: Meter, clock_h: float, events: Records) -> tuple[Records, Records]:
        """The interruptions of some events, and their SHED energy."""
        start = self.starts_h.searchsorted((clock_h + events["start_h"]) % self.cycle_h, side="right") - 1
        sequence = np.argmax(events["luck"][:, None] < self.most_luck[start], axis=1)
        times_h = {"start_h": events["start_h"], "repair_h": events["repair_h"]}
        interruptions, _, shed = look_up(
            meter, clock_h, self.table, records(OCCURRENCE, len(events), sequence=sequence, **times_h)
        )
        return interruptions, shed


def recurring(district: District, outage: Records, years: int, most_cells: int) -> Recurring | None:
    """None if each occurrence of an outage must be run through the event loop, or if that is less work."""
    topology = district.topology
    faults = [fault_in(topology, outage, hours=_NEVER_H)]
    steps = len(district.curves.values)
    cycle_h = steps * district.curves.step_h
    starts_h = np.zeros(1)
    loading = MovingLoad(district, starts_h)
    sequences = list(run_outage(faults, HeldLoad(district.unlimited), loading.cases))
    stages = [stage for sequence in sequences for stage in sequence.stages]
    if not all(map(loading.is_plain, stages)):
        if topology.has_backup or district.can_fail.any() or steps > FEW_STEPS:
            return None
        starts_h = _starts_that_differ(district, faults[0].expected_h)
        cells = len(stages) * steps**2 * (topology.is_load & (stages[0].share < 1)).sum()
        if outage["rate_per_year"] * years < _LEAST_OCCURRENCES or len(starts_h) > _MOST_STARTS or cells > most_cells:
            return None
        loading = MovingLoad(district, (starts_h + np.append(starts_h[1:], cycle_h)) / 2)
        sequences = list(run_outage(faults, loading, loading.cases))
    table, blame = precompute(loading, sequences, steps)
    return Recurring(table, blame, starts_h, cycle_h, _most_luck(sequences, len(starts_h)))


def _starts_that_differ(district: District, expected_h: float) -> Floats:
    """The starts at which a time of planning, or the time when the repair is due, moves into another step."""
    if district.step_h == np.inf:
        return np.zeros(1)
    ready_h = district.topology.ready_h
    times_h = np.array([0.0, expected_h, STUCK_DEVICE_H, *np.unique(ready_h[np.isfinite(ready_h)])])
    offsets_h = np.unique((-times_h % district.step_h).round(9) % district.step_h)
    return (district.step_h * np.arange(len(district.curves.values))[:, None] + offsets_h).ravel()


def _most_luck(sequences: list[OutageSequence], starts: int) -> Floats:
    probability = np.zeros((starts, len(sequences)))
    for position, sequence in enumerate(sequences):
        probability[sequence.cases, position] = sequence.probability
    most_luck = probability.cumsum(axis=1)
    return np.where(most_luck == most_luck[:, -1:], 1.0, most_luck)  # Whatever the rounding, some sequence is reached.
