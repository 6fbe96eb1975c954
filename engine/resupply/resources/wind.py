"""Wind speeds, and the power curves of turbines. Speeds are in m/s at hub height, and power is a share of the rating.

References: Alkuhayli (2012), section 2.2; Kahrobaee (2014), eq. 4.3.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from resupply.common.arguments import choice, number, numbers, steps_per_day, whole
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse
from resupply.resources.curve import Curve, Series, convert
from resupply.resources.sampling import normal_scores, weather_stream, weibull_values


class Weibull(NamedTuple):
    """A Weibull distribution of wind speeds."""

    shape: float
    scale_m_s: float


def weibull(mean_m_s: float, std_m_s: float) -> Weibull:
    """The distribution with this mean and, by the usual power law, about this deviation (Alkuhayli, eq. 10 and 11).

    The deviation is met within 3 % for shapes from 1 to 10, which is to say while it is below the mean.
    """
    refuse([*number("mean_m_s", mean_m_s, above=0), *number("std_m_s", std_m_s, above=0)])
    refuse(number("std_m_s", std_m_s, most=2 * mean_m_s))
    shape = (std_m_s / mean_m_s) ** -1.086
    return Weibull(shape, mean_m_s / math.gamma(1 + 1 / shape))


def wind_speeds(
    mean_m_s: float,
    std_m_s: float,
    *,
    years: int = 20,
    step_h: float = 1.0,
    correlation_h: float = 0.0,
    site: str = "",
    seed: int = 1,
) -> Curve:
    """Synthetic Weibull speeds for `years` of 365 days. One seed and one `site` give one weather.

    Steps are independent, as in the sources, unless `correlation_h` is above 0. Calm and windy spells then persist:
    the correlation of the speeds' normal scores falls to 1/e in that time, and their distribution stays the same.
    """
    refuse([*whole("years", years), *number("correlation_h", correlation_h, least=0)])
    shape, scale_m_s = weibull(mean_m_s, std_m_s)
    steps = years * 365 * steps_per_day(step_h)
    scores = normal_scores(weather_stream(seed, "wind", site), (steps,), correlation_h / step_h)
    return Curve(weibull_values(scores, shape, scale_m_s), step_h)


def wind_power(
    speeds_m_s: Series,
    *,
    cut_in_m_s: float,
    rated_m_s: float,
    cut_out_m_s: float,
    rise: Literal["linear", "quadratic"] = "linear",
) -> Series:
    """A turbine's output: it rises from 0 at cut-in to 1 at the rated speed, and stops above cut-out."""
    speeds = {"cut_in_m_s": cut_in_m_s, "rated_m_s": rated_m_s, "cut_out_m_s": cut_out_m_s}
    problems: list[str] = [problem for name, speed in speeds.items() for problem in number(name, speed, least=0)]
    if not problems and not cut_in_m_s < rated_m_s <= cut_out_m_s:
        given = ", ".join(f"{name} is {speed:g}" for name, speed in speeds.items())
        problems.append(f"{given}; give speeds that rise in that order.")
    refuse([*problems, *choice("rise", rise, ("linear", "quadratic"))])

    def output(speed: Floats) -> Floats:
        share = np.clip((speed - cut_in_m_s) / (rated_m_s - cut_in_m_s), 0, 1)
        if rise == "quadratic":
            # Alkuhayli's A + B v + C v² is the parabola that meets the cubic law half-way. It can dip below 0.
            half_way = ((cut_in_m_s + rated_m_s) / (2 * rated_m_s)) ** 3
            share = np.clip(share + (4 * half_way - 2) * share * (1 - share), 0, 1)
        return np.where(speed > cut_out_m_s, 0.0, share)

    return convert(speeds_m_s, output, "speeds_m_s", least=0)


def tabulated_wind_power(speeds_m_s: Series, *, table_m_s: Sequence[float], table_kw: Sequence[float]) -> Series:
    """A turbine's output from its maker's table, as a share of the table's highest power, and 0 outside the table."""
    refuse([*numbers("table_m_s", table_m_s, least=0), *numbers("table_kw", table_kw, least=0)])
    speeds = np.array(table_m_s, dtype=float, ndmin=1)
    power = np.array(table_kw, dtype=float, ndmin=1)
    if len(speeds) != len(power) or len(speeds) < 2 or (np.diff(speeds) <= 0).any() or not power.any():
        raise InputError("Give two or more rising speeds in table_m_s, and a power for each in table_kw, not all 0.")
    shares = power / power.max()
    return convert(speeds_m_s, lambda speed: np.interp(speed, speeds, shares, left=0, right=0), "speeds_m_s", least=0)
