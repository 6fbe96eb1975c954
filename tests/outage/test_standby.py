"""Standby storage. The first line fails once a year; ties close after 1 h and the repair takes 4 h."""

import pytest

from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector


def spur():
    return Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=4).load("A", 2)


def helped(**tie):
    """The neighbour has room for half of A."""
    return spur().line("S", "H", breaker(), mw=3).load("H", 2).tie("A", "H", **tie)


@pytest.mark.parametrize(("standby_mwh", "lpif", "lpid_h"), [(0, 1, 4), (3, 1, 2.5), (8, 0, 0), (20, 0, 0)])
@pytest.mark.parametrize("power_flow", [False, True])
def test_it_carries_its_own_bus_until_it_is_empty(standby_mwh, lpif, lpid_h, power_flow):
    system = assessed(spur().storage("A", standby_mwh=standby_mwh), power_flow=power_flow).system
    assert system[["saifi", "saidi_h", "maifi", "eens_mwh"]].tolist() == about([lpif, lpid_h, 0, 2 * lpid_h])


def test_the_timeline_shows_it_discharge_and_empty():
    result = assessed(spur().storage("A", standby_mwh=3.0))
    assert events(result, "discharges")[["time_h", "p_mw"]].to_numpy().tolist() == [about([0, 2])]
    assert events(result, "empties").time_h.tolist() == about([1.5])


def test_the_cost_is_that_of_the_shorter_interruption():
    assert assessed(spur().damage(residential={1: 1, 4: 10}).storage("A", standby_mwh=4.0)).system.eic == about(8000)


def test_its_power_limit_leaves_a_share_off():
    system = assessed(spur().storage("A", standby_mwh=1.0, standby_mw=0.5)).system
    assert system[["saifi", "saidi_h"]].tolist() == about([1, 0.75 * 4 + 0.25 * 2])


def test_limited_power_goes_to_the_higher_priority():
    sketch = spur().load("A", 1, name="clinic", priority=1).storage("A", standby_mwh=10.0, standby_mw=1.0)
    assert by_name(assessed(sketch)) == about({"A": 4, "clinic": 0})


def test_two_units_on_a_bus_add_up():
    sketch = spur().storage("A", standby_mwh=1.0).storage("A", standby_mwh=2.0)
    assert by_name(assessed(sketch)) == about({"A": 2.5})


def test_a_unit_out_of_service_gives_nothing():
    assert by_name(assessed(spur().storage("A", standby_mwh=8.0, in_service=False))) == {"A": 4}


def test_it_works_when_its_own_bus_has_failed():
    sketch = Sketch().source("S").line("S", "A", breaker()).bus("A", failure_rate_per_year=1.0, repair_time_h=4.0)
    assert by_name(assessed(sketch.load("A", 2).storage("A", standby_mwh=2.0))) == about({"A": 3})


def test_it_does_not_feed_a_dead_neighbour():
    sketch = spur().line("A", "B").load("B", 1).storage("A", standby_mwh=100.0)
    assert by_name(assessed(sketch)) == about({"A": 0, "B": 4})


def test_it_bridges_the_wait_for_a_weak_tie_and_then_makes_up_the_rest():
    # 2 MWh go in the first hour, and the last 1 MWh carries the missing half for one more.
    result = assessed(helped().storage("A", standby_mwh=3.0))
    assert by_name(result, "lpif") == about({"A": 0.5, "H": 0})
    assert by_name(result) == about({"A": 0.5 * 2, "H": 0})


def test_storage_on_the_helping_feeder_lets_more_be_restored_on_its_neighbour():
    assert by_name(assessed(helped())) == about({"A": 1 + 0.5 * 3, "H": 0})
    result = assessed(helped().storage("H", standby_mwh=3.5))
    assert by_name(result) == about({"A": 1, "H": 0})
    replay = result.replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_load.p_mw.sum() == about(4)
    assert replay.res_line.p_from_mw[1] == about(3)


def test_when_the_neighbours_storage_is_empty_the_same_slices_go_off_again():
    result = assessed(helped().storage("H", standby_mwh=1.5))
    assert by_name(result, "lpif") == about({"A": 1.5, "H": 0})
    assert by_name(result) == about({"A": 1 + 0.5 * 1.5, "H": 0})


def test_it_does_not_discharge_where_that_serves_nobody():
    result = assessed(helped(mw=0.5).storage("H", standby_mwh=10.0))
    assert by_name(result) == about({"A": 1 + 0.75 * 3, "H": 0})
    assert events(result, "discharges").empty


def test_the_switching_plan_is_chosen_without_it():
    sketch = helped().storage("H", standby_mwh=10.0).line("S", "G", breaker()).tie("A", "G", mw=1.5)
    assert by_name(assessed(sketch)) == about({"A": 1 + 0.25 * 3, "H": 0})


def test_a_brief_return_does_not_make_a_long_outage_cheap():
    # Half of A is off for 1 h, back for 0.25 h and off for 2.75 h, which costs as much as 3.75 h in one spell.
    sketch = helped().damage(residential={1: 1, 4: 31}).storage("H", standby_mwh=0.25)
    assert assessed(sketch).system.eic == about(1000 * 1 + 1000 * 28.5)
