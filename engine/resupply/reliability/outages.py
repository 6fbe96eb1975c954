"""A net's faults gathered into outages, each of which is worked out once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.grid.case import Case
from resupply.grid.convert.normal_state import joined
from resupply.grid.faults import COMMON_MODE, TEMPORARY
from resupply.grid.model import Grid
from resupply.outage.clearance import Fault
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.topology import Topology

Timings = list[tuple[float, list[Fault]]]
"""The ways in which an outage can come, each with its probability."""


class Outage(NamedTuple):
    nodes: tuple[int, ...]
    """Of the whole grid."""
    kind: int
    repair_h: float
    finding_h: float

    @classmethod
    def of(cls, case: Case, fault: Records) -> "Outage":
        """That of a row of the case's faults, in fair weather."""
        nodes = _nodes_of(case, int(fault["kind"]), int(fault["row"]), int(fault["a"]), int(fault["b"]))
        return cls(nodes, int(fault["kind"]), float(fault["repair_h"]), float(fault["finding_h"]))

    @property
    def expected_h(self) -> float:
        return self.finding_h + self.repair_h

    def fault_in(self, topology: Topology, start_h: float = 0.0, hours: float | None = None) -> Fault:
        """The fault in a subnetwork. It lasts so many `hours`, or else its mean time."""
        nodes = topology.nodes(topology.part.nodes.searchsorted(self.nodes))
        end_h = start_h + (self.expected_h if hours is None else hours)
        return Fault(nodes, start_h, end_h, self.expected_h, self.kind, self.finding_h)

    def timings(self, subnetwork: Subnetwork) -> Timings:
        return [(1.0, [self.fault_in(subnetwork.topology)])]


@dataclass(frozen=True, eq=False)
class Outages:
    """Faults of one kind that no switch can part, and that take as long, are one outage."""

    table: list[Outage]
    faults: Records
    """Those with a rate."""
    of_fault: Ints
    """[weather, fault]"""
    fault_rates: Floats
    """[weather, fault]: how often in a year it comes in that weather."""

    @property
    def rates(self) -> Floats:
        """[weather, outage]"""
        rows = zip(self.of_fault, self.fault_rates, strict=True)
        return np.array([np.bincount(outages, rates, len(self.table)) for outages, rates in rows], dtype=float)

    @property
    def kinds(self) -> Ints:
        return np.array([outage.kind for outage in self.table], dtype=np.int64)


def zone_of_nodes(grid: Grid) -> Ints:
    """A number for each node, the same for those that no switch can part."""
    is_fixed = grid.edges["time_h"] == np.inf
    return joined(len(grid.nodes), grid.edges["a"][is_fixed], grid.edges["b"][is_fixed])


def gather_outages(case: Case, *, by_zone: bool = True) -> Outages:
    faults = case.faults.compress(case.faults["rate_per_year"] > 0)
    weather = case.weather[:, None]
    rates = faults["rate_per_year"] * weather["share"] * np.where(faults["exposed"], weather["failure_factor"], 1.0)
    is_slowed = faults["exposed"] & (faults["kind"] != TEMPORARY)
    repair_h = faults["repair_h"] * np.where(is_slowed, weather["repair_factor"], 1.0)

    zone = zone_of_nodes(case.grid)
    first_node = np.unique(zone, return_index=True)[1][zone]
    a, b = np.sort([first_node[faults["a"]], first_node[faults["b"]]], axis=0)
    mode = faults["row"] * (faults["kind"] == COMMON_MODE)
    apart = np.arange(len(faults)) * (not by_zone)
    columns = np.broadcast_arrays(a, b, repair_h, faults["finding_h"], faults["kind"], mode, apart)
    keys, of_fault = np.unique(np.reshape(columns, (len(columns), -1)).T, axis=0, return_inverse=True)
    table = [
        Outage(_nodes_of(case, int(kind), int(mode), int(a), int(b)), int(kind), repair_h, finding_h)
        for a, b, repair_h, finding_h, kind, mode, _ in keys.tolist()
    ]
    return Outages(table, faults, of_fault.reshape(rates.shape), rates)


def _nodes_of(case: Case, kind: int, row: int, a: int, b: int) -> tuple[int, ...]:
    if kind != COMMON_MODE:
        return a, b
    members = case.common_modes[row].members
    return (*members["a"].tolist(), *members["b"].tolist())
