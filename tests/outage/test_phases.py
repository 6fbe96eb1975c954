"""Outages on unbalanced networks, worked out on paper. A line of 3 MW carries 1 MW on each phase."""

from copy import deepcopy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
from openpyxl import load_workbook

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector, find

pytestmark = pytest.mark.slow  # The search and the shedding are compiled a second time.


def cut_off(**loads):
    """Bus B, with these loads by phases, waits 10 h for a line that fails once a year. T is a healthy feeder."""
    sketch = Sketch().source("S").line("S", "B", breaker(), disconnector(0.5), rate=1, repair_h=10)
    sketch.line("S", "T", breaker())
    for phases, mw in loads.items():
        sketch.load("B", mw, phases=phases, name=phases)
    return sketch


def hours_off(sketch, **options):
    points = rs.assess(sketch.net(), devices="as-is", **options).load_points.set_index("name")
    return (points.lpens_mwh / points.p_mw).to_dict()


def test_a_rating_holds_for_each_phase_and_sheds_only_who_is_on_it():
    assert hours_off(cut_off(a=1.6, b=0.5).tie("T", "B", mw=3)) == pytest.approx(
        {"a": 1 + 9 * 0.6 / 1.6, "b": 1}, rel=1e-3
    )


def test_a_load_is_shed_alike_on_all_its_phases_so_the_one_on_the_full_phase_goes_first():
    found = hours_off(cut_off(a=0.8, abc=1.5).tie("T", "B", mw=3))
    assert found == pytest.approx({"a": 1 + 9 * 0.3 / 0.8, "abc": 1}, rel=1e-3)


def test_a_load_between_two_phases_draws_more_than_half_its_power_on_each():
    found = hours_off(cut_off().load("B", 2, phases="bc", type="delta", name="delta").tie("T", "B", mw=3))
    assert found == pytest.approx({"delta": 1 + 9 * (1 - np.sqrt(3) / 2)}, rel=1e-3)


def test_a_voltage_limit_holds_for_each_phase():
    """At 0.9 pu, 0.1 pu over 10 ohms carries 0.9 * 0.1 * 100 / 3 / 10 MW on a phase."""
    found = hours_off(cut_off(a=0.5, b=0.2).tie("T", "B", r_ohm_per_km=10))
    assert found == pytest.approx({"a": 1 + 9 * 0.2 / 0.5, "b": 1}, rel=2e-3)


@pytest.mark.parametrize("power_flow", [True, False])
class TestTies:
    def test_one_feeds_only_its_phases(self, power_flow):
        found = hours_off(cut_off(a=1, b=1, abc=1).tie("T", "B", phases="a"), power_flow=power_flow)
        assert found == pytest.approx({"a": 1, "b": 10, "abc": 10})

    @pytest.mark.parametrize("narrow_h", [0.6, 2, 3])
    def test_a_wide_one_takes_over_from_a_narrow_one(self, power_flow, narrow_h):
        sketch = cut_off(a=1, b=1).tie("T", "B", narrow_h, phases="a").line("T", "U").tie("U", "B", 2)
        assert hours_off(sketch, power_flow=power_flow) == pytest.approx({"a": min(narrow_h, 2), "b": 2})

    @pytest.mark.parametrize("order", ["ab", "ba"])
    def test_of_two_narrow_ones_that_with_more_load_is_closed(self, power_flow, order):
        sketch = cut_off(a=1, b=2).tie("T", "B", phases=order[0]).tie("T", "B", phases=order[1])
        assert hours_off(sketch, power_flow=power_flow) == pytest.approx({"a": 10, "b": 1})

    def test_an_island_has_the_phases_of_its_carrier(self, power_flow):
        sketch = cut_off(a=0.2, b=0.2).line("B", "C", phases="a").sgen("C", 0, island_mw=1, island_start_h=2)
        assert hours_off(sketch, power_flow=power_flow) == pytest.approx({"a": 2, "b": 10})


def test_the_search_does_not_take_a_narrow_tie_for_a_wide_one():
    sketch = cut_off(a=0.5, b=1.5).tie("T", "B", phases="a").line("T", "U").tie("U", "B", mw=3)
    assert hours_off(sketch) == pytest.approx({"a": 1, "b": 1 + 9 / 3}, rel=1e-3)


def test_storage_on_the_full_phase_relieves_it():
    sketch = cut_off(a=1.6).tie("T", "B", mw=3).line("B", "C", phases="a").storage("C", standby_mwh=100, standby_mw=0.4)
    assert hours_off(sketch) == pytest.approx({"a": 1 + 9 * 0.2 / 1.6}, rel=2e-3)


def test_simulation_agrees():
    net = cut_off(a=1.6, b=0.5).tie("T", "B", mw=3).net()
    found = rs.simulate(net, years=2000, repair="fixed", devices="as-is").system
    assert found.eens_mwh / (found.saifi * (2.1 + 9 * 0.6)) == pytest.approx(1, rel=0.01)


def test_equal_phases_give_the_figures_of_the_balanced_load_flow():
    net = rs.load_network("meshed-86")
    expected = rs.assess(net, load_states=2)
    net.load["rated_vm_pu"] = 1.0
    found = rs.assess(net, load_states=2)
    assert any("phase by phase" in note for note in found.assumptions) and len(found.limits)
    assert found.system[["saidi_h", "eens_mwh", "eic"]].tolist() == pytest.approx(
        expected.system[["saidi_h", "eens_mwh", "eic"]].tolist(), rel=2e-3
    )


