"""What a reader is told first, in which units, and by which names. The figures are worked out on paper."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import resupply as rs
from resupply.grid.inputs.calibration_marks import CALIBRATED
from resupply.reliability.enumeration.assessment import are_relaxed_alike
from resupply.reliability.history.findings import far_moves
from tests.judges.sketch import Sketch, breaker, disconnector, find
from tests.report.sample import AWKWARD_NAMES


def town(tie_mw=2.0, **b):
    """A fault of S-A, once a year for 10 h. A waits for the repair. B's 4 MW are off for 1 h, and then half of them."""
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=10).line("A", "B", disconnector())
    sketch.line("S", "T", breaker()).tie("T", "B", mw=tie_mw)
    sketch.load("A", 1, customers=30).load("B", 4, customers=10, **b)
    return sketch.prices(residential=1.0).net()


def test_saidi_and_cost_by_cause():
    result = rs.assess(town())
    expected = {"switching": [10 * 1 / 40, 4000], "repair": [30 * 10 / 40, 10_000], "rating": [10 * 4.5 / 40, 18_000]}
    for cause, figures in {**expected, "voltage": [0, 0]}.items():
        assert result.causes.loc[cause].tolist() == pytest.approx(figures, rel=1e-3)


def test_faults_are_summed_by_the_zone_between_switches():
    """B-C and D-C share a zone. For a permanent fault in it, D waits 4 h and B 1 h; for a temporary one, both 1 h."""
    sketch = Sketch().source("S", failure_rate_per_year=0.1, repair_time_h=2).line("S", "B", breaker(), rate=1)
    sketch.line("B", "C", disconnector(), rate=1).line("D", "C", rate=2, temporary_rate_per_year=1)
    net = sketch.load("B", 1, customers=10).load("D", 1, customers=30).net()
    result = rs.assess(net, devices="as-is")
    assert result.zones.name.tolist() == ["B-C at B", "S-B at S", "S"]
    assert result.zones.failure_rate_per_year.tolist() == pytest.approx([4, 1, 0.1])
    assert result.zones.saidi_h.tolist() == pytest.approx([3 * (30 * 4 + 10) / 40 + 1, 4, 0.2])
    assert result.zones.worst_element[0] == 'line 2 ("D-C")'
    assert 'The worst zone is that behind switch 1 ("B-C at B"), whose faults cause 72 % of SAIDI' in result.summary()


@pytest.mark.parametrize(
    ("tie", "why"),
    [
        ({}, ""),
        ({"mw": 2}, 'held back by the loading of line 3 ("T-B")'),
        ({"hours": 20}, "switching takes longer than the repair"),
        ({"in_service": False}, "no tie leads around the faulted zone"),
        ({"phases": "a"}, "the ties lack a phase"),
    ],
    ids=str,
)
def test_an_explanation_says_why_load_waits_for_the_repair(tie, why):
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=10).line("A", "B", disconnector())
    net = sketch.line("S", "T", breaker()).tie("T", "B", **tie).load("A", 1).load("B", 4).net()
    story = rs.assess(net, power_flow="mw" in tie, devices="as-is").explain("line", "S-A")
    assert story.loads.waits_because.tolist() == ["no switch parts the load from the fault", why]
    assert "no switch parts the load from the fault (1 MW)" in story.summary() and why in story.summary()


def test_a_temporary_fault_is_never_repaired():
    net = Sketch().source("S").line("S", "A", breaker(2), temporary_rate_per_year=3).load("A", 1).net()
    assert rs.assess(net).causes.saidi_h.tolist() == pytest.approx([6, 0, 0, 0])
    assert "nobody switches for a temporary" in rs.assess(net).explain("line", 0, kind="temporary").summary()


def test_data_that_undoes_a_calibration_is_the_first_thing_said(tmp_path):
    net = town()
    net["resupply_notes"] = [CALIBRATED]
    (tmp_path / "switch.csv").write_text("type,switching_time_h\nDS,2")
    (tmp_path / "load.csv").write_text("name,sector\nA,residential")
    assert "calibrated" not in rs.assess(rs.load_network(net, data=tmp_path / "load.csv")).summary()
    summary = rs.assess(rs.load_network(net, data=tmp_path)).summary()
    assert summary.startswith("Data was laid over the calibrated network, and replaced the fitted switching_time_h")


def yearly_log(hours):
    return pd.DataFrame({"start": pd.date_range("2020", periods=5, freq="YS"), "duration_h": hours, "customers": 40})


