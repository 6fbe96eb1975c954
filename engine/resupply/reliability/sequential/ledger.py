"""The interruptions of a block of years, and the energy that limits cost in them."""

import numpy as np

from resupply.common.arrays import Records, records, stacked
from resupply.common.hours import HOURS_PER_YEAR
from resupply.reliability.metering import INTERRUPTION
from resupply.reliability.totals import Blame, is_voltage


class Ledger:
    def __init__(self, years: int, limits: Records) -> None:
        self.blame = Blame()
        self.shed_mwh = np.zeros((years, 2))
        """`Blame.by_kind` for each year."""
        self._limits = limits
        self._found = [records(INTERRUPTION, 0)]

    @property
    def interruptions(self) -> Records:
        return stacked(self._found)

    def add(self, events: Records, interruptions: Records, blame: Blame) -> None:
        """Enter one outage, which is made of these events."""
        self._found.append(interruptions)
        self.blame.add(blame)
        self.shed_mwh[int(events["start_h"][0] // HOURS_PER_YEAR)] += blame.by_kind(self._limits)

    def add_looked_up(self, events: Records, blame: Blame, interruptions: Records, shed: Records) -> None:
        """Enter the occurrences of a precomputed outage, which `shed["load"]` numbers."""
        self._found.append(interruptions)
        self.blame.add(blame)
        if len(shed):
            self.blame.note_shed(shed, 1.0)
            year = (events["start_h"][shed["load"]] // HOURS_PER_YEAR).astype(int)
            np.add.at(self.shed_mwh, (year, is_voltage(self._limits, shed["limit"]).astype(int)), shed["amount"])
