"""Reliability of electricity distribution networks, with every restoration proved by an AC load flow.

Public are the names in `__all__`, here and in `customers`, `planning`, `resources` and `turbines`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from resupply.errors import InputError
from resupply.lazy import exported

if TYPE_CHECKING:
    from resupply.files.network import load_network, save_network
    from resupply.files.template import write_template
    from resupply.planning.dsm import compare_dsm
    from resupply.planning.dsm_comparison import DsmComparison
    from resupply.planning.storage import size_storage
    from resupply.planning.storage_sizing import StorageSizing
    from resupply.reliability.assessment import Assessment
    from resupply.reliability.enumeration import assess
    from resupply.reliability.explanation import Explanation
    from resupply.reliability.sequential.result import Simulation
    from resupply.reliability.simulation import simulate
    from resupply.report.result import Result

__version__ = "1.0.0"
__all__ = [
    "Assessment",
    "DsmComparison",
    "Explanation",
    "InputError",
    "Result",
    "Simulation",
    "StorageSizing",
    "assess",
    "compare_dsm",
    "load_network",
    "save_network",
    "simulate",
    "size_storage",
    "write_template",
]

_HOMES = {
    "files.network": ["load_network", "save_network"],
    "files.template": ["write_template"],
    "planning.dsm": ["compare_dsm"],
    "planning.dsm_comparison": ["DsmComparison"],
    "planning.storage": ["size_storage"],
    "planning.storage_sizing": ["StorageSizing"],
    "reliability.assessment": ["Assessment"],
    "reliability.enumeration": ["assess"],
    "reliability.explanation": ["Explanation"],
    "reliability.sequential.result": ["Simulation"],
    "reliability.simulation": ["simulate"],
    "report.result": ["Result"],
}
_STUDY_PACKAGES = ("customers", "planning", "resources", "turbines")


def __getattr__(name: str) -> Any:
    return import_module(f"{__name__}.{name}") if name in _STUDY_PACKAGES else exported(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return [*__all__, *_STUDY_PACKAGES]
