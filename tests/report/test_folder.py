import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from resupply import InputError
from tests.report.sample import AWKWARD_NAMES, Sample


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_csv_files_and_workbook_hold_the_figures_unrounded(tmp_path):
    page = Sample().write(tmp_path / "new" / "report")

    assert set(files_in(page.parent)) == {"report.html", "tables.xlsx", "system.csv", "load_points.csv"}
    sheets = pd.read_excel(page.parent / "tables.xlsx", sheet_name=None, index_col=0)
    assert list(sheets) == ["answer", "system", "load_points", "assumptions", "inputs"]
    for system in (sheets["system"], pd.read_csv(page.parent / "system.csv", index_col=0)):
        assert system.loc["saidi_h", "value"] == pytest.approx(1 / 3, rel=1e-15)
    assert sheets["load_points"]["customers"].to_dict() == {3: 10, 5: 2000, 8: 3, 13: 40, 21: 5}


@pytest.mark.parametrize("name", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1"])
def test_a_name_is_never_a_formula(tmp_path, name):
    Sample({"table": pd.DataFrame({"name": [name], "change": [-1.5]})}).write(tmp_path)

    cell, number = openpyxl.load_workbook(tmp_path / "tables.xlsx")["table"][2]
    assert (cell.value, cell.data_type, number.value) == (name, "s", -1.5)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        text, change = list(csv.reader(file))[1]
    assert (text.replace("'", ""), change) == (name, "-1.5")
    assert not any(part.strip().startswith(tuple("=+-@")) for part in text.split(";"))


def test_a_name_with_control_characters_gives_a_workbook_that_opens(tmp_path):
    Sample().write(tmp_path)
    names = pd.read_excel(tmp_path / "tables.xlsx", "load_points")["name"].tolist()
    assert names == [*AWKWARD_NAMES[:4], "Zürich\ufffd[2J 北"]


def test_a_failure_while_drawing_leaves_the_earlier_report_whole(tmp_path):
    Sample().write(tmp_path)
    earlier = files_in(tmp_path)

    with pytest.raises(ZeroDivisionError):
        Sample({"system": pd.Series({"saifi": 9.0})}, plots={"bad": lambda axes: 1 / 0}).write(tmp_path)
    assert files_in(tmp_path) == earlier


@pytest.mark.parametrize("failing_move", [0, 3, 4, 6])
def test_a_locked_file_leaves_the_earlier_report_whole(tmp_path, monkeypatch, failing_move):
    """Four files move out and three move in. Windows refuses to move one that is open in Excel."""
    Sample().write(tmp_path)
    earlier, moves, move = files_in(tmp_path), iter(range(99)), Path.replace

    def locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError(13, "in use")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        Sample({"system": pd.Series({"saifi": 9.0})}).write(tmp_path)
    assert files_in(tmp_path) == earlier


def test_a_new_report_removes_the_old_ones_tables_and_nothing_else(tmp_path):
    (tmp_path / "line.csv").write_text("mine")
    Sample().write(tmp_path)
    Sample({"sizes": pd.Series({"total_mwh": 1.0})}).write(tmp_path)

    assert set(files_in(tmp_path)) == {"report.html", "tables.xlsx", "sizes.csv", "line.csv"}


@pytest.mark.parametrize(("name", "has_report"), [("tables.xlsx", False), ("modes.csv", False), ("modes.csv", True)])
def test_a_file_of_the_users_own_is_never_overwritten(tmp_path, name, has_report):
    if has_report:
        Sample().write(tmp_path)
    (tmp_path / name).write_text("mine")
    earlier = files_in(tmp_path)

    with pytest.raises(InputError, match=f"would overwrite {name}"):
        Sample({"modes": pd.Series({"gearbox": 1.0})}).write(tmp_path)
    assert files_in(tmp_path) == earlier


def test_the_earlier_files_survive_even_if_they_cannot_be_moved_back(tmp_path, monkeypatch):
    Sample().write(tmp_path)
    earlier, moves, move = files_in(tmp_path), iter(range(99)), Path.replace

    def share_is_lost(source, target):
        if next(moves) >= 2:
            raise OSError(5, "Input/output error")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", share_is_lost)
    with pytest.raises(InputError, match="Input/output error"):
        Sample().write(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == earlier


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert Sample().write("~/report") == tmp_path / "home/report/report.html"
