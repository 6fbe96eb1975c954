"""A fault, and what the protection does about it: which devices trip, which stick, and which reclose."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Records
from resupply.common.hours import STUCK_DEVICE_H
from resupply.grid.faults import PERMANENT, PLANNED, TEMPORARY
from resupply.outage.luck import Luck
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import trips

RESET_SOURCE_H = 1.0
"""A source that has had to clear a temporary fault is off for as long as a switch with no time of its own."""


class Fault(NamedTuple):
    """Times count from the first fault of the outage. Planned work is a kind of fault here."""

    nodes: Bools
    start_h: float
    end_h: float
    expected_h: float
    """The mean time to find and repair it, which is what the operator plans for."""
    kind: int = PERMANENT
    finding_h: float = 0.0


class Cleared(NamedTuple):
    """A fault that has struck."""

    fault: Fault
    stuck: Bools
    """The devices that failed to trip."""
    delays: Bools
    """The switches that wait for this fault's switching times, although an earlier one has made them ready."""

    def ready_h(self, topology: Topology) -> Floats:
        """When each edge can have been operated for this fault."""
        fault = self.fault
        if fault.kind == TEMPORARY:
            return np.full(len(self.stuck), np.inf)
        if fault.kind == PLANNED:
            return np.where(np.isfinite(topology.ready_h), fault.start_h, topology.ready_h)
        hours = topology.ready_h + fault.finding_h * topology.is_manual if fault.finding_h else topology.ready_h
        return fault.start_h + np.where(self.stuck, np.maximum(hours, STUCK_DEVICE_H), hours)


def faulted_by(active: Sequence[Cleared]) -> Bools:
    return reduce(np.logical_or, [one.fault.nodes for one in active])


def stuck_by(active: Sequence[Cleared]) -> Bools:
    return reduce(np.logical_or, [one.stuck for one in active])


def due_last(active: Sequence[Cleared]) -> Fault:
    return max((one.fault for one in active), key=lambda fault: fault.start_h + fault.expected_h)


def clear(before: Setting, active: Sequence[Cleared]) -> Setting:
    """The setting once the protection has cut these faults off."""
    topology = before.topology
    tripped = trips(topology.grid, before.closed, faulted_by(active), stuck_by(active), topology.sources)
    return before.switched(before.closed & ~tripped)


def stuck_devices(setting: Setting, faulted: Bools, probability: float, luck: Luck) -> Iterator[tuple[float, Bools]]:
    """Each set of devices that can fail to trip, with its probability."""

    def outcomes(stuck: Bools, working: Bools, probability: float) -> Iterator[tuple[float, Bools]]:
        for device in _called_on(setting, faulted, stuck, working):
            fails, probability = luck(probability, setting.topology.failure_probability[device])
            if fails:
                yield from outcomes(including(stuck, device), working, fails)
            if not probability:
                return
            working = including(working, device)
        yield probability, stuck

    return outcomes(setting.topology.no_edges, setting.topology.no_edges, probability)


def fuse_savers(setting: Setting, faulted: Bools, tripping: Bools) -> Bools:
    """The devices that trip and reclose before the fuses among the `tripping` ones can blow."""
    topology = setting.topology
    edges = topology.grid.edges
    if not topology.has_fuse_saving or not (tripping & edges["is_fuse"] & ~edges["recloses"]).any():
        return topology.no_edges
    passed_over = ~edges["recloses"]  # As if they stuck, which finds the nearest device that recloses.
    return trips(topology.grid, setting.closed, faulted, passed_over, topology.sources) & edges["saves_fuses"]


def clear_temporary(setting: Setting, faulted: Bools, stuck: Bools) -> tuple[Bools, float]:
    """The devices that open for a temporary fault, and the hours until the first of them is closed again."""
    topology = setting.topology
    edges = topology.grid.edges
    opened = trips(topology.grid, setting.closed, faulted, stuck, topology.sources)
    if (savers := fuse_savers(setting, faulted, opened)).any():
        opened = savers | (opened & ~edges["is_fuse"])
    return opened, float(reset_times_h(edges[opened]).min()) if opened.any() else 0.0


def reset_times_h(devices: Records) -> Floats:
    """How long each protective device stays open after a temporary fault."""
    is_source = devices["time_h"] == -np.inf
    return np.where(is_source, RESET_SOURCE_H, devices["time_h"]) * ~devices["recloses"]


def including(mask: Bools, position: int) -> Bools:
    changed = mask.copy()
    changed[position] = True
    return changed


def _called_on(setting: Setting, faulted: Bools, stuck: Bools, working: Bools) -> list[int]:
    """The devices that should trip and may not: towards the sources, and towards units that ride through."""
    topology = setting.topology
    if not topology.has_unsure_devices:
        return []
    feeding = topology.sources | topology.nodes(topology.node_of[topology.grid.injections["start_h"] == 0])
    tripping = trips(topology.grid, setting.closed, faulted, stuck, feeding)
    return np.flatnonzero(tripping & (topology.failure_probability > 0) & ~working).tolist()
