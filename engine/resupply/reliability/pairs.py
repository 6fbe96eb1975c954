"""`order=2`: a fault that strikes while another is being repaired, or during planned work.

In steady weather, two failures overlap λ₁λ₂(r₁ + r₂)/8760 times a year (Billinton and Allan, "Reliability Evaluation of
Power Systems", 1996, chapter 8). Here each order of the two is a pair of its own. Storms bunch faults together, which
`_Bunching` works out from the weather's Markov chain.

A large network has a hundred times as many pairs as outages, and most of them hardly matter. The likeliest are then
all worked out, and the others by systematic sampling with probability in proportion to size (Madow, 1949).
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from resupply.common.arrays import Bools, Floats, Ints, Records
from resupply.common.errors import InputError
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.grid.blocks import Blocks
from resupply.grid.case import Case
from resupply.grid.faults import PLANNED, TEMPORARY
from resupply.grid.model import LOAD, NONE, Grid
from resupply.outage.loading import HeldLoad
from resupply.outage.luck import all_work
from resupply.outage.sequence import run_outage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.reliability.outages import Outage, Outages, Timings

LEAST_PAIRS = 1000
"""So many are worked out in any network, and in a large one half as many as it has outages. A pair takes as long as 15
outages, and on 1,000 buses this sample leaves an error of 0.01 % in EENS."""

_MOST_CROWDING = 0.5  # At twice this, the indices of a radial feeder turn negative.


class _Bunching(NamedTuple):
    """How often a year a second fault comes in each hour after a first: `amplitudes @ exp(decays_per_h * lag_h)`."""

    amplitudes: Floats
    """[..., term]"""
    decays_per_h: Floats

    def rate(self, from_h: float, to_h: float) -> Floats:
        """Of second faults between two lags."""
        span_h = to_h - from_h
        return self.amplitudes @ (np.exp(self.decays_per_h * from_h) * span_h * exprel(self.decays_per_h * span_h))

    def mean_lag_h(self, from_h: float, to_h: float) -> float:
        """The mean lag of those."""
        edges_h = from_h + (to_h - from_h) * np.linspace(0.0, 1.0, 17 if len(self.decays_per_h) > 1 else 2) ** 2
        rates = [self.rate(*span_h) for span_h in pairwise(edges_h)]
        return float(np.average((edges_h[:-1] + edges_h[1:]) / 2, weights=np.maximum(rates, 1e-300)))


class Pair(NamedTuple):
    first: Outage
    second: Outage
    bunching: _Bunching

    @property
    def nodes(self) -> tuple[int, ...]:
        return self.first.nodes + self.second.nodes

    def timings(self, subnetwork: Subnetwork) -> Timings:
        """One in each stage of the first outage. Where the second would outlast it, that is a span of its own."""
        topology = subnetwork.topology
        first = self.first.fault_in(topology)
        (alone,) = run_outage([first], HeldLoad(replace(subnetwork, bounds=None)), np.arange(1), all_work)
        outlasts_from_h = max(first.end_h - self.second.expected_h, 0.0)
        cuts_h = sorted({0.0, outlasts_from_h, *alone.ends_h})
        whole = self.bunching.rate(0.0, first.end_h)
        return [
            (
                float(self.bunching.rate(*span_h) / whole),
                [first, self.second.fault_in(topology, self.bunching.mean_lag_h(*span_h))],
            )
            for span_h in pairwise(cuts_h)
        ]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Those that are worked out."""

    table: list[Pair]
    first: Ints
    second: Ints
    """These two are the numbers of each one's outages."""
    rates: Floats
    """A year, with those of the pairs that each stands for."""
    is_sample: Bools
    """Whether it stands for others."""
    possible: int
    """How many pairs can affect each other."""
    crowding: float
    """How many further permanent faults near it an outage meets on average."""


