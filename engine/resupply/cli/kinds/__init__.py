"""The kinds of study. A kind is a subclass of `base.Study` and one line here; its module is imported on first use."""

from importlib import import_module

from resupply.cli.kinds.base import Study
from resupply.common.errors import InputError, suggest

KINDS = {
    "assess": "network:Assess",
    "explain": "network:Explain",
    "simulate": "network:Simulate",
    "dsm": "network:CompareDsm",
    "size-storage": "network:SizeStorage",
    "compare": "investment:Compare",
    "plan": "investment:PlanInvestments",
    "history": "history:History",
    "calibrate": "history:Calibrate",
    "fault-tree": "trees:FaultTree",
    "block-diagram": "trees:BlockDiagram",
    "risk": "risk:RankRisks",
    "generator-savings": "ahp:GeneratorSavings",
    "ahp": "ahp:Ahp",
    "turbine-tree": "turbines:TurbineTree",
    "turbine-fmea": "turbines:TurbineFmea",
    "wind-farm": "turbines:WindFarm",
    "turbine-maintenance": "maintenance:TurbineMaintenance",
    "household": "customers:Household",
    "neighbourhood": "customers:Neighbourhood",
}
COMMANDS = ("assess", "explain", "simulate", "dsm", "size-storage", "compare", "plan", "history", "calibrate")
"""The kinds that are also commands."""


def study_class(kind: object) -> type[Study]:
    """The class that reads and runs one kind of study."""
    if not isinstance(kind, str) or kind not in KINDS:
        fault = "kind is missing" if kind is None else f'kind "{kind}" is unknown'
        raise InputError(f"{fault}; {suggest(str(kind).lower(), KINDS)}")
    module, name = KINDS[kind].split(":")
    return getattr(import_module(f"{__name__}.{module}"), name)
