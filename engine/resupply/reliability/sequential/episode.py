"""An episode: one or more outages that overlap in a district, followed by the clock from change to change."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from resupply.arrays import Bools, Floats, Ints, Records
from resupply.grid.model import touching
from resupply.outage.area import Area
from resupply.outage.backup import Backup, Interval, needs_backup
from resupply.outage.course import called_on, clear, ready_times_h
from resupply.outage.restoration import restore
from resupply.outage.stage import Stage, hardest_state, supply
from resupply.outage.switching import next_time_h
from resupply.reliability.sequential.district import District
from resupply.reliability.totals import Blame

_ONE_STATE = np.arange(1)


@dataclass(eq=False)
class Fault:
    """Times count from the start of the episode."""

    nodes: Bools
    start_h: float
    end_h: float
    expected_h: float
    """The mean time to repair, which is what the operator plans for."""
    stuck: Bools = field(init=False)
    delays: Bools = field(init=False)
    """The switches that it calls for, which wait for its own switching times."""
    barred: Bools = field(init=False)
    """The ties that have failed to close for it."""


class Episode:
    """`clock_h` is the place of its start on the curves, and `units_down` has a row for each time that a unit is."""

    def __init__(
        self,
        district: District,
        clock_h: float,
        units_down: Records,
        random: Callable[[], np.random.Generator],
    ) -> None:
        self.district, self.layout, self.clock_h = district, district.layout, clock_h
        self.units_down, self.random, self.blame = units_down, random, Blame()
        self.active: list[Fault] = []
        self.operated = np.zeros(len(self.layout.ready_h), dtype=bool)
        self.stage = self._normal_stage()
        self.backup: Backup | None = None
        self.helping, self.rested = np.zeros((2, len(self.layout.node_of)), dtype=bool)
        self.dead_since_h = np.full(len(self.layout.node_of), np.inf)

    def play(self, faults: list[Fault]) -> tuple[Floats, Floats]:
        """The times at which the supply changes, and the shares `[interval, injection]` between them."""
        coming, now_h = faults[::-1], faults[0].start_h
        intervals: list[tuple[float, Floats]] = []
        while True:
            if any(fault.end_h <= now_h for fault in self.active):
                self._repair(now_h)
            if coming and coming[-1].start_h <= now_h:
                self._fail(coming.pop(), now_h)
                intervals += self._hold(now_h, now_h)  # Even switching that takes no time interrupts.
            if not self.active and not coming:
                return np.array([*(time_h for time_h, _ in intervals), now_h]), np.array(
                    [share for _, share in intervals]
                )
            switching_h = self._switch(now_h) if self.active else np.inf
            next_h = min(switching_h, coming[-1].start_h if coming else np.inf, *(fault.end_h for fault in self.active))
            intervals += self._hold(now_h, next_h)
            now_h = next_h

    def _normal_stage(self) -> Stage:
        normal = self.district.normal
        return Stage(
            0.0, normal, normal.standing(normal.full_share, self.layout.is_load, normal.full_share), normal.full_share
        )

    def _fail(self, fault: Fault, now_h: float) -> None:
        layout, before = self.layout, self.stage
        fault.stuck, fault.barred, tried = np.zeros((3, len(self.operated)), dtype=bool)
        while layout.has_unsure_devices:
            called = called_on(layout, before.setting.closed, fault.nodes, fault.stuck)
            if not len(called := called[~tried[called]]):
                break
            tried[called], fault.stuck[called] = True, self._fails(called)
        self.active.append(fault)
        self._clear(before, now_h)
        setting = self.stage.setting
        lost = before.setting.live & ~setting.live
        fault.delays = touching(layout.grid, lost)
        if not self.district.is_safe(setting) and (setting.closed != before.setting.closed).any():
            fault.delays |= ~touching(layout.grid, ~before.setting.live)  # Any live feeder may have to be moved.
        if (idle_ties := setting.closed & ~layout.normally_closed & ~setting.energised).any():
            # The ties of an earlier restoration have lost their supply, and are planned anew.
            self.stage = replace(self.stage, setting=setting.switched(setting.closed & ~idle_ties))

    def _repair(self, now_h: float) -> None:
        """A repair restores the normal state, as far as the other faults allow."""
        self.active = [fault for fault in self.active if fault.end_h > now_h]
        was_closed, self.stage = self.stage.setting.closed, self._normal_stage()
        if self.active:
            self._clear(self.stage, now_h)
            operated, self.operated = self.operated, np.zeros(len(was_closed), dtype=bool)
            self._restore(now_h, operated | (self._ready_h() <= now_h), was_closed)
        self.helping &= not self.district.is_safe(self.stage.setting)
        self.rested |= self.stage.setting.live[self.layout.node_of] & ~self.helping

    def _clear(self, before: Stage, now_h: float) -> None:
        self.faulted = reduce(np.logical_or, [fault.nodes for fault in self.active])
        self.stuck = reduce(np.logical_or, [fault.stuck for fault in self.active])
        longest = max(self.active, key=lambda fault: fault.start_h + fault.expected_h)
        self.planned_from_h, self.expected_h = longest.start_h, longest.expected_h
        area = self.district.unlimited
        ((_, self.stage),) = clear(
            area, before.setting, before.share, self.faulted, self.stuck, now_h, self.expected_h, _ONE_STATE
        )

    def _switch(self, now_h: float) -> float:
        """Restore what the switches that are ready allow, and return when the next one is."""
        ready_h = self._ready_h()
        if ((ready_h <= now_h) & (ready_h > -np.inf)).any():
            self._restore(now_h, ready_h <= now_h, self.stage.setting.closed)
        setting = self.stage.setting
        settled = setting.live if self.district.is_safe(setting) else self.layout.sources
        return next_time_h(self.layout.grid.edges, ready_h, now_h, settled)

    def _ready_h(self) -> Floats:
        own_h = [fault.start_h + ready_times_h(self.layout, fault.stuck) for fault in self.active]
        ready_h = reduce(np.minimum, own_h)
        for fault, fault_ready_h in zip(self.active[1:], own_h[1:], strict=True):
            ready_h = np.where(fault.delays, np.maximum(ready_h, fault_ready_h), ready_h)
        return ready_h

    def _restore(self, now_h: float, operable: Bools, was_closed: Bools) -> None:
        """Plan a stage, and again for each tie that then fails to close."""
        before, tried = self.stage, ~self.layout.unsure_ties | was_closed
        while True:
            barred = reduce(np.logical_or, [fault.barred for fault in self.active])
            self.stage = self._plan(before, now_h, operable & ~barred)
            for tie in np.flatnonzero(self.stage.setting.closed & ~tried):
                tried[tie] = True
                if self._fails(np.array([tie]))[0]:
                    next((fault for fault in self.active if fault.delays[tie]), self.active[-1]).barred[tie] = True
                    break
            else:
                self.operated |= self.stage.setting.closed != before.setting.closed
                return

    def _plan(self, before: Stage, now_h: float, operable: Bools) -> Stage:
        """The operator plans for the hardest step until the repair is due."""
        district, layout = self.district, self.layout
        elapsed_h = now_h - self.planned_from_h
        cost = layout.cost_per_kw(self.expected_h) - layout.cost_per_kw(
            elapsed_h if elapsed_h < self.expected_h else 0.0
        )
        if not before.sheds and district.is_safe(before.setting):
            ((_, stage),) = restore(district.unlimited, before, now_h, self.faulted, operable, cost, _ONE_STATE)
            if district.is_safe(stage.setting):
                return stage
        working = self._working(now_h)
        steps, _ = self._steps(now_h, max(now_h, self.planned_from_h + self.expected_h))
        area, states = district.at(steps, working)

        def plan_for(state: int) -> Stage:
            ((_, strained),) = self._supply(area, before, working, np.array([state]))
            ((_, stage),) = restore(area, strained, now_h, self.faulted, operable, cost, np.array([state]))
            # A unit that is merely down comes back with its repair.
            return replace(stage, setting=before.setting.switched(stage.setting.closed))

        # The step with the most load need not be the one that strains the helping feeder.
        heaviest = max(states.tolist(), key=area.total_load_mw.__getitem__)
        first = plan_for(heaviest)
        hardest = hardest_state(area, replace(first.setting, running=first.setting.running & working), states)
        if (
            hardest is None
            or hardest == heaviest
            or ((second := plan_for(hardest)).setting.closed == first.setting.closed).all()
        ):
            return first
        return min(first, second, key=lambda stage: self._unserved_mw(area, stage, working, states))

    def _unserved_mw(self, area: Area, stage: Stage, working: Bools, states: Ints) -> float:
        """Summed over the states, which may repeat."""
        repeats = np.bincount(states)
        supplied = self._supply(area, stage, working, np.flatnonzero(repeats))
        return sum(float(repeats[group] @ area.load_mw[group] @ (1 - own.share)) for group, own in supplied)

    def _supply(self, area: Area, stage: Stage, working: Bools, states: Ints) -> Iterator[tuple[Ints, Stage]]:
        setting = replace(stage.setting, running=stage.setting.running & working)
        return supply(area, stage.time_h, setting, stage.standing._replace(most=setting.running.astype(float)), states)

    def _hold(self, start_h: float, end_h: float) -> Iterator[tuple[float, Floats]]:
        """The supply while the switches stay as they are."""
        stage, layout = self.stage, self.layout
        if layout.has_backup:
            dead = ~stage.setting.live[layout.node_of]
            self.dead_since_h = np.where(dead, np.minimum(self.dead_since_h, start_h), np.inf)
        if self.district.is_safe(stage.setting) and not needs_backup(stage):
            yield start_h, stage.setting.full_share
            return
        changes_h = np.unique([self.units_down["start_h"], self.units_down["start_h"] + self.units_down["repair_h"]])
        changes_h = changes_h[(changes_h > start_h) & (changes_h < end_h)].tolist()
        for from_h, to_h in zip([start_h, *changes_h], [*changes_h, end_h], strict=True):
            yield from self._follow_load(from_h, to_h, self._working((from_h + to_h) / 2))

    def _follow_load(self, start_h: float, end_h: float, working: Bools) -> Iterator[tuple[float, Floats]]:
        steps, times_h = self._steps(start_h, end_h)
        area, states = self.district.at(steps, working)
        proved = replace(area, bounds=None) if self.district.is_safe(self.stage.setting) else area
        supplied = self._supply(proved, self.stage, working, np.unique(states))
        stage_in = {state: stage for group, stage in supplied for state in group.tolist()}
        for state, from_h, to_h in zip(states.tolist(), times_h, times_h[1:], strict=False):
            stage, intervals = stage_in[state], [Interval.plain(from_h, stage_in[state])]
            if needs_backup(stage):
                intervals = list(self._backup(area, state, working).follow(area, stage, state, from_h, to_h))
            for interval, until_h in zip(intervals, [*(later.start_h for later in intervals[1:]), to_h], strict=True):
                if interval.network_mw is not None:
                    self.helping |= interval.network_mw > 0
                if interval.is_limited:
                    unserved_mwh = (until_h - interval.start_h) * area.load_mw[state] * (1 - interval.served)
                    self.blame.note(area, state, interval, unserved_mwh)
                yield interval.start_h, interval.served

    def _backup(self, area: Area, state: int, working: Bools) -> Backup:
        if self.backup is None or self.rested.any():
            # Storage that a repair has released is full again, or back on its schedule, when it is next needed.
            used, self.backup = self.backup, Backup.at_fault(area, state, self.faulted, self.stuck, self.expected_h)
            for name in ("reserve_mwh", "battery_mwh", "islanded") if used else ():
                getattr(self.backup, name)[~self.rested] = getattr(used, name)[~self.rested]
            self.rested[:] = False
        backup = self.backup
        backup.faulted, backup.stuck, backup.working = self.faulted, self.stuck, working
        backup.started_h = self.dead_since_h + self.layout.grid.injections["start_h"]
        return backup

    def _steps(self, start_h: float, end_h: float) -> tuple[Ints, list[float]]:
        """The steps of the curves in a time, and the times that bound them."""
        curves = self.district.curves
        if len(curves.values) == 1:
            return np.arange(1), [start_h, end_h]
        first, last = (int((self.clock_h + time_h) // curves.step_h) for time_h in (start_h, end_h))
        steps = np.arange(first, last + 1)
        return steps, [start_h, *np.clip(steps[1:] * curves.step_h - self.clock_h, start_h, end_h).tolist(), end_h]

    def _working(self, time_h: float) -> Bools:
        down, working = self.units_down, np.ones(len(self.layout.node_of), dtype=bool)
        working[down["element"][(down["start_h"] <= time_h) & (time_h < down["start_h"] + down["repair_h"])]] = False
        return working

    def _fails(self, devices: Ints) -> Bools:
        return self.random().random(len(devices)) < self.layout.failure_probability[devices]
