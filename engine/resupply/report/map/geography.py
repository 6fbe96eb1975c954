"""Where each element of a net is on the report's map."""

import json
from collections.abc import Iterator
from itertools import pairwise
from math import cos, dist, radians
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.grid.convert.normal_state import source_buses
from resupply.grid.inputs.columns import flags, in_service
from resupply.grid.inputs.schema import BUS_COLUMNS, SWITCHED_TABLES
from resupply.report.map.diagram import Forest, grow_forest, lay_out
from resupply.report.map.view import Point, Route

BRANCHES = tuple(table for table, ends in BUS_COLUMNS.items() if len(ends) > 1)

_MAP_SIZE = 200_000
_MOST_BENDS = 200_000  # Of all lines together; more would only make the page slow.
_SWITCH_ALONG_BRANCH = 0.22
_SAG_IN_ROWS = 0.6


class Geography:
    """The places of the buses, from geodata where most have it and else from a diagram, and all else from those."""

    def __init__(self, net: pandapowerNet) -> None:
        self._net = net
        self._row = {bus: row for row, bus in enumerate(net.bus.index)}
        self._buses = {
            table: dict(zip(net[table].index, net[table][list(columns)].to_numpy(int).tolist(), strict=True))
            for table, columns in BUS_COLUMNS.items()
            if table in net and len(net[table])
        }
        sources = source_buses(net).tolist()
        self.source_buses = net.bus.index[sources].tolist()
        self.open_branches = _open_branches(net)
        self._forest = grow_forest(len(net.bus), self._closed_edges(), sources)

        given = np.array([(_coordinates(geo) or [(np.nan, np.nan)])[0] for geo in _geo(net.bus)])
        known = given[np.isfinite(given).all(axis=1)]
        self.has_geodata = 2 * len(known) > len(given) and bool(np.ptp(known, axis=0).any())
        places = _filled(given, self._forest) if self.has_geodata else lay_out(self._forest)
        stretch = np.array([_longitude_share(known), -1] if self.has_geodata else [1, 1])
        self._origin = places.min(axis=0)
        self._scale = stretch * _MAP_SIZE / (np.abs(np.ptp(places, axis=0) * stretch).max() or 1)
        self._places = self._on_map(places)
        self._courses = self._line_courses() if self.has_geodata else {}

    def bus(self, bus: int) -> Point:
        return self._places[self._row[bus]]

    def route(self, table: str, index: int) -> Route:
        """The course of a branch, or the one point of any other element."""
        if table not in BRANCHES:
            return [self.place(table, index)]
        if table == "line" and index in self._courses:
            return self._courses[index]
        first, *others = self._buses[table][index]
        route = self.link(first, others[0])
        return route[::-1] + self.link(first, others[1]) if others[1:] else route

    def link(self, one: int, other: int) -> Route:
        """From one bus to another. In a diagram, a spur leaves its trunk sideways and then turns down."""
        start = self.bus(one)
        end = self.bus(other)
        parent = self._forest.parent
        is_spur = not self.has_geodata and start[0] != end[0]
        if is_spur and parent[self._row[other]] == self._row[one]:
            return [start, (end[0], start[1]), end]
        if is_spur and parent[self._row[one]] == self._row[other]:
            return [start, (start[0], end[1]), end]
        if is_spur and start[1] == end[1]:  # A level tie sags, or it would seem to join each bus that it passes.
            return [start, ((start[0] + end[0]) // 2, start[1] + round(_SAG_IN_ROWS * self._scale[1])), end]
        return [start, end]

    def place(self, table: str, index: int) -> Point:
        """The middle of a branch, a switch near its end of the branch, and anything else at its bus."""
        if table == "bus":
            return self.bus(index)
        if table in BRANCHES:
            return _along(self._own_part(self.route(table, index)), 0.5)
        bus = self._buses[table][index][0]
        if table != "switch":
            return self.bus(bus)
        switched = SWITCHED_TABLES[self._net.switch.at[index, "et"]]
        element = self._net.switch.at[index, "element"]
        if switched == "bus":
            return _along(self._own_part(self.link(bus, element)), 0.5)
        is_at_start = bus == self._buses[switched][element][0]
        share = _SWITCH_ALONG_BRANCH if is_at_start else 1 - _SWITCH_ALONG_BRANCH
        return _along(self._own_part(self.route(switched, element)), share)

    def _own_part(self, route: Route) -> Route:
        """A spur of a diagram without its sideways part, which it may share with others."""
        if self.has_geodata or len(route) != 3 or route[0][1] == route[2][1]:
            return route
        return route[1:] if route[0][1] == route[1][1] else route[:2]

    def _on_map(self, coordinates: Any) -> list[Point]:
        return [(x, y) for x, y in np.rint((coordinates - self._origin) * self._scale).astype(int).tolist()]

    def _line_courses(self) -> dict[int, Route]:
        """Each line with bends, from its from_bus to its to_bus, whichever way it was drawn."""
        drawn = dict(zip(self._net.line.index, map(_coordinates, _geo(self._net.line)), strict=True))
        every = 1 + sum(map(len, drawn.values())) // _MOST_BENDS
        courses = {}
        for line, coordinates in drawn.items():
            if len(coordinates) > 2:
                start, end = map(self.bus, self._buses["line"][line])
                bends = self._on_map(np.array(coordinates[::every]))
                is_forwards = dist(start, bends[0]) <= dist(start, bends[-1])
                courses[line] = [start, *(bends if is_forwards else bends[::-1]), end]
        return courses

    def _closed_edges(self) -> Iterator[tuple[int, int]]:
        for table in BRANCHES:
            for index, (first, *others) in self._buses.get(table, {}).items():
                if (table, index) not in self.open_branches:
                    yield from ((self._row[first], self._row[other]) for other in others)
        for bus, other, is_closed in couplers(self._net):
            if is_closed:
                yield self._row[bus], self._row[other]


def couplers(net: pandapowerNet) -> Iterator[tuple[int, int, bool]]:
    """The two buses of each switch between buses, and whether it is closed."""
    between_buses = (net.switch["et"] == "b").to_numpy()
    switches = net.switch[between_buses]
    return zip(switches["bus"], switches["element"], flags(net, "switch", "closed", True)[between_buses], strict=True)


def _open_branches(net: pandapowerNet) -> set[tuple[str, int]]:
    opened = net.switch[~flags(net, "switch", "closed", True)]
    return {
        *((SWITCHED_TABLES[letter], element) for letter, element in zip(opened["et"], opened["element"], strict=True)),
        *((table, index) for table in BRANCHES if table in net for index in net[table].index[~in_service(net, table)]),
    }


def _geo(table: pd.DataFrame) -> list[Any]:
    return table["geo"].tolist() if "geo" in table else [None] * len(table)


def _coordinates(geo: Any) -> list[tuple[float, float]]:
    """The points of a GeoJSON point or line. Geodata only decorates, so what cannot be read counts as absent."""
    try:
        given = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"]
        points = [(float(x), float(y)) for x, y, *_ in (given if isinstance(given[0], list | tuple) else [given])]
    except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
        return []
    return points if all(abs(x) + abs(y) < 1e12 for x, y in points) else []


def _filled(places: Floats, forest: Forest) -> Floats:
    """A bus without a place takes that of a bus above it, or else below it, or else the middle of the map."""
    filled = places.copy()
    missing = np.asarray(np.isnan(places).any(axis=1))
    hanging = [(node, forest.parent[node]) for node in forest.order if forest.parent[node] >= 0]
    for node, neighbour in [*hanging, *((parent, node) for node, parent in reversed(hanging)), *hanging]:
        if missing[node] and not missing[neighbour]:
            filled[node] = filled[neighbour]
            missing[node] = False
    filled[missing] = np.median(filled[~missing], axis=0)
    return filled


def _longitude_share(places: Floats) -> float:
    """How much shorter a degree is from west to east, if these look like the degrees of one region; else 1."""
    longitude, latitude = np.abs(places).max(axis=0)
    are_degrees = longitude <= 180 and 10 <= latitude <= 85 and np.ptp(places, axis=0).max() < 5
    return cos(radians(latitude)) if are_degrees else 1.0


def _along(route: Route, share: float) -> Point:
    left = share * sum(dist(*leg) for leg in pairwise(route))
    for start, end in pairwise(route):
        if 0 < left <= (length := dist(start, end)):
            x, y = (round(a + (b - a) * left / length) for a, b in zip(start, end, strict=True))
            return x, y
        left -= dist(start, end)
    return route[0]
