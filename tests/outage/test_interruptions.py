"""From spells without supply to interruptions, hours and cost."""

import pytest

from tests.judges.reading import about, assessed, by_name
from tests.judges.sketch import Sketch, breaker, disconnector

DAMAGE = {1.0: 2.0, 2.0: 3.0, 3.0: 7.0}


def transfer(switching_h, tie_mw=10.0, **of_load):
    """A load of 2 MW that a tie picks up; the repair takes 4 h."""
    sketch = Sketch().source("S").line("S", "A", breaker(switching_h), disconnector(switching_h), rate=1, repair_h=4)
    sketch.line("S", "H", breaker()).tie("A", "H", switching_h, mw=tie_mw)
    return sketch.damage(residential=DAMAGE).load("A", 2, **of_load)


def test_each_slice_is_one_interruption_priced_by_its_own_length():
    system = assessed(transfer(1.0, tie_mw=1.5)).system
    assert system[["saifi", "saidi_h", "caidi_h", "maifi"]].tolist() == about([1, 1.75, 1.75, 0])
    assert system.eic == about(1500 * 2 + 500 * 11)
    assert 1 - system.asai == about(1.75 / 8760)


@pytest.mark.parametrize(("minutes", "sustained"), [(3, 0), (5, 0), (6, 1)])
def test_five_minutes_part_momentary_from_sustained(minutes, sustained):
    system = assessed(transfer(minutes / 60)).system
    assert system[["saifi", "saidi_h", "maifi"]].tolist() == about([sustained, sustained * minutes / 60, 1 - sustained])
    assert system.eens_mwh == about(2 * minutes / 60)


def test_one_load_point_can_be_part_momentary_and_part_sustained():
    system = assessed(transfer(0.05, tie_mw=1.5)).system
    assert system[["saifi", "saidi_h", "maifi", "eens_mwh"]].tolist() == about([0.25, 1, 0.75, 1.5 * 0.05 + 0.5 * 4])


@pytest.mark.parametrize(("hours", "cost_per_kw"), [(0.5, 1.0), (2.5, 5.0), (3.5, 9.0)])
def test_cost_runs_from_zero_through_the_points_and_on(hours, cost_per_kw):
    assert assessed(transfer(hours, cost_scale=1.5)).system.eic == about(2000 * cost_per_kw * 1.5)


def test_system_indices_are_weighted_by_customers():
    result = assessed(transfer(1.0, customers=30).load("H", 5, customers=90))
    assert result.system[["saifi", "customers"]].tolist() == about([0.25, 120])
    assert result.feeders.set_index("name").saifi.to_dict() == {"S-A": 1, "S-H": 0}


def test_a_load_with_no_normal_supply_is_reported_and_left_out():
    result = assessed(transfer(1.0).tie("Z", "H").load("Z", 1, customers=1000))
    assert result.system.saifi == about(1)
    assert by_name(result) == pytest.approx({"A": 1, "Z": float("nan")}, nan_ok=True)
    assert any("No supply" in sentence for sentence in result.assumptions)
