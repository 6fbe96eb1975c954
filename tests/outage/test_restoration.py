"""Isolation and the search for ties. The first line fails once a year, and its repair takes 4 h."""

import pytest

from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector, open_point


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


def substation():
    """Two transformers of 3 MW carry 4 MW, and the first fails for 10 h."""
    sketch = Sketch().source("HV").trafo("HV", "S", breaker(), breaker(), mw=3, rate=1, repair_h=10)
    sketch.trafo("HV", "S", breaker(), breaker(), mw=3)
    return sketch.line("S", "A", breaker()).line("S", "B", breaker()).load("A", 2).load("B", 2)


def test_the_remaining_transformer_sheds_at_once():
    result = assessed(substation())
    assert by_name(result, "lpif") == about({"A": 0.25, "B": 0.25})
    assert result.system.eens_mwh == about(1 * 10)


@pytest.mark.parametrize("tie", ["line", "coupler"])
def test_a_tie_relieves_the_remaining_transformer_without_a_break(tie):
    sketch = substation().source("Q").line("Q", "H", breaker())
    result = assessed(getattr(sketch, tie)("B", "H", open_point()))
    assert by_name(result, "lpif") == about({"A": 0.25, "B": 0.25})
    assert result.system.maifi == 0
    assert result.system.eens_mwh == about(1 * 1)
    assert "S-B at S" in set(events(result, "opens", ("trafo", 0)).name)
