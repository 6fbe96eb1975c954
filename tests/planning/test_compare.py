"""Present values against sums on paper, and options against the same baseline."""

from copy import deepcopy

import pandapower as pp
import pandapower.networks as pn
import pytest

import resupply as rs
from tests.judges.reading import about
from tests.judges.sketch import Sketch, breaker, disconnector


def spur(repair_h, **line):
    """1 MW is off once a year, at 10 a kWh: each hour of the repair costs 10,000."""
    return (
        Sketch()
        .source("S")
        .line("S", "A", breaker(), rate=1, repair_h=repair_h, **line)
        .load("A", 1)
        .prices(residential=10)
        .net()
    )


def compared(**options):
    return rs.compare(spur(5), {"quick": spur(2)}, devices="as-is", **options)


def test_benefits_and_opex_fall_at_the_end_of_each_year():
    table = compared(capex={"quick": 1e5}, opex_per_year={"quick": 5e3}, years=10, discount_rate=0.1).table
    annuity = (1 - 1.1**-10) / 0.1
    row = table.loc["quick"]
    assert row.npv == pytest.approx(25e3 * annuity - 1e5)
    assert row.benefit_cost_ratio == pytest.approx(30e3 * annuity / (1e5 + 5e3 * annuity))
    assert (row.payback_years, row.saidi_h, row.saidi_h_change, row.eic_change) == pytest.approx((4, 2, -3, -30e3))
    assert table.loc["baseline"][["saidi_h", "npv"]].tolist() == [5, 0]


@pytest.mark.parametrize(
    ("life_years", "cost", "payback_years"),
    [
        (8, 1 + 1.05**-8 + 1.05**-16 - 0.5 * 1.05**-20, 2),
        (40, 1 - 0.5 * 1.05**-20, 2),
        (10, 1 + 1.05**-10, 2),
        (1.5, None, None),
    ],
)
def test_what_wears_out_is_bought_again_and_what_is_left_is_salvaged(life_years, cost, payback_years):
    row = compared(capex={"quick": 6e4}, life_years={"quick": life_years}).table.loc["quick"]
    cost = cost or sum(1.05 ** (-1.5 * turn) for turn in range(14)) - 1.05**-20 / 1.5
    assert row.npv == pytest.approx(3e4 * (1 - 1.05**-20) / 0.05 - 6e4 * cost)
    assert row.payback_years == pytest.approx(payback_years or float("inf"))


def test_the_load_grows_from_the_second_year():
    result = compared(load_growth=0.03, years=5)
    assert result.table.npv["quick"] == pytest.approx(
        sum(3e4 * 1.03 ** (year - 1) / 1.05**year for year in range(1, 6))
    )
    assert result.overloads.empty


def test_growth_meets_the_limits_year_by_year():
    """The tie carries 1.2 MW of A for 4 h. A's own line is overloaded in the fifth year."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=5, mw=1.4).load("A", 1)
    net = sketch.prices(residential=10).net()
    result = rs.compare(net, {"tie": sketch.tie("A", "S", mw=1.2).net()}, years=6, load_growth=0.1, devices="as-is")
    saved = [4e4 * min(1.1 ** (year - 1), 1.2) / 1.05**year for year in range(1, 7)]
    assert result.table.npv["tie"] == about(sum(saved))
    assert result.overloads[["option", "year", "element_index"]].to_numpy().tolist() == [
        ["baseline", 5, 0],
        ["tie", 5, 0],
    ]
    assert "baseline in year 5" in result.summary()


def test_what_contracts_cost_is_taken_off_the_benefit():
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=5).tie("A", "S", mw=0.5)
    net = sketch.load("A", 1).prices(residential=10).net()
    option = deepcopy(net)
    option.load[["interruptible_share", "interruptible_cost_per_kwh"]] = 0.5, 2.0
    table = rs.compare(net, {"contract": option}, years=1, discount_rate=0, devices="as-is").table
    assert table.npv["contract"] == about(4 * 500 * (10 - 2))


def test_one_more_switch_keeps_all_those_that_were_added():
    net = pn.case33bw()
    option = deepcopy(net)
    pp.create_switch(option, 5, 5, "l", type="CB")
    table = rs.compare(
        net, {"switch": option, "assessed": rs.assess(net, power_flow=False).network}, power_flow=False
    ).table
    assert table.eens_mwh["switch"] < table.eens_mwh["baseline"] == table.eens_mwh["assessed"]
    alone = rs.assess(option, power_flow=False)
    assert alone.system.eens_mwh > 5 * table.eens_mwh["baseline"]
    assert "keep others from being added" in alone.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capex": {"quik": 1}}, 'did you mean "quick"'),
        ({"capex": 5}, "give it by option"),
        ({"capex": {"quick": -1}}, 'capex of "quick"'),
        ({"life_years": {"quick": 0}}, "life_years"),
        ({"discount_rate": 5}, "5 % is 0.05"),
        ({"years": 0}, "years"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rs.InputError, match=message):
        compared(**options)


def test_a_bad_net_is_named_by_its_option():
    with pytest.raises(rs.InputError, match=r'option "wrong": line 0 .*repair_time_h is -2'):
        rs.compare(spur(5), {"wrong": spur(-2)})
