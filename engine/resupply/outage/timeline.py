"""From the stages of an outage to its supply over time, as the load moves and islands and storage act."""

import numpy as np

from resupply.outage.backup.dispatch import Backup, Interval
from resupply.outage.loading import Loading
from resupply.outage.sequence import OutageSequence, due_last, faulted_by, stuck_by


def intervals_of(loading: Loading, sequence: OutageSequence, case: int, backup: Backup | None = None) -> list[Interval]:
    """A sequence in one of its cases. The `backup` is that of the subnetwork, unless another is given."""
    stages = zip(sequence.stages, sequence.ends_h, strict=True)
    if not loading.topology.has_backup:
        return [Interval.plain(period) for stage, end_h in stages for period in loading.periods(stage, end_h, case)]
    backup = backup or Backup(loading.topology)
    repairs_h = {one.fault.end_h for one in sequence.faults}
    intervals: list[Interval] = []
    for stage, end_h in stages:
        if stage.time_h in repairs_h:
            backup.release(stage.setting, loading.is_safe(stage.setting))
        if len(sequence.faults) > 1 or not intervals:
            active = sequence.active_at(stage.time_h)
            backup.face(faulted_by(active), stuck_by(active), due_last(active).expected_h)
        for period in loading.periods(stage, end_h, case):
            intervals += backup.follow(period)
    return intervals


def as_arrays(intervals: list[Interval], end_h: float) -> tuple[np.ndarray, np.ndarray]:
    """The times that bound the intervals, and the shares served as [interval, injection]."""
    times_h = np.array([*(interval.start_h for interval in intervals), end_h])
    return times_h, np.array([interval.served for interval in intervals])
