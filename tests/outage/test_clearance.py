"""What trips, and who notices."""

import numpy as np
import pytest

from resupply.grid.case import read_case
from resupply.outage.switching import live_nodes, trips
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector, fuse


def feeder(device):
    """S - A - B, where the second line fails and has this device."""
    sketch = Sketch().source("S").line("S", "A", breaker(0.1)).line("A", "B", device, rate=1, repair_h=4)
    return sketch.load("A", 1).load("B", 1)


@pytest.mark.parametrize("kind", ["CB", "recloser", "fuse"])
def test_the_nearest_protective_device_trips(kind):
    result = assessed(feeder(disconnector(type=kind)))
    assert by_name(result) == {"A": 0, "B": 4}
    assert list(events(result, "trips", ("line", 1)).name) == ["A-B at A"]


@pytest.mark.parametrize("kind", ["DS", "LBS", "LS", None])
def test_other_switches_only_isolate(kind):
    assert by_name(assessed(feeder(disconnector(type=kind)))) == {"A": 1, "B": 4}


@pytest.mark.parametrize(("switching_h", "crew_h"), [(2.0, 2.0), (0.05, 0.5)])
def test_a_stuck_breaker_is_backed_up_and_then_opened_by_a_crew(switching_h, crew_h):
    result = assessed(feeder(breaker(switching_h, fails=0.2)))
    assert by_name(result, "lpif") == about({"A": 0.2, "B": 1})
    assert by_name(result) == about({"A": 0.2 * crew_h, "B": 4})


def test_devices_in_series_stick_independently():
    sketch = Sketch().source("S").line("S", "A", breaker()).line("A", "B", breaker(fails=0.5))
    sketch.line("B", "C", fuse(fails=0.2), rate=1).load("A", 1).load("B", 1).load("C", 1)
    assert by_name(assessed(sketch), "lpif") == about({"A": 0.1, "B": 0.2, "C": 1})


def test_the_source_clears_what_nothing_else_does():
    sketch = Sketch().source("S").line("S", "A", disconnector(), rate=1).line("S", "B", breaker())
    assert by_name(assessed(sketch.load("A", 1).load("B", 1))) == {"A": 4, "B": 1}


def test_a_loop_with_breakers_at_both_ends_interrupts_nobody():
    sketch = Sketch().source("S").load("A", 1).load("B", 1)
    for a, b in ("SA", "AB", "BS"):
        sketch.line(a, b, breaker(), breaker(), rate=1)
    assert by_name(assessed(sketch), "lpif") == {"A": 0, "B": 0}


def test_a_loop_is_cleared_on_both_paths():
    sketch = Sketch().source("S").line("S", "A", breaker()).line("S", "B", breaker())
    result = assessed(sketch.line("A", "B", disconnector(), disconnector(), rate=1).load("A", 1).load("B", 1))
    assert by_name(result) == {"A": 1, "B": 1}
    assert set(events(result, "trips", ("line", 2)).name) == {"S-A at S", "S-B at S"}


def test_a_failed_switch_faults_both_its_sides():
    sketch = Sketch().source("S").line("S", "A", breaker()).load("A", 1).load("B", 1)
    sketch.coupler("A", "B", breaker(failure_rate_per_year=1.0, repair_time_h=6.0))
    assert by_name(assessed(sketch)) == {"A": 6, "B": 6}


def test_a_line_with_one_open_end_is_live_and_can_fail():
    sketch = Sketch().source("S").line("S", "A", breaker()).line("S", "B", breaker()).load("A", 1).load("B", 1)
    assert by_name(assessed(sketch.tie("A", "B", rate=1))) == {"A": 0, "B": 4}


def test_parallel_circuits_in_one_row_fail_together_and_as_often_as_all():
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=0.5, parallel=3).load("A", 1)
    assert by_name(assessed(sketch), "lpif") == {"A": 1.5}


def test_a_failed_generator_interrupts_nobody():
    sketch = Sketch().source("S").line("S", "A", breaker()).load("A", 1)
    sketch.sgen("A", 0.5, failure_rate_per_year=1.0, repair_time_h=10.0)
    assert by_name(assessed(sketch), "lpif") == {"A": 0}


def test_a_failed_source_does_not_feed_its_failed_bus():
    """`simulate` clears both at once when it plans overlapping faults anew."""
    grid = read_case(Sketch().source("S").load("S", 1).net(), power_flow=False, add_missing_devices=False).grid
    closed, both = grid.edges["closed"].copy(), np.ones(len(grid.nodes), dtype=bool)
    tripped = trips(grid, closed, both, np.zeros_like(closed), grid.nodes["source_v"] != 0)
    assert not live_nodes(grid, closed & ~tripped)[grid.injections["node"]].any()
