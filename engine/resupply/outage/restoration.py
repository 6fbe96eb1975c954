"""One stage of isolation and restoration: the nearest ties where they hold, and otherwise a search."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from resupply.arrays import Bools, Floats, Ints
from resupply.grid.feeders import NO_FEEDER
from resupply.grid.model import NONE, touching
from resupply.grid.walks import reach
from resupply.outage.area import Area
from resupply.outage.capacity import Surroundings, capacity_of, survey
from resupply.outage.claims import is_better, judge
from resupply.outage.region import Region, lay_out
from resupply.outage.search import explore, first_plan, switch_states
from resupply.outage.shedding import Supply
from resupply.outage.stage import Setting, Stage, split_by_proof
from resupply.outage.switching import Switching, isolate_and_restore, live_nodes

_TRIES = 3
_NOISE = 1e-5  # Of the load: two load flows that end on the same limit can differ by this much.


def restore(
    area: Area, before: Stage, time_h: float, faulted: Bools, operable: Bools, cost: Floats, states: Ints
) -> Iterator[tuple[Ints, Stage]]:
    """The stage that follows `before`, for each group of states that share one."""
    layout = area.layout
    switching = isolate_and_restore(layout.grid, before.setting.closed, faulted, operable)
    if not len(before.shed_loads) and switching.tied.tobytes() == before.setting.closed.tobytes():
        yield states, before
        return
    tied = before.setting.switched(switching.tied)
    standing = tied.standing(before.share, switching.on_normal_path[layout.node_of], cost)
    sound, strained = split_by_proof(area, tied, states)
    if len(sound):
        yield sound, Stage(time_h, tied, standing, tied.full_share)
    if strained:
        search = _Search(area, before, switching, Stage(time_h, tied, standing, tied.full_share))
        for state in strained:
            yield np.array([state]), search.best_stage(state)


class _Trial(NamedTuple):
    setting: Setting
    supply: Supply
    score: Floats


class _Search:
    """Finds plans with the linear model of the region, and judges each by its AC load flow."""

    def __init__(self, area: Area, before: Stage, switching: Switching, nearest: Stage) -> None:
        self.area, self.grid, self.before, self.switching, self.nearest = (
            area,
            area.layout.grid,
            before,
            switching,
            nearest,
        )
        self.standing = nearest.standing
        self.settings = {switching.tied.tobytes(): nearest.setting}

    def best_stage(self, state: int) -> Stage:
        trials: dict[bytes, _Trial] = {}
        noise_mw = _NOISE * self.area.load_mw[state].sum()

        def best_with(closed: Bools, best: _Trial | None) -> tuple[_Trial, _Trial]:
            if (key := closed.tobytes()) not in trials:
                trials[key] = self._try(closed, state)
            return trials[key], trials[key] if best is None or _beats(trials[key], best, noise_mw) else best

        best, caution = None, 1.0
        for _ in range(_TRIES if self.has_choice else 0):
            closed, expected_mw = self._propose(state, caution)
            trial, best = best_with(closed, best)
            load_mw = self.area.load_mw[state] * self.in_region
            served_mw = load_mw @ trial.supply.share
            missed_mw = load_mw.sum() - expected_mw - served_mw
            # The linear model knows nothing of losses. Where it promised too much, ask again with less capacity.
            if missed_mw <= noise_mw + 0.1 * expected_mw:
                break
            caution *= 1 - min(2 * missed_mw / (served_mw + missed_mw), 0.3)
        if best is None or best.supply.beyond_cure != NONE or len(self._cut_loads(best)):
            _, best = best_with(self.switching.tied, best)
        wanted = best
        if best.supply.beyond_cure != NONE or self._cuts_kept_load(best):
            _, best = best_with(self.switching.reclosed, best)
        if best.supply.beyond_cure != NONE:
            _, best = best_with(self.switching.reclosed & self.before.setting.closed, best)

        found = best.supply
        if best is not wanted:
            given_up = (wanted.setting.full_share > best.setting.full_share) & self.area.layout.is_load
            found.cause[given_up] = [*wanted.supply.pressed.tolist(), wanted.supply.beyond_cure][0]
        return Stage(self.nearest.time_h, best.setting, self.standing, found.share, found.cause, found.beyond_cure)

    @cached_property
    def region(self) -> tuple[Region, Bools]:
        return lay_out(self.grid, self.switching, movable_nodes(self.before), self.before.setting.closed)

    @cached_property
    def start(self) -> Bools:
        return first_plan(self.region[0])

    @cached_property
    def has_choice(self) -> bool:
        spans = self.region[0].spans
        return bool((~self.start & (spans["a"] != spans["b"])).any())

    @cached_property
    def in_region(self) -> Bools:
        return self.region[0].spot[self.area.layout.node_of] != NONE

    @cached_property
    def surroundings(self) -> Surroundings:
        region, outside = self.region
        return survey(self.grid, region, self.area.layout.circuit(outside, self.nearest.setting.running))

    def _propose(self, state: int, caution: float) -> tuple[Bools, float]:
        """A plan's closed edges, and the load in the region that it is expected to leave off."""
        area, (region, _) = self.area, self.region
        assert area.bounds is not None
        capacity = capacity_of(
            self.grid, region, self.surroundings, area.demand, state, area.bounds[state], self.standing
        )
        whole = area.layout.options.shedding == "whole"
        chosen, score = explore(region, capacity, self.start, self.standing.ranks, caution, whole)
        return switch_states(region, capacity, chosen, self.switching.reclosed), score[:-4].sum()

    def _try(self, closed: Bools, state: int) -> _Trial:
        if (key := closed.tobytes()) not in self.settings:
            self.settings[key] = self.before.setting.switched(closed)
        setting = self.settings[key]
        found = self.area.shed(setting.circuit, state, self.standing)
        return _Trial(setting, found, judge(self.grid, self.area.demand.power[state], self.standing, found.share))

    def _cut_loads(self, trial: _Trial) -> Ints:
        return np.flatnonzero((trial.supply.cause != NONE) & self.area.layout.is_load)

    def _cuts_kept_load(self, trial: _Trial) -> bool:
        cut = self._cut_loads(trial)
        return bool((self.standing.on_normal_path[cut] | (trial.supply.share[cut] < self.standing.kept[cut])).any())


def _beats(trial: _Trial, other: _Trial, noise_mw: float) -> bool:
    if abs(trial.supply.excess - other.supply.excess) > _NOISE:
        return trial.supply.excess < other.supply.excess
    return is_better(trial.score, other.score, 0.0, noise_mw)


def movable_nodes(stage: Stage) -> Bools:
    """The nodes whose switches the next stage may operate: the dead ones, and feeders and pick-ups that shed load."""
    setting, layout = stage.setting, stage.setting.layout
    if not len(stage.shed_loads):
        return ~setting.live
    grid, shedding = layout.grid, layout.nodes(layout.node_of[stage.shed_loads])
    fed_normally = live_nodes(grid, setting.closed & layout.normally_closed)
    picked_up = reach(grid, shedding & ~fed_normally, setting.closed & ~touching(grid, fed_normally))

    feeder, edges = grid.nodes["feeder"], grid.edges[layout.normally_closed]
    upstream, downstream = feeder[np.minimum(edges["a"], edges["b"])], feeder[np.maximum(edges["a"], edges["b"])]
    feeders = set(feeder[shedding & fed_normally].tolist()) - {NO_FEEDER}
    while above := set(upstream[np.isin(downstream, list(feeders))].tolist()) - feeders - {NO_FEEDER}:
        feeders |= above
    return ~setting.live | picked_up | np.isin(feeder, list(feeders))
