"""`runpp` checks the restorations on real networks whose limits bind: they hold, and shed no more than they must."""

import pandapower.networks as pn
import pytest

import resupply as rs
from tests.judges.limits import broken_limits
from tests.judges.sketch import Sketch, breaker, disconnector
from tests.judges.towns import town_in_stages


def weakened_oberrhein():
    net = pn.mv_oberrhein()
    net.line["max_i_ka"] *= 0.7
    return net


NETWORKS = {
    "mv_oberrhein at 70 %": weakened_oberrhein,
    "CIGRE MV with generation": lambda: pn.create_cigre_network_mv(with_der="all"),
    "case33bw": pn.case33bw,
    "example_multivoltage": pn.example_multivoltage,
    "meshed-86": lambda: rs.load_network("meshed-86"),
}


def shed_loads(result, fault):
    """The loads that are not fully served although their bus is live, and the replay without the tripped generators."""
    replay = result.replay(*fault, generators_return=False)
    assert not broken_limits(replay), f"{fault} without the tripped generators"
    loads = result.explain(*fault).loads
    live = replay.res_bus.vm_pu.notna()[replay.load.bus[loads.index]].to_numpy()
    return loads[live & (loads.served_share < 1 - 1e-9) & (loads.p_mw > 0)], replay


def serve_more(replay, original, shed):
    """Serve another 1 % of each shed load's power, at its own power factor."""
    share = (shed.served_share + 0.01).clip(upper=1.0)
    p_mw = share * shed.p_mw
    replay.load.loc[shed.index, "q_mvar"] = p_mw * (original.load.q_mvar / original.load.p_mw)[shed.index]
    replay.load.loc[shed.index, "p_mw"] = p_mw
    replay.load.loc[shed.index, ["scaling", "in_service"]] = [1.0, True]


def check(result, faults):
    shedding = 0
    for fault in faults[["element", "element_index"]].itertuples(index=False, name=None):
        served = result.explain(*fault).loads.served_share
        if fault[0] == "bus" and set(result.network.ext_grid.bus) == {fault[1]}:
            assert not served.any()
            continue  # The only source is lost, and `runpp` refuses a net with none.
        assert not broken_limits(result.replay(*fault)), fault
        if (served >= 1).all():
            continue
        shed, replay = shed_loads(result, fault)
        if len(shed):
            shedding += 1
            serve_more(replay, result.network, shed)
            assert broken_limits(replay, margins=0), f"{fault} sheds more than it must"
    assert shedding, "the limits must bind somewhere"


@pytest.mark.parametrize("name", NETWORKS)
def test_the_faults_that_limits_cost_most(name):
    net = NETWORKS[name]()
    result, classical = rs.assess(net), rs.assess(net, power_flow=False)
    faults, unlimited = (each.contingencies.set_index(["element", "element_index"]) for each in (result, classical))
    check(result, (faults.eens_mwh - unlimited.eens_mwh).nlargest(2).reset_index())


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_every_fault(name):
    result = rs.assess(NETWORKS[name]())
    check(result, result.contingencies)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [19, 32, 34])
def test_pick_ups_that_press_on_a_full_limit_hold_in_every_state(seed):
    result = rs.assess(town_in_stages(seed), devices="as-is")
    for fault in result.contingencies[["element", "element_index"]].itertuples(index=False, name=None):
        for state in result.load_states.index:
            assert not broken_limits(result.replay(*fault, state=state)), (fault, state)


def test_a_mesh_that_can_carry_a_part_of_its_load_gets_that_part_back():
    net = pn.example_multivoltage()
    loads = rs.assess(net).explain("line", 5).loads
    net.line.loc[5, "in_service"] = False
    net.gen["in_service"] = net.sgen["in_service"] = False
    net.load.loc[loads.index, "scaling"] = 0.3
    assert not broken_limits(net)
    assert loads.eval("p_mw * served_share").sum() >= 0.3 * loads.p_mw.sum()


def test_a_generator_does_not_return_on_standby_power_that_is_in_use():
    """The storage makes up what S-B cannot carry. Holding its voltage, the generator would add reactive load there."""
    impedance = {"r_ohm_per_km": 0.1, "x_ohm_per_km": 1.0}
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, **impedance).load("A", 2)
    sketch.line("S", "B", breaker(), mw=2, **impedance).load("B", 1).storage("B", standby_mwh=100).tie("A", "B")
    replay = rs.assess(sketch.gen("A", 0.1, vm_pu=0.985).net(), devices="as-is").replay("line", 0)
    assert replay.storage.p_mw[0] < -0.99
    assert not broken_limits(replay)