class TestAsymmetricTables:
    @staticmethod
    def net():
        net = cut_off().load("T", 1, customers=10).tie("T", "B", mw=3).net()
        net.load.index = [7]
        bus = find(net, "bus", "B")
        pp.create_asymmetric_load(net, bus, 2.0, 0.5, 0.25, name="=farm", index=3, customers=30)
        pp.create_asymmetric_sgen(net, find(net, "bus", "T"), 0.1, index=5)
        return net

    def test_they_follow_the_loads_under_fresh_labels(self):
        net = self.net()
        result = rs.assess(net)
        assert result.load_points[["element", "element_index", "customers"]].to_dict("index") == {
            7: {"element": "load", "element_index": 7, "customers": 10},
            8: {"element": "asymmetric_load", "element_index": 3, "customers": 30},
        }
        assert result.system.eens_mwh == pytest.approx(2.75 * (1 + 9 / 2), rel=1e-3)
        assert any("zero-sequence" in note for note in result.assumptions)
        for table in "load", "asymmetric_load", "asymmetric_sgen":
            pd.testing.assert_frame_equal(result.network[table], net[table])

    def test_a_replay_has_them_at_their_served_power(self):
        replay = rs.assess(self.net()).replay("line", 0)
        assert replay.load.index.tolist() == [7]
        served = replay.asymmetric_load.loc[3, ["p_a_mw", "p_b_mw", "p_c_mw"]].tolist()
        assert served == pytest.approx([1, 0.25, 0.125], rel=1e-3)

    def test_the_template_the_report_and_a_saved_case_have_them(self, tmp_path):
        book = load_workbook(rs.write_template(self.net(), tmp_path / "data.xlsx"))
        sheet = book["asymmetric_load"]
        sheet.cell(sheet.max_row, [cell.value for cell in sheet[1]].index("customers") + 1, 90)
        book.save(tmp_path / "data.xlsx")
        net = rs.load_network(rs.save_network(self.net(), tmp_path / "case"), data=tmp_path / "data.xlsx")
        result = rs.assess(net)
        assert result.system.customers == 100
        result.write(tmp_path / "report")
        assert "asymmetric_load" in (tmp_path / "report/report.html").read_text()

    def test_dsm_growth_storage_and_plans_reach_them(self):
        net = self.net()
        dsm = rs.compare_dsm(net, conservation=[0, 0.5], shifting=[0], ratings=[1])
        assert dsm.table.eens_mwh.tolist() == pytest.approx([2.75 * 5.5, 2.75 / 2], rel=1e-3)
        saving = pd.DataFrame([{"name": "saving", "action": "dsm", "conservation": 0.5, "capex": 1}])
        plan = rs.plan_investments(net, saving, load_growth=0.01, years=2)
        assert plan.network.asymmetric_load.scaling.tolist() == [0.5]
        assert plan.assessment.system.eens_mwh == pytest.approx(2.75 / 2, rel=1e-3)
        assert find(net, "bus", "B") in rs.size_storage(net).sites.index

    def test_runpp_3ph_finds_a_replay_of_the_european_feeder_at_its_limit(self):
        net = pn.ieee_european_lv_asymmetric("on_peak_566")
        net.bus["min_vm_pu"] = 0.98
        zero = {"r0_ohm_per_km": 4.0, "x0_ohm_per_km": 0.1, "c0_nf_per_km": 0.0}
        tie = pp.create_line_from_parameters(net, 1, 700, 0.3, 1.0, 0.1, 0, 1.0, **zero)
        pp.create_switch(net, 1, tie, "l", closed=False)
        pp.create_switch(net, net.line.to_bus[0], 0, "l")
        pp.create_switch(net, net.line.from_bus[0], 0, "l", type="CB")
        result = rs.assess(net, devices="as-is")
        replay = result.replay("line", 0)
        pp.runpp_3ph(replay)
        assert result.limits.limit.tolist()[0] == "min_vm_pu"
        assert replay.res_bus_3ph[["vm_a_pu", "vm_b_pu", "vm_c_pu"]].min().min() == pytest.approx(0.98, abs=3e-4)


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("line", "phases", "ad", "line 0.*phases.*a, b and c"),
        ("line", "phases", "b", "load 0.*on phase a, but only phase b"),
        ("line", "to_phases", "ab", "line 0.*to_phases.*one for each"),
        ("line", "r_asymmetry_ohm_per_km", "1 2", "line 0.*1, 3 or 6 numbers"),
        ("trafo", "vector_group", "Dx", "trafo 0.*vector_group.*Dyn"),
        ("trafo", "vector_group", "Ii", "trafo 0.*does not suit its phases"),
        ("gen", "in_service", True, "gen 0.*replace each with an sgen"),
    ],
)
def test_wrong_phases_are_refused(table, column, value, words):
    net = cut_off(a=1).bus("L", vn_kv=0.4).trafo("T", "L").gen("T", 0.1, in_service=False).net()
    net[table].loc[0, column] = value
    with pytest.raises(rs.InputError, match=words):
        rs.assess(net)


@pytest.mark.parametrize("own", [3, "RYB", "3ph"])
def test_an_older_column_of_that_name_changes_nothing(own):
    plain = Sketch().source("S").line("S", "B", breaker(), rate=1).load("B", 1).net()
    net = deepcopy(plain)
    net.line["phases"] = own
    result = rs.assess(net)
    assert result.system.equals(rs.assess(plain).system)
    assert any("phases is not used" in note for note in result.assumptions)
