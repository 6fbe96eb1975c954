"""What would remote control of the switches buy? Change a column of the net, assess it again, and compare."""

import pandas as pd

import resupply as rs

net = rs.load_network("meshed-86")
cases = {"as it is": rs.assess(net).system}

for minutes in (15, 3):
    net.switch["switching_time_h"] = net.switch["switching_time_h"].clip(upper=minutes / 60)
    cases[f"within {minutes} min"] = rs.assess(net).system

# An interruption of 5 minutes or less leaves SAIFI and counts in MAIFI.
table = pd.DataFrame(cases).T[["saifi", "maifi", "saidi_h", "eens_mwh", "eic"]]
table["saving"] = table["eic"].iloc[0] - table["eic"]
print(table.round(3).to_string())
