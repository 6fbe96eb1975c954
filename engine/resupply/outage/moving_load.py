"""Load that moves along its curves during an outage.

The switches are set once for all the hours until the repair is due, and only the shedding follows the load. The plan
is that for the heaviest of those hours, unless another hour's plan leaves less unserved in them all: the hour with the
most load need not be the one that strains the helping feeder, and what cannot be restored at the peak may be worth
restoring for the other hours.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Protocol

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records, record_type, records
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import NONE
from resupply.outage.loading import Period
from resupply.outage.restoration.schedule import Stages, by_nearest_ties, schedule
from resupply.outage.restoration.situation import Situation
from resupply.outage.state import Stage, supply
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology

UNIT_DOWN = record_type(injection=int, start_h=float, end_h=float)


class Calendar(Protocol):
    """The load state of each step of the curves, which repeat."""

    @property
    def topology(self) -> Topology: ...

    @property
    def step_h(self) -> float:
        """Infinite if the load is constant."""

    @property
    def unlimited(self) -> Subnetwork:
        """For switching that needs no load flow."""

    def at(self, steps: Ints, working: Bools) -> tuple[Subnetwork, Ints]:
        """A subnetwork that has these steps among its load states, and which they are."""

    def is_safe(self, setting: Setting) -> bool:
        """Whether a setting is known to keep every limit at all times, whichever units are down."""


@dataclass(frozen=True, eq=False)
class StateCalendar:
    """A calendar in which each step has the load of its state."""

    subnetwork: Subnetwork
    step_h: float
    state_of_step: Ints

    @property
    def topology(self) -> Topology:
        return self.subnetwork.topology

    @property
    def unlimited(self) -> Subnetwork:
        return replace(self.subnetwork, bounds=None)

    def at(self, steps: Ints, working: Bools) -> tuple[Subnetwork, Ints]:
        return self.subnetwork, self.state_of_step[steps % len(self.state_of_step)]

    def is_safe(self, setting: Setting) -> bool:
        return bool(self.subnetwork.holds(setting).all())


@dataclass(frozen=True, eq=False)
class MovingLoad:
    """A case is a time on the curves at which the outage starts."""

    calendar: Calendar
    starts_h: Floats
    units_down: Records = field(default_factory=lambda: records(UNIT_DOWN, 0))
    """Times count from the start of the outage."""
    every_step: bool = False
    """Whether each step is a period of its own even where the load changes nobody's supply."""
    _supplied: dict[tuple[Stage, Subnetwork], dict[int, Stage]] = field(default_factory=dict)

    @property
    def topology(self) -> Topology:
        return self.calendar.topology

    @property
    def cases(self) -> Ints:
        return np.arange(len(self.starts_h))

    def is_safe(self, setting: Setting) -> bool:
        return self.calendar.is_safe(setting)

    def plan(self, situation: Situation, cases: Ints) -> Iterator[tuple[Ints, Stages]]:
        nearest = by_nearest_ties(situation)
        if all(self.is_safe(stage.setting) for stage in nearest):
            yield cases, nearest
            return
        working = self._working(situation.now_h)
        subnetwork, repeats = self._states_until_due(situation, cases, working)
        plan_for = cache(partial(_plan_with, subnetwork, situation, working))
        candidates = _states_to_plan_for(subnetwork, plan_for, working, repeats)
        unserved_mw = np.zeros(candidates.shape)
        has_choice = (candidates != candidates[0]).any(axis=0)
        for state in set(candidates[:, has_choice].ravel().tolist()):
            row, case = np.nonzero((candidates == state) & has_choice)
            unserved_mw[row, case] = self._unserved_mw(subnetwork, plan_for(state)[-1], working, repeats[case])
        chosen = candidates[np.argmin(unserved_mw.round(9), axis=0), np.arange(len(cases))]
        for state in sorted(set(chosen.tolist())):
            yield cases[chosen == state], plan_for(state)

    def periods(self, stage: Stage, end_h: float, case: int) -> Iterator[Period]:
        if self.is_plain(stage) and not self.every_step:
            plain = Stage(stage.time_h, stage.setting, stage.standing, stage.setting.full_share)
            yield Period(stage.time_h, end_h, self.calendar.unlimited, 0, plain, self.topology.all_working)
            return
        changes_h = np.unique([self.units_down["start_h"], self.units_down["end_h"]])
        cuts_h = changes_h[(stage.time_h < changes_h) & (changes_h < end_h)].tolist()
        for from_h, to_h in zip([stage.time_h, *cuts_h], [*cuts_h, end_h], strict=True):
            working = self._working((from_h + to_h) / 2)
            first, last = self._steps(self.starts_h[case] + np.array([from_h, to_h])).tolist()
            steps = np.arange(first, last + 1)
            times_h = [
                from_h,
                *np.clip(steps[1:] * self.calendar.step_h - self.starts_h[case], from_h, to_h).tolist(),
                to_h,
            ]
            subnetwork, states = self.calendar.at(steps, working)
            for step, own in enumerate(self.supplied(subnetwork, stage, working, states.tolist())):
                yield Period(times_h[step], times_h[step + 1], subnetwork, int(states[step]), own, working)

    def is_plain(self, stage: Stage) -> bool:
        """Whether a stage supplies the same loads at all times."""
        return (stage.is_blink or self.is_safe(stage.setting)) and not stage.needs_backup and not len(stage.given_up)

    def may_need_backup(self, stages: Stages) -> bool:
        """Whether an island or standby storage can play a part at some time."""
        return self.topology.has_backup and not all(map(self.is_plain, stages))

    def supplied(self, subnetwork: Subnetwork, stage: Stage, working: Bools, states: list[int]) -> list[Stage]:
        """What a stage's switches supply in each of these states, with only the `working` units."""
        if stage.is_blink or (self.calendar.step_h == np.inf and not len(self.units_down)):
            return [stage] * len(states)
        by_state = self._supplied.setdefault((stage, subnetwork), {})
        if new := sorted(set(states) - by_state.keys()):
            setting = stage.setting.with_only(working)
            standing = stage.standing._replace(most=setting.running.astype(float))
            for group, own in supply(subnetwork, stage.time_h, setting, standing, np.array(new)):
                by_state |= dict.fromkeys(group.tolist(), _with_verdicts_of(stage, own))
        return [by_state[state] for state in states]

    def _steps(self, times_h: Floats) -> Ints:
        return (times_h // self.calendar.step_h).astype(np.int64)

    def _working(self, time_h: float) -> Bools:
        down = self.units_down
        working = self.topology.all_working.copy()
        working[down["injection"][(down["start_h"] <= time_h) & (time_h < down["end_h"])]] = False
        return working

    def _states_until_due(self, situation: Situation, cases: Ints, working: Bools) -> tuple[Subnetwork, Ints]:
        """[case, state]: how many steps each state has from now until the repair is due."""
        first = self._steps(self.starts_h[cases] + situation.now_h)
        last = self._steps(self.starts_h[cases] + max(situation.now_h, situation.due_h))
        steps = first[:, None] + np.arange((last - first).max() + 1)
        case, place = np.nonzero(steps <= last[:, None])
        subnetwork, states = self.calendar.at(steps[case, place], working)
        shape = len(cases), len(subnetwork.factors)
        return subnetwork, np.bincount(case * shape[1] + states, minlength=shape[0] * shape[1]).reshape(shape)

    def _unserved_mw(self, subnetwork: Subnetwork, stage: Stage, working: Bools, repeats: Ints) -> Floats:
        states = np.flatnonzero(repeats.any(axis=0))
        shares = np.array([own.served for own in self.supplied(subnetwork, stage, working, states.tolist())])
        return np.einsum("cs,sl->c", repeats[:, states], subnetwork.load_mw[states] * (1 - shares))


def _states_to_plan_for(
    subnetwork: Subnetwork, plan_for: Callable[[int], Stages], working: Bools, repeats: Ints
) -> Ints:
    """[candidate, case]: the heaviest state, the one that strains its plan most, and the lightest.

    A candidate that promises nothing new is the heaviest again.
    """
    load_mw = np.array(subnetwork.total_load_mw)
    candidates = np.tile(_most(load_mw, repeats), (3, 1))
    heaviest, hardest, lightest = candidates
    for state in set(heaviest.tolist()):
        cases = np.flatnonzero(heaviest == state)
        last = plan_for(state)[-1]
        strain = subnetwork.strain(last.setting.with_only(working))
        most_strained = _most(strain, repeats[cases])
        hardest[cases] = np.where(strain[most_strained] > TOLERANCE, most_strained, state)
        if len(last.given_up):
            lightest[cases] = _most(-load_mw, repeats[cases])

    first_with_orders: dict[bytes, int] = {}
    for state in sorted(set(candidates.ravel().tolist()), key=lambda state: (-load_mw[state], state)):
        candidates[candidates == state] = first_with_orders.setdefault(_orders_of(plan_for(state)), state)
    return candidates


def _with_verdicts_of(planned: Stage, stage: Stage) -> Stage:
    """In every load state, a stage keeps what its planning found: why load was given up, and a search cut short."""
    if planned.cause is not None and len(given_up := planned.given_up):
        cause = np.full(len(stage.share), NONE) if stage.cause is None else stage.cause.copy()
        cause[given_up] = planned.cause[given_up]
        stage = replace(stage, cause=cause)
    return replace(stage, cut_short=True) if planned.cut_short else stage


def _most(values: Floats, repeats: Ints) -> Ints:
    """For each case, the state with the highest value among those that it meets."""
    return np.argmax(np.where(repeats > 0, np.maximum(values, -1e300), -np.inf), axis=1)


def _orders_of(stages: Stages) -> bytes:
    """All that a plan settles for other load states: its times, its switches, and who comes before whom."""
    orders = (
        (np.array(stage.time_h), stage.setting.closed, own.kept, own.restored, own.weight, own.interruptible)
        for stage in stages
        for own in [stage.standing]
    )
    return b"".join(array.tobytes() for arrays in orders for array in arrays)


def _plan_with(subnetwork: Subnetwork, situation: Situation, working: Bools, state: int) -> Stages:
    """The stages for one load state. A unit that is merely down is planned without, but comes back with its repair."""
    setting = situation.present
    without = situation._replace(present=setting.with_only(working))
    ((_, stages),) = schedule(subnetwork, without, np.array([state]))
    if without.present is setting:
        return stages
    return tuple(replace(stage, setting=(setting := setting.restored(stage.setting.closed))) for stage in stages)
