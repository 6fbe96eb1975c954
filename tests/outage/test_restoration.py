"""Isolation and the search for ties. The first line fails once a year, and its repair takes 4 h."""

import pytest

import resupply as rs
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector


def failing_head(isolation_h=1.0):
    """The feeder S - A, and the healthy neighbours S - G and S - H."""
    sketch = Sketch().source("S").line("S", "A", breaker(isolation_h), disconnector(isolation_h), rate=1, repair_h=4)
    return sketch.line("S", "G", breaker()).line("S", "H", breaker())


def test_a_dead_area_is_split_between_two_ties():
    sketch = failing_head().line("A", "B", disconnector()).load("A", 2).load("B", 2)
    result = assessed(sketch.tie("A", "G", mw=2.5).tie("B", "H", mw=2.5))
    assert by_name(result) == about({"A": 1, "B": 1})
    assert set(events(result, "closes").name) == {"A-G at A", "B-H at B"}
    assert "A-B at A" in set(events(result, "opens").name)


def test_the_open_point_goes_where_both_ties_suffice():
    sketch = failing_head().load("A", 1).tie("A", "G", mw=3.1).tie("D", "H", mw=1.1)
    for a, b in ("AB", "BC", "CD"):
        sketch.line(a, b, disconnector()).load(b, 1)
    result = assessed(sketch)
    assert by_name(result) == about(dict.fromkeys("ABCD", 1))
    assert "C-D at C" in set(events(result, "opens").name)


def test_no_loop_is_made_where_the_dead_area_cannot_be_split():
    result = assessed(failing_head().load("A", 4).tie("A", "G", mw=2).tie("A", "H", mw=3))
    assert by_name(result) == about({"A": 1 + 3 * 0.25})
    assert list(events(result, "closes").name) == ["A-H at A"]


def test_no_switch_is_operated_for_nothing():
    sketch = failing_head().line("A", "B", disconnector()).load("A", 1).load("B", 1)
    result = assessed(sketch.tie("A", "G").tie("B", "H"))
    assert len(events(result, "closes").query("time_h < 4")) == 1
    assert list(events(result, "opens").query("time_h < 4").name) == ["S-A at A"]


def test_one_dead_area_is_reached_through_another():
    sketch = Sketch().source("S").line("S", "X", breaker(), rate=1).line("S", "H", breaker())
    sketch.line("X", "A", disconnector()).line("X", "B", disconnector()).load("A", 1).load("B", 1).load("X", 1)
    assert by_name(assessed(sketch.tie("A", "H").tie("B", "A"))) == {"A": 1, "B": 1, "X": 4}


def test_a_remote_stage_comes_before_a_manual_one():
    sketch = Sketch().source("S").line("S", "A", breaker(0.25), disconnector(1.0), rate=1).line("S", "H", breaker())
    sketch.line("A", "B", disconnector(0.25)).load("A", 1).load("B", 1).tie("B", "H", 0.25)
    result = assessed(sketch)
    assert by_name(result) == {"A": 1, "B": 0.25}
    assert events(result, "restored").set_index("name").time_h.to_dict() == {"B": 0.25, "A": 1}


def test_a_weak_remote_tie_serves_a_part_until_a_strong_manual_one_serves_all():
    result = assessed(failing_head(0.25).load("A", 2).tie("A", "G", 0.25, mw=0.5).tie("A", "H", 1.0))
    assert by_name(result) == about({"A": 0.25 * 0.25 + 0.75 * 1})
    assert by_name(result, "lpif") == about({"A": 1})


def test_a_switch_slower_than_the_repair_is_not_used():
    assert by_name(assessed(failing_head().load("A", 1).tie("A", "H", 5.0))) == {"A": 4}


def test_a_tie_that_fails_to_close_is_replaced_with_no_delay():
    sketch = failing_head().load("A", 2).tie("A", "G", fails=0.2).tie("A", "H", fails=0.5, mw=1)
    assert by_name(assessed(sketch)) == about({"A": 0.8 * 1 + 0.1 * (1 + 3 * 0.5) + 0.1 * 4})


def test_live_load_is_not_moved_to_make_room():
    sketch = failing_head().line("H", "I", mw=3).line("I", "J", disconnector()).tie("J", "G").tie("A", "I")
    assert by_name(assessed(sketch.load("A", 2).load("J", 2))) == about({"A": 1 + 3 * 0.5, "J": 0})


@pytest.mark.parametrize("twins", ["A", "AB"])
def test_a_dead_area_is_split_between_stations_with_twin_transformers(twins):
    sketch = failing_head().line("A", "B", disconnector())
    for bus in "AB" + twins:
        sketch.trafo(bus, f"{bus} low", breaker(), breaker())
    result = assessed(sketch.load("A low", 2).load("B low", 2).tie("A", "G", mw=2.5).tie("B", "H", mw=2.5))
    assert by_name(result) == about({"A low": 1, "B low": 1})


def test_a_feeder_is_reclosed_although_its_lost_load_lifts_a_voltage():
    sketch = Sketch().source("S", vm_pu=1.06).line("S", "A", breaker(), r_ohm_per_km=2).load("A", 0.2)
    net = sketch.line("A", "B", disconnector(), rate=1).load("B", 2).trafo("A", "L").load("L", 0.1).net()
    net.trafo.vn_lv_kv = 10.5  # Without B, that gives 1.107 pu.
    result = rs.assess(net, devices="as-is")
    assert by_name(result) == {"A": 1, "B": 4, "L": 1}
    assert any("neither shedding" in sentence for sentence in result.assumptions)


@pytest.mark.parametrize("tie", [{"mw": 0.8}, {"r_ohm_per_km": 11}], ids=["rating", "voltage"])
def test_a_limit_that_a_remote_stage_has_filled_does_not_block_a_later_pick_up(tie):
    """B lowers the voltage of the busbar, and so takes a little from what the weak tie to A can carry."""

    def hours_off(remote_h):
        sketch = Sketch().source("HV").trafo("HV", "S", mw=20, vk_percent=8, vkr_percent=0.5)
        sketch.line("S", "X", breaker(), rate=1, repair_h=50).line("S", "G", breaker()).line("S", "H", breaker())
        sketch.line("X", "A", disconnector(remote_h)).line("X", "B", disconnector()).load("A", 1, q_mvar=0.3)
        return by_name(assessed(sketch.load("B", 3, q_mvar=1).tie("A", "G", remote_h, **tie).tie("B", "H")))

    manual, remote = hours_off(1.0), hours_off(0.05)
    assert manual["A"] > 5
    assert manual["B"] == remote["B"] == about(1)
    assert manual["A"] - 0.95 < remote["A"] < manual["A"]


def test_a_dearer_load_takes_nothing_from_one_that_the_same_tie_has_partly_restored():
    sketch = Sketch().source("S").line("S", "X", breaker(), rate=1).line("S", "G", breaker()).tie("A", "G", 0.25, mw=1)
    sketch.line("X", "A", disconnector(0.25)).line("X", "B", disconnector()).tie("B", "A")
    result = assessed(sketch.load("A", 2).load("B", 1, cost_scale=10))
    assert by_name(result) == about({"A": 0.5 * 0.25 + 0.5 * 4, "B": 4})
