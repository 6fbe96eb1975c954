"""The event loop: what the protection and the operator do, from a fault until the last repair.

Every study runs this one loop. It is a discrete-event simulation whose state never changes in place, so it can
branch: on whether a device works, and on load cases that need different plans. Enumeration follows every branch with
its probability, and simulation the one that its luck picks.

An event is a function from the state to the states that can follow. A new kind of event is one more such function,
and one more line in `_next_event`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import groupby
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.faults import COMMON_MODE, PERMANENT, PLANNED, TEMPORARY
from resupply.grid.model import touching
from resupply.outage.clearance import (
    Cleared,
    Fault,
    clear,
    clear_temporary,
    due_last,
    faulted_by,
    fuse_savers,
    including,
    stuck_devices,
)
from resupply.outage.loading import Loading
from resupply.outage.luck import Luck, every_outcome
from resupply.outage.restoration.situation import Situation
from resupply.outage.state import Stage
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import next_time_h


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
    pending: tuple[Stage, ...]
    """The stages that are planned, and still to come."""
    operated: Bools
    """The switches at which somebody has been. They can be operated again at once."""
    proved: Bools
    """The ties that have closed when told to,"""
    failed: Bools
    """and those that have not."""
    review_h: float
    """When the next switch is ready that the plan left out, as the repair was due by then."""

    @classmethod
    def healthy(cls, topology: Topology, cases: Ints, coming: tuple[Fault, ...]) -> "_State":
        none = topology.no_edges
        return cls(0.0, cases, 1.0, coming, (), (), Setting.normal(topology), (), (), none, none, none, np.inf)

    @property
    def present(self) -> Stage:
        return self.stages[-1] if self.active else Stage.whole(self.now_h, self.cleared)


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
        *((fault.start_h, _BEGINNINGS[fault.kind]) for fault in state.coming[:1]),
        (state.pending[0].time_h if state.pending else np.inf, _switch),
        (state.review_h, _review),
    ]
    return min(events, key=lambda event: event[0])


def _strike(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """A permanent fault: the protection trips, or sticks and leaves that to the next device."""
    before = state.present
    fault = state.coming[0]
    outcomes = [
        _cleared(state._replace(probability=probability), before.setting, fault, stuck, loading)
        for probability, stuck in stuck_devices(before.setting, fault.nodes, state.probability, luck)
    ]
    for following in _without_repeats(outcomes, loading):
        tripped = before.setting.closed & ~following.cleared.closed
        if (savers := fuse_savers(before.setting, fault.nodes, tripped)).any():
            following = following._replace(stages=(*state.stages, before.blink(state.now_h, tripped | savers)))
        yield from _plan(following, loading, following.cleared, before.share, interrupts=True)


def _flash_over(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """A temporary fault: a device recloses at once, or stays open until somebody comes. Nobody switches for it."""
    before = state.present
    nodes = state.coming[0].nodes
    for probability, stuck in stuck_devices(before.setting, nodes, state.probability, luck):
        opened, hours = clear_temporary(before.setting, nodes, stuck)
        fault = Fault(nodes, state.now_h, state.now_h + hours, hours, TEMPORARY)
        following = _cleared(state._replace(probability=probability), before.setting, fault, stuck, loading)
        if hours:
            yield from _plan(following, loading, following.cleared, before.share, interrupts=True)
        else:
            yield _reclosed(state, following, before.blink(state.now_h, opened))


def _reclosed(before: _State, struck: _State, blink: Stage) -> _State:
    """After a reclosing, an outage that is in hand goes on as it was."""
    if not before.active:
        return struck._replace(stages=(*before.stages, blink))
    stages = (*before.stages, blink, replace(before.present, time_h=before.now_h))
    return struck._replace(stages=stages, active=before.active, cleared=before.cleared)


def _take_out(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """Planned work: as a fault for which all is switched beforehand, so nothing trips and no tie fails."""
    before = state.present
    following = _cleared(state, before.setting, state.coming[0], loading.topology.no_edges, loading)
    cleared = replace(following.cleared, running=before.setting.running)
    following = following._replace(cleared=cleared, stages=state.stages if state.active else (*state.stages, before))
    for ready in _plan(following, loading, cleared, before.share * cleared.full_share, interrupts=False):
        yield ready._replace(proved=ready.proved | ready.pending[0].setting.closed) if ready.pending else ready


_BEGINNINGS: dict[int, _Event] = {PERMANENT: _strike, COMMON_MODE: _strike, TEMPORARY: _flash_over, PLANNED: _take_out}


def _switch(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The next planned stage. If one of its ties fails to close, the rest is planned again without that."""
    topology = loading.topology
    before = state.stages[-1]
    stage = state.pending[0]
    for tie in np.flatnonzero(topology.unsure_ties & stage.setting.closed & ~state.proved).tolist():
        fails, works = luck(state.probability, topology.failure_probability[tie])
        if fails:
            yield from _review(state._replace(probability=fails, failed=including(state.failed, tie)), loading, luck)
        if not works:
            return
        state = state._replace(probability=works, proved=including(state.proved, tie))
    gap = before.break_before(stage)
    yield state._replace(
        stages=(*state.stages, gap, stage) if gap else (*state.stages, stage),
        pending=state.pending[1:],
        operated=state.operated | (stage.setting.closed != before.setting.closed),
    )


