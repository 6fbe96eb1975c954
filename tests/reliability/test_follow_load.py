"""`follow_load`, against a closed form and against the simulation."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import resupply as rs
from tests.judges.feeders import feeder_network
from tests.judges.limits import broken_limits
from tests.judges.sketch import Sketch, breaker, disconnector

INDICES = ["saifi", "saidi_h", "eens_mwh", "eic"]


def evening_peak():
    """A takes 4 MW for 6 h a day, and 2 MW otherwise. After 1 h of a 4 h repair, a tie gives it up to 3 MW."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=4)
    net = sketch.line("S", "H", breaker()).tie("A", "H", mw=3).load("A", 4).net()
    net["curves"] = pd.DataFrame({"day": [0.5] * 18 + [1.0] * 6})
    net.load["curve"] = "day"
    return net


def test_a_peak_that_comes_during_the_repair_is_one_more_interruption():
    held, moving = (rs.assess(evening_peak(), devices="as-is", follow_load=on).system for on in (False, True))
    # The peak begins within the 3 h on the tie for 3 starts in 24, and then takes a quarter of A off again.
    assert (held.saifi, moving.saifi) == pytest.approx((1.0, 1 + 3 / 24 / 4), rel=1e-3)
    # Either way, 1 h at the mean load is lost, and 1 MW for a quarter of the other 3 h.
    assert (held.eens_mwh, moving.eens_mwh) == pytest.approx((2.5 + 0.75, 2.5 + 0.75), rel=1e-3)
    assert moving.eens_rating_mwh == pytest.approx(0.75, rel=5e-3)


def test_explain_and_replay_follow_the_load():
    result = rs.assess(evening_peak(), devices="as-is", follow_load=True)
    timeline = result.explain("line", 0, state=15).timeline
    loads = timeline[timeline.element == "load"]
    assert list(zip(loads.time_h, loads.action, strict=True)) == [
        (0, "interrupted"),
        (1, "restored"),
        (3, "shed"),
        (4, "restored"),
    ]
    assert result.explain("line", 0, state=15).loads.ens_mwh.sum() == pytest.approx(2 + 1, rel=2e-3)
    replay = result.replay("line", 0, state=15)
    assert replay.load.p_mw.sum() == pytest.approx(3, rel=2e-3)
    assert not broken_limits(replay)


def test_it_changes_nothing_where_no_limit_binds():
    net = rs.load_network("meshed-86")
    held, moving = (rs.assess(net, power_flow=False, follow_load=on).system for on in (False, True))
    assert moving.to_numpy() == pytest.approx(held.to_numpy())


def with_curves(seed, days, battery_mwh=0.0):
    net = feeder_network(seed, 40, remote_share=0.2)
    rng = np.random.default_rng(seed)
    hours = np.arange(24 * days)
    weather = np.repeat(rng.uniform(0.85, 1.0, days), 24)
    curves = {
        name: weather * (0.7 + 0.3 * np.cos((hours - peak) * np.pi / 12)) for name, peak in (("a", 19), ("b", 12))
    }
    net["curves"] = pd.DataFrame(curves) / weather.max()
    net["curve_step_h"] = 1.0
    net.load[["p_mw", "q_mvar"]] *= 1.3  # The curves seldom peak together.
    net.load["curve"] = rng.choice(["a", "b"], len(net.load))
    net.line["failure_rate_per_km_year"] /= 4  # So that outages seldom overlap.
    if battery_mwh:
        pp.create_storage(net, net.load.bus.iloc[9], 0.0, 0.0, standby_mwh=battery_mwh)
    return net


@pytest.mark.parametrize(
    ("network", "years"),
    [
        (lambda: with_curves(1, days=1), 10_000),
        pytest.param(lambda: rs.load_network("meshed-86"), 10_000, marks=pytest.mark.slow),
        pytest.param(lambda: with_curves(2, days=30), 4_000, marks=pytest.mark.slow),
        pytest.param(lambda: with_curves(3, days=1, battery_mwh=1.0), 3_000, marks=pytest.mark.slow),
    ],
    ids=["a day", "meshed-86", "a month", "a battery"],
)
def test_it_agrees_with_the_simulation(network, years):
    net = network()
    ours = rs.assess(net, follow_load=True).system
    simulated = rs.simulate(net, years=years, repair="fixed").years[INDICES]
    print((ours[INDICES] / simulated.mean() - 1).map("{:+.1%}".format).to_dict())
    assert ours.eens_rating_mwh + ours.eens_voltage_mwh > 0.03 * ours.eens_mwh, "the limits must bind"
    assert (abs(ours[INDICES] - simulated.mean()) <= 0.03 * simulated.mean() + 3 * simulated.sem()).all()
