"""Reliability of electricity distribution networks, with every restoration proved by an AC load flow.

Public are the names in `__all__`, here and in `customers`, `planning`, `resources` and `turbines`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from resupply.common.errors import InputError
from resupply.common.lazy import exported

if TYPE_CHECKING:
    from resupply.files.data.template import write_template
    from resupply.files.network import load_network, save_network
    from resupply.files.outage_log import load_outages
    from resupply.grid.inputs.published_damage import damage_table
    from resupply.planning.dsm.comparison import compare_dsm
    from resupply.planning.dsm.result import DsmComparison
    from resupply.planning.investment.comparison import Comparison, compare
    from resupply.planning.investment.planner import plan_investments
    from resupply.planning.investment.result import InvestmentPlan
    from resupply.planning.storage.result import StorageSizing
    from resupply.planning.storage.sizing import size_storage
    from resupply.reliability.enumeration.assess import assess
    from resupply.reliability.enumeration.assessment import Assessment
    from resupply.reliability.explain.explanation import Explanation
    from resupply.reliability.history.calibrate import calibrate
    from resupply.reliability.history.calibration import Calibration
    from resupply.reliability.history.history import OutageHistory
    from resupply.reliability.history.recorded import outage_history
    from resupply.reliability.sequential.result import Simulation
    from resupply.reliability.sequential.simulate import simulate
    from resupply.report.result import Result

__version__ = "1.1.0"
__all__ = [
    "Assessment",
    "Calibration",
    "Comparison",
    "DsmComparison",
    "Explanation",
    "InputError",
    "InvestmentPlan",
    "OutageHistory",
    "Result",
    "Simulation",
    "StorageSizing",
    "assess",
    "calibrate",
    "compare",
    "compare_dsm",
    "damage_table",
    "load_network",
    "load_outages",
    "outage_history",
    "plan_investments",
    "save_network",
    "simulate",
    "size_storage",
    "write_template",
]

_HOMES = {
    "files.network": ["load_network", "save_network"],
    "files.data.template": ["write_template"],
    "files.outage_log": ["load_outages"],
    "grid.inputs.published_damage": ["damage_table"],
    "planning.dsm.comparison": ["compare_dsm"],
    "planning.dsm.result": ["DsmComparison"],
    "planning.investment.comparison": ["Comparison", "compare"],
    "planning.investment.planner": ["plan_investments"],
    "planning.investment.result": ["InvestmentPlan"],
    "planning.storage.sizing": ["size_storage"],
    "planning.storage.result": ["StorageSizing"],
    "reliability.enumeration.assessment": ["Assessment"],
    "reliability.enumeration.assess": ["assess"],
    "reliability.explain.explanation": ["Explanation"],
    "reliability.history.calibrate": ["calibrate"],
    "reliability.history.calibration": ["Calibration"],
    "reliability.history.history": ["OutageHistory"],
    "reliability.history.recorded": ["outage_history"],
    "reliability.sequential.result": ["Simulation"],
    "reliability.sequential.simulate": ["simulate"],
    "report.result": ["Result"],
}
_STUDY_PACKAGES = ("customers", "planning", "resources", "turbines")


def __getattr__(name: str) -> Any:
    return import_module(f"{__name__}.{name}") if name in _STUDY_PACKAGES else exported(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return [*__all__, *_STUDY_PACKAGES]
