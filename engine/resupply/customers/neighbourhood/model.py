"""A neighbourhood, its market and its outages. The defaults are the case of Kahrobaee (2014), Table 5.24."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from resupply.common.arguments import choice, flag, number, numbers, whole
from resupply.common.errors import InputError, refuse
from resupply.customers.hourly import Hourly, hourly_problems
from resupply.customers.weather import IRRADIANCE_W_M2, TURBINE_SPEEDS_M_S, WIND_SPEED_M_S, turbine_problems
from resupply.grid.inputs.damage import Damage, default_damage_table

METHODS = ("none", "utility-based", "average-deficit")


@dataclass(frozen=True, eq=False)
class Sector:
    """Customers of one kind.

    Attributes:
        name: A sector of the damage table, such as "residential".
        customers: How many there are.
        load_kw: The load of each, in kW.
        generation_kw: The rating of an owner's generator, in kW.
        battery_kwh: The energy that an owner's battery can use, in kWh.
        flexible_share: The share of an hour's load that demand-side management may put off or give up.
    """

    name: str
    _: KW_ONLY
    customers: int
    load_kw: Hourly
    generation_kw: float = 0.0
    battery_kwh: float = 0.0
    """The energy that can be used."""
    flexible_share: float = 0.1
    """The share of an hour's load that DSM may put off or give up."""

    def __post_init__(self) -> None:
        problems = [
            *([] if isinstance(self.name, str) else ["its name is not text; give a sector of the damage table."]),
            *whole("customers", self.customers, most=1_000_000),
            *hourly_problems("load_kw", self.load_kw),
            *number("generation_kw", self.generation_kw, least=0),
            *number("battery_kwh", self.battery_kwh, least=0),
            *number("flexible_share", self.flexible_share, least=0, most=1),
        ]
        if isinstance(self.load_kw, Hourly) and not self.load_kw.mean.any():
            problems.append("load_kw is 0 in every hour; give it a load.")
        refuse(f'sector "{self.name}": {problem}' for problem in problems)


def _load(peak_kw: float, shares: dict[int, float]) -> Hourly:
    mean_kw = peak_kw * np.interp(range(24), list(shares), list(shares.values()), period=24)
    return Hourly(mean_kw, 0.15 * mean_kw)


# The source prints each sector's peak and shows its day only as a picture, so the shapes and the spread are ours.
_HOMES = _load(1.1, {0: 0.5, 4: 0.38, 7: 0.62, 10: 0.55, 15: 0.62, 19: 1.0, 21: 0.88})
_SHOPS = _load(1.6, {0: 0.4, 5: 0.4, 9: 0.9, 13: 1.0, 17: 0.9, 21: 0.48})
_WORKS = _load(20.0, {0: 0.6, 5: 0.62, 8: 0.95, 11: 1.0, 16: 0.95, 20: 0.68})
SECTORS = (
    Sector("residential", customers=400, load_kw=_HOMES, generation_kw=0.5, battery_kwh=1.25),
    Sector("commercial", customers=200, load_kw=_SHOPS, generation_kw=1.0, battery_kwh=2.5),
    Sector("industrial", customers=20, load_kw=_WORKS, generation_kw=25.0, battery_kwh=15.0),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Neighbourhood:
    """Customers scattered over a square, under one weather and one price."""

    sectors: Sequence[Sector] = SECTORS
    ownership: float = 1.0
    """The share of each sector that has a generator and a battery."""
    capacity_scale: float = 1.0
    """A factor on every generator and battery."""
    pv_share: float = 0.0
    """The share of owners whose generator is PV. The others have wind."""
    pv_rating_factor: float = 1.2
    """PV's rating over the sector's `generation_kw`. The default gives about the energy of wind."""
    battery_share_per_h: float = 0.2
    """The share of its capacity that a battery can give or take in an hour."""
    trading: bool = True
    neighbours: int = 8
    """How many of the nearest customers each one can ask."""

    dsm: Literal["none", "utility-based", "average-deficit"] = "average-deficit"
    look_ahead_h: int = 12
    """How far the utility-based method looks ahead."""
    max_delay_h: int = 12
    """How long the average-deficit method may put off a load."""

    wind_speed_m_s: Hourly = WIND_SPEED_M_S
    turbine_speeds_m_s: tuple[float, float, float] = TURBINE_SPEEDS_M_S
    irradiance_w_m2: Hourly = IRRADIANCE_W_M2

    price_coefficients: tuple[float, float, float, float] = (0.02, 0.4, 0.0001, 3.0)
    """The price of a kWh is a·exp(b·x) + c·exp(d·x), where x is the load on the grid over the mean consumption."""
    announcement_weights: Sequence[float] = (0.5, 0.3, 0.2)
    """The announced price is this mean of the same hour's price yesterday, the day before, and so on."""
    selling_discount_per_kwh: float = 0.015

    outages_per_year: float = 2.0
    mean_outage_h: float = 1.75
    max_outage_radius: float = 1.0
    """An outage's radius is uniform from 0 to this many sides of the square."""
    damage: pd.DataFrame | None = None
    """A table like a network's: sector, duration_h and cost_per_kw. By default, the one that networks take."""

    def __post_init__(self) -> None:
        refuse([*self._sector_problems(), *self._problems()])
        object.__setattr__(self, "sectors", tuple(self.sectors))

    @cached_property
    def _damage(self) -> Damage:
        return Damage.from_table(default_damage_table() if self.damage is None else self.damage)

    def _sector_problems(self) -> Iterator[str]:
        sectors = self.sectors
        if not (isinstance(sectors, Sequence) and sectors and all(isinstance(one, Sector) for one in sectors)):
            yield "sectors is empty or holds something else; give a list of one or more Sector."
            return
        names = Counter(sector.name for sector in sectors)
        yield from (f'Two sectors are named "{name}"; merge or rename them.' for name in names if names[name] > 1)
        try:
            self._damage.sector_ids(names)
        except InputError as error:
            yield from error.problems

    def _problems(self) -> Iterator[str]:
        for name in ("ownership", "pv_share"):
            yield from number(name, getattr(self, name), least=0, most=1)
        for name in ("capacity_scale", "pv_rating_factor", "battery_share_per_h", "selling_discount_per_kwh"):
            yield from number(name, getattr(self, name), least=0)
        yield from flag("trading", self.trading)
        yield from whole("neighbours", self.neighbours, least=0, most=1000)
        yield from choice("dsm", self.dsm, METHODS)
        yield from whole("look_ahead_h", self.look_ahead_h, most=23)
        yield from whole("max_delay_h", self.max_delay_h, most=24)
        yield from hourly_problems("wind_speed_m_s", self.wind_speed_m_s)
        yield from hourly_problems("irradiance_w_m2", self.irradiance_w_m2)
        yield from turbine_problems(self.turbine_speeds_m_s)
        yield from numbers("price_coefficients", self.price_coefficients, counts=(4,), least=0)
        if problems := list(numbers("announcement_weights", self.announcement_weights, least=0)):
            yield from problems
        elif not math.isclose(total := float(np.sum(self.announcement_weights)), 1, abs_tol=1e-6):
            yield f"announcement_weights add up to {total:g}; give weights that add up to 1."
        yield from number("outages_per_year", self.outages_per_year, least=0, most=365)
        yield from number("mean_outage_h", self.mean_outage_h, above=0, most=168)
        yield from number("max_outage_radius", self.max_outage_radius, above=0)
