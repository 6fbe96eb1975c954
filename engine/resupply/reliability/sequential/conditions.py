"""What an episode meets from outside: the load of its hours, and the units that are down."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Bools, Ints, Records
from resupply.reliability.sequential.district import District


@dataclass(frozen=True, eq=False)
class Conditions:
    """Times count from the start of the episode."""

    district: District
    clock_h: float
    """The place of that start on the curves."""
    units_down: Records
    """A row for each time that a unit is down."""

    def steps(self, start_h: float, end_h: float) -> tuple[Ints, list[float]]:
        """The steps of the curves in a time, and the times that bound them."""
        curves = self.district.curves
        if len(curves.values) == 1:
            return np.arange(1), [start_h, end_h]
        first, last = (int((self.clock_h + time_h) // curves.step_h) for time_h in (start_h, end_h))
        steps = np.arange(first, last + 1)
        return steps, [start_h, *np.clip(steps[1:] * curves.step_h - self.clock_h, start_h, end_h).tolist(), end_h]

    def working(self, time_h: float) -> Bools:
        """For each injection, whether it is not down."""
        down = self.units_down
        working = np.ones(len(self.district.topology.node_of), dtype=bool)
        working[down["element"][(down["start_h"] <= time_h) & (time_h < down["start_h"] + down["repair_h"])]] = False
        return working

    def spans(self, start_h: float, end_h: float) -> list[tuple[float, float]]:
        """A time, cut wherever a unit fails or comes back."""
        down = self.units_down
        changes_h = {*down["start_h"].tolist(), *(down["start_h"] + down["repair_h"]).tolist()}
        cuts_h = sorted(time_h for time_h in changes_h if start_h < time_h < end_h)
        return list(zip([start_h, *cuts_h], [*cuts_h, end_h], strict=True))
