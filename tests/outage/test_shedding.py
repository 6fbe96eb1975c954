"""Limits, and who gives way to them. The first line fails once a year, for 4 h; ties close after 1 h."""

import pytest

from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import AMPLE_MW, Sketch, breaker, disconnector


def transfer(*, neighbour_mw=AMPLE_MW, **tie):
    """Bus A loses its feeder, and is picked up from the neighbour S - H."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=4)
    return sketch.line("S", "H", breaker(), mw=neighbour_mw).tie("A", "H", **tie)


def hours(share_shed):
    return 1 + 3 * share_shed


def test_a_thermal_limit():
    result = assessed(transfer(mw=1.5).load("A", 2))
    assert by_name(result) == about({"A": hours(0.25)})
    assert result.system[["eens_mwh", "eens_rating_mwh", "eens_voltage_mwh"]].tolist() == about([3.5, 1.5, 0])
    assert result.limits[["name", "limit"]].to_numpy().tolist() == [["A-H", "loading"]]


def test_without_the_load_flow_no_limit_binds():
    assert by_name(assessed(transfer(mw=1.5).load("A", 2), power_flow=False)) == {"A": 1}


def test_a_rating_is_a_current_so_reactive_power_uses_it_up():
    assert by_name(assessed(transfer(mw=2.5).load("A", 4, q_mvar=3.0))) == about({"A": hours(0.5)})


def test_max_loading_percent_moves_the_limit():
    assert by_name(assessed(transfer(mw=1, max_loading_percent=150.0).load("A", 2))) == about({"A": hours(0.25)})


@pytest.mark.parametrize(("load_mw", "min_vm_pu"), [(2, 0.9), (2, 0.95), (4, 0.9)], ids=["0.9", "0.95", "collapse"])
def test_a_voltage_limit(load_mw, min_vm_pu):
    # A resistance R passes v (1 - v) kV² / R to a bus at v pu. That is at most 2.5 MW here, so 4 MW have no solution.
    served_mw = min_vm_pu * (1 - min_vm_pu) * 10**2 / 10
    result = assessed(transfer(r_ohm_per_km=10.0).load("A", load_mw).bus("A", min_vm_pu=min_vm_pu))
    assert by_name(result) == about({"A": hours(1 - served_mw / load_mw)})
    assert result.system[["eens_rating_mwh", "eens_voltage_mwh"]].tolist() == about([0, 3 * (load_mw - served_mw)])


def test_a_sources_max_p_mw():
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1).load("A", 2)
    result = assessed(sketch.source("Q", max_p_mw=1.5).line("Q", "H", breaker()).load("H", 1).tie("A", "H"))
    assert by_name(result) == about({"A": hours(0.75), "H": 0})
    assert result.limits[["element", "limit"]].to_numpy().tolist() == [["ext_grid", "max_p_mw"]]


def rivals(mw=3.0, **of_cheap):
    sketch = transfer(mw=mw).prices(cheap=1, dear=10)
    return sketch.load("A", 2, name="cheap", sector="cheap", **of_cheap).load("A", 2, name="dear", sector="dear")


@pytest.mark.parametrize(("shedding", "share"), [("partial", 0.5), ("whole", 1.0)])
def test_the_cheaper_load_is_shed(shedding, share):
    result = assessed(rivals(), shedding=shedding)
    assert by_name(result) == about({"cheap": hours(share), "dear": 1})
    assert result.system.eic == about(2000 * hours(share) + 20_000)


def test_priority_goes_before_cost():
    assert by_name(assessed(rivals(priority=1))) == about({"cheap": 1, "dear": hours(0.5)})


def test_cost_scale_counts_in_the_choice():
    assert by_name(assessed(rivals(cost_scale=20.0))) == about({"cheap": 1, "dear": hours(0.5)})


def test_the_cost_that_counts_is_that_of_waiting_longer():
    sketch = transfer(mw=3).damage(sudden={1: 100, 4: 101}, steady={1: 1, 4: 10})
    sketch.load("A", 2, name="sudden", sector="sudden").load("A", 2, name="steady", sector="steady")
    assert by_name(assessed(sketch)) == about({"sudden": hours(0.5), "steady": 1})


def test_at_equal_cost_the_load_with_fewer_customers_is_shed():
    sketch = transfer(mw=3).load("A", 2, name="few", customers=10).load("A", 2, name="many", customers=100)
    assert by_name(assessed(sketch)) == about({"few": hours(0.5), "many": 1})


def test_loads_that_tie_are_shed_in_equal_shares():
    sketch = transfer(mw=3).line("A", "B").load("A", 1, customers=10).load("B", 3, customers=30)
    assert by_name(assessed(sketch)) == about({"A": hours(0.25), "B": hours(0.25)})


def test_whole_shedding_serves_what_still_fits():
    sketch = transfer(mw=1.5).prices(cheap=1, dear=10)
    sketch.load("A", 2, name="large", sector="dear").load("A", 1, name="small", sector="cheap")
    assert by_name(assessed(sketch, shedding="whole")) == about({"large": 4, "small": 1})


def test_only_load_behind_the_limit_is_shed():
    sketch = Sketch().source("S").line("S", "C", breaker(), disconnector(), rate=1).line("S", "H", breaker())
    sketch.prices(cheap=1, dear=10).line("C", "A", mw=1.5).tie("A", "H")
    sketch.load("A", 1, sector="cheap").load("C", 2, sector="dear")
    assert by_name(assessed(sketch)) == about({"A": 1, "C": hours(0.25)})


def test_nobody_who_kept_supply_is_shed_for_someone_else():
    sketch = transfer(neighbour_mw=3).load("H", 2).load("A", 2, priority=9, cost_scale=100.0)
    assert by_name(assessed(sketch)) == about({"H": 0, "A": hours(0.5)})


def test_a_load_back_on_its_normal_path_has_kept_supply():
    sketch = Sketch().source("S").line("U", "A", disconnector(), disconnector(), rate=1).line("S", "U", breaker())
    sketch.line("U", "V", disconnector(), mw=3).tie("A", "V").load("V", 2).load("A", 2, priority=9)
    assert by_name(assessed(sketch)) == about({"V": 1, "A": hours(0.5)})


def test_an_early_stage_leaves_room_for_a_higher_priority_that_comes_later():
    """The half of B that must give way to A is not restored for three quarters of an hour and then cut again."""
    sketch = Sketch().source("S").line("S", "A", breaker(0.25), disconnector(), rate=1).line("S", "H", breaker())
    sketch.line("A", "B", disconnector(0.25)).tie("B", "H", 0.25, mw=3).load("B", 2).load("A", 2, priority=9)
    assert by_name(assessed(sketch)) == about({"B": (0.25 + 4) / 2, "A": 1})
    assert assessed(sketch).system.saifi == 1


def test_storage_stops_charging_before_load_is_shed():
    result = assessed(transfer(neighbour_mw=3.1).load("H", 1).storage("H", 1.0).load("A", 2))
    assert by_name(result) == about({"H": 0, "A": 1})
    assert list(events(result, "stops charging").name) == ["H"]


def test_a_restoration_must_hold_without_the_generators_that_tripped():
    result = assessed(transfer(mw=1).load("A", 2).sgen("A", 1.5))
    assert by_name(result) == about({"A": hours(0.5)})


def test_a_generator_on_the_helping_feeder_counts():
    result = assessed(transfer(neighbour_mw=2).load("H", 1).sgen("H", 0.5).load("A", 2))
    assert by_name(result) == about({"H": 0, "A": hours(0.25)})


def test_generation_is_curtailed_where_it_causes_the_overload():
    sketch = Sketch().source("HV").trafo("HV", "S", breaker(), breaker(), mw=3, rate=1)
    result = assessed(sketch.trafo("HV", "S", breaker(), breaker(), mw=3).load("S", 1).sgen("S", 5))
    assert result.system.eens_mwh == 0
    replay = result.replay("trafo", 0)
    assert not broken_limits(replay)
    assert replay.res_sgen.p_mw.tolist() == about([4])


def test_generators_that_return_do_not_overload_the_tie():
    result = assessed(transfer(mw=1).load("A", 0.5).sgen("A", 3))
    assert by_name(result) == about({"A": 1})
    assert not broken_limits(result.replay("line", 0))


def test_a_limit_that_is_already_broken_is_relaxed_to_its_healthy_value():
    result = assessed(transfer(neighbour_mw=1).load("H", 2).load("A", 2))
    assert by_name(result) == about({"H": 0, "A": 4})
    assert result.relaxed_limits[["name", "given", "relaxed_to"]].to_numpy().tolist() == [["S-H", 100, about(200)]]
    assert any("relaxed" in sentence for sentence in result.assumptions)
    assert any("give that as the limit" in sentence for sentence in result.assumptions)


def test_each_load_state_is_shed_on_its_own_and_weighted_by_its_time():
    sketch = transfer(mw=1).curves(6.0, day=[0.25, 0.25, 1.0, 0.25]).load("A", 2, curve="day")
    result = assessed(sketch, load_states=2)
    assert by_name(result) == about({"A": 0.75 * hours(0) + 0.25 * hours(0.5)})
    assert result.system.eens_mwh == about(0.75 * 0.5 * hours(0) + 0.25 * 2 * hours(0.5))


def test_whole_shedding_of_many_loads_under_a_voltage_limit_is_within_one_load_of_the_partial():
    """Shedding all of the load that the partial answer splits is one way to keep the limit."""
    sketch = Sketch().source("S").line("S", "59", breaker(), disconnector(), rate=1, repair_h=2)
    sketch.line("S", "H", breaker()).tie("0", "H", r_ohm_per_km=1)
    sizes_mw = [0.04 + 0.01 * (place * 5 % 7) for place in range(60)]
    for place, mw in enumerate(sizes_mw):
        sketch.load(f"{place}", mw)
    for place in range(59):
        sketch.line(f"{place}", f"{place + 1}", r_ohm_per_km=4 / 60)
    partial, whole = (assessed(sketch, shedding=how).system.eens_voltage_mwh for how in ("partial", "whole"))
    assert 0.5 < partial <= whole <= partial + max(sizes_mw)


def test_a_generator_that_holds_its_voltage_is_named_among_the_assumptions():
    sketch = transfer().load("A", 1).line("H", "G", x_ohm_per_km=1).gen("G", 0.5)
    assert any("no limit on reactive power by gen 0" in sentence for sentence in assessed(sketch).assumptions)
