"""The best plan for one stage in one load state: the search proposes, and the AC check decides.

The search works on a model of the region, so its promises can be a little too high. Its best plans are checked in
turn, until the next one promises no more than has been proved.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Records
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import NONE
from resupply.outage.phase_switching import narrow_ties
from resupply.outage.restoration.estimate import NOISE
from resupply.outage.restoration.movable import off_their_normal_path, strained_nodes, transferable_nodes
from resupply.outage.restoration.proposals import Scope, proposals
from resupply.outage.restoration.situation import Situation
from resupply.outage.shedding.least_shedding import Supply
from resupply.outage.shedding.load_blocks import (
    PICKED_UP,
    TIERS,
    Standing,
    is_better,
    list_load_blocks,
    shortfall_of_shares,
)
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import NeedsMoreNetwork, Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.switching import Switching


class _Trial(NamedTuple):
    setting: Setting
    standing: Standing
    supply: Supply

    @property
    def cuts_load_on_its_normal_path(self) -> bool:
        return self.supply.first_tier_cut < PICKED_UP


@dataclass(eq=False)
class StagePlanner:
    subnetwork: Subnetwork
    situation: Situation
    state: int
    time_h: float
    before: Stage
    switching: Switching
    """From the setting after the clearance, so that nothing which earlier stages did is taken as given."""
    standing: Standing
    movable: Bools
    """The nodes whose switches may be operated. Planning adds the feeders that turn out to be overloaded."""
    transferable: Bools = field(init=False)
    """The nodes that planning has tried to move by `transfers`."""
    _trials: dict[bytes, _Trial] = field(default_factory=dict, init=False)
    _cut_short: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self.transferable = np.zeros(len(self.movable), dtype=bool)

    def with_most(self, most: Floats) -> "StagePlanner":
        return replace(self, standing=self.standing._replace(most=most))

    def plan(self) -> Stage:
        """The best stage found."""
        subnetwork = self.subnetwork
        carried_on = self.situation.switching(self.before.setting, self.time_h)
        nearest = self._setting(carried_on.tied)
        if subnetwork.holds_in(nearest, [self.state])[0]:
            return self.stage_of(nearest.closed)
        self.movable = self.movable | off_their_normal_path(subnetwork.topology, self.switching.reclosed)
        best = self._search(nearest, None)
        if subnetwork.topology.is_unbalanced:
            best = self._with_regard_to_phases(best, nearest)
        if subnetwork.topology.has_tap_changers and self._leaves_load_off(best, nearest):
            best = self._search(best.setting, best)  # From the taps of a better plan.
        if best.cuts_load_on_its_normal_path:
            strained = strained_nodes(subnetwork, Stage.of(self.time_h, *best))
            if (strained & ~self.movable).any():
                self.movable = self.movable | strained
                best = self._search(best.setting, best)
        if subnetwork.topology.options.transfers and self._leaves_load_off(best, nearest):
            limits = {*best.supply.pressed.tolist(), *self._trial(nearest.closed).supply.pressed.tolist()}
            self.transferable = transferable_nodes(subnetwork, best.setting, self.movable, limits)
            best = self._search(best.setting, best)
        stage = self._with_load_given_up(self._or_less(best, carried_on), nearest)
        return replace(stage, cut_short=True) if self._cut_short else stage

    def stage_of(self, closed: Bools) -> Stage:
        """The stage with these edges closed."""
        return Stage.of(self.time_h, *self._trial(closed))

    def _setting(self, closed: Bools) -> Setting:
        return self.before.setting.restored(closed)

    def _trial(self, closed: Bools) -> _Trial:
        if (key := closed.tobytes()) not in self._trials:
            setting = self._setting(closed)
            standing = self.standing._replace(most=self.standing.most * setting.running)  # A break trips units.
            self._trials[key] = _Trial(setting, standing, self.subnetwork.shed(setting, self.state, standing))
        return self._trials[key]

    def _leaves_load_off(self, trial: _Trial, nearest: Setting) -> bool:
        """Whether a limit keeps off any load that the switches can reach."""
        is_cut = trial.supply.first_tier_cut < TIERS
        return is_cut or self._does_harm(trial) or bool(self._left_dead(trial, nearest).any())

    def _left_dead(self, trial: _Trial, nearest: Setting) -> Bools:
        return (nearest.full_share > trial.setting.full_share) & self.subnetwork.topology.is_load

    def _with_regard_to_phases(self, best: _Trial, nearest: Setting) -> _Trial:
        """The search's model is balanced, and takes a narrow tie to feed every phase. So try without those too."""
        narrow = narrow_ties(self.subnetwork.topology.grid) & self.switching.free & ~nearest.closed
        if narrow.any() and (best.setting.settled != best.setting.live).any():
            self.switching = self.switching._replace(free=self.switching.free & ~narrow)
            best = self._search(nearest, best)
        return self._better(best, self._trial(nearest.closed))

    def _search(self, start: Setting, best: _Trial | None) -> _Trial:
        """The best of the search's proposals, and of the `best` plan so far."""
        taps = self.subnetwork.taps(start, self.state)
        scope = Scope(self.switching, self.movable, self.transferable, start.closed, taps)
        found = proposals(self.subnetwork, self.state, self.standing, scope)
        if found is None:
            return best or self._trial(start.closed)
        self._cut_short |= found.cut_short
        first = self._trial(found.closed[0])
        best = first if best is None else self._better(best, first)
        for closed, promise in zip(found.closed[1:], found.promises[1:], strict=True):
            if not self._does_harm(best):
                proved = shortfall_of_shares(found.blocks, self.standing.ranks, best.supply.share)
                if not is_better(promise, proved, NOISE):
                    break
            best = self._better(best, self._trial(closed))
        return best

    def _or_less(self, best: _Trial, carried_on: Switching) -> _Trial:
        """Where a plan hurts those who have supply, fewer ties may do better, or none, or no reclosing either."""
        if not (self._does_harm(best) or self._takes_supply_away(best)):
            return best
        wanted = best = self._better(best, self._trial(carried_on.tied))
        for tie in np.flatnonzero(wanted.setting.energised & ~self.switching.reclosed):
            closed = best.setting.closed.copy()
            closed[tie] = False
            best = self._better(best, self._trial(closed))
        best = self._better(best, self._trial(carried_on.reclosed))
        if self._does_harm(best):
            best = self._better(best, self._trial(carried_on.reclosed & self.before.setting.closed))
        with_generation = self.subnetwork.left_out.with_generation
        if best is not wanted and with_generation and self._does_harm(wanted):
            raise NeedsMoreNetwork(with_generation)
        return best

    def _takes_supply_away(self, trial: _Trial) -> bool:
        lost = trial.supply.share < np.minimum(self.before.share, self.standing.most) - NOISE
        return trial.cuts_load_on_its_normal_path or bool(lost[self.subnetwork.topology.is_load].any())

    def _with_load_given_up(self, best: _Trial, nearest: Setting) -> Stage:
        """Load that is left dead is laid to the limit that stopped the nearest ties from serving it."""
        if (given_up := self._left_dead(best, nearest)).any():
            found = self._trial(nearest.closed).supply
            first_broken = [*found.pressed.tolist(), found.beyond_cure][0]
            best.supply.cause[given_up] = np.where(found.cause != NONE, found.cause, first_broken)[given_up]
        return Stage.of(self.time_h, *best)

    def _does_harm(self, trial: _Trial) -> bool:
        """Whether a plan breaks a limit beyond cure, and by more than the stage before it did.

        Lost load raises voltages. No feeder stays off for one that is too high in the healthy network already, or
        once the normal paths are back.
        """
        found = trial.supply
        high_voltages = self.subnetwork.topology.high_voltages
        if found.excess <= self.before.excess + TOLERANCE:
            return False
        if found.beyond_cure not in high_voltages:
            return True
        if self.subnetwork.was_too_high(found.beyond_cure, self.state):
            return False
        reclosed = self._trial(self.switching.reclosed).supply
        return reclosed.beyond_cure not in high_voltages or found.excess > reclosed.excess + TOLERANCE

    def _better(self, best: _Trial, trial: _Trial) -> _Trial:
        """The earlier one, unless the later is clearly better."""
        if trial is best:
            return best
        harm, best_harm = (one.supply.excess * self._does_harm(one) for one in (trial, best))
        if harm or best_harm:
            return trial if harm < best_harm - NOISE else best
        ranks = self.standing.ranks
        score, best_score = (shortfall_of_shares(self._blocks, ranks, one.supply.share) for one in (trial, best))
        return trial if is_better(score, best_score, NOISE * self._movable_share) else best

    @cached_property
    def _blocks(self) -> Records:
        grid = self.subnetwork.topology.grid
        everywhere = np.zeros(len(grid.nodes), dtype=np.int64)
        return list_load_blocks(grid.injections, self.subnetwork.demand.power[self.state], self.standing, everywhere)

    @cached_property
    def _movable_share(self) -> float:
        """Of the subnetwork's load. The choice must not depend on how much of the network is drawn in."""
        load_mw = self.subnetwork.load_mw[self.state]
        return float(load_mw @ self.movable[self.subnetwork.topology.node_of] / (load_mw.sum() or 1.0))
