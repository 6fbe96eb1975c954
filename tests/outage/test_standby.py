"""Standby storage. The first line fails once a year; ties close after 1 h and the repair takes 4 h."""

import pytest

import resupply as rs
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


# Whole loads


def off_h(sketch, **options):
    return by_name(assessed(sketch, shedding="whole", **options))


def behind_a_tie(**tie):
    """A has no load yet."""
    return Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=4).tie("A", "S", **tie)


@pytest.mark.parametrize(
    ("storage", "hours"),
    [
        ({"standby_mwh": 5.0}, 0),  # 2 MW for the first hour, and the missing 1 MW for three more.
        ({"standby_mwh": 3.5}, 1.5),  # Empty after 2.5 h.
        ({"standby_mwh": 3.0, "standby_mw": 1.1}, 1),  # Too weak for all of A, so it waits for the tie.
        ({"standby_mwh": 9.0, "standby_mw": 0.9}, 4),  # Too weak even then.
    ],
)
def test_it_gives_a_whole_load_only_what_the_tie_lacks(storage, hours):
    assert off_h(helped().storage("A", **storage)) == about({"A": hours, "H": 0})


def test_the_timeline_and_the_replay_show_a_whole_load_on_tie_and_storage():
    result = assessed(helped().storage("A", standby_mwh=3.5), shedding="whole")
    assert events(result, "discharges")[["time_h", "p_mw"]].to_numpy().tolist() == [about([0, 2]), about([1, 1])]
    assert events(result, "shed")[["time_h", "p_mw"]].to_numpy().tolist() == [about([2.5, 2])]
    replay = result.replay("line", 0)
    assert not broken_limits(replay)
    assert [*replay.res_load.p_mw, *replay.res_storage.p_mw] == about([2, 2, -1])


def test_its_share_of_a_whole_load_includes_the_reactive_power():
    # The tie carries 1.25 of 2.5 MVA. With active power alone, no discharge would do: 1.5 Mvar overload it.
    sketch = behind_a_tie(mw=1.25).load("A", 2, q_mvar=1.5).storage("A", standby_mwh=2.0, standby_mw=1.1)
    result = assessed(sketch, shedding="whole")
    assert by_name(result) == about({"A": 1 + 1})
    assert not broken_limits(result.replay("line", 0))


def test_it_makes_up_for_a_voltage_limit():
    # At 0.9 pu, 10 ohm at 10 kV deliver 9 × 1 / 10 = 0.9 MW, so 0.6 MW are missing. 1.5 MWh go in the first hour.
    sketch = behind_a_tie(r_ohm_per_km=10.0).load("A", 1.5).storage("A", standby_mwh=2.7)
    assert off_h(sketch) == pytest.approx({"A": 1}, abs=0.005)  # The margin of 1e-4 pu is worth 0.8 kW.


def test_the_higher_priority_is_completed_although_a_smaller_load_would_fit_the_converter():
    sketch = behind_a_tie(mw=0.5).load("A", 0.6).load("A", 1, name="clinic", priority=1)
    assert off_h(sketch.storage("A", standby_mwh=9.0, standby_mw=0.7)) == about({"A": 3, "clinic": 1})


def test_its_own_bus_goes_before_a_larger_load_elsewhere():
    sketch = behind_a_tie(mw=0.5).load("A", 1).line("A", "B").load("B", 1.2)
    assert off_h(sketch.storage("A", standby_mwh=9.0, standby_mw=0.8)) == about({"A": 1, "B": 4})


def test_the_room_in_a_tie_is_given_away_only_once():
    # 2 MWh go in the first hour, and then 1.5 MW.
    sketch = behind_a_tie(mw=0.5).load("A", 1).load("A", 1, name="other").storage("A", standby_mwh=5.0)
    assert off_h(sketch) == about({"A": 1, "other": 1})


@pytest.mark.parametrize("buses", ["AA", "AH", "HH"])
def test_two_converters_that_are_each_too_small_complete_a_whole_load_together(buses):
    sketch = helped()
    for bus in buses:
        sketch.storage(bus, standby_mwh=2.0, standby_mw=0.6)
    assert off_h(sketch) == about({"A": 1, "H": 0})


def test_a_whole_load_goes_off_again_when_the_neighbours_storage_is_empty():
    assert off_h(helped().storage("H", standby_mwh=1.5)) == about({"A": 1 + 1.5, "H": 0})


def test_it_discharges_no_more_than_the_chosen_whole_loads_need():
    sketch = behind_a_tie(mw=1.0).line("A", "B").storage("A", standby_mwh=9.0, standby_mw=1.28)
    for p_mw in (0.5, 0.93, 0.74, 0.34):
        sketch.load("B", p_mw, q_mvar=0.4 * p_mw)
    replay = assessed(sketch, shedding="whole").replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_storage.p_mw[0] < 0
    assert replay.res_line.loading_percent[1] == about(100)


@pytest.mark.parametrize("power_flow", [False, True])
def test_it_makes_up_what_an_island_lacks_for_a_whole_load(power_flow):
    sketch = spur().sgen("A", 0.0, island_mw=1.5, island_start_h=1.0).storage("A", standby_mwh=1.0, standby_mw=0.6)
    assert off_h(sketch, power_flow=power_flow) == about({"A": 1 + 1})


def test_the_simulation_completes_a_whole_load_too():
    net = helped().storage("A", standby_mwh=3.5).net()
    system = rs.simulate(net, years=20, repair="fixed", shedding="whole", devices="as-is").system
    assert system.saidi_h / system.saifi == about(1.5)
