"""The utility-based method: each hour a customer ranks its load, its battery and the grid.

Reference: Kahrobaee (2014), eq. 4.5 and 4.6. Load that it gives up is not made good later.
"""

import math
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.compiling import compiled


class Outlook(NamedTuple):
    """The coming hours of one side of the market, buying or selling, as a group of customers expects them."""

    top_price: float
    top_value: float
    """The most money that changes hands in one hour."""
    utility: float
    """The mean hour against the top one."""


@compiled
def look_ahead(amounts_kw: Floats, prices: Floats, hour: int, ahead_h: int) -> Outlook:
    """Both rows are by hour of the day. Only the hours with an amount above 0 count in the means."""
    top_price = top_value = price_sum = value_sum = 0.0
    count = 0
    for later in range(hour + 1, hour + 1 + ahead_h):
        price = prices[later % 24]
        amount_kw = amounts_kw[later % 24]
        top_price = max(top_price, price)
        if amount_kw > 0:
            top_value = max(top_value, price * amount_kw)
            price_sum = price_sum + price
            value_sum = value_sum + price * amount_kw
            count += 1
    utility = _geometric_mean(price_sum / count, top_price, value_sum / count, top_value) if count else 0.0
    return Outlook(top_price, top_value, utility)


@compiled
def expects_surplus(deficits_kw: Floats, hour: int, ahead_h: int) -> bool:
    return deficits_kw[np.arange(hour + 1, hour + 1 + ahead_h) % 24].sum() < 0


@compiled
def grid_utility(amount_kw: float, price: float, outlook: Outlook) -> float:
    """The selling utility: this hour's price and value, against the top ones from now on."""
    value = price * amount_kw
    return _geometric_mean(price, max(price, outlook.top_price), value, max(value, outlook.top_value))


@compiled
def use_surplus(
    surplus_kw: float, flexible_kw: float, room_kw: float, load: float, store: float, grid: float
) -> tuple[float, float]:
    """The power into the battery and the load given up. The last three are utilities, and the highest goes first.

    The grid takes all that is left, so nothing reaches an option that ranks below it.
    """
    if store <= grid:
        return 0.0, flexible_kw if load < grid else 0.0
    if load >= store:
        return min(surplus_kw, room_kw), 0.0
    stored_kw = min(surplus_kw + flexible_kw, room_kw)
    return stored_kw, flexible_kw if load < grid else max(stored_kw - surplus_kw, 0.0)


@compiled
def cover_deficit(
    deficit_kw: float, flexible_kw: float, reserve_kw: float, load: float, store: float, grid: float
) -> tuple[float, float]:
    """The power into the battery and the load given up. The option with the lowest utility gives way first."""
    may_forgo_kw = flexible_kw if load < grid else 0.0
    may_draw_kw = reserve_kw if store < grid else 0.0
    if load < store:
        forgone_kw = min(deficit_kw, may_forgo_kw)
        return -min(deficit_kw - forgone_kw, may_draw_kw), forgone_kw
    drawn_kw = min(deficit_kw, may_draw_kw)
    return -drawn_kw, min(deficit_kw - drawn_kw, may_forgo_kw)


@compiled
def _geometric_mean(price: float, top_price: float, value: float, top_value: float) -> float:
    return math.sqrt(price / top_price * value / top_value) if top_value > 0 else 0.0
