"""All that a simulation shares between its blocks of years, and the work on one block."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import chain

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.memo import Memo
from resupply.common.streams import stream
from resupply.grid.faults import PLANNED, TEMPORARY
from resupply.grid.inputs.columns import failure_rates, repair_times
from resupply.grid.inputs.schema import UNITS
from resupply.grid.model import RESERVE, TABLE_IDS, UNIT
from resupply.outage.clearance import Fault, reset_times_h
from resupply.outage.loading import HeldLoad
from resupply.outage.luck import Drawn, all_work
from resupply.outage.moving_load import UNIT_DOWN, MovingLoad
from resupply.outage.sequence import run_outage
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.timeline import Timeline, as_arrays, intervals_of
from resupply.reliability.metering import interruptions_of, meter_of
from resupply.reliability.model import Model
from resupply.reliability.naming import element_table
from resupply.reliability.sequential.crews import with_waits
from resupply.reliability.sequential.district import District
from resupply.reliability.sequential.ledger import Ledger
from resupply.reliability.sequential.recurring import Recurring, recurring
from resupply.reliability.sequential.sampling import (
    UNIT_STREAM,
    Repairs,
    draw,
    draw_faults,
    in_order_of_time,
    in_service,
)
from resupply.reliability.totals import Blame

_MOST_YEARS = 250
_MOST_EVENTS = 2000
_MOST_DISTRICTS = 64
_SETTLING = 20  # Repair times for which a unit is followed before a block, so that it may be down at the start.
_MOST_CELLS = 12_000_000  # In all precomputed outages together, which is about 400 MB.

_UnitOutages = Callable[[int], tuple[Records, Floats]]


class Simulator:
    """Without `shortcuts`, every event is run through the event loop, and every step of it is solved.

    `years` is how many are planned, which decides what is worth working out beforehand.
    """

    def __init__(
        self,
        model: Model,
        seed: int,
        repairs: Repairs,
        years: int = 10_000,
        crews: int | None = None,
        *,
        shortcuts: bool = True,
    ) -> None:
        case = model.case
        outages = model.outages
        self.blocks = model.subnetworks.blocks
        self.curves = case.curves
        self.options = model.options
        self.damage = case.damage
        self.seed = seed
        self.repairs = repairs
        self.crews = crews
        self.weather = case.weather
        self.shortcuts = shortcuts
        self.meter = meter_of(case.grid.injections, case.curves, case.damage)
        # Streams follow the user's indices, so that variants of a net meet the same faults and the same bad luck.
        order = np.lexsort((element_table(case, outages.faults)["element_index"], outages.faults["table"]))
        self.faults = outages.faults[order]
        self.outage_of = outages.of_fault[:, order]
        self.occurrences = years * outages.rates.sum(axis=0)
        edges = case.grid.edges
        self.longest_reset_h = reset_times_h(edges.compress(edges["protective"])).max()
        self.outages = outages.table
        self.years_in_a_block = int(np.clip(_MOST_EVENTS / (outages.fault_rates.sum() or 1.0), 1, _MOST_YEARS))

        injections = case.grid.injections
        self.unit_rate, self.unit_repair_h, self.unit_label = np.zeros((3, len(injections)))
        for table in UNITS:
            own = np.flatnonzero(
                (injections["table"] == TABLE_IDS[table]) & np.isin(injections["kind"], (UNIT, RESERVE))
            )
            rows = injections["row"][own]
            self.unit_rate[own] = failure_rates(case.net, table)[rows]
            self.unit_label[own] = case.net[table].index[rows]
            self.unit_repair_h[own] = repair_times(case.net, table)[rows]

        self._roots: dict[int, frozenset[int]] = {}
        self._districts: Memo[frozenset[int], District] = Memo(_MOST_DISTRICTS)
        self._urgency: dict[int, tuple[float, float]] = {}
        self._known: dict[int, Recurring | None] = {}

    def live_through(self, block: int, years: int) -> tuple[Ledger, Ledger]:
        """What the faults in the first `years` of a block do, and what planned work does."""
        block_h = self.years_in_a_block * HOURS_PER_YEAR
        events = self._events(block, block_h)
        events = events.compress(events["start_h"] < years * HOURS_PER_YEAR)
        outage = self._outage_of(events)
        is_planned = self.faults["kind"][events["element"]] == PLANNED
        clock_h = block * block_h % (len(self.curves.values) * self.curves.step_h)
        unit_outages = cache(partial(self._unit_outages, block))

        groups = self._overlaps(events)
        is_alone = np.ones(len(events), dtype=bool)
        is_alone[list(chain.from_iterable(groups))] = False
        unplanned = Ledger(years, self.blocks.grid.limits)
        planned = Ledger(years, self.blocks.grid.limits)
        alone = np.flatnonzero(is_alone | is_planned)  # Planned work counts as if nothing else happened.
        alone = alone[np.argsort(outage[alone], kind="stable")]
        distinct, firsts = np.unique(outage[alone], return_index=True)
        for number, members in zip(distinct.tolist(), np.split(alone, firsts[1:]), strict=False):
            ledger = planned if is_planned[members[0]] else unplanned
            if (known := self._recurring(number)) is not None:
                ledger.add_looked_up(
                    events.take(members), known.blame, known.look_up(self.meter, clock_h, events.take(members))
                )
                continue
            for own in events.take(members[:, None]):
                ledger.add(own, *self._follow(own, clock_h, unit_outages))
        for group in groups:
            unplanned.add(events.take(group), *self._follow(events.take(group), clock_h, unit_outages))
        return unplanned, planned

    def _events(self, block: int, block_h: float) -> Records:
        events = draw_faults(self.seed, block, self.faults, self.weather, self.repairs, block_h)
        is_planned = self.faults["kind"][events["element"]] == PLANNED
        faults = events.compress(~is_planned)
        faults = in_service(faults) if self.crews is None else with_waits(faults, self.crews, self._customers_off)
        return in_order_of_time([faults, events.compress(is_planned)])

    def _outage_of(self, events: Records) -> Ints:
        return self.outage_of[events["weather"], events["element"]]

    def _customers_off(self, event: Records) -> tuple[float, float]:
        """Those who wait for the repair if no limit binds, and those whom the fault interrupts."""
        outage = int(self._outage_of(event))
        if outage not in self._urgency:
            district = self._district(self._roots_of(outage))
            topology = district.topology
            faults = [self.outages[outage].fault_in(topology)]
            (sequence,) = run_outage(faults, HeldLoad(district.unlimited), np.arange(1), all_work)
            customers = topology.grid.injections["customers"] * topology.is_load
            off = [float(customers @ (1 - stage.share)) for stage in sequence.stages if not stage.is_blink]
            self._urgency[outage] = off[-1], off[0]
        return self._urgency[outage]

    def _follow(self, events: Records, clock_h: float, unit_outages: _UnitOutages) -> tuple[Records, Blame]:
        """Run the event loop on faults that overlap, or on one that is not looked up."""
        outages = self._outage_of(events).tolist()
        district = self._district(frozenset().union(*map(self._roots_of, outages)))
        topology = district.topology
        start_h = events["start_h"][0]
        faults = [
            self.outages[outage].fault_in(topology, event["start_h"] - start_h, event["repair_h"])
            for outage, event in zip(outages, events, strict=True)
        ]
        end_h = max(fault.end_h + self.longest_reset_h * (fault.kind == TEMPORARY) for fault in faults)
        down = stacked([records(UNIT_DOWN, 0), *self._units_down(district, unit_outages, start_h, start_h + end_h)])
        loading = MovingLoad(district, np.array([clock_h + start_h]), down)
        blame = Blame()

        def timeline_of(faults: list[Fault], weight: float) -> Timeline:
            (sequence,) = run_outage(faults, loading, loading.cases, Drawn(events["luck"][0]))
            intervals = intervals_of(loading, sequence, 0)
            timeline = as_arrays(intervals, sequence.end_h)
            blame.note(intervals, timeline.times_h, weight)
            return timeline

        timeline = timeline_of(faults, 1.0)
        if 0 < len(work := [fault for fault in faults if fault.kind == PLANNED]) < len(faults):
            timeline = timeline.apart_from(timeline_of(work, -1.0))
        return interruptions_of(self.meter, clock_h, start_h, topology.part.injections, *timeline), blame

    def _overlaps(self, events: Records) -> list[list[int]]:
        """The groups of events that overlap where they share a source. Planned work joins no outage in hand."""
        outage = self._outage_of(events)
        kinds = self.faults["kind"][events["element"]]
        starts_h = events["start_h"]
        ends_h = events["start_h"] + np.where(kinds == TEMPORARY, self.longest_reset_h, events["repair_h"])
        overlaps = np.zeros(len(events), dtype=bool)
        overlaps[1:] = starts_h[1:] < np.maximum.accumulate(ends_h)[:-1]
        overlaps[:-1] |= starts_h[1:] < ends_h[:-1]
        group_of: dict[int, list[int]] = {}
        running: list[int] = []
        for event in np.flatnonzero(overlaps).tolist():
            running = [other for other in running if ends_h[other] > starts_h[event]]
            roots = self._roots_of(int(outage[event]))
            met = [other for other in running if roots & self._roots_of(int(outage[other]))]
            if met and kinds[event] != PLANNED:
                group = sorted({event, *(member for other in met for member in group_of.get(other, [other]))})
                group_of |= dict.fromkeys(group, group)
            running.append(event)
        return [group for event, group in sorted(group_of.items()) if group[0] == event]

    def _roots_of(self, outage: int) -> frozenset[int]:
        if outage not in self._roots:
            blocks = self.blocks
            homes = blocks.of_node[list(self.outages[outage].nodes)].tolist()
            # With limits, a fault can make any feeder of its sources shed, and call on that feeder's ties.
            roots = blocks.roots(blocks.involved(blocks.roots(homes) if self.options.power_flow else homes))
            for _ in range(self.options.transfers * self.options.power_flow):
                roots = blocks.roots(blocks.involved(roots))
            self._roots[outage] = frozenset(roots)
        return self._roots[outage]

    def _district(self, roots: frozenset[int]) -> District:
        if roots not in self._districts:
            topology = Topology(self.blocks.part(self.blocks.below(roots)), self.options, self.damage)
            can_fail = self.unit_rate[topology.part.injections] > 0
            self._districts.keep(roots, District(topology, self.curves, can_fail, shortcuts=self.shortcuts))
        return self._districts[roots]

    def _recurring(self, outage: int) -> Recurring | None:
        if self.shortcuts and outage not in self._known:
            district = self._district(self._roots_of(outage))
            most_cells = _MOST_CELLS // len(self.outages)
            self._known[outage] = recurring(district, self.outages[outage], self.occurrences[outage], most_cells)
        return self._known.get(outage)

    def _unit_outages(self, block: int, unit: int) -> tuple[Records, Floats]:
        """When a unit is down, and the ends of those times. Both injections of a storage get the same."""
        key = int(self.meter.injections["table"][unit]), int(self.unit_label[unit])
        rate = self.unit_rate[[unit]]
        mean_h = self.unit_repair_h[[unit]]
        span_h = -_SETTLING * mean_h[0], (self.years_in_a_block + 1) * HOURS_PER_YEAR
        events = in_service(draw(stream(self.seed, UNIT_STREAM, block, *key), rate, mean_h, self.repairs, *span_h))
        return events, events["start_h"] + events["repair_h"]

    def _units_down(
        self, district: District, unit_outages: _UnitOutages, start_h: float, end_h: float
    ) -> Iterator[Records]:
        for unit in np.flatnonzero(district.can_fail):
            events, ends_h = unit_outages(district.topology.part.injections[unit])
            first = last = int(ends_h.searchsorted(start_h))
            while last < len(events) and events[last]["start_h"] < end_h:
                last += 1
            if last > first:
                times_h = {"start_h": events["start_h"][first:last] - start_h, "end_h": ends_h[first:last] - start_h}
                yield records(UNIT_DOWN, last - first, injection=unit, **times_h)
