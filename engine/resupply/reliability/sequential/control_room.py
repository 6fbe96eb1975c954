"""The switches of a district while faults come and go: what trips, what the operator does, and what fails to work."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.model import touching
from resupply.outage.restoration.planning import restore
from resupply.outage.sequence import called_on, clear, ready_times_h
from resupply.outage.state import Stage
from resupply.outage.switching import next_time_h
from resupply.reliability.sequential.conditions import Conditions
from resupply.reliability.sequential.outlook import plan_ahead, supply_with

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


class ControlRoom:
    """`stage` is the present setting. `faulted` and `stuck` are those of all `active` faults together."""

    def __init__(self, conditions: Conditions, random: Callable[[], np.random.Generator]) -> None:
        self.conditions, self.district, self.topology = conditions, conditions.district, conditions.district.topology
        self.random = random
        self.active: list[Fault] = []
        self.operated = np.zeros(len(self.topology.ready_h), dtype=bool)
        self.stage = self.district.normal_stage

    def fail(self, fault: Fault, now_h: float) -> None:
        """Clear a new fault."""
        topology = self.topology
        before = self.stage
        fault.stuck = self._stuck_devices(fault.nodes)
        fault.barred = np.zeros(len(self.operated), dtype=bool)
        self.active.append(fault)
        self._clear(now_h)
        setting = self.stage.setting
        fault.delays = touching(topology.grid, before.setting.live & ~setting.live)
        if not self.district.is_safe(setting) and (setting.closed != before.setting.closed).any():
            fault.delays |= ~touching(topology.grid, ~before.setting.live)  # Any live feeder may have to be moved.
        if (idle_ties := setting.closed & ~topology.normally_closed & ~setting.energised).any():
            # The ties of an earlier restoration have lost their supply, and are planned anew.
            self.stage = replace(self.stage, setting=setting.switched(setting.closed & ~idle_ties))

    def repair(self, now_h: float) -> None:
        """End the faults that are due. That restores the normal state, as far as the others allow."""
        self.active = [fault for fault in self.active if fault.end_h > now_h]
        was_closed = self.stage.setting.closed
        self.stage = self.district.normal_stage
        if self.active:
            self._clear(now_h)
            operated = self.operated
            self.operated = np.zeros(len(was_closed), dtype=bool)
            self._restore(now_h, operated | (self._ready_h() <= now_h), was_closed)

    def switch(self, now_h: float) -> float:
        """Restore what the switches that are ready allow, and return when the next one is."""
        if not self.active:
            return np.inf
        ready_h = self._ready_h()
        if ((ready_h <= now_h) & (ready_h > -np.inf)).any():
            self._restore(now_h, ready_h <= now_h, self.stage.setting.closed)
        setting = self.stage.setting
        settled = setting.live if self.district.is_safe(setting) else self.topology.sources
        return next_time_h(self.topology.grid.edges, ready_h, now_h, settled)

    def _stuck_devices(self, faulted: Bools) -> Bools:
        stuck, tried = np.zeros((2, len(self.operated)), dtype=bool)
        while self.topology.has_unsure_devices:
            called = called_on(self.topology, self.stage.setting.closed, faulted, stuck)
            if not len(called := called[~tried[called]]):
                break
            tried[called] = True
            stuck[called] = self._fails(called)
        return stuck

    def _clear(self, now_h: float) -> None:
        self.faulted = reduce(np.logical_or, [fault.nodes for fault in self.active])
        self.stuck = reduce(np.logical_or, [fault.stuck for fault in self.active])
        longest = max(self.active, key=lambda fault: fault.start_h + fault.expected_h)
        self.planned_from_h = longest.start_h
        self.expected_h = longest.expected_h
        subnetwork = self.district.unlimited
        before = self.stage
        ((_, self.stage),) = clear(
            subnetwork, before.setting, before.share, self.faulted, self.stuck, now_h, self.expected_h, _ONE_STATE
        )

    def _ready_h(self) -> Floats:
        own_h = [fault.start_h + ready_times_h(self.topology, fault.stuck) for fault in self.active]
        ready_h = reduce(np.minimum, own_h)
        for fault, fault_ready_h in zip(self.active[1:], own_h[1:], strict=True):
            ready_h = np.where(fault.delays, np.maximum(ready_h, fault_ready_h), ready_h)
        return ready_h

    def _restore(self, now_h: float, operable: Bools, was_closed: Bools) -> None:
        """Plan a stage, and again for each tie that then fails to close."""
        before = self.stage
        tried = ~self.topology.unsure_ties | was_closed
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
        """The nearest ties if they are safe at any load, or else a plan for the hours until the repair is due."""
        district = self.district
        elapsed_h = now_h - self.planned_from_h
        cost = self.topology.cost_per_kw(self.expected_h) - self.topology.cost_per_kw(
            elapsed_h if elapsed_h < self.expected_h else 0.0
        )
        if not before.sheds and district.is_safe(before.setting):
            ((_, stage),) = restore(district.unlimited, before, now_h, self.faulted, operable, cost, _ONE_STATE)
            if district.is_safe(stage.setting):
                return stage
        working = self.conditions.working(now_h)
        steps, _ = self.conditions.steps(now_h, max(now_h, self.planned_from_h + self.expected_h))
        subnetwork, states = district.at(steps, working)

        def plan_for(state: int) -> Stage:
            ((_, strained),) = supply_with(subnetwork, before, working, np.array([state]))
            ((_, stage),) = restore(subnetwork, strained, now_h, self.faulted, operable, cost, np.array([state]))
            # A unit that is merely down comes back with its repair.
            return replace(stage, setting=before.setting.restored(stage.setting.closed))

        return plan_ahead(subnetwork, states, working, plan_for)

    def _fails(self, devices: Ints) -> Bools:
        return self.random().random(len(devices)) < self.topology.failure_probability[devices]
