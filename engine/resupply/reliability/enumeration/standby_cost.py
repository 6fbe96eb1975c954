"""The interruption cost of a network for any sizes of standby storage at some sites, without assessing it again.

Switching plans are chosen without storage, so they are worked out once. A site that only carries its own dead bus
saves a cost that has a closed form. Where sites relieve a limit they act together, in a `_SharedOutage`.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandapower as pp
from numpy.typing import ArrayLike
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats, Ints, Records, record_type, records, stacked
from resupply.common.interrupts import safe_interrupts
from resupply.common.parallel import in_order
from resupply.grid.inputs.columns import shallow_copy
from resupply.grid.inputs.damage import Damage
from resupply.grid.model import RESERVE
from resupply.outage.backup.dispatch import Backup
from resupply.outage.backup.standby import relieving, take_over
from resupply.outage.interruptions import COST, FIGURES, tally
from resupply.outage.loading import HeldLoad
from resupply.outage.options import Options
from resupply.outage.sequence import OutageSequence, run_outage
from resupply.outage.subnetwork.extraction import Subnetworks
from resupply.outage.subnetwork.loaded import NeedsMoreNetwork, Subnetwork
from resupply.outage.timeline import as_arrays, intervals_of
from resupply.reliability.model import Batch, batches_of, prepare
from resupply.reliability.outages import Outage
from resupply.reliability.pairs import Pair

_CANDIDATES_IN_A_CHUNK = 16
_TRACE_MWH = 1e-6  # A break takes no energy, but an empty store does not ride through it.

# A site gives `output_mw` to its dead bus for up to `off_h`. One load gets `load_mw` of that once others have had
# `before_mw`, and `kw_a_year` of it are then served.
_OWN_BUS = record_type(
    site=int, output_mw=float, before_mw=float, load_mw=float, off_h=float, sector=int, kw_a_year=float
)


class StandbyCost:
    """Call it with MWh as [candidate, site] to get the `eic` that `assess` would give with that storage added.

    The MW of each may be given likewise, up to `standby_mw`. With whole shedding, that is an estimate.
    """

    def __init__(
        self,
        net: pandapowerNet,
        options: Options,
        sites: Sequence[int],
        *,
        standby_mw: float | None = None,
        workers: int = 1,
        executor: Executor | None = None,
    ) -> None:
        equipped = shallow_copy(net)
        equipped["storage"] = net.storage.copy()
        limit_mw = np.nan if standby_mw is None else standby_mw
        pp.create_storages(equipped, list(sites), 0.0, 0.0, standby_mwh=1.0, standby_mw=limit_mw)
        model = prepare(equipped, options)
        self._sites = _Sites(model.subnetworks, model.states.weights, batches_of(model), len(net.storage), len(sites))
        self._workers = workers
        self._executor = executor

    @safe_interrupts()
    def __call__(self, sizes_mwh: ArrayLike, powers_mw: ArrayLike = np.inf) -> Floats:
        sizes = np.stack(np.broadcast_arrays(np.atleast_2d(np.asarray(sizes_mwh, dtype=float)), powers_mw), axis=-1)
        sizes[sizes[..., 0] == 0] = 0.0, np.inf
        if self._executor is None and self._workers == 1:
            return _costs(self._sites, sizes)
        chunks = np.array_split(sizes, max(min(len(sizes) // _CANDIDATES_IN_A_CHUNK, 4 * self._workers), 1))
        return np.concatenate(list(in_order(_costs, self._sites, chunks, self._workers, self._executor)))

    @cached_property
    @safe_interrupts()
    def useful_mwh(self) -> Floats:
        """For each site, the most energy that an outage takes from it, alone or with all the others."""
        own_bus, groups, _ = self._sites.outages
        useful_mwh = np.zeros(self._sites.count)
        for site, own in enumerate(own_bus):
            useful_mwh[site] = (own["output_mw"] * own["off_h"]).max(initial=0.0)
        for sites, group in groups.items():
            for endless in np.where(np.vstack([np.eye(len(sites)), np.ones(len(sites))]), 1e6, 0.0):
                used_mwh = np.max([endless - joint.left_mwh(endless) for joint in group], axis=0)
                useful_mwh[list(sites)] = np.maximum(useful_mwh[list(sites)], used_mwh.round(9))
        breaks_have_a_cost = self._sites.subnetworks.damage.instant_per_kw.any()
        return useful_mwh + _TRACE_MWH * breaks_have_a_cost

    @cached_property
    def useful_mw_and_h(self) -> tuple[Floats, Floats]:
        """For each site, the most power that an outage takes from it, and the longest outage that takes any."""
        own_bus, groups, _ = self._sites.outages
        useful_mw = np.array([own["output_mw"].max(initial=0.0) for own in own_bus])
        useful_h = np.array([own["off_h"].max(initial=0.0) for own in own_bus])
        for sites, group in groups.items():
            for site, endless in zip(sites, 1e6 * np.eye(len(sites)), strict=True):
                useful_mw[site] = max(useful_mw[site], *(joint.most_mw(endless) for joint in group))
                useful_h[site] = max(useful_h[site], *(joint.sequence.end_h for joint in group))
        return useful_mw, useful_h


@dataclass(frozen=True, eq=False)
class _SharedOutage:
    """An outage in one load state. The injections `sites` vary in size, and all other candidates are empty."""

    subnetwork: Subnetwork
    sequence: OutageSequence
    state: int
    weight: float
    sites: Ints
    others_mwh: Floats
    """The net's own standby storage."""
    known: dict[Hashable, Any] = field(default_factory=dict)

    def cost(self, sizes_mwh: ArrayLike, powers_mw: ArrayLike = np.inf) -> float:
        topology = self.subnetwork.topology
        intervals = intervals_of(
            HeldLoad(self.subnetwork), self.sequence, self.state, self._backup(sizes_mwh, powers_mw)
        )
        times_h, shares = as_arrays(intervals, self.sequence.end_h)
        load_mw = self.weight * self.subnetwork.load_mw[self.state]
        by_load = np.zeros((len(load_mw), FIGURES))
        return tally(topology.grid.injections, topology.prices, times_h, shares, self.weight, load_mw, by_load)[COST]

    def left_mwh(self, sizes_mwh: Floats) -> Floats:
        backup = self._backup(sizes_mwh)
        intervals_of(HeldLoad(self.subnetwork), self.sequence, self.state, backup)
        return backup.reserve_mwh[self.sites]

    def most_mw(self, sizes_mwh: Floats) -> float:
        intervals = intervals_of(HeldLoad(self.subnetwork), self.sequence, self.state, self._backup(sizes_mwh))
        return max(float(interval.standby_mw[self.sites].max()) for interval in intervals)

    def _backup(self, sizes_mwh: ArrayLike, powers_mw: ArrayLike = np.inf) -> Backup:
        standby_mwh = self.others_mwh.copy()
        standby_mwh[self.sites] = sizes_mwh
        topology = self.subnetwork.topology
        if np.isinf(powers_mw).all():
            return Backup(topology, standby_mwh, self.known)
        standby_mw = topology.grid.injections["standby_mw"].copy()
        standby_mw[self.sites] = np.minimum(standby_mw[self.sites], powers_mw)
        return Backup(topology, standby_mwh, standby_mw=standby_mw)