NO_PAIRS = Pairs([], np.arange(0), np.arange(0), np.zeros(0), np.zeros(0, dtype=bool), 0, 0.0)


def choose_pairs(case: Case, outages: Outages, *, power_flow: bool) -> Pairs:
    """All the pairs that can affect each other or, if those are too many, a sample."""
    candidates = _Candidates(case, outages, power_flow=power_flow)
    possible = 0
    total_size = met = 0.0
    for first, seconds, rates, sizes in candidates:
        possible += len(seconds)
        total_size += sizes.sum()
        met += rates[candidates.kinds[seconds] != TEMPORARY].sum() * (candidates.kinds[first] != PLANNED)
    if not possible:
        return NO_PAIRS
    crowding = met / (outages.rates[:, ~np.isin(candidates.kinds, (TEMPORARY, PLANNED))].sum() or 1.0)
    if crowding > _MOST_CROWDING:
        raise InputError(
            f"order=2 cannot work this network out: a repair meets {crowding:.2g} further faults nearby on average, so "
            "three and more at once matter as much as two. Use simulate."
        )
    most = max(LEAST_PAIRS, len(outages.table) // 2)

    chosen: list[tuple[int, int, float, bool]] = []
    passed = 0.5
    for first, seconds, rates, sizes in candidates:
        chances = np.minimum(sizes * most / total_size, 1.0) if possible > most else np.ones(len(sizes))
        # Lay the chances end to end, and take each pair in which a whole number falls.
        ends = passed + np.append(0.0, np.cumsum(chances * (chances < 1)))
        passed = ends[-1] % 1
        for at in np.flatnonzero((chances == 1) | (np.diff(np.floor(ends)) > 0)).tolist():
            chosen.append((first, int(seconds[at]), rates[at] / chances[at], chances[at] < 1))
    table = [
        Pair(outages.table[one], outages.table[other], candidates.bunching(one, other)) for one, other, *_ in chosen
    ]
    first_of, second_of, rates, is_sample = map(np.array, zip(*chosen, strict=True))
    return Pairs(table, first_of, second_of, rates, is_sample, possible, crowding)


class _Candidates:
    """Gives each outage that lasts, with those that can strike during it, their rates, and how much each may matter."""

    def __init__(self, case: Case, outages: Outages, *, power_flow: bool) -> None:
        self.outages = outages
        self.kinds = outages.kinds
        self.terms, self.decays_per_h = _weather_terms(case.weather, outages.rates)
        blocks = Blocks(case.grid, least_nodes=1)
        self.homes = [frozenset(blocks.of_node[list(outage.nodes)].tolist()) for outage in outages.table]
        self.partners = _partners(blocks, self.homes, self.kinds != PLANNED, power_flow=power_flow)
        behind = _load_behind(blocks)
        self.at_stake = np.array([behind[list(home)].max() for home in self.homes])
        self.loop = _loop_labels(case.grid)[[outage.nodes[0] for outage in outages.table]]
        # An element does not fail during its own repair, but another one of the same outage can.
        self.in_fair_weather = np.arange(len(outages.table))
        self.in_fair_weather[outages.of_fault] = outages.of_fault[0]
        shares = outages.fault_rates / np.maximum(np.take_along_axis(outages.rates, outages.of_fault, axis=1), 1e-300)
        own = np.bincount(outages.of_fault.ravel(), (shares * outages.fault_rates).ravel(), len(outages.table))
        self.others_share = (1 - own / np.maximum(outages.rates.sum(axis=0), 1e-300)).round(12)

    def bunching(self, first: int, seconds: Ints | int) -> _Bunching:
        return _Bunching(self.terms[first] * self.terms[seconds] / HOURS_PER_YEAR, self.decays_per_h)

    def __iter__(self) -> Iterator[tuple[int, Ints, Floats, Floats]]:
        random = stream(0)  # An order without pattern, with which the sample cannot fall into step.
        for first in np.flatnonzero(self.kinds != TEMPORARY).tolist():
            seconds = random.permutation(self.partners[self.homes[first]])
            rates = self.bunching(first, seconds).rate(0.0, self.outages.table[first].expected_h)
            rates[self.in_fair_weather[seconds] == self.in_fair_weather[first]] *= self.others_share[first]
            seconds = seconds[rates > 0]
            rates = rates[rates > 0]
            sizes = rates * np.minimum(self.at_stake[first], self.at_stake[seconds])
            # The other circuit of a double one may be the only pair that matters, so such ones get half of the sample.
            if self.loop[first] and (on_loop := self.loop[seconds] == self.loop[first]).any():
                sizes[on_loop] *= sizes.sum() / sizes[on_loop].sum()
            yield first, seconds, rates, sizes


def _weather_terms(weather: Records, rates: Floats) -> tuple[Floats, Floats]:
    """[outage, term], and each term's decay: the rates in the eigenvectors of the weather's Markov chain."""
    root = np.sqrt(weather["share"])
    generator = np.diag(-1 / weather["duration_h"])  # Made symmetric. Every storm comes out of fair weather.
    generator[0, 1:] = generator[1:, 0] = root[1:] / root[0] / weather["duration_h"][1:]
    decays_per_h, vectors = np.linalg.eigh(generator)
    return (rates.T / root) @ vectors, decays_per_h


def _partners(
    blocks: Blocks, homes: list[frozenset[int]], can_strike: Bools, *, power_flow: bool
) -> dict[frozenset[int], Ints]:
    """For the outages in each set of blocks, those that lie on their supply, behind them or beyond their ties.

    With limits, two outages also meet in a feeder that helps both.
    """
    related = defaultdict(set)
    for block in set().union(*homes):
        for other in blocks.involved({block, *(blocks.helpers([block]) if power_flow else ())}):
            related[block].add(other)
            related[other].add(block)
    within = defaultdict(list)
    for number in np.flatnonzero(can_strike).tolist():
        for block in homes[number]:
            within[block].append(number)
    return {
        home: np.unique([number for block in home for other in related[block] for number in within[other]]).astype(int)
        for home in set(homes)
    }


def _load_behind(blocks: Blocks) -> Floats:
    """For each block and those that hang from it, their share of the customers plus their share of the load."""
    loads = blocks.grid.injections.compress(blocks.grid.injections["kind"] == LOAD)
    sizes_mw = abs(loads["p_mw"])
    shares = loads["customers"] / loads["customers"].sum() + sizes_mw / (sizes_mw.sum() or 1.0)
    behind = np.bincount(blocks.of_node[loads["node"]], shares, blocks.count)
    for block in np.argsort(-blocks.head)[: np.count_nonzero(blocks.head != NONE)].tolist():
        behind[blocks.parent[block]] += behind[block]
    return np.maximum(behind, shares[shares > 0].min())


def _loop_labels(grid: Grid) -> Ints:
    """For each node, a label of the edge that feeds it. Two edges cut a mesh apart if theirs are equal, and not 0.

    Each loop gets a random label, and an edge the exclusive or of its loops (Pritchard and Thurimella, "Fast
    computation of small cuts via cycle space sampling", ACM Trans. Algorithms 7, 2011). Nodes are numbered outwards.
    """
    edges = grid.edges.compress(grid.edges["closed"])
    inner, outer = np.sort([edges["a"], edges["b"]], axis=0)
    nodes, feeding = np.unique(outer, return_index=True)
    loops = stream(0).integers(1, 2**62, len(edges))
    loops[feeding] = 0
    labels = np.zeros(len(grid.nodes), dtype=np.int64)
    np.bitwise_xor.at(labels, np.append(inner, outer), np.tile(loops, 2))
    for node, parent in zip(nodes[::-1].tolist(), inner[feeding][::-1].tolist(), strict=True):
        labels[parent] ^= labels[node]
    return labels
