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
from resupply.outage.subnetwork.topology import Topology
from resupply.reliability.naming import element_table
from resupply.reliability.outages import Model, faulted_nodes
from resupply.reliability.sequential.conditions import Conditions
from resupply.reliability.sequential.control_room import Fault
from resupply.reliability.sequential.district import District
from resupply.reliability.sequential.episode import Episode
from resupply.reliability.sequential.interruptions import interruptions_of, meter_of
from resupply.reliability.sequential.precomputed import gathered, look_up, precompute
from resupply.reliability.sequential.sampling import EVENT, Repairs, failures
from resupply.reliability.totals import Blame

_FAULTS, _DEVICES, _UNITS = range(3)
_MOST_YEARS = 250
_MOST_EVENTS = 2000
_MOST_DISTRICTS = 64
_SETTLING = 20  # Repair times for which a unit is followed before a block, so that it may be down at the start.


class Simulator:
    """Without `shortcuts`, every event is followed as an episode, and every step of it is solved."""

    def __init__(self, model: Model, seed: int, repairs: Repairs, *, shortcuts: bool = True) -> None:
        case = model.case
        outages = model.outages
        self.blocks = model.subnetworks.blocks
        self.curves = case.curves
        self.options = model.options
        self.damage = case.damage
        self.seed = seed
        self.repairs = repairs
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
        self._routines: dict[int, Records | None] = {}

    def live_through(self, block: int, years: int) -> tuple[Records, Floats, Blame]:
        """The interruptions of the faults in the first `years` of a block, and `Blame.by_kind` for each year."""
        block_h = self.years_in_a_block * HOURS_PER_YEAR
        random = stream(self.seed, _FAULTS, block)
        events = failures(random, self.faults["rate_per_year"], self.faults["repair_h"], self.repairs, 0.0, block_h)
        events = events[events["start_h"] < years * HOURS_PER_YEAR]
        outage = self.outage_of[events["element"]]
        clock_h = block * block_h % (len(self.curves.values) * self.curves.step_h)

        alone, episodes = self._episodes(events, outage)
        distinct, routine = np.unique(outage[alone], return_inverse=True)
        precomputed = [self._routine(number) for number in distinct.tolist()]
        is_routine = np.array([found is not None for found in precomputed], dtype=bool)
        known = gathered([found for found in precomputed if found is not None])
        routine_events = is_routine[routine]
        numbers = (np.cumsum(is_routine) - 1)[routine[routine_events]]
        found = [look_up(self.meter, clock_h, known, events[alone[routine_events]], numbers)]

        blame = Blame()
        shed_mwh = np.zeros((years, 2))
        unit_outages = cache(partial(self._unit_outages, block))
        for members in [*episodes, *alone[~routine_events, None].tolist()]:
            district = self._district(
                frozenset().union(*(self._roots_of(number) for number in outage[members].tolist()))
            )
            start_h = events["start_h"][members[0]]
            own = events[members]
            faults = [
                Fault(
                    faulted_nodes(district.unlimited, self.faults[element]),
                    from_h,
                    from_h + hours,
                    self.faults["repair_h"][element],
                )
                for element, from_h, hours in zip(
                    own["element"], own["start_h"] - start_h, own["repair_h"], strict=True
                )
            ]
            down = stacked([records(EVENT, 0), *self._units_down(district, unit_outages, start_h, faults)])
            devices = cache(partial(stream, self.seed, _DEVICES, block, members[0]))
            episode = Episode(Conditions(district, clock_h + start_h, down), devices)
            times_h, shares = episode.play(faults)
            blame.add(episode.blame)
            shed_mwh[int(start_h // HOURS_PER_YEAR)] += episode.blame.by_kind(self.blocks.grid.limits)
            found.append(
                interruptions_of(self.meter, clock_h, start_h, district.topology.part.injections, times_h, shares)
            )
        return stacked(found), shed_mwh, blame

    def _episodes(self, events: Records, outage: Ints) -> tuple[Ints, list[list[int]]]:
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
            self._roots[outage] = frozenset(
                blocks.roots(blocks.involved(blocks.roots(homes) if self.options.power_flow else homes))
            )
        return self._roots[outage]

    def _district(self, roots: frozenset[int]) -> District:
        if roots not in self._districts:
            topology = Topology(self.blocks.part(self.blocks.below(roots)), self.options, self.damage)
            can_fail = self.unit_rate[topology.part.injections] > 0
            self._districts.keep(roots, District(topology, self.curves, can_fail, shortcuts=self.shortcuts))
        return self._districts[roots]

    def _routine(self, outage: int) -> Records | None:
        if self.shortcuts and outage not in self._routines:
            self._routines[outage] = precompute(self._district(self._roots_of(outage)), self.outages[outage])
        return self._routines.get(outage)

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
        unit_outages: Callable[[int], tuple[Records, Floats]],
        start_h: float,
        faults: list[Fault],
    ) -> Iterator[Records]:
        end_h = start_h + max(fault.end_h for fault in faults)
        for unit in np.flatnonzero(district.can_fail):
            events, ends_h = unit_outages(district.topology.part.injections[unit])
            first = last = ends_h.searchsorted(start_h)
            while last < len(events) and events[last]["start_h"] < end_h:
                last += 1
            if last > first:
                own = events[first:last].copy()
                own["element"], own["start_h"] = unit, own["start_h"] - start_h
                yield own
