"""The data of the networks that users bring, none of which has reliability data."""

import numpy as np
import pandapower.networks as pn
import pytest
from numpy.testing import assert_allclose
from pandapower.topology import connected_component, create_nxgraph

from resupply.grid.checks.default_notes import default_notes
from resupply.grid.checks.network import check
from resupply.grid.convert.devices import add_devices
from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses, head_ends
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import powers_mw
from resupply.grid.inputs.curves import read_curves
from resupply.grid.load_states import reduce_curves
from tests.grid.scrambling import relabel, scrambled


def feeder_heads(net):
    return net.line.index[head_ends(read_normal_state(net)).any(axis=1)]


def assert_equipped(net):
    """Every head has a breaker, supply is as it was, and none of that depends on how the net is written down."""
    check(net, power_flow=True)
    equipped, notes = add_devices(net)
    check(equipped, power_flow=True)
    assert add_devices(equipped)[1] == []
    assert set(create_nxgraph(equipped).edges) == set(create_nxgraph(net).edges)
    assert any("failure rate" in note for note in default_notes(equipped))

    other, other_notes = add_devices(scrambled(net, 1))
    assert [note.split(":")[0] for note in other_notes] == [note.split(":")[0] for note in notes]
    heads = feeder_of_buses(equipped)
    expected = dict(zip(relabel(net.bus.index), np.where(heads == NO_FEEDER, heads, relabel(heads)), strict=True))
    assert dict(zip(other.bus.index, feeder_of_buses(other), strict=True)) == expected
    return equipped


# CIGRE's network has 12 lines beside its ties, and case33bw 37 with its ties.
@pytest.mark.parametrize(
    ("name", "heads", "breakers", "disconnectors"),
    [
        pytest.param("mv_oberrhein", 4, 0, 0, marks=pytest.mark.slow),
        ("create_cigre_network_mv", 2, 2, 2 * 12 - 2),
        ("case33bw", 1, 1, 2 * 37 - 1),
        ("simple_mv_open_ring_net", 2, 2, 0),
        pytest.param("example_multivoltage", 6, 4, 0, marks=pytest.mark.slow),
        pytest.param("lv_schutterwald", 67, 7, 0, marks=pytest.mark.slow),
    ],
)
def test_pandapowers_networks(name, heads, breakers, disconnectors):
    net = getattr(pn, name)()
    equipped = assert_equipped(net)
    added = list(equipped.switch.type[len(net.switch) :])
    assert (len(feeder_heads(equipped)), added.count("CB"), added.count("DS")) == (heads, breakers, disconnectors)
    if name == "mv_oberrhein":
        assert_feeders_are_what_their_heads_supply(net)


def assert_feeders_are_what_their_heads_supply(net):
    busbars, graph = set(net.trafo.lv_bus), create_nxgraph(net)
    for head in feeder_heads(net):
        (first,) = set(net.line.loc[head, ["from_bus", "to_bus"]]) - busbars
        supplied = set(connected_component(graph, first, notravbuses=busbars)) - busbars
        assert set(net.bus.index[feeder_of_buses(net) == head]) == supplied


@pytest.mark.slow
@pytest.mark.parametrize("code", ["1-MV-rural--2-sw", "1-MV-urban--0-sw", "1-MVLV-semiurb-all-0-sw"])
def test_simbench_networks(code):
    simbench = pytest.importorskip("simbench", reason="needs the extra 'simbench'")
    net = simbench.get_simbench_net(code)
    assert_equipped(net)

    curves, steps = read_curves(net), slice(0, None, 97)
    assert (len(curves.values), curves.step_h) == (35_136, 0.25)
    states = reduce_curves(net, curves, 10)
    assert_allclose(states.weights @ states.factors, curves.values.mean(axis=0), atol=1e-12)

    net["profiles"] = {name: table.iloc[steps].reset_index(drop=True) for name, table in net.profiles.items()}
    theirs = simbench.get_absolute_values(net, profiles_instead_of_study_cases=True)
    for table in ("load", "sgen", "storage"):
        if len(net[table]):
            assert_allclose(curves.values[steps][:, curves.p[table]] * powers_mw(net, table), theirs[table, "p_mw"])
    assert_allclose(curves.values[steps][:, curves.q["load"]] * net.load.q_mvar.to_numpy(), theirs["load", "q_mvar"])
