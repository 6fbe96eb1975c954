"""Files of pandapower 1 and 2 give the load flow that they gave there, or say why not."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest
from pandapower.control import Characteristic

import resupply as rs
from tests.files.town import problem, town, write, write_workbook

# pandapower 2.14.11 solved and saved it, with its own res_bus. Its 28 transformers have each kind of tap changer on
# each side, with and without linear, quadratic and Pchip characteristics. Its 18 of three windings have them on each
# winding, at the terminal and at the star point.
TAPS = Path(__file__).parent / "samples" / "pandapower_2_14_taps.json"


@cache
def taps_net():
    return rs.load_network(TAPS)


@pytest.mark.filterwarnings("ignore:invalid value")  # runpp's own, for a blank angle at a star point.
@pytest.mark.parametrize("saved_as", [None, pytest.param("case", marks=pytest.mark.slow)])
def test_taps_give_the_voltages_of_pandapower_2(saved_as, tmp_path):
    net = rs.load_network(rs.save_network(taps_net(), tmp_path / saved_as) if saved_as else taps_net())
    expected = net.res_bus[["vm_pu", "va_degree"]].copy()
    pp.runpp(net, numba=False, calculate_voltage_angles=True)
    np.testing.assert_allclose(net.res_bus[["vm_pu", "va_degree"]], expected, rtol=0, atol=1e-8)
    assert (net.trafo.tap_dependency_table.sum(), net.trafo3w.tap_dependency_table.sum()) == (14, 18)
    assert "resupply_notes" not in net


def old_substation(version, folder, **changed):
    """The town behind a transformer whose vk_percent runs from 9 at tap -2 to 13 at tap 2."""
    net = town()
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -2, "tap_max": 2, "tap_pos": 1, "tap_step_percent": 2.5}
    pp.create_transformer_from_parameters(net, pp.create_bus(net, 110), 0, 10, 110, 20, 0.5, 10, 0, 0, index=4, **taps)
    columns = {
        "tap_changer_type": "Ratio",
        "tap_dependent_impedance": True,
        "vk_percent_characteristic": Characteristic(net, [-2, 2], [9, 13]).index,
    }
    net.trafo = net.trafo.drop(columns="tap_dependency_table", errors="ignore").assign(**columns | changed)
    if version:
        net.version = net.format_version = version
    return rs.load_network(write(folder / "old.json", pp.to_json(net)))


@pytest.mark.slow
def test_the_old_form_in_a_file_of_pandapower_3_is_tabulated_at_every_tap(tmp_path):
    steps = old_substation(None, tmp_path, tap_pos=0.5).trafo_characteristic_table
    assert steps.step.tolist() == [-2, -1, 0, 0.5, 1, 2]
    assert steps.vk_percent.tolist() == [9, 10, 11, 11.5, 12, 13]
    assert steps.voltage_ratio.tolist() == pytest.approx([0.95, 0.975, 1, 1.0125, 1.025, 1.05])


@pytest.mark.slow
@pytest.mark.parametrize(
    "changed", [{"vk_percent_characteristic": 7}, {"vk_percent_characteristic": np.nan}, {"tap_pos": np.nan}]
)
def test_an_impedance_that_cannot_be_tabulated_is_named(changed, tmp_path):
    net = old_substation("2.13.1", tmp_path, **changed)
    assert net.resupply_notes[0].startswith("trafo 4: tap_dependent_impedance is set, but")
    assert not net.trafo.tap_dependency_table[4]


def test_json_of_pandapower_1_gets_one_message(tmp_path):
    bare = {"bus": {"vn_kv": {"0": 20.0}}, "load": {"p_kw": {"0": 5.0}}, "line": {}, "sgen": {}}
    message = problem(rs.load_network, write(tmp_path / "a.json", json.dumps(bare)))
    assert "pandapower 1" in message and 'from_json("a.json")' in message


def test_parameters_that_stand_in_a_column_are_all_read(tmp_path):
    sheets = {
        "bus": [["", "vn_kv"], [0, 20]],
        "dtypes": [["element", "column", "dtype"], ["bus", "vn_kv", "float64"]],
        "parameters": [["", "parameter"], ["name", "Quay"], ["f_hz", 60], ["sn_mva", 5]],
    }
    net = rs.load_network(write_workbook(tmp_path / "a.xlsx", sheets))
    assert (net.name, net.f_hz, net.sn_mva) == ("Quay", 60, 5)


def test_a_workbook_of_pandapower_1_gets_one_message(tmp_path):
    sheets = {
        "bus": [["", "vn_kv"], [0, 20]],
        "load": [["", "bus", "p_kw", "q_kvar"], [0, 0, 5, 1]],
        "sgen": [["", "bus", "p_kw"], [0, 0, -5]],
        "parameters": [["", "parameter"], ["f_hz", 50], ["version", 1.3]],
    }
    message = problem(rs.load_network, write_workbook(tmp_path / "a.xlsx", sheets))
    assert "pandapower 1" in message and 'from_excel("a.xlsx")' in message
