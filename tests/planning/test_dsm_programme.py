import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from resupply.grid.inputs.curves import read_curves
from resupply.planning.dsm.programme import Programme, shift_days
from tests.judges.sketch import Sketch


@pytest.mark.parametrize(
    ("share", "expected"),
    [
        (0.0, [2, 4, 10, 8]),
        (0.1, [3, 4, 9, 8]),
        (0.3, [5, 5, 7, 7]),  # 3 + 1 are clipped: 2 raise the lowest step to the next, and 2 raise both.
        (0.4, [6, 6, 6, 6]),
        (1.0, [6, 6, 6, 6]),
    ],
)
def test_the_peak_is_clipped_and_fills_the_valley_until_the_day_is_flat(share, expected):
    assert_allclose(shift_days(np.array([[2.0, 4, 10, 8]]), share), [expected])


@pytest.mark.parametrize("share", [0.02, 0.15, 0.35])
def test_each_day_keeps_its_energy_and_is_clipped_at_its_own_peak(share):
    days = np.random.default_rng(1).random((20, 24)) * np.arange(1, 21)[:, None]
    shifted = shift_days(days, share)
    assert_allclose(shifted.sum(axis=1), days.sum(axis=1), rtol=1e-13)
    for day, ours in zip(days, shifted, strict=True):
        ceiling = (1 - share) * day.max()
        floor = brentq(lambda level, day, ceiling: (day.clip(level, ceiling) - day).sum(), 0, ceiling, (day, ceiling))
        assert_allclose(ours, day.clip(floor, ceiling), rtol=1e-9)


def test_days_without_a_peak_stay():
    days = np.array([[0.0, 0, 0], [3, 3, 3], [-2, -1, -3]])
    assert_allclose(shift_days(days, 0.2), days)


def powers(net, table, which="p"):
    curves = read_curves(net)
    return curves.values[:, getattr(curves, which)[table]].T


def test_only_the_chosen_loads_shift_though_others_follow_the_same_curve():
    sketch = Sketch().load("A", 1, curve="a").load("A", 1, curve="a").load("A", 1).load("A", 1, curve="a shifted")
    net = sketch.sgen("A", 1, curve="a").curves(12, **{"a": [2, 10, 5, 1], "a shifted": [7, 7, 7, 1]}).net()
    changed = Programme(shifting=0.2).applied(net, np.array([True, False, True, False]))
    assert_allclose(powers(changed, "load"), [[4, 8, 4, 2], [2, 10, 5, 1], [1, 1, 1, 1], [7, 7, 7, 1]])
    assert_allclose(powers(changed, "load", "q"), powers(changed, "load"))
    assert_allclose(powers(changed, "sgen"), [[2, 10, 5, 1]])
    assert_allclose(powers(net, "load")[0], [2, 10, 5, 1])


def test_a_simbench_profile_shifts_its_reactive_power_too():
    net = Sketch().load("A", 1, profile="H0").load("A", 1, profile="H0").net()
    net["profiles"] = {"load": pd.DataFrame({"H0_pload": np.repeat([2, 10], 48), "H0_qload": np.repeat([2, 4], 48)})}
    changed = Programme(shifting=0.2).applied(net, np.array([True, False]))
    assert_allclose(powers(changed, "load")[:, [0, -1]], [[4, 8], [2, 10]])
    assert_allclose(powers(changed, "load", "q")[:, [0, -1]], [[3, 3], [2, 4]])
    assert list(net.profiles["load"]) == ["H0_pload", "H0_qload"]


def test_conservation_scales_the_chosen_loads_and_ratings_change_only_limits():
    sketch = Sketch().trafo("H", "S").line("S", "A", max_loading_percent=80).line("A", "B")
    net = sketch.load("A", 1, scaling=0.5).load("B", 1).net()
    changed = Programme(conservation=0.1, ratings=1.5).applied(net, np.array([True, False]))
    assert_allclose(changed.load.scaling, [0.45, 1])
    assert_allclose([*changed.line.max_loading_percent, *changed.trafo.max_loading_percent], [120, 150, 150])
    for table in ("line", "trafo"):
        others = net[table].columns.difference(["max_loading_percent"])
        pd.testing.assert_frame_equal(changed[table][others], net[table][others])
