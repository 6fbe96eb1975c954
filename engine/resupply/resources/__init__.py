"""Curves for PV, wind, gas turbines, batteries and loads."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    "Curve": "curve",
    "PvModule": "single_diode",
    "add_curves": "on_net",
    **dict.fromkeys(("battery_schedule", "load_shape", "peak_schedule"), "schedules"),
    **dict.fromkeys(("irradiance", "pv_power"), "pv"),
    **dict.fromkeys(("tabulated_wind_power", "weibull", "wind_power", "wind_speeds"), "wind"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
