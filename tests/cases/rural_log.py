"""`python -m tests.cases.rural_log` writes the simulated outage log of the bundled network `rural-overhead`."""

import numpy as np
import pandas as pd

import resupply as rs
from resupply.files.named import bundled_folders
from resupply.grid.faults import PLANNED, TEMPORARY
from resupply.outage.options import Options
from resupply.reliability.model import prepare
from resupply.reliability.naming import element_table
from resupply.reliability.sequential.sampling import Repairs
from resupply.reliability.sequential.simulator import Simulator

YEARS = 10
HIDDEN_RATES = {"Coast": 1.0, "Forest": 3.0, "Hills": 1.8, "Valley": 0.8}
HIDDEN_REPAIRS = 1.5


def hidden_network():
    net = rs.load_network("rural-overhead")
    factors = net.line.name.str.extract(r"^(\w+)")[0].map(HIDDEN_RATES)
    for rate in "failure_rate_per_km_year", "temporary_rate_per_km_year":
        net.line[rate] *= factors
    net.line["repair_time_h"] *= HIDDEN_REPAIRS
    return net


def simulated_log():
    """An interruption is put down to the latest event that began no later."""
    model = prepare(hidden_network(), Options(power_flow=False))
    simulator = Simulator(model, 1, Repairs("lognormal", 0.5), YEARS, crews=3)
    assert simulator.years_in_a_block >= YEARS
    events = simulator._events(0, simulator.years_in_a_block * 8760.0)
    found = np.concatenate([ledger.interruptions for ledger in simulator.live_through(0, YEARS)])
    number = events["start_h"].searchsorted(found["start_h"] + 1e-9) - 1
    faults = simulator.faults[events["element"][number]]
    loads = model.case.grid.injections[found["load"]]
    causes = np.select(
        [faults["kind"] == PLANNED, events["weather"][number] > 0, faults["kind"] == TEMPORARY],
        ["planned work", "gale", "transient"],
        "damage",
    )
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(found["start_h"], "h").round("min")
    rows = element_table(model.case, faults).assign(
        event=number + 1,
        start=start,
        duration_min=(60 * found["hours"]).round().astype(int),
        customers=loads["customers"].astype(int),
        feeder=model.case.net.line.name[model.case.grid.nodes["feeder"][loads["node"]]].to_numpy(),
        cause=causes,
        planned=faults["kind"] == PLANNED,
    )
    rows["element_index"] = rows.element_index.astype("Int64").mask(rows.element == "common_modes")
    rows["element"] = rows.element.mask(rows.element == "common_modes")
    keys = ["event", "start", "duration_min", "feeder", "cause", "planned", "element", "element_index"]
    return rows.groupby(keys, dropna=False, as_index=False).customers.sum()


if __name__ == "__main__":
    path = bundled_folders()["rural-overhead"] / "log" / "simulated-outages.csv"
    path.parent.mkdir(exist_ok=True)
    simulated_log().to_csv(path, index=False, date_format="%Y-%m-%d %H:%M")
