import json
import math

import pandapower as pp
import pandas as pd
import pytest

from resupply.report.map.geography import Geography
from resupply.report.map.network_view import network_view


def chain(places):
    net = pp.create_empty_network()
    buses = pp.create_buses(net, len(places), vn_kv=20, index=range(10, 10 + len(places)))
    net.bus["geo"] = [json.dumps({"coordinates": place}) if isinstance(place, tuple) else place for place in places]
    pp.create_ext_grid(net, 10)
    pp.create_lines(net, buses[:-1], buses[1:], 1.0, "NA2XS2Y 1x240 RM/25 12/20 kV")
    return net


def test_north_is_up_and_degrees_keep_their_proportions():
    """At 60° north a degree of longitude is half as long as one of latitude."""
    geography = Geography(chain([(10.0, 59.9), (10.0, 60.0), (10.1, 60.0)]))
    south, corner, east = map(geography.bus, (10, 11, 12))

    assert corner[1] < south[1]
    assert math.dist(corner, east) / math.dist(corner, south) == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize("unreadable", [None, math.nan, "", "{}", '{"coordinates": [NaN, 1]}', '{"coordinates": []}'])
def test_a_bus_without_a_place_is_drawn_at_the_bus_that_feeds_it(unreadable):
    geography = Geography(chain([(0, 0), (5, 5), unreadable]))
    assert geography.has_geodata
    assert geography.bus(12) == geography.bus(11) != geography.bus(10)


@pytest.mark.parametrize("places", [[None] * 3, [(0, 0)] * 3, [(0, 0), None, None]])
def test_too_little_geodata_gives_a_diagram_from_the_source_down(places):
    geography = Geography(chain(places))
    assert not geography.has_geodata
    assert geography.bus(10)[1] < geography.bus(11)[1] < geography.bus(12)[1]


def test_a_switch_stands_near_its_own_end_whichever_way_the_line_was_drawn():
    net = chain([(0, 0), (10, 0)])
    net.line["geo"] = json.dumps({"coordinates": [(10, 0), (5, 2), (0, 0)], "type": "LineString"})
    pp.create_switches(net, [10, 11], [0, 0], "l")
    geography = Geography(net)

    places = [geography.bus(10), geography.place("switch", 0), geography.place("line", 0), geography.place("switch", 1)]
    assert [x for x, _ in places] == sorted({x for x, _ in places})


def test_a_bus_shows_its_worst_outage_time_and_its_whole_cost():
    net = chain([None] * 3)
    pp.create_loads(net, [11, 11, 12], 1.0)
    figures = pd.DataFrame({"customers": [1, 2, 4], "lpid_h": [3.0, 5.0, None], "lpic": [10.0, 20.0, None]})

    shown = [(bus.customers, bus.lpid_h, bus.lpic) for bus in network_view(net, figures).loads]
    assert shown == [(3, 5, 30), (4, None, None)]


def test_the_fault_that_adds_most_to_saidi_is_shown_even_if_it_costs_least():
    net = chain([None] * 41)
    faults = pd.DataFrame({"element": "line", "element_index": range(40), "eic": range(1, 41), "eens_mwh": 1.0})
    faults["saidi_h"] = [100, *range(1, 40)]

    class Explained:
        def __init__(self, fault):
            row = {"time_h": 0, "action": "fails", "element": fault.element, "element_index": fault.element_index}
            self.timeline = pd.DataFrame([row]).assign(name=None, p_mw=math.nan, detail="")

    labels = [fault.label for fault in network_view(net, None, faults, Explained).faults]
    assert labels == [f"line {index}" for index in (*range(39, 19, -1), 0)]
