"""Wind turbine studies: the turbine's fault tree and FMEA, the farm's availability and output, and maintenance."""

from resupply.turbines.farm.markov import wind_farm
from resupply.turbines.farm.simulation import simulate_farm
from resupply.turbines.fmea import risk_based_fmea
from resupply.turbines.maintenance.crews import compare_crews
from resupply.turbines.maintenance.model import Action, Repair, Stage, WearModel
from resupply.turbines.maintenance.optimum import optimise_maintenance
from resupply.turbines.maintenance.simulation import simulate_maintenance
from resupply.turbines.tree import turbine_tree

__all__ = [
    "Action",
    "Repair",
    "Stage",
    "WearModel",
    "compare_crews",
    "optimise_maintenance",
    "risk_based_fmea",
    "simulate_farm",
    "simulate_maintenance",
    "turbine_tree",
    "wind_farm",
]
