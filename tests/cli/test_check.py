import json
import os
import shutil
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

from resupply.cli.app import command
from resupply.cli.inputs import inputs_of
from resupply.cli.kinds.network import Assess
from resupply.cli.study_file import read_study

SAMPLES = Path(__file__).parent / "samples"
STUDY = 'kind = "assess"\nnetwork = "../feeder.json"\ndata = ["line.csv"]\n'


@pytest.fixture(scope="module")
def first_stored(tmp_path_factory, feeder_json):
    folder = tmp_path_factory.mktemp("stored") / "studies"
    folder.mkdir()
    (folder.parent / "feeder.json").write_text(feeder_json)
    (folder / "base.toml").write_text(STUDY)
    (folder / "line.csv").write_text("name,repair_time_h\nMill Road,4\n")
    assert command(["check", str(folder), "--update"]) == 0
    return folder


@pytest.fixture
def studies(tmp_path, feeder, first_stored):
    """A folder with one study, whose result is stored."""
    return shutil.copytree(first_stored, tmp_path / "studies")


def edit_result(studies, change):
    stored = json.loads((studies / "base.result.json").read_text())
    change(stored)
    (studies / "base.result.json").write_text(json.dumps(stored))


def test_a_stored_result_has_a_line_for_each_row_and_is_stable(studies, resupply):
    text = (studies / "base.result.json").read_text()
    assert json.loads(text)["format"] == 1
    assert '      "saidi_h": 0.725,' in text.splitlines()
    assert any(line.startswith('      "line 1": {"name": "Mill Road", ') for line in text.splitlines())

    assert resupply("check studies").status == 0
    assert resupply("check studies/base.toml --update").status == 0
    assert (studies / "base.result.json").read_text() == text


@pytest.mark.parametrize(
    ("targets", "status", "words"),
    [
        ("saidi_h = 0.73\nasai = 0.9999", 0, "1 passed"),
        ("saidi_h = 0.7", 1, "saidi_h is 0.725, above its target of 0.7."),
        ("asai = 0.99999", 1, "below its target of 0.99999"),
        ("saidi = 1", 2, 'no figure "saidi"; did you mean "saidi_h"'),
    ],
)
def test_a_study_is_held_to_its_targets(targets, status, words, studies, resupply):
    (studies / "base.toml").write_text(f"{STUDY}[targets]\n{targets}")
    ran = resupply("check studies --junit out.xml")
    assert ran.status == status and words in ran.out + ran.err
    assert ElementTree.parse("out.xml").getroot().get("failures") == str(int(status == 1))


def test_the_cause_comes_before_what_moved(studies, resupply):
    (studies / "line.csv").write_text("name,repair_time_h\nMill Road,5\n")
    assert "line.csv was edited" in resupply("check studies").out.splitlines()[1]


def test_a_fault_by_name(feeder, resupply):
    assert resupply("explain feeder.json line 1").out == resupply("explain feeder.json line 'Mill Road'").out


def test_one_percent_on_one_repair_time_fails_and_says_where_and_why(studies, resupply):
    (studies / "line.csv").write_text("name,repair_time_h\nMill Road,4.04\n")
    ran = resupply("check studies")

    # 0.1 faults a year are 0.04 h longer for three quarters of the customers.
    assert ran.status == 1
    assert "system, saidi_h was 0.725, is now 0.728 (+0.414 %)" in ran.out
    assert '("far"), lpid_h was 0.8, is now 0.804 (+0.5 %)' in ran.out
    assert '("near")' not in ran.out
    assert "The inputs changed: line.csv was edited." in ran.out
    assert "Resupply" not in ran.out

    assert "is now 0.728" in resupply("check studies --update").out
    assert resupply("check studies").status == 0


@pytest.mark.parametrize(("tolerance", "status"), [(0.009, 1), (0.05, 0)])
def test_a_study_sets_its_own_tolerance(studies, resupply, tolerance, status):
    (studies / "line.csv").write_text("name,repair_time_h\nMill Road,4.04\n")
    (studies / "base.toml").write_text(f"{STUDY}tolerance = {tolerance}")
    assert resupply("check studies").status == status


@pytest.mark.parametrize(
    ("part", "key", "cause"),
    [
        ("versions", "resupply", "Resupply changed from 0.9 to "),
        ("versions", "resupply code", "Resupply's code changed"),
        ("versions", "pandapower", "A library changed: pandapower from 0.9 to "),
        ("inputs", "unrelated", "The inputs, Resupply and the libraries are as they were"),
    ],
)
def test_a_drift_says_what_changed(studies, resupply, part, key, cause):
    edit_result(studies, lambda stored: stored["tables"]["system"].update(saifi=0.21))
    edit_result(studies, lambda stored: stored[part].update({key: "0.9"}))
    ran = resupply("check studies")

    assert ran.status == 1
    assert cause in ran.out
    assert "The inputs changed" not in ran.out


def test_a_changed_option_is_named(studies, resupply):
    (studies / "base.toml").write_text(STUDY + "power_flow = false")
    (outcome,) = json.loads(resupply("check studies --json").out)["studies"]
    assert outcome["changes"] == ["The inputs changed: power_flow was the default, is now false."]


