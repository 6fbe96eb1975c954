"""Tap changers that regulate a voltage, judged by `runpp` and by pandapower's own controllers."""

import json
from copy import deepcopy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl, DiscreteTapControl

import resupply as rs
from tests.judges.limits import broken_limits

TAPS = {"tap_side": "hv", "tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_step_percent": 1.5, "tap_pos": 0}
OVERHEAD = {"r_ohm_per_km": 0.4, "x_ohm_per_km": 0.35, "c_nf_per_km": 0.0, "max_i_ka": 1.0}


def transformer(net, high, low, mva, **taps):
    kv = net.bus.vn_kv
    data = TAPS | {"tap_changer_type": "Ratio", "failure_rate_per_year": 0.0} | taps
    return pp.create_transformer_from_parameters(net, high, low, mva, kv[high], kv[low], 0.4, 12.0, 0.0, 0.0, **data)


def two_substations(**taps):
    """Line 0 fails. Its 5 MW can go only to the other substation, whose voltage then sags."""
    net = pp.create_empty_network()
    high = pp.create_bus(net, 110.0)
    pp.create_ext_grid(net, high)
    far = []
    for rate in (1.0, 0.0):
        low, end = pp.create_buses(net, 2, 20.0, min_vm_pu=0.96)
        transformer(net, high, low, 12.0, **taps)
        line = pp.create_line_from_parameters(
            net, low, end, 3.0, failure_rate_per_year=rate, repair_time_h=5.0, **OVERHEAD
        )
        pp.create_switch(net, low, line, "l", type="CB")
        pp.create_switch(net, end, line, "l", type="LBS")
        pp.create_load(net, end, 5.0, 2.0)
        far.append(end)
    pp.create_switch(net, *far, "b", closed=False, type="LBS")
    return net


def assess(net, **options):
    return rs.assess(net, devices="as-is", **options)


def by_pandapower(replay, healthy, target_pu, band_pu):
    """The taps that pandapower's controllers reach: first in the healthy network, and from there in the replay."""
    start = None
    for net in deepcopy(healthy), deepcopy(replay):
        if start is not None:
            net.trafo["tap_pos"] = start
        for trafo in net.trafo.index:
            DiscreteTapControl(net, trafo, target_pu - band_pu, target_pu + band_pu)
        pp.runpp(net, run_control=True, numba=False)
        start = net.trafo.tap_pos
    return start.tolist()


def test_the_taps_act_before_anyone_is_shed():
    assert assess(two_substations()).system.eens_voltage_mwh > 4
    net = two_substations(tap_target_vm_pu=1.02)
    result = assess(net)
    assert result.system.eens_mwh == pytest.approx(5.0)
    replay = result.replay("line", 0)
    assert replay.trafo.tap_pos.tolist() == by_pandapower(replay, net, 1.02, 0.015)
    assert not broken_limits(replay)
    moved = result.explain("line", 0).timeline.query("action == 'changes tap' and element_index == 1")
    assert moved.detail.iloc[-1] == f"to position {replay.trafo.tap_pos[1]:g}"


@pytest.mark.parametrize("band_pu", [0.01, 0.02, 0.03])
@pytest.mark.parametrize("side", ["hv", "lv"])
def test_a_tap_stops_at_the_first_step_within_its_band(band_pu, side):
    net = two_substations(tap_target_vm_pu=1.04, tap_band_pu=band_pu, tap_side=side)
    replay = assess(net).replay("line", 0)
    assert replay.trafo.tap_pos.tolist() == by_pandapower(replay, net, 1.04, band_pu)


def test_after_shedding_the_voltage_is_within_the_band_and_the_limits():
    net = two_substations(tap_target_vm_pu=0.99)
    result = assess(net)
    replay = result.replay("line", 0)
    assert result.system.eens_voltage_mwh > 0.1
    assert not broken_limits(replay)
    assert replay.res_bus.vm_pu[replay.trafo.lv_bus].to_numpy() == pytest.approx(0.99, abs=0.015)


