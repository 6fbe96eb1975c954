"""What the spans of a region and the live network around it can carry, in a linear model.

All power is counted in MW at the mean power factor of the region and at 1 pu. The live network enters through its
AC load flow without the region: each limit there has some room left, which the entries share.
"""

from typing import Any, NamedTuple

import numpy as np

from resupply.arrays import Complexes, Floats, Ints, Records
from resupply.compiling import callee, compiled, lean
from resupply.flow.circuit import Circuit, lossless_factors
from resupply.flow.matrix import shared_impedances
from resupply.flow.measures import measure
from resupply.flow.sensitivity import loading_per_current, power_into, supplied_shares
from resupply.flow.solver import Demand, new_flow, solve
from resupply.grid.limits import TOLERANCE
from resupply.grid.model import FIXED, FOLD, LOAD, LOADING, MAX_P, MIN_VM, NONE, Grid
from resupply.outage.claims import TIERS, Standing, list_claims
from resupply.outage.region import Region


class Surroundings(NamedTuple):
    """The live network outside a region."""

    circuit: Circuit
    impedances: Complexes
    """[entry, bus]: how far a unit of current drawn at the entry lowers the bus's voltage."""
    limits: Ints
    """The ratings that some entry loads."""
    shares: Floats
    """[rating, entry]: how much of the entry's load it carries."""


class Question(NamedTuple):
    """What a plan is wanted for."""

    demand: Demand
    state: int
    bounds: Floats
    standing: Standing
    whole: bool


class Capacity(NamedTuple):
    claims: Records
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


@compiled
def survey(grid: Grid, region: Region, circuit: Circuit) -> Surroundings:
    """How load at the entries reaches into the circuit outside the region."""
    lossless = lossless_factors(grid.branches, circuit)
    impedances = np.empty((region.entries, len(circuit.unloaded_v)), np.complex128)
    for entry in range(region.entries):
        change = shared_impedances(lossless, circuit.bus[region.node[entry]])
        for bus in range(len(change)):
            impedances[entry, bus] = change[bus]

    limits, shares, count = np.empty(len(grid.limits), np.int64), np.empty((len(grid.limits), region.entries)), 0
    for position, limit in enumerate(grid.limits):
        if limit.kind == LOADING and circuit.bus[grid.edges[limit.place].a] != NONE:
            a, b = circuit.bus[grid.edges[limit.place].a], circuit.bus[grid.edges[limit.place].b]
            for entry in range(region.entries):
                across = impedances[entry, b] - impedances[entry, a]
                shares[count, entry] = (across * grid.branches[limit.place].y_series).real
        elif limit.kind == MAX_P and grid.nodes[limit.place].source_v != 0:
            supplied = supplied_shares(circuit, lossless, circuit.bus[limit.place])
            for entry in range(region.entries):
                shares[count, entry] = supplied[circuit.bus[region.node[entry]]]
        else:
            continue
        loaded = False
        for entry in range(region.entries):
            loaded |= abs(shares[count, entry]) > 1e-3
        limits[count], count = position, count + loaded
    return Surroundings(circuit, impedances, limits[:count], shares[:count])


