"""Published costs of an interruption, as damage tables. docs/costs.md says how each was obtained."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from resupply.common.arguments import choice
from resupply.common.errors import refuse

_Points = Mapping[float, float]
"""The cost per kW, by the hours of the interruption."""

_ONE_MINUTE_H = 0.016667
_FIVE_MINUTES_H = 0.083333


@dataclass(frozen=True)
class _Publication:
    currency: str
    price_year: int
    source: str
    sectors: Mapping[str, _Points]


def _at(hours: Sequence[float], **costs: Sequence[float]) -> dict[str, _Points]:
    return {sector: dict(zip(hours, own, strict=True)) for sector, own in costs.items()}


def _per_kwh(up_to_h: float, **prices: float) -> dict[str, _Points]:
    return {sector: {1: price, up_to_h: round(up_to_h * price, 2)} for sector, price in prices.items()}


_PUBLICATIONS = {
    "rbts": _Publication(
        "CAD",
        1987,
        "Billinton et al. (1989), the Roy Billinton Test System",
        _at(
            (1 / 60, 20 / 60, 1, 4, 8),
            agricultural=(0.060, 0.343, 0.649, 2.064, 4.120),
            commercial=(0.381, 2.969, 8.552, 31.317, 83.008),
            government=(0.044, 0.369, 1.492, 6.558, 26.040),
            industrial=(1.625, 3.868, 9.085, 25.163, 55.808),
            large_user=(1.005, 1.508, 2.225, 3.968, 8.240),
            office=(4.778, 9.878, 21.065, 68.830, 119.160),
            residential=(0.001, 0.093, 0.482, 4.914, 15.690),
        ),
    ),
    "ice-2015": _Publication(
        "USD",
        2013,
        "Sullivan, Schellenberg and Blundell (2015), LBNL-6941E, Table ES-1",
        _at(
            (_FIVE_MINUTES_H, 0.5, 1, 4, 8, 16),
            residential=(2.5, 2.95, 3.3, 6.4, 11.2, 20.8),
            small_ci=(187.9, 237.05, 295.0, 857.2, 2138.4, 4128.0),
            medium_large_ci=(15.9, 18.7, 21.8, 48.4, 103.2, 203.2),
        ),
    ),
    "ice-2025": _Publication(
        "USD",
        2023,
        "Berkeley Lab (2025), ICE Calculator 2.0, final report of phase 1, Tables 3.5 and 4.6",
        _at((_FIVE_MINUTES_H, 2, 8, 24), residential=(1.47, 8.59, 20.9, 44.6), non_residential=(43.9, 205, 445, 912)),
    ),
    "kile-2017": _Publication(
        "NOK",
        2017,
        "Norway's KILE rates, regulation 1999-03-11-302, section 9-2",
        _at((_ONE_MINUTE_H, 1, 4, 8, 24), agriculture=(5.87, 21.4, 74.2, 138.6, 396.2))
        | _at((_ONE_MINUTE_H, 2, 6, 12, 24, 72, 96), residential=(9.05, 38.4, 126, 204.0, 445.5, 1081.5, 1400.7))
        | _at(
            (_ONE_MINUTE_H, 1, 4, 8, 24),
            industry=(39.79, 132.6, 410.3, 660.9, 1316.9),
            commercial=(34.65, 220.3, 527.2, 1162.2, 3003.8),
            public=(69.52, 194.5, 288.9, 521.5, 838.3),
        ),
    ),
    "aer-2024": _Publication(
        "AUD",
        2024,
        "Australian Energy Regulator (2024), Values of customer reliability, Tables 1 to 3",
        _per_kwh(
            up_to_h=12,
            residential=41.48,
            residential_nsw=38.53,
            residential_vic=49.23,
            residential_qld=36.09,
            residential_sa=48.52,
            residential_tas=35.69,
            residential_act=50.70,
            residential_nt=30.69,
            agriculture=22.25,
            commercial=34.39,
            industrial=33.49,
            very_large_services=33.10,
            very_large_industrial=12.22,
            very_large_mines=10.63,
            very_large_metals=5.38,
        ),
    ),
}


def damage_table(name: str) -> pd.DataFrame:
    """A published table of what an interruption costs, for `net["damage"]`.

    The figures are second-hand and in the money of their own year. Check them against the source before you quote them.

    Args:
        name: "ice-2015" or "ice-2025" (United States), "kile-2017" (Norway), "aer-2024" (Australia), or "rbts", which
            applies where a net has no table.

    Returns:
        A new table with a row for each point: `sector`, `duration_h` and `cost_per_kw`, and the `currency`,
        `price_year` and `source` of that cost. Each load's `sector` must be one of the table's.

    Example:
        >>> net["damage"] = rs.damage_table("ice-2015")

    Reference:
        The publication in `source`.
    """
    refuse(choice("The damage table", name, _PUBLICATIONS))
    published = _PUBLICATIONS[name]
    points = [
        (sector, float(hours), float(cost)) for sector, own in published.sectors.items() for hours, cost in own.items()
    ]
    table = pd.DataFrame(points, columns=["sector", "duration_h", "cost_per_kw"])
    return table.assign(currency=published.currency, price_year=published.price_year, source=published.source)
