"""One row of the measures as an action at each of its places."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from resupply.common.errors import listing, suggest
from resupply.files.data.typed_cells import known_dtype
from resupply.files.measures import OWN_COLUMNS, PRICES, typed_value
from resupply.files.tables.table import Table
from resupply.grid.checks.cells import remedy, within
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import given_numbers, given_texts, in_service, numbers, powers_mw
from resupply.grid.inputs.curves import CONSTANT
from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES, SWITCHED_TABLES, columns_of
from resupply.grid.model import TABLE_IDS
from resupply.planning.investment.actions import Action
from resupply.planning.investment.money import SHORTEST_LIFE_YEARS, Outlay
from resupply.reliability.enumeration.assessment import Assessment

ACTIONS = ("add_switch", "set", "add_tie", "add_storage", "add_generator", "dsm")

_LINE_TYPES = ("cs", "ol", "cable")
_MOST_CONSERVATION = 0.99


class BadRow(Exception):
    """The problem has been recorded in the table."""


class Network:
    """What the rows need to know of the net that was assessed."""

    def __init__(self, baseline: Assessment) -> None:
        self.baseline = baseline
        self.net = folded(baseline.network)
        self.case = baseline._model.case

    @cached_property
    def line_ends(self) -> dict[int, tuple[int, int]]:
        """Of each line that is connected, its bus towards the source, and its other one."""
        nodes = self.case.grid.nodes
        is_bus = nodes["table"] == TABLE_IDS["bus"]
        outwards = np.empty(len(self.net.bus))  # Nodes are numbered away from the sources.
        outwards[nodes["row"][is_bus]] = np.flatnonzero(is_bus)
        ends = read_normal_state(self.net).ends["line"]
        order = np.argsort(np.where(ends.connected, outwards[ends.bus], np.inf), axis=1)
        buses = self.net.bus.index.to_numpy()[np.take_along_axis(ends.bus, order, axis=1)]
        is_live = ends.connected.any(axis=1) & in_service(self.net, "line")
        return dict(zip(self.net.line.index[is_live].tolist(), map(tuple, buses[is_live].tolist()), strict=True))

    @cached_property
    def supplied_loads(self) -> pd.DataFrame:
        points = self.baseline.load_points
        return points[points["lpif"].notna()]

    def buses_of(self, element: str) -> dict[int, tuple[int, ...]]:
        """Where each element stands. A switch stands at its branch's buses too."""
        frame = self.net[element]
        if element == "bus":
            return {bus: (bus,) for bus in frame.index.tolist()}
        buses = dict(
            zip(frame.index.tolist(), map(tuple, frame[list(BUS_COLUMNS[element])].to_numpy(int).tolist()), strict=True)
        )
        for letter, table in SWITCHED_TABLES.items() if element == "switch" else ():
            beyond = self.buses_of(table)
            buses |= {
                index: buses[index] + beyond[int(to)] for index, to in frame["element"][frame["et"] == letter].items()
            }
        return buses


