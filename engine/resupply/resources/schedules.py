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
    """A year of 365 days: 24 weights from midnight, times 12 from January. Without `monthly`, one day."""
    refuse(
        [
            *numbers("hourly", hourly, counts=(24,), least=0),
            *(() if monthly is None else numbers("monthly", monthly, counts=(12,), least=0)),
        ]
    )
    return Curve(hourly if monthly is None else np.outer(np.repeat(monthly, DAYS_IN_MONTH), hourly).ravel())


def peak_schedule(running_h: tuple[float, float], *, step_h: float = 1.0) -> Curve:
    """A gas turbine's day: full output from the first hour until the second, which may lie past midnight.

    With `island_mw` on its row of `net.sgen`, it also gives that power whenever an island calls on it.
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
    """One cycle a day, at even power within each window, and as deep as the energy and the converter allow.

    The battery is full when charging ends, so a shallow cycle leaves the rest for outages. Half of the loss falls on
    each way.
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
