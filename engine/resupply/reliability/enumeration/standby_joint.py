"""An outage in one load state in which some sites of standby storage act together, or with the net's own backup.

The supply depends only on which sites are empty, so each load flow is solved once and remembered.
"""

from collections.abc import Sequence

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.outage.backup.dispatch import Backup, intervals_of
from resupply.outage.interruptions import COST, FIGURES, prices_of, tally
from resupply.outage.sequence import OutageSequence
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork


class JointOutage:
    """`sites` are the injections whose sizes vary. All that are `off` count as empty, but for those."""

    def __init__(
        self, subnetwork: Subnetwork, sequence: OutageSequence, state: int, weight: float, sites: Ints, off: Bools
    ) -> None:
        self.subnetwork = subnetwork
        self.sequence = sequence
        self.state = state
        self.weight = weight
        self.sites = sites
        self.off = off
        self.prices = prices_of(subnetwork.topology.damage)
        self.load_mw = weight * subnetwork.load_mw[state]
        self.totals = np.zeros((len(off), FIGURES))
        standby_mwh = subnetwork.topology.grid.injections["standby_mwh"]
        others = np.flatnonzero((standby_mwh > 0) & ~off)
        self.stores = np.append(sites, others)
        self.others_mwh = standby_mwh[others].tolist()
        self.dispatches: dict[tuple[Stage, tuple[bool, ...]], tuple[Floats, list[float]]] = {}

    def cost(self, sizes_mwh: Sequence[float]) -> float:
        times_h, shares, _ = self._timeline(sizes_mwh)
        injections = self.subnetwork.topology.grid.injections
        times = np.array([*times_h, self.sequence.repair_h])
        return tally(injections, self.prices, times, np.array(shares), self.weight, self.load_mw, self.totals)[COST]

    def left_mwh(self, sizes_mwh: Floats) -> Floats:
        return np.array(self._timeline(sizes_mwh.tolist())[2][: len(self.sites)])

    def _backup(self, stores_mwh: Sequence[float]) -> Backup:
        sequence = self.sequence
        backup = Backup.at_fault(self.subnetwork, self.state, sequence.faulted, sequence.stuck, sequence.repair_h)
        backup.reserve_mwh[self.off] = 0.0
        backup.reserve_mwh[self.stores] = stores_mwh
        return backup

    def _timeline(self, sizes_mwh: Sequence[float]) -> tuple[list[float], list[Floats], list[float]]:
        """As `Backup.follow`, to which it leaves islands, but with each dispatch worked out once."""
        left_mwh = [*sizes_mwh, *self.others_mwh]
        times_h = []
        shares = []
        if self.subnetwork.topology.has_carriers:
            backup = self._backup(left_mwh)
            intervals = intervals_of(self.subnetwork, self.sequence, self.state, backup)
            return (
                [i.start_h for i in intervals],
                [i.served for i in intervals],
                backup.reserve_mwh[self.stores].tolist(),
            )
        for stage, end_h in zip(self.sequence.stages, self.sequence.ends_h, strict=True):
            now_h = stage.time_h
            while True:
                served, outputs_mw = self._dispatch(stage, tuple(mwh > 0 for mwh in left_mwh))
                times_h.append(now_h)
                shares.append(served)
                lasts_h = [mwh / mw if mw else np.inf for mwh, mw in zip(left_mwh, outputs_mw, strict=True)]
                hours = min([end_h - now_h, *lasts_h])
                spent = zip(left_mwh, outputs_mw, lasts_h, strict=True)
                left_mwh = [mwh - mw * hours if last_h > hours else 0.0 for mwh, mw, last_h in spent]
                if hours >= end_h - now_h - 1e-12:
                    break
                now_h += hours
        return times_h, shares, left_mwh

    def _dispatch(self, stage: Stage, charged: tuple[bool, ...]) -> tuple[Floats, list[float]]:
        if (stage, charged) not in self.dispatches:
            interval = next(self._backup(charged).follow(self.subnetwork, stage, self.state, 0.0, 0.0))
            self.dispatches[stage, charged] = interval.served, interval.standby_mw[self.stores].tolist()
        return self.dispatches[stage, charged]
