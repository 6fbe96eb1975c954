import numpy as np
import pytest
from scipy import stats

from resupply import InputError
from resupply.resources import tabulated_wind_power, weibull, wind_power, wind_speeds

# Alkuhayli (2012), Table 7.5.
TURBINE = {"cut_in_m_s": 2.5, "rated_m_s": 10.55, "cut_out_m_s": 22.22}


def test_the_published_wind_gives_the_recomputed_parameters():
    assert weibull(4.05, 2.7) == pytest.approx((1.5532, 4.5040), abs=5e-5)


@pytest.mark.parametrize("correlation_h", [0, 6])
def test_speeds_follow_their_distribution_with_or_without_spells(correlation_h):
    speeds = wind_speeds(4.05, 2.7, correlation_h=correlation_h).values
    distribution = stats.weibull_min(1.5532, scale=4.5040)
    assert len(speeds) == 20 * 8760
    assert stats.kstest(speeds[::48], distribution.cdf).pvalue > 0.01
    scores = stats.norm.ppf(distribution.cdf(speeds))
    assert np.corrcoef(scores[:-6], scores[6:])[0, 1] == pytest.approx(np.exp(-1) if correlation_h else 0, abs=0.02)


def test_the_linear_curve():
    speeds = np.array([0, 2.5, 6.525, 10.55, 22.22, 22.3])
    assert wind_power(speeds, **TURBINE) == pytest.approx([0, 0, 0.5, 1, 1, 0])


def test_the_quadratic_curve_is_the_textbook_polynomial_without_its_dip():
    cut_in, rated = 2.5, 10.55
    k, d = ((cut_in + rated) / (2 * rated)) ** 3, (cut_in - rated) ** 2
    a = (cut_in * (cut_in + rated) - 4 * cut_in * rated * k) / d
    b = (4 * (cut_in + rated) * k - (3 * cut_in + rated)) / d
    c = (2 - 4 * k) / d
    speeds = np.linspace(cut_in, rated, 200)
    polynomial = a + b * speeds + c * speeds**2
    assert polynomial.min() < -1e-4
    assert wind_power(speeds, **TURBINE, rise="quadratic") == pytest.approx(np.maximum(polynomial, 0), abs=1e-12)


def test_a_makers_table_is_interpolated_and_gives_nothing_outside():
    power = tabulated_wind_power(np.array([2, 4, 7.5, 25, 26]), table_m_s=[3, 5, 10, 25], table_kw=[20, 200, 2e3, 2e3])
    assert power == pytest.approx([0, 0.055, 0.55, 1, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wind_power(np.ones(2), **TURBINE | {"rated_m_s": 2}), "rise in that order"),
        (lambda: wind_power(np.ones(2), **TURBINE, rise="quadratc"), 'did you mean "quadratic"'),
        (lambda: wind_power(np.array([1, np.nan]), **TURBINE), "nan at position 1"),
        (lambda: tabulated_wind_power(np.ones(2), table_m_s=[5, 3], table_kw=[1, 2]), "rising speeds"),
        (lambda: wind_speeds(4, 2, step_h=7), "divide a day"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
