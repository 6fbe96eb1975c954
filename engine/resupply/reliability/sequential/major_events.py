"""Major event days among simulated ones, by the 2.5 β method of IEEE 1366."""

from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats, Ints, Records, record_type, records, stacked
from resupply.outage.interruptions import FIGURES, HOURS

_DAY = record_type(year=int, saidi_min=float, figures=(float, FIGURES))
_BETAS = 2.5
_SHARE_KEPT = 0.2  # No distribution has more than 1 / (1 + 2.5²) = 14 % of its days that far above the mean (Cantelli).
_LEAST_KEPT = 50


@dataclass(frozen=True, eq=False)
class Days:
    """What the threshold needs of all days with an interruption, and the days that may lie above it."""

    log_sums: Floats
    """Their number, the sum of the logarithms of their SAIDI, and that of the squares."""
    worst: tuple[Records, ...]

    @classmethod
    def of(cls, years: Ints, figures: Floats, customers: float) -> "Days":
        """From the year of each day, and its figures summed over the customers."""
        days = records(_DAY, len(years), year=years, saidi_min=60 * figures[:, HOURS] / customers, figures=figures)
        days = days.compress(days["saidi_min"] > 0)
        logs = np.log(days["saidi_min"])
        worst = np.argsort(-logs, kind="stable")[: max(_LEAST_KEPT, int(_SHARE_KEPT * len(days)))]
        return cls(np.array([len(logs), logs.sum(), (logs**2).sum()]), (days.take(worst),))

    def __add__(self, other: "Days") -> "Days":
        return Days(self.log_sums + other.log_sums, self.worst + other.worst)

    @property
    def threshold_min(self) -> float:
        """Infinite with fewer than two days."""
        count, total, squares = self.log_sums
        if count < 2:
            return np.inf
        beta = np.sqrt(max(squares - total**2 / count, 0.0) / (count - 1))
        return float(np.exp(total / count + _BETAS * beta))

    @property
    def major(self) -> Records:
        days = stacked(self.worst)
        return days.compress(days["saidi_min"] > self.threshold_min * (1 + 1e-6))  # Equal days differ by rounding.
