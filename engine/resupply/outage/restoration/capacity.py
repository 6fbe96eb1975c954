"""What the spans of a region and the live network around it can carry, in a linear model.

All power is counted in MW at the mean power factor of the region and at 1 pu. The live network enters through its
AC load flow without the region: each limit there has some room left, which the entries share.
"""

from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Ints, Records
from resupply.common.compiling import callee, lean
from resupply.flow.demand import Demand
from resupply.flow.measures import measure
from resupply.flow.sensitivity import loading_per_current, power_into
from resupply.flow.solver import Flow, new_flow, solve
from resupply.grid.convert.limits import TOLERANCE
from resupply.grid.model import EQUIVALENT, FIXED, LOAD, LOADING, MIN_VM, NONE, Grid
from resupply.outage.restoration.region import Region
from resupply.outage.restoration.surroundings import Surroundings
from resupply.outage.shedding.load_blocks import TIERS, Standing, list_load_blocks


class Question(NamedTuple):
    """What a plan is wanted for."""

    demand: Demand
    state: int
    bounds: Floats
    standing: Standing
    whole: bool


class Capacity(NamedTuple):
    load_blocks: Records
    """Of the loads in the region, in the order of the aim."""
    claim_spot: Ints
    fixed_mw: Floats
    """At each spot: demand that is never shed, less the generation that is running."""
    span_mw: Floats
    span_pu_per_mw: Floats
    lowest_pu: Floats
    """At each spot. For an entry, the voltage at which the network behind it reaches a limit."""
    entry_pu: Floats
    entry_pu_per_mw: Floats
    """[entry, entry]"""
    shares: Floats
    room_mw: Floats
    """For each row of `shares`."""


class _Base(NamedTuple):
    """The load flow without the region, and the power that one MW of its load stands for."""

    flow: Flow
    measures: Floats
    bounds: Floats
    per_mw: complex


@callee
def capacity_of(grid: Grid, region: Region, around: Surroundings, question: Question) -> Capacity:
    """The capacity in one load state."""
    demand, state, bounds, standing, _ = question
    load_blocks = _in_order(
        list_load_blocks(grid.injections, demand.power[state], standing, region.spot), TIERS * standing.ranks
    )
    claim_spot = np.empty(len(load_blocks), np.int64)
    total = 1e-9 + 0.0j
    for position, block in enumerate(load_blocks):
        claim_spot[position] = region.spot[grid.injections[block.injection].node]
        total += block.size_mw * block.power_per_mw

    share, fixed_mw = _what_stays(grid.injections, region, demand.power[state], standing)
    base = _Base(new_flow(around.circuit), np.empty(len(bounds)), bounds, total * (1.0 / total.real))
    solve(grid, around.circuit, demand, state, share, base.flow)
    measure(grid, around.circuit, base.flow, base.measures)

    span_mw, span_pu_per_mw = _spans(grid, region, bounds, base.per_mw)
    voltages = _voltages(grid.limits, region, around, base)
    return Capacity(
        load_blocks, claim_spot, fixed_mw, span_mw, span_pu_per_mw, *voltages, *_ratings(grid, around, base)
    )


@callee
def _what_stays(injections: Records, region: Region, power: Complexes, standing: Standing) -> tuple[Floats, Floats]:
    """The shares that no plan may take from, and what these draw at each spot, loads aside."""
    share = standing.most.copy()
    fixed_mw = np.zeros(len(region.node))
    for position, injection in enumerate(injections):
        is_firm = injection.kind == EQUIVALENT or (injection.kind == FIXED and standing.on_normal_path[position])
        if power[position].real > 0 and not is_firm:
            share[position] = standing.kept[position] * (injection.kind == LOAD)
        elif region.spot[injection.node] != NONE:
            fixed_mw[region.spot[injection.node]] += share[position] * power[position].real
    return share, fixed_mw


@callee
def _spans(grid: Grid, region: Region, bounds: Floats, per_mw: complex) -> tuple[Floats, Floats]:
    """`span_mw` and `span_pu_per_mw`."""
    span_mw = np.empty(len(region.spans))
    span_pu_per_mw = np.empty(len(region.spans))
    for position, span in enumerate(region.spans):
        span_mw[position] = np.inf
        span_pu_per_mw[position] = (span.impedance * per_mw.conjugate()).real * (0.5 if span.meshed else 1.0)
    for position, limit in enumerate(grid.limits):
        own = region.span[limit.place] if limit.kind == LOADING else NONE
        if own != NONE and not region.spans[own].meshed:
            rated = (bounds[position] + TOLERANCE) / loading_per_current(grid.branches, limit.place)
            span_mw[own] = min(span_mw[own], rated / abs(per_mw))
    return span_mw, span_pu_per_mw


