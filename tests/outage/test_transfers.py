"""Moving live load: when a substation has lost a transformer, and with `transfers`, to make room for a pick-up."""

from itertools import pairwise

import pytest

import resupply as rs
from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector, open_point


def station(mw=3):
    """Two transformers, of which the first fails once a year for 10 h."""
    sketch = Sketch().source("HV").trafo("HV", "S", breaker(), breaker(), mw=mw, rate=1, repair_h=10)
    return sketch.trafo("HV", "S", breaker(), breaker(), mw=mw)


def substation(**of_b):
    """It carries 4 MW on two feeders."""
    return station().line("S", "A", breaker()).line("S", "B", breaker()).load("A", 2).load("B", 2, **of_b)


def with_neighbour(sketch):
    return sketch.source("Q").line("Q", "H", breaker())


def test_the_remaining_transformer_sheds_at_once():
    result = assessed(substation())
    assert by_name(result, "lpif") == about({"A": 0.25, "B": 0.25})
    assert result.system.eens_mwh == about(1 * 10)


@pytest.mark.parametrize("tie", ["line", "coupler"])
def test_a_tie_relieves_the_remaining_transformer_without_a_break(tie):
    sketch = with_neighbour(substation())
    result = assessed(getattr(sketch, tie)("B", "H", open_point()))
    assert by_name(result, "lpif") == about({"A": 0.25, "B": 0.25})
    assert result.system.maifi == 0
    assert result.system.eens_mwh == about(1 * 1)
    assert "S-B at S" in set(events(result, "opens", ("trafo", 0)).name)


def test_the_tie_may_be_open_at_its_far_end():
    assert assessed(with_neighbour(substation()).tie("H", "B")).system.eens_mwh == about(1 * 1)


def test_a_feeder_is_opened_at_the_breaker_in_its_bay():
    sketch = with_neighbour(station()).line("S", "A", breaker()).coupler("S", "bay", breaker()).line("bay", "B")
    assert assessed(sketch.load("A", 2).load("B", 2).tie("B", "H")).system.eens_mwh == about(1 * 1)


def test_the_feeder_with_the_tie_moves_although_another_is_shed():
    result = assessed(with_neighbour(substation(cost_scale=2)).tie("B", "H"))
    assert by_name(result) == about({"A": 0.5 * 1, "B": 0})


def test_a_feeder_moves_with_the_twin_transformers_of_its_station():
    sketch = with_neighbour(station()).line("S", "A", breaker()).line("S", "B", breaker()).tie("B", "H")
    sketch.trafo("B", "L", breaker(), breaker()).trafo("B", "L", breaker(), breaker())
    assert assessed(sketch.load("A", 2).load("L", 2)).system.eens_mwh == about(1 * 1)


@pytest.mark.slow
def test_long_feeders_move_one_after_another_until_the_transformer_holds():
    """12 feeders of 1 MW, each with 40 places to open, are more than the search can keep in mind at once."""
    sketch = with_neighbour(station(mw=6.5))
    for feeder in range(12):
        buses = ["S", *(f"{feeder}.{place}" for place in range(40))]
        for a, b in pairwise(buses):
            sketch.line(a, b, breaker()).load(b, 1 / 40)
        sketch.tie(buses[-1], "H", mw=0.61)
    assert assessed(sketch).system.eens_mwh == about(5.5 * 1)


def chain_of_feeders(hours=1.0):
    """A's 2 MW can go only to H, whose head has 1 MW to spare. H's far load, 1.5 MW at J, could go on to G."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=4).load("A", 2)
    sketch.line("S", "H", breaker(), mw=3.5).load("H", 1).line("H", "J", disconnector()).load("J", 1.5)
    return sketch.line("S", "G", breaker()).tie("A", "H").tie("J", "G", hours)


def test_a_transfer_of_healthy_load_makes_room_without_a_break():
    assert by_name(assessed(chain_of_feeders())) == about({"A": 1 + 3 / 2, "H": 0, "J": 0})
    result = assessed(chain_of_feeders(), transfers=1)
    assert by_name(result) == about({"A": 1, "H": 0, "J": 0})
    assert result.system.maifi == 0
    assert "H-J at H" in set(events(result, "opens").name)
    assert not broken_limits(result.replay("line", 0))


def test_a_transfer_waits_for_the_slower_of_its_switches():
    assert by_name(assessed(chain_of_feeders(2.0), transfers=1)) == about({"A": 1 + 1 / 2, "H": 0, "J": 0})


def test_a_simulation_makes_the_transfer_too():
    result = rs.simulate(chain_of_feeders().net(), devices="as-is", repair="fixed", years=20, transfers=1)
    assert result.system.eens_mwh > 0 == result.system.eens_rating_mwh
