"""OpenDSS, with its regulators acting, judges the replays of a circuit."""

from copy import deepcopy
from functools import cache

import pandapower as pp
import pytest

import resupply as rs
from tests.judges.opendss import VALLEY, excesses, solved, voltages_pu
from tests.judges.sketch import find

pytestmark = pytest.mark.slow
valley = cache(lambda: rs.load_network(VALLEY))


def tight():
    net = deepcopy(valley())
    net.bus["min_vm_pu"] = 0.95
    return net


def assert_within_limits(result, lines):
    for line in lines:
        by_pu, by_points = excesses(result, VALLEY, "line", line)
        assert by_pu < 5e-4 and by_points < 0.2, result.network.line.name[line]


@pytest.mark.parametrize("options", [{}, {"shedding": "whole"}, {"transfers": 1}], ids=str)
def test_every_replay_keeps_its_limits_and_some_shed(options):
    result = rs.assess(tight(), **options)
    assert result.system.eens_voltage_mwh > 0.1
    assert_within_limits(result, result.network.line.index)


def test_a_replay_that_sheds_ends_on_its_limit():
    result = rs.assess(tight())
    assert excesses(result, VALLEY, "line", find(valley(), "line", "n1"))[0] == pytest.approx(0, abs=5e-4)


def test_only_regulators_that_are_fed_backwards_are_frozen():
    result = rs.assess(valley())
    backwards, forwards = (result.replay_dss("line", find(valley(), "line", name)) for name in ("n1", "s1"))
    assert "Disable regcontrol.reg_b" in backwards and "regcontrol.main" not in backwards
    assert "regcontrol" not in forwards


def test_healthy_taps_are_where_opendss_leaves_them_alone():
    replay = rs.assess(valley()).replay("line", find(valley(), "line", "link"))
    regulators = replay.trafo[replay.trafo.tap_target_vm_pu > 0].set_index("name").tap_pos
    assert regulators.abs().max() > 3
    commands = "\n".join(f"transformer.{name}.wdg=2 tap={1 + tap * 0.00625}" for name, tap in regulators.items())
    engine = solved(VALLEY, commands, regulating=True)
    assert {own.Name: own.TapNumber for own in engine.ActiveCircuit.RegControls} == regulators.to_dict()


def test_added_switches_ties_loads_and_islands_are_written_too():
    net = tight()
    bus = {name: find(net, "bus", name) for name in net.bus.name}
    new = pp.create_bus(net, 12.47, name="resupply_bus_99", index=99)
    pp.create_line_from_parameters(
        net, bus["s1"], new, 1, 0.4, 0.4, 10, 0.2, r0_ohm_per_km=1, x0_ohm_per_km=1, c0_nf_per_km=5
    )
    tie = pp.create_line_from_parameters(net, new, bus["n2"], 2, 0.6, 0.4, 10, 0.05)
    pp.create_switch(net, new, tie, "l", closed=False)
    pp.create_switch(net, bus["n3"], find(net, "line", "n4"), "l")
    pp.create_asymmetric_load(net, new, 0.1, 0.0, 0.05, name="x\nDOScmd")
    pp.create_sgen(net, bus["p2"], 0.0, island_mw=0.5, island_start_h=0.5)
    pp.create_switch(net, bus["p1"], find(net, "line", "pair"), "l")
    result = rs.assess(net)
    assert_within_limits(result, net.line.index)
    commands = result.replay_dss("line", find(net, "line", "pair"))
    assert "DOScmd" not in commands
    assert voltages_pu(solved(VALLEY, commands), net)["p2", 0] == pytest.approx(1, abs=1e-4)


def test_what_cannot_be_written_is_refused():
    with pytest.raises(rs.InputError, match="not read from an OpenDSS circuit"):
        rs.assess(rs.load_network("rbts-bus2")).replay_dss("line", 0)
    net = tight()
    net.load.loc[0, "opendss"] = "load.x\nDOScmd del"
    with pytest.raises(rs.InputError, match=r"load 0: opendss .* cannot stand"):
        rs.assess(net).replay_dss("line", 0)
    net = tight()
    pp.create_shunt(net, 3, -0.1)
    with pytest.raises(rs.InputError, match=r"shunt 4: it is not in the OpenDSS circuit"):
        rs.assess(net).replay_dss("line", 0)
