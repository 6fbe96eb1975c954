"""What placing switches costs, with the load flow."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network

REMOTE_CONTROL = pd.DataFrame(
    [{"name": "remote", "action": "set", "element": "switch", "column": "switching_time_h", "value": 0.05, "capex": 1}]
)


def measure(cases: Sequence[tuple[int, int]] = ((500, 15), (10_000, 100))) -> Iterator[Row]:
    rs.assess(utility_network(100))  # So that nothing measured compiles.
    for buses, count in cases:
        net = utility_network(buses)
        one = seconds(partial(rs.assess, net), repeats=2, warm_up=False)
        taken = seconds(partial(rs.plan_investments, net, REMOTE_CONTROL, budget=count), repeats=1, warm_up=False)
        candidates = (net.switch.switching_time_h > 0.05).sum()
        name = f"choosing {count} of {candidates:,} switches on {buses:,} buses, in assessments"
        yield Row(name, taken / one, 200, 30, "at most", f"{taken:.3g} s against {one:.3g} s")
