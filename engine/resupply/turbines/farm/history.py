"""The number of working turbines through a simulated run, and what follows from it."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.turbines.batches import Batches
from resupply.turbines.farm.supply import Supply


@dataclass(frozen=True)
class History:
    times_h: Floats
    """From 0 to the end of the run."""
    working: Ints
    """Between each time and the next."""

    @classmethod
    def of(cls, turbines: int, stops_h: Floats, returns_h: Floats, batches: Batches) -> "History":
        """The history with a break at the edge of each batch."""
        edges_h = np.arange(batches.count + 1) * batches.span_h
        times_h = np.concatenate([stops_h, returns_h, edges_h]).clip(0, edges_h[-1])
        changes = np.repeat([-1, 1, 0], [len(stops_h), len(returns_h), len(edges_h)])
        order = np.argsort(times_h, kind="stable")
        times_h = times_h[order]
        working = turbines + changes[order].cumsum()
        lasts = np.flatnonzero(np.diff(times_h) > 0)
        return cls(np.append(times_h[lasts], edges_h[-1]), working[lasts])

    def mean_working(self, steps: int, step_h: float) -> Floats:
        """The mean over each of the first steps."""
        turbine_hours = np.r_[0.0, (self.working * np.diff(self.times_h)).cumsum()]
        return np.diff(np.interp(np.arange(steps + 1) * step_h, self.times_h, turbine_hours)) / step_h

    def yearly(self, supply: Supply, batches: Batches) -> dict[str, Floats]:
        """Energy and adequacy in each batch, integrated exactly over the repeating curves."""
        amounts = {name: np.zeros(len(self.working)) for name in supply.given(0)}
        for count in np.unique(self.working):
            spells = np.flatnonzero(self.working == count)
            for name, hourly in supply.given(count).items():
                ends = _running_total(hourly, supply.step_h, self.times_h[[spells, spells + 1]])
                amounts[name][spells] = ends[1] - ends[0]
        middles_h = (self.times_h[:-1] + self.times_h[1:]) / 2
        group = np.zeros_like(self.working)
        return {f"{name}_per_year": batches.per_year(middles_h, group, 1, sums)[:, 0] for name, sums in amounts.items()}


def _running_total(hourly: Floats, step_h: float, times_h: Floats) -> Floats:
    totals = np.r_[0.0, hourly.cumsum()] * step_h
    steps, into_step_h = np.divmod(times_h, step_h)
    cycles, step = np.divmod(steps.astype(np.int64), len(hourly))
    return cycles * totals[-1] + totals[step] + into_step_h * hourly[step]
