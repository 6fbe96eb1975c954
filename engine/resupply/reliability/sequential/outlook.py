"""One switching plan for all the hours until a repair is due."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from resupply.common.arrays import Bools, Ints
from resupply.grid.model import NONE
from resupply.outage.state import Stage, hardest_state, supply
from resupply.outage.subnetwork.loaded import Subnetwork


def plan_ahead(subnetwork: Subnetwork, states: Ints, working: Bools, plan_for: Callable[[int], Stage]) -> Stage:
    """The plan for the heaviest of the states, which may repeat, unless another's leaves less unserved in them all.

    The state with the most load need not be the one that strains the helping feeder. And what cannot be restored at
    the peak may be worth restoring for the other hours.
    """
    heaviest, lightest = (extreme(states.tolist(), key=subnetwork.total_load_mw.__getitem__) for extreme in (max, min))
    plans = [plan_for(heaviest)]
    hardest = hardest_state(subnetwork, replace(plans[0].setting, running=plans[0].setting.running & working), states)
    if hardest is not None and hardest != heaviest:
        plans.append(plan_for(hardest))
    if any(len(plan.given_up) for plan in plans):
        plans.append(plan_for(lightest))
    if all((plan.setting.closed == plans[0].setting.closed).all() for plan in plans):
        return plans[0]
    return min(plans, key=lambda plan: _unserved_mw(subnetwork, plan, working, states))


def supply_with(subnetwork: Subnetwork, stage: Stage, working: Bools, states: Ints) -> Iterator[tuple[Ints, Stage]]:
    """What a stage's switches supply in these states, with only the `working` units."""
    setting = replace(stage.setting, running=stage.setting.running & working)
    given_up = stage.given_up
    standing = stage.standing._replace(most=setting.running.astype(float))
    for group, own in supply(subnetwork, stage.time_h, setting, standing, states):
        if stage.cause is not None and len(given_up):
            cause = np.full(len(own.share), NONE) if own.cause is None else own.cause.copy()
            cause[given_up] = stage.cause[given_up]
            own = replace(own, cause=cause)
        yield group, own


def _unserved_mw(subnetwork: Subnetwork, stage: Stage, working: Bools, states: Ints) -> float:
    repeats = np.bincount(states)
    supplied = supply_with(subnetwork, stage, working, np.flatnonzero(repeats))
    return sum(float(repeats[group] @ subnetwork.load_mw[group] @ (1 - own.share)) for group, own in supplied)
