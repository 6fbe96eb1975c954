"""The customers and their week, as the compiled loops take them."""

from typing import NamedTuple

from resupply.common.arrays import Floats, Ints

WEEK_H = 168
WIND, PV = range(2)


class People(NamedTuple):
    """An entry for each customer. They ask their neighbours in this order, which is random."""

    sector: Ints
    position: Floats
    """[customer, x or y] in the unit square."""
    source: Ints
    """`WIND` or `PV`."""
    generation_kw: Floats
    battery_kwh: Floats
    battery_kw: Floats
    flexible_share: Floats
    neighbours: Ints
    """[customer, turn], nearest first. Without trading there are no turns."""
    group: Ints
    """Customers with the same sector and equipment expect the same of the future."""


class Week(NamedTuple):
    """What chance brings in one week, by [hour, customer]."""

    load_kw: Floats
    load_utility: Floats
    """How much the flexible load matters, from 0 to 1. Only the utility-based method draws it."""
    output: Floats
    """[hour, source], as a share of the rating."""
