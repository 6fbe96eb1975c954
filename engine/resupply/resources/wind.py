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
    """Find the Weibull distribution of wind speeds that has a given mean and standard deviation.

    The mean is met exactly. The shape comes from the usual power law, which meets the deviation within 3 % for shapes
    from 1 to 10, and so while the deviation is below the mean.

    Args:
        mean_m_s: The mean speed, in m/s.
        std_m_s: Its standard deviation, in m/s, and at most twice the mean.

    Returns:
        The pair of `shape` and `scale_m_s`.

    Example:
        >>> round(resources.weibull(4.05, 2.7).shape, 4)
        1.5532

    Reference:
        A. Alkuhayli, MSc thesis, Missouri University of Science and Technology, 2012, equations 10 and 11.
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
    """Make synthetic wind speeds with a Weibull distribution.

    Args:
        mean_m_s: The mean speed, in m/s.
        std_m_s: Its standard deviation, in m/s.
        years: How many years of 365 days to make.
        step_h: The length of a step, in hours.
        correlation_h: How long calm and windy spells persist, in hours: the correlation of the speeds' normal scores
            falls to 1/e in that time. The distribution stays the same. With 0, steps are independent, as in the
            sources.
        site: Any name. Sites with different names have independent weather.
        seed: One seed and one site give one weather.

    Returns:
        A `Curve` of the speed, in m/s.

    Example:
        >>> speeds = resources.wind_speeds(6.5, 3.2, years=1, correlation_h=8, site="north")

    Reference:
        A. Alkuhayli, MSc thesis, Missouri University of Science and Technology, 2012, chapters 2 and 3.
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
    """Turn wind speeds into a turbine's output, from its cut-in, rated and cut-out speeds.

    Args:
        speeds_m_s: The wind at hub height, in m/s, as a `Curve` or an array.
        cut_in_m_s: The speed at which the output starts to rise from 0, in m/s.
        rated_m_s: The speed at which it reaches the rating, in m/s.
        cut_out_m_s: The speed above which the turbine stops, in m/s.
        rise: The shape between cut-in and the rated speed. "linear" is a straight line, and "quadratic" the parabola
            that meets the cubic law half-way.

    Returns:
        The output as a share of the rating: a `Curve` for a curve, and otherwise an array.

    Example:
        >>> resources.wind_power(resources.Curve([2, 8, 30]), cut_in_m_s=4, rated_m_s=12, cut_out_m_s=25).values
        array([0. , 0.5, 0. ])

    Reference:
        A. Alkuhayli, MSc thesis, Missouri University of Science and Technology, 2012, chapters 2 and 3.
    """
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
    """Turn wind speeds into a turbine's output, by interpolating in its maker's table.

    Args:
        speeds_m_s: The wind at hub height, in m/s, as a `Curve` or an array.
        table_m_s: The table's speeds, in m/s: two or more, rising.
        table_kw: The power at each of those speeds, in kW.

    Returns:
        The output as a share of the table's highest power, and 0 at speeds outside the table. It is a `Curve` for a
        curve, and otherwise an array.

    Example:
        >>> speeds = resources.Curve([2, 6, 13])
        >>> resources.tabulated_wind_power(speeds, table_m_s=[3, 6, 12, 25], table_kw=[0, 400, 2000, 2000]).values
        array([0. , 0.2, 1. ])
    """
    refuse([*numbers("table_m_s", table_m_s, least=0), *numbers("table_kw", table_kw, least=0)])
    speeds = np.array(table_m_s, dtype=float, ndmin=1)
    power = np.array(table_kw, dtype=float, ndmin=1)
    if len(speeds) != len(power) or len(speeds) < 2 or (np.diff(speeds) <= 0).any() or not power.any():
        raise InputError("Give two or more rising speeds in table_m_s, and a power for each in table_kw, not all 0.")
    shares = power / power.max()
    return convert(speeds_m_s, lambda speed: np.interp(speed, speeds, shares, left=0, right=0), "speeds_m_s", least=0)
