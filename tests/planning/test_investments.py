"""Each action of a plan, its money and its bad input, on networks that can be worked out on paper."""

import numpy as np
import pandas as pd
import pytest

import resupply as rs
from resupply.planning.investment import selection
from tests.judges.overhead import overhead_network
from tests.judges.reading import about
from tests.judges.sketch import Sketch, breaker

ANNUITY = (1 - 1.05**-20) / 0.05
TIE = {"action": "add_tie", "bus": 2, "to_bus": 3, "length_km": 2, "std_type": "NA2XS2Y 1x95 RM/25 6/10 kV"}


def feeders():
    """The line to A fails once a year for 5 h, and takes B with it. A MW that is off for an hour costs 10,000."""
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=5).line("A", "B").line("S", "C", breaker())
    return sketch.load("A", 1).load("B", 2).load("C", 1).prices(residential=10)


def planned(rows, net=None, **options):
    return rs.plan_investments(net or feeders().net(), pd.DataFrame(rows), devices="as-is", **options)


def test_a_tie_and_a_disconnector_that_pay_only_together():
    rows = [
        {"name": "tie", **TIE, "capex_per_km": 1e5},
        {"name": "switch", "action": "add_switch", "element_index": 1, "capex": 1e4},
    ]
    plan = planned(rows)
    assert plan.npv == pytest.approx(2 * 4 * 1e4 * ANNUITY - 2.1e5)
    assert plan.candidates.present_benefit.tolist() == about([0, 0])
    assert plan.chosen.place.tolist() == ['line 1 ("A-B") at bus 1', 'bus 2 ("B") to bus 3 ("C")']
    assert plan.network.switch.closed.tolist() == [True, True, True, False, False]
    assert rs.assess(plan.network).system.equals(plan.assessment.system)
    assert planned(rows, budget=2e5).chosen.empty


def test_rows_of_one_name_are_one_measure_and_each_has_its_own_life():
    rows = [{**TIE, "capex": 2e5}, {"action": "add_switch", "capex": 1e4, "life_years": 10, "opex_per_year": 500}]
    plan = planned(
        [row | {"name": name} for row, name in zip(rows, ["a loop", "a\N{NO-BREAK SPACE} loop"], strict=True)]
    )
    assert plan.chosen[["action", "capex"]].to_numpy().tolist() == [["add_tie, add_switch", 2.1e5]]
    assert plan.npv == pytest.approx((8e4 - 500) * ANNUITY - 2e5 - 1e4 * (1 + 1.05**-10))


@pytest.mark.parametrize(
    ("row", "saved_mwh"),
    [
        ({"action": "set", "element": "line", "column": "repair_time_h", "value": 2}, 3 * 3),
        ({"action": "add_generator", "bus": 2, "island_mw": 1.5, "island_start_h": 0}, 0),
        ({"action": "add_storage", "standby_mw": 2, "standby_mwh": 8}, 8),
        ({"action": "dsm", "conservation": 0.2}, 0.2 * 15),
        ({"action": "dsm", "feeder": "S-A", "conservation": 0.2}, 0.2 * 15),
        ({"action": "dsm", "feeder": "0.0", "conservation": 0.2}, 0.2 * 15),
    ],
    ids=["set", "a generator that cannot be parted from the fault", "storage", "dsm", "dsm by name", "by 0.0"],
)
def test_each_action_is_taken_where_it_saves_most(row, saved_mwh):
    plan = planned([{"name": "it", "capex": 1000} | row], budget=1000)
    assert plan.npv == about(max(saved_mwh * 1e4 * ANNUITY - 1000, 0))


def test_a_generator_carries_what_a_switch_parts_from_the_fault():
    generator = {
        "name": "diesel",
        "action": "add_generator",
        "bus": 2,
        "island_mw": 1.5,
        "island_start_h": 2,
        "capex_per_kw": 10,
    }
    plan = planned([generator, {"name": "switch", "action": "add_switch", "capex": 1000}])
    assert plan.npv == about(1.5 * 3 * 1e4 * ANNUITY - 16_000)


def test_a_larger_conductor_gets_its_types_rating():
    sketch = (
        Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1, repair_h=5).tie("A", "S", mw=1).load("A", 2)
    )
    row = {
        "name": "cable",
        "action": "set",
        "element": "line",
        "column": "std_type",
        "value": TIE["std_type"],
        "capex_per_km": 100,
    }
    assert planned([row], sketch.prices(residential=10).net()).npv == about(4e4 * ANNUITY - 100)


