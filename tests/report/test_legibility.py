"""What a reader needs of every kind of report: room for each figure, labels with units, and the doubts first."""

import openpyxl
import pandas as pd
import pytest

import resupply as rs
from resupply import customers, planning
from resupply.report.glossary import term, topic
from resupply.report.plots import bars
from resupply.report.result import contents_of
from tests.judges.sketch import Sketch, breaker
from tests.report.sample import AWKWARD_NAMES, Sample


def workbook(result, folder):
    return openpyxl.load_workbook(result.write(folder).parent / "tables.xlsx")


def one_line(rate=1):
    net = Sketch().source("S").line("S", "A", breaker(), rate=1).load("A", 1, customers=5).prices(residential=9.0).net()
    net.line["failure_rate_per_year"] = rate
    net["currency"] = "EUR"
    return net


def test_a_sheet_of_figures_shows_each_with_its_label_and_its_own_digits(tmp_path):
    """A figure that is wider than its column shows as ###."""
    figures = pd.Series({"saidi_h": 1 / 3, "saidi_h_se": 2e-9, "eic": 123_456_789_012.3})
    sheet = workbook(Sample({"system": figures}), tmp_path)["system"]
    assert [(name.value, name.number_format, value.number_format) for name, value in sheet.iter_rows(min_row=2)] == [
        ("saidi_h", ';;;"SAIDI (h/year)"', "#,##0.0000"),
        ("saidi_h_se", ';;;"SAIDI, standard error (h/year)"', "0.00E+00"),
        ("eic", ';;;"EIC (cost/year)"', "#,##0"),
    ]
    assert sheet.column_dimensions["B"].width > len("123,456,789,012")


def test_a_name_in_a_sheet_of_figures_stays_text(tmp_path):
    names = [*AWKWARD_NAMES[:4], 'a";0;"b']
    sheet = workbook(Sample({"system": pd.Series(1.0, names)}), tmp_path)["system"]
    assert [(cell.value, cell.data_type, cell.number_format) for cell in sheet["A"][1:]] == [
        (name, "s", "General") for name in names
    ]


def test_sheets_fit_their_headings_their_long_text_and_the_paper(tmp_path):
    table = pd.DataFrame({"name": ["A"], "from_neighbours_kwh_per_year": [1.5]})
    book = workbook(Sample({"table": table}, assumptions=("word " * 50,)), tmp_path)
    heading = next(cell for cell in book["answer"]["B"] if cell.value)
    assert book["answer"].column_dimensions["B"].width > len(heading.value) > 20
    assert [cell.alignment.horizontal for cell in book["table"][1]] == ["left", "right"]
    assert book["assumptions"]["A2"].alignment.wrap_text and book["assumptions"].row_dimensions[2].height == 45
    assert all(sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToWidth == 1 for sheet in book)


def test_columns_of_planned_work_and_contracts_show_only_if_there_is_any():
    table = pd.DataFrame({"saifi": [0.0, 0.0], "planned_saifi": [0.0, 0.5], "contracted_mwh": [0.0, 0.0]})
    text = str(Sample({"table": table}))
    assert "Planned" in text and "Curtailed" not in text


def test_names_that_are_not_read_from_their_parts():
    assert term("voll_per_kwh_se").heading == "VOLL, standard error (cost/kWh)"
    assert term("saidi_min").heading == "SAIDI (min)"
    assert term("major_event_days").heading == topic("major_event_days").title == "Major event days"
    assert "Low voltage" in str(Sample({"limits": pd.DataFrame({"limit": ["min_vm_pu"], "eens_mwh": [1.0]})}))


def test_a_long_title_beside_long_names_stays_in_the_plot():
    table = pd.DataFrame({"value": [1.0]}, ["W" * 25])
    title = "The load points that are worst served of all"
    figure = Sample(plots={"bars": lambda axes: bars(axes, table, title=title, label="MW")}).figure("bars")
    (text,) = figure.findobj(lambda artist: hasattr(artist, "get_text") and artist.get_text() == title)
    assert text.get_window_extent().x1 <= figure.bbox.x1


def test_a_standard_error_in_the_answer_is_explained(tmp_path):
    class Estimate(Sample):
        def summary(self):
            return "It is 3.0 ± 0.1."

    assert "± is one standard error" in Estimate().write(tmp_path).read_text(encoding="utf-8")


def test_plots_and_tables_name_the_money():
    net = one_line()
    storage = rs.size_storage(net, power_flow=False)
    for result, name in (
        (storage, "cost_curves"),
        (storage, "break_even"),
        (storage, "progress"),
        (rs.compare_dsm(net, conservation=[0, 0.1], power_flow=False), "eic"),
        (rs.simulate(net, years=20, power_flow=False), "spread_of_eic"),
    ):
        (axes,) = result.figure(name).axes
        assert "(EUR" in axes.get_xlabel() + axes.get_ylabel()
    assert "EUR/kWh" in str(storage)


def test_a_criterion_keeps_its_name_and_gets_no_unit(tmp_path):
    judged = [("gas", "pv", 2)]
    choice = planning.choose([("npv", "payback_years", 2)], {"npv": judged, "payback_years": judged})
    headings = workbook(choice, tmp_path)["local_priorities"][1]
    assert [cell.number_format for cell in headings[1:]] == ["General", "General"]
    assert "Net present value" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_judgements_that_contradict_each_other_are_said_first():
    with pytest.warns(UserWarning):
        choice = planning.choose([("a", "b", 9), ("b", "c", 9), ("c", "a", 9)], {key: [("x", "y", 2)] for key in "abc"})
    assert contents_of(choice).doubts == choice.warnings
    assert contents_of(choice).answer.startswith("The best is x")


def test_example_curves_are_said_first():
    home = customers.size_household(customers.Household(), wind_kw=1, battery_kwh=1, test_days=28)
    street = customers.simulate_neighbourhood(customers.Neighbourhood(), weeks=2, outages=20)
    for result in home, street:
        assert contents_of(result).doubts[0].startswith("These are example curves")


def test_a_risk_ranking_has_the_doubts_of_its_rates_but_not_those_of_money():
    net = one_line(rate=None)
    del net["damage"]
    ranking = planning.rank_risks(rs.assess(net, power_flow=False), severity=5)
    assert contents_of(ranking).doubts == ("Default failure rates stand in for 1 line.",)
