"""Options of `runpp`, generators' limits, tap tables and a feeder near collapse, each against `runpp`."""

import copy
from math import sqrt

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control.util.auxiliary import create_q_capability_characteristics_object

import resupply as rs
from resupply.grid.inputs.verdicts import HONOURED_OPTIONS
from tests.flow.test_against_runpp import assert_agrees, differences
from tests.grid.everything import net_with_everything
from tests.judges.limits import broken_limits
from tests.judges.reading import about
from tests.judges.sketch import Sketch, breaker

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

OTHER_VALUES = {
    "calculate_voltage_angles": [False],
    "trafo_model": ["pi"],
    "trafo_loading": ["power"],
    "trafo3w_losses": ["mv", "lv", "star"],
    "switch_rx_ratio": [0.3],
    "voltage_depend_loads": [False],
    "consider_line_temperature": [True],
    "enforce_p_lims": [True],
    "enforce_q_lims": [True],
}
OHMS = {"r_ohm_per_km": 1.0, "x_ohm_per_km": 2.0}


def with_options(net, **options):
    net = copy.deepcopy(net)
    net.user_pf_options = options
    return net


def assert_follows(net, without):
    """We agree with `runpp` on `net`, and would not if we read it as `without`."""
    assert_agrees(net)
    apart_pu, apart_points = differences(without, net)
    assert apart_pu > 1e-6 or apart_points > 0.01, "the change must matter"


@pytest.fixture(scope="module")
def everything():
    net = net_with_everything()
    net.trafo[["pfe_kw", "i0_percent"]] = 200.0, 2.0  # Enough for the T and pi models to differ.
    return net


@pytest.mark.parametrize(("name", "value"), [(n, value) for n in HONOURED_OPTIONS for value in OTHER_VALUES[n]])
def test_each_honoured_option(everything, name, value):
    assert_follows(with_options(everything, **{name: value}), with_options(everything))


def feeder():
    return Sketch().source("S").line("S", "A", **OHMS).line("A", "B", **OHMS).load("A", 1, q_mvar=0.3)


GENERATORS = {
    "gen at max_q_mvar": lambda s: s.gen("B", 0.2, vm_pu=1.02, min_q_mvar=-0.1, max_q_mvar=0.1),
    "gen at min_q_mvar": lambda s: s.gen("B", 0.2, vm_pu=0.95, min_q_mvar=-0.1, max_q_mvar=0.1),
    "two gens at a bus": lambda s: s.gen("B", 0.2, min_q_mvar=0, max_q_mvar=0.1).gen(
        "B", 0.1, min_q_mvar=0, max_q_mvar=0.05
    ),
    "one gen drives the next to its limit": lambda s: s.gen("A", 0.1, min_q_mvar=-1, max_q_mvar=0.1).gen(
        "B", 0.1, min_q_mvar=-1, max_q_mvar=0.2
    ),
    "gen at max_p_mw": lambda s: s.gen("B", 2.0, min_p_mw=0.0, max_p_mw=0.5),
    "gen at min_p_mw": lambda s: s.gen("B", 0.1, min_p_mw=0.5, max_p_mw=1.0),
    "scaled gen": lambda s: s.gen("B", 2.0, scaling=0.5, min_p_mw=0.0, max_p_mw=0.8),
    "sgen beyond both": lambda s: s.sgen("B", 2.0, q_mvar=-1.0, max_p_mw=0.5, min_q_mvar=-0.2, max_q_mvar=0.2),
    "scaled sgen": lambda s: s.sgen("B", 2.0, q_mvar=1.0, scaling=0.5, max_p_mw=0.8, min_q_mvar=0, max_q_mvar=0.4),
}


@pytest.mark.parametrize("name", GENERATORS)
def test_the_limits_of_generators(name):
    net = GENERATORS[name](feeder()).net()
    assert_follows(with_options(net, enforce_p_lims=True, enforce_q_lims=True), net)


@pytest.mark.parametrize("table", ["gen", "sgen"])
def test_a_capability_curve_replaces_the_reactive_limits(table):
    asks_much = {"gen": {"vm_pu": 1.05}, "sgen": {"q_mvar": 2.0}}[table]
    net = getattr(feeder(), table)("B", 0.5, min_q_mvar=-1.0, max_q_mvar=1.0, **asks_much).net()
    without = with_options(net, enforce_q_lims=True)
    net = copy.deepcopy(without)
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0.0, 0.4, 0.8], "q_min_mvar": -0.5, "q_max_mvar": [0.6, 0.5, 0.1]}
    )
    net[table]["id_q_capability_characteristic"] = pd.array([0], dtype="Int64")
    net[table]["curve_style"] = "straightLineYValues"
    create_q_capability_characteristics_object(net)
    assert_follows(net, without)


def double_circuit(**of_gen):
    """One of two lines fails for an hour a year. The other has 10 Ω, which is 0.1 pu on 1 MVA."""
    reactance = {"r_ohm_per_km": 0.0, "x_ohm_per_km": 10.0}
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1, repair_h=1, **reactance)
    return sketch.line("S", "A", breaker(), breaker(), **reactance).load("A", 6).gen("A", **of_gen)


