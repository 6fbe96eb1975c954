"""The rows of a net as they are gathered from a circuit, with what could not be taken over."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Complexes
from resupply.common.errors import listing

Element = dict[str, Any]

EARTH = 0
ROOT_3 = 3**0.5


class Unmodelled(Exception):
    """An element without which the circuit would be another one. It says why, and what to do."""


class Terminal(NamedTuple):
    bus: int
    nodes: list[int]
    """Of each conductor: 1 to 3 for the phases, and EARTH for earth and for a neutral."""
    has_neutral: bool

    @property
    def phases(self) -> str:
        return letters(self.nodes)


class Drawing:
    def __init__(self, circuit: Element) -> None:
        self.circuit = circuit
        self.rows: dict[str, list[Element]] = defaultdict(list)
        self.problems: list[str] = []
        self.bus_kv = [bus["kv"] * ROOT_3 for bus in circuit["buses"]]
        self._bus_of = {bus["name"]: row for row, bus in enumerate(circuit["buses"])}
        self._simplified: dict[str, list[str]] = defaultdict(list)
        self._label = ""

    @contextmanager
    def reading(self, kind: str, element: Element) -> Iterator[None]:
        """Whatever is added or noted within belongs to this element."""
        self._label = f"{kind}.{element['name']}"
        try:
            yield
        except Unmodelled as reason:
            self.problems.append(f"{self._label}: {reason}")

    def add(self, table: str, **cells: Any) -> int:
        self.rows[table].append({"name": self._label.partition(".")[2], "opendss": self._label, **cells})
        return len(self.rows[table]) - 1

    def simplify(self, how: str, label: str = "") -> None:
        self._simplified[how].append(label or self._label)

    def notes(self) -> Iterator[str]:
        return (f"{how}: {listing(dict.fromkeys(labels))}." for how, labels in self._simplified.items())

    def terminal(self, connection: str, phases: int, conductors: int) -> Terminal:
        """That of `bus.1.2`. Conductors that it does not name take the phases in order, and then earth."""
        name, *given = connection.lower().split(".")
        usual = [*range(1, phases + 1), *[EARTH] * (conductors - phases)]
        nodes = [int(node) if node.isdecimal() else EARTH for node in given[:conductors]] + usual[len(given) :]
        return Terminal(self._bus_of[name], [node if node <= 3 else EARTH for node in nodes], max(nodes) > 3)

    def earthed(self, *terminals: Terminal) -> None:
        if any(terminal.has_neutral for terminal in terminals):
            self.simplify("A neutral is taken as solidly earthed at every bus, which understates the voltage drop of")


def letters(nodes: list[int]) -> str:
    phases = "".join("abc"[node - 1] for node in nodes if node != EARTH)
    if not phases or len(set(phases)) < len(phases):
        raise Unmodelled("its conductors are not each on one of the nodes 1, 2 and 3; number its phases so.")
    return phases


def admittances(element: Element) -> Complexes:
    """Its primitive matrix, in siemens."""
    entries = np.array(element["y"]).view(complex)
    return entries.reshape(round(len(entries) ** 0.5), -1)


def open_ends(element: Element) -> list[bool]:
    if any(any(end) != all(end) for end in element["open"]):
        raise Unmodelled("it is open on some phases only; open all of them, or none.")
    return [all(end) for end in element["open"]]


def is_in_service(element: Element) -> bool:
    return element["enabled"] and not any(open_ends(element))
