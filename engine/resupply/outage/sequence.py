"""The event loop: what the protection and the operator do, from a fault until the last repair.

Every study runs this one loop. It is a discrete-event simulation whose state never changes in place, so it can
branch: on whether a device works, and on load cases that need different plans. Enumeration follows every branch with
its probability, and simulation the one that its luck picks.

An event is a function from the state to the states that can follow. A new kind of event is one more such function,
and one more line in `_next_event`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.hours import STUCK_DEVICE_H
from resupply.grid.model import touching
from resupply.outage.loading import Loading
from resupply.outage.luck import Luck, every_outcome
from resupply.outage.restoration.situation import Situation
from resupply.outage.state import Stage
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import next_time_h, trips


class Fault(NamedTuple):
    """Times count from the first fault of the outage."""

    nodes: Bools
    start_h: float
    end_h: float
    expected_h: float
    """The mean time to repair, which is what the operator plans for."""


class Cleared(NamedTuple):
    """A fault that has struck."""

    fault: Fault
    stuck: Bools
    """The devices that failed to trip."""
    delays: Bools
    """The switches that wait for this fault's switching times, although an earlier one has made them ready."""


def faulted_by(active: Sequence[Cleared]) -> Bools:
    return reduce(np.logical_or, [one.fault.nodes for one in active])


def stuck_by(active: Sequence[Cleared]) -> Bools:
    return reduce(np.logical_or, [one.stuck for one in active])


def due_last(active: Sequence[Cleared]) -> Fault:
    return max((one.fault for one in active), key=lambda fault: fault.start_h + fault.expected_h)


@dataclass(frozen=True, eq=False)
class OutageSequence:
    """What happens in some load cases, with some probability."""

    cases: Ints
    probability: float
    faults: tuple[Cleared, ...]
    stages: tuple[Stage, ...]
    end_h: float

    @property
    def ends_h(self) -> list[float]:
        """When each stage ends."""
        return [*(stage.time_h for stage in self.stages[1:]), self.end_h]

    def active_at(self, time_h: float) -> list[Cleared]:
        return [one for one in self.faults if one.fault.start_h <= time_h < one.fault.end_h] or [self.faults[-1]]


class _State(NamedTuple):
    now_h: float
    cases: Ints
    probability: float
    coming: tuple[Fault, ...]
    struck: tuple[Cleared, ...]
    active: tuple[Cleared, ...]
    cleared: Setting
    """After the latest clearance."""
    stages: tuple[Stage, ...]
    planned: tuple[Stage, ...]
    operated: Bools
    """The switches at which somebody has been. They can be operated again at once."""
    proved: Bools
    """The ties that have closed when told to,"""
    barred: Bools
    """and those that have not."""
    review_h: float
    """When the next switch is ready that the plan left out, as the repair was due by then."""

    @classmethod
    def healthy(cls, topology: Topology, cases: Ints, coming: tuple[Fault, ...]) -> "_State":
        none = np.zeros(len(topology.ready_h), dtype=bool)
        return cls(0.0, cases, 1.0, coming, (), (), Setting.normal(topology), (), (), none, none, none, np.inf)


_Event = Callable[[_State, Loading, Luck], Iterator[_State]]


def run_outage(
    faults: Sequence[Fault], loading: Loading, cases: Ints, luck: Luck = every_outcome
) -> Iterator[OutageSequence]:
    """The sequences that follow from some faults, given in order of time, in some of the load's cases."""
    branches = [iter([_State.healthy(loading.topology, cases, tuple(faults))])]
    while branches:
        if (state := next(branches[-1], None)) is None:
            branches.pop()
            continue
        time_h, event = _next_event(state)
        state = state._replace(now_h=time_h)
        if event is _repair and not state.coming and all(one.fault.end_h <= time_h for one in state.active):
            yield OutageSequence(state.cases, state.probability, state.struck, state.stages, time_h)
        else:
            branches.append(event(state, loading, luck))


