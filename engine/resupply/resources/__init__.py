"""Curves for PV, wind, gas turbines, batteries and loads."""

from typing import TYPE_CHECKING, Any

from resupply.common.lazy import exported

if TYPE_CHECKING:
    from resupply.resources.curve import Curve
    from resupply.resources.on_net import add_curves
    from resupply.resources.pv import irradiance, pv_power
    from resupply.resources.schedules import battery_schedule, load_shape, peak_schedule
    from resupply.resources.single_diode import PvModule
    from resupply.resources.wind import tabulated_wind_power, weibull, wind_power, wind_speeds

__all__ = [
    "Curve",
    "PvModule",
    "add_curves",
    "battery_schedule",
    "irradiance",
    "load_shape",
    "peak_schedule",
    "pv_power",
    "tabulated_wind_power",
    "weibull",
    "wind_power",
    "wind_speeds",
]

_HOMES = {
    "curve": ["Curve"],
    "on_net": ["add_curves"],
    "pv": ["irradiance", "pv_power"],
    "schedules": ["battery_schedule", "load_shape", "peak_schedule"],
    "single_diode": ["PvModule"],
    "wind": ["tabulated_wind_power", "weibull", "wind_power", "wind_speeds"],
}


def __getattr__(name: str) -> Any:
    return exported(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__
