"""Islands and standby storage over time. Both come on top of a switching plan that was chosen without them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.inputs.curves import NO_CURVE
from resupply.grid.model import NONE
from resupply.outage.backup.islands import Island, Offer, form_islands
from resupply.outage.backup.standby import help_others, share_with_network, take_over
from resupply.outage.sequence import OutageSequence
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork

_EMPTY_MWH = 1e-12


class Interval(NamedTuple):
    """A time in which nothing changes."""

    start_h: float
    stage: Stage
    served: Floats
    """The share of each load that has supply, from wherever."""
    cause: Ints | None
    share: Floats
    """The share of each injection that the sources supply or take."""
    islands: tuple[Island, ...] = ()
    stored_mwh: Floats | None = None
    """In each storage when the interval begins."""
    own_bus_mw: Floats | None = None
    """What each reserve gives to loads at its bus that have no other supply,"""
    network_mw: Floats | None = None
    """and what it, or a unit that has come out of an island, gives to the network."""
    slivers: Floats | None = None
    """As those of a stage, with that help."""

    @property
    def is_limited(self) -> bool:
        """Whether a limit of the network keeps some load off, or stays broken."""
        stage = self.stage
        return (
            stage.sheds
            or stage.beyond_cure != NONE
            or (stage.cause is not None and stage.cause.max() != stage.cause.min())
        )

    @property
    def standby_mw(self) -> Floats:
        """All that each reserve gives outside islands."""
        if self.own_bus_mw is None or self.network_mw is None:
            return np.zeros(len(self.served))
        return self.own_bus_mw + self.network_mw

    @property
    def closed(self) -> Bools:
        """The stage's closed edges, less those that islands have opened."""
        return self.stage.setting.closed & ~np.any([island.opened for island in self.islands], axis=0)

    @classmethod
    def plain(cls, start_h: float, stage: Stage) -> "Interval":
        return cls(start_h, stage, stage.share, stage.cause, stage.share)


