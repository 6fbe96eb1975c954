"""The customer's side of DSM: sizing a home's turbine and battery, and a neighbourhood that trades."""

from resupply.customers.hourly import Hourly
from resupply.customers.household.model import Appliance, Household
from resupply.customers.household.sizing import size_household
from resupply.customers.household.sweep import sweep_household
from resupply.customers.neighbourhood.model import Neighbourhood, Sector
from resupply.customers.neighbourhood.simulation import simulate_neighbourhood
from resupply.customers.neighbourhood.sweep import sweep_neighbourhood

__all__ = [
    "Appliance",
    "Hourly",
    "Household",
    "Neighbourhood",
    "Sector",
    "simulate_neighbourhood",
    "size_household",
    "sweep_household",
    "sweep_neighbourhood",
]