@callee
def capacity_of(grid: Grid, region: Region, around: Surroundings, question: Question) -> Capacity:
    """The capacity in one load state."""
    demand, state, bounds, standing, _ = question
    power, circuit = demand.power[state], around.circuit
    claims = _in_order(list_claims(grid.injections, power, standing, region.spot), TIERS * standing.ranks)
    claim_spot, total = np.empty(len(claims), np.int64), 1e-9 + 0.0j
    for position, claim in enumerate(claims):
        claim_spot[position] = region.spot[grid.injections[claim.injection].node]
        total += claim.size_mw * claim.power_per_mw
    per_mw = total * (1.0 / total.real)

    share, fixed_mw = standing.most.copy(), np.zeros(len(region.node))
    for position, injection in enumerate(grid.injections):
        is_firm = injection.kind == FOLD or (injection.kind == FIXED and standing.on_normal_path[position])
        if power[position].real > 0 and not is_firm:
            share[position] = standing.kept[position] * (injection.kind == LOAD)
        elif region.spot[injection.node] != NONE:
            fixed_mw[region.spot[injection.node]] += share[position] * power[position].real
    flow, measures = new_flow(circuit), np.empty(len(bounds))
    solve(grid.injections, circuit, demand, state, share, flow)
    measure(grid, circuit, flow, measures)

    entries, spans = region.entries, region.spans
    entry_pu, entry_pu_per_mw = np.empty(entries), np.empty((entries, entries))
    for entry in range(entries):
        bus = circuit.bus[region.node[entry]]
        entry_pu[entry] = abs(flow.v[bus])
        for other in range(entries):
            entry_pu_per_mw[entry, other] = (around.impedances[other, bus] * per_mw.conjugate()).real
    span_mw, span_pu_per_mw, lowest_pu = np.empty(len(spans)), np.empty(len(spans)), np.zeros(len(region.node))
    for position, span in enumerate(spans):
        span_mw[position] = np.inf
        span_pu_per_mw[position] = (span.impedance * per_mw.conjugate()).real * (0.5 if span.meshed else 1.0)

    size = abs(per_mw)
    for position, limit in enumerate(grid.limits):
        bound = bounds[position] + TOLERANCE
        if limit.kind == LOADING and region.span[limit.place] != NONE:
            own = region.span[limit.place]
            if not spans[own].meshed:
                span_mw[own] = min(span_mw[own], bound / loading_per_current(grid.branches, limit.place) / size)
        elif limit.kind == MIN_VM and region.spot[limit.place] != NONE:
            lowest_pu[region.spot[limit.place]] = -bound
        elif limit.kind == MIN_VM and circuit.bus[limit.place] != NONE:
            for entry in range(entries):
                drop = (around.impedances[entry, circuit.bus[limit.place]] * per_mw.conjugate()).real
                if drop > 0:
                    reachable = max(bound - measures[position], 0.0) * entry_pu_per_mw[entry, entry] / drop
                    lowest_pu[entry] = max(lowest_pu[entry], entry_pu[entry] - reachable)

    shares, room_mw, count = np.empty(around.shares.shape), np.empty(len(around.limits)), 0
    for row, position in enumerate(around.limits):
        limit, largest = grid.limits[position], 0.0
        for entry in range(entries):
            if abs(around.shares[row, entry]) > abs(largest):
                largest = around.shares[row, entry]
        sign = 1.0 if largest > 0 else -1.0
        for entry in range(entries):
            shares[count, entry] = max(np.floor(sign * around.shares[row, entry] * 1e3 + 0.5) / 1e3, 0.0)
        if limit.kind == LOADING:
            vm_pu = abs(flow.v[circuit.bus[grid.edges[limit.place].a]])
            current = power_into(grid, circuit, flow, limit.place) * per_mw.conjugate() * (sign / size / vm_pu)
            rated = (bounds[position] + TOLERANCE) / loading_per_current(grid.branches, limit.place)
            room_mw[count] = (np.sqrt(max(rated**2 - current.imag**2, 0.0)) - current.real) / size
        else:
            room_mw[count] = (
                (bounds[position] - measures[position]) / limit.scale / abs(grid.nodes[limit.place].source_v)
            )
        count += _is_new_row(shares, room_mw, count)
    return Capacity(
        claims, claim_spot, fixed_mw, span_mw, span_pu_per_mw, lowest_pu, entry_pu, entry_pu_per_mw,
        shares[:count], room_mw[:count],
    )  # fmt: skip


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
def _in_order(claims: Records, load_levels: int) -> Records:
    ordered, count = np.empty(len(claims), claims.dtype), 0
    for claim in claims:
        if claim.level < load_levels:
            at, count = count, count + 1
            while at and _goes_before(claim, ordered[at - 1]):
                ordered[at], at = ordered[at - 1], at - 1
            ordered[at] = claim
    return ordered[:count]


@lean
def _goes_before(one: Any, other: Any) -> bool:
    if one.level != other.level:
        return one.level < other.level
    return one.cost > other.cost or (one.cost == other.cost and one.customers_per_mw > other.customers_per_mw)
