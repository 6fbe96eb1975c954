"""Seeded feeders whose limits bind, measures of every kind for them, and the best of all subsets by brute force.

`python -m tests.planning.test_best_plans FIRST LAST` runs many. Each measure is built here with pandapower's own
functions, and each subset is assessed in full.
"""

from copy import deepcopy
from itertools import product

import numpy as np
import pandapower as pp
import pandas as pd

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector

YEARS_WORTH = sum(1.05**-year for year in range(1, 21))
FEEDERS = "abc"


def network(rng):
    """Three feeders of three loads, with a tie between the first two. None can carry a neighbour in full."""
    sketch = Sketch().source("S").prices(residential=5)
    for feeder, step in product(FEEDERS, range(3)):
        device = breaker(0.5) if step == 0 else disconnector(1.0) if rng.random() < 0.5 else None
        above = f"{feeder}{step - 1}" if step else "S"
        sketch.line(above, f"{feeder}{step}", device, rate=rng.uniform(0.05, 0.3), repair_h=8, mw=rng.uniform(3.7, 4.6))
        sketch.load(f"{feeder}{step}", rng.uniform(0.6, 1.2))
    return sketch.tie("a2", "b2", 2.0).net()


def offers(rng, net, count):
    """Rows of measures, each with a function that builds it."""
    lines = rng.permutation(9).tolist()
    switches = rng.permutation(net.switch.index[net.switch.type == "DS"]).tolist()

    def written(table, index, column, value):
        def build(net):
            net[table].loc[index, column] = value

        return {"action": "set", "element": table, "element_index": index, "column": column, "value": value}, build

    def switch(kind):
        line = lines.pop()
        row = {"action": "add_switch", "element_index": line, "type": kind, "switching_time_h": 0.25}
        return row, lambda net: pp.create_switch(
            net, net.line.from_bus[line], line, "l", type=kind, switching_time_h=0.25
        )

    def tie():
        ends = 9, int(rng.choice([3, 5, 6]))
        data = {"length_km": 1.0, "r_ohm_per_km": 1e-4, "x_ohm_per_km": 1e-4, "c_nf_per_km": 0.0, "max_i_ka": 1.0}

        def build(net):
            line = pp.create_line_from_parameters(net, *ends, **data)
            for bus in ends:
                pp.create_switch(net, bus, line, "l", closed=False)

        return {"action": "add_tie", "bus": ends[0], "to_bus": ends[1], **data}, build

    def storage():
        bus, sizes = int(rng.integers(1, 10)), {"standby_mw": 0.5, "standby_mwh": rng.uniform(1, 3)}
        return {"action": "add_storage", "bus": bus, **sizes}, lambda net: pp.create_storage(net, bus, 0, 0, **sizes)

    def generator():
        bus, sizes = int(rng.integers(1, 10)), {"island_mw": 1.0, "island_start_h": 0.5}
        return {"action": "add_generator", "bus": bus, **sizes}, lambda net: pp.create_sgen(net, bus, 0, **sizes)

    def conservation():
        head = int(rng.choice([0, 3, 6]))

        def build(net):
            net.load.loc[head : head + 2, "scaling"] *= 0.85

        return {"action": "dsm", "feeder": head, "conservation": 0.15}, build

    heads = [0, 3]
    makers = [
        *(lambda kind=kind: switch(kind) for kind in ("DS", "DS", "CB", "DS")),
        lambda: written("switch", switches.pop(), "switching_time_h", 0.05),
        *[lambda: written("line", heads.pop(), "max_i_ka", 1.0)] * 2,
        lambda: written("load", int(rng.integers(6)), "interruptible_share", 0.5),
        storage,
        generator,
        conservation,
    ]
    made = [tie(), *(makers[at]() for at in rng.permutation(len(makers))[: count - 1])]
    return [
        (row | {"name": f"m{at}", "capex": round(rng.uniform(5e3, 6e4))}, build) for at, (row, build) in enumerate(made)
    ]


def shortfall(seed, count):
    """By what share the plan's net present value is below the best subset's, within a part of all the capex."""
    rng = np.random.default_rng(seed)
    net = network(rng)
    rows, builds = zip(*offers(rng, net, count), strict=True)
    capex = np.array([row["capex"] for row in rows])
    budget = capex.sum() * rng.uniform(0.25, 0.5)
    plan = rs.plan_investments(net, pd.DataFrame(rows), budget=budget, devices="as-is")
    assert plan.chosen.capex.sum() <= budget

    def subsets(net, first, spent):
        yield YEARS_WORTH * (plan.baseline.system.eic - rs.assess(net, devices="as-is").system.eic) - spent
        for at in range(first, count):
            if spent + capex[at] <= budget:
                builds[at](changed := deepcopy(net))
                yield from subsets(changed, at + 1, spent + capex[at])

    best = max(subsets(net, 0, 0.0))
    return 1 - plan.npv / best if best else -plan.npv, plan
