"""Some outages of a model again, with other settings on its switches and without converting the net anew.

The net has every switch that may be built. One that is not is `absent`: it never trips, and is never ready.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from resupply.common.arrays import Bools, Ints, Records
from resupply.common.memo import Memo
from resupply.grid.case import Case
from resupply.grid.faults import patrol_times, with_finding_times
from resupply.grid.model import TABLE_IDS
from resupply.outage.options import Options
from resupply.outage.subnetwork.extraction import Subnetworks
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.enumeration.assess import count_outages
from resupply.reliability.enumeration.moving import clock_of
from resupply.reliability.model import batches_of, model_of
from resupply.reliability.outages import gather_outages
from resupply.reliability.pairs import NO_PAIRS, choose_pairs
from resupply.reliability.totals import Totals

ABSENT = {
    **dict.fromkeys(("protective", "is_fuse", "recloses", "saves_fuses", "remote", "has_indicator"), False),
    "time_h": np.inf,
    "failure_probability": 0.0,
}
"""The fields of an edge that can be set, each with its value for a switch that is not there."""

_Key = tuple[frozenset[int], frozenset[int]]


class Refitting:
    """Switches are given as edges, one for each row of the net's switch table."""

    def __init__(self, case: Case, options: Options, state_of_step: Ints | None, least_sure: Records) -> None:
        """Blocks are cut by the `least_sure` switches, so that they hold under every setting."""
        loosest = replace(case, grid=case.grid._replace(edges=_with_settings(case.grid.edges, least_sure)))
        self.model = model_of(loosest, replace(options, order=1), state_of_step)
        self._order = options.order
        self._clock = clock_of(self.model)
        self._patrol_h = patrol_times(case.net)
        self._subnetworks: Memo[_Key, Subnetwork] = Memo(24)

    def count(self, switches: Records, wanted: Bools) -> Iterator[tuple[int, float, Ints, Totals]]:
        """For each outage of the `wanted` faults: one of those, its weight, the loads it reaches, and its totals."""
        model = self.model
        case = model.case
        grid = case.grid._replace(edges=_with_settings(case.grid.edges, switches))
        numbers = np.flatnonzero(wanted & (case.faults["rate_per_year"] > 0))
        faults = with_finding_times(case.faults.take(numbers), case.common_modes, self._patrol_h, grid)
        case = replace(case, grid=grid, faults=faults)
        outages = gather_outages(case)
        pairs = choose_pairs(case, outages, power_flow=model.options.power_flow) if self._order == 2 else NO_PAIRS
        fault_of = np.zeros(len(outages.table), dtype=np.int64)
        fault_of[outages.of_fault] = numbers
        fault_of = np.append(fault_of, fault_of[pairs.first])

        subnetworks = _Refitted(model.subnetworks, self._subnetworks, switches)
        for batch in batches_of(replace(model, outages=outages, pairs=pairs)):
            counted = count_outages(subnetworks, model.states.weights, self._clock, batch)
            for number, weight, (loads, totals) in zip(batch.numbers, batch.weights.tolist(), counted, strict=True):
                yield int(fault_of[number]), weight, loads, totals


def least_sure(switches: Records, changes: list[tuple[int, str, float]]) -> Records:
    """The switches as the cutting into blocks must take them, if any of these (row, field, value) may be set."""
    loosest = switches.copy()
    for row, field, value in changes:
        if field in ("protective", "recloses"):
            loosest[field][row] &= bool(value)
        elif field in ("saves_fuses", "failure_probability"):
            loosest[field][row] = max(loosest[field][row], value)
        else:
            loosest["remote"][row] = True  # As a tie, it may be quick.
    return loosest


class _Refitted(Subnetworks):
    def __init__(self, plain: Subnetworks, kept: Memo[_Key, Subnetwork], switches: Records) -> None:
        vars(self).update(vars(plain))
        self._kept = kept
        self._switches = switches

    def subnetwork(self, faulted: frozenset[int], wanted: frozenset[int], curtailment: bool) -> Subnetwork:
        if (key := (faulted, wanted)) not in self._kept:
            self._kept.keep(key, super().subnetwork(faulted, wanted, curtailment))
        kept = self._kept[key]
        return kept.with_edges(_with_settings(kept.topology.grid.edges, self._switches))


def _with_settings(edges: Records, switches: Records) -> Records:
    changed = edges.copy()
    own = np.flatnonzero(edges["is_switch"] & (edges["table"] == TABLE_IDS["switch"]))
    settings = switches.take(edges["row"][own])
    for field in ABSENT:
        changed[field][own] = settings[field]
    return changed
