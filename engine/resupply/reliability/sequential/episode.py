"""An episode: one or more outages that overlap in a district, followed by the clock from change to change."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from resupply.common.arrays import Bools, Floats
from resupply.outage.backup.dispatch import Backup, Interval, needs_backup
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.sequential.conditions import Conditions
from resupply.reliability.sequential.control_room import ControlRoom, Fault
from resupply.reliability.sequential.outlook import supply_with
from resupply.reliability.totals import Blame


class Episode:
    """The control room sets the switches. This follows the supply in between, with its storage and islands."""

    def __init__(self, conditions: Conditions, random: Callable[[], np.random.Generator]) -> None:
        self.conditions, self.district, self.topology = conditions, conditions.district, conditions.district.topology
        self.control = ControlRoom(conditions, random)
        self.blame = Blame()
        self.backup: Backup | None = None
        self.helping, self.rested = np.zeros((2, len(self.topology.node_of)), dtype=bool)
        self.dead_since_h = np.full(len(self.topology.node_of), np.inf)

    def play(self, faults: list[Fault]) -> tuple[Floats, Floats]:
        """The times at which the supply changes, and the shares `[interval, injection]` between them."""
        control = self.control
        coming = faults[::-1]
        now_h = faults[0].start_h
        intervals: list[tuple[float, Floats]] = []
        while True:
            if any(fault.end_h <= now_h for fault in control.active):
                control.repair(now_h)
                self._release_storage()
            if coming and coming[-1].start_h <= now_h:
                control.fail(coming.pop(), now_h)
                intervals += self._hold(control.stage, now_h, now_h)  # Even switching that takes no time interrupts.
            if not control.active and not coming:
                times_h, shares = zip(*intervals, strict=True)
                return np.array([*times_h, now_h]), np.array(shares)
            next_fault_h = coming[-1].start_h if coming else np.inf
            before = control.stage
            next_h = min(control.switch(now_h), next_fault_h, *(fault.end_h for fault in control.active))
            if gap := before.break_before(control.stage):
                intervals += self._hold(gap, now_h, now_h)
            intervals += self._hold(control.stage, now_h, next_h)
            now_h = next_h

    def _release_storage(self) -> None:
        setting = self.control.stage.setting
        if self.topology.has_backup:
            self.helping &= not self.district.is_safe(setting)
            self.rested |= setting.live[self.topology.node_of] & ~self.helping

    def _hold(self, stage: Stage, start_h: float, end_h: float) -> Iterator[tuple[float, Floats]]:
        """The supply while the switches stay as they are."""
        topology = self.topology
        if topology.has_backup:
            dead = ~stage.setting.live[topology.node_of]
            self.dead_since_h = np.where(dead, np.minimum(self.dead_since_h, start_h), np.inf)
        if self.district.is_safe(stage.setting) and not needs_backup(stage) and not len(stage.given_up):
            yield start_h, stage.setting.full_share
            return
        for from_h, to_h in self.conditions.spans(start_h, end_h):
            yield from self._follow_load(stage, from_h, to_h, self.conditions.working((from_h + to_h) / 2))

    def _follow_load(self, held: Stage, start_h: float, end_h: float, working: Bools) -> Iterator[tuple[float, Floats]]:
        steps, times_h = self.conditions.steps(start_h, end_h)
        subnetwork, states = self.district.at(steps, working)
        proved = replace(subnetwork, bounds=None) if self.district.is_safe(held.setting) else subnetwork
        supplied = supply_with(proved, held, working, np.unique(states))
        stage_in = {state: stage for group, stage in supplied for state in group.tolist()}
        for state, from_h, to_h in zip(states.tolist(), times_h, times_h[1:], strict=False):
            stage = stage_in[state]
            intervals = [Interval.plain(from_h, stage_in[state])]
            if needs_backup(stage):
                intervals = list(
                    self._backup(subnetwork, state, working).follow(subnetwork, stage, state, from_h, to_h)
                )
            for interval, until_h in zip(intervals, [*(later.start_h for later in intervals[1:]), to_h], strict=True):
                if interval.network_mw is not None:
                    self.helping |= interval.network_mw > 0
                if interval.is_limited:
                    unserved_mwh = (until_h - interval.start_h) * subnetwork.load_mw[state] * (1 - interval.served)
                    self.blame.note(subnetwork, state, interval, unserved_mwh)
                yield interval.start_h, interval.served

    def _backup(self, subnetwork: Subnetwork, state: int, working: Bools) -> Backup:
        control = self.control
        if self.backup is None or self.rested.any():
            # Storage that a repair has released is full again, or back on its schedule, when it is next needed.
            used = self.backup
            self.backup = Backup.at_fault(subnetwork, state, control.faulted, control.stuck, control.expected_h)
            for name in ("reserve_mwh", "battery_mwh", "islanded") if used else ():
                getattr(self.backup, name)[~self.rested] = getattr(used, name)[~self.rested]
            self.rested[:] = False
        backup = self.backup
        backup.faulted = control.faulted
        backup.stuck = control.stuck
        backup.working = working
        backup.started_h = self.dead_since_h + self.topology.grid.injections["start_h"]
        return backup
