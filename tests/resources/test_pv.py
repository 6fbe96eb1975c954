import sys

import numpy as np
import pytest

from resupply import InputError
from resupply.resources import Curve, PvModule, irradiance, pv_power

# Al-Sefri and Al-Shaalan (2019), Table 3.
SHEET = {
    "v_mp_v": 31.12,
    "i_mp_a": 8.85,
    "v_oc_v": 38.45,
    "i_sc_a": 9.52,
    "i_sc_percent_per_k": 0.049,
    "v_oc_percent_per_k": -0.310,
}
# Alkuhayli (2012), Table 7.4.
MONTHS_KWH_M2 = [5.92, 7.16, 8.78, 10.23, 11.11, 11.42, 11.23, 10.50, 9.22, 7.59, 6.17, 5.52]


@pytest.fixture
def module():
    pytest.importorskip("pvlib", reason="the extra pv is not installed")
    return PvModule(**SHEET)


def test_a_clear_day_is_the_published_parabola_whose_integral_is_eight_times_its_top():
    day = irradiance(8, variation=0, years=1, step_h=1 / 60).values[:1440]
    hours = (np.arange(1440) + 0.5) / 60
    assert day == pytest.approx(1000 * np.maximum(-(hours**2) / 36 + 2 * hours / 3 - 3, 0), abs=0.01)


@pytest.mark.parametrize("step_h", [0.25, 1, 8])
def test_each_month_gets_its_insolation_at_any_step(step_h):
    days_kwh = irradiance(MONTHS_KWH_M2, variation=0, years=1, step_h=step_h).values.reshape(365, -1).mean(1) * 0.024
    assert days_kwh[[0, 30, 31, 170, 364]] == pytest.approx([5.92, 5.92, 7.16, 11.42, 5.52])


def test_variation_keeps_the_mean_and_no_year_repeats_another():
    noons = irradiance(6, variation=0.2).values[12::24]
    clear = irradiance(6, variation=0).values[12]
    assert noons.mean() == pytest.approx(clear, rel=4 * 0.2 / np.sqrt(len(noons)))
    assert noons.std() == pytest.approx(0.2 * clear, rel=0.03)
    assert abs(np.corrcoef(noons[:-365], noons[365:])[0, 1]) < 0.05


def test_units_at_one_site_share_its_weather():
    north, again, south = (irradiance(5, years=1, site=site).values for site in ("north", "north", "south"))
    assert (north == again).all()
    assert (north != south).any()


def test_output_is_quadratic_then_linear_then_capped():
    assert pv_power(np.array([-3, 0, 100, 200, 600, 1000, 1400])) == pytest.approx([0, 0, 0.05, 0.2, 0.6, 1, 1])


def test_the_published_insolation_passes_the_rating_at_noon_and_is_capped():
    light = irradiance(MONTHS_KWH_M2, variation=0, years=1, step_h=0.25)
    power = pv_power(light)
    assert light.values.max() > 1400
    assert (power.values.max(), power.step_h) == (1, 0.25)


def test_bad_weather_options_are_refused_together():
    with pytest.raises(InputError) as error:
        irradiance([5, 6], variation=-1, years=0)
    assert len(error.value.problems) == 3


def test_the_module_gives_the_recomputed_power_at_25_and_50_degrees(module):
    assert module.max_power_w(1000, [25, 50]) == pytest.approx([276.1, 250.1], abs=0.05)


def test_the_curves_pass_through_the_data_sheet_and_peak_at_the_maximum_power(module):
    found = module.characteristics()
    conditions = ["irradiance_w_m2", "cell_temperature_c"]
    points = found.points.set_index(conditions)
    assert list(points.loc[(1000, 25), ["i_sc_a", "v_oc_v"]]) == pytest.approx([9.52, 38.45], rel=0.005)
    assert points.i_sc_a[200, 25] == pytest.approx(9.52 / 5, rel=0.01)
    assert points.v_oc_v[1000, 75] == pytest.approx(38.45 * (1 - 50 * 0.0031), rel=0.015)
    assert list(found.curves.groupby(conditions).power_w.max()) == pytest.approx(list(points.p_mp_w), rel=1e-3)
    assert len(found.figure("power_by_temperature").axes[0].lines) == 4


def test_the_sun_warms_the_cells(module):
    # At 1,000 W/m² the cells are 31.25 K above the air, so this air gives the 250.1 W of 50 °C.
    power = module.power(Curve([0, 1000, 1500], 8), Curve([10, 18.75, 0], 8))
    assert power.values == pytest.approx([0, 250.1 / (31.12 * 8.85), 1], abs=3e-4)
    with pytest.raises(InputError, match="same steps"):
        module.power(Curve([0, 1000]), Curve([10]))


def test_an_impossible_data_sheet_is_refused():
    with pytest.raises(InputError, match="outside the curve"):
        PvModule(**SHEET | {"v_mp_v": 40})


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    with pytest.raises(InputError, match=r"resupply\[pv\]"):
        PvModule(**SHEET).max_power_w(1000)
