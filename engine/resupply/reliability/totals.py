"""The sums that enumeration gathers."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints, Records, record_type, records
from resupply.grid.model import MAX_VM, MIN_VM, NONE
from resupply.outage.backup.dispatch import Interval
from resupply.outage.interruptions import FIGURES
from resupply.outage.shedding.ac_check import NO_SOLUTION
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork

# An `amount` of power or energy that a `limit`, by its number in the whole grid, keeps from a load.
SHED = record_type(load=int, limit=int, amount=float, relaxed=bool)


def shed_against(subnetwork: Subnetwork, state: int, cause: Ints | None, served: Floats) -> Records | None:
    """The MW that limits keep from each load of the subnetwork."""
    if cause is None or subnetwork.bounds is None:
        return None
    topology = subnetwork.topology
    unserved_mw = subnetwork.load_mw[state] * (1 - served)
    loads = np.flatnonzero((cause != NONE) & (unserved_mw > 0))
    limits = cause[loads]
    is_limit = limits >= 0
    relaxed = is_limit & (subnetwork.bounds[state, limits] > topology.grid.limits["bound"][limits])
    numbers = np.where(is_limit, topology.part.limits[limits], limits)
    return records(SHED, len(loads), load=loads, limit=numbers, amount=unserved_mw[loads], relaxed=relaxed)


def under_contract(subnetwork: Subnetwork, state: int, stage: Stage) -> Floats:
    """The MW that contracts curtail in a stage, and what an hour of that costs."""
    if stage.contracted is None:
        return np.zeros(2)
    curtailed_mw = subnetwork.load_mw[state] * stage.contracted
    prices = subnetwork.topology.grid.injections["contract_per_kwh"]
    return np.array([curtailed_mw.sum(), 1000 * (curtailed_mw * prices).sum()])


def is_voltage(limits: Records, numbers: Ints | int) -> Bools:
    """Whether limits are of voltage. A load flow without a solution counts as such."""
    kinds = limits["kind"][numbers]
    return (numbers == NO_SOLUTION) | (kinds == MIN_VM) | (kinds == MAX_VM)


@dataclass(eq=False)
class Blame:
    """The energy that each limit costs, by its number in the whole grid."""

    energy_mwh: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    relaxed_mwh: float = 0.0
    """The part of it that is shed against relaxed limits."""
    beyond_cure: set[int] = field(default_factory=set)
    cut_short: bool = False
    """Whether some search met the bound on its work."""
    contracted: Floats = field(default_factory=lambda: np.zeros(2))
    """The energy that limits have curtailed by contract instead, and its cost."""
    causes: Floats = field(default_factory=lambda: np.zeros((4, 2)))
    """The sum of `causes.by_cause`, where the load is held."""

    def note(self, intervals: list[Interval], times_h: Floats, weight: float) -> None:
        """Lay the unserved energy of an outage's intervals at the door of the limits that cause it."""
        for position, interval in enumerate(intervals):
            period = interval.period
            if period.stage.is_limited:
                self.note_stage(period.subnetwork, period.state, period.stage)
                shed = shed_against(period.subnetwork, period.state, interval.cause, interval.served)
                hours = weight * (times_h[position + 1] - times_h[position])
                if shed is not None:
                    self.note_shed(shed, hours)
                if period.stage.contracted is not None:
                    self.contracted += hours * under_contract(period.subnetwork, period.state, period.stage)

    def note_shed(self, shed: Records, weights: Floats | float) -> None:
        energy_mwh = shed["amount"] * weights
        limits = shed["limit"]
        for limit in set(limits.tolist()):
            self.energy_mwh[limit] += float(energy_mwh[limits == limit].sum())
        self.relaxed_mwh += float(energy_mwh[shed["relaxed"]].sum())

    def note_stage(self, subnetwork: Subnetwork, state: int, stage: Stage) -> None:
        """Note what a stage leaves broken, or unsearched."""
        self.cut_short |= stage.cut_short
        limit = stage.beyond_cure
        curable_elsewhere = subnetwork.left_out.with_generation and limit in subnetwork.topology.high_voltages
        if limit != NONE and (not curable_elsewhere or subnetwork.was_too_high(limit, state)):
            self.beyond_cure.add(int(subnetwork.topology.part.limits[limit]) if limit >= 0 else limit)

    def by_kind(self, limits: Records) -> Floats:
        """The energy that ratings cost, and that voltages do."""
        split_mwh = np.zeros(2)
        for limit, energy_mwh in self.energy_mwh.items():
            split_mwh[int(is_voltage(limits, limit))] += energy_mwh
        return split_mwh

    def per(self, years: int) -> "Blame":
        """The mean of one year."""
        energy_mwh = {limit: total_mwh / years for limit, total_mwh in self.energy_mwh.items()}
        return Blame(energy_mwh, self.relaxed_mwh / years, self.beyond_cure, self.cut_short, self.contracted / years)

    def add(self, other: "Blame", weight: float = 1.0) -> None:
        for limit, energy_mwh in other.energy_mwh.items() if weight else ():
            self.energy_mwh[limit] += weight * energy_mwh
        self.relaxed_mwh += weight * other.relaxed_mwh
        self.contracted += weight * other.contracted
        self.causes += weight * other.causes
        self.cut_short |= other.cut_short
        self.beyond_cure |= other.beyond_cure


@dataclass(eq=False)
class Totals:
    by_injection: Floats
    """[injection, figure]"""
    by_outage: Floats
    """[outage, figure]: of one occurrence, with interruptions and hours summed over the customers."""
    blame: Blame

    @classmethod
    def empty(cls, injections: int, outages: int) -> "Totals":
        return cls(np.zeros((injections, FIGURES)), np.zeros((outages, FIGURES)), Blame())

    def add(self, injections: Ints, outages: Ints | int, other: "Totals", weight: float = 1.0) -> None:
        """Add the totals of some of the injections and outages, which count so often."""
        self.by_injection[injections] += weight * other.by_injection
        self.by_outage[np.atleast_1d(outages)] += other.by_outage
        self.blame.add(other.blame, weight)
