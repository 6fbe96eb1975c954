"""From the stages of an outage to its supply over time, as the load moves and islands and storage act."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats
from resupply.outage.backup.dispatch import Backup, Interval
from resupply.outage.loading import Loading
from resupply.outage.sequence import OutageSequence


class Timeline(NamedTuple):
    times_h: Floats
    """Those that bound the intervals."""
    shares: Floats
    """[interval, injection]: what is served."""

    def apart_from(self, other: "Timeline") -> "Timeline":
        """With load counted as served while the other timeline, which lies within this one, has it off too."""
        new_h = np.setdiff1d(other.times_h, self.times_h)
        places = self.times_h.searchsorted(new_h)
        times_h = np.insert(self.times_h, places, new_h)
        shares = np.insert(self.shares, places, self.shares[places - 1], axis=0)
        off = np.pad(1 - other.shares, ((1, 1), (0, 0)))[other.times_h.searchsorted(times_h[:-1], side="right")]
        return Timeline(times_h, np.where(shares + off > 1 - 1e-9, 1.0, shares + off))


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
            backup.face(sequence.active_at(stage.time_h))
        for period in loading.periods(stage, end_h, case):
            intervals += backup.follow(period)
    return intervals


def as_arrays(intervals: list[Interval], end_h: float) -> Timeline:
    times_h = np.array([*(interval.start_h for interval in intervals), end_h])
    return Timeline(times_h, np.array([interval.served for interval in intervals]))
