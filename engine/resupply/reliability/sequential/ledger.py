"""The interruptions of a block of years, and the energy that limits cost in them."""

import numpy as np

from resupply.common.arrays import Records, records, stacked
from resupply.common.hours import HOURS_PER_YEAR
from resupply.reliability.metering import INTERRUPTION
from resupply.reliability.precomputed import LookedUp
from resupply.reliability.totals import Blame, is_voltage


class Ledger:
    def __init__(self, years: int, limits: Records) -> None:
        self.blame = Blame()
        self.shed_mwh = np.zeros((years, 4))
        """For each year, `Blame.by_kind` and then `Blame.contracted`."""
        self._limits = limits
        self._found = [records(INTERRUPTION, 0)]

    @property
    def interruptions(self) -> Records:
        return stacked(self._found)

    def add(self, events: Records, interruptions: Records, blame: Blame) -> None:
        """Enter one outage, which is made of these events."""
        self._found.append(interruptions)
        self.blame.add(blame)
        self.shed_mwh[int(events["start_h"][0] // HOURS_PER_YEAR)] += [*blame.by_kind(self._limits), *blame.contracted]

    def add_looked_up(self, events: Records, blame: Blame, found: LookedUp) -> None:
        """Enter the occurrences of a precomputed outage."""
        interruptions, _, shed, contracted = found
        year = (events["start_h"] // HOURS_PER_YEAR).astype(int)
        self._found.append(interruptions)
        self.blame.add(blame)
        if contracted.any():
            np.add.at(self.shed_mwh[:, 2:], year, contracted)
        if len(shed):
            self.blame.note_shed(shed, 1.0)
            np.add.at(
                self.shed_mwh, (year[shed["load"]], is_voltage(self._limits, shed["limit"]).astype(int)), shed["amount"]
            )
