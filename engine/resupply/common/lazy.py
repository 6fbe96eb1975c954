"""Exports that are imported on first use. pandapower and numba take seconds, which `resupply --help` must not pay."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any


def exported(package: str, homes: Mapping[str, Sequence[str]], name: str) -> Any:
    """A package's attribute, from the module under it that `homes` lists it for."""
    for module, names in homes.items():
        if name in names:
            return getattr(import_module(f"{package}.{module}"), name)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
