"""The average-deficit method: a customer holds its load on the grid near its mean of the last day.

Reference: Kahrobaee (2014), eq. 4.7 to 4.11. A deficit is load less generation.
"""

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.compiling import compiled


def gaps_ahead_kwh(deficits_kw: Floats, side: int) -> Floats:
    """By [group, hour], the energy expected above (`side` 1) or below (-1) the mean until the next crossing."""
    gaps_kw = side * (deficits_kw - np.maximum(deficits_kw.mean(axis=1, keepdims=True), 0))
    ahead_kwh = np.zeros(gaps_kw.shape)
    unbroken = np.ones(gaps_kw.shape, dtype=bool)
    for later in range(1, 24):
        gap_kw = np.roll(gaps_kw, -later, axis=1)
        unbroken &= gap_kw > 1e-12
        ahead_kwh += unbroken * gap_kw
    return ahead_kwh


@compiled
def shave(
    excess_kw: float, ahead_kwh: float, charge_kwh: float, battery_kw: float, flexible_kw: float
) -> tuple[float, float]:
    """Above the mean: the power into the battery, and the load put off. The charge is spread over the whole peak."""
    drawn_kw = min(excess_kw / (excess_kw + ahead_kwh) * charge_kwh, excess_kw, battery_kw)
    return -drawn_kw, min(excess_kw - drawn_kw, flexible_kw)


@compiled
def fill(
    gap_kw: float, ahead_kwh: float, room_kwh: float, battery_kw: float, waiting_kwh: float
) -> tuple[float, float]:
    """Below the mean: the power into the battery, and the waiting load served. Both are spread over the valley."""
    share = gap_kw / (gap_kw + ahead_kwh)
    served_kw = min(share * waiting_kwh, gap_kw)
    return min(share * room_kwh, gap_kw - served_kw, battery_kw), served_kw
