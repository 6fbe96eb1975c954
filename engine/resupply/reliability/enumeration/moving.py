"""`follow_load`: an outage starts at any time of the curves, and the load moves until the repair."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.outage.backup.dispatch import Backup
from resupply.outage.interruptions import ENERGY_MWH
from resupply.outage.moving_load import MovingLoad, StateCalendar
from resupply.outage.sequence import OutageSequence
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.timeline import as_arrays, intervals_of
from resupply.reliability.metering import Meter, interruptions_of, meter_of
from resupply.reliability.model import Model
from resupply.reliability.precomputed import OCCURRENCE, look_up, precompute
from resupply.reliability.totals import Blame, Totals

_STARTS_IN_A_STEP = 4
_MOST_STARTS = 1009  # A prime, so that the starts fall evenly on the hours of the day and the days of the week.
_MOST_STARTS_WITH_BACKUP = 48


class Weighted(NamedTuple):
    """Interruptions, each with its probability given the fault."""

    interruptions: Records
    weights: Floats


@dataclass(frozen=True, eq=False)
class Clock:
    """The curves, as `follow_load` needs them."""

    meter: Meter
    state_of_step: Ints

    def loading(self, subnetwork: Subnetwork, starts_h: Floats | None = None) -> MovingLoad:
        """By default, with starts spread evenly over the curves."""
        steps = len(self.state_of_step)
        count = min(_STARTS_IN_A_STEP * steps, _MOST_STARTS)
        if starts_h is None:
            starts_h = (np.arange(count) + 0.5) * (steps * self.meter.step_h / count)
        return MovingLoad(StateCalendar(subnetwork, self.meter.step_h, self.state_of_step), starts_h)

    def count(self, loading: MovingLoad, sequences: list[OutageSequence], chance: float, totals: Totals) -> None:
        """Add to the totals of one outage the sequences of a timing that has this chance."""
        blame = Blame()
        with_backup = [sequence for sequence in sequences if loading.may_need_backup(sequence.stages)]
        found = [one for sequence in with_backup for one in self._one_by_one(loading, sequence, blame)]
        if others := [sequence for sequence in sequences if sequence not in with_backup]:
            found.append(self._looked_up(loading, others, blame))
        interruptions = stacked([one.interruptions for one in found])
        figures = chance * np.concatenate([one.weights for one in found])[:, None] * interruptions["figures"]
        topology = loading.topology
        loads = np.searchsorted(topology.part.injections[topology.is_load], interruptions["load"])
        np.add.at(totals.by_injection, np.flatnonzero(topology.is_load)[loads], figures)
        by_customer = totals.by_injection.copy()
        by_customer[:, :ENERGY_MWH] *= topology.grid.injections["customers"][:, None]
        totals.by_outage[0] = by_customer.sum(axis=0)
        totals.blame.add(blame, chance)

    def _looked_up(self, loading: MovingLoad, sequences: list[OutageSequence], blame: Blame) -> Weighted:
        table, noted = precompute(loading, sequences, len(self.state_of_step))
        cases = np.concatenate([sequence.cases for sequence in sequences])
        number = np.repeat(np.arange(len(sequences)), [len(sequence.cases) for sequence in sequences])
        starts_h = loading.starts_h[cases]
        ends_h = np.array([sequence.end_h for sequence in sequences])[number]
        occurrences = records(OCCURRENCE, len(cases), start_h=starts_h, repair_h=ends_h, sequence=number)
        weights = np.array([sequence.probability for sequence in sequences])[number] / len(loading.starts_h)
        interruptions, counts, shed, contracted = look_up(self.meter, 0.0, table, occurrences)
        blame.add(noted)
        blame.contracted += np.einsum("o,of->f", weights, contracted)
        blame.note_shed(shed, weights[shed["load"]])
        return Weighted(interruptions, weights.repeat(counts))

    def _one_by_one(self, loading: MovingLoad, sequence: OutageSequence, blame: Blame) -> Iterator[Weighted]:
        """Stored energy depends on all that went before, so each start is followed. Some stand for their neighbours."""
        topology = loading.topology
        count = -(-len(sequence.cases) * _MOST_STARTS_WITH_BACKUP // len(loading.starts_h))
        count += count > 1 and len(loading.starts_h) == _MOST_STARTS  # Out of step with the days.
        cases = sequence.cases[((np.arange(count) + 0.5) * len(sequence.cases) / count).astype(int)]
        weight = sequence.probability * len(sequence.cases) / len(loading.starts_h) / count
        known: dict[Hashable, Any] = {}
        for case in cases.tolist():
            intervals = intervals_of(loading, sequence, case, Backup(topology, known=known))
            times_h, shares = as_arrays(intervals, sequence.end_h)
            blame.note(intervals, times_h, weight)
            found = interruptions_of(self.meter, 0.0, loading.starts_h[case], topology.part.injections, times_h, shares)
            yield Weighted(found, np.full(len(found), weight))


def clock_of(model: Model) -> Clock | None:
    """None unless the load moves."""
    case = model.case
    if not model.options.follow_load or len(model.states.weights) == 1:
        return None
    return Clock(meter_of(case.grid.injections, case.curves, case.damage), model.states.state_of_step)
