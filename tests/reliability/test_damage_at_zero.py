"""A damage point at 0 hours: the cost of being interrupted at all. Here it is 3 a kW, and each hour adds 2."""

import pandas as pd
import pytest

import resupply as rs
from tests.judges.reading import about, assessed
from tests.judges.sketch import Sketch, breaker, disconnector

POINTS = {0: 3, 1: 5}


def spur(switching_h=1.0, points=POINTS):
    """A fault a year takes A's 2 MW off until the repair after 4 h, or until a tie closes. B is never interrupted."""
    sketch = Sketch().source("S").line("S", "A", breaker(switching_h), disconnector(switching_h), rate=1).load("A", 2)
    return sketch.line("S", "B", breaker()).load("B", 7).damage(residential=points)


CASES = {
    "until the repair": (spur, 2000 * (3 + 2 * 4)),
    "until a tie closes": (lambda: spur().tie("A", "B"), 2000 * (3 + 2 * 1)),
    "for no time": (lambda: spur(0.0).tie("A", "B", 0.0), 2000 * 3),
    "half until the repair": (lambda: spur().tie("A", "B", mw=1), 1000 * (3 + 2 * 1) + 1000 * (3 + 2 * 4)),
    "after storage is empty": (lambda: spur().storage("A", standby_mwh=6.0), 2000 * (3 + 2 * 1)),
    "with a point of no cost": (lambda: spur(points={0: 0, 1: 5}), 2000 * 5 * 4),
}


@pytest.mark.parametrize("case", CASES)
def test_each_interruption_pays_it_once(case):
    make, cost = CASES[case]
    result = assessed(make())
    assert result.load_points.lpic.tolist() == about([cost, 0])
    assert result.explain("line", 0).loads.cost.sum() == about(cost)

    simulated = rs.simulate(make().net(), years=20, repair="fixed", devices="as-is").load_points
    faults = simulated.lpif[0] + simulated.lpmf[0]
    assert faults > 0
    assert simulated.lpic.tolist() == about([faults * cost, 0])


def test_a_simulation_charges_it_on_the_power_of_the_hour():
    """The curve halves the load, all day."""
    net = spur(0.0).tie("A", "B", 0.0).curves(half=[0.5] * 24).net()
    net.load["curve"] = "half"
    system = rs.simulate(net, years=20, repair="fixed", devices="as-is").system
    assert system.eic / (2 * system.maifi) == about(1000 * 3)


def test_load_that_storage_carries_throughout_does_not_pay_it():
    assert assessed(spur().storage("A", standby_mwh=9.0)).system.eic == 0


def test_storage_is_sized_for_the_whole_outage_to_save_it():
    """A kWh saves 2 a year and costs 2.5, but the last one saves 3 a kW too: 22,000 in all, for 20,000."""
    sizing = rs.size_storage(spur().net(), sites=[1], cost_per_kwh_year=2.5, devices="as-is")
    assert sizing.capacities_mwh.tolist() == about([8])


@pytest.mark.parametrize("name", ["case.json", "folder"])
def test_it_is_saved_and_read_back(name, tmp_path):
    net = rs.load_network(rs.save_network(spur().net(), tmp_path / name))
    assert rs.assess(net, devices="as-is").system.eic == about(2000 * (3 + 2 * 4))


@pytest.mark.parametrize("name", ["damage.csv", "data.xlsx"])
def test_it_is_read_from_a_table(name, tmp_path):
    table = pd.DataFrame({"sector": "residential", "duration_h": [2, 0], "cost_per_kw": [8, 6]})
    if name.endswith(".csv"):
        table.to_csv(tmp_path / name, index=False)
    else:
        table.to_excel(tmp_path / name, sheet_name="damage", index=False)
    net = spur().net()
    del net["damage"]
    net = rs.load_network(net, data=tmp_path / name)
    assert rs.assess(net, devices="as-is").system.eic == about(2000 * (6 + 1 * 4))


@pytest.mark.parametrize(("points", "column"), [({0: 3}, "duration_h"), ({0: 6, 1: 5}, "cost_per_kw")])
def test_it_can_be_neither_the_only_point_nor_the_dearest(points, column):
    with pytest.raises(rs.InputError, match=column):
        assessed(spur(points=points))
