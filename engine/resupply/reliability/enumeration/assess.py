"""Enumeration: every fault, at every load, with every way in which devices can fail."""

from concurrent.futures import Executor
from functools import partial
from itertools import chain

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints
from resupply.common.interrupts import safe_interrupts
from resupply.common.parallel import Progress, chunks_of, in_order
from resupply.outage.interruptions import tally
from resupply.outage.loading import HeldLoad
from resupply.outage.options import Options
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.outage.subnetwork.extraction import Subnetworks
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.timeline import as_arrays, intervals_of
from resupply.reliability.causes import by_cause
from resupply.reliability.enumeration.assessment import Assessment, assessment_of
from resupply.reliability.enumeration.moving import Clock, clock_of
from resupply.reliability.model import Batch, Model, batches_of, prepare
from resupply.reliability.outages import Outage
from resupply.reliability.pairs import Pair
from resupply.reliability.precomputed import is_alike_at_any_load
from resupply.reliability.totals import Totals


def assess(
    net: pandapowerNet,
    *,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    transfers: int = 0,
    follow_load: bool = False,
    run_control: bool = False,
    order: int = 1,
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
        transfers: How many pairs of operations, one closing and one opening, a stage may use to give healthy load
            another path, and so make room.
        follow_load: An outage starts at any time of the curves, and the load moves until the repair. False holds the
            load state in which the fault strikes.
        run_control: Take the set points of tap changers from pandapower's controllers and SimBench's `autoTap`.
        order: 2 adds faults that strike during the repair of another, or during planned work.
        workers: How many processes share the work. The result does not depend on it.
        executor: Does the work in place of those processes, for instance on a Dask cluster.
        progress: Called with the number of outages done and their total.

    Returns:
        An `Assessment`: the indices of IEEE 1366 in `system`, and the tables `load_points`, `feeders`, `contingencies`,
        `zones`, `causes` and `limits`. Its `explain` and `replay` show one fault.

    Raises:
        InputError: With every problem of the net or the options.

    Example:
        `rs.assess(rs.load_network("meshed-86")).system`
    """
    options = Options(power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order)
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
    count = len(model.outages.table) + len(model.pairs.table)
    totals = Totals.empty(len(model.case.grid.injections), count)
    done = 0
    batches = batches_of(model)
    chunks = chunks_of(batches, workers)  # Neighbouring batches share their feeder equivalents.
    shared = model.subnetworks, model.states.weights, clock_of(model)
    answers = in_order(_count_batches, shared, chunks, workers, executor)
    for batch, (injections, part) in zip(batches, chain.from_iterable(answers), strict=True):
        totals.add(injections, batch.numbers, part)
        done += len(batch.numbers)
        if progress:
            progress(done, count)
    return totals


def _count_batches(shared: tuple[Subnetworks, Floats, Clock | None], batches: list[Batch]) -> list[tuple[Ints, Totals]]:
    return [_count_batch(*shared, batch) for batch in batches]


def count_outages(
    subnetworks: Subnetworks, weights: Floats, clock: Clock | None, batch: Batch
) -> list[tuple[Ints, Totals]]:
    """For each outage of a batch, the loads that it can interrupt and what one occurrence does on average."""
    growing = batch.subnetwork_among(subnetworks)
    return [growing.work_out(partial(_count_outage, weights, clock, outage)) for outage in batch.outages]


def _count_batch(subnetworks: Subnetworks, weights: Floats, clock: Clock | None, batch: Batch) -> tuple[Ints, Totals]:
    """The loads that a batch can interrupt, as injections of the whole grid, and its totals."""
    counted = count_outages(subnetworks, weights, clock, batch)
    loads = np.unique(np.concatenate([own for own, _ in counted]))
    totals = Totals.empty(len(loads), len(batch.outages))
    for position, (own, outage_totals) in enumerate(counted):
        totals.add(np.searchsorted(loads, own), position, outage_totals, batch.weights[position])
    return loads, totals


def _count_outage(
    weights: Floats, clock: Clock | None, outage: Outage | Pair, subnetwork: Subnetwork
) -> tuple[Ints, Totals]:
    topology = subnetwork.topology
    totals = Totals.empty(len(topology.node_of), 1)
    held = HeldLoad(subnetwork)
    for chance, faults in outage.timings(subnetwork):
        # If the load plays no part in who is supplied, it comes to the same whether it is held or moves.
        if clock is not None and not is_alike_at_any_load(moving := clock.loading(subnetwork), faults):
            clock.count(moving, list(run_outage(faults, moving, moving.cases)), chance, totals)
        else:
            for sequence in run_outage(faults, held, held.cases):
                _count_held(held, sequence, chance * sequence.probability * weights, totals)
    loads = np.flatnonzero(totals.by_injection.any(axis=1))
    totals.by_injection = totals.by_injection[loads]
    return topology.part.injections[loads], totals


def _count_held(held: HeldLoad, sequence: OutageSequence, weights: Floats, totals: Totals) -> None:
    """Add a sequence that has these probabilities in the states. Islands and storage act differently in each."""
    topology = held.topology
    for states in sequence.cases[:, None] if any(stage.needs_backup for stage in sequence.stages) else [sequence.cases]:
        intervals = intervals_of(held, sequence, int(states[0]))
        times_h, shares = as_arrays(intervals, sequence.end_h)
        weight = weights[states].sum()
        # `@` would round by the number of threads.
        load_mw = np.einsum("s,sl->l", weights[states], held.subnetwork.load_mw[states])
        grid = topology.grid
        figures = np.zeros(totals.by_injection.shape)
        totals.by_outage[0] += tally(grid.injections, topology.prices, times_h, shares, weight, load_mw, figures)
        totals.by_injection += figures
        totals.blame.causes += by_cause(grid, sequence, intervals, times_h, shares, figures)
        totals.blame.note(intervals, times_h, weight)
