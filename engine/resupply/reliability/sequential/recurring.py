"""Outages that come so often in a simulation that they are worked out once, and then looked up."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats, Records, records
from resupply.common.hours import STUCK_DEVICE_H
from resupply.grid.faults import TEMPORARY
from resupply.outage.loading import HeldLoad
from resupply.outage.moving_load import MovingLoad
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.reliability.metering import Meter
from resupply.reliability.outages import Outage
from resupply.reliability.precomputed import OCCURRENCE, LookedUp, Precomputed, look_up, precompute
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
    ends_h: Floats | None
    """Of each sequence of a temporary fault, which has no repair to wait for."""

    def look_up(self, meter: Meter, clock_h: float, events: Records) -> LookedUp:
        start = self.starts_h.searchsorted((clock_h + events["start_h"]) % self.cycle_h, side="right") - 1
        sequence = np.argmax(events["luck"][:, None] < self.most_luck[start], axis=1)
        lasts_h = events["repair_h"] if self.ends_h is None else self.ends_h[sequence]
        occurrences = records(OCCURRENCE, len(events), start_h=events["start_h"], repair_h=lasts_h, sequence=sequence)
        return look_up(meter, clock_h, self.table, occurrences)


def recurring(district: District, outage: Outage, occurrences: float, most_cells: int) -> Recurring | None:
    """None if each occurrence of an outage must be run through the event loop, or if that is less work."""
    topology = district.topology
    faults = [outage.fault_in(topology, hours=_NEVER_H)]
    steps = len(district.curves.values)
    cycle_h = steps * district.curves.step_h
    starts_h = np.zeros(1)
    loading = MovingLoad(district, starts_h)
    sequences = list(run_outage(faults, HeldLoad(district.unlimited), loading.cases))
    stages = [stage for sequence in sequences for stage in sequence.stages]
    if not all(map(loading.is_plain, stages)):
        if topology.has_backup or district.can_fail.any() or steps > FEW_STEPS:
            return None
        starts_h = _starts_that_differ(district, outage)
        cells = len(stages) * steps**2 * (topology.is_load & (stages[0].share < 1)).sum()
        if occurrences < _LEAST_OCCURRENCES or len(starts_h) > _MOST_STARTS or cells > most_cells:
            return None
        loading = MovingLoad(district, (starts_h + np.append(starts_h[1:], cycle_h)) / 2)
        sequences = list(run_outage(faults, loading, loading.cases))
    ends_h = np.array([sequence.end_h for sequence in sequences]) if outage.kind == TEMPORARY else None
    table, blame = precompute(loading, sequences, steps)
    return Recurring(table, blame, starts_h, cycle_h, _most_luck(sequences, len(starts_h)), ends_h)


def _starts_that_differ(district: District, outage: Outage) -> Floats:
    """The starts at which a time of planning, or the time when the repair is due, moves into another step."""
    if district.step_h == np.inf:
        return np.zeros(1)
    ready_h = district.topology.ready_h + outage.finding_h * district.topology.is_manual
    times_h = np.array([0.0, outage.expected_h, STUCK_DEVICE_H, *np.unique(ready_h[np.isfinite(ready_h)])])
    offsets_h = np.unique((-times_h % district.step_h).round(9) % district.step_h)
    return (district.step_h * np.arange(len(district.curves.values))[:, None] + offsets_h).ravel()


def _most_luck(sequences: list[OutageSequence], starts: int) -> Floats:
    probability = np.zeros((starts, len(sequences)))
    for position, sequence in enumerate(sequences):
        probability[sequence.cases, position] = sequence.probability
    most_luck = probability.cumsum(axis=1)
    return np.where(most_luck == most_luck[:, -1:], 1.0, most_luck)  # Whatever the rounding, some sequence is reached.
