"""One stage of isolation and restoration: the nearest ties where they hold, and otherwise a search."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.model import NONE
from resupply.outage.restoration.choice import Choice, Scope, Trial
from resupply.outage.shedding.load_blocks import PICKED_UP, Standing
from resupply.outage.state import Stage, split_by_ac_check
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.switching import isolate_and_restore

_LEEWAY = 0.02
"""How far a pick-up elsewhere may press on a limit that already sheds: in pu of voltage, or as a share of a rating."""
_LEAST_GAIN = 5.0
"""The MW that it must restore for each that is then shed there."""


def restore(
    subnetwork: Subnetwork, before: Stage, time_h: float, faulted: Bools, operable: Bools, cost: Floats, states: Ints
) -> Iterator[tuple[Ints, Stage]]:
    """The stage that follows `before`, for each group of states that share one."""
    topology = subnetwork.topology
    switching = isolate_and_restore(topology.grid, before.setting.closed, faulted, operable)
    if not before.sheds and switching.tied.tobytes() == before.setting.closed.tobytes():
        yield states, before
        return
    tied = before.setting.switched(switching.tied)
    standing = tied.standing(before.share, switching.on_normal_path[topology.node_of], cost)
    sound, strained = split_by_ac_check(subnetwork, tied, states)
    if len(sound):
        yield sound, Stage(time_h, tied, standing, tied.full_share)
    if not strained:
        return
    scope = Scope(subnetwork, before, switching, tied)
    # Where nothing can follow, all plans that serve everybody are alike, and one state's plan is offered to the others.
    is_final = not topology.has_unsure_devices and (operable | ~topology.is_switch).all()
    strained.sort(key=subnetwork.total_load_mw.__getitem__)
    while strained:
        group = [strained.pop()]
        plan = _best_plan(Choice(scope, group[0], standing))
        if is_final and strained and not len(plan.supply.pressed) and (plan.supply.cause == NONE).all():
            holds = subnetwork.holds_in(plan.setting.circuit, plan.setting.running, strained).tolist()
            group += compress(strained, holds)
            strained = [other for other, served in zip(strained, holds, strict=True) if not served]
        yield np.array(group), Stage.of(time_h, *plan)


def _best_plan(choice: Choice) -> Trial:
    """The best plan that sheds nobody who has supply, unless a sliver more at a full limit frees far more load.

    Shedding ends right at its limit. Any later pick-up on the same source lowers the voltage there, if only a little,
    and by the strict rule could never be made.
    """
    strict = choice.best()
    scope = choice.scope
    if strict.supply.first_tier_cut < PICKED_UP:
        scope.subnetwork.expand_for_transfers()
    elif not scope.before.sheds:
        return strict
    load_mw = scope.subnetwork.load_mw[choice.state]
    reachable = np.maximum(scope.setting(scope.switching.tied).full_share, strict.supply.share)
    if not load_mw @ (reachable - strict.supply.share) or (standing := _with_leeway(choice)) is None:
        return strict
    lenient = Choice(scope, choice.state, standing).best()

    def worth_mw(trial: Trial) -> float:
        change_mw = load_mw * (trial.supply.share - strict.supply.share)
        return float(change_mw[change_mw > 0].sum() + _LEAST_GAIN * change_mw[change_mw < 0].sum())

    # With leeway, shedding also trades cheap load that is on for dear load that is off. The switches may do without.
    best = max(lenient, choice.trial(lenient.setting.closed), key=worth_mw)
    return best if worth_mw(best) > 1e-4 * load_mw.sum() and best.supply.excess <= strict.supply.excess else strict


def _with_leeway(choice: Choice) -> Standing | None:
    """A standing in which the next slices to go at each full limit rank as picked up. None if no limit is full."""
    subnetwork = choice.subnetwork
    standing = choice.standing
    assert subnetwork.bounds is not None
    unhelped = choice.trial(choice.scope.switching.reclosed)
    is_live_load = subnetwork.topology.is_load & (unhelped.setting.full_share > 0)
    if not len(full := np.unique(unhelped.supply.cause[is_live_load & (unhelped.supply.cause >= 0)])):
        return None
    bounds = subnetwork.bounds.copy()
    bounds[:, full] -= _LEEWAY
    firm = replace(subnetwork, bounds=bounds).shed(unhelped.setting.circuit, choice.state, standing).share
    gives_way = is_live_load & (firm < 1)
    kept = np.where(gives_way, np.minimum(standing.kept, firm), standing.kept)
    return standing._replace(kept=kept, on_normal_path=standing.on_normal_path & ~gives_way)