@callee
def _voltages(limits: Records, region: Region, around: Surroundings, base: _Base) -> tuple[Floats, Floats, Floats]:
    """`lowest_pu`, `entry_pu` and `entry_pu_per_mw`."""
    entries = region.entries
    bus = around.circuit.bus
    per_mw = base.per_mw.conjugate()
    lowest_pu = np.zeros(len(region.node))
    entry_pu = np.empty(entries)
    entry_pu_per_mw = np.empty((entries, entries))
    for entry in range(entries):
        entry_pu[entry] = abs(base.flow.v[bus[region.node[entry]]])
        for other in range(entries):
            entry_pu_per_mw[entry, other] = (around.impedances[other, bus[region.node[entry]]] * per_mw).real
    for position, limit in enumerate(limits):
        if limit.table == NONE:
            continue  # A fold's window is no limit. A plan must be free to leave it, which unfolds the block.
        bound = base.bounds[position] + TOLERANCE
        if limit.kind == MIN_VM and region.spot[limit.place] != NONE:
            lowest_pu[region.spot[limit.place]] = -bound
        elif limit.kind == MIN_VM and bus[limit.place] != NONE:
            for entry in range(entries):
                drop = (around.impedances[entry, bus[limit.place]] * per_mw).real
                if drop > 0:
                    reachable = max(bound - base.measures[position], 0.0) * entry_pu_per_mw[entry, entry] / drop
                    lowest_pu[entry] = max(lowest_pu[entry], entry_pu[entry] - reachable)
    return lowest_pu, entry_pu, entry_pu_per_mw


@callee
def _ratings(grid: Grid, around: Surroundings, base: _Base) -> tuple[Floats, Floats]:
    """`shares` and `room_mw`, each rating taken in the direction in which the region loads it."""
    circuit = around.circuit
    size = abs(base.per_mw)
    entries = around.shares.shape[1]
    shares = np.empty((len(around.limits), entries))
    room_mw = np.empty(len(around.limits))
    count = 0
    for row, position in enumerate(around.limits):
        limit = grid.limits[position]
        bound = base.bounds[position]
        largest = 0.0
        for entry in range(entries):
            if abs(around.shares[row, entry]) > abs(largest):
                largest = around.shares[row, entry]
        sign = 1.0 if largest > 0 else -1.0
        for entry in range(entries):
            shares[count, entry] = max(np.floor(sign * around.shares[row, entry] * 1e3 + 0.5) / 1e3, 0.0)
        if limit.kind == LOADING:
            vm_pu = abs(base.flow.v[circuit.bus[grid.edges[limit.place].a]])
            current = (
                power_into(grid, circuit, base.flow, limit.place) * base.per_mw.conjugate() * (sign / size / vm_pu)
            )
            rated = (bound + TOLERANCE) / loading_per_current(grid.branches, limit.place)
            room_mw[count] = (np.sqrt(max(rated**2 - current.imag**2, 0.0)) - current.real) / size
        else:
            room_mw[count] = (bound - base.measures[position]) / limit.scale / abs(grid.nodes[limit.place].source_v)
        count += _is_new_row(shares, room_mw, count)
    return shares[:count], room_mw[:count]


@lean
def _is_new_row(shares: Floats, room_mw: Floats, row: int) -> bool:
    """Ratings in series have the same shares. Only the tightest of them is kept."""
    room_mw[row] = max(room_mw[row], 0.0)
    for other in range(row):
        same = True
        for entry in range(shares.shape[1]):
            same &= shares[row, entry] == shares[other, entry]
        if same:
            room_mw[other] = min(room_mw[other], room_mw[row])
            return False
    return True


@callee
def _in_order(load_blocks: Records, load_levels: int) -> Records:
    ordered = np.empty(len(load_blocks), load_blocks.dtype)
    count = 0
    for block in load_blocks:
        if block.level < load_levels:
            at = count
            count += 1
            while at and _goes_before(block, ordered[at - 1]):
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = block
    return ordered[:count]


@lean
def _goes_before(one: Any, other: Any) -> bool:
    if one.level != other.level:
        return one.level < other.level
    return one.cost > other.cost or (one.cost == other.cost and one.customers_per_mw > other.customers_per_mw)
