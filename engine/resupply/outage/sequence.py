"""The course of one outage, from the fault to the repair, with a branch for each way in which devices can fail."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.outage.restoration.planning import restore
from resupply.outage.state import Setting, Stage, supply
from resupply.outage.subnetwork.loaded import Area
from resupply.outage.subnetwork.topology import Layout
from resupply.outage.switching import next_time_h, trips

STUCK_DEVICE_H = 0.5
"""A crew takes at least this long to open a device that failed to trip."""

_NEGLIGIBLE = 1e-10  # A failure of devices that is less likely than this, given the fault, is not followed.


@dataclass(frozen=True, eq=False)
class Course:
    """What happens in some load states, with some probability."""

    faulted: Bools
    repair_h: float
    probability: float
    states: Ints
    stuck: Bools
    stages: tuple[Stage, ...]

    @property
    def ends_h(self) -> list[float]:
        """When each stage ends."""
        return [*(stage.time_h for stage in self.stages[1:]), self.repair_h]


def courses(area: Area, faulted: Bools, repair_h: float, states: Ints, *, sure: bool = False) -> Iterator[Course]:
    """Every course that the outage can take. With `sure`, every device works."""
    layout = area.layout
    normal = Setting.normal(layout)
    unsure = layout.has_unsure_devices and not sure
    nothing = np.zeros(len(normal.closed), dtype=bool)
    for probability, stuck in _stuck_devices(layout, faulted, nothing, nothing, 1.0) if unsure else [(1.0, nothing)]:
        for group, stage in clear(area, normal, normal.full_share, faulted, stuck, 0.0, repair_h, states):
            course = Course(faulted, repair_h, probability, group, stuck, (stage,))
            yield from _restoration(area, course, ready_times_h(layout, stuck), -1.0, unsure)


def clear(
    area: Area,
    before: Setting,
    kept: Floats,
    faulted: Bools,
    stuck: Bools,
    time_h: float,
    repair_h: float,
    states: Ints,
) -> Iterator[tuple[Ints, Stage]]:
    """Stage 0: the protection trips, and whatever is then overloaded sheds whoever it must."""
    layout = area.layout
    setting = before.switched(before.closed & ~trips(layout.grid, before.closed, faulted, stuck, layout.sources))
    standing = setting.standing(kept, ~layout.is_reserve, layout.cost_per_kw(repair_h))
    for group, stage in supply(area, time_h, setting, standing, states):
        if stage.sheds:
            area.unfold_for_transfers()
        yield group, stage


def called_on(layout: Layout, closed: Bools, faulted: Bools, stuck: Bools) -> Ints:
    """The devices that should trip and may not: towards the sources, and towards units that ride through."""
    feeding = layout.sources | layout.nodes(layout.node_of[layout.grid.injections["start_h"] == 0])
    return np.flatnonzero(trips(layout.grid, closed, faulted, stuck, feeding) & (layout.failure_probability > 0))


def ready_times_h(layout: Layout, stuck: Bools) -> Floats:
    """How long after the fault each edge can have been operated."""
    return np.where(stuck, np.maximum(layout.ready_h, STUCK_DEVICE_H), layout.ready_h)


def _next_stage_h(course: Course, ready_h: Floats, now_h: float) -> float:
    """When the next switch that could matter becomes operable."""
    stage = course.stages[-1]
    setting, layout = stage.setting, stage.setting.layout
    if stage.sheds:
        return next_time_h(layout.grid.edges, ready_h, now_h, layout.sources)
    if now_h < 0 and not (course.faulted & layout.sources).any():
        ready_h = np.where(setting.closed, ready_h, np.inf)  # Nothing can close before something has opened.
    return next_time_h(layout.grid.edges, ready_h, now_h, setting.live)


def _stuck_devices(
    layout: Layout, faulted: Bools, stuck: Bools, working: Bools, probability: float
) -> Iterator[tuple[float, Bools]]:
    for device in called_on(layout, layout.normally_closed, faulted, stuck):
        if not working[device] and (chance := probability * layout.failure_probability[device]) > _NEGLIGIBLE:
            yield from _stuck_devices(layout, faulted, _with(stuck, device, True), working, chance)
            working, probability = _with(working, device, True), probability - chance
    if probability > 0:
        yield probability, stuck


def _restoration(area: Area, course: Course, ready_h: Floats, now_h: float, unsure: bool) -> Iterator[Course]:
    """The course with all of its stages after `now_h`."""
    time_h = _next_stage_h(course, ready_h, now_h)
    if time_h >= course.repair_h:
        yield course
        return
    for longer, later_ready_h in _stage(area, course, ready_h, time_h, area.layout.unsure_ties if unsure else None):
        yield from _restoration(area, longer, later_ready_h, time_h, unsure)


def _stage(
    area: Area, course: Course, ready_h: Floats, time_h: float, untried: Bools | None
) -> Iterator[tuple[Course, Floats]]:
    """The course with one more stage. A tie that fails to close is never ready, and the stage is planned again."""
    layout, before = area.layout, course.stages[-1]
    cost = layout.cost_per_kw(course.repair_h) - layout.cost_per_kw(time_h)
    for states, stage in restore(area, before, time_h, course.faulted, ready_h <= time_h, cost, course.states):
        probability = course.probability
        if untried is not None:
            left = untried
            for tie in np.flatnonzero(untried & stage.setting.closed & ~before.setting.closed).tolist():
                if (chance := probability * layout.failure_probability[tie]) > _NEGLIGIBLE:
                    failed = replace(course, probability=chance, states=states)
                    yield from _stage(area, failed, _with(ready_h, tie, np.inf), time_h, left)
                    left, probability = _with(left, tie, False), probability - chance
        if probability > 0:
            stages = course.stages
            if stage is not before:
                stages += (gap, stage) if (gap := before.break_before(stage)) else (stage,)
            yield Course(course.faulted, course.repair_h, probability, states, course.stuck, stages), ready_h


def _with(values: np.ndarray, position: int, value: float) -> np.ndarray:
    changed = values.copy()
    changed[position] = value
    return changed
