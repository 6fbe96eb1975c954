"""The course of one outage, from the fault to the repair, with a branch for each way in which devices can fail."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.outage.restoration.planning import restore
from resupply.outage.state import Setting, Stage, supply
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import next_time_h, trips

STUCK_DEVICE_H = 0.5
"""A crew takes at least this long to open a device that failed to trip."""

_NEGLIGIBLE = 1e-10  # A failure of devices that is less likely than this, given the fault, is not followed.


@dataclass(frozen=True, eq=False)
class OutageSequence:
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


def outage_sequences(
    subnetwork: Subnetwork, faulted: Bools, repair_h: float, states: Ints, *, sure: bool = False
) -> Iterator[OutageSequence]:
    """Every course that the outage can take. With `sure`, every device works."""
    topology = subnetwork.topology
    normal = Setting.normal(topology)
    unsure = topology.has_unsure_devices and not sure
    nothing = np.zeros(len(normal.closed), dtype=bool)
    for probability, stuck in _stuck_devices(topology, faulted, nothing, nothing, 1.0) if unsure else [(1.0, nothing)]:
        for group, stage in clear(subnetwork, normal, normal.full_share, faulted, stuck, 0.0, repair_h, states):
            sequence = OutageSequence(faulted, repair_h, probability, group, stuck, (stage,))
            yield from _restoration(subnetwork, sequence, ready_times_h(topology, stuck), -1.0, unsure)


def clear(
    subnetwork: Subnetwork,
    before: Setting,
    kept: Floats,
    faulted: Bools,
    stuck: Bools,
    time_h: float,
    repair_h: float,
    states: Ints,
) -> Iterator[tuple[Ints, Stage]]:
    """Stage 0: the protection trips, and whatever is then overloaded sheds whoever it must."""
    topology = subnetwork.topology
    setting = before.switched(before.closed & ~trips(topology.grid, before.closed, faulted, stuck, topology.sources))
    standing = setting.standing(kept, ~topology.is_reserve, topology.cost_per_kw(repair_h))
    for group, stage in supply(subnetwork, time_h, setting, standing, states):
        if stage.sheds:
            subnetwork.expand_for_transfers()
        yield group, stage


def called_on(topology: Topology, closed: Bools, faulted: Bools, stuck: Bools) -> Ints:
    """The devices that should trip and may not: towards the sources, and towards units that ride through."""
    feeding = topology.sources | topology.nodes(topology.node_of[topology.grid.injections["start_h"] == 0])
    return np.flatnonzero(trips(topology.grid, closed, faulted, stuck, feeding) & (topology.failure_probability > 0))


def ready_times_h(topology: Topology, stuck: Bools) -> Floats:
    """How long after the fault each edge can have been operated."""
    return np.where(stuck, np.maximum(topology.ready_h, STUCK_DEVICE_H), topology.ready_h)


def _next_stage_h(sequence: OutageSequence, ready_h: Floats, now_h: float) -> float:
    """When the next switch that could matter becomes operable."""
    stage = sequence.stages[-1]
    setting = stage.setting
    topology = stage.setting.topology
    if stage.sheds:
        return next_time_h(topology.grid.edges, ready_h, now_h, topology.sources)
    if now_h < 0 and not (sequence.faulted & topology.sources).any():
        ready_h = np.where(setting.closed, ready_h, np.inf)  # Nothing can close before something has opened.
    return next_time_h(topology.grid.edges, ready_h, now_h, setting.live)


def _stuck_devices(
    topology: Topology, faulted: Bools, stuck: Bools, working: Bools, probability: float
) -> Iterator[tuple[float, Bools]]:
    for device in called_on(topology, topology.normally_closed, faulted, stuck):
        if not working[device] and (chance := probability * topology.failure_probability[device]) > _NEGLIGIBLE:
            yield from _stuck_devices(topology, faulted, _with(stuck, device, True), working, chance)
            working = _with(working, device, True)
            probability = probability - chance
    if probability > 0:
        yield probability, stuck


def _restoration(
    subnetwork: Subnetwork, sequence: OutageSequence, ready_h: Floats, now_h: float, unsure: bool
) -> Iterator[OutageSequence]:
    """The course with all of its stages after `now_h`."""
    time_h = _next_stage_h(sequence, ready_h, now_h)
    if time_h >= sequence.repair_h:
        yield sequence
        return
    for longer, later_ready_h in _stage(
        subnetwork, sequence, ready_h, time_h, subnetwork.topology.unsure_ties if unsure else None
    ):
        yield from _restoration(subnetwork, longer, later_ready_h, time_h, unsure)


def _stage(
    subnetwork: Subnetwork, sequence: OutageSequence, ready_h: Floats, time_h: float, untried: Bools | None
) -> Iterator[tuple[OutageSequence, Floats]]:
    """The course with one more stage. A tie that fails to close is never ready, and the stage is planned again."""
    topology = subnetwork.topology
    before = sequence.stages[-1]
    cost = topology.cost_per_kw(sequence.repair_h) - topology.cost_per_kw(time_h)
    for states, stage in restore(
        subnetwork, before, time_h, sequence.faulted, ready_h <= time_h, cost, sequence.states
    ):
        probability = sequence.probability
        if untried is not None:
            left = untried
            for tie in np.flatnonzero(untried & stage.setting.closed & ~before.setting.closed).tolist():
                if (chance := probability * topology.failure_probability[tie]) > _NEGLIGIBLE:
                    failed = replace(sequence, probability=chance, states=states)
                    yield from _stage(subnetwork, failed, _with(ready_h, tie, np.inf), time_h, left)
                    left = _with(left, tie, False)
                    probability = probability - chance
        if probability > 0:
            stages = sequence.stages
            if stage is not before:
                stages += (gap, stage) if (gap := before.break_before(stage)) else (stage,)
            yield (
                OutageSequence(sequence.faulted, sequence.repair_h, probability, states, sequence.stuck, stages),
                ready_h,
            )


def _with(values: np.ndarray, position: int, value: float) -> np.ndarray:
    changed = values.copy()
    changed[position] = value
    return changed
