"""The load flow against pandapower's Newton-Raphson: voltages to 1e-6 pu and loadings to 0.01 points."""

import copy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

from resupply.flow.demand import demand_of
from resupply.flow.either import connect
from resupply.flow.healthy import solve_healthy
from resupply.grid.case import read_case
from resupply.grid.convert.devices import add_devices
from resupply.grid.inputs.columns import has_rating
from resupply.grid.model import LOADING, NONE, TABLE_IDS

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def simbench(code):
    net = pytest.importorskip("simbench", reason="needs the simbench extra").get_simbench_net(code)
    del net["profiles"]
    return net


def european_lv():
    net = pn.ieee_european_lv_asymmetric()
    loads = net.asymmetric_load
    pp.create_loads(
        net, loads.bus, loads.filter(regex="p_._mw").sum(axis=1), loads.filter(regex="q_._mvar").sum(axis=1)
    )
    net.asymmetric_load = loads.iloc[:0]
    return net


def slow(make, name):
    return pytest.param(make, id=name, marks=pytest.mark.slow)


NETWORKS = [
    pn.mv_oberrhein,
    pytest.param(lambda: pn.create_cigre_network_mv(with_der="all"), id="cigre_mv"),
    pn.case33bw,
    pn.simple_mv_open_ring_net,
    pn.example_multivoltage,
    slow(pn.lv_schutterwald, "lv_schutterwald"),
    slow(european_lv, "european_lv"),
    *(
        slow(lambda code=code: simbench(code), code)
        for code in ("1-MV-rural--0-sw", "1-MV-urban--2-sw", "1-MV-comm--1-sw", "1-MVLV-semiurb-all-0-sw")
    ),
]


def differences(net, switched=None):
    """The largest differences from `runpp` in complex voltage and in loading, with the switches of `switched`."""
    case = read_case(net, power_flow=True, add_missing_devices=False)
    grid, judged = case.grid, copy.deepcopy(net if switched is None else switched)
    closed, switches = (
        grid.edges["closed"].copy(),
        grid.edges["is_switch"] & (grid.edges["table"] == TABLE_IDS["switch"]),
    )
    closed[switches] = judged.switch.closed.to_numpy()[grid.edges["row"][switches]]
    circuit = connect(grid, closed, grid.nodes["source_v"].copy(), np.ones(len(grid.injections), dtype=bool))
    measures, voltages, _ = solve_healthy(grid, circuit, demand_of(grid.injections, case.curves.values))
    pp.runpp(judged, numba=False, tolerance_mva=1e-9, max_iteration=30)

    buses = np.flatnonzero(grid.nodes["table"] == TABLE_IDS["bus"])
    ours = np.where(circuit.bus[buses] == NONE, 0, voltages[0, circuit.bus[buses]])
    theirs = (judged.res_bus.vm_pu * np.exp(1j * np.radians(judged.res_bus.va_degree))).fillna(0)
    apart_points = [0.0]
    for table in "line", "trafo", "trafo3w":
        own = (grid.limits["kind"] == LOADING) & (grid.limits["table"] == TABLE_IDS[table])
        loading = np.zeros(len(net[table]))
        np.maximum.at(loading, grid.limits["row"][own], 100 * measures[0, own])
        apart = abs(loading - judged[f"res_{table}"].loading_percent.astype(float).fillna(0).to_numpy())
        apart_points += list(apart[has_rating(net)] if table == "line" else apart)
    return np.max(abs(ours - theirs.to_numpy()[grid.nodes["row"][buses]])), np.max(apart_points)


def assert_agrees(net, switched=None):
    apart_pu, apart_points = differences(net, switched)
    print(f"{apart_pu:.1e} pu, {apart_points:.1e} points")
    assert apart_pu < 1e-6
    assert apart_points < 0.01


@pytest.mark.parametrize("make", NETWORKS)
def test_healthy_and_after_random_switching(make):
    net, random = add_devices(make())[0], np.random.default_rng(1)
    assert_agrees(net)
    solved = 0
    for _ in range(6):
        switched, closed = copy.deepcopy(net), net.switch.closed.to_numpy(dtype=bool, copy=True)
        closed[~closed] = random.random((~closed).sum()) < 0.4  # This makes loops too.
        closed[random.choice(len(closed), 2)] = False
        switched.switch["closed"] = closed
        try:
            assert_agrees(net, switched)
            solved += 1
        except pp.LoadflowNotConverged:
            continue
    assert solved >= 3


@pytest.fixture(scope="module")
def ring():
    return pn.simple_mv_open_ring_net()


def with_taps_and_a_parallel_transformer(net):
    pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV", tap_pos=2, df=0.8)
    net.trafo.loc[0, ["tap_pos", "parallel"]] = -1, 2


def with_a_phase_shifter_in_a_loop(net):
    pp.create_transformer_from_parameters(net, 2, 5, 10, 20, 20, 0.5, 8, 10, 0.1, shift_degree=3)


def with_a_second_source(net):
    pp.create_ext_grid(net, 4, vm_pu=1.0, va_degree=-150.5)


def with_a_slack_gen(net):
    net.ext_grid["in_service"] = False
    pp.create_gen(net, 0, 0, vm_pu=1.02, slack=True)


def with_generators_that_hold_a_voltage(net):
    pp.create_gens(net, [3, 5, 5], [2.0, 1.0, 0.5], vm_pu=[1.0, 0.999, 0.999])


def with_shunts_motors_and_wards(net):
    pp.create_shunt(net, 3, q_mvar=-0.4, p_mw=0.01, step=2, max_step=2, vn_kv=21)
    pp.create_motor(net, 4, 0.5, 0.85, efficiency_percent=92)
    pp.create_ward(net, 5, 0.2, 0.1, 0.3, -0.1)
    pp.create_storage(net, 6, 0.4, 1.0, q_mvar=0.1, scaling=0.5)


def with_voltage_dependent_loads(net):
    net.ext_grid["vm_pu"] = 0.95
    net.load[["const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent"]] = 30.0, 20, 60, 10


def with_a_switch_that_has_an_impedance(net):
    bus = pp.create_bus(net, 20)
    pp.create_switch(net, bus, 3, "b", z_ohm=2.0)
    pp.create_load(net, bus, 1.5, 0.3)


def with_a_line_to_a_bus_out_of_service(net):
    pp.create_line(net, 3, pp.create_bus(net, 20, in_service=False), 10, "NA2XS2Y 1x185 RM/25 12/20 kV")


def with_an_unequal_impedance_and_another_base(net):
    net.sn_mva = 100
    pp.create_impedance(net, 2, 6, 0.02, 0.04, 5, rtf_pu=0.03, xtf_pu=0.05)


@pytest.mark.parametrize("change", [change for name, change in list(globals().items()) if name.startswith("with_")])
def test_each_kind_of_element(ring, change):
    net = copy.deepcopy(ring)
    change(net)
    assert_agrees(net)


def test_a_mesh_with_many_loops():
    """Eliminating a lattice makes more entries than the factorisation has room for at first."""
    net, side = pp.create_empty_network(), 8
    buses = pp.create_buses(net, side * side, 20).reshape(side, side)
    starts, ends = np.r_[buses[:-1].ravel(), buses[:, :-1].ravel()], np.r_[buses[1:].ravel(), buses[:, 1:].ravel()]
    pp.create_lines(
        net, starts, ends, np.random.default_rng(1).uniform(0.5, 2, len(starts)), "NA2XS2Y 1x95 RM/25 12/20 kV"
    )
    pp.create_loads(net, buses.ravel(), 0.2, 0.05)
    pp.create_ext_grid(net, 0)
    assert_agrees(net)
