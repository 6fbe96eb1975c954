"""Faults and loads elsewhere on the same sources must change nothing for a feeder, however often they overlap."""

import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector


def simulate(sketch, rate, repair_h, **options):
    net = sketch.line("S", "X", breaker(0.1), rate=rate, repair_h=repair_h).net()
    return rs.simulate(net, devices="as-is", repair="fixed", **options)


def assert_near(result, **expected):
    for name, value in expected.items():
        assert result.system[name] == pytest.approx(value, abs=4 * result.standard_error[name] + 1e-9)


def test_moving_a_feeder_still_takes_its_switching_time():
    """One of two 1 MW lines is lost ten times a year: 0.8 of 1.8 MW is shed for 5 h."""
    sketch = Sketch().source("S").source("T").line("S", "A", breaker(), breaker(), rate=10, repair_h=10, mw=1)
    sketch.line("S", "A", breaker(), breaker(), mw=1).line("A", "C", disconnector(5)).tie("C", "T", 5)
    result = simulate(sketch.load("A", 0.9).load("C", 0.9), rate=50, repair_h=1000, years=15)
    assert_near(result, saidi_h=10 * 5 * 0.8 / 1.8, maifi=0)


def test_a_tie_that_has_closed_is_not_tried_again():
    sketch = Sketch().source("S").line("S", "A", breaker(0.1), disconnector(0.1), rate=5, repair_h=100).load("A", 1)
    sketch.line("S", "B", breaker(0.1)).tie("A", "B", 0.1, fails=0.5)
    result = simulate(sketch, rate=200, repair_h=1, years=25, power_flow=False)
    failures = 5 / (1 + 5 * 100 / 8760)
    assert_near(result, saifi=failures, saidi_h=failures * (100 + 0.1) / 2)


def test_standby_storage_is_full_again_for_each_outage():
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=20, repair_h=2).load("A", 1)
    assert simulate(sketch.storage("A", standby_mwh=2.5), rate=5, repair_h=300, years=25).system.saidi_h == 0


def test_a_plan_must_hold_at_the_peak_of_the_helping_feeder():
    """The nearest tie is too weak in the evening, while the unrelated load Z has the most load by day."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=5, repair_h=48).load("A", 1)
    sketch.line("S", "B", breaker(), mw=2.1).load("B", 2, curve="eve").tie("A", "B")
    sketch.source("U").line("U", "U1", breaker()).line("U1", "U2").line("U2", "U3").tie("A", "U3", mw=5)
    sketch.line("S", "Z", breaker()).load("Z", 10, curve="day").curves(12, eve=[1, 0.5], day=[0.5, 1])
    assert_near(simulate(sketch, rate=0, repair_h=1, years=20), eens_mwh=5 / (1 + 5 * 48 / 8760))