def _costs(sites: "_Sites", sizes: Floats) -> Floats:
    """`sizes[candidate, site]` is an energy and a power."""
    own_bus, groups, unchanged = sites.outages
    costs = np.full(len(sizes), unchanged)
    for site in np.flatnonzero(sizes[:, :, 0].any(axis=0)).tolist():
        distinct, which = np.unique(sizes[:, site], axis=0, return_inverse=True)
        savings = [_own_saving(sites.subnetworks.damage, own_bus[site], *size) for size in distinct.tolist()]
        costs -= np.array(savings)[which.ravel()]
    for members, group in groups.items():
        remembered = sites.remembered[members]
        for candidate, own in enumerate(sizes[:, members]):
            if (key := own.tobytes()) not in remembered:
                remembered[key] = sum(joint.cost(*own.T) for joint in group)
            costs[candidate] += remembered[key]
    return costs


def _own_saving(damage: Damage, own: Records, size_mwh: float, power_mw: float) -> float:
    """What a site saves at its own bus. A load that it carries throughout is not interrupted at all."""
    if not size_mwh or not power_mw:
        return 0.0
    left_h = own["off_h"] - size_mwh / np.minimum(own["output_mw"], power_mw)
    whole, left = damage.cost_per_kw_at(own["sector"], np.array([own["off_h"], left_h]))
    carried = np.clip((power_mw - own["before_mw"]) / own["load_mw"], 0.0, 1.0)
    return float((whole - left * (left_h > 1e-12)) @ (carried * own["kw_a_year"]))