def test_a_tap_stops_at_the_end_of_its_range():
    replay = assess(two_substations(tap_target_vm_pu=1.09, tap_min=-2)).replay("line", 0)
    assert replay.trafo.tap_pos.tolist() == [-2, -2]


def test_a_band_between_two_steps_does_not_hunt_for_ever():
    replay = assess(two_substations(tap_target_vm_pu=1.02, tap_band_pu=1e-5)).replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_bus.vm_pu[replay.trafo.lv_bus].to_numpy() == pytest.approx(1.02, abs=0.016)


def test_fed_from_its_regulated_side_it_keeps_its_healthy_position():
    net = two_substations()
    end = net.load.bus[0]
    beyond = pp.create_bus(net, 20.0)
    regulator = transformer(net, end, beyond, 30.0, tap_target_vm_pu=1.0, tap_band_pu=0.008)
    net.switch.loc[net.switch.et == "b", "bus"] = beyond
    net.bus["min_vm_pu"] = 0.8
    healthy = deepcopy(net)
    DiscreteTapControl(healthy, regulator, 0.992, 1.008)
    pp.runpp(healthy, run_control=True, numba=False)
    replay = assess(net).replay("line", 0)
    assert replay.trafo.tap_pos[regulator] == healthy.trafo.tap_pos[regulator] != 0
    assert not broken_limits(replay)
    assert abs(replay.res_bus.vm_pu[beyond] - 1.0) > 0.02


def test_a_three_winding_transformer_regulates_its_middle_voltage():
    net = two_substations()
    net.trafo.loc[1, "in_service"] = False
    middle = net.trafo.lv_bus[1]
    pp.create_transformer3w(net, 0, middle, pp.create_bus(net, 10.0), "63/25/38 MVA 110/20/10 kV")
    net.trafo3w = net.trafo3w.assign(tap_target_vm_pu=1.05, tap_changer_type="Ratio", failure_rate_per_year=0.0)
    replay = assess(net).replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_bus.vm_pu[middle] == pytest.approx(1.05, abs=net.trafo3w.tap_step_percent[0] / 100)


def controlled():
    net = two_substations()
    DiscreteTapControl(net, 0, 1.01, 1.03)
    ContinuousTapControl(net, 1, 1.02)
    return net


@pytest.mark.parametrize("name", [None, "case.json", "case", "pandapower.json"])
def test_run_control_takes_the_set_points_of_controllers(tmp_path, name):
    net = controlled()
    if name == "pandapower.json":
        pp.to_json(net, str(tmp_path / name))
    elif name:
        rs.save_network(net, tmp_path / name)
    net = rs.load_network(tmp_path / name) if name else net
    without = assess(net)
    assert "run_control=True" in without.summary()
    result = assess(net, run_control=True)
    assert result.system.eens_mwh == pytest.approx(5.0)
    assert result.network.trafo.tap_target_vm_pu.tolist() == pytest.approx([1.02, 1.02])
    assert result.network.trafo.tap_band_pu.tolist() == pytest.approx([0.01, np.nan], nan_ok=True)
    assert "tap_target_vm_pu" not in net.trafo


def test_run_control_takes_simbenchs_auto_tap():
    net = two_substations(tap_changer_type=None)
    net.trafo = net.trafo.assign(autoTap=1, autoTapSetp=1.02, autoTapSide="lv")
    assert assess(net).system.eens_voltage_mwh > 4
    assert assess(net, run_control=True).system.eens_mwh == pytest.approx(5.0)


def test_a_simulation_has_the_taps_too():
    net = controlled()
    net["curves"] = rs.load_network("meshed-86")["curves"].iloc[:, :1].set_axis(["day"], axis=1)
    net.load["curve"] = "day"
    without, with_taps = (rs.simulate(net, years=50, devices="as-is", run_control=on).system for on in (False, True))
    assert without.eens_voltage_mwh > 0.2
    assert with_taps.eens_voltage_mwh == 0