def test_a_study_says_when_it_treats_limits_otherwise_than_the_calibration_did():
    unlimited = rs.calibrate(town(), yearly_log(6), 5, power_flow=False).network
    assert rs.assess(unlimited).summary().startswith("The model was calibrated without the load flow")
    limited = rs.calibrate(unlimited, yearly_log(6), 5).network
    assert rs.simulate(limited, years=5, power_flow=False).summary().startswith("The model was calibrated with the")
    roomy = rs.calibrate(town(tie_mw=10), yearly_log(6), 5, power_flow=False).network
    for result in rs.assess(limited), rs.assess(unlimited, power_flow=False), rs.assess(roomy):
        assert "calibrated" not in result.summary()


def test_repairs_that_outlast_the_log_are_questioned_in_every_later_study(tmp_path):
    """Only 1 customer of 40 waits for the repair, so a CAIDI of 3 h takes (3 × 40 - 39) / 1 = 81 h."""
    net = town(tie_mw=10)
    net.load["customers"] = 1, 39
    fit = rs.calibrate(net, yearly_log(3), 5, power_flow=False)
    saved = rs.load_network(rs.save_network(fit.network, tmp_path / "fit.json"))
    for result in fit, rs.compare(saved, {"same": saved}, power_flow=False):
        assert result.summary().startswith("The calibration lengthened the repair of 1 element to as much as 81 h")


def test_a_network_that_1_1_calibrated_keeps_its_doubts():
    """The sample is that of the test above, with a tie of 2 MW. Never save it anew."""
    net = rs.load_network(Path(__file__).parents[1] / "files/samples/calibrated_1_1")
    doubts = rs.assess(net).summary().partition("SAIFI")[0]
    assert "calibrated without the load flow" in doubts and "as much as 81 h" in doubts


def test_a_plan_says_what_it_left_out_and_that_interruptions_only_turn_momentary():
    remote = {"action": "set", "element": "switch", "column": "remote", "value": True, "capex": 1}
    fast = remote | {"name": "fast", "column": "switching_time_h", "value": 0.05}
    dear = fast | {"name": "dear", "element_index": 2, "capex": 9}
    net = town(tie_mw=10)
    plan = rs.plan_investments(net, pd.DataFrame([fast, dear, remote | {"name": "remote"}]), power_flow=False)
    assert plan.summary().startswith('"remote" sets remote, but the switches keep their own switching_time_h')
    assert "MAIFI rises from 0 to 0.25" in plan.summary() and 'by itself: "dear" 0, "remote" 0.' in plan.summary()
    assert plan.chosen["rank"].tolist() == [1, 2] and plan.chosen.feeder_name.str.contains("S-A").all()
    both = rs.plan_investments(net, pd.DataFrame([fast, remote | {"name": "fast"}]), power_flow=False)
    assert "sets remote" not in both.summary()


def test_the_noise_of_a_load_flow_is_no_change_in_an_overload():
    net = town()
    net.line.loc[0, "max_i_ka"] = 0.2
    before = rs.assess(net)
    for factor, is_alike in (1 + 1e-11, True), (1.01, False):
        net.load["scaling"] = factor
        assert are_relaxed_alike(rs.assess(net), before) == is_alike


def test_a_repair_time_that_the_fit_moves_far_is_questioned():
    changes = pd.DataFrame({"prior_repair_time_h": [5, 96], "fitted_repair_time_h": [3, 4]}, ["line", "trafo"])
    assert [doubt[:44] for doubt in far_moves(changes)] == ["The repair of a trafo went from 96 to 4 h. I"]


@pytest.mark.parametrize("options", [{}, pytest.param({"order": 2}, marks=pytest.mark.slow)], ids=str)
def test_the_causes_add_up(options):
    result = rs.assess(rs.load_network("meshed-86"), load_states=2, **options)
    assert result.causes.sum().tolist() == pytest.approx(result.system[["saidi_h", "eic"]].tolist())
    assert result.causes.saidi_h["rating"] > 0


def test_the_indices_that_are_weighted_by_load():
    result = rs.assess(town())
    expected = [8.875 / 8760, 1, (1 * 10 + 4 * 5.5) / 5]
    assert result.system[["asui", "asifi", "asidi_h"]].tolist() == pytest.approx(expected, rel=1e-3)
    assert result.feeders[["asui", "asifi", "asidi_h"]].iloc[0].tolist() == pytest.approx(expected, rel=1e-3)
    assert result.load_points.mean_outage_h.tolist() == pytest.approx([10, 5.5], rel=1e-3)
    years = rs.simulate(town(), years=500, repair="fixed")
    assert years.system.asidi_h / years.system.asifi == pytest.approx(expected[2], rel=0.01)
    assert years.standard_error.asifi == pytest.approx(500**-0.5, rel=0.15)
    assert years.load_points.mean_outage_h.tolist() == pytest.approx([10, 5.5], rel=0.01)


