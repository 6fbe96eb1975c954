import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resupply as rs
from resupply.grid.inputs.curves import read_curves
from resupply.grid.load_states import reduce_curves
from tests.benchmarks.utility import utility_network
from tests.grid.scrambling import scrambled
from tests.judges.sketch import Sketch


@pytest.fixture(scope="module")
def year():
    return utility_network(60)


def states(net, count, **options):
    return reduce_curves(net, read_curves(net), count, **options)


def two_feeders(**curves):
    sketch = Sketch().source("S").line("S", "A").line("S", "B").load("A", 1, curve="a").load("B", 1, curve="b")
    return sketch.curves(**curves).net()


@pytest.mark.parametrize("count", [1, 2, 10, 24])
def test_the_states_keep_the_energy_of_every_curve(year, count):
    reduced = states(year, count)
    assert len(reduced.weights) == count
    assert_allclose(reduced.weights @ reduced.factors, read_curves(year).values.mean(axis=0), rtol=1e-12)


@pytest.mark.parametrize("count", [2, 10])
def test_the_states_rise_to_the_peak(year, count):
    load_mw = states(year, count).factors[:, read_curves(year).p["load"]] @ year.load.p_mw
    assert (np.diff(load_mw) > 0).all()
    assert load_mw[-1] == pytest.approx((year.curves[year.load.curve] @ year.load.p_mw.to_numpy()).max())


@pytest.mark.parametrize("correlation", [-0.8, 0, 0.8])
def test_the_states_keep_the_correlation_between_two_curves(correlation):
    a, b = 5 + np.random.default_rng(1).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], 8760).T
    reduced = states(two_feeders(a=a, b=b), 10)
    covariance = np.cov(reduced.factors[:, 1:].T, aweights=reduced.weights)
    # A mean loses the spread within its state, so some error is left. Sorting by total load would give 1 each time.
    assert covariance[0, 1] / np.sqrt(covariance.diagonal().prod()) == pytest.approx(correlation, abs=0.2)


def test_with_few_steps_each_is_a_state():
    reduced = states(two_feeders(a=[3, 1, 2], b=[1, 1, 5]), 3)
    assert_array_equal(reduced.factors, [[1, 3, 1], [1, 1, 1], [1, 2, 5]])
    assert_allclose(reduced.weights, 1 / 3)


def test_feeders_that_peak_at_different_times_stay_apart_though_their_sum_is_flat():
    reduced = states(two_feeders(a=[1, 3, 2] * 8, b=[3, 1, 2] * 8), 10)
    assert sorted(reduced.factors[:, 1:].tolist()) == [[1, 3], [2, 2], [3, 1]]


def test_sunny_and_dark_hours_stay_apart_under_a_constant_load():
    net = Sketch().source("S").line("S", "A").load("A", 1).sgen("A", 2, curve="sun").curves(sun=[0, 1, 0.5] * 8).net()
    assert sorted(states(net, 10).factors[:, 1]) == [0, 0.5, 1]


@pytest.mark.parametrize("mw", [0, 1])
def test_curves_that_change_nothing(mw):
    net = Sketch().source("S").load("S", mw, curve="a").curves(a=[1, 1 if mw else 2] * 12).net()
    reduced = states(net, 10)
    assert reduced.weights @ reduced.factors[:, 1] == pytest.approx(net.curves.a.mean())


def test_a_given_grouping_is_kept():
    reduced = states(two_feeders(a=[1, 2, 3, 4], b=[0, 0, 0, 6]), 10, state_of_step=np.array([1, 0, 1, 1]))
    assert_allclose(reduced.weights, [0.25, 0.75])
    assert_allclose(reduced.factors[:, 1:], [[2, 0], [8 / 3, 2]])


def test_the_states_depend_on_neither_the_writing_nor_the_scale_of_the_net(year):
    other = scrambled(year, 1)
    other["curves"] = other.curves.iloc[:, ::-1]
    other.load["scaling"] = 0.37
    assert_array_equal(states(other, 10).state_of_step, states(year, 10).state_of_step)


def tight_rbts():
    net = rs.load_network("rbts-bus2")
    net.line["max_i_ka"] *= 0.35
    return net


@pytest.mark.slow
@pytest.mark.parametrize("make", [tight_rbts, lambda: utility_network(52)], ids=["one curve", "three curves"])
def test_the_default_states_come_within_2_percent_of_every_hour_of_a_year(make):
    net = make()
    hourly = rs.assess(net, load_states=8760)
    assert len(hourly.load_states) == len(net["curves"]) >= 8736
    assert hourly.system.eens_rating_mwh > 0.1 * hourly.system.eens_mwh
    assert rs.assess(net, load_states=1).system.eens_mwh != pytest.approx(hourly.system.eens_mwh, rel=0.02)
    assert rs.assess(net).system.eens_mwh == pytest.approx(hourly.system.eens_mwh, rel=0.02)
