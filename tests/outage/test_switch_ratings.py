"""A switch's `in_ka`. A line fails once a year for 4 h; after 1 h its 2 MW can be fed over a switch rated 1.5 MW."""

from math import sqrt

import pytest

import resupply as rs
from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, events
from tests.judges.sketch import Sketch, breaker, disconnector, open_point


def rated(mw=1.5, kv=10):
    return {"in_ka": mw / (sqrt(3) * kv), "name": "weak"}


def spur():
    return Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1).load("A", 2)


def neighbour():
    return spur().line("S", "H", breaker())


def other_substation(*devices):
    return spur().bus("HV", vn_kv=110).source("HV").trafo("HV", "H", *devices).tie("A", "H")


PLACES = {
    "the tie's own switch": lambda: neighbour().line("A", "H", open_point(**rated())),
    "the tie's far end": lambda: neighbour().line("A", "H", open_point(), disconnector(**rated())),
    "the neighbour's breaker": lambda: spur().line("S", "H", breaker(**rated())).tie("A", "H"),
    "an open coupler": lambda: neighbour().coupler("A", "H", open_point(**rated())),
    "a closed coupler": lambda: neighbour().coupler("H", "K", disconnector(**rated())).tie("A", "K"),
    "a transformer's high side": lambda: other_substation(breaker(**rated(kv=110))),
    "a transformer's low side": lambda: other_substation(None, breaker(**rated())),
}


@pytest.mark.parametrize("place", PLACES)
def test_it_limits_a_restoration_and_is_named(place):
    result = assessed(PLACES[place]())
    assert result.system[["eens_mwh", "eens_rating_mwh"]].tolist() == about([2 * 1 + 0.5 * 3, 0.5 * 3])
    assert result.limits[["element", "name", "limit"]].to_numpy().tolist() == [["switch", "weak", "loading"]]
    (reason,) = events(result, "shed").detail
    assert "loading of switch" in reason

    replay = result.replay("line", 0)
    assert not broken_limits(replay)
    assert replay.load.p_mw[0] == about(1.5)
    if "coupler" not in place:  # runpp merges the buses of a coupler, and so has no current for it.
        assert replay.res_switch.loading_percent.max() == pytest.approx(100, abs=0.01)


def test_runpp_finds_a_coupler_with_an_impedance_at_its_rating():
    sketch = neighbour().coupler("A", "H", open_point(z_ohm=2.0, **rated()))
    replay = assessed(sketch).replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_switch.loading_percent.max() == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("in_ka", [float("nan"), 0.0, 0.2])
def test_a_blank_zero_or_ample_rating_limits_nothing(in_ka):
    result = assessed(neighbour().line("A", "H", open_point(in_ka=in_ka)))
    assert result.system.eens_mwh == about(2 * 1)
    assert result.limits.empty


def test_one_that_the_healthy_network_overloads_is_relaxed():
    result = assessed(spur().line("S", "H", breaker(**rated())).load("H", 3).tie("A", "H"))
    assert result.relaxed_limits[["element", "name"]].to_numpy().tolist() == [["switch", "weak"]]
    assert result.relaxed_limits.relaxed_to[0] == about(200)
    assert result.system.eens_mwh == about(2 * 4)


def test_a_simulation_keeps_to_it():
    net = PLACES["an open coupler"]().net()
    result = rs.simulate(net, years=20, repair="fixed", devices="as-is")
    assert result.system.eens_mwh / result.system.saifi == about(2 * 1 + 0.5 * 3)
    assert result.limits.name.tolist() == ["weak"]
