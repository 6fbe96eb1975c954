"""The weather that both models assume unless they are given another, and a small wind turbine."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from resupply.common.arguments import numbers
from resupply.common.arrays import Floats
from resupply.customers.hourly import Hourly
from resupply.resources.pv import irradiance, pv_power
from resupply.resources.wind import wind_power

# Kahrobaee (2014) prints only the ranges of the wind's parameters (eq. 4.15). Ours span them, and peak at 15:00.
_AFTERNOON = (1 + np.cos(2 * np.pi * (np.arange(24) - 15) / 24)) / 2
WIND_SPEED_M_S = Hourly.weibull(shape=1.65 + (2.35 - 1.65) * _AFTERNOON, scale=4.22 + (7.61 - 4.22) * _AFTERNOON)
TURBINE_SPEEDS_M_S = (3.0, 12.0, 25.0)

# 6 kWh/m² a day is the capacity factor of about 25 % in his section 5.2.4.3, and the threshold is his (eq. 4.4).
_MEAN_DAY_W_M2 = irradiance(6.0, variation=0, years=1).values[:24]
IRRADIANCE_W_M2 = Hourly(_MEAN_DAY_W_M2, 0.25 * _MEAN_DAY_W_M2)
_THRESHOLD_W_M2 = 150.0


def wind_output(speeds_m_s: Floats, turbine_speeds_m_s: tuple[float, float, float]) -> Floats:
    """Power as a share of the rating."""
    cut_in, rated, cut_out = turbine_speeds_m_s
    return wind_power(np.maximum(speeds_m_s, 0), cut_in_m_s=cut_in, rated_m_s=rated, cut_out_m_s=cut_out)


def pv_output(irradiance_w_m2: Floats) -> Floats:
    """Power as a share of the rating."""
    return pv_power(irradiance_w_m2, threshold_w_m2=_THRESHOLD_W_M2)


def turbine_problems(speeds_m_s: Any) -> Iterator[str]:
    if problems := list(numbers("turbine_speeds_m_s", speeds_m_s, counts=(3,), least=0)):
        yield from problems
    elif not speeds_m_s[0] < speeds_m_s[1] <= speeds_m_s[2]:
        yield f"turbine_speeds_m_s is {list(speeds_m_s)}; give the cut-in, rated and cut-out speeds, in that order."
