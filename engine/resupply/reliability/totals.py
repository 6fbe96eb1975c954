"""The sums that enumeration gathers, all per year."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.grid.model import MAX_VM, MIN_VM, NONE
from resupply.outage.backup.dispatch import Interval
from resupply.outage.interruptions import FIGURES
from resupply.outage.shedding.ac_check import NO_SOLUTION
from resupply.outage.subnetwork.loaded import Subnetwork


@dataclass(eq=False)
class Blame:
    """The energy that each limit costs, by its number in the whole grid."""

    energy_mwh: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    relaxed_mwh: float = 0.0
    """The part of it that is shed against relaxed limits."""
    beyond_cure: set[int] = field(default_factory=set)

    def note(self, subnetwork: Subnetwork, state: int, interval: Interval, unserved_mwh: Floats) -> None:
        """Lay an interval's unserved energy at the door of the limits that cause it."""
        assert interval.cause is not None and subnetwork.bounds is not None
        numbers = subnetwork.topology.part.limits
        given = subnetwork.topology.grid.limits["bound"]
        cut = np.flatnonzero((interval.cause != NONE) & (unserved_mwh > 0))
        causes = interval.cause[cut]
        cut_mwh = unserved_mwh[cut]
        for limit in set(causes.tolist()):
            energy_mwh = float(cut_mwh @ (causes == limit))
            self.energy_mwh[int(numbers[limit]) if limit >= 0 else limit] += energy_mwh
            if limit >= 0 and subnetwork.bounds[state, limit] > given[limit]:
                self.relaxed_mwh += energy_mwh
        limit = interval.stage.beyond_cure
        curable_elsewhere = subnetwork.left_out.with_generation and limit in subnetwork.topology.high_voltages
        if limit != NONE and (not curable_elsewhere or subnetwork.was_too_high(limit, state)):
            self.beyond_cure.add(int(numbers[limit]) if limit >= 0 else limit)

    def by_kind(self, limits: Records) -> Floats:
        """The energy that ratings cost, and that voltages do. A load flow without a solution counts as voltage."""
        split_mwh = np.zeros(2)
        for limit, energy_mwh in self.energy_mwh.items():
            split_mwh[int(limit == NO_SOLUTION or limits[limit]["kind"] in (MIN_VM, MAX_VM))] += energy_mwh
        return split_mwh

    def per(self, years: int) -> "Blame":
        """The mean of one year."""
        energy_mwh = {limit: total_mwh / years for limit, total_mwh in self.energy_mwh.items()}
        return Blame(energy_mwh, self.relaxed_mwh / years, self.beyond_cure)

    def add(self, other: "Blame") -> None:
        for limit, energy_mwh in other.energy_mwh.items():
            self.energy_mwh[limit] += energy_mwh
        self.relaxed_mwh += other.relaxed_mwh
        self.beyond_cure |= other.beyond_cure


@dataclass(eq=False)
class Totals:
    by_injection: Floats
    """[injection, figure]"""
    by_outage: Floats
    """[outage, figure], with interruptions and hours summed over the customers."""
    blame: Blame

    @classmethod
    def empty(cls, injections: int, outages: int) -> "Totals":
        return cls(np.zeros((injections, FIGURES)), np.zeros((outages, FIGURES)), Blame())

    def add(self, injections: Ints, outages: Ints, other: "Totals") -> None:
        """Add the totals of some of the injections and outages."""
        self.by_injection[injections] += other.by_injection
        self.by_outage[outages] += other.by_outage
        self.blame.add(other.blame)