@dataclass(eq=False)
class Backup:
    """The units and storage of an area during one outage. It keeps their energy from one call to the next."""

    faulted: Bools
    stuck: Bools
    cost: Floats
    reserve_mwh: Floats
    battery_mwh: Floats
    """Above the least charge."""
    started_h: Floats
    """When each unit that can carry an island has started."""
    working: Bools
    islanded: Bools
    """The units that run in an island. They have not tripped, so they stay on when the grid comes back."""
    remembered: dict[tuple[Stage, int, bytes], tuple[Floats, Floats, Ints, Floats] | None] = field(default_factory=dict)
    shared: dict[tuple[Stage, int, bytes], Stage] = field(default_factory=dict)

    @classmethod
    def at_fault(cls, subnetwork: Subnetwork, state: int, faulted: Bools, stuck: Bools, repair_h: float) -> "Backup":
        units = subnetwork.topology.grid.injections
        soc = np.where(units["soc_curve"] == NO_CURVE, units["soc"], subnetwork.factors[state, units["soc_curve"]])
        battery_mwh = np.maximum(np.minimum(soc, 1.0) * units["max_e_mwh"] - units["min_e_mwh"], 0.0)
        cost = subnetwork.topology.cost_per_kw(repair_h)
        working = np.ones(len(units), dtype=bool)
        return cls(
            faulted, stuck, cost, units["standby_mwh"].copy(), battery_mwh, units["start_h"].copy(), working, ~working
        )

    def follow(
        self, subnetwork: Subnetwork, stage: Stage, state: int, start_h: float, end_h: float
    ) -> Iterator[Interval]:
        """A stage in one load state. A new interval begins when a unit starts, or a store fills or empties."""
        units = subnetwork.topology.grid.injections
        if not needs_backup(stage):
            yield Interval.plain(start_h, stage)
            return
        capacity_mwh = units["max_e_mwh"] - units["min_e_mwh"]
        # A battery that has run empty or full rests until something else changes, or it would swing to and fro.
        may_give = self.battery_mwh > _EMPTY_MWH
        may_take = self.battery_mwh < capacity_mwh - _EMPTY_MWH
        while True:
            interval, reserve_mw, battery_mw = self._dispatch(subnetwork, stage, state, start_h, may_give, may_take)
            yield interval
            with np.errstate(divide="ignore", invalid="ignore"):
                reserve_h = np.where(reserve_mw > 0, self.reserve_mwh / reserve_mw, np.inf)
                left_mwh = np.where(battery_mw > 0, self.battery_mwh, self.battery_mwh - capacity_mwh)
                battery_h = np.where(battery_mw != 0, left_mwh / battery_mw, np.inf)
            starts_h = self.started_h[self.started_h > start_h].min(initial=end_h)
            hours = min(starts_h - start_h, reserve_h.min(), battery_h.min())
            self.reserve_mwh = np.where(reserve_h <= hours * (1 + 1e-12), 0.0, self.reserve_mwh - reserve_mw * hours)
            self.battery_mwh = np.maximum(self.battery_mwh - battery_mw * hours, 0.0)
            may_give &= self.battery_mwh > _EMPTY_MWH
            may_take &= (battery_mw >= 0) | (battery_h > hours)
            start_h = starts_h if hours >= starts_h - start_h - 1e-12 else start_h + hours
            if start_h >= end_h:
                return

    def _dispatch(
        self, subnetwork: Subnetwork, stage: Stage, state: int, start_h: float, may_give: Bools, may_take: Bools
    ) -> tuple[Interval, Floats, Floats]:
        """An interval, and the power that it takes out of each reserve and each battery."""
        topology = subnetwork.topology
        units = subnetwork.topology.grid.injections
        live = stage.setting.live[subnetwork.topology.node_of]
        stored_mwh = self.reserve_mwh + self.battery_mwh
        spare_mw = np.where((self.reserve_mwh > 0) & self.working, units["standby_mw"], 0.0)
        supplied = self._share(subnetwork, stage, state, spare_mw) if topology.sheds_whole and stage.sheds else stage
        served = supplied.share.copy()
        own_bus_mw = take_over(units, subnetwork.load_mw[state], self.cost, topology.sheds_whole, spare_mw, served)
        spare_mw -= own_bus_mw

        islands: tuple[Island, ...] = ()
        on_battery = np.zeros(len(units), dtype=bool)
        output_mw = np.zeros(len(units))
        if topology.has_carriers:
            on_battery = may_give & (units["island_mw"] > 0) & (self.islanded | ~live)
            offer = self._offer(subnetwork, state, start_h, on_battery, may_take, spare_mw, served)
            islands = tuple(form_islands(subnetwork, stage.setting, self.faulted, self.stuck, state, offer, self.cost))
            self.islanded &= live
            for island in islands:
                served += island.share * topology.is_load
                output_mw -= island.power.real + island.power.real[topology.twin]
                self.islanded |= island.nodes[topology.node_of] & (offer.gives_mw > 0)
            spare_mw = np.where(self.islanded & (on_battery | topology.is_generator), offer.gives_mw, spare_mw)

        share, network_mw, cause = supplied.share, np.zeros(len(units)), stage.cause
        slivers = None
        if stage.sheds and (helped := self._help(subnetwork, supplied, state, served * live, spare_mw, live)):
            share, network_mw, cause, slivers = helped
            served += (share - supplied.share) * topology.is_load
        served[served > 1 - 1e-12] = 1.0
        output_mw = np.where(topology.is_reserve & (abs(output_mw + network_mw) > 1e-9), output_mw + network_mw, 0.0)
        losses = np.where(
            output_mw > 0, on_battery / np.maximum(units["efficiency"], 1e-9), may_take * units["efficiency"]
        )
        interval = Interval(start_h, stage, served, cause, share, islands, stored_mwh, own_bus_mw, network_mw, slivers)
        return interval, own_bus_mw + np.maximum(output_mw, 0.0) * ~on_battery, output_mw * losses

    def _share(self, subnetwork: Subnetwork, stage: Stage, state: int, spare_mw: Floats) -> Stage:
        key = stage, state, spare_mw.tobytes()
        if key not in self.shared:
            self.shared[key] = share_with_network(subnetwork, stage, state, self.cost, spare_mw)
        return self.shared[key]

    def _help(
        self, subnetwork: Subnetwork, stage: Stage, state: int, served: Floats, spare_mw: Floats, live: Bools
    ) -> tuple[Floats, Floats, Ints, Floats] | None:
        spare_mw = np.where(live, spare_mw, 0.0)
        key = stage, state, served.tobytes() + spare_mw.tobytes()
        if key not in self.remembered:
            self.remembered[key] = help_others(subnetwork, stage, state, served, spare_mw)
        return self.remembered[key]

    def _offer(
        self,
        subnetwork: Subnetwork,
        state: int,
        now_h: float,
        on_battery: Bools,
        may_take: Bools,
        spare_mw: Floats,
        served: Floats,
    ) -> Offer:
        topology = subnetwork.topology
        units = subnetwork.topology.grid.injections
        ready = self.working & ((self.started_h <= now_h) | ~topology.is_carrier | self.islanded)
        by_curve_mw = np.maximum(-subnetwork.demand.power[state].real, 0.0)
        generates_mw = np.where(np.isnan(units["island_mw"]), by_curve_mw, units["island_mw"])
        # Storage that can carry an island goes on with its standby reserve once its battery is empty.
        # Any other reserve offers what is still off at its own bus: whole loads that are too large for it alone.
        off_mw = np.bincount(topology.node_of, subnetwork.load_mw[state] * (1 - served))[topology.node_of]
        reserve_mw = np.where(topology.is_carrier, spare_mw, np.minimum(spare_mw, off_mw * topology.sheds_whole))
        stores_mw = np.where(on_battery, units["island_mw"], reserve_mw)
        gives_mw = np.select([~ready, topology.is_reserve, topology.is_generator], [0.0, stores_mw, generates_mw])
        takes_mw = np.where(ready & may_take & topology.is_reserve, units["island_mw"], 0.0)[topology.twin]
        return Offer(gives_mw, takes_mw, self.battery_mwh + self.reserve_mwh, 1 - served * topology.is_load)


def needs_backup(stage: Stage) -> bool:
    """Whether an island or standby storage can do anything in a stage."""
    topology = stage.setting.topology
    live = stage.setting.live
    return topology.has_backup and bool(stage.sheds or (topology.is_backup & ~live[topology.node_of]).any())


def intervals_of(
    subnetwork: Subnetwork, sequence: OutageSequence, state: int, backup: Backup | None = None
) -> list[Interval]:
    """A course in one of its load states, with all that islands and storage do in it."""
    if not subnetwork.topology.has_backup:
        return [Interval.plain(stage.time_h, stage) for stage in sequence.stages]
    backup = backup or Backup.at_fault(subnetwork, state, sequence.faulted, sequence.stuck, sequence.repair_h)
    return [
        interval
        for stage, end_h in zip(sequence.stages, sequence.ends_h, strict=True)
        for interval in backup.follow(subnetwork, stage, state, stage.time_h, end_h)
    ]
