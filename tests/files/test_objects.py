"""What changes a load flow, or clears a fault, is the same after a net has been through a file."""

import copy
import json
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl, create_q_capability_characteristics_object
from pandapower.protection.example_grids import dtoc_relay_net
from pandapower.protection.protection_devices.fuse import Fuse
from pandapower.protection.protection_devices.ocrelay import OCRelay

import resupply as rs
from tests.files.town import town, write


def by_pandapower(net, path):
    (pp.to_excel if path.suffix == ".xlsx" else pp.to_json)(net, str(path))
    return path


FORMATS = [
    (rs.save_network, "case"),
    pytest.param(rs.save_network, "case.json", marks=pytest.mark.slow),
    pytest.param(by_pandapower, "net.json", marks=pytest.mark.slow),
    pytest.param(by_pandapower, "net.xlsx", marks=pytest.mark.slow),
]


@cache
def tabulated_town():
    """Each table and option moves the voltages: the generator is held at its curve's 0.15 Mvar."""
    net = town()
    net.ext_grid["bus"] = pp.create_bus(net, 110)
    taps = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 1, "tap_changer_type": "Tabular"}
    table = {"tap_dependency_table": True, "id_characteristic_table": 3}
    pp.create_transformer_from_parameters(net, 5, 0, 10, 110, 20, 0.5, 10, 30, 2, **taps, **table)
    net["trafo_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 3, "step": [0, 1], "voltage_ratio": [1, 1.03], "angle_deg": 0.0, "vk_percent": [10, 14.0]}
    ).assign(vkr_percent=0.6, vk_hv_percent=np.nan)
    pp.create_shunt(net, 2, -0.1, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=0)
    net["shunt_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 0, "step": [1, 2], "q_mvar": [-0.1, -0.7], "p_mw": 0.0}
    )
    curve = {"id_q_capability_characteristic": 0, "curve_style": "straightLineYValues"}
    pp.create_gen(net, 4, 0.5, vm_pu=1.05, min_q_mvar=-9, max_q_mvar=9, reactive_capability_curve=True, **curve)
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0.0, 1.0], "q_min_mvar": -0.2, "q_max_mvar": [0.2, 0.1]}
    )
    create_q_capability_characteristics_object(net)
    pp.set_user_pf_options(net, enforce_q_lims=True, trafo_model="pi", max_iteration=30, tolerance_mva=1e-9)
    return net


def solved(net):
    net = copy.deepcopy(net)
    pp.runpp(net, numba=False)
    return net


@pytest.mark.parametrize(("save", "name"), FORMATS)
def test_options_and_characteristics_give_the_same_load_flow(save, name, tmp_path):
    net = solved(rs.load_network(save(tabulated_town(), tmp_path / name)))
    assert net.user_pf_options == tabulated_town().user_pf_options
    assert net.res_gen.q_mvar[0] == pytest.approx(0.15)
    np.testing.assert_allclose(net.res_bus, solved(tabulated_town()).res_bus, atol=1e-10)
    assert "resupply_notes" not in net


@pytest.mark.slow
@pytest.mark.parametrize(("save", "name"), FORMATS)
def test_fuses_and_relays_are_kept_and_controllers_are_named(save, name, tmp_path):
    net = dtoc_relay_net(open_loop=True)
    relay = OCRelay(net, 1, "DTOC", [0.07, 0.5, 0.3], in_service=False)
    Fuse(net, net.switch.index[3], "HV 40A")
    ConstControl(net, "load", "p_mw", [0])
    found = rs.load_network(save(net, tmp_path / name))
    assert [(type(device), device.switch_index) for device in found.protection.object] == [(OCRelay, 1), (Fuse, 3)]
    assert found.protection.in_service.tolist() == [False, True]
    assert found.protection.object[0].I_gg == pytest.approx(relay.I_gg)
    assert found.characteristic.object[0](300) == pytest.approx(net.characteristic.object[0](300))
    (note,) = found.resupply_notes
    assert "the table controller (1 row) was left out" in note


@pytest.mark.slow
@pytest.mark.parametrize(
    "spoil",
    [
        lambda fuse: fuse | {"_module": "a_module_of_the_user"},
        lambda fuse: fuse | {"_object": "{}"},
        lambda fuse: fuse | {"_object": fuse["_object"].replace("null", '{"_module": "a", "_class": "function"}')},
    ],
)
def test_a_device_that_is_no_plain_data_is_named_and_the_others_stay(spoil, tmp_path):
    net = town()
    for switch in (1, 2):
        Fuse(net, switch, rated_i_a=63)
    document = json.loads(rs.save_network(net, tmp_path / "case.json").read_text())
    table = document["_object"]["protection"]
    rows = json.loads(table["_object"])
    column = rows["columns"].index("object")
    rows["data"][0][column] = spoil(rows["data"][0][column])
    table["_object"] = json.dumps(rows)
    found = rs.load_network(write(tmp_path / "case.json", json.dumps(document)))
    assert [fuse.switch_index for fuse in found.protection.object] == [2]
    assert "the table protection lost 1 row" in found.resupply_notes[0]
