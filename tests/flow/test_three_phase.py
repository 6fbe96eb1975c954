"""The three-phase load flow, against OpenDSS and against pandapower's `runpp_3ph`."""

import os
import subprocess
import sys
from copy import deepcopy
from functools import cache

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest

import resupply as rs
from tests.judges.opendss import VALLEY, differences, own_flow, solved, switched

valley = cache(lambda: rs.load_network(VALLEY))


def assert_same_flow(net, engine):
    by_pu, by_share = differences(net, engine)
    assert by_pu < 1e-4 and by_share < 1e-3


def test_every_kind_of_element_gives_the_voltages_and_currents_of_opendss():
    assert_same_flow(valley(), solved(VALLEY))


@pytest.mark.parametrize("seed", range(12))
def test_and_so_it_does_after_switching_with_other_taps_and_loads(seed):
    rng = np.random.default_rng(seed)
    net = deepcopy(valley())
    on_line = net.switch.element.map(net.line.name)
    lines = [rng.choice(["n1", "n2", "n3", "s1", "s2", "s3"]), "tie"] if seed % 3 else ["track", "link"]
    commands = [switched(net, net.switch.index[on_line.isin(lines)])]
    for name in "reg_a", "reg_b", "reg_c":
        net.trafo.loc[net.trafo.name == name, "tap_pos"] = tap = rng.integers(-16, 17)
        commands.append(f"transformer.{name}.wdg=2 tap={1 + tap * 0.00625}")
    net.load["scaling"] = scaling = rng.uniform(0.3, 1.0)
    commands += [f"set loadmult={scaling}", "batchedit generator..* vminpu=0.6", "batchedit pvsystem..* vminpu=0.6"]
    assert_same_flow(net, solved(VALLEY, "\n".join([*commands, "batchedit storage..* vminpu=0.6"])))


OTHERS = {
    "open delta regulators": """
        new transformer.ab phases=1 buses=[a.1.2 b.1.2] kvs=[11 11] kvas=[900 900] xhl=1 taps=[1 1.05]
        new transformer.cb phases=1 buses=[a.3.2 b.3.2] kvs=[11 11] kvas=[900 900] xhl=1 taps=[1 1.025]
        new line.jumper a.2 b.2 phases=1 r1=1e-3 r0=1e-3 x1=0 x0=0 c1=0 c0=0
        new load.l bus1=b conn=delta kv=11 kw=500""",
    "an unearthed star and a delta": """
        new transformer.t buses=[a.1.2.3.4 b] conns=[wye delta] kvs=[11 0.4] kvas=[400 400] xhl=4
        new load.l bus1=b.2.3 phases=1 kv=0.4 kw=100""",
    "two deltas": """
        new transformer.t buses=[a b] conns=[delta delta] kvs=[11 0.4] kvas=[400 400] xhl=4
        new load.l bus1=b.1.3 phases=1 kv=0.4 kw=100""",
    "windings on other phases": """
        new transformer.t buses=[a.2.3.1 b.3.1.2] conns=[delta wye] kvs=[11 0.4] kvas=[400 400] xhl=4
        new load.l bus1=b.1 phases=1 kv=0.23 kw=100""",
    "a bank of two, and a capacitor in series": """
        new capacitor.c bus1=a bus2=m kv=0.4 kvar=100
        new transformer.t phases=2 buses=[m.1.3 b.1.3] kvs=[11 0.4] kvas=[200 200] xhl=4
        new load.l bus1=b.3 phases=1 kv=0.23 kw=60""",
    "a load far below its band, and an unearthed capacitor": """
        new capacitor.c bus1=a bus2=a.4.4.4 kv=11 kvar=300
        new load.l bus1=a.1 phases=1 kv=9 kw=900
        new load.m bus1=a.2 phases=1 kv=14 kw=900
        new load.n bus1=a.3 phases=1 kv=5 kw=300 model=5""",
}


@pytest.mark.parametrize("name", OTHERS)
def test_further_connections_with_no_voltage_bases_given(name, tmp_path):
    path = tmp_path / "other.dss"
    path.write_text(f"new circuit.c basekv=11\nnew line.feed sourcebus a length=9 units=kft\n{OTHERS[name]}")
    assert_same_flow(rs.load_network(path), solved(path))


def assert_as_runpp_3ph(net):
    for table in "bus", "line":
        net[table]["name"] = net[table].index
    vm_pu, ka = own_flow(net)
    pp.runpp_3ph(net, tolerance_mva=1e-10, max_iteration=100)
    theirs = pd.DataFrame({phase: net.res_bus_3ph[f"vm_{letter}_pu"] for phase, letter in enumerate("abc")}).stack()
    assert abs(vm_pu - theirs).max() < 1e-5
    theirs = pd.DataFrame({phase: net.res_line_3ph[f"i_{letter}_ka"] for phase, letter in enumerate("abc")}).stack()
    assert ka.sort_index().to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-3, abs=1e-6)


def test_the_european_low_voltage_feeder():
    assert_as_runpp_3ph(pn.ieee_european_lv_asymmetric("on_peak_566"))


@pytest.mark.parametrize(("group", "shift"), [("Dyn", 150), ("YNyn", 0)])
def test_a_weak_source_taps_delta_loads_and_generators(group, shift):
    net = pp.create_empty_network()
    high, low, end = (pp.create_bus(net, kv) for kv in (20, 0.4, 0.4))
    pp.create_ext_grid(net, high, vm_pu=1.02, s_sc_max_mva=15, rx_max=0.3, x0x_max=2, r0x0_max=0.2)
    zero = {"vk0_percent": 5, "vkr0_percent": 1, "mag0_percent": 900, "mag0_rx": 0.1, "si0_hv_partial": 0.8}
    taps = {"tap_side": "lv", "tap_neutral": 0, "tap_pos": 1, "tap_step_percent": 2.5, "tap_changer_type": "Ratio"}
    pp.create_transformer_from_parameters(
        net, high, low, 0.4, 20, 0.4, 1.2, 6, 0, 0, shift, vector_group=group, **zero, **taps
    )
    zero = {"r0_ohm_per_km": 0.8, "x0_ohm_per_km": 0.3, "c0_nf_per_km": 150}
    pp.create_line_from_parameters(net, low, end, 0.3, 0.2, 0.08, 250, 0.27, parallel=2, **zero)
    pp.create_asymmetric_load(net, end, 0.05, 0.01, 0.02, 0.01, -0.012, 0.002, scaling=0.9)
    pp.create_asymmetric_load(net, end, 0.0, 0.03, 0.01, 0.0, 0.01, 0.0, type="delta")
    pp.create_asymmetric_sgen(net, end, p_c_mw=0.015)
    pp.create_load(net, low, 0.05, 0.01)
    assert_as_runpp_3ph(net)


@pytest.mark.slow
def test_a_balanced_network_compiles_none_of_it(tmp_path):
    script = """
import resupply as rs
from numba.core import event

with event.install_recorder("numba:compile") as compiled:
    assert len(rs.assess(rs.load_network("meshed-86"), load_states=1).limits)
print(*{one.data["dispatcher"].py_func.__module__ for _, one in compiled.buffer})
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    modules = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    ).stdout
    assert "resupply.flow.solver" in modules and "phase" not in modules
