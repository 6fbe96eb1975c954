"""The versions that a figure could depend on."""

import platform
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = ("resupply", "pandapower", "numpy", "scipy", "pandas", "numba", "pyswarms", "pvlib", "simbench")


def versions() -> dict[str, str]:
    """Resupply, Python and each installed library that takes part in a calculation."""
    found = {}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return {**found, "python": platform.python_version()}
