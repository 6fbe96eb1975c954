from copy import deepcopy

import pandapower as pp
import pandas as pd
import pytest

from resupply.grid.convert.devices import add_devices
from resupply.grid.inputs.columns import failure_rates
from tests.grid.scrambling import relabel, scrambled
from tests.judges.random_networks import tangled_network
from tests.judges.sketch import Sketch, breaker, disconnector, find, fuse, open_point

TABLES = {"l": "line", "t": "trafo"}


def added(sketch):
    """The new switches, as "CB S-A at S"."""
    return added_to(sketch.net())


def added_to(net):
    new = add_devices(net)[0].switch.iloc[len(net.switch) :]
    return {
        f"{'' if row.closed else 'open '}{row.type} {net[TABLES[row.et]].name[row.element]} at {net.bus.name[row.bus]}"
        for row in new.itertuples()
    }


def high_voltage():
    return Sketch().bus("H", vn_kv=110).source("H")


def disconnectors(sketch):
    return {device for device in added(sketch) if device.startswith("DS")}


def test_a_bare_feeder_gets_a_breaker_and_a_disconnector_at_every_other_line_end():
    sketch = Sketch().source("S").line("A", "S").line("A", "B")
    assert added(sketch) == {"CB A-S at S", "DS A-S at A", "DS A-B at A", "DS A-B at B"}


def test_one_closed_line_switch_shows_that_the_model_has_its_switches():
    assert added(Sketch().source("S").line("S", "A", fuse()).line("A", "B")) == set()


def test_switches_on_ties_do_not_show_that():
    sketch = Sketch().source("S").line("S", "A").line("S", "B").line("A", "B", open_point(), disconnector())
    assert added(sketch) == {"CB S-A at S", "CB S-B at S", "DS S-A at A", "DS S-B at B"}


@pytest.mark.parametrize("devices", [(disconnector(), None), (None, breaker())])
def test_neither_an_isolator_nor_a_breaker_at_the_far_end_protects_a_head(devices):
    assert added(Sketch().source("S").line("S", "A", *devices)) == {"CB S-A at S"}


def test_a_breaker_in_the_heads_own_bay_protects_it_and_a_bus_coupler_does_not():
    sketch = Sketch().source("S").coupler("S", "bay", breaker()).coupler("bay", "end", disconnector())
    sketch.line("end", "A", None, disconnector())
    sketch.coupler("S", "T", breaker()).line("T", "B").line("T", "C")
    assert added(sketch) == {"CB T-B at T", "CB T-C at T"}


def test_heads_leave_the_low_side_of_a_transformer():
    sketch = high_voltage().trafo("H", "M").line("M", "A", breaker()).bus("L", vn_kv=0.4).bus("B", vn_kv=0.4)
    assert added(sketch.trafo("A", "L").line("L", "B")) == {"CB L-B at L"}


def test_transformers_in_parallel_get_a_breaker_on_each_side_that_has_none():
    sketch = high_voltage().trafo("H", "M", breaker()).trafo("H", "N").coupler("M", "N", disconnector())
    assert added(sketch) == {"CB H-M at M", "CB H-N at H", "CB H-N at N"}


def test_transformers_with_an_open_coupler_are_not_in_parallel():
    assert added(high_voltage().trafo("H", "M").trafo("H", "N").coupler("M", "N", open_point())) == set()


def test_an_impedance_between_two_levels_counts_as_a_transformer_but_takes_no_switch():
    net = high_voltage().trafo("H", "M").line("M", "A", None, disconnector()).net()
    pp.create_impedance(net, find(net, "bus", "M"), find(net, "bus", "H"), rft_pu=0.01, xft_pu=0.1, sn_mva=20)
    assert added_to(net) == {"CB H-M at H", "CB H-M at M", "CB M-A at M"}
    assert add_devices(net)[1][-1].endswith("as it joins two voltage levels: impedance 0.")


def test_regulators_along_a_feeder_get_no_breakers_and_are_named():
    sketch = Sketch().source("S").line("S", "A", breaker()).trafo("A", "B").trafo("B", "A").line("B", "C", rate=1)
    assert added(sketch) == set()
    (note,) = add_devices(sketch.net())[1]
    assert note.endswith("within one voltage level: trafo 0, 1.")