def _review(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The operator plans again from the present stage."""
    return _plan(state, loading, state.present.setting, state.present.share, interrupts=False)


def _repair(state: _State, loading: Loading, luck: Luck) -> Iterator[_State]:
    """The normal state comes back, as far as the other faults allow."""
    normal = Setting.normal(loading.topology)
    active = tuple(one for one in state.active if one.fault.end_h > state.now_h)
    state = state._replace(active=active, cleared=clear(normal, active) if active else normal, pending=())
    if active:
        return _plan(state, loading, state.cleared, normal.full_share, interrupts=False)
    none = loading.topology.no_edges
    stages = (*state.stages, state.present)
    return iter([state._replace(stages=stages, operated=none, proved=none, failed=none, review_h=np.inf)])


def _plan(state: _State, loading: Loading, present: Setting, kept: Floats, *, interrupts: bool) -> Iterator[_State]:
    """Plan the stages until the repair is due, which may split the load cases.

    If it `interrupts`, the present setting is a stage even where switching takes no time.
    """
    topology = loading.topology
    situation = _situation(state, present, kept)
    overdue_h = max(state.now_h, np.nextafter(situation.due_h, 0.0))
    review_h = next_time_h(topology.grid.edges, situation.ready_h, overdue_h, topology.sources)
    for cases, (first, *pending) in loading.plan(situation, state.cases):
        is_passed_over = not interrupts and pending and pending[0].time_h == state.now_h
        stages = state.stages if is_passed_over else (*state.stages, first)
        yield state._replace(cases=cases, stages=stages, pending=tuple(pending), review_h=review_h)


def _cleared(state: _State, before: Setting, fault: Fault, stuck: Bools, loading: Loading) -> _State:
    """The state once the protection has acted on the fault that was coming."""
    struck = Cleared(fault, stuck, loading.topology.no_edges)
    cleared = clear(before, (*state.active, struck))
    if state.active:
        struck = struck._replace(delays=_called_for(loading, before, cleared))
        # Ties of the earlier restoration that have lost their supply are planned anew.
        cleared = cleared.switched(cleared.closed & (loading.topology.normally_closed | cleared.energised))
    return state._replace(
        coming=state.coming[1:], struck=(*state.struck, struck), active=(*state.active, struck), cleared=cleared
    )


def _called_for(loading: Loading, before: Setting, cleared: Setting) -> Bools:
    """The switches that a further fault calls for: around what it cuts off and, if it overloads, on live feeders."""
    grid = loading.topology.grid
    called_for = touching(grid, before.live & ~cleared.live)
    if (cleared.closed != before.closed).any() and not loading.is_safe(cleared):
        called_for |= ~touching(grid, ~before.live)
    return called_for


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


def _situation(state: _State, present: Setting, kept: Floats) -> Situation:
    last = due_last(state.active)
    faulted = faulted_by(state.active)
    noticed_h = min(-np.inf if one.fault.kind == PLANNED else one.fault.start_h for one in state.active)
    times_h = last.start_h, last.expected_h, noticed_h
    return Situation(state.now_h, state.cleared, present, kept, faulted, _ready_h(state), *times_h)


def _ready_h(state: _State) -> Floats:
    """When each edge can have been operated, with all the faults that are there.

    A switch is ready once it is for any of them, unless a later fault calls for it anew. One at which somebody has
    been is ready at once, and a tie that has failed never is.
    """
    own_h = [one.ready_h(state.cleared.topology) for one in state.active]
    ready_h = reduce(np.minimum, own_h)
    for one, later_h in zip(state.active[1:], own_h[1:], strict=True):
        ready_h = np.where(one.delays, np.maximum(ready_h, later_h), ready_h)
    if state.active[-1].fault.start_h < state.now_h:
        ready_h = np.where(state.operated, np.minimum(ready_h, state.now_h), ready_h)
    return np.where(state.failed, np.inf, ready_h)