@pytest.mark.parametrize(
    ("change", "drift"),
    [
        (lambda tables: tables["contingencies"].pop("line 1"), 'contingencies, line 1 ("Mill Road") is new'),
        (lambda tables: tables["contingencies"].update({"line 7": {}}), "contingencies, line 7 is gone"),
        (lambda tables: tables["contingencies"]["line 0"].update(risk=1), "risk is gone"),
        (lambda tables: tables.update(extra={"a": 1}), "extra is gone"),
        (lambda tables: tables["system"].update(saifi=None), "saifi was blank, is now 0.2"),
        (lambda tables: tables["system"].update(saifi=0), "saifi was 0, is now 0.2"),
        (lambda tables: tables["system"].update(saifi=float("nan")), "saifi was nan, is now 0.2"),
        (lambda tables: tables["system"].update(saifi=float("inf")), "saifi was inf, is now 0.2"),
    ],
)
def test_rows_and_figures_that_come_or_go_are_drift(studies, resupply, change, drift):
    edit_result(studies, lambda stored: change(stored["tables"]))
    ran = resupply("check studies")
    assert ran.status == 1
    assert drift in ran.out


def test_figures_that_a_later_release_adds_are_no_drift(studies, resupply):
    def as_an_earlier_release(stored):
        del stored["tables"]["feeders"], stored["tables"]["system"]["maifi"]
        del stored["tables"]["contingencies"]["line 0"]["maifi"]

    edit_result(studies, as_an_earlier_release)
    assert resupply("check studies").status == 0


@pytest.mark.parametrize(
    ("spoil", "problem"),
    [
        (lambda folder: (folder / "base.result.json").unlink(), "is missing"),
        (lambda folder: (folder / "base.result.json").write_text("<<<<<<< ours"), "is damaged"),
        (lambda folder: edit_result(folder, lambda stored: stored.update(tables={})), "holds no figures"),
        (lambda folder: edit_result(folder, lambda stored: stored.update(format=2)), "has format 2"),
        (lambda folder: (folder / "base.toml").unlink(), "base.toml is gone"),
        (lambda folder: [path.unlink() for path in folder.iterdir()], "holds no study files"),
        (shutil.rmtree, "there is no such file"),
    ],
)
def test_what_cannot_be_compared_never_passes(studies, resupply, spoil, problem):
    spoil(studies)
    ran = resupply("check studies")
    assert ran.status == 2
    assert problem in ran.err


def test_update_keeps_a_result_of_a_newer_format(studies, resupply):
    edit_result(studies, lambda stored: stored.update(format=2))
    assert resupply("check studies --update").status == 2
    assert json.loads((studies / "base.result.json").read_text())["format"] == 2


def test_a_failed_update_leaves_the_stored_result_whole(studies, resupply, monkeypatch):
    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    (studies / "line.csv").write_text("name,repair_time_h\nMill Road,5\n")
    before = {path: path.read_bytes() for path in studies.iterdir()}
    monkeypatch.setattr(os, "fsync", disk_is_full)

    assert "No space left" in resupply("check studies --update").err
    assert {path: path.read_bytes() for path in studies.iterdir()} == before


def test_one_broken_study_does_not_stop_the_others_and_junit_lists_all(studies, resupply, tmp_path):
    (studies / "a-broken.toml").write_text('kind = "<\\u0007>"')
    (studies / "deeper").mkdir()
    (studies / "deeper/moved.toml").write_text('kind = "assess"\nnetwork = "../../feeder.json"')
    shutil.copy(studies / "base.result.json", studies / "deeper/moved.result.json")
    edit_result(studies, lambda stored: stored["tables"]["system"].update(saifi=0.25))

    ran = resupply("check studies --junit ci/check.xml --out reports")

    assert ran.status == 1
    assert "1 passed, 1 drifted, 1 broken." in ran.out
    suite = ElementTree.parse(tmp_path / "ci/check.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert {case.get("name"): [child.tag for child in case] for case in suite} == {
        "studies/a-broken.toml": ["error"],
        "studies/base.toml": ["failure"],
        "studies/deeper/moved.toml": [],
    }
    assert suite.find("*/failure").text.splitlines()[1] == "system, saifi was 0.25, is now 0.2 (-20 %)"
    assert (tmp_path / "reports/deeper/moved/report.html").is_file()


def test_a_failure_of_the_engine_breaks_only_its_study(studies, resupply, monkeypatch):
    monkeypatch.setattr(Assess, "run", lambda *_: 1 / 0)
    report = json.loads(resupply("check studies --json").out)

    assert report["passed"] is False
    assert "ZeroDivisionError" in report["studies"][0]["problems"][0]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/keys/*.toml")), ids=lambda path: path.stem)
def test_the_keys_of_earlier_releases_are_still_read(path):
    assert read_study(path).model_fields_set == tomllib.loads(path.read_text()).keys() - {"kind"}


@pytest.mark.parametrize(("release", "studies"), [("1.0", 3), ("1.1", 5)])
def test_the_studies_and_results_of_each_release_still_pass(resupply, release, studies):
    """Never store these samples anew: they stand for the files that users have kept."""
    report = json.loads(resupply(f"check '{SAMPLES / release / 'checked'}' --json").out)
    assert [study["verdict"] for study in report["studies"]] == ["passed"] * studies, report


def test_the_checksum_of_a_circuit_covers_the_files_that_it_reads_and_no_others(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "model/master.dss").write_text("new circuit.c basekv=11\nredirect ../parts.txt")
    (tmp_path / "parts.txt").write_text("new loadshape.day npts=2 interval=12 mult=(file=day.csv)")
    (tmp_path / "day.csv").write_text("1\n0.5")
    (tmp_path / "study.toml").write_text('kind = "assess"\nnetwork = "model/master.dss"')
    study = read_study(tmp_path / "study.toml")
    before = inputs_of(study, tmp_path)
    (tmp_path / "model/other.dss").write_text("new circuit.other")
    assert inputs_of(study, tmp_path) == before
    (tmp_path / "day.csv").write_text("1\n0.6")
    assert inputs_of(study, tmp_path) != before