@pytest.mark.parametrize(
    ("taps", "words"),
    [
        ({"tap_min": np.nan}, "trafo 0: it has a tap_target_vm_pu, and so needs from 2 to 200 taps"),
        ({"tap_changer_type": None}, "trafo 0: it has a tap_target_vm_pu, but its taps do not change that voltage"),
    ],
)
def test_a_target_without_a_working_tap_changer_is_refused(taps, words):
    with pytest.raises(rs.InputError, match=words):
        assess(two_substations(tap_target_vm_pu=1.02, **taps))


def test_a_table_of_taps_must_have_every_step():
    net = two_substations(tap_target_vm_pu=1.02, tap_dependency_table=True, id_characteristic_table=0)
    row = {"id_characteristic": 0, "step": 0, "voltage_ratio": 1, "angle_deg": 0, "vk_percent": 12, "vkr_percent": 0.4}
    net["trafo_characteristic_table"] = pd.DataFrame([row])
    with pytest.raises(rs.InputError, match="every tap from tap_min to tap_max counts"):
        assess(net)


def test_a_controller_on_the_feeding_side_is_refused():
    net = two_substations()
    DiscreteTapControl(net, 1, 0.99, 1.01, side="hv")
    with pytest.raises(rs.InputError, match="trafo 1: its controller watches the hv side"):
        assess(net, run_control=True)


@pytest.mark.parametrize(
    ("column", "words"),
    [({"tap_target_vm_pu": "see plan"}, "is not used"), ({"tap_target_pu": 1.02}, 'did you mean "tap_target_vm_pu"')],
)
def test_an_older_case_with_such_a_column_still_runs(column, words):
    net = two_substations()
    before = assess(net).system
    net.trafo = net.trafo.assign(**column)
    result = assess(net)
    assert result.system.equals(before)
    assert any(words in note for note in result.assumptions)


def test_one_wrong_cell_among_right_ones_is_refused():
    net = two_substations()
    net.trafo["tap_target_vm_pu"] = [1.02, -1.0]
    with pytest.raises(rs.InputError, match="trafo 1: tap_target_vm_pu"):
        assess(net)


@pytest.mark.parametrize(("target", "number"), [(np.nan, 1), (1.02, 2)])
def test_only_a_case_that_uses_the_columns_is_saved_in_format_2(tmp_path, target, number):
    path = rs.save_network(two_substations(tap_target_vm_pu=target), tmp_path / "case.json")
    assert json.loads(path.read_text())["_object"]["resupply_format"] == number
    assert assess(rs.load_network(path)).system.eens_voltage_mwh.round(6) == pytest.approx(
        assess(two_substations(tap_target_vm_pu=target)).system.eens_voltage_mwh.round(6)
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rural", "semiurb", "urban", "comm"])
def test_simbenchs_medium_voltage_grids_run_with_their_taps(kind):
    pytest.importorskip("simbench")
    net = rs.load_network(f"simbench:1-MV-{kind}--0-sw")
    net.bus.loc[net.bus.vn_kv == 20, "min_vm_pu"] = 0.98  # So that the voltage binds.
    without, result = (rs.assess(net, run_control=on) for on in (False, True))
    print(f"{kind}: EENS {without.system.eens_mwh:.4g} MWh without the taps, {result.system.eens_mwh:.4g} with")
    for fault in result.contingencies.nlargest(8, "eens_mwh").itertuples():
        replay = result.replay(fault.element, fault.element_index, generators_return=False)
        assert not broken_limits(replay)
        trafo = replay.trafo[replay.res_trafo.p_hv_mw.abs() > 0.1]
        off_pu = abs(replay.res_bus.vm_pu[trafo.lv_bus].to_numpy() - trafo.tap_target_vm_pu)
        assert (off_pu <= trafo.tap_step_percent / 100 + 1e-6).all()