def test_transformers_are_in_parallel_through_their_regulators():
    sketch = high_voltage().trafo("H", "M", breaker()).trafo("H", "N", breaker()).trafo("M", "S").trafo("N", "S")
    assert added(sketch) == {"CB H-M at M", "CB H-N at N"}


def test_a_breaker_before_a_regulator_protects_its_only_head():
    sketch = Sketch().source("S").trafo("S", "P", breaker()).line("P", "A", disconnector())
    sketch.coupler("S", "bay", breaker()).trafo("bay", "Q").line("Q", "B")
    sketch.trafo("S", "R", breaker()).line("R", "C").line("R", "D")
    assert added(sketch) == {"CB R-C at R", "CB R-D at R"}


def feeder_with_a_bay():
    sketch = Sketch().source("S").coupler("S", "a", disconnector()).coupler("a", "b", breaker(type="CB_IDMT"))
    return sketch.coupler("b", "c", disconnector()).line("c", "A").line("A", "B")


def test_a_node_breaker_model_has_its_switchgear():
    assert added(feeder_with_a_bay().coupler("B", "C", disconnector()).line("C", "D")) == set()


def test_so_has_one_whose_switches_are_all_in_its_secondary_substations():
    sketch = feeder_with_a_bay().coupler("B", "K", disconnector()).coupler("K", "C", disconnector()).line("C", "D")
    sketch.bus("L", vn_kv=0.4).bus("E", vn_kv=0.4).trafo("K", "L").line("L", "E")
    assert added(sketch) == {"CB L-E at L"}


def test_bays_ties_and_the_switches_of_loads_make_no_node_breaker_model():
    sketch = feeder_with_a_bay().coupler("A", "load", fuse()).load("load", 1).trafo("B", "R").line("R", "C")
    sketch.coupler("B", "d", disconnector()).line("d", "e").coupler("e", "S", open_point())
    assert {"DS A-B at A", "DS A-B at B"} <= disconnectors(sketch)


def test_nor_does_a_coupler_on_the_high_side_of_a_primary_substation():
    sketch = high_voltage().bus("I", vn_kv=110).bus("J", vn_kv=110).line("H", "I").line("H", "J")
    sketch.coupler("I", "J", breaker()).trafo("I", "M").line("M", "A")
    assert "DS M-A at A" in disconnectors(sketch)


def ring():
    sketch = Sketch().source("S").line("S", "A", breaker()).line("S", "B", breaker())
    return sketch.line("A", "B", disconnector(), rate=0.3, in_service=False)


def test_a_line_out_of_service_becomes_a_tie_that_is_open_at_both_ends_and_never_fails():
    assert added(ring()) == {"open DS A-B at B"}
    net, notes = add_devices(ring().net())
    assert net.line.in_service.all()
    assert list(net.switch.closed) == [True, True, False, False]
    assert not failure_rates(net, "line").any()
    assert "Added 1 tie" in notes[0]


def test_it_stays_out_of_service_in_a_model_that_has_an_open_switch():
    net, notes = add_devices(ring().tie("A", "B").net())
    assert not net.line.in_service[2]
    assert len(notes) == 1
    assert "no tie is made of 1 line out of service" in notes[0]


def test_the_given_net_is_unchanged_and_a_second_pass_adds_nothing():
    net = ring().line("S", "C").net()
    before = deepcopy(net)
    equipped, _ = add_devices(net)
    for table in ("line", "switch"):
        pd.testing.assert_frame_equal(net[table], before[table])
    assert equipped.switch.index.is_unique
    assert add_devices(equipped)[1] == []


@pytest.mark.parametrize("seed", range(6))
def test_the_devices_do_not_depend_on_how_the_net_is_written_down(seed):
    net = tangled_network(seed)
    net["switch"] = net.switch[(net.switch.et == "b") | ~net.switch.closed]
    ours, theirs = (add_devices(one)[0].switch.iloc[len(net.switch) :] for one in (net, scrambled(net, seed)))
    assert len(ours) > 0
    expected = ours.assign(bus=relabel(ours.bus), element=relabel(ours.element))
    shown = ["bus", "element", "et", "type", "closed"]
    assert theirs[shown].to_numpy().tolist() == expected[shown].to_numpy().tolist()
