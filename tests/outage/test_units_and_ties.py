"""Islands, storage and odd loads where they meet ties and each other. Each answer is worked out beside it."""

import pandapower as pp
import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cut_off_for_10_h():
    return Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1, repair_h=10)


def with_a_tie(mw):
    """A is off for 1 h, and then fed through a tie of this rating for 9 h."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=10)
    return sketch.line("S", "B", breaker()).tie("A", "B", mw=mw)


def assess(sketch, **options):
    return rs.assess(sketch.net(), devices="as-is", **options)


def test_a_unit_stays_on_when_a_weak_tie_ends_its_island():
    sketch = cut_off_for_10_h().load("A", 1).sgen("A", 2, island_start_h=0).line("S", "B", breaker())
    result = assess(sketch.tie("A", "B", mw=0.3))
    assert result.system.saifi == 0
    replay = result.replay("line", 0)
    pp.runpp(replay, numba=False)
    assert replay.res_load.p_mw.sum() == pytest.approx(1)
    assert replay.res_line.loading_percent.max() < 100.01


def test_a_battery_goes_on_emptying_behind_a_weak_tie():
    """It gives 1 MW for 1 h and 0.5 MW for 4 h. Then half of the load is off for 5 h."""
    sketch = cut_off_for_10_h().load("A", 1).storage("A", island_start_h=0, max_e_mwh=3).line("S", "B", breaker())
    assert assess(sketch.tie("A", "B", mw=0.5)).system.eens_mwh == pytest.approx(2.5, abs=2e-3)


def test_standby_storage_takes_its_bus_off_an_island():
    sketch = cut_off_for_10_h().line("A", "C").load("A", 1, priority=1).load("C", 1).storage("A", standby_mwh=100)
    assert assess(sketch.sgen("C", 1.01, island_start_h=0)).system.eens_mwh == 0


@pytest.mark.parametrize("power_flow", [True, False])
def test_a_battery_without_a_power_limit_still_empties(power_flow):
    result = assess(cut_off_for_10_h().load("A", 1).storage("A", island_start_h=0, max_e_mwh=2), power_flow=power_flow)
    assert result.system.eens_mwh == pytest.approx(8)
    assert "1 MW wait for the repair" in result.explain("line", 0).summary()


def test_a_reserve_carries_an_island_if_it_may():
    sketch = cut_off_for_10_h().line("A", "C").load("C", 1).storage("A", island_start_h=0, standby_mwh=4)
    assert assess(sketch).system.eens_mwh == pytest.approx(6, abs=1e-3)


def test_explain_and_replay_wait_for_a_second_unit():
    result = assess(cut_off_for_10_h().load("A", 2).sgen("A", 1, island_start_h=0).sgen("A", 1.5, island_start_h=2))
    explanation = result.explain("line", 0)
    assert explanation.loads.served_share.tolist() == [1]
    assert explanation.timeline.query("action == 'shed'").time_h.tolist() == [0]
    assert result.replay("line", 0).load.p_mw.tolist() == [2]


def test_a_negative_load_trips_like_a_generator():
    """2 MW for 1 h, and the 1 MW that the tie cannot carry for 9 h."""
    assert assess(with_a_tie(mw=1).load("A", 2).load("A", -1)).system.eens_mwh == pytest.approx(11, abs=2e-3)


def test_a_motor_does_not_keep_a_tie_from_serving_customers():
    net = with_a_tie(mw=1.5).load("A", 1).net()
    pp.create_motor(net, net.load.bus[0], 2, cos_phi=1)
    result = rs.assess(net, devices="as-is")
    assert result.system.eens_mwh == pytest.approx(1)
    replay = result.replay("line", 0)
    pp.runpp(replay, numba=False)
    assert replay.res_motor.p_mw.tolist() == pytest.approx([0.5], abs=1e-3)


def test_a_result_keeps_its_own_copy_of_the_net():
    net = with_a_tie(mw=1).load("A", 2).net()
    result = rs.assess(net, devices="as-is")
    result.network.load["p_mw"] = 7.0
    assert net.load.p_mw.tolist() == [2]
    net.line["max_i_ka"] /= 10
    replay = result.replay("line", 0)
    pp.runpp(replay, numba=False)
    assert replay.res_line.loading_percent.max() == pytest.approx(100, abs=0.01)


def test_batteries_in_an_island_run_empty_together():
    """Each gives 0.75 MW. Were one drained first, the other's 1 MW could not carry the load."""
    sketch = cut_off_for_10_h().load("A", 1.5)
    for _ in range(2):
        sketch.storage("A", island_start_h=0, max_e_mwh=7.6, island_mw=1)
    assert assess(sketch).system.eens_mwh == pytest.approx(0, abs=1e-6)


def test_whole_loads_may_fit_exactly():
    sketch = cut_off_for_10_h().load("A", 0.1).load("A", 0.2).storage("A", standby_mwh=30, standby_mw=0.3)
    assert assess(sketch, shedding="whole").system.eens_mwh == 0


def test_a_unit_behind_an_open_switch_is_named():
    sketch = cut_off_for_10_h().load("A", 1).tie("A", "G").sgen("G", 2, island_start_h=0.25)
    assert any("behind an open one" in note and "sgen 0" in note for note in assess(sketch).assumptions)


@pytest.mark.parametrize(("max_vm_pu", "outage_h"), [(0.99, 1), (1.0002, 10)])
def test_a_cable_that_raises_the_voltage_is_picked_up_only_if_that_was_too_high_already(max_vm_pu, outage_h):
    """1.3 Mvar of charging through 4 ohms lift the tie's far end by 1.3 %, at 20 kV."""
    net = pp.create_empty_network()
    source, near, far, other = pp.create_buses(net, 4, 20)
    pp.create_ext_grid(net, source)
    ends = [(source, near, 0.1, 0), (near, far, 0.01, 10_000), (source, other, 4, 0), (other, far, 0.01, 0)]
    for a, b, x_ohm, c_nf in ends:
        pp.create_line_from_parameters(net, a, b, 1, 0.01, x_ohm, c_nf, 1, failure_rate_per_year=0.0, repair_time_h=10)
    net.line.loc[0, "failure_rate_per_year"] = 1
    pp.create_switches(net, [source, near, far], [0, 0, 3], "l", closed=[True, True, False], type="CB")
    pp.create_load(net, far, 0.1)
    net.bus["max_vm_pu"] = [1.1, 1.1, 1.1, max_vm_pu]
    result = rs.assess(net, devices="as-is")
    assert result.system.saidi_h == pytest.approx(outage_h)
    assert any("the high voltage at bus 3" in note for note in result.assumptions) == (outage_h == 1)
