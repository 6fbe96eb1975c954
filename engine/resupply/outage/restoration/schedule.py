"""The stages of a restoration, from now until the repair is due, at a constant load.

A stage begins whenever more switches become ready, or a contract can relieve a limit.
Where the nearest ties carry everybody, each stage simply closes them. Otherwise the stages are planned together, in two
passes, so that the least energy is lost over the outage:

1. Forwards, each stage is searched afresh, and may undo all that earlier ones did. Load that these restored counts
   for more than other load, by the hours for which it has then been on.
2. Backwards, a stage gives up whatever the next one could not keep, as nobody is restored only to be cut off again.

An early pick-up thus never blocks a better one, which is why a faster switch cannot make the result worse.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.model import NONE
from resupply.outage.restoration.movable import cut_off_nodes, strained_nodes
from resupply.outage.restoration.situation import Situation
from resupply.outage.restoration.stage import StagePlanner
from resupply.outage.shedding.load_blocks import Standing
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork

Stages = tuple[Stage, ...]
"""The first is the present setting, with whatever it must shed."""

_SAME_SHARE = 1e-9


def schedule(subnetwork: Subnetwork, situation: Situation, states: Ints) -> Iterator[tuple[Ints, Stages]]:
    """The stages for each group of load states that share them."""
    nearest = by_nearest_ties(situation)
    holds = np.logical_and.reduce([subnetwork.holds(stage.setting)[states] for stage in nearest])
    if holds.any():
        yield states[holds], nearest
    strained = sorted(states[~holds].tolist(), key=subnetwork.total_load_mw.__getitem__)
    while strained:
        group = [strained.pop()]
        stages = _within_limits(subnetwork, situation, group[0], nearest[0])
        # Plans that serve everybody are all alike, so one that does is offered to the lighter states.
        if strained and all(stage.cause is None for stage in stages):
            holds = np.logical_and.reduce([subnetwork.holds_in(stage.setting, strained) for stage in stages])
            group += np.compress(holds, strained).tolist()
            strained = np.compress(~holds, strained).tolist()
        yield np.array(group), stages


def by_nearest_ties(situation: Situation) -> Stages:
    """The stages if no limit binds."""
    setting = situation.present
    standing = situation.standing(setting, setting.live, situation.now_h)
    stages = [Stage(situation.now_h, setting, standing, setting.full_share)]
    time_h = -np.inf
    while (time_h := situation.next_stage_h(time_h, setting.settled)) < np.inf:
        switching = situation.switching(setting, time_h)
        if switching.tied.tobytes() != setting.closed.tobytes():
            setting = setting.switched(switching.tied)
            standing = situation.standing(setting, switching.on_normal_path, time_h)
            stages.append(Stage(time_h, setting, standing, setting.full_share))
    return tuple(stages)


def _within_limits(subnetwork: Subnetwork, situation: Situation, state: int, first: Stage) -> Stages:
    if not subnetwork.holds(first.setting)[state]:
        first = Stage.of(
            first.time_h, first.setting, first.standing, subnetwork.shed(first.setting, state, first.standing)
        )
    situation = situation._replace(kept=first.share)
    planners, stages = _forwards(subnetwork, situation, state, first)
    for position in reversed(range(1, len(stages) - 1)):
        stages[position] = _no_more_than(planners[position - 1], stages[position], stages[position + 1])
    changes = [first]
    for stage in stages[1:]:
        if _differs(stage, changes[-1]):
            changes.append(stage)
    return tuple(changes)


def _forwards(
    subnetwork: Subnetwork, situation: Situation, state: int, first: Stage
) -> tuple[list[StagePlanner], list[Stage]]:
    movable = cut_off_nodes(situation) | strained_nodes(subnetwork, first)
    planners: list[StagePlanner] = []
    stages = [first]
    served_h = np.zeros(len(first.share))
    time_h = -np.inf
    in_play = movable
    while (time_h := _next_stage_h(situation, time_h, stages[-1], in_play)) < np.inf:
        before = stages[-1]
        if (
            not before.is_limited
            and situation.switching(before.setting, time_h).tied.tobytes() == before.setting.closed.tobytes()
        ):
            continue
        served_h = served_h + (before.share - first.share) * (time_h - before.time_h)
        switching = situation.switching(situation.cleared, time_h)
        standing = situation.standing(before.setting, switching.on_normal_path, time_h)
        if before is not first:
            standing = _with_earlier_stages(standing, before.share, served_h / (situation.due_h - time_h))
        planners.append(StagePlanner(subnetwork, situation, state, time_h, before, switching, standing, movable))
        stages.append(planners[-1].plan())
        movable = planners[-1].movable
        in_play = movable | planners[-1].transferable
    return planners, stages


def _next_stage_h(situation: Situation, after_h: float, stage: Stage, in_play: Bools) -> float:
    """While a limit binds, the switches of live nodes that are `in_play` are worth waiting for, as are contracts."""
    if not stage.is_limited:
        return situation.next_stage_h(after_h, stage.setting.settled)
    time_h = situation.next_stage_h(after_h, stage.setting.settled & ~in_play)
    return min(time_h, situation.next_notice_h(after_h)) if stage.setting.topology.has_contracts else time_h


def _with_earlier_stages(standing: Standing, restored: Floats, served: Floats) -> Standing:
    """`served` is the share that each load has regained, times its hours, over the hours that are left."""
    regained = restored - standing.kept
    weight = 1 + np.divide(served, regained, out=np.zeros(len(served)), where=regained > _SAME_SHARE)
    return standing._replace(restored=restored, weight=np.maximum(weight, 1.0))


def _no_more_than(planner: StagePlanner, stage: Stage, following: Stage) -> Stage:
    """The stage, planned again if it restores load that the following one cuts off."""
    is_load = stage.setting.topology.is_load
    most = np.where(is_load, np.maximum(following.served, stage.standing.kept), stage.standing.most)
    if not (stage.share > most + _SAME_SHARE).any():
        return stage
    capped = planner.with_most(most)
    again = capped.plan()
    if (again.setting.running != stage.setting.running).any():  # The later stages count on the same units.
        again = capped.stage_of(stage.setting.closed)
    cause = np.full(len(most), NONE) if again.cause is None else again.cause
    held_back = is_load & (cause == NONE) & (again.served < np.maximum(again.setting.full_share, stage.served))
    if following.cause is not None:
        cause = np.where(held_back, following.cause, cause)
    sheds = bool((again.served < again.setting.full_share)[is_load].any())
    standing = again.standing._replace(most=stage.standing.most)
    return replace(again, standing=standing, cause=cause, sheds=sheds)


def _differs(stage: Stage, before: Stage) -> bool:
    return (
        stage.setting.closed.tobytes() != before.setting.closed.tobytes()
        or len(stage.given_up) != len(before.given_up)
        or bool((abs(stage.served - before.served) > _SAME_SHARE).any())
        or bool((abs(stage.share - before.share) > _SAME_SHARE).any())
    )
