"""One switching plan for all the hours until a repair is due."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from resupply.arrays import Bools, Ints
from resupply.outage.area import Area
from resupply.outage.stage import Stage, hardest_state, supply


def plan_ahead(area: Area, states: Ints, working: Bools, plan_for: Callable[[int], Stage]) -> Stage:
    """The plan for the heaviest of the states, which may repeat, unless that for the hardest serves them better.

    The state with the most load need not be the one that strains the helping feeder.
    """
    heaviest = max(states.tolist(), key=area.total_load_mw.__getitem__)
    first = plan_for(heaviest)
    hardest = hardest_state(area, replace(first.setting, running=first.setting.running & working), states)
    if hardest is None or hardest == heaviest:
        return first
    second = plan_for(hardest)
    if (second.setting.closed == first.setting.closed).all():
        return first
    return min(first, second, key=lambda stage: _unserved_mw(area, stage, working, states))


def supply_with(area: Area, stage: Stage, working: Bools, states: Ints) -> Iterator[tuple[Ints, Stage]]:
    """What a stage's switches supply in these states, with only the `working` units."""
    setting = replace(stage.setting, running=stage.setting.running & working)
    return supply(area, stage.time_h, setting, stage.standing._replace(most=setting.running.astype(float)), states)


def _unserved_mw(area: Area, stage: Stage, working: Bools, states: Ints) -> float:
    repeats = np.bincount(states)
    supplied = supply_with(area, stage, working, np.flatnonzero(repeats))
    return sum(float(repeats[group] @ area.load_mw[group] @ (1 - own.share)) for group, own in supplied)