@dataclass(eq=False)
class _Sites:
    """The sites are the rows of the storage table from `first_row` on."""

    subnetworks: Subnetworks
    weights: Floats
    batches: list[Batch]
    first_row: int
    count: int

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A worker builds its own outages, which is quicker than being sent them."""
        subnetworks = self.subnetworks
        fresh = Subnetworks(
            subnetworks.blocks, subnetworks.factors, subnetworks.head_pu, subnetworks.options, subnetworks.damage
        )
        return _Sites, (fresh, self.weights, self.batches, self.first_row, self.count)

    @cached_property
    def remembered(self) -> dict[tuple[int, ...], dict[bytes, float]]:
        return defaultdict(dict)

    @cached_property
    def outages(self) -> tuple[list[Records], dict[tuple[int, ...], list[_SharedOutage]], float]:
        """What each site does for its own bus; the outages by the sites that share them; and the cost of all others."""
        own_bus = [records(_OWN_BUS, 0)]
        groups = defaultdict(list)
        unchanged = 0.0
        for batch in self.batches:
            growing = batch.subnetwork_among(self.subnetworks)
            for outage, rate in zip(batch.outages, batch.weights.tolist(), strict=True):
                if not rate:
                    continue
                subnetwork, found = growing.work_out(partial(_sequences, outage))
                injections = subnetwork.topology.grid.injections
                site = np.where(injections["kind"] == RESERVE, injections["row"] - self.first_row, -1)
                others_mwh = np.where(site >= 0, 0.0, injections["standby_mwh"])
                for sequence in found:
                    for state in sequence.cases.tolist():
                        weight = rate * sequence.probability * self.weights[state]
                        together = _act_together(subnetwork, sequence, state, site >= 0)
                        own_bus.append(_own_bus(subnetwork, sequence, state, weight, np.where(together, -1, site)))
                        members = np.flatnonzero(together)[np.argsort(site[together])]
                        joint = _SharedOutage(subnetwork, sequence, state, weight, members, others_mwh)
                        if len(members):
                            groups[tuple(site[members].tolist())].append(joint)
                        else:
                            unchanged += joint.cost(())
        table = stacked(own_bus)
        return [table[table["site"] == site] for site in range(self.count)], groups, unchanged


def _sequences(outage: Outage | Pair, subnetwork: Subnetwork) -> tuple[Subnetwork, list[OutageSequence]]:
    held = HeldLoad(subnetwork)
    found = [
        replace(sequence, probability=chance * sequence.probability)
        for chance, faults in outage.timings(subnetwork)
        for sequence in run_outage(faults, held, held.cases)
    ]
    sheds = any(stage.sheds for sequence in found for stage in sequence.stages)
    if sheds and subnetwork.topology.sheds_whole and subnetwork.left_out.by_limit:
        # Storage fills the room that whole loads leave, and can reach a limit inside an equivalent. Later is too late.
        raise NeedsMoreNetwork(subnetwork.left_out.by_limit.values())
    return subnetwork, found


def _act_together(subnetwork: Subnetwork, sequence: OutageSequence, state: int, is_site: Bools) -> Bools:
    """The sites for which the closed form does not hold.

    They can relieve a limit, share a dead bus with other storage or a dead area with an island, or lose supply in a
    later stage, as in the break of a transfer.
    """
    topology = subnetwork.topology
    dead = ~sequence.stages[0].setting.fed
    stores = np.bincount(topology.node_of, topology.grid.injections["standby_mwh"] > 0)[topology.node_of]
    together = dead & ((stores > 1) | (topology.is_carrier & dead).any())
    for before, stage in pairwise(sequence.stages):
        together |= (before.setting.live & ~stage.setting.live)[topology.node_of]
    for stage in sequence.stages:
        if stage.sheds:
            together |= relieving(subnetwork, stage, state) | np.isin(
                topology.node_of, topology.node_of[stage.shed_loads]
            )
    return together & is_site


def _own_bus(subnetwork: Subnetwork, sequence: OutageSequence, state: int, weight: float, site: Ints) -> Records:
    topology = subnetwork.topology
    injections = subnetwork.topology.grid.injections
    dead = np.array([~stage.setting.fed for stage in sequence.stages])
    limit_mw = np.where((site >= 0) & dead[0], injections["standby_mw"], 0.0)
    served = np.zeros(len(site))
    cost = topology.cost_per_kw(sequence.end_h)
    whole = topology.sheds_whole
    output_mw = take_over(injections, subnetwork.load_mw[state], cost, whole, limit_mw, served)
    reserve_at = np.zeros(len(topology.sources), dtype=np.int64)
    reserve_at[topology.node_of[limit_mw > 0]] = np.flatnonzero(limit_mw)
    loads = np.flatnonzero(served * subnetwork.load_mw[state])
    loads = loads[np.lexsort((-cost[loads], injections["rank"][loads], topology.node_of[loads]))]
    reserves = reserve_at[topology.node_of[loads]]
    load_mw = (served * subnetwork.load_mw[state])[loads]
    before_mw = np.cumsum(load_mw) - load_mw
    return records(
        _OWN_BUS,
        len(loads),
        site=site[reserves],
        output_mw=output_mw[reserves],
        before_mw=before_mw - before_mw[topology.node_of[loads].searchsorted(topology.node_of[loads])],
        load_mw=load_mw,
        off_h=np.array(sequence.ends_h)[dead[:, loads].sum(axis=0) - 1],
        sector=injections["sector"][loads],
        kw_a_year=1000 * weight * (served * subnetwork.load_mw[state] * injections["cost_scale"])[loads],
    )
