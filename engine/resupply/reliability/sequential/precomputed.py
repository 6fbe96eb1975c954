"""Outages that take the same course at any load. One that overlaps no other is looked up, not followed."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Ints, Records, record_type, records, stacked
from resupply.common.compiling import compiled
from resupply.outage.backup.dispatch import needs_backup
from resupply.outage.interruptions import SLICE_OFF
from resupply.outage.sequence import outage_sequences
from resupply.reliability.outages import faulted_nodes
from resupply.reliability.sequential.district import District
from resupply.reliability.sequential.interruptions import INTERRUPTION, Meter, record

# For an event whose luck lies from `least_luck` up to `most_luck`, the load is off until `back_h` or the repair.
PRECOMPUTED = record_type(load=int, back_h=float, least_luck=float, most_luck=float)

_NEVER_H = 1e9


class Precomputed(NamedTuple):
    first: Ints
    """`table[first[routine] : first[routine + 1]]` is one routine."""
    table: Records


def precompute(district: District, outage: Records) -> Records | None:
    """The routine of an outage, or None if limits, islands or storage can play a part in it."""
    subnetwork = district.unlimited
    topology = district.topology
    parts = []
    luck = 0.0
    for sequence in outage_sequences(subnetwork, faulted_nodes(subnetwork, outage), _NEVER_H, np.arange(1)):
        if any(needs_backup(stage) or not district.is_safe(stage.setting) for stage in sequence.stages):
            return None
        off = np.flatnonzero(topology.is_load & (sequence.stages[0].share == 0))
        stages_off = (np.array([stage.share[off] for stage in sequence.stages]) == 0).sum(axis=0)
        back_h = np.array([*(stage.time_h for stage in sequence.stages), _NEVER_H])[stages_off]
        chances = {"least_luck": luck, "most_luck": (luck := luck + sequence.probability)}
        parts.append(records(PRECOMPUTED, len(off), load=topology.part.injections[off], back_h=back_h, **chances))
    return stacked(parts)


def gathered(precomputed: list[Records]) -> Precomputed:
    return Precomputed(np.cumsum([0, *map(len, precomputed)]), stacked([records(PRECOMPUTED, 0), *precomputed]))


@compiled
def look_up(meter: Meter, clock_h: float, precomputed: Precomputed, events: Records, routine: Ints) -> Records:
    """The interruptions of events, each of which follows one of the routines."""
    first, table = precomputed
    count = 0
    for position, event in enumerate(events):
        for row in table[first[routine[position]] : first[routine[position] + 1]]:
            count += row.least_luck <= event.luck < row.most_luck
    found = np.empty(count, INTERRUPTION)
    whole = np.empty(1, SLICE_OFF)
    count = 0
    whole[0].low = 0.0
    whole[0].high = 1.0
    whole[0].start_h = 0.0
    for position, event in enumerate(events):
        for row in table[first[routine[position]] : first[routine[position] + 1]]:
            if row.least_luck <= event.luck < row.most_luck:
                whole[0].hours = min(row.back_h, event.repair_h)
                record(meter, clock_h, event.start_h, row.load, whole, found[count:])
                count += 1
    return found
