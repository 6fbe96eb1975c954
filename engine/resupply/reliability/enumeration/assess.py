"""Enumeration: every single fault in every load state, with the state held until the repair."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.interrupts import safe_interrupts
from resupply.common.parallel import Progress, chunks_of, in_order
from resupply.outage.backup.dispatch import Interval, intervals_of, needs_backup
from resupply.outage.interruptions import prices_of, tally
from resupply.outage.options import Options
from resupply.outage.sequence import OutageSequence, outage_sequences
from resupply.outage.subnetwork.extraction import Subnetworks
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.enumeration.assessment import Assessment, assessment_of
from resupply.reliability.outages import Batch, Model, batches_of, faulted_nodes, prepare
from resupply.reliability.totals import Totals


def assess(
    net: pandapowerNet,
    *,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Work out how often and how long each load point loses supply in a year, and what that costs.

    Args:
        net: A pandapower net, which is left unchanged. Reliability data that it lacks take their defaults.
        power_flow: Prove each state with an AC load flow, and shed load where limits demand it. False gives the
            classical method, in which every tie can carry everything.
        shedding: "partial" sheds a share of a load point, "whole" all of it or nothing.
        load_states: The most states to which the curves are reduced.
        devices: "auto" adds the breakers, disconnectors and ties that a model lacks; "as-is" adds nothing.
        islands: "partial" lets an island shed load; "whole" has it carry all of its load or nothing.
        workers: How many processes share the work. The result does not depend on it.
        executor: Does the work in place of those processes, for instance on a Dask cluster.
        progress: Called with the number of outages done and their total.

    Raises:
        InputError: With every problem of the net or the options.
    """
    options = Options(power_flow, shedding, load_states, devices, islands)
    return assess_states(net, options, workers=workers, executor=executor, progress=progress)


@safe_interrupts()
def assess_states(
    net: pandapowerNet,
    options: Options,
    *,
    state_of_step: Ints | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """`assess`, with the grouping of time steps into load states given, so that variants of a net can share it."""
    model = prepare(net, options, state_of_step)
    return assessment_of(model, enumerate_outages(model, workers, executor, progress))


def enumerate_outages(
    model: Model, workers: int = 1, executor: Executor | None = None, progress: Progress | None = None
) -> Totals:
    """The sums over all of a model's outages."""
    outages = model.outages
    totals = Totals.empty(len(model.case.grid.injections), len(model.outages.table))
    done = 0
    batches = batches_of(model)
    chunks = chunks_of(batches, workers)  # Neighbouring batches fold the same blocks.
    answers = in_order(_count_batches, (model.subnetworks, model.states.weights), chunks, workers, executor)
    for batch, (injections, part) in zip(batches, chain.from_iterable(answers), strict=True):
        totals.add(injections, batch.numbers, part)
        done += len(batch.numbers)
        if progress:
            progress(done, len(outages.table))
    return totals


def _count_batches(shared: tuple[Subnetworks, Floats], batches: list[Batch]) -> list[tuple[Ints, Totals]]:
    return [_count_batch(*shared, batch) for batch in batches]


def _count_batch(subnetworks: Subnetworks, weights: Floats, batch: Batch) -> tuple[Ints, Totals]:
    growing = subnetworks.around(batch.blocks)
    counters: list[_Counter] = []
    for position, outage in enumerate(batch.outages):
        subnetwork, timelines = growing.work_out(partial(_timelines, outage))
        if not counters or counters[-1].subnetwork is not subnetwork:
            counters.append(
                _Counter(subnetwork, weights, Totals.empty(len(subnetwork.topology.node_of), len(batch.outages)))
            )
        for sequence, states, intervals in timelines:
            counters[-1].count(position, outage["rate_per_year"], sequence, states, intervals)

    injections = np.unique(np.concatenate([counter.loads[1] for counter in counters]))
    totals = Totals.empty(len(injections), len(batch.outages))
    for counter in counters:
        own, numbers = counter.loads
        counter.totals.by_injection = counter.totals.by_injection[own]
        totals.add(np.searchsorted(injections, numbers), np.arange(len(batch.outages)), counter.totals)
    return injections, totals


def _timelines(
    outage: Records, subnetwork: Subnetwork
) -> tuple[Subnetwork, list[tuple[OutageSequence, Ints, list[Interval]]]]:
    """Each course of an outage with its intervals. Where islands or storage play a part, each state has its own."""
    found = []
    for sequence in outage_sequences(
        subnetwork, faulted_nodes(subnetwork, outage), float(outage["repair_h"]), np.arange(len(subnetwork.factors))
    ):
        if any(map(needs_backup, sequence.stages)):
            found += [
                (sequence, np.array([state]), intervals_of(subnetwork, sequence, state))
                for state in sequence.states.tolist()
            ]
        else:
            found.append(
                (sequence, sequence.states, [Interval.plain(stage.time_h, stage) for stage in sequence.stages])
            )
    return subnetwork, found


@dataclass(eq=False)
class _Counter:
    """Adds up the outages of one area."""

    subnetwork: Subnetwork
    weights: Floats
    totals: Totals

    @property
    def loads(self) -> tuple[Ints, Ints]:
        """The loads, by their numbers in the area and in the whole grid."""
        own = np.flatnonzero(self.subnetwork.topology.is_load)
        return own, self.subnetwork.topology.part.injections[own]

    def count(
        self, outage: int, rate: float, sequence: OutageSequence, states: Ints, intervals: list[Interval]
    ) -> None:
        subnetwork = self.subnetwork
        topology = self.subnetwork.topology
        totals = self.totals
        weights = rate * sequence.probability * self.weights[states]
        load_mw = np.einsum("s,sl->l", weights, subnetwork.load_mw[states])  # `@` would round by the number of threads.
        times_h = np.array([*(interval.start_h for interval in intervals), sequence.repair_h])
        shares = np.array([interval.served for interval in intervals])
        totals.by_outage[outage] += tally(
            topology.grid.injections,
            prices_of(topology.damage),
            times_h,
            shares,
            weights.sum(),
            load_mw,
            totals.by_injection,
        )
        for position, interval in enumerate(intervals):
            if interval.is_limited:
                energy_mwh = (times_h[position + 1] - times_h[position]) * load_mw * (1 - interval.served)
                totals.blame.note(subnetwork, states[0], interval, energy_mwh)
