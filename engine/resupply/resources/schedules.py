"""Curves that follow the clock: loads, gas turbines and batteries. Reference: Alkuhayli (2012), sections 2.3 to 3."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from resupply.common.arguments import number, numbers, steps_per_day
from resupply.common.arrays import Bools
from resupply.common.errors import InputError, refuse
from resupply.resources.curve import DAYS_IN_MONTH, Curve, Level


def load_shape(hourly: Sequence[float], monthly: Sequence[float] | None = None) -> Curve:
    """Make a load curve from a weight for each hour of the day and one for each month.

    Args:
        hourly: 24 weights from midnight on, usually as shares of the day's peak.
        monthly: 12 weights from January on, usually as shares of the year's peak.

    Returns:
        An hourly `Curve` of 365 days, in which each value is the product of its two weights. Without `monthly`, it is
        one day long.

    Example:
        >>> resources.load_shape([0.5] * 8 + [1.0] * 16)
        Curve(24 steps of 1 h, mean 0.8333)
    """
    refuse(
        [
            *numbers("hourly", hourly, counts=(24,), least=0),
            *(() if monthly is None else numbers("monthly", monthly, counts=(12,), least=0)),
        ]
    )
    return Curve(hourly if monthly is None else np.outer(np.repeat(monthly, DAYS_IN_MONTH), hourly).ravel())


def peak_schedule(running_h: tuple[float, float], *, step_h: float = 1.0) -> Curve:
    """Make the daily curve of a gas turbine that runs at full output during fixed hours.

    With `island_mw` on its row of `net.sgen`, it also gives that power whenever an island calls on it.

    Args:
        running_h: The hours of the day at which it starts and stops. The second may lie past midnight.
        step_h: The length of a step, in hours.

    Returns:
        A `Curve` of one day, which is 1 while the unit runs and 0 otherwise.

    Example:
        >>> resources.peak_schedule((16, 22))
        Curve(24 steps of 1 h, mean 0.25)
    """
    refuse(_window_problems("running_h", running_h, step_h))
    return Curve(_window(running_h, step_h), step_h)


class BatterySchedule(NamedTuple):
    """A battery's day, for the `curve` and the `soc_curve` of a storage whose `p_mw` is the converter's rating."""

    power: Curve
    """Power at the terminals as a share of the converter's rating. Positive charges."""
    soc: Curve
    """The charge at the start of each step, as a share of the capacity."""


def battery_schedule(
    *,
    max_e_mwh: float,
    converter_mw: float,
    charging_h: tuple[float, float],
    discharging_h: tuple[float, float],
    min_e_mwh: float = 0.0,
    round_trip_efficiency: float = 1.0,
    step_h: float = 1.0,
) -> BatterySchedule:
    """Make the curves of a battery that charges and discharges once a day, at fixed hours.

    The power is even within each window, and the cycle is as deep as the energy and the converter allow. The battery is
    full when charging ends, so a shallow cycle leaves the rest for outages.

    Args:
        max_e_mwh: The energy when full, in MWh.
        converter_mw: The most power in or out, in MW.
        charging_h: The hours of the day at which charging starts and ends. The end may lie past midnight.
        discharging_h: The same for discharging. The two windows must not overlap.
        min_e_mwh: The energy below which it does not discharge, in MWh.
        round_trip_efficiency: The share of the energy taken in that comes out again. Half of the loss falls on each
            way.
        step_h: The length of a step, in hours.

    Returns:
        Two curves of one day. `power` is a share of `converter_mw`, and is positive while charging. `soc`, the state of
        charge, is a share of `max_e_mwh`.

    Example:
        >>> battery = resources.battery_schedule(max_e_mwh=2, converter_mw=1, charging_h=(2, 6), discharging_h=(16, 20))
        >>> battery.power.values[[3, 12, 17]].tolist()
        [0.5, 0.0, -0.5]
    """
    refuse(
        [
            *number("max_e_mwh", max_e_mwh, above=0),
            *number("converter_mw", converter_mw, above=0),
            *number("round_trip_efficiency", round_trip_efficiency, above=0, most=1),
            *_window_problems("charging_h", charging_h, step_h),
            *_window_problems("discharging_h", discharging_h, step_h),
        ]
    )
    refuse(number("min_e_mwh", min_e_mwh, least=0, most=max_e_mwh))
    charging = _window(charging_h, step_h)
    discharging = _window(discharging_h, step_h)
    if (charging & discharging).any():
        raise InputError(f"charging_h {charging_h} and discharging_h {discharging_h} overlap; keep them apart.")
    one_way = math.sqrt(round_trip_efficiency)
    step_mwh = converter_mw * step_h
    cycled_mwh = min(max_e_mwh - min_e_mwh, step_mwh * charging.sum() * one_way, step_mwh * discharging.sum() / one_way)
    stored_mwh = cycled_mwh * (charging / charging.sum() - discharging / discharging.sum())
    level_mwh = np.cumsum(stored_mwh) - stored_mwh
    return BatterySchedule(
        power=Curve(np.where(charging, stored_mwh / one_way, stored_mwh * one_way) / step_mwh, step_h),
        soc=Level(np.clip(1 + (level_mwh - level_mwh.max()) / max_e_mwh, 0, 1), step_h),
    )


def _window_problems(name: str, window_h: tuple[float, float], step_h: float) -> Iterator[str]:
    if problems := list(numbers(name, window_h, counts=(2,), least=0, most=24)):
        yield from problems
    elif not _window(window_h, step_h).any() or any(abs(math.remainder(hour, step_h)) > 1e-9 for hour in window_h):
        yield f"{name} is {tuple(window_h)}; give two different times of day, in whole steps of {step_h:g} h."


def _window(window_h: tuple[float, float], step_h: float) -> Bools:
    start, end = window_h
    middles = (np.arange(steps_per_day(step_h)) + 0.5) * step_h
    return (middles > start) & (middles < end) if start <= end else (middles > start) | (middles < end)
