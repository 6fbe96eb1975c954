"""The choice of a plan in one load state: the linear model of the region proposes, and the AC load flow judges."""

from typing import NamedTuple

from resupply.common.arrays import Bools
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import NONE, touching
from resupply.outage.restoration.capacity import Question
from resupply.outage.restoration.movable import movable_nodes
from resupply.outage.restoration.region import lay_out
from resupply.outage.restoration.search import first_plan, propose
from resupply.outage.restoration.surroundings import survey
from resupply.outage.shedding.least_shedding import Supply
from resupply.outage.shedding.load_blocks import PICKED_UP, TIERS, Standing, is_better, judge
from resupply.outage.state import Setting, Stage
from resupply.outage.subnetwork.loaded import NeedsMoreNetwork, Subnetwork
from resupply.outage.switching import Switching

_TRIES = 3
_NOISE = 1e-5  # Of the load: two load flows that end on the same limit can differ by this much.


class Trial(NamedTuple):
    setting: Setting
    standing: Standing
    supply: Supply


class Scope:
    """What a stage can do with its switches, whatever the load."""

    def __init__(self, subnetwork: Subnetwork, before: Stage, switching: Switching, tied: Setting) -> None:
        self.subnetwork = subnetwork
        self.before = before
        self.switching = switching
        self._settings = {switching.tied.tobytes(): tied}
        self.surroundings = None
        """None where the nearest ties are the only way."""
        topology = subnetwork.topology
        movable = movable_nodes(before)
        if not (switching.free & ~switching.tied & touching(topology.grid, movable)).any():
            return
        self.region, outside = lay_out(topology.grid, switching, movable, before.setting.closed)
        self.start = first_plan(self.region)
        if (~self.start & (self.region.spans["a"] != self.region.spans["b"])).any():
            self.surroundings = survey(topology.grid, self.region, topology.circuit(outside, tied.running))

    def setting(self, closed: Bools) -> Setting:
        if (key := closed.tobytes()) not in self._settings:
            self._settings[key] = self.before.setting.restored(closed)
        return self._settings[key]


class Choice:
    def __init__(self, scope: Scope, state: int, standing: Standing) -> None:
        self.scope = scope
        self.subnetwork = scope.subnetwork
        self.state = state
        self.standing = standing
        self._trials: dict[Setting, Trial] = {}

    def best(self) -> Trial:
        """The best plan found. Where it hurts those who have supply, doing less may be better."""
        switching = self.scope.switching
        left_out = self.subnetwork.left_out
        wanted = best = self.trial(switching.tied) if self.scope.surroundings is None else self._search()
        if self._does_harm(best) or best.supply.first_tier_cut < PICKED_UP:
            best = self._better(best, self.trial(switching.reclosed))
        if self._does_harm(best):
            best = self._better(best, self.trial(switching.reclosed & self.scope.before.setting.closed))
        if best is not wanted:
            if left_out.with_generation and self._does_harm(wanted):
                raise NeedsMoreNetwork(left_out.with_generation)
            given_up = (wanted.setting.full_share > best.setting.full_share) & self.subnetwork.topology.is_load
            best.supply.cause[given_up] = [*wanted.supply.pressed.tolist(), wanted.supply.beyond_cure][0]
        return best

    def trial(self, closed: Bools) -> Trial:
        """What these closed edges supply."""
        if (setting := self.scope.setting(closed)) not in self._trials:
            standing = self.standing._replace(most=self.standing.most * setting.running)  # A break trips units.
            supply = self.subnetwork.shed(setting.circuit, self.state, standing)
            self._trials[setting] = Trial(setting, standing, supply)
        return self._trials[setting]

    def _search(self) -> Trial:
        subnetwork = self.subnetwork
        scope = self.scope
        topology = self.subnetwork.topology
        caution = 1.0
        best = None
        assert subnetwork.bounds is not None and scope.surroundings is not None
        question = Question(
            subnetwork.demand, self.state, subnetwork.bounds[self.state], self.standing, topology.sheds_whole
        )
        for _ in range(_TRIES):
            closed, promised_mw, wanted_mw, by_nearest_ties_mw = propose(
                topology.grid,
                scope.region,
                scope.surroundings,
                question,
                scope.start,
                scope.switching.reclosed,
                caution,
            )
            trial = self.trial(closed)
            best = trial if best is None else self._better(best, trial)
            if best.supply.first_tier_cut == TIERS and not self._does_harm(best):
                return best
            served_mw = subnetwork.load_mw[self.state] @ (
                trial.supply.share * (scope.region.spot[topology.node_of] != NONE)
            )
            # Where the linear model promised too much, ask again with less capacity.
            if promised_mw - served_mw <= _NOISE * wanted_mw + 0.1 * (wanted_mw - promised_mw):
                break
            caution *= max(1 - 2 * (promised_mw - served_mw) / promised_mw, 0.7)
        assert best is not None
        if by_nearest_ties_mw > 0.9 * served_mw or self._does_harm(best):
            best = self._better(best, self.trial(scope.switching.tied))
        return best

    def _does_harm(self, trial: Trial) -> bool:
        """Whether a plan breaks a limit beyond cure, and by more than the stage before it did.

        Lost load raises voltages. No feeder stays off for one that is too high in the healthy network already, or
        once the normal paths are back.
        """
        found = trial.supply
        high_voltages = self.subnetwork.topology.high_voltages
        if found.excess <= self.scope.before.excess + TOLERANCE:
            return False
        if found.beyond_cure not in high_voltages:
            return True
        if self.subnetwork.was_too_high(found.beyond_cure, self.state):
            return False
        reclosed = self.trial(self.scope.switching.reclosed).supply
        return reclosed.beyond_cure not in high_voltages or found.excess > reclosed.excess + TOLERANCE

    def _better(self, best: Trial, trial: Trial) -> Trial:
        """The earlier one, unless the later is clearly better."""
        if trial is best or self._does_harm(trial) or self._does_harm(best):
            harm, best_harm = (one.supply.excess * self._does_harm(one) for one in (trial, best))
            return trial if harm < best_harm - _NOISE else best
        subnetwork = self.subnetwork
        grid = self.subnetwork.topology.grid
        power = subnetwork.demand.power[self.state]
        noise_mw = _NOISE * subnetwork.total_load_mw[self.state]
        score, best_score = (judge(grid, power, self.standing, one.supply.share) for one in (trial, best))
        return trial if is_better(score, best_score, 0.0, noise_mw) else best