def _next_event(state: _State) -> tuple[float, _Event]:
    """Of events at the same time, the first in this list."""
    events: list[tuple[float, _Event]] = [
        (min((one.fault.end_h for one in state.active), default=np.inf), _repair),
        (state.coming[0].start_h if state.coming else np.inf, _strike),
        (state.planned[0].time_h if state.planned else np.inf, _switch),
        (state.review_h, _review),
    ]
    return min(events, key=lambda event: event[0])


def _strike(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """A fault: the protection trips, or sticks and leaves that to the next device."""
    before = state.stages[-1].setting if state.active else state.cleared
    kept = state.stages[-1].share if state.active else before.full_share
    none = np.zeros(len(before.closed), dtype=bool)
    outcomes = [
        _cleared_despite(stuck, state._replace(probability=probability), before, loading)
        for probability, stuck in _stuck_devices(before, state.coming[0].nodes, none, none, state.probability, luck)
    ]
    for following in _without_repeats(outcomes, loading):
        # The cleared setting is a stage even if switching takes no time, as it interrupts.
        yield from _plan(following, loading, following.cleared, kept, interrupts=True)


def _cleared_despite(stuck: Bools, state: _State, before: Setting, loading: Loading) -> _State:
    struck = Cleared(state.coming[0], stuck, np.zeros(len(stuck), dtype=bool))
    cleared = _clear(before, (*state.active, struck))
    if state.active:
        struck = struck._replace(delays=_called_for(loading, before, cleared))
        # Ties of the earlier restoration that have lost their supply are planned anew.
        cleared = cleared.switched(cleared.closed & (loading.topology.normally_closed | cleared.energised))
    return state._replace(
        coming=state.coming[1:], struck=(*state.struck, struck), active=(*state.active, struck), cleared=cleared
    )


def _without_repeats(outcomes: list[_State], loading: Loading) -> Iterator[_State]:
    """Once a busbar is dead, a further stuck breaker above it seldom changes anything. Such outcomes are one."""
    if len(outcomes) < 3 or outcomes[0].coming or loading.topology.has_carriers:
        return iter(outcomes)
    groups = (list(group) for _, group in groupby(outcomes, partial(_prospects, loading)))
    return (group[-1]._replace(probability=sum(one.probability for one in group)) for group in groups)


def _prospects(loading: Loading, state: _State) -> object:
    if not loading.is_safe(state.cleared):
        return object()  # Like no other.
    return _situation(state, state.cleared, state.cleared.full_share).prospects()


def _switch(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The next planned stage. If one of its ties fails to close, the rest is planned again without that."""
    topology = loading.topology
    before = state.stages[-1]
    stage = state.planned[0]
    for tie in np.flatnonzero(topology.unsure_ties & stage.setting.closed & ~state.proved).tolist():
        fails, works = luck(state.probability, topology.failure_probability[tie])
        if fails:
            yield from _review(state._replace(probability=fails, barred=_with(state.barred, tie)), loading, luck)
        if not works:
            return
        state = state._replace(probability=works, proved=_with(state.proved, tie))
    gap = before.break_before(stage)
    yield state._replace(
        stages=(*state.stages, gap, stage) if gap else (*state.stages, stage),
        planned=state.planned[1:],
        operated=state.operated | (stage.setting.closed != before.setting.closed),
    )


def _review(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The operator plans again from the present stage."""
    present = state.stages[-1]
    return _plan(state, loading, present.setting, present.share, interrupts=False)


def _repair(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The normal state comes back, as far as the other faults allow."""
    normal = Setting.normal(loading.topology)
    active = tuple(one for one in state.active if one.fault.end_h > state.now_h)
    state = state._replace(active=active, cleared=_clear(normal, active) if active else normal, planned=())
    if active:
        return _plan(state, loading, state.cleared, normal.full_share, interrupts=False)
    none = np.zeros(len(normal.closed), dtype=bool)
    healthy = Stage(state.now_h, normal, state.stages[0].standing, normal.full_share)
    return iter(
        [state._replace(stages=(*state.stages, healthy), operated=none, proved=none, barred=none, review_h=np.inf)]
    )


def _plan(state: _State, loading: Loading, present: Setting, kept: Floats, *, interrupts: bool) -> Iterator[_State]:
    """Plan the stages until the repair is due, which may split the load cases."""
    topology = loading.topology
    situation = _situation(state, present, kept)
    overdue_h = max(state.now_h, np.nextafter(situation.due_h, 0.0))
    review_h = next_time_h(topology.grid.edges, situation.ready_h, overdue_h, topology.sources)
    for cases, (first, *planned) in loading.plan(situation, state.cases):
        is_passed_over = not interrupts and planned and planned[0].time_h == state.now_h
        stages = state.stages if is_passed_over else (*state.stages, first)
        yield state._replace(cases=cases, stages=stages, planned=tuple(planned), review_h=review_h)


def _situation(state: _State, present: Setting, kept: Floats) -> Situation:
    last = due_last(state.active)
    faulted = faulted_by(state.active)
    return Situation(state.now_h, state.cleared, present, kept, faulted, _ready_h(state), last.start_h, last.expected_h)


def _stuck_devices(
    setting: Setting, faulted: Bools, stuck: Bools, working: Bools, probability: float, luck: Luck
) -> Iterator[tuple[float, Bools]]:
    """Each set of devices that can fail to trip, with its probability."""
    topology = setting.topology
    for device in _called_on(topology, setting.closed, faulted, stuck, working):
        fails, probability = luck(probability, topology.failure_probability[device])
        if fails:
            yield from _stuck_devices(setting, faulted, _with(stuck, device), working, fails, luck)
        if not probability:
            return
        working = _with(working, device)
    yield probability, stuck


def _called_on(topology: Topology, closed: Bools, faulted: Bools, stuck: Bools, working: Bools) -> list[int]:
    """The devices that should trip and may not: towards the sources, and towards units that ride through."""
    if not topology.has_unsure_devices:
        return []
    feeding = topology.sources | topology.nodes(topology.node_of[topology.grid.injections["start_h"] == 0])
    tripping = trips(topology.grid, closed, faulted, stuck, feeding)
    return np.flatnonzero(tripping & (topology.failure_probability > 0) & ~working).tolist()


def _clear(before: Setting, active: Sequence[Cleared]) -> Setting:
    topology = before.topology
    tripped = trips(topology.grid, before.closed, faulted_by(active), stuck_by(active), topology.sources)
    return before.switched(before.closed & ~tripped)


def _called_for(loading: Loading, before: Setting, cleared: Setting) -> Bools:
    """The switches that a further fault calls for: around what it cuts off and, if it overloads, on live feeders."""
    grid = loading.topology.grid
    called_for = touching(grid, before.live & ~cleared.live)
    if (cleared.closed != before.closed).any() and not loading.is_safe(cleared):
        called_for |= ~touching(grid, ~before.live)
    return called_for


def _ready_h(state: _State) -> Floats:
    """When each edge can have been operated."""
    usual_h = state.cleared.topology.ready_h
    own_h = [
        one.fault.start_h + np.where(one.stuck, np.maximum(usual_h, STUCK_DEVICE_H), usual_h) for one in state.active
    ]
    ready_h = reduce(np.minimum, own_h)
    for one, later_h in zip(state.active[1:], own_h[1:], strict=True):
        ready_h = np.where(one.delays, np.maximum(ready_h, later_h), ready_h)
    if state.active[-1].fault.start_h < state.now_h:
        ready_h = np.where(state.operated, np.minimum(ready_h, state.now_h), ready_h)
    return np.where(state.barred, np.inf, ready_h)


def _with(mask: Bools, position: int) -> Bools:
    changed = mask.copy()
    changed[position] = True
    return changed
