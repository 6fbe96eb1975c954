import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from resupply import InputError
from resupply.grid.inputs.curves import CONSTANT, NO_CURVE, read_curves
from resupply.grid.inputs.time_steps import step_hours
from tests.judges.sketch import Sketch


def table(times=None, rows=None, index=None):
    rows = rows or len(index if times is None else times)
    return pd.DataFrame({"day": np.linspace(0, 1, rows)} | ({} if times is None else {"time": times}), index)


def quarters(start="2025-01-01", periods=96, **options):
    return pd.date_range(start, periods=periods, freq="15min", **options)


def test_each_element_follows_the_curve_that_it_names():
    sketch = Sketch().load("A", 1, curve="b").load("A", 1).sgen("A", 1, curve=" a ").storage("A", soc_curve="a")
    curves = read_curves(sketch.storage("A").curves(12, b=[3, 4], unused=[np.nan, 0], a=[0.1, 0.2]).net())
    assert curves.step_h == 12
    assert_array_equal(curves.values[:, curves.p["load"]], [[3, 1], [4, 1]])
    assert_array_equal(curves.q["load"], curves.p["load"])
    assert_array_equal(curves.values[:, curves.p["sgen"][0]], [0.1, 0.2])
    assert list(curves.soc) == [curves.p["sgen"][0], NO_CURVE]


def test_a_net_without_curves_has_one_constant_step():
    curves = read_curves(Sketch().load("A", 1).net())
    assert (curves.values.tolist(), list(curves.p["load"])) == ([[1.0]], [CONSTANT])


def test_curves_may_be_named_by_numbers():
    net = Sketch().load("A", 1, curve=7).load("A", 1).net()
    net["curves"] = pd.DataFrame({7: np.arange(24.0)})
    assert read_curves(net).values[5, 1] == 5


def with_profiles():
    net = Sketch().load("A", 1, profile="H0").load("A", 1, profile="H0").sgen("A", 1, profile="PV").net()
    load, renewables = pd.DataFrame({"H0_pload": [1, 2], "H0_qload": [3, 4]}), pd.DataFrame({"PV": [5, 6]})
    net["profiles"] = {"load": load, "renewables": renewables}
    return net


def test_simbench_profiles_and_a_curve_that_goes_before_one():
    net = with_profiles()
    net.load["curve"], net["curves"], net["curve_step_h"] = [None, "own"], pd.DataFrame({"own": [7, 8]}), 0.25
    curves = read_curves(net)
    assert curves.step_h == 0.25
    assert_array_equal(curves.values[0, [*curves.p["load"], *curves.q["load"]]], [1, 7, 3, 7])
    assert_array_equal(curves.values[0, [*curves.p["sgen"], *curves.q["sgen"]]], [5, 1])
    net["curve_step_h"] = 12
    with pytest.raises(InputError, match="differ in length or step"):
        read_curves(net)


@pytest.mark.parametrize(
    ("sketch", "words"),
    [
        (
            Sketch().load("A", 1, curve="day"),
            r'curve is "day", which the curves table lacks; add it to net\["curves"\]',
        ),
        (Sketch().load("A", 1, curve="day").curves(day=[1, np.nan]), 'curves row 1: "day" is blank'),
        (Sketch().storage("A", soc_curve="soc").curves(soc=[0.5, 80]), "state of charge from 0 to 1"),
        (Sketch().load("A", 1, curve="day").curves(0, day=[1, 2]), "curve_step_h is 0"),
    ],
)
def test_wrong_curves_are_named(sketch, words):
    with pytest.raises(InputError, match=words):
        read_curves(sketch.net())


@pytest.mark.parametrize("rows", [24, 168, 8736, 8760, 8784])
def test_the_lengths_that_are_taken_as_hours(rows):
    assert step_hours(table(rows=rows), None) == 1


@pytest.mark.parametrize(
    "curves",
    [
        table(quarters()),
        table(quarters(periods=24)),
        table(quarters("2025-01-01 00:15")),
        table(quarters().astype(str)),
        table(quarters().strftime("%d.%m.%Y %H:%M")),
        table(quarters().strftime("%H:%M")),
        table(quarters(tz="Europe/Berlin").astype(str)),
        table(quarters(periods=35040, tz="Europe/Berlin").tz_localize(None)),
        table(index=quarters()),
        table(index=quarters().to_period()),
        table(index=quarters() - quarters()[0]),
    ],
)
def test_the_step_comes_from_the_times(curves):
    assert step_hours(curves, None) == 0.25


@pytest.mark.parametrize("curves", [table(quarters(periods=24)), table(index=quarters(periods=24))])
def test_the_step_survives_pandapowers_json(curves):
    net = Sketch().load("A", 1, curve="day").net()
    net["curves"] = curves
    assert read_curves(pp.from_json_string(pp.to_json(net))).step_h == 0.25


@pytest.mark.parametrize(
    ("curves", "stated_h", "words"),
    [
        (table(rows=96), None, "step of its 96 rows is unknown"),
        (table(quarters().delete(10)), None, "02:45:00 follows 2025-01-01 02:15:00 in row 10"),
        (table(quarters()[::-1]), None, "rising times"),
        (table(quarters("2025-01-01 06:00")), None, "start the table at midnight"),
        (table(["00:00", "noon"]), None, '"noon" in row 1'),
        (table(quarters()), 1, "0.25 h apart"),
        (table(rows=24), "1h", 'curve_step_h is "1h"'),
    ],
)
def test_a_step_is_never_guessed(curves, stated_h, words):
    with pytest.raises(InputError, match=words):
        step_hours(curves, stated_h)
