import numpy as np
import pandas as pd
import pytest
from scipy import stats

from resupply import InputError
from resupply.customers import Hourly
from resupply.customers.hourly import clipping_notes, sample
from resupply.resources import Curve

# Each has a mean of 2 and a deviation of 1.
LOGNORMAL = stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25))
WEIBULL = stats.weibull_min(2.10135, scale=2.25813)


@pytest.mark.parametrize(
    ("family", "judge"), [("normal", stats.norm(2, 1)), ("lognormal", LOGNORMAL), ("weibull", WEIBULL)]
)
def test_draws_follow_the_family_with_that_mean_and_deviation(family, judge):
    assert (judge.mean(), judge.std()) == pytest.approx((2, 1), abs=1e-4)
    drawn = sample(Hourly(2, 1, family=family), np.random.default_rng(1), 1000).ravel()
    assert stats.kstest(drawn, judge.cdf).pvalue > 0.01


def test_weibull_parameters_give_their_moments():
    wind, judge = Hourly.weibull(shape=1.65, scale=4.22), stats.weibull_min(1.65, scale=4.22)
    assert (wind.mean[7], wind.std[7]) == pytest.approx((judge.mean(), judge.std()))


def test_a_fit_finds_each_hours_family_and_moments_and_the_spells():
    random = np.random.default_rng(2)
    scores = random.standard_normal(24 * 3000)
    for at in range(1, len(scores)):
        scores[at] = 0.8 * scores[at - 1] + 0.6 * scores[at]
    shares = stats.norm.cdf(scores).reshape(-1, 3)
    values = np.column_stack(
        [stats.norm(5, 1).ppf(shares[:, 0]), LOGNORMAL.ppf(shares[:, 1]), WEIBULL.ppf(shares[:, 2])]
    )
    fitted = Hourly.fit(Curve(values.ravel()))
    assert fitted.family == ("normal", "lognormal", "weibull") * 8
    assert fitted.mean == pytest.approx([5, 2, 2] * 8, abs=0.08)
    assert fitted.std == pytest.approx(np.ones(24), abs=0.1)
    assert fitted.correlation_h == pytest.approx(-1 / np.log(0.8), rel=0.05)


def test_a_fit_averages_quarter_hours_and_keeps_the_dark_hours_dark():
    times = pd.date_range("2025-06-01", periods=96 * 10 + 5, freq="15min")
    light = pd.Series(np.where(times.hour == 12, times.minute + times.day, 0.0), times)
    fitted = Hourly.fit(light, family="weibull")
    assert (fitted.mean[12], fitted.std[12]) == pytest.approx((22.5 + 5.5, np.arange(10).std(ddof=1)))
    assert set(np.flatnonzero(sample(fitted, np.random.default_rng(1), 3)) % 24) == {12}


def test_a_mean_that_clipping_would_move_is_reported():
    # The mean of max(X, 0) for N(1, 1) is 1.0833.
    assert "8.3%" in next(clipping_notes("load", Hourly(1, 1)))
    assert not list(clipping_notes("load", Hourly(1, 1, family="lognormal")))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Hourly([1] * 23), "give 1 or 24"),
        (lambda: Hourly(1, -1), "std has -1"),
        (lambda: Hourly(1, family="gauss"), "choose from normal"),
        (lambda: Hourly(0, 1, family="lognormal"), "mean above 0"),
        (lambda: Hourly.fit(Curve(np.ones(100))), "7 days or more"),
        (lambda: Hourly.fit(Curve(np.ones(100), 24)), "divide an hour"),
        (lambda: Hourly.fit([1, 2, 3]), r"use Curve\(values, step_h\)"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
