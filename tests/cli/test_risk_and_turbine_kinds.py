"""The kinds of study for risk, choice and turbines: their files, their messages and their reports."""

import json
import math
from pathlib import Path

import pytest

from resupply import InputError
from resupply.cli.kinds.base import Execution
from resupply.cli.study_file import read_study

STUDIES = Path(__file__).parents[2] / "studies"
FARM = 'kind = "wind-farm"\nturbines = 2\nfailure_rate_per_year = 8.76\nrepair_time_h = 250\ncrews = 2\nrated_mw = 1\n'
TURBINE = "[wind]\ncut_in_m_s = 4\nrated_m_s = 12\ncut_out_m_s = 25\n"


@pytest.fixture
def run(tmp_path):
    def run(study, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "study.toml").write_text(study, encoding="utf-8")
        return read_study(tmp_path / "study.toml").run(Execution())

    return run


def test_a_tree_takes_its_components_from_a_spreadsheets_file(run):
    study = 'kind = "fault-tree"\ncomponents = "parts.csv"\ngates.top.and = ["1", "pump"]'
    result = run(study, parts="Name;Probability\n1;0,5\npump;0,25\n")
    assert result.system.unavailability == pytest.approx(0.125)


def test_measured_wind_and_load_are_read_with_their_steps(run):
    study = (
        FARM
        + 'load_mw = { file = "site.csv", column = "load" }\n'
        + TURBINE
        + 'speeds_m_s = { file = "site.csv", column = "wind" }'
    )
    figures = run(study, site="time,wind,load\n2025-01-01 00:00,8,0.4\n2025-01-01 12:00,30,1\n").long_run
    # Each turbine works 4/5 of the time, and gives half its rating for half of the day.
    assert figures.energy_mwh_per_year == pytest.approx(2 * 0.8 * 0.5 * 4380)
    assert figures.lole_h_per_year == pytest.approx(4380 * (0.2**2 + 1))


def test_a_meters_file_in_kw_that_stamps_the_end_of_each_step_is_read_with_its_remarks(run):
    study = FARM + 'output = 0\nload_mw = { file = "meter.csv", factor = 0.001 }'
    result = run(study, meter="time,kW,remark\n2025-01-01 12:00,400,ok\n2025-01-02 00:00,1000,ok\n")
    assert result.long_run.loee_mwh_per_year == pytest.approx(0.7 * 8760)
    assert '1 unused column: "remark"' in result.assumptions[-1]


def test_a_simulation_follows_the_model_in_one_result(run):
    figures = run(FARM + "output = 0.5\n[simulation]\nyears = 300").to_dict()
    simulated = figures["simulated_long_run"]
    assert figures["long_run"]["availability"] == pytest.approx(0.8)
    assert abs(simulated["availability"] - 0.8) < 4 * simulated["availability_se"] < 0.03


def test_a_networks_severities_come_from_a_file(run):
    study = 'kind = "risk"\nnetwork = "rbts-bus6-f4"\npower_flow = false\n'
    study += 'scores = "scores.csv"\ndefault_severity = 1\ngenerator_failure_rate_per_year.gas = 0.1'
    result = run(study, scores="load,severity,generator,backup\nLP18,9,,gas\n1,4,gas,\n")
    assert "These columns of scores.csv are not used: backup." in result.assumptions
    table = result.load_points
    interrupted = 1 - math.exp(-1.6725)
    assert table.rpn[[0, 1, 2]].tolist() == pytest.approx(
        [9 * interrupted, 4 * interrupted * (1 - math.exp(-0.1)), interrupted]
    )


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (FARM + TURBINE + "mean_m_s = 7", "wind: give either speeds_m_s, or mean_m_s and std_m_s"),
        (FARM + 'output = { file = "two.csv" }', "has several columns; add column, and choose from a, b"),
        (FARM + 'output = { file = "two.csv", column = "a" }', "has no times, so its step is unknown"),
        (FARM + "output = { values = [50], factor = 0.01 }", "values with no other key but step_h"),
        (FARM + "output = 1\nload_mw = { value = [1] }", 'unknown key "load_mw.value"; did you mean "values"'),
        ('kind = "risk"\nnetwork = "rbts-bus2"', "severity is missing"),
        ('kind = "ahp"\nsavings.tolerance = 0.1', 'unknown key "savings.tolerance"'),
        ('kind = "turbine-fmea"\ntree.tolerance = 0.1', 'unknown key "tree.tolerance"'),
        (
            'kind = "ahp"\ncriteria.a = 1\nalternatives.a.values = { x = 1 }',
            "alternatives.a: give judgements, or values",
        ),
        ('kind = "ahp"\ncriteria.a = 1\nalternatives.a.saving = "eic_saved"', r"takes a saving; add \[savings\]"),
        (
            'kind = "ahp"\ncriteria.a = 1\nalternatives.a.judgements = [["x", "y", 3], ["y", "x", "1/2"]]',
            'criterion "a": "y" over "x" is 1/2, .* not reciprocal',
        ),
    ],
)
def test_a_mistake_is_named(run, study, message):
    with pytest.raises(InputError, match=message):
        run(study, two="a,b\n0.1,0.2\n0.3,0.4\n")


@pytest.mark.slow
@pytest.mark.filterwarnings("error:::resupply")
@pytest.mark.parametrize(
    "name",
    [
        "substation-diagram",
        "risk-bus6",
        "dg-selection",
        "dg-savings",
        "turbine-fmea",
        "wind-farm",
        "turbine-maintenance",
    ],
)
def test_each_study_gives_strict_json_and_a_report_with_all_its_plots(name, tmp_path):
    result = read_study(STUDIES / f"{name}.toml").run(Execution())
    assert set(json.loads(json.dumps(result.to_dict(), allow_nan=False))) > set(result.tables())
    page = result.write(tmp_path).read_text(encoding="utf-8")
    assert result.summary().startswith("Costs come from the default") == (name == "dg-savings") == ("CAD/year" in page)
    assert page.count("<svg") >= len(result.figure_names) >= 2
