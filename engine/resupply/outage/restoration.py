"""One stage of isolation and restoration: the nearest ties where they hold, and otherwise a search."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from resupply.arrays import Bools, Floats, Ints
from resupply.grid.feeders import NO_FEEDER
from resupply.grid.limits import TOLERANCE
from resupply.grid.model import NONE, touching
from resupply.grid.walks import reach
from resupply.outage.area import Area, Unfold
from resupply.outage.capacity import Question
from resupply.outage.claims import PICKED_UP, TIERS, Standing, is_better, judge
from resupply.outage.region import lay_out
from resupply.outage.search import first_plan, propose
from resupply.outage.shedding import Supply
from resupply.outage.stage import Setting, Stage, split_by_proof
from resupply.outage.surroundings import survey
from resupply.outage.switching import Switching, isolate_and_restore, live_nodes

_TRIES = 3
_NOISE = 1e-5  # Of the load: two load flows that end on the same limit can differ by this much.


def restore(
    area: Area, before: Stage, time_h: float, faulted: Bools, operable: Bools, cost: Floats, states: Ints
) -> Iterator[tuple[Ints, Stage]]:
    """The stage that follows `before`, for each group of states that share one."""
    layout = area.layout
    switching = isolate_and_restore(layout.grid, before.setting.closed, faulted, operable)
    if not before.sheds and switching.tied.tobytes() == before.setting.closed.tobytes():
        yield states, before
        return
    tied = before.setting.switched(switching.tied)
    standing = tied.standing(before.share, switching.on_normal_path[layout.node_of], cost)
    sound, strained = split_by_proof(area, tied, states)
    if len(sound):
        yield sound, Stage(time_h, tied, standing, tied.full_share)
    if not strained:
        return
    search = _Search(area, before, switching, tied, standing)
    # Where nothing can follow, all plans that shed nothing are alike, and one state's plan is offered to the others.
    is_final = not layout.has_unsure_devices and (operable | ~layout.is_switch).all()
    strained.sort(key=area.total_load_mw.__getitem__)
    while strained:
        setting, found = search.best_plan(state := strained.pop())
        group = [state]
        if is_final and strained and found.first_tier_cut == TIERS and not len(found.pressed):
            holds = area.holds_in(setting.circuit, setting.running, strained).tolist()
            group += compress(strained, holds)
            strained = [other for other, served in zip(strained, holds, strict=True) if not served]
        yield np.array(group), Stage.of(time_h, setting, standing, found)


class _Trial(NamedTuple):
    setting: Setting
    supply: Supply


class _Search:
    """Finds plans with the linear model of the region, and judges each by its AC load flow."""

    def __init__(self, area: Area, before: Stage, switching: Switching, tied: Setting, standing: Standing) -> None:
        self.area, self.before, self.switching, self.standing = area, before.setting, switching, standing
        layout, self.grid = area.layout, area.layout.grid
        self.excess = before.excess
        self.settings = {switching.tied.tobytes(): tied}
        self.trials: dict[tuple[bytes, int], _Trial] = {}
        self.region, outside = lay_out(self.grid, switching, movable_nodes(before), before.setting.closed)
        self.start = first_plan(self.region)
        self.surroundings = None
        if (~self.start & (self.region.spans["a"] != self.region.spans["b"])).any():
            self.surroundings = survey(self.grid, self.region, layout.circuit(outside, tied.running))

    def best_plan(self, state: int) -> _Trial:
        wanted = best = self._try(self.switching.tied, state) if self.surroundings is None else self._search(state)
        if self._does_harm(best, state) or best.supply.first_tier_cut < PICKED_UP:
            best = self._better(best, self._try(self.switching.reclosed, state), state)
        if self._does_harm(best, state):
            best = self._better(best, self._try(self.switching.reclosed & self.before.closed, state), state)
        if best is not wanted:
            if self.area.folded.with_generation and self._does_harm(wanted, state):
                raise Unfold(self.area.folded.with_generation)
            given_up = (wanted.setting.full_share > best.setting.full_share) & self.area.layout.is_load
            best.supply.cause[given_up] = [*wanted.supply.pressed.tolist(), wanted.supply.beyond_cure][0]
        return best

    def _search(self, state: int) -> _Trial:
        area, caution, best = self.area, 1.0, None
        assert area.bounds is not None and self.surroundings is not None
        question = Question(area.demand, state, area.bounds[state], self.standing, area.layout.sheds_whole)
        for _ in range(_TRIES):
            plan = propose(
                self.grid, self.region, self.surroundings, question, self.start, self.switching.reclosed, caution
            )
            closed, promised_mw, wanted_mw, by_nearest_ties_mw = plan
            trial = self._try(closed, state)
            best = trial if best is None else self._better(best, trial, state)
            if best.supply.first_tier_cut == TIERS and not self._does_harm(best, state):
                return best
            served_mw = area.load_mw[state] @ (trial.supply.share * (self.region.spot[area.layout.node_of] != NONE))
            # Where the linear model promised too much, ask again with less capacity.
            if promised_mw - served_mw <= _NOISE * wanted_mw + 0.1 * (wanted_mw - promised_mw):
                break
            caution *= max(1 - 2 * (promised_mw - served_mw) / promised_mw, 0.7)
        assert best is not None
        if by_nearest_ties_mw > 0.9 * served_mw or self._does_harm(best, state):
            best = self._better(best, self._try(self.switching.tied, state), state)
        return best

    def _try(self, closed: Bools, state: int) -> _Trial:
        if (key := closed.tobytes()) not in self.settings:
            self.settings[key] = self.before.switched(closed)
        if (key, state) not in self.trials:
            setting = self.settings[key]
            self.trials[key, state] = _Trial(setting, self.area.shed(setting.circuit, state, self.standing))
        return self.trials[key, state]

    def _does_harm(self, trial: _Trial, state: int) -> bool:
        """Whether a plan breaks a limit beyond cure, and by more than the stage before it did.

        Any lost load raises a voltage that is too high already in the healthy network. No feeder stays off for that.
        """
        found = trial.supply
        return found.excess > self.excess + TOLERANCE and not self.area.was_too_high(found.beyond_cure, state)

    def _better(self, best: _Trial, trial: _Trial, state: int) -> _Trial:
        """The earlier one, unless the later is clearly better."""
        if trial is best or self._does_harm(trial, state) or self._does_harm(best, state):
            harm, best_harm = (one.supply.excess * self._does_harm(one, state) for one in (trial, best))
            return trial if harm < best_harm - _NOISE else best
        power, noise_mw = self.area.demand.power[state], _NOISE * self.area.load_mw[state].sum()
        score, best_score = (judge(self.grid, power, self.standing, one.supply.share) for one in (trial, best))
        return trial if is_better(score, best_score, 0.0, noise_mw) else best


def movable_nodes(stage: Stage) -> Bools:
    """The nodes whose switches the next stage may operate: the dead ones, and feeders and pick-ups that shed load."""
    setting, layout = stage.setting, stage.setting.layout
    if not stage.sheds:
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