BATTERY = {"name": "battery", "action": "add_storage", "bus": 2, "capex_per_kw": 100, "capex_per_kwh": 50}


def test_the_swarm_sizes_the_battery_and_its_converter():
    """A kW for 5 h saves 50 a year, and costs 350."""
    assert planned([BATTERY]).chosen[["standby_mw", "standby_mwh"]].iloc[0].tolist() == pytest.approx([2, 10], rel=0.01)
    short = planned([BATTERY], budget=4e5)
    assert short.chosen.capex.sum() <= 4e5
    assert short.npv == pytest.approx(4e5 / 350 * 50 * ANNUITY - 4e5, rel=0.01)


@pytest.mark.slow
def test_a_battery_beside_another_measure_does_not_grow_past_its_best_size_with_the_budget():
    """With 30 % of the load saved, 70 % of the battery is enough."""
    rows = [BATTERY, {"name": "saving", "action": "dsm", "conservation": 0.3, "capex": 1000}]
    plans = [planned(rows, budget=budget) for budget in (4e5, 5e5, 6e5, 6.9e5)]
    assert [plan.npv for plan in plans] == sorted(plan.npv for plan in plans)
    assert plans[-1].chosen.standby_mwh.max() == pytest.approx(7, rel=0.01)


def test_a_battery_that_does_not_pay_gets_the_price_at_which_it_would():
    plan = planned(
        [BATTERY | {"capex_per_kwh": 500}, {"name": "saving", "action": "dsm", "conservation": 0.1, "capex": 1e6}]
    )
    by_name = plan.candidates.groupby("name").first()
    assert by_name.break_even_per_kwh["battery"] == pytest.approx(10 * ANNUITY, rel=0.01)
    assert by_name.break_even_capex["saving"] == pytest.approx(1.5e4 * ANNUITY)
    assert plan.summary().count("would pay") == 2


def test_size_storage_sizes_the_converter_too():
    """Half of the load at the bus is worth 50 a kW-year, and the other half 5. A kW with its 5 kWh costs 15."""
    sketch = feeders().load("B", 2, sector="cheap").prices(residential=10, cheap=1).storage("C", standby_mwh=1)
    sizing = rs.size_storage(sketch.net(), sites=[2], cost_per_kwh_year=1, cost_per_kw_year=10, devices="as-is")
    assert sizing.sites.loc[2, ["power_mw", "capacity_mwh"]].tolist() == pytest.approx([2, 10], rel=0.01)
    assert sizing.net_saving == pytest.approx(2000 * (50 - 15), rel=0.01)
    assert sizing.sites.break_even_per_kwh_year[2] == pytest.approx((50 - 10) / 5, rel=0.01)
    assert any("1 MWh of standby storage already" in note for note in sizing.assumptions)


REPAIRS = [
    {
        "name": f"{hours} h",
        "action": "set",
        "element": "line",
        "element_index": 0,
        "column": "repair_time_h",
        "value": hours,
        "capex": capex,
    }
    for hours, capex in ((4, 10), (3, 30), (1.5, 100))
]


@pytest.mark.parametrize(("target", "names"), [(4.0, []), (2.0, ["3 h"]), (1.9, ["1.5 h"]), (0.5, ["1.5 h"])])
def test_a_target_is_reached_with_the_least_capex_or_said_to_be_missed(target, names):
    plan = planned(REPAIRS, objective="saidi_h", target=target)
    assert plan.chosen.name.tolist() == names
    assert ("cannot be reached with these measures; the nearest is 1." in plan.summary()) == (target == 0.5)


def test_the_return_under_other_assumptions():
    plan = planned(REPAIRS, load_growth=0.01)
    years = np.arange(1, 21)

    def npv(scale=1, rate=0.05, growth=0.01):
        return scale * 3 * 3.5e4 * ((1 + growth) ** (years - 1) / (1 + rate) ** years).sum() - 100

    expected = [
        npv(),
        npv(0.5),
        npv(2),
        npv(0.5),
        npv(2),
        npv(rate=0.03),
        npv(rate=0.07),
        npv(growth=0),
        npv(growth=0.03),
    ]
    assert plan.sensitivity.npv.tolist() == pytest.approx(expected)
    assert plan.frontier.npv.tolist() == pytest.approx(
        [0, *((npv() + 100) * h / 3.5 - c for h, c in ((1, 10), (2, 30), (3.5, 100)))]
    )


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"order": 2, "power_flow": False}, marks=pytest.mark.slow)], ids=str
)
def test_a_candidates_outages_add_up_to_a_full_assessment(options):
    """With temporary faults, patrols, storms, a tie that can fail, and limits."""
    net = overhead_network(1, sections=2)
    net.line.loc[6, "max_i_ka"] /= 3
    rows = [
        {"action": "add_switch", "element_index": 1, "type": "recloser", "fuse_saving": True},
        {"action": "set", "element": "switch", "element_index": 3, "column": "fuse_saving", "value": True},
        {"action": "set", "element": "switch", "element_index": 6, "column": "failure_probability", "value": 0},
    ]
    if options.get("power_flow", True):
        rows.append({"action": "set", "element": "line", "element_index": 6, "column": "max_i_ka", "value": 1})
    for row in rows:
        plan = planned([row | {"name": "it", "capex": 0}], net, **options)
        assert len(plan.chosen) == 1
        assert plan.chosen.present_benefit[0] == pytest.approx(plan.npv, rel=1e-6)


