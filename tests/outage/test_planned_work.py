"""Planned work interrupts only those who cannot be supplied, and counts apart."""

import pandapower as pp
import pytest

from tests.judges.limits import broken_limits
from tests.judges.reading import about, assert_agrees, assessed, simulated
from tests.judges.sketch import Sketch, breaker, disconnector

WORK = {"planned_rate_per_year": 2.0, "planned_time_h": 6.0}
UNPLANNED = ["saifi", "saidi_h", "maifi", "eens_mwh", "eic", "eens_rating_mwh"]


def feeder(tie_mw=None):
    """The work is between A and B. The switches take longer than it does, which must not matter."""
    sketch = Sketch().source("S").line("S", "A", breaker(8)).line("A", "B", disconnector(8), disconnector(8), **WORK)
    sketch.load("A", 1, customers=30).load("B", 2, customers=10)
    return sketch.source("T").tie("B", "T", 8, fails=0.5, mw=tie_mw) if tie_mw else sketch


@pytest.mark.parametrize(("tie_mw", "share_off"), [(None, 1.0), (0.5, 0.75), (5, 0.0)])
def test_only_those_who_cannot_be_supplied_are_off(tie_mw, share_off):
    truths = {"planned_saifi": 2 / 4, "planned_saidi_h": 2 * 6 / 4, "planned_eens_mwh": 2 * 6 * 2}
    truths = {name: share_off * value for name, value in truths.items()}
    result, run = assessed(feeder(tie_mw)), simulated(feeder(tie_mw), 500)
    assert result.system[list(truths)].to_dict() == about(truths)
    assert result.contingencies[list(truths)].sum().to_dict() == about(truths)
    assert_agrees(run, **truths)
    for study in result, run:
        assert not study.system[UNPLANNED].any()
        assert not study.load_points.lpid_h.any()
        assert study.limits.empty


def test_generation_that_keeps_its_supply_does_not_trip():
    """The tie carries B only with the generator's help."""
    assert assessed(feeder(1.5).sgen("B", 1)).system.planned_saifi == 0


def test_a_standby_generator_is_started_beforehand():
    assert assessed(feeder().sgen("B", 0, island_mw=3, island_start_h=1)).system.planned_saifi == 0


def test_the_work_can_be_explained_and_replayed():
    result = assessed(feeder(0.5))
    story = result.explain("line", 1, kind="planned")
    assert story._answer().startswith('Planned work of 6 h on line 1 ("A-B") interrupts 1 load point')
    assert "trips" not in story.timeline.action.tolist()
    replay = result.replay("line", 1, kind="planned")
    pp.runpp(replay)
    assert not broken_limits(replay)
    assert replay.res_load.p_mw.tolist() == about([1, 0.5])
