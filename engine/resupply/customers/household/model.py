"""A home, its appliances and its tariff. The defaults are the case of Kahrobaee (2014), Tables 5.22 and 5.23."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from resupply.common.arguments import choice, number, whole
from resupply.common.errors import refuse
from resupply.customers.hourly import Hourly, hourly_problems
from resupply.customers.weather import TURBINE_SPEEDS_M_S, WIND_SPEED_M_S, turbine_problems


@dataclass(frozen=True)
class Appliance:
    """A load that can wait. Once it starts, it runs without a break, at even power.

    Attributes:
        name: Any name.
        energy_kwh: The energy of one use, in kWh.
        duration_h: The length of one use, in whole hours.
        uses_per_week: How often it is used in a week.
        earliest_h: The hour of the day at which its window opens. It is asked for at a random hour of that window.
        deadline_h: The hour by which it must finish. One no later than `earliest_h` falls on the next day.
    """

    name: str
    _: KW_ONLY
    energy_kwh: float
    duration_h: int = 1
    uses_per_week: float = 7.0
    earliest_h: int = 0
    deadline_h: int = 24

    def __post_init__(self) -> None:
        refuse(f'appliance "{self.name}": {problem}' for problem in self._problems())

    @property
    def window_h(self) -> int:
        """The hours from `earliest_h` to the deadline."""
        return (self.deadline_h - self.earliest_h) % 24 or 24

    def _problems(self) -> Iterator[str]:
        yield from number("energy_kwh", self.energy_kwh, above=0)
        yield from number("uses_per_week", self.uses_per_week, least=0, most=7)
        times = [
            *whole("duration_h", self.duration_h, most=24),
            *whole("earliest_h", self.earliest_h, least=0, most=23),
            *whole("deadline_h", self.deadline_h, least=0, most=24),
        ]
        yield from times
        if not times and self.duration_h > self.window_h:
            yield f"it runs for {self.duration_h} h but has {self.window_h} h until its deadline; allow it more time."


APPLIANCES = (
    Appliance("Washing machine", energy_kwh=0.5, uses_per_week=2),
    Appliance("Clothes dryer", energy_kwh=1.1, uses_per_week=2),
    Appliance("Dishwasher", energy_kwh=1.2, duration_h=2),
    Appliance("Electric oven", energy_kwh=2.0, uses_per_week=1),
    Appliance("Electric vehicle", energy_kwh=4.0, duration_h=4),
    Appliance("Iron", energy_kwh=1.0, uses_per_week=1),
)

# The source shows load and price only as pictures. Our load spans the printed ranges of its mean and deviation
# (eq. 4.14), and our price has the printed mean of 0.032 and the printed families (eq. 4.13).
_LOAD_KW = np.interp(range(24), (0, 3, 5, 7, 10, 15, 19, 21, 24), (0.95, 0.8, 0.82, 1.15, 1.05, 1.2, 1.77, 1.55, 0.95))
_PRICE_SHAPE = np.interp(range(24), (0, 3, 5, 8, 12, 17, 20, 24), (0.72, 0.6, 0.68, 1.0, 1.15, 1.4, 1.15, 0.72))
_PRICE_PER_KWH = 0.032 * _PRICE_SHAPE / _PRICE_SHAPE.mean()

BASE_LOAD_KW = Hourly(_LOAD_KW, np.interp(_LOAD_KW, (0.8, 1.77), (0.05, 0.15)))
PRICE_PER_KWH = Hourly(
    _PRICE_PER_KWH, 0.2 * _PRICE_PER_KWH, family=["normal"] * 6 + ["lognormal"] * 15 + ["normal"] * 3
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Household:
    """All that is known of a home but the sizes of its turbine and battery. Money is in any one currency."""

    base_load_kw: Hourly = BASE_LOAD_KW
    """The load that cannot wait."""
    unscheduled_share: float = 0.05
    """Each hour's unscheduled load is uniform from 0 to this share of the base load."""
    appliances: Sequence[Appliance] = APPLIANCES
    wind_speed_m_s: Hourly = WIND_SPEED_M_S
    turbine_speeds_m_s: tuple[float, float, float] = TURBINE_SPEEDS_M_S
    """Cut-in, rated and cut-out. Power rises linearly between the first two."""
    price_per_kwh: Hourly = PRICE_PER_KWH
    """What the grid charges, announced a day ahead."""
    selling_discount_per_kwh: float = 0.015
    """The grid pays its own price less this."""
    max_sales_kwh_per_day: float = 15.0
    generation_cost_per_kwh: float = 0.035
    """The turbine's levelised cost, paid on all that it could give, used or not."""
    battery_cost_per_kwh_year: float = 26.28
    converter_kw: float = 2.0
    """The most power into or out of the battery."""
    depth_of_discharge: float = 0.85
    round_trip_efficiency: float = 1.0
    trading_threshold_per_kwh: float | None = None
    """The price that divides cheap hours from dear ones in Kahrobaee's rule; by default the generation cost."""
    dispatch: str | None = None
    """How battery and appliances are run: "least-cost" knows load, wind and prices in advance, and suits any tariff.
    "kahrobaee" is the rule of his study, which knows the day's prices but only the means of load and wind.
    By default it is "least-cost", unless `trading_threshold_per_kwh` is given, which only his rule has."""

    def __post_init__(self) -> None:
        refuse(self._problems())
        object.__setattr__(self, "appliances", tuple(self.appliances))

    def _problems(self) -> Iterator[str]:
        yield from hourly_problems("base_load_kw", self.base_load_kw)
        yield from hourly_problems("wind_speed_m_s", self.wind_speed_m_s)
        yield from hourly_problems("price_per_kwh", self.price_per_kwh, signed=True)
        yield from turbine_problems(self.turbine_speeds_m_s)
        if not (isinstance(self.appliances, Sequence) and all(isinstance(one, Appliance) for one in self.appliances)):
            yield "appliances holds something else; give a list of Appliance, which may be empty."
        if self.dispatch is not None:
            yield from choice("dispatch", self.dispatch, ("least-cost", "kahrobaee"))
        yield from number("unscheduled_share", self.unscheduled_share, least=0, most=1)
        for name in ("depth_of_discharge", "round_trip_efficiency"):
            yield from number(name, getattr(self, name), above=0, most=1)
        for name in (
            "selling_discount_per_kwh",
            "max_sales_kwh_per_day",
            "generation_cost_per_kwh",
            "battery_cost_per_kwh_year",
            "converter_kw",
        ):
            yield from number(name, getattr(self, name), least=0)
        if self.trading_threshold_per_kwh is not None:
            yield from number("trading_threshold_per_kwh", self.trading_threshold_per_kwh)


def follows_kahrobaee(home: Household) -> bool:
    """Whether the home is run by Kahrobaee's rule, and not at least cost. A threshold alone asks for the rule."""
    if home.dispatch is None:
        return home.trading_threshold_per_kwh is not None
    return home.dispatch == "kahrobaee"
