"""Islands and standby storage over time. Both come on top of a switching plan that was chosen without them."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.compiling import compiled
from resupply.common.hours import HOURS_PER_YEAR
from resupply.grid.faults import PLANNED
from resupply.grid.inputs.curves import NO_CURVE
from resupply.outage.backup.islands import Island, Offer, form_islands
from resupply.outage.backup.standby import help_others, share_with_network, take_over
from resupply.outage.clearance import Cleared, due_last, faulted_by, stuck_by
from resupply.outage.loading import Period
from resupply.outage.state import Stage
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology

_EMPTY_MWH = 1e-12


class Interval(NamedTuple):
    """A time in which nothing changes."""

    start_h: float
    period: Period
    served: Floats
    """The share of each load that has supply, from wherever."""
    cause: Ints | None
    share: Floats
    """The share of each injection that the sources supply or take."""
    islands: tuple[Island, ...] = ()
    own_bus_mw: Floats | None = None
    """What each reserve gives to loads at its bus that have no other supply,"""
    network_mw: Floats | None = None
    """and what it, or a unit that has come out of an island, gives to the network."""
    slivers: Floats | None = None
    """As those of a stage, with that help."""
    stored_mwh: Floats | None = None
    """In each storage when the interval begins."""

    @property
    def stage(self) -> Stage:
        return self.period.stage

    @property
    def load_mw(self) -> Floats:
        return self.period.subnetwork.load_mw[self.period.state]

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
    def plain(cls, period: Period) -> "Interval":
        """A period without backup."""
        stage = period.stage
        return cls(period.start_h, period, stage.served, stage.cause, stage.share)


class _Stores(NamedTuple):
    reserve_mwh: Floats
    battery_mwh: Floats
    capacity_mwh: Floats
    may_give: Bools
    may_take: Bools


class Backup:
    """The units and storage of a subnetwork, with their energy, during one outage.

    Args:
        topology: Whose units they are.
        standby_mwh: In each reserve, if not as given in the net.
        known: Dispatches that have been worked out. They do not depend on `standby_mwh`, so runs can share them.
        standby_mw: The most that each reserve gives, if not as given in the net.
    """

    def __init__(
        self,
        topology: Topology,
        standby_mwh: Floats | None = None,
        known: dict[Hashable, Any] | None = None,
        standby_mw: Floats | None = None,
    ) -> None:
        self.topology = topology
        self.units = topology.grid.injections
        self.standby_mwh = self.units["standby_mwh"] if standby_mwh is None else standby_mwh
        self.standby_mw = self.units["standby_mw"] if standby_mw is None else standby_mw
        self.known = {} if known is None else known
        self.reserve_mwh = self.standby_mwh.copy()
        self.battery_mwh = np.zeros(len(self.units))
        """Above the least charge. Only a battery that can carry an island uses it."""
        self.dead_since_h: Floats | float = np.inf
        self.islanded = ~topology.all_working
        """The units that run in an island. They have not tripped, so they stay on when the grid comes back."""
        self.helped: list[Floats] = []
        """What the reserves have given to the network in each interval since it last needed no help."""
        self.rested: Bools | None = topology.all_working if topology.has_carriers else None
        """The stores that are full, or on their schedule, when they are next needed."""

    def face(self, active: Sequence[Cleared]) -> None:
        """Take note of the faults that are there from now on. For planned work, the units are started beforehand."""
        self.faulted = faulted_by(active)
        self.stuck = stuck_by(active)
        self.cost = self.topology.cost_per_kw(due_last(active).expected_h)
        self.notice_h = HOURS_PER_YEAR * all(one.fault.kind == PLANNED for one in active)

    def release(self, setting: Setting, is_safe: bool) -> None:
        """After a repair, storage that has supply and no limit to relieve goes back to its normal duty."""
        if is_safe:
            self.helped.clear()
        released = setting.fed & ~np.any(np.array(self.helped) > 0, axis=0)
        self.rested = released if self.rested is None else self.rested | released

    def follow(self, period: Period) -> Iterator[Interval]:
        """A new interval begins when a unit starts, or a store fills or empties."""
        topology = self.topology
        stage = period.stage
        if topology.has_carriers:
            live = stage.setting.fed
            self.dead_since_h = np.where(live, np.inf, np.minimum(self.dead_since_h, period.start_h - self.notice_h))
        if not stage.needs_backup:
            yield Interval.plain(period)
            return
        if self.rested is not None:
            self._refill(period, self.rested)
        # A battery that has run empty or full rests until something else changes, or it would swing to and fro.
        may_give = self.battery_mwh > _EMPTY_MWH
        may_take = self.battery_mwh < topology.capacity_mwh - _EMPTY_MWH
        stores = _Stores(self.reserve_mwh, self.battery_mwh, topology.capacity_mwh, may_give, may_take)
        now_h = period.start_h
        while True:
            until_h = period.end_h
            if topology.has_carriers:
                started_h = self.dead_since_h + self.units["start_h"]
                until_h = started_h[started_h > now_h].min(initial=until_h)
                interval, reserve_mw, battery_mw = self._dispatch(period, started_h <= now_h, stores)
            else:
                key = stage, period.state, self.reserve_mwh.astype(bool).tobytes(), period.working.tobytes()
                interval, reserve_mw, battery_mw = self._once(key, self._dispatch, period, may_give, stores)
            yield Interval(now_h, period, *interval[2:-1], self.reserve_mwh + self.battery_mwh)
            if interval.network_mw is not None:
                self.helped.append(interval.network_mw)
            hours = _drain(*stores, reserve_mw, battery_mw, until_h - now_h)
            now_h = until_h if hours >= until_h - now_h - 1e-12 else now_h + hours
            if now_h >= period.end_h:
                return

    def _refill(self, period: Period, rested: Bools) -> None:
        units = self.units
        factors = period.subnetwork.factors[period.state]
        soc = np.where(units["soc_curve"] == NO_CURVE, units["soc"], factors[units["soc_curve"]])
        battery_mwh = np.maximum(np.minimum(soc, 1.0) * units["max_e_mwh"] - units["min_e_mwh"], 0.0)
        self.reserve_mwh = np.where(rested, self.standby_mwh, self.reserve_mwh)
        self.battery_mwh = np.where(rested, battery_mwh, self.battery_mwh)
        self.islanded &= ~rested
        self.rested = None

    def _once(self, key: Hashable, work: Callable[..., Any], *arguments: Any) -> Any:
        if key not in self.known:
            self.known[key] = work(*arguments)
        return self.known[key]

    def _dispatch(self, period: Period, started: Bools, stores: _Stores) -> tuple[Interval, Floats, Floats]:
        """An interval, and the power that it takes out of each reserve and each battery."""
        subnetwork = period.subnetwork
        stage = period.stage
        state = period.state
        topology = self.topology
        units = self.units
        live = stage.setting.fed
        spare_mw = np.where((self.reserve_mwh > 0) & period.working, self.standby_mw, 0.0)
        supplied = stage
        if topology.sheds_whole and stage.sheds:
            key = "share", stage, state, spare_mw.tobytes()
            supplied = self._once(key, share_with_network, subnetwork, stage, state, self.cost, spare_mw)
        served = supplied.served.copy()
        own_bus_mw = take_over(units, subnetwork.load_mw[state], self.cost, topology.sheds_whole, spare_mw, served)
        spare_mw -= own_bus_mw

        islands: tuple[Island, ...] = ()
        on_battery = np.zeros(len(units), dtype=bool)
        output_mw = np.zeros(len(units))
        if topology.has_carriers:
            on_battery = stores.may_give & (units["island_mw"] > 0) & (self.islanded | ~live)
            offer = self._offer(period, started, on_battery, stores.may_take, spare_mw, served)
            islands = tuple(form_islands(subnetwork, stage.setting, self.faulted, self.stuck, state, offer, self.cost))
            self.islanded &= live
            for island in islands:
                served += island.share * topology.is_load
                output_mw -= island.power.real + island.power.real[topology.twin]
                self.islanded |= island.nodes[topology.node_of] & (offer.gives_mw > 0)
            spare_mw = np.where(self.islanded & (on_battery | topology.is_generator), offer.gives_mw, spare_mw)

        share = supplied.share
        network_mw = np.zeros(len(units))
        cause = stage.cause
        slivers = None
        if stage.sheds and (helped := self._help(period, supplied, served * live, np.where(live, spare_mw, 0.0))):
            share, network_mw, cause, slivers = helped
            served += (share - supplied.share) * topology.is_load
        served[served > 1 - 1e-12] = 1.0
        output_mw = np.where(topology.is_reserve & (abs(output_mw + network_mw) > 1e-9), output_mw + network_mw, 0.0)
        losses = np.where(
            output_mw > 0, on_battery / np.maximum(units["efficiency"], 1e-9), stores.may_take * units["efficiency"]
        )
        interval = Interval(period.start_h, period, served, cause, share, islands, own_bus_mw, network_mw, slivers)
        return interval, own_bus_mw + np.maximum(output_mw, 0.0) * ~on_battery, output_mw * losses

    def _help(self, period: Period, stage: Stage, served: Floats, spare_mw: Floats) -> Any:
        key = "help", stage, period.state, served.tobytes() + spare_mw.tobytes()
        return self._once(key, help_others, period.subnetwork, stage, period.state, served, spare_mw)

    def _offer(
        self, period: Period, started: Bools, on_battery: Bools, may_take: Bools, spare_mw: Floats, served: Floats
    ) -> Offer:
        subnetwork = period.subnetwork
        state = period.state
        topology = self.topology
        units = self.units
        ready = period.working & (started | ~topology.is_carrier | self.islanded)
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


@compiled
def _drain(
    reserve_mwh: Floats,
    battery_mwh: Floats,
    capacity_mwh: Floats,
    may_give: Bools,
    may_take: Bools,
    reserve_mw: Floats,
    battery_mw: Floats,
    hours: float,
) -> float:
    """Take these powers out of the stores for so long, or until one is empty or full. Return how long that was."""
    lasts_h = np.full((2, len(reserve_mw)), np.inf)
    for store in range(len(reserve_mw)):
        if reserve_mw[store] > 0:
            lasts_h[0, store] = reserve_mwh[store] / reserve_mw[store]
        if battery_mw[store] != 0:
            lasts_h[1, store] = (battery_mwh[store] - capacity_mwh[store] * (battery_mw[store] < 0)) / battery_mw[store]
        hours = min(hours, lasts_h[0, store], lasts_h[1, store])
    for store in range(len(reserve_mw)):
        is_spent = lasts_h[0, store] <= hours * (1 + 1e-12)
        reserve_mwh[store] = 0.0 if is_spent else reserve_mwh[store] - reserve_mw[store] * hours
        battery_mwh[store] = max(battery_mwh[store] - battery_mw[store] * hours, 0.0)
        may_give[store] &= battery_mwh[store] > _EMPTY_MWH
        may_take[store] &= battery_mw[store] >= 0 or lasts_h[1, store] > hours
    return hours