def test_the_summary_leads_with_an_overload_and_with_defaults():
    net = town()
    net.line.loc[0, "max_i_ka"] = 5 / 1.29 / (3**0.5 * 10)
    net.line.loc[1, "failure_rate_per_year"] = None
    del net["damage"]
    today = rs.assess(net)
    for result in today, today.explain("line", 0), rs.compare(net, {"same": net}), rs.simulate(net, years=5):
        doubts = result.summary().partition("SAIDI")[0]
        assert doubts.startswith('With no fault, line 0 ("S-A") is at 129 % against a limit of 100 %.')
        assert "Default failure rates stand in for 1 line." in doubts and "default damage table" in doubts


def test_minutes_money_and_grammar():
    net = town(tie_mw=10)
    net["currency"] = "EUR"
    result = rs.assess(net)
    assert result.summary().startswith("On average each of the 40 customers loses supply once a year")
    for words in "7.75 hours (465 minutes)", "14,000 EUR a year", "1 fault in 1 load state was":
        assert words in result.summary()
    assert "EUR/year" in str(result) and "14,000 EUR" in result.explain("line", 0).summary()
    net.damage["currency"] = "NOK"
    assert rs.assess(net).summary().startswith("The damage table is not in EUR")
    del net["currency"]
    assert "14,000 NOK" in rs.assess(net).summary()


def test_switching_steps_open_and_shed_before_they_close():
    steps = rs.assess(town(), shedding="whole").explain("line", 0).switching_steps
    assert steps.instruction[1] == 'The protection opens switch 0 ("S-A at S").'
    steps = rs.assess(town()).explain("line", 0).switching_steps
    assert steps.time_h.tolist() == [0, 1, 1, 1, 10]
    assert steps.instruction[[2, 3, 4]].tolist() == [
        'Open switch 1 ("A-B at A").',
        'Shed load 1 ("B"): 2 MW.',
        'Close switch 3 ("T-B at T"), a tie.',
    ]


def test_partial_shedding_is_said_to_be_a_bound():
    assert any('shedding="whole" switches' in note for note in rs.assess(town()).assumptions)
    assert not any("shedding=" in note for note in rs.assess(town(tie_mw=10)).assumptions)


def test_elements_by_name():
    net = town()
    net.line.loc[[1, 2], "name"] = "650632", "twin"
    net.line.loc[3, "name"] = "twin"
    result = rs.assess(net)
    for name, index in ("s-a", 0), ("650632", 1), (650632, 1):
        assert result.explain("line", name).timeline.equals(result.explain("line", index).timeline)
    assert not result.replay("line", "S-A").line.in_service[0]
    assert rs.size_storage(net, sites=["B"], power_flow=False).sites.index.tolist() == [find(net, "bus", "B")]
    with pytest.raises(rs.InputError, match='"twin" is the name of line 2, 3'):
        result.explain("line", "twin")
    with pytest.raises(rs.InputError, match="no line 'S-AA'; did you mean"):
        result.explain("line", "S-AA")


def test_the_workbook_answers_first_and_keeps_its_columns(tmp_path):
    net = town(name=AWKWARD_NAMES[0])
    net["currency"] = '=1+"'
    result = rs.assess(net)
    result.write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert book.sheetnames[:2] == ["answer", "system"]
    assert any("(SAIFI)" in str(cell.value) for cell in book["answer"]["A"])
    assert [cell.value for cell in book["answer"]["B"] if cell.data_type == "n" and cell.value][:2] == [1, 8.875]
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    headings = {cell.value: cell for cell in book["load_points"][1]}
    assert (
        headings["lpid_h"].number_format == ';;;"Outage time (h/year)"' and headings["lpic"].number_format == "General"
    )
    assert book["load_points"].cell(2, headings["lpic"].column).number_format == "#,##0"
    read = pd.read_excel(tmp_path / "tables.xlsx", "load_points", index_col=0)
    assert read.lpid_h.tolist() == pytest.approx(result.load_points.lpid_h.tolist(), rel=1e-12)


def test_one_bad_year_does_not_stretch_the_plot():
    net = (
        Sketch()
        .source("S", failure_rate_per_year=0.002, repair_time_h=3000)
        .line("S", "A", breaker(), rate=3)
        .load("A", 1)
        .net()
    )
    result = rs.simulate(net, years=2000, repair="fixed", power_flow=False)
    (axes,) = result.figure("spread_of_saidi_h").axes
    assert axes.get_xlim()[1] < 100 and result.years.saidi_h.max() > 2000
    assert "Off the scale" in axes.get_legend().get_texts()[-1].get_text()
