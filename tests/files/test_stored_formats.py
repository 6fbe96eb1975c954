"""Files that earlier releases and pandapower 2 wrote. Every later release must open them: never write them again."""

import json
import shutil
from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest

import resupply as rs
from tests.files.town import clean_indices, indices, problem, town, write, write_workbook

SAMPLES = Path(__file__).parent / "samples"

# What pandapower 2.4.0 and 2.14.11 each computed for the network before they saved it.
VM_PU = [1.02, 1.0474755673911025, 1.0460220515242997, 1.0457229584410792, 1.0447906872435655]


@pytest.mark.parametrize("version", ["2_4", "2_14"])
@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_files_of_pandapower_2(version, suffix):
    net = rs.load_network(SAMPLES / f"pandapower_{version}.{suffix}")
    assert net.bus.name.to_dict() == {0: "Grid", 1: "Busbar", 2: "Mühlweg", 3: "Kirche", 7: "Hafen"}
    assert json.loads(net.bus.geo[7])["coordinates"] == [2, -1]
    assert json.loads(net.line.geo[0])["coordinates"] == [[1, 0], [1.5, 0.8], [2, 1]]
    assert "the table controller (1 row) was left out" in net.resupply_notes[0]
    # The feeder of 500 customers has 4.5 km of cable and that of 10 has 3 km, at 0.02 a km; the transformer has 0.008.
    assert indices(net).saifi == pytest.approx((500 * 4.5 + 10 * 3) * 0.02 / 510 + 0.008)
    pp.runpp(net, numba=False)
    assert net.res_bus.vm_pu.tolist() == pytest.approx(VM_PU, abs=1e-8)


@pytest.mark.parametrize("name", ["format_1.json", "format_1"])
def test_saved_cases_of_format_1(name):
    net = rs.load_network(SAMPLES / name)
    pd.testing.assert_series_equal(indices(net), clean_indices())
    assert net.bus.name.tolist() == ["=E1", "007", "Square", "Quay", None]
    assert net.switch.name.tolist() == [1, "1", None, " x"]
    assert net.curves.index[3] == pd.Timestamp("2024-01-01 03:00", tz="Europe/Berlin")


def test_a_filled_in_template_of_format_1():
    pd.testing.assert_series_equal(indices(rs.load_network(town(), data=SAMPLES / "format_1.xlsx")), clean_indices())


@pytest.mark.parametrize("name", ["format_2.json", "format_2"])
def test_saved_cases_of_format_2(name):
    """The failed line's 5 MW are back after 1 h only if the other substation's taps act."""
    net = rs.load_network(SAMPLES / name)
    assert net.trafo[["tap_target_vm_pu", "tap_band_pu"]].to_numpy().tolist() == [[1.02, 0.01]] * 2
    assert rs.assess(net, devices="as-is").system.eens_mwh == pytest.approx(5.0)


def test_a_saved_circuit_of_format_2():
    """A tie of phase a is open. The 100 kW on that phase are back after 1 h, and the 200 kW on phase b after 4 h."""
    result = rs.assess(rs.load_network(SAMPLES / "format_2_circuit.json"), devices="as-is", power_flow=False)
    assert result.system.eens_mwh == pytest.approx(0.1 * 1 + 0.2 * 4)
    assert "Close line.tie term=2" in result.replay_dss("line", 0)


def test_a_later_format_is_refused_and_not_misread(tmp_path):
    def raised(path):
        return path.read_text().replace('"resupply_format": 1', '"resupply_format": 3')

    folder = shutil.copytree(SAMPLES / "format_1", tmp_path / "case")
    write(folder / "case.json", raised(folder / "case.json"))
    template = write_workbook(tmp_path / "data.xlsx", {"parameters": [["parameter", "value"], ["resupply_format", 3]]})
    assert "upgrade Resupply" in problem(rs.load_network, folder)
    assert "upgrade Resupply" in problem(rs.load_network, write(tmp_path / "a.json", raised(SAMPLES / "format_1.json")))
    assert "upgrade Resupply" in problem(rs.load_network, town(), data=template)


def test_a_later_format_is_named_whatever_it_holds_and_whoever_opened_it(tmp_path):
    document = json.loads((SAMPLES / "format_1.json").read_text())
    document["_object"] |= {"resupply_format": 3, "storms": {"_module": "later", "_class": "Table", "_object": []}}
    assert "upgrade Resupply" in problem(rs.load_network, write(tmp_path / "a.json", json.dumps(document)))
    net = town()
    net["resupply_format"] = 3
    assert "upgrade Resupply" in problem(rs.load_network, net)


def test_a_template_is_not_taken_for_a_network():
    assert "give the network, and this with --data" in problem(rs.load_network, SAMPLES / "format_1.xlsx")
