import pandapower as pp
import pytest

from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses, unsectionalised
from tests.grid.scrambling import relabel, scrambled
from tests.judges.random_networks import rated_network, tangled_network
from tests.judges.sketch import Sketch, breaker, disconnector, find


def feeders(sketch):
    return heads_by_bus(sketch.net())


def heads_by_bus(net):
    return {bus: net.line.name.get(head) for bus, head in zip(net.bus.name, feeder_of_buses(net), strict=True)}


def with_impedances(sketch, *pairs):
    net = sketch.net()
    for pair in pairs:
        pp.create_impedance(net, *(find(net, "bus", bus) for bus in pair), rft_pu=0.01, xft_pu=0.1, sn_mva=20)
    return net


def test_a_bus_belongs_to_the_nearest_head_upstream():
    sketch = Sketch().bus("H", vn_kv=110).bus("L", vn_kv=0.4).bus("C", vn_kv=0.4)
    sketch.source("H").trafo("H", "M").coupler("M", "N", breaker()).line("A", "N").line("A", "B")
    sketch.trafo("B", "L").line("L", "C").tie("B", "M").bus("alone")
    expected = {"H": None, "M": None, "N": None, "A": "A-N", "B": "A-N", "L": "A-N", "C": "L-C", "alone": None}
    assert feeders(sketch) == expected


def test_the_low_side_of_a_step_up_transformer_starts_no_feeder():
    sketch = Sketch().bus("H", vn_kv=110).source("S").line("S", "A").trafo("H", "A").line("A", "B")
    assert feeders(sketch)["B"] == "S-A"


@pytest.mark.parametrize("pairs", [["HM"], ["MH"], ["HM", "MH"]])
def test_an_impedance_between_two_levels_is_a_substation(pairs):
    sketch = Sketch().bus("G", vn_kv=66).bus("H", vn_kv=66).source("G").line("G", "H").line("M", "A").line("M", "B")
    expected = {"G": None, "H": "G-H", "M": "G-H", "A": "M-A", "B": "M-B"}
    assert heads_by_bus(with_impedances(sketch, *pairs)) == expected


def test_an_impedance_within_a_level_has_heads_behind_it_only_as_a_reactor_at_the_busbar():
    sketch = Sketch().source("S").line("R", "A").line("B", "C").line("S", "D").line("D", "E").line("E", "F")
    found = heads_by_bus(with_impedances(sketch, "SR", "AB", "SE"))
    assert (found["R"], found["C"], found["F"]) == (None, "R-A", None)


@pytest.mark.parametrize("sides", ["AB", "BA"])
@pytest.mark.parametrize(("kv", "head"), [(10, "S-A"), (10.25, "S-A"), (11, "S-A"), (6, "B-C")])
def test_a_feeder_runs_on_through_a_transformer_within_its_level(sides, kv, head):
    sketch = Sketch().bus("B", vn_kv=kv).bus("C", vn_kv=kv).source("S").line("S", "A").trafo(*sides).line("B", "C")
    assert feeders(sketch)["C"] == head


def test_heads_lie_behind_regulators_at_the_busbar():
    sketch = Sketch().bus("H", vn_kv=110).source("H").trafo("H", "M").line("M", "A")
    found = feeders(sketch.trafo("R", "M").trafo("R", "Q").line("Q", "B").line("Q", "C"))
    assert [found[bus] for bus in "QABC"] == [None, "M-A", "Q-B", "Q-C"]


@pytest.mark.parametrize(("rated_kv", "head"), [(10.0, "S-A"), (0.4, "B-C"), (None, "B-C")])
def test_without_the_voltages_of_its_buses_a_transformer_goes_by_its_own(rated_kv, head):
    net = Sketch().source("S").line("S", "A").trafo("A", "B", vn_lv_kv=rated_kv).line("B", "C").net()
    net.bus["vn_kv"] = None
    assert heads_by_bus(net)["C"] == head


def test_each_of_three_windings_is_judged_by_its_own_level():
    sketch = Sketch().bus("L", vn_kv=0.4).bus("C", vn_kv=0.4).source("S").line("S", "A").line("M", "B").line("L", "C")
    net = sketch.net()
    buses = [find(net, "bus", bus) for bus in "AML"]
    pp.create_transformer3w_from_parameters(net, *buses, 10, 10, 0.4, 5, 5, 1, 4, 4, 4, 1, 1, 1, 0, 0)
    found = heads_by_bus(net)
    assert (found["B"], found["C"]) == ("S-A", "L-C")


@pytest.mark.parametrize(("device", "whole"), [(None, [0]), (disconnector(), [])])
def test_a_switch_at_a_regulator_divides_its_feeder(device, whole):
    sketch = Sketch().source("S").line("S", "A", breaker()).trafo("A", "B", device).line("B", "C")
    assert list(unsectionalised(sketch.net())) == whole


def test_in_a_ring_the_shorter_way_decides_and_then_the_lower_index():
    def ring(km):
        return Sketch().source("S").line("S", "A").line("S", "B").line("A", "C", length_km=km).line("B", "C")

    assert [feeders(ring(km))["C"] for km in (0.9, 1.0, 1.1)] == ["S-A", "S-A", "S-B"]


def test_a_feeder_that_no_switch_divides():
    sketch = Sketch().source("S").line("S", "A", breaker()).line("A", "B")
    sketch.line("S", "C", breaker()).line("C", "D", disconnector()).line(
        "B", "D", disconnector(), disconnector(closed=False)
    )
    assert list(unsectionalised(sketch.net())) == [0]


@pytest.mark.parametrize("seed", range(5))
def test_random_radial_feeders_are_found(seed):
    net = rated_network(seed)  # Feeder A has the buses A0, A1 and so on.
    for bus, head in zip(net.bus.name, feeder_of_buses(net), strict=True):
        assert head == NO_FEEDER if bus[0] == "S" else net.line.name[head].endswith(f"-{bus[0]}0")


@pytest.mark.parametrize("seed", range(10))
def test_feeders_do_not_depend_on_how_the_net_is_written_down(seed):
    net = tangled_network(seed)
    other = scrambled(net, seed)
    heads = zip(net.bus.index, feeder_of_buses(net), strict=True)
    expected = {relabel(bus): head if head == NO_FEEDER else relabel(head) for bus, head in heads}
    assert dict(zip(other.bus.index, feeder_of_buses(other), strict=True)) == expected
    assert list(unsectionalised(other)) == list(relabel(unsectionalised(net)))
