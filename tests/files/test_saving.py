import csv
import sys
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandapower.control import ConstControl

import resupply as rs
from tests.files.town import assert_same_net, finished_town, problem, town, write

LETTERS = "='\";,-+1 .aé漢\\\n\r\t\0\u00a0\u200b\ufeff\ud800"
TARGETS = pytest.mark.parametrize("target", ["case.json", "case"])


def awkward_town():
    """All that pandapower's own writers, or a CSV file, would lose."""
    net = finished_town()
    net.name = " Town; =1 "
    net.bus["name"] = ["007", "=E1+K1", "NA", "1,250", None]
    net.line["name"] = [" padded ", "", 7, "'quoted", "a;=b\nc"]
    net.line["length_km"] = [0.1 + 0.2, 1e-300, 1 / 3, 1.125, 2.0]
    net.load["type"] = None
    net.load["scaling"] = [np.nan, 1, 1]
    net.load["customers"] = [1250, 40, 3]
    net.load["meter"] = [2**62 + 1, 2, 3]
    net.load["remote"] = pd.array([True, None, False], dtype="boolean")
    net.ext_grid["max_p_mw"] = np.inf
    net.curves.index = pd.date_range("2024-03-31", periods=24, freq="h", tz="Europe/Berlin")
    net["weather"] = pd.DataFrame({"time": pd.date_range("2024", periods=2), "wind": [3.5, np.nan]})
    net["Costs by year"] = pd.DataFrame({2024: [1.5], 2025: [2.5]}, index=pd.Index(["cable"], name="kind"))
    net["profiles"] = {"load": pd.DataFrame({"time": ["01.01.2016 00:00"], "H0_pload": [0.1]})}
    net["extras"] = {"pair": (1, 2), "array": np.array([1.5, 2]), "set": {3}, "series": pd.Series([1.0], index=["a"])}
    net["curve_step_h"] = 1.0
    net["resupply_notes"] = ["A note."]
    pp.create_std_type(net, {"r_ohm_per_km": 0.1, "x_ohm_per_km": 0.1, "c_nf_per_km": 1, "max_i_ka": 1}, "Own")
    pp.create_group(net, ["load"], [[0, 5]], name="Farms")
    return net


@TARGETS
def test_a_case_comes_back_to_the_last_digit_and_type(target, tmp_path):
    net = awkward_town()
    loaded = rs.load_network(rs.save_network(net, tmp_path / target))
    assert_same_net(loaded, awkward_town())
    assert_same_net(net, awkward_town())
    assert loaded.resupply_notes == ["A note."]


@TARGETS
def test_any_names_and_numbers_come_back(target, tmp_path):
    net = town()

    @settings(max_examples=12, derandomize=True, deadline=None, database=None)
    @given(
        st.lists(
            st.tuples(st.lists(st.sampled_from(LETTERS), max_size=5).map("".join), st.floats()), min_size=5, max_size=5
        )
    )
    def check(rows):
        net.bus["name"], net.bus["vn_kv"] = zip(*rows, strict=True)
        loaded = rs.load_network(rs.save_network(net, tmp_path / target))
        pd.testing.assert_frame_equal(loaded.bus, net.bus, check_exact=True)

    check()


def test_pandapower_opens_the_json_file_with_its_controllers(tmp_path):
    net = finished_town()
    net.ext_grid["max_p_mw"] = np.inf
    ConstControl(net, "load", "p_mw", [0])
    opened = pp.from_json(str(rs.save_network(net, tmp_path / "case.json")))
    assert_same_net(opened, net, exact=False, but=["controller", "resupply_format"])
    assert isinstance(opened.controller.object[0], ConstControl)


def test_no_name_is_a_formula_in_a_saved_table(tmp_path):
    folder = rs.save_network(awkward_town(), tmp_path / "case")
    for table in ("bus.csv", "line.csv"):
        for delimiter in ",;":
            rows = csv.reader((folder / table).read_text(encoding="utf-8-sig").splitlines(), delimiter=delimiter)
            assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "@"))]


def test_a_saved_folder_can_be_edited_in_a_spreadsheet(tmp_path):
    folder = rs.save_network(awkward_town(), tmp_path / "case")
    load = pd.read_csv(folder / "load.csv").assign(customers=[2.5, None, 3], Priority=[1, 0, 0])
    load.to_csv(folder / "load.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    net = rs.load_network(folder)
    np.testing.assert_array_equal(
        net.load[["p_mw", "customers", "priority"]].T, [[1.2, 0.8, 0.3], [2.5, np.nan, 3], [1, 0, 0]]
    )


def test_a_table_that_went_missing_is_not_taken_as_empty(tmp_path):
    (rs.save_network(town(), tmp_path / "case") / "switch.csv").unlink()
    assert "switch.csv is missing" in problem(rs.load_network, tmp_path / "case")


def test_saving_again_removes_the_earlier_tables_and_keeps_other_files(tmp_path):
    folder = rs.save_network(awkward_town(), tmp_path / "case")
    write(folder / "README.md", "Origin")
    rs.save_network(town(), folder)
    assert_same_net(rs.load_network(folder), town())
    assert (folder / "README.md").read_text() == "Origin"


def test_a_folder_of_data_files_is_not_overwritten(tmp_path):
    write(tmp_path / "line.csv", "index,repair_time_h\n0,4\n")
    assert "holds line.csv but no network" in problem(rs.save_network, town(), tmp_path)


@TARGETS
def test_a_failed_save_leaves_the_earlier_case_whole(target, tmp_path, monkeypatch):
    path = rs.save_network(town(), tmp_path / target)
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    def disk_full(self, *_, **__):
        self.write_bytes(b"{")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_text", disk_full)
    assert "No space left on device" in problem(rs.save_network, finished_town(), path)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before


@TARGETS
def test_what_could_not_be_read_back_is_refused(target, tmp_path):
    net = town()
    net.load["rule"] = len
    assert 'net["load"] cannot be saved' in problem(rs.save_network, net, tmp_path / target)
    assert not list(tmp_path.iterdir())


def test_a_format_that_loses_data_is_refused(tmp_path):
    assert "give a .json file or a folder" in problem(rs.save_network, town(), tmp_path / "case.xlsx")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
@pytest.mark.parametrize(("target", "file"), [("case.json", "case.json"), ("case", "case/load.csv")])
def test_a_private_case_stays_private(target, file, tmp_path):
    rs.save_network(town(), tmp_path / target)
    (tmp_path / file).chmod(0o600)
    rs.save_network(town(), tmp_path / target)
    assert (tmp_path / file).stat().st_mode & 0o777 == 0o600


def test_curves_that_replace_the_saved_ones_do_not_inherit_their_step(tmp_path):
    net = finished_town()
    net["curve_step_h"] = 1.0
    folder = rs.save_network(net, tmp_path / "case")
    times = pd.date_range("2025-01-20", periods=96, freq="15min")
    write(folder / "curves.csv", "time,home\n" + "".join(f"{time:%d/%m/%Y %H:%M},0.5\n" for time in times))
    assert rs.load_network(folder).curve_step_h == 0.25
