"""An outage worked out once for every start on the curves and every luck, so that each occurrence is looked up.

That holds for an outage that overlaps no other, and in which no island or storage plays a part.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, record_type
from resupply.common.compiling import callee, compiled, lean
from resupply.outage.clearance import Fault
from resupply.outage.interruptions import SLICE_OFF, find_interruptions
from resupply.outage.loading import HeldLoad
from resupply.outage.moving_load import MovingLoad
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.metering import INTERRUPTION, Meter, record
from resupply.reliability.totals import SHED, Blame, shed_against, under_contract

# One load in one stage and load state. `shed_mw` is what the `limit`, by its number in the whole grid, keeps off.
_SUPPLY = record_type(share=float, shed_mw=float, limit=int, relaxed=bool)

# The outage starts at `start_h` after the clock's time, and follows one of the sequences.
OCCURRENCE = record_type(start_h=float, repair_h=float, sequence=int)


class Precomputed(NamedTuple):
    loads: Ints
    """Those that it can interrupt, as injections of the whole grid."""
    first_stage: Ints
    """The stages of a sequence run from `first_stage[sequence]` up to that of the next."""
    times_h: Floats
    """When each stage begins."""
    first_row: Ints
    """A stage has a row of `supply` for each load state, or only one if the load does not matter to it."""
    supply: Records
    """[row, load]"""
    contracts: Floats
    """[row]: as `under_contract`."""
    state_of_step: Ints


class LookedUp(NamedTuple):
    interruptions: Records
    counts: Ints
    """How many of them each occurrence has."""
    shed: Records
    """Of SHED energy, with `load` the occurrence."""
    contracted: Floats
    """[occurrence]: the energy that contracts curtail, and its cost."""


def is_alike_at_any_load(loading: MovingLoad, faults: list[Fault]) -> bool:
    """Whether no limit, island or storage can play a part."""
    sequences = run_outage(faults, HeldLoad(loading.calendar.unlimited), np.arange(1))
    return all(loading.is_plain(stage) for sequence in sequences for stage in sequence.stages)


def precompute(loading: MovingLoad, sequences: Iterable[OutageSequence], steps: int) -> tuple[Precomputed, Blame]:
    """The table of some sequences, on curves with so many steps; and what its stages leave broken or unsearched."""
    topology = loading.topology
    first_stage = [0]
    times_h = []
    first_row = [0]
    rows: list[tuple[Floats, Records | None]] = []
    contracts = []
    blame = Blame()
    state_of_step = np.zeros(1, dtype=np.int64)
    subnetwork: Subnetwork | None = None
    for sequence in sequences:
        for stage in sequence.stages:
            if loading.is_plain(stage):
                rows.append((stage.setting.full_share, None))
                contracts.append(np.zeros(2))
            else:
                subnetwork, state_of_step = loading.calendar.at(np.arange(steps), topology.all_working)
                states = list(range(len(subnetwork.factors)))
                for state, own in enumerate(loading.supplied(subnetwork, stage, topology.all_working, states)):
                    blame.note_stage(subnetwork, state, own)
                    rows.append((own.served, shed_against(subnetwork, state, own.cause, own.served)))
                    contracts.append(under_contract(subnetwork, state, own))
            times_h.append(stage.time_h)
            first_row.append(len(rows))
        first_stage.append(len(times_h))

    shares = np.array([share for share, _ in rows])
    loads = np.flatnonzero(topology.is_load & (shares < 1).any(axis=0))
    supply = np.zeros((len(rows), len(loads)), dtype=_SUPPLY)
    supply["share"] = shares[:, loads]
    for row, (_, shed) in enumerate(rows):
        if shed is not None and len(shed):
            columns = np.searchsorted(loads, shed["load"])
            supply["shed_mw"][row, columns] = shed["amount"]
            supply["limit"][row, columns] = shed["limit"]
            supply["relaxed"][row, columns] = shed["relaxed"]
    numbers = topology.part.injections[loads]
    stages = np.array(first_stage), np.array(times_h), np.array(first_row)
    return Precomputed(numbers, *stages, supply, np.array(contracts), state_of_step), blame


@compiled
def look_up(meter: Meter, clock_h: float, table: Precomputed, occurrences: Records) -> LookedUp:
    """What some occurrences of an outage do."""
    contracted = np.zeros((len(occurrences), 2))
    found = np.empty(len(occurrences) * len(table.loads) + 8, INTERRUPTION)
    counts = np.zeros(len(occurrences), np.int64)
    shed = np.empty(8, SHED)
    count = shed_count = 0
    for position, occurrence in enumerate(occurrences):
        times_h, rows = _intervals(table, clock_h + occurrence.start_h, meter.step_h, occurrence)
        shares = np.empty((len(rows), 1))
        ongoing = np.empty(len(rows), SLICE_OFF)
        interruptions = np.empty(2 * len(rows), SLICE_OFF)
        first_shed = shed_count
        for interval, row in enumerate(rows):
            for figure in range(2):
                contracted[position, figure] += table.contracts[row, figure] * (
                    times_h[interval + 1] - times_h[interval]
                )
        for column, load in enumerate(table.loads):
            if shed_count + len(rows) > len(shed):
                shed = _enlarged(shed, len(rows))
            for interval, row in enumerate(rows):
                supply = table.supply[row, column]
                shares[interval, 0] = supply.share
                if supply.shed_mw > 0:
                    hours = times_h[interval + 1] - times_h[interval]
                    shed_count = _add_shed(shed, first_shed, shed_count, position, supply, hours)
            own = interruptions[: find_interruptions(times_h, shares, 0, ongoing, interruptions)]
            if count + len(own) > len(found):
                found = _enlarged(found, len(own))
            record(meter, clock_h, occurrence.start_h, load, own, found[count:])
            count += len(own)
            counts[position] += len(own)
    return LookedUp(found[:count], counts, shed[:shed_count], contracted)


@callee
def _intervals(table: Precomputed, start_h: float, step_h: float, occurrence: Records) -> tuple[Floats, Ints]:
    """The times at which a stage or a step of the curves begins, and the row of `supply` from each to the next."""
    first = table.first_stage[occurrence["sequence"]]
    last = table.first_stage[occurrence["sequence"] + 1]
    repair_h = occurrence["repair_h"]
    most = 2 * (last - first) + (int(repair_h / step_h) + 1) * (len(table.state_of_step) > 1)
    times_h = np.empty(most + 1)
    rows = np.empty(most, np.int64)
    count = 0
    for stage in range(first, last):
        now_h = table.times_h[stage]
        end_h = min(table.times_h[stage + 1], repair_h) if stage + 1 < last else repair_h
        moves = table.first_row[stage + 1] - table.first_row[stage] > 1
        step = int((start_h + now_h) // step_h)
        while now_h < repair_h or not count:  # A blink takes no time.
            times_h[count] = now_h
            rows[count] = table.first_row[stage] + moves * table.state_of_step[step % len(table.state_of_step)]
            count += 1
            step += 1
            now_h = step * step_h - start_h
            if not moves or now_h >= end_h:
                break
    times_h[count] = repair_h
    return times_h[: count + 1], rows[:count]


@lean
def _add_shed(shed: Records, first: int, count: int, occurrence: int, supply: Records, hours: float) -> int:
    """Add energy to the occurrence's row for a limit, which is new unless it is among those from `first` on."""
    new = shed[count]
    new.load = occurrence
    new.limit = supply["limit"]
    new.relaxed = supply["relaxed"]
    new.amount = 0.0
    while shed[first].limit != new.limit or shed[first].relaxed != new.relaxed:
        first += 1
    shed[first].amount += supply["shed_mw"] * hours
    return max(count, first + 1)


@callee
def _enlarged(table: Records, more: int) -> Records:
    larger = np.empty(2 * len(table) + more, table.dtype)
    for position in range(len(table)):
        larger[position] = table[position]
    return larger