@pytest.mark.slow
def test_many_switches_are_first_weighed_without_the_load_flow(monkeypatch):
    rows = [{"name": "breaker", "action": "add_switch", "type": "CB", "capex": 1}]
    plain = planned(rows, overhead_network(1), budget=1)
    monkeypatch.setattr(selection, "MANY", 2)
    screened = planned(rows, overhead_network(1), budget=1)
    assert screened.chosen.equals(plain.chosen)
    assert any("looked promising" in note for note in screened.assumptions)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"action": "add_switch", "element_index": 9}, "row 1: element_index is 9; there is no such line"),
        ({"action": "add_switch", "element_index": 1, "bus": 3}, "row 1: bus is 3; that is no end of line 1"),
        ({"action": "add_switch", "capex": -5}, "row 1: capex is -5; give a price of 0 or more"),
        ({"action": "add_switch", "capex": None}, "row 1: capex is blank"),
        ({"action": "add_switch", "switching_time_h": -1}, "row 1: switching_time_h is -1"),
        ({"action": "add_swich"}, 'row 1: action is "add_swich"; did you mean "add_switch"'),
        ({"action": "add_switch", "colour": "red"}, 'the column "colour" is unknown'),
        (
            {"action": "set", "element": "switch", "column": "remot", "value": True},
            'row 1: column .*did you mean "remote"',
        ),
        ({"action": "set", "element": "switch", "column": "remote", "value": "maybe"}, "row 1: value .*True or False"),
        ({"action": "set", "element": "line", "column": "repair_time_h"}, "row 1: value is blank"),
        ({"action": "set", "element": "load", "column": "sector", "value": "moon"}, "row 1: .*with it, load 0 .*moon"),
        (TIE | {"to_bus": 4}, "row 1: to_bus is 4; it has 0.4 kV and bus 2 has 10 kV"),
        (TIE | {"std_type": None}, "row 1: .*r_ohm_per_km is blank"),
        (TIE | {"std_type": "wire"}, 'row 1: std_type is "wire"'),
        ({"action": "add_storage", "bus": 2}, "row 1: capex_per_kwh is blank"),
        ({"action": "dsm", "shifting": 0.1, "feeder": 0}, "row 1: shifting .*no load of that feeder has a curve"),
        ({"action": "dsm", "conservation": 10}, "row 1: conservation is 10; .* such as 0.1"),
    ],
)
def test_a_bad_measure_gets_its_row_and_a_remedy(row, message):
    net = feeders().bus("LV", vn_kv=0.4).trafo("C", "LV").net()
    with pytest.raises(rs.InputError, match=message):
        planned([{"name": "good", "action": "add_switch", "capex": 1}, {"name": "bad", "capex": 1} | row], net)


def test_the_templates_examples_make_a_plan_and_are_no_data(tmp_path):
    path = rs.write_template(feeders().net(), tmp_path / "data.xlsx")
    plan = rs.plan_investments(rs.load_network(feeders().net(), data=path), path, devices="as-is", budget=0)
    assert set(plan.candidates.name) == {"recloser", "fault indicator", "battery"}
    assert not any("measures" in note and "unused" in note for note in plan.assumptions)


def test_the_report_keeps_a_measures_name_as_text(tmp_path):
    name = "=<script>alert($1$)</script>"
    plan = planned([REPAIRS[0] | {"name": name}])
    assert {"map_before", "map_after", "frontier_of_saidi", "sensitivity", "who_gains"} <= set(plan.figure_names)
    assert name[1:] not in plan.write(tmp_path).read_text(encoding="utf-8")
    before, after = (plan.figure(name).axes[0].collections[2].get_clim() for name in ("map_before", "map_after"))
    assert before == after == (0, 5)
