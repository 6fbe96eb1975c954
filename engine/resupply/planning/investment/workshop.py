"""Working out some of a network's outages with some candidates built. This is what a worker does."""

import pickle
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.memo import Memo
from resupply.grid.case import Case, read_case
from resupply.grid.convert.graph import switch_edges
from resupply.grid.inputs.columns import bus_rows
from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES
from resupply.grid.model import LOAD, NONE
from resupply.outage.interruptions import COST, ENERGY_MWH, HOURS, INTERRUPTIONS
from resupply.outage.options import Options
from resupply.planning.investment.actions import Action, applied
from resupply.reliability.enumeration.refitting import ABSENT, Refitting, least_sure

INDICES = ("saifi", "saidi_h", "eens_mwh", "eic", "contracted_cost")
EIC = INDICES.index("eic")
COSTS = [EIC, INDICES.index("contracted_cost")]

Change = tuple[int, str, float]
"""A row of the switch table, a field of its edge, and a value."""


class Job(NamedTuple):
    parts: tuple[int, ...]
    built: tuple[int, ...]
    """The candidates for which the net must be converted again,"""
    actions: tuple[Action, ...]
    """and what they do."""
    changes: tuple[Change, ...]
    """What the others do."""


class Share(NamedTuple):
    """What the faults of one part of the network do."""

    indices: Floats
    interrupted: frozenset[int]
    """The parts whose loads they reach."""
    is_limited: bool


@dataclass(eq=False)
class Workshop:
    """The `net` has every switch that a candidate adds, from `first_added` on."""

    net: pandapowerNet
    first_added: int
    possible: list[Change]
    options: Options
    state_of_step: Ints | None
    part_of_bus: Ints
    part_of_fault: dict[tuple[int, int], int]
    """By table and row."""
    _benches: Memo[tuple[int, ...], "_Bench"] = field(default_factory=lambda: Memo(6), init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        """Packed once, as a search sends it many times. A worker fills its own memos."""
        return pickle.dumps({name: value for name, value in vars(self).items() if not name.startswith("_")})

    def do(self, jobs: Sequence[Job]) -> list[list[Share]]:
        return [self._do(job) for job in jobs]

    def _do(self, job: Job) -> list[Share]:
        if job.built not in self._benches:
            self._benches.keep(job.built, self._bench(job.actions))
        bench = self._benches[job.built] = self._benches.pop(job.built)  # The last one used is the last one dropped.
        switches = bench.switches.copy()
        for row, name, value in job.changes:
            switches[name][row] = value
        indices: dict[int, Floats] = defaultdict(lambda: np.zeros(len(INDICES)))
        interrupted = defaultdict(set)
        limited = set()
        for fault, weight, loads, totals in bench.refitting.count(switches, np.isin(bench.part_of_fault, job.parts)):
            part = int(bench.part_of_fault[fault])
            sums = totals.by_outage[0, [INTERRUPTIONS, HOURS, ENERGY_MWH, COST]]
            indices[part] += weight * np.append(sums, totals.blame.contracted[1])
            interrupted[part].update(bench.part_of_injection[loads].tolist())
            if totals.blame.energy_mwh or totals.blame.contracted.any() or totals.blame.beyond_cure:
                limited.add(part)
        per_customer = np.array([bench.customers, bench.customers, 1, 1, 1])
        return [
            Share(indices[part] / per_customer, frozenset(interrupted[part]), part in limited) for part in job.parts
        ]

    def _bench(self, actions: Sequence[Action]) -> "_Bench":
        options = self.options
        net = applied(self.net, actions)
        case = read_case(net, power_flow=options.power_flow, add_missing_devices=False, run_control=options.run_control)
        switches = switch_edges(case.net)
        for name, value in ABSENT.items():
            switches[name][self.first_added : len(self.net.switch)] = value
        injections = case.grid.injections
        is_load = injections["kind"] == LOAD
        part_of_injection = np.zeros(len(injections), dtype=np.int64)
        part_of_injection[is_load] = self.part_of_bus[bus_rows(net, "load")[injections["row"][is_load]]]
        refitting = Refitting(case, options, self.state_of_step, least_sure(switches, self.possible))
        return _Bench(
            refitting, switches, self._parts_of(case), part_of_injection, float(injections["customers"].sum())
        )

    def _parts_of(self, case: Case) -> Ints:
        """The fault of an element that a candidate adds belongs to the part of its first bus."""
        keys = zip(case.faults["table"].tolist(), case.faults["row"].tolist(), strict=True)
        parts = np.array([self.part_of_fault.get(key, NONE) for key in keys])
        for number, table in enumerate(MODELLED_TABLES):
            if (new := (parts == NONE) & (case.faults["table"] == number)).any():
                rows = case.faults["row"][new]
                parts[new] = self.part_of_bus[
                    rows if table == "bus" else bus_rows(case.net, table, BUS_COLUMNS[table][0])[rows]
                ]
        return parts


class _Bench(NamedTuple):
    """The net, converted with some candidates built."""

    refitting: Refitting
    switches: Records
    part_of_fault: Ints
    part_of_injection: Ints
    customers: float


def _unpacked(packed: bytes) -> Workshop:
    return Workshop(**pickle.loads(packed))
