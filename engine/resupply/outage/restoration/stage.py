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
from resupply.outage.restoration.estimate import NOISE
from resupply.outage.restoration.movable import off_their_normal_path, strained_nodes, transferable_nodes
from resupply.outage.restoration.region import reduce_region
from resupply.outage.restoration.search import MOST_PLANS, Task, propose
from resupply.outage.restoration.situation import Situation
from resupply.outage.restoration.surroundings import firm_shares, survey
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
        carried_on = self.situation.switching(self.before.setting, self.time_h)
        nearest = best = self._trial(carried_on.tied)
        if self._leaves_load_off(best, nearest):
            self.movable = self.movable | off_their_normal_path(self.subnetwork.topology, self.switching.reclosed)
            best = self._search(best)
            if best.supply.first_tier_cut < PICKED_UP:
                strained = strained_nodes(self.subnetwork, Stage.of(self.time_h, *best))
                if (strained & ~self.movable).any():
                    self.movable = self.movable | strained
                    best = self._search(best)
        if self.subnetwork.topology.options.transfers and self._leaves_load_off(best, nearest):
            limits = {*best.supply.pressed.tolist(), *nearest.supply.pressed.tolist()}
            self.transferable = transferable_nodes(self.subnetwork, best.setting, self.movable, limits)
            best = self._search(best)
        best = self._or_less(best, carried_on)
        return replace(self._with_load_given_up(best, nearest), cut_short=self._cut_short)

    def stage_of(self, closed: Bools) -> Stage:
        """The stage with these edges closed."""
        return Stage.of(self.time_h, *self._trial(closed))

    def _trial(self, closed: Bools) -> _Trial:
        if (key := closed.tobytes()) not in self._trials:
            setting = self.before.setting.restored(closed)
            standing = self.standing._replace(most=self.standing.most * setting.running)  # A break trips units.
            self._trials[key] = _Trial(setting, standing, self.subnetwork.shed(setting, self.state, standing))
        return self._trials[key]

    def _leaves_load_off(self, trial: _Trial, nearest: _Trial) -> bool:
        """Whether a limit keeps off any load that the switches can reach."""
        if trial.supply.first_tier_cut < TIERS or self._does_harm(trial):
            return True
        return trial is not nearest and bool(self._left_dead(trial, nearest).any())

    def _left_dead(self, trial: _Trial, nearest: _Trial) -> Bools:
        return (nearest.setting.full_share > trial.setting.full_share) & self.subnetwork.topology.is_load

    def _search(self, best: _Trial) -> _Trial:
        """The best of the search's proposals and the plan that it starts from."""
        subnetwork = self.subnetwork
        topology = subnetwork.topology
        grid = topology.grid
        standing = self.standing
        assert subnetwork.bounds is not None
        region, outside, closed = reduce_region(
            grid, self.switching, self.movable, self.transferable, best.setting.closed
        )
        if not (region.sections["opens_at"] != NONE).any():
            return best
        firm = firm_shares(subnetwork, self.state, standing)
        around = survey(subnetwork, self.state, outside, closed, firm, region.node[: region.entries])
        if around is None:
            return best
        power = subnetwork.demand.power[self.state]
        blocks = list_load_blocks(grid.injections, power, standing, region.vertex)
        blocks = blocks.compress(blocks["level"] < TIERS * topology.ranks)
        bounds = subnetwork.bounds[self.state]
        task = Task(blocks, power * firm, bounds, topology.ranks, topology.sheds_whole, topology.options.transfers)
        proposals, promises, tried = propose(grid, region, around, task, self.switching.reclosed)
        self._cut_short |= tried == MOST_PLANS

        levels = TIERS * topology.ranks
        best = self._better(best, self._trial(proposals[0]))
        for proposal, promise in zip(proposals[1:], promises[1:], strict=True):
            proved = shortfall_of_shares(blocks, topology.ranks, best.supply.share)
            if not (self._does_harm(best) or is_better(promise[1 : 1 + levels], proved, NOISE)):
                break
            best = self._better(best, self._trial(proposal))
        return best

    def _or_less(self, best: _Trial, carried_on: Switching) -> _Trial:
        """Where a plan hurts those who have supply, fewer ties may do better, or none, or no reclosing either."""
        if not (self._does_harm(best) or self._takes_supply_away(best)):
            return best
        wanted = best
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
        return trial.supply.first_tier_cut < PICKED_UP or bool(lost[self.subnetwork.topology.is_load].any())

    def _with_load_given_up(self, best: _Trial, nearest: _Trial) -> Stage:
        """Load that is left dead is laid to the limit that stopped the nearest ties from serving it."""
        if best is not nearest and (given_up := self._left_dead(best, nearest)).any():
            found = nearest.supply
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
