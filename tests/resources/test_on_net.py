import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from resupply import InputError
from resupply.grid.inputs.curves import read_curves
from resupply.resources import Curve, add_curves, battery_schedule, load_shape, peak_schedule, wind_speeds


@pytest.fixture(scope="module")
def empty():
    return pp.create_empty_network()


@pytest.fixture
def net(empty):
    return pp.pandapowerNet({**empty})


def test_the_engine_reads_what_was_added_and_the_given_net_is_untouched(net):
    wind = wind_speeds(5, 2, years=2)
    added = add_curves(net, {"wind": wind, "peak": peak_schedule((16.5, 20), step_h=0.5)})
    pp.create_sgens(added, [pp.create_bus(added, 11)] * 2, 1.0, curve=["wind", "peak"])
    curves = read_curves(added)
    seen_wind, seen_peak = curves.values[:, curves.p["sgen"]].T
    assert "curves" not in net
    assert curves.step_h == 0.5
    assert (seen_wind == np.repeat(wind.values, 2)).all()
    assert list(np.flatnonzero(seen_peak[-48:])) == list(range(33, 40))


def test_the_nets_own_curves_stay_unless_replaced(net):
    net["curves"] = pd.DataFrame({"time": ["00:00", "12:00"], "homes": [1, 2], "old": [3, 4]})
    added = add_curves(net, {"old": Curve([5, 6, 7], 8)})
    assert added.curve_step_h == 4
    assert added.curves.to_dict("list") == {"homes": [1, 1, 1, 2, 2, 2], "old": [5, 5, 6, 6, 7, 7]}


def test_seasons_stay_together_beside_a_year_of_52_weeks(net):
    net["curves"] = pd.DataFrame({"day": np.arange(8736) // 24})
    added = add_curves(net, {"weather": Curve(np.tile(np.arange(8760) // 24, 3))})
    assert len(added.curves) == 3 * 8736
    assert (added.curves.day == added.curves.weather).all()


def test_a_week_stays_a_week_beside_a_year(net):
    added = add_curves(net, {"week": Curve(np.arange(168)), "year": load_shape([1] * 24, range(12))})
    assert list(added.curves.week) == list(range(168)) * 52


def test_a_charge_moves_evenly_when_its_steps_are_split(net):
    _, soc = battery_schedule(max_e_mwh=1, converter_mw=1, charging_h=(0, 2), discharging_h=(4, 6))
    added = add_curves(net, {"soc": soc, "fine": Curve([1], 0.5)})
    assert list(added.curves.soc[:6]) == [0, 0.25, 0.5, 0.75, 1, 1]


def test_curves_take_the_length_of_simbench_profiles_or_are_refused(net):
    net["profiles"] = {"load": pd.DataFrame({"homes_pload": np.ones(35_136)}), "storage": pd.DataFrame()}
    added = add_curves(net, {"wind": wind_speeds(5, 2, years=1)})
    assert (added.curves.shape, added.curve_step_h) == ((35_136, 1), 0.25)
    with pytest.raises(InputError, match="years=1"):
        add_curves(net, {"wind": wind_speeds(5, 2, years=2)})


def test_bad_curves_are_refused(net):
    with pytest.raises(InputError) as error:
        add_curves(net, {"time": Curve([1]), "pv": [1, 2]})
    assert len(error.value.problems) == 2
    with pytest.raises(InputError, match="rows to repeat together"):
        add_curves(net, {"a": Curve(np.ones(4001)), "b": Curve(np.ones(4003))})


def test_measured_weather_brings_its_own_step():
    series = pd.Series([1.0, 2, 3, 4], pd.date_range("2025-01-01", periods=4, freq="10min"))
    assert Curve.from_series(series).step_h == pytest.approx(1 / 6)
    with pytest.raises(InputError, match="start it at midnight"):
        Curve.from_series(series[1:])
    with pytest.raises(InputError, match="fill its gaps"):
        Curve.from_series(series.drop(series.index[2]))


def test_quarter_hours_do_not_pass_for_hours():
    series = pd.Series(1.0, pd.date_range("2025-01-01", periods=96, freq="15min"))
    assert Curve(series, 0.25).length_h == 24
    with pytest.raises(InputError, match=r"0\.25 h apart; use Curve\.from_series"):
        Curve(series)
