"""All that a simulation shares between its blocks of years, and the work on one block."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.memo import Memo
from resupply.common.streams import stream
from resupply.grid.inputs.columns import failure_rates, repair_times
from resupply.grid.inputs.schema import UNITS
from resupply.grid.model import RESERVE, TABLE_IDS, UNIT
from resupply.outage.luck import Drawn
from resupply.outage.moving_load import UNIT_DOWN, MovingLoad
from resupply.outage.sequence import Fault, run_outage
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.timeline import as_arrays, intervals_of
from resupply.reliability.metering import INTERRUPTION, interruptions_of, meter_of
from resupply.reliability.naming import element_table
from resupply.reliability.outages import Model, fault_in
from resupply.reliability.sequential.district import District
from resupply.reliability.sequential.recurring import Recurring, recurring
from resupply.reliability.sequential.sampling import Repairs, failures
from resupply.reliability.totals import Blame, is_voltage

_FAULTS = 0
_UNITS = 2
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
        self, model: Model, seed: int, repairs: Repairs, years: int = 10_000, *, shortcuts: bool = True
    ) -> None:
        case = model.case
        outages = model.outages
        self.blocks = model.subnetworks.blocks
        self.curves = case.curves
        self.options = model.options
        self.damage = case.damage
        self.seed = seed
        self.repairs = repairs
        self.years = years
        self.shortcuts = shortcuts
        self.meter = meter_of(case.grid.injections, case.curves, case.damage)
        # Streams follow the user's indices, so that variants of a net meet the same faults and the same bad luck.
        order = np.lexsort((element_table(case, outages.faults)["element_index"], outages.faults["table"]))
        self.faults = outages.faults[order]
        self.outage_of = outages.of_fault[order]
        self.outages = outages.table
        self.years_in_a_block = int(np.clip(_MOST_EVENTS / (self.faults["rate_per_year"].sum() or 1.0), 1, _MOST_YEARS))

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
        self._known: dict[int, Recurring | None] = {}

    def live_through(self, block: int, years: int) -> tuple[Records, Floats, Blame]:
        """The interruptions of the faults in the first `years` of a block, and `Blame.by_kind` for each year."""
        block_h = self.years_in_a_block * HOURS_PER_YEAR
        random = stream(self.seed, _FAULTS, block)
        events = failures(random, self.faults["rate_per_year"], self.faults["repair_h"], self.repairs, 0.0, block_h)
        events = events[events["start_h"] < years * HOURS_PER_YEAR]
        outage = self.outage_of[events["element"]]
        clock_h = block * block_h % (len(self.curves.values) * self.curves.step_h)

        alone, groups = self._overlaps(events, outage)
        found = [records(INTERRUPTION, 0)]
        blame = Blame()
        shed_mwh = np.zeros((years, 2))
        limits = self.blocks.grid.limits
        alone = alone[np.argsort(outage[alone], kind="stable")]
        distinct, firsts = np.unique(outage[alone], return_index=True)
        for number, members in zip(distinct.tolist(), np.split(alone, firsts[1:]), strict=False):
            if (known := self._recurring(number)) is None:
                groups += members[:, None].tolist()
                continue
            own = events.take(members)
            interruptions, shed = known.look_up(self.meter, clock_h, own)
            found.append(interruptions)
            blame.add(known.blame)
            if len(shed):
                blame.note_shed(shed, 1.0)
                year = (own["start_h"][shed["load"]] // HOURS_PER_YEAR).astype(int)
                np.add.at(shed_mwh, (year, is_voltage(limits, shed["limit"]).astype(int)), shed["amount"])

        unit_outages = cache(partial(self._unit_outages, block))
        for group in groups:
            interruptions, blamed = self._follow(events.take(group), clock_h, unit_outages)
            found.append(interruptions)
            blame.add(blamed)
            shed_mwh[int(events["start_h"][group[0]] // HOURS_PER_YEAR)] += blamed.by_kind(limits)
        return stacked(found), shed_mwh, blame

    def _follow(self, events: Records, clock_h: float, unit_outages: _UnitOutages) -> tuple[Records, Blame]:
        """Run the event loop on faults that overlap, or on one that is not looked up."""
        outages = self.outage_of[events["element"]].tolist()
        district = self._district(frozenset().union(*map(self._roots_of, outages)))
        topology = district.topology
        start_h = events["start_h"][0]
        faults = [
            fault_in(topology, self.faults[event["element"]], event["start_h"] - start_h, event["repair_h"])
            for event in events
        ]
        down = stacked([records(UNIT_DOWN, 0), *self._units_down(district, unit_outages, start_h, faults)])
        loading = MovingLoad(district, np.array([clock_h + start_h]), down)
        (sequence,) = run_outage(faults, loading, loading.cases, Drawn(events["luck"][0]))
        intervals = intervals_of(loading, sequence, 0)
        times_h, shares = as_arrays(intervals, sequence.end_h)
        blame = Blame()
        blame.note(intervals, times_h, 1.0)
        return interruptions_of(self.meter, clock_h, start_h, topology.part.injections, times_h, shares), blame

    def _overlaps(self, events: Records, outage: Ints) -> tuple[Ints, list[list[int]]]:
        """The events that meet no other, and the groups of those that overlap where they share a source."""
        starts_h = events["start_h"]
        ends_h = events["start_h"] + events["repair_h"]
        overlaps = np.zeros(len(events), dtype=bool)
        overlaps[1:] = starts_h[1:] < np.maximum.accumulate(ends_h)[:-1]
        overlaps[:-1] |= starts_h[1:] < ends_h[:-1]
        group_of: dict[int, list[int]] = {}
        running: list[int] = []
        for event in np.flatnonzero(overlaps).tolist():
            running = [other for other in running if ends_h[other] > starts_h[event]]
            roots = self._roots_of(int(outage[event]))
            met = [other for other in running if roots & self._roots_of(int(outage[other]))]
            if met:
                group = sorted({event, *(member for other in met for member in group_of.get(other, [other]))})
                group_of |= dict.fromkeys(group, group)
            running.append(event)
        alone = np.setdiff1d(np.arange(len(events)), list(group_of))
        return alone, [group for event, group in sorted(group_of.items()) if group[0] == event]

    def _roots_of(self, outage: int) -> frozenset[int]:
        if outage not in self._roots:
            blocks = self.blocks
            own = self.outages[outage]
            homes = blocks.of_node[[own["a"], own["b"]]].tolist()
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
            self._known[outage] = recurring(district, self.outages[outage], self.years, most_cells)
        return self._known.get(outage)

    def _unit_outages(self, block: int, unit: int) -> tuple[Records, Floats]:
        """When a unit is down, and the ends of those times. Both injections of a storage get the same."""
        key = int(self.meter.injections["table"][unit]), int(self.unit_label[unit])
        rate = self.unit_rate[[unit]]
        mean_h = self.unit_repair_h[[unit]]
        span_h = -_SETTLING * mean_h[0], (self.years_in_a_block + 1) * HOURS_PER_YEAR
        events = failures(stream(self.seed, _UNITS, block, *key), rate, mean_h, self.repairs, *span_h)
        return events, events["start_h"] + events["repair_h"]

    def _units_down(
        self,
        district: District,
        unit_outages: _UnitOutages,
        start_h: float,
        faults: list[Fault],
    ) -> Iterator[Records]:
        end_h = start_h + max(fault.end_h for fault in faults)
        for unit in np.flatnonzero(district.can_fail):
            events, ends_h = unit_outages(district.topology.part.injections[unit])
            first = last = int(ends_h.searchsorted(start_h))
            while last < len(events) and events[last]["start_h"] < end_h:
                last += 1
            if last > first:
                times_h = {"start_h": events["start_h"][first:last] - start_h, "end_h": ends_h[first:last] - start_h}
                yield records(UNIT_DOWN, last - first, injection=unit, **times_h)
