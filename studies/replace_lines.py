"""Which lines are worth replacing first? Rank them by what their faults cost for each kilometre, and try the worst."""

import resupply as rs

NEW_RATE_PER_KM_YEAR = 0.003

net = rs.load_network("meshed-86")
before = rs.assess(net)

faults = before.contingencies.query("element == 'line'").set_index("element_index")
faults["eic_per_km"] = faults["eic"] / net.line["length_km"]
worst = faults.nlargest(5, "eic_per_km")
print(worst[["name", "eic", "eic_per_km"]].round().to_string())

net.line.loc[worst.index, "failure_rate_per_km_year"] = NEW_RATE_PER_KM_YEAR
after = rs.assess(net)

length_km = net.line.loc[worst.index, "length_km"].sum()
saving = before.system["eic"] - after.system["eic"]
print(f"Replacing {length_km:.1f} km saves {saving:,.0f} a year in interruption cost.")
