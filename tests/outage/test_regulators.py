"""A regulator or series reactor is no substation: live load moves across it as it does across a line.

One of two 3 MW transformers fails once a year for 10 h, with 4 MW behind them. Moving feeder B after 1 h leaves 1 MWh
unserved, and not moving it 10 MWh.
"""

import pandapower as pp
import pytest

import resupply as rs
from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed
from tests.judges.sketch import Sketch, breaker, open_point


def substation():
    sketch = Sketch().bus("HV", vn_kv=110).source("HV")
    for rate in 1, 0:
        sketch.trafo("HV", "S", breaker(), breaker(), mw=3, rate=rate, repair_h=10)
    return sketch.line("S", "A", breaker()).load("A", 2).load("B", 2).source("Q").line("Q", "H", breaker())


def fed(sketch):
    return sketch.line("S", "B", breaker())


PLACES = {
    "at the head": lambda s, link: link("S", "R", breaker()).line("R", "B").tie("B", "H"),
    "behind a bay": lambda s, link: link("bay", "R").coupler("S", "bay", breaker()).line("R", "B").tie("B", "H"),
    "along the feeder": lambda s, link: link("R", "B").line("S", "R", breaker()).tie("B", "H"),
    "as a tie that is open at its far end": lambda s, link: fed(link("B", "H", None, open_point())),
    "as that tie, turned round": lambda s, link: fed(link("H", "B", open_point())),
    "as a tie that is open at its near end": lambda s, link: fed(link("H", "B", None, open_point())),
    "before a tie": lambda s, link: fed(link("B", "R")).tie("H", "R"),
    "behind a tie": lambda s, link: fed(link("H", "R")).tie("R", "B"),
}


@pytest.mark.parametrize("kind", ["line", "trafo"])
@pytest.mark.parametrize("place", PLACES)
def test_a_feeder_moves_across_a_regulator_as_across_a_line(place, kind):
    sketch = substation()
    result = assessed(PLACES[place](sketch, getattr(sketch, kind)))
    assert result.system.eens_mwh == about(1 * 1)
    assert not broken_limits(result.replay("trafo", 0))


def test_a_feeder_moves_with_the_series_reactor_in_its_bay():
    net = substation().coupler("S", "bay", breaker()).line("R", "B").tie("B", "H").net()
    bay, behind = (net.bus.index[net.bus.name == name][0] for name in ("bay", "R"))
    pp.create_impedance(net, bay, behind, 0.0, 1e-4, 1.0)
    assert rs.assess(net, devices="as-is").system.eens_mwh == about(1 * 1)


def test_the_busbar_of_a_substation_stays_although_it_has_one_feeder():
    """Only opening the breaker on the high side could move B, and that would move the transformer too."""
    sketch = Sketch().bus("HV", vn_kv=110).source("HV").trafo("HV", "S", breaker(), mw=3)
    sketch.trafo("HV", "S", breaker(), breaker(), mw=3, rate=1, repair_h=10)
    sketch.line("S", "B").load("B", 4).source("Q").line("Q", "H", breaker()).tie("B", "H")
    assert assessed(sketch).system.eens_mwh == about(1 * 10)
