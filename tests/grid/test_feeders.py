import pytest

from resupply.grid.feeders import NO_FEEDER, feeder_of_buses, unsectionalised
from tests.grid.scrambling import relabel, scrambled
from tests.judges.random_networks import rated_network, tangled_network
from tests.judges.sketch import Sketch, breaker, disconnector


def feeders(sketch):
    net = sketch.net()
    return {bus: net.line.name.get(head) for bus, head in zip(net.bus.name, feeder_of_buses(net), strict=True)}


def test_a_bus_belongs_to_the_nearest_head_upstream():
    sketch = Sketch().source("H").trafo("H", "M").coupler("M", "N", breaker()).line("A", "N").line("A", "B")
    sketch.trafo("B", "L").line("L", "C").tie("B", "M").bus("alone")
    expected = {"H": None, "M": None, "N": None, "A": "A-N", "B": "A-N", "L": "A-N", "C": "L-C", "alone": None}
    assert feeders(sketch) == expected


def test_the_low_side_of_a_step_up_transformer_starts_no_feeder():
    assert feeders(Sketch().source("S").line("S", "A").trafo("H", "A").line("A", "B"))["B"] == "S-A"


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