class Row:
    """Each action takes the cells that it uses out of `cells`."""

    def __init__(self, network: Network, table: Table, position: int, cells: dict[str, Any]) -> None:
        self.network = network
        self.net = network.net
        self.table = table
        self.position = position
        self.cells = dict(cells)
        self.name = self._needed("name", "give the measure a name.")
        self.kind = str(self._needed("action", f"choose from {listing(ACTIONS)}.")).lower()
        self.prices = {name: self.cells.pop(name) for name in (*PRICES, "life_years") if name in cells}
        self.is_everywhere = False
        """Whether its place is blank."""

    def actions(self) -> list[Action]:
        if self.kind not in ACTIONS:
            self.reject("action", suggest(self.kind, ACTIONS))
        for name, price in self.prices.items():
            if not (SHORTEST_LIFE_YEARS if name == "life_years" else 0) <= price < np.inf:
                self.reject(name, "give years above 0." if name == "life_years" else "give a price of 0 or more.")
        actions = list(getattr(self, f"_{self.kind}")())
        if not actions:
            self.reject("action", "there is no place in this network where it would change anything; remove the row.")
        if unused := [name for name, value in self.cells.items() if value]:
            self.table.note(f"row {self.table.row_numbers[self.position]}: {self.kind} does not use {listing(unused)}.")
        return actions

    def reject(self, name: str, remedy: str) -> NoReturn:
        self.table.reject(name, [self.position], remedy)
        raise BadRow

    def _add_switch(self) -> Iterator[Action]:
        if str(self.cells.pop("element", "line")).lower() != "line":
            self.reject("element", "a switch is added to a line; give line, or leave it blank.")
        ends = self.network.line_ends
        bus = self._bus("bus")
        lines = self._indices("line", [line for line in ends if bus in (None, *ends[line])])
        values = self._own("switch") | {"name": self.name}
        for line in lines:
            if line not in ends:
                self.reject("element_index", "that line is out of service or open at both ends; choose another.")
            if bus not in (None, *ends[line]):
                self.reject("bus", f"that is no end of line {line}; give {ends[line][0]} or {ends[line][1]}.")
            buses = ends[line][::-1] if bus == ends[line][1] else ends[line]
            yield self._action("line", line, buses, values, self._length_km("line", line))

    def _set(self) -> Iterator[Action]:
        element = str(self._needed("element", "give the table to change, such as switch or line.")).lower()
        if element not in MODELLED_TABLES:
            self.reject("element", suggest(element, MODELLED_TABLES))
        frame = self.net[element]
        fixed = {"name", "geo", "element", "et", *BUS_COLUMNS.get(element, ())}
        columns = [name for name in dict.fromkeys([*columns_of(element), *frame.columns]) if name not in fixed]
        if (column := self._needed("column", "give the column to write into.")) not in columns:
            self.reject("column", f"no measure can set that for a {element}; {suggest(column, map(str, columns))}")
        value = self._value(element, column)
        present = (given_texts if isinstance(value, str) else given_numbers)(self.net, element, column)
        buses = self.network.buses_of(element)
        for index in self._indices(element, frame.index[in_service(self.net, element) & (present != value)].tolist()):
            yield self._action(element, index, buses[index], {column: value}, self._length_km(element, index))

    def _add_tie(self) -> Iterator[Action]:
        bus, to_bus = (self._bus(name, needed=True) for name in ("bus", "to_bus"))
        assert bus is not None
        assert to_bus is not None
        kv = self.net.bus["vn_kv"]
        if bus == to_bus:
            self.reject("to_bus", "that is its other end too; give two different buses.")
        if not np.isclose(kv[bus], kv[to_bus], rtol=0.01):
            self.reject(
                "to_bus", f"it has {kv[to_bus]:g} kV and bus {bus} has {kv[bus]:g} kV; tie buses of one voltage."
            )
        if not 0 < self.cells.get("length_km", 0) < np.inf:
            self.reject("length_km", "give the tie's length, above 0.")
        if "std_type" in self.cells:
            self._check_std_type("std_type", self.cells["std_type"], "line")
        is_switch_type = str(self.cells.get("type", "cs")).lower() not in _LINE_TYPES
        switch = {"type": self.cells.pop("type")} if is_switch_type else {}
        values = self._own("line") | {"name": self.name}
        yield self._action(
            "bus", bus, (bus, to_bus), values | {"switch": switch | self._own("switch")}, values["length_km"]
        )

    def _add_storage(self) -> Iterator[Action]:
        values = self._own("storage") | {"name": self.name}
        if "standby_mwh" not in values and not any(map(self.prices.get, ("capex_per_kw", "capex_per_kwh"))):
            self.reject("capex_per_kwh", "a blank standby_mwh is chosen by its price; give one of the two.")
        return (self._action("bus", bus, (bus,), values) for bus in self._sites())

    def _add_generator(self) -> Iterator[Action]:
        for name in "island_mw", "island_start_h":
            if name not in self.cells:
                self.reject(name, "a generator needs island_mw, and island_start_h until it carries an island.")
        values = self._own("sgen") | {"name": self.name}
        return (self._action("bus", bus, (bus,), values) for bus in self._sites())

    def _dsm(self) -> Iterator[Action]:
        shares = {name: self.cells.pop(name, 0.0) for name in ("conservation", "shifting")}
        for name, share in shares.items():
            if not 0 <= share <= (_MOST_CONSERVATION if name == "conservation" else 1) or not any(shares.values()):
                self.reject(name, "give conservation or shifting as a share of the load, such as 0.1.")
        points = self.network.supplied_loads
        draws = pd.Series(powers_mw(self.net, "load") > 0, self.net.load.index)
        moves = pd.Series(self.network.case.curves.p["load"] != CONSTANT, self.net.load.index)
        for feeder in self._feeders():
            loads = points.index[(points["feeder"] == feeder) & draws[points.index]]
            if shares["shifting"] and not moves[loads].any() and not self.is_everywhere:
                self.reject("shifting", "no load of that feeder has a curve; give them one, or leave it blank.")
            if len(loads) and (moves[loads].any() or not shares["shifting"]):
                buses = tuple(points["bus"][loads].unique().tolist())
                yield self._action("feeder", feeder, buses, shares | {"loads": loads.tolist()})

    def _action(
        self, element: str, index: int, buses: tuple[int, ...], values: dict[str, Any], length_km: float = 0.0
    ) -> Action:
        """The prices by kW and kWh count for the sizes that are given."""
        price = dict.fromkeys(PRICES, 0.0) | self.prices
        if price["capex_per_km"] and not length_km and self.kind != "add_switch" and element != "line":
            self.reject("capex_per_km", "only a line has a length; give its price as capex.")
        if (price["capex_per_kw"] or price["capex_per_kwh"]) and self.kind not in ("add_storage", "add_generator"):
            self.reject("capex_per_kw" if price["capex_per_kw"] else "capex_per_kwh", "give this price as capex.")
        capex = price["capex"] + price["capex_per_km"] * length_km
        capex += (
            1000 * price["capex_per_kw"] * values.get("standby_mw" if self.kind == "add_storage" else "island_mw", 0.0)
        )
        capex += 1000 * price["capex_per_kwh"] * values.get("standby_mwh", 0.0)
        outlay = Outlay(capex, price["opex_per_year"], self.prices.get("life_years"))
        return Action(self.kind, element, index, buses, values, outlay, self.position)

    def _needed(self, name: str, remedy: str) -> Any:
        return self.cells.pop(name) if name in self.cells else self.reject(name, remedy)

    def _own(self, table: str) -> dict[str, Any]:
        values = {name: self.cells.pop(name) for name in OWN_COLUMNS[table] if name in self.cells}
        for name, value in values.items():
            self._check_value(name, table, name, value)
        return values

    def _value(self, element: str, column: str) -> Any:
        known = len(self.table.findings.problems)
        dtype = known_dtype(element, column) or (
            "float64" if self.net[element][column].dtype.kind in "fiu" else "object"
        )
        if (value := typed_value(self.table, self.position, dtype)) is None:
            if len(self.table.findings.problems) > known:
                raise BadRow
            self.reject("value", f"give what {column} is to be.")
        self._check_value("value", element, column, value)
        if column == "std_type":
            self._check_std_type("value", value, element)
        return value

    def _check_value(self, heading: str, table: str, name: str, value: Any) -> None:
        column = columns_of(table).get(name)
        if column and column.kind != "text" and not within(np.array(float(value)), column.kind):
            self.reject(heading, remedy(column))

    def _check_std_type(self, heading: str, name: str, element: str) -> None:
        if name not in (known := self.net.std_types.get(element, {})):
            self.reject(heading, f"the network has no such type of {element}; {suggest(name, known)}")

    def _indices(self, element: str, everywhere: list[int]) -> list[int]:
        self.is_everywhere = "element_index" not in self.cells
        if self.is_everywhere:
            return everywhere
        if (index := self.cells.pop("element_index")) not in (labels := self.net[element].index):
            self.reject("element_index", f"there is no such {element}; choose from {listing(np.sort(labels))}.")
        return [index]

    def _bus(self, name: str, *, needed: bool = False) -> int | None:
        bus = self._needed(name, "a tie needs both bus and to_bus.") if needed else self.cells.pop(name, None)
        if bus is not None and bus not in self.net.bus.index[in_service(self.net, "bus")]:
            self.reject(name, "there is no such bus in service; give the index of one.")
        return bus

    def _sites(self) -> list[int]:
        bus = self._bus("bus")
        self.is_everywhere = bus is None
        return sorted(set(self.network.supplied_loads["bus"].tolist())) if bus is None else [bus]

    def _feeders(self) -> list[int]:
        names = self.network.baseline.feeders["name"]
        self.is_everywhere = "feeder" not in self.cells
        if self.is_everywhere:
            return names.index.tolist()
        given = self.cells.pop("feeder")
        found = names.index[names.index.astype(str) == given.removesuffix(".0")].tolist()
        found = found or names.index[names == given].tolist()
        if len(found) != 1:
            self.reject("feeder", f"give the name or index of one feeder's head line: {listing(names.index)}.")
        return found

    def _length_km(self, element: str, index: int) -> float:
        is_needed = element == "line" and self.prices.get("capex_per_km")
        return (
            float(numbers(self.net, "line", "length_km", 0.0)[self.net.line.index.get_loc(index)]) if is_needed else 0.0
        )
