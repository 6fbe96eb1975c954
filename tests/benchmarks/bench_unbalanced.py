"""The 8500-node feeder, against one solution by OpenDSS for each fault and load state."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.judges.opendss import solved
from tests.judges.public_feeders import FOLDER, MASTERS

A_DAY = [0.45, 0.42, 0.4, 0.4, 0.43, 0.5, 0.62, 0.7, 0.68, 0.65, 0.64, 0.65, 0.66, 0.67, 0.7, 0.78, 0.9, 1, 0.98, 0.92]
A_DAY += [0.83, 0.72, 0.6, 0.5]


def measure() -> Iterator[Row]:
    if FOLDER is None:
        return
    path = FOLDER / MASTERS["8500"]
    net = rs.load_network(path)
    engine = solved(path, regulating=True)
    engine.Text.Command = "set tolerance=1e-4"
    lines = net.line.opendss.sample(40, random_state=0)

    def solve_each() -> None:
        for line in lines:
            engine.Text.Commands([f"open {line} 1", "solve", f"close {line} 1"])

    one = seconds(solve_each, repeats=1, warm_up=False) / len(lines)
    faults = len(rs.assess(net).contingencies)  # This compiles, too.
    for states in 1, 10:
        if states > 1:
            net["curves"] = pd.DataFrame({"day": A_DAY})
            net.load["curve"] = "day"
        taken = seconds(partial(rs.assess, net), repeats=1, warm_up=False)
        name = f"the 8500-node feeder, load states: {states}, against one OpenDSS solution for each fault and state"
        yield Row(
            name,
            faults * states * one / taken,
            100,
            500,
            "at least",
            f"{taken:.3g} s; {faults:,} faults of {one:.2g} s",
        )
