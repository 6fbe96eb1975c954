"""Reliability of electricity distribution networks, with every restoration proved by an AC load flow."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from resupply.errors import InputError

if TYPE_CHECKING:
    from resupply.files.network import load_network, save_network
    from resupply.planning.dsm import compare_dsm
    from resupply.planning.storage import size_storage
    from resupply.reliability.enumeration import assess
    from resupply.reliability.simulation import simulate

__version__ = "1.0.0"
__all__ = ["InputError", "assess", "compare_dsm", "load_network", "save_network", "simulate", "size_storage"]

# Importing pandapower and numba takes seconds, which `resupply --help` must not pay.
_HOMES = {
    "assess": "reliability.enumeration",
    "compare_dsm": "planning.dsm",
    "load_network": "files.network",
    "save_network": "files.network",
    "simulate": "reliability.simulation",
    "size_storage": "planning.storage",
}
_STUDY_PACKAGES = ("customers", "planning", "resources", "turbines")


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"resupply.{_HOMES[name]}"), name)
    if name in _STUDY_PACKAGES:
        return import_module(f"resupply.{name}")
    raise AttributeError(f"module 'resupply' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_STUDY_PACKAGES]
