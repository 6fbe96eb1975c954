"""What does the homes' own DSM do to a feeder? Give a network the load that they leave for it, and assess it."""

from dataclasses import replace

import pandas as pd

import resupply as rs
from resupply.customers import Hourly, Household, Neighbourhood, Sector, simulate_neighbourhood, size_household
from resupply.resources import add_curves

net = rs.load_network("meshed-86")
homes = net.load.sector == "residential"
shape = net.curves.residential.to_numpy()
# The customers' curves are shares of their mean load, so that is what these loads must give.
net.load.loc[homes, ["p_mw", "q_mvar"]] *= shape.mean()

load_kw = Hourly(1.1 * shape, 0.15 * shape)
street = Neighbourhood(
    sectors=[Sector("residential", customers=400, load_kw=load_kw, generation_kw=0.5, battery_kwh=1.25)]
)
streets = {
    "no DSM": replace(street, ownership=0, dsm="none"),
    "utility-based": replace(street, ownership=0, dsm="utility-based"),
    "average-deficit": replace(street, ownership=0),
    "average-deficit, wind, batteries": street,
}
curves = {f"street: {name}": simulate_neighbourhood(case).load_curve() for name, case in streets.items()}

household = size_household(Household(generation_cost_per_kwh=0.03, battery_cost_per_kwh_year=4.38))
plans = {"conventional": "no DSM", "neither": "shifting by price", "chosen": "shifting, wind, battery"}
curves |= {f"household: {name}": household.load_curve(plan=plan) for plan, name in plans.items()}

rows = {}
for name, curve in curves.items():
    feeders = rs.assess(add_curves(net, {"residential": curve}), load_states=40).feeders
    largest = feeders.loc[feeders.customers.idxmax()]
    rows[name] = {"peak": curve.values.max(), **largest[["saifi", "saidi_h", "eens_mwh"]]}

print(
    f"Feeder {largest['name']}, with {largest.customers:,.0f} customers. The peak is a share of the mean consumption."
)
print(pd.DataFrame(rows).T.round(3).to_string())
