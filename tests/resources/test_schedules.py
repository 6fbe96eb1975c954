import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resupply import InputError
from resupply.resources import battery_schedule, load_shape, peak_schedule


def test_load_is_the_hours_weight_times_the_months():
    year = load_shape(np.arange(24), np.arange(1, 13)).values
    assert len(year) == 8760
    assert list(year[[5, 31 * 24 - 1, 31 * 24 + 5, 8759]]) == [5, 23, 10, 23 * 12]


def test_a_peak_may_run_past_midnight():
    assert list(np.flatnonzero(peak_schedule((16, 20)).values)) == [16, 17, 18, 19]
    assert list(np.flatnonzero(peak_schedule((23.5, 1), step_h=0.5).values)) == [0, 1, 47]


def test_the_published_battery_draws_150_kw_for_four_hours():
    # Alkuhayli (2012), section 2.4: 0.75 MWh and 0.3 MW. Cycling 0.6 MWh leaves 0.15.
    power, soc = battery_schedule(
        max_e_mwh=0.75, min_e_mwh=0.15, converter_mw=0.3, charging_h=(2, 6), discharging_h=(16, 20)
    )
    assert 0.3 * power.values == pytest.approx([0] * 2 + [0.15] * 4 + [0] * 10 + [-0.15] * 4 + [0] * 4)
    assert soc.values[[2, 4, 6, 16, 18, 20]] == pytest.approx([0.2, 0.6, 1, 1, 0.6, 0.2])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    hours=st.lists(st.integers(0, 23), min_size=4, max_size=4, unique=True).map(sorted),
    turn=st.integers(0, 3),
    converter_mw=st.floats(0.01, 5),
    min_e_mwh=st.floats(0, 2),
    efficiency=st.floats(0.5, 1),
)
def test_the_charge_follows_the_power_within_the_limits(hours, turn, converter_mw, min_e_mwh, efficiency):
    a, b, c, d = np.roll(hours, turn)
    power, soc = battery_schedule(
        max_e_mwh=2,
        min_e_mwh=min_e_mwh,
        converter_mw=converter_mw,
        charging_h=(a, b),
        discharging_h=(c, d),
        round_trip_efficiency=efficiency,
    )
    power_mw, charge_mwh = converter_mw * power.values, 2 * soc.values
    stored_mwh = power_mw * np.sqrt(efficiency) ** np.sign(power_mw)
    assert np.roll(charge_mwh, -1) == pytest.approx(charge_mwh + stored_mwh, abs=1e-9)
    assert charge_mwh.max() == pytest.approx(2)
    # One of the two limits binds, and neither is passed.
    assert min(charge_mwh.min() - min_e_mwh, 1 - np.abs(power.values).max()) == pytest.approx(0, abs=1e-9)


def test_bad_windows_are_refused():
    with pytest.raises(InputError, match="overlap"):
        battery_schedule(max_e_mwh=1, converter_mw=1, charging_h=(22, 6), discharging_h=(5, 8))
    with pytest.raises(InputError, match="whole steps"):
        peak_schedule((16.5, 20))
