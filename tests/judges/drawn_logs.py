"""Outage logs drawn from a network whose rates are known. Who is off for how long comes from the classical judge."""

from collections import Counter

import numpy as np
import pandas as pd

from tests.judges.classical import _hours_off
from tests.judges.graph import read_faults, read_links, sources
from tests.judges.sketch import Sketch, breaker, disconnector, fuse

SECTIONS = 3


def district(rates_per_km, *, repair_h=4.0, switching_h=1.0):
    """A feeder "F0", "F1", ... for each rate: sections of 1 km, each with a fused spur of 1 km to 100 customers."""
    sketch = Sketch().source("S")
    for feeder, (rate, hours) in enumerate(np.broadcast(rates_per_km, repair_h)):
        line = {"rate": rate, "repair_h": hours, "feeder_name": f"F{feeder}"}
        above = "S"
        for section in range(SECTIONS):
            bus = f"{feeder}.{section}"
            device = disconnector(switching_h) if section else breaker(switching_h)
            sketch.line(above, bus, device, name=bus if section else f"F{feeder}", **line)
            sketch.line(bus, f"{bus} spur", fuse(switching_h), **line).load(f"{bus} spur", 0.1, customers=100)
            above = bus
    return sketch.net()


def with_default_rates(net):
    """The net as it is before anyone has looked at its log."""
    net.line = net.line.drop(columns=["failure_rate_per_year", "repair_time_h"])
    net.switch = net.switch.drop(columns="switching_time_h")
    return net


def drawn_log(net, years, seed=None):
    """A row for each step of each fault, from 2020 on. Without a seed, each fault occurs just as often as expected."""
    random = np.random.default_rng(seed or 0)
    links = read_links(net)
    buses = [("bus", bus) for bus in net.load.bus]
    rows = []
    for fault in read_faults(net, links):
        table, index = fault.element
        steps = Counter()
        for hours, customers in zip(
            _hours_off(fault, links, sources(net), set(), buses), net.load.customers, strict=True
        ):
            steps[hours] += customers
        del steps[0.0]
        for _ in range(round(fault.rate * years) if seed is None else random.poisson(fault.rate * years)):
            start = pd.Timestamp("2020-01-01") + pd.Timedelta(minutes=int(random.uniform(0, years * 365 * 1440)))
            event = (len(rows), net[table].feeder_name[index], table, index, start)
            rows += [(*event, *step) for step in steps.items()]
    columns = ["event", "feeder", "element", "element_index", "start", "duration_h", "customers"]
    return pd.DataFrame(rows, columns=columns).sort_values(["start", "duration_h"], ignore_index=True)