def test_a_generator_that_reaches_its_reactive_limit_in_an_outage_lets_load_be_shed():
    """At 0.9 pu and with Q given at its end, the line carries P² = (V / X)² − (V² / X − Q)²."""
    net = double_circuit(mw=0.0, min_q_mvar=-1.0, max_q_mvar=1.0).net()
    assert rs.assess(net, devices="as-is").system.eens_mwh == 0
    result = rs.assess(with_options(net, enforce_q_lims=True), devices="as-is")
    assert 6 - result.system.eens_voltage_mwh == about(sqrt(9**2 - (8.1 - 1.0) ** 2))
    replay = result.replay("line", 0)
    assert not broken_limits(replay)
    assert replay.res_gen.q_mvar[0] == about(1.0)
    assert replay.res_bus.vm_pu.min() == pytest.approx(0.9, abs=1e-4)


@pytest.mark.parametrize("r_ohm", [0.0, 0.02, 0.1, 2.0])
def test_shedding_cures_a_low_voltage_behind_a_reactance(r_ohm):
    """At unity power factor, |Z|² P² + 2 R V² P + V⁴ − V² = 0. With no R, the drop is of second order in P."""
    ohms = {"r_ohm_per_km": r_ohm, "x_ohm_per_km": 10.0}
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1, repair_h=1, **ohms)
    net = sketch.line("S", "A", breaker(), breaker(), **ohms).load("A", 4.6).net()
    r_pu = r_ohm / 100
    most_mw = np.roots([r_pu**2 + 0.1**2, 2 * r_pu * 0.9**2, 0.9**4 - 0.9**2]).max()
    assert 4.6 - rs.assess(net, devices="as-is").system.eens_voltage_mwh == about(most_mw)


@pytest.mark.parametrize("table", ["gen", "sgen"])
def test_a_generator_gives_no_more_than_max_p_mw_in_an_outage(table):
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1, repair_h=1, mw=3)
    sketch.line("S", "A", breaker(), breaker(), mw=3).load("A", 5)
    net = getattr(sketch, table)("A", 2.5, min_p_mw=0.0, max_p_mw=1.0, min_q_mvar=0.0, max_q_mvar=0.0).net()
    assert rs.assess(with_options(net, enforce_q_lims=True), devices="as-is").system.eens_mwh == 0
    result = rs.assess(with_options(net, enforce_p_lims=True, enforce_q_lims=True), devices="as-is")
    assert result.system.eens_rating_mwh == about(5 - 3 - 1)
    assert not broken_limits(result.replay("line", 0))


@pytest.mark.parametrize("side", ["hv", "lv"])
@pytest.mark.parametrize("tap", [-1, 0, 1])
def test_a_tap_table_gives_the_ratio_and_the_impedance(side, tap):
    changer = {"tap_side": side, "tap_neutral": 0, "tap_pos": tap, "tap_step_percent": 1, "tap_changer_type": "Ratio"}
    sketch = Sketch().bus("HV", vn_kv=110).source("HV").trafo("HV", "S", mw=10, vk_percent=10, **changer)
    without = sketch.load("S", 8, q_mvar=3).net()
    net = copy.deepcopy(without)
    net.trafo["tap_dependency_table"] = True
    net.trafo["id_characteristic_table"] = 4
    steps = {"step": [-1, 0, 1], "voltage_ratio": [0.97, 1.0, 1.02], "angle_deg": [-1.0, 0.0, 2.0]}
    impedances = {"vk_percent": [8.0, 11.0, 14.0], "vkr_percent": [0.3, 0.4, 0.6]}
    net["trafo_characteristic_table"] = pd.DataFrame({"id_characteristic": 4} | steps | impedances)
    assert_follows(net, without)


def long_feeder(share_of_most, r_ohm, x_ohm):
    """At unity power factor, an impedance Z carries at most V² / 2(|Z| + R)."""
    most_mw = 10**2 / (2 * (np.hypot(r_ohm, x_ohm) + r_ohm))
    sketch = Sketch().source("0")
    for bus in range(5):
        sketch.line(f"{bus}", f"{bus + 1}", r_ohm_per_km=r_ohm / 5, x_ohm_per_km=x_ohm / 5)
    return sketch.load("5", share_of_most * most_mw).net()


@pytest.mark.parametrize("ohms", [(10, 1), (5, 5), (1, 10)])
@pytest.mark.parametrize("share_of_most", [0.9, 0.999])
def test_a_feeder_near_voltage_collapse(share_of_most, ohms):
    assert_agrees(long_feeder(share_of_most, *ohms))


def test_a_feeder_just_beyond_collapse_is_refused():
    net = long_feeder(1.001, 5, 5)
    with pytest.raises(pp.LoadflowNotConverged):
        pp.runpp(net, numba=False, max_iteration=30)
    with pytest.raises(rs.InputError, match="no load flow solution"):
        rs.assess(net)
