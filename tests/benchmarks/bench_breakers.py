"""What it costs when breakers can fail to trip."""

from collections.abc import Iterator, Sequence
from functools import partial

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network


def measure(sizes: Sequence[int] = (250, 10_000)) -> Iterator[Row]:
    rs.assess(utility_network(100))  # So that nothing measured compiles.
    for buses in sizes:
        net = utility_network(buses)
        sure = seconds(partial(rs.assess, net), repeats=1, warm_up=False)
        net.switch["failure_probability"] = 0.02 * (net.switch.type == "CB")
        unsure = seconds(partial(rs.assess, net), repeats=1, warm_up=False)
        name = f"breakers that can fail against those that cannot, {buses:,} buses"
        yield Row(name, unsure / sure, 5, 2, "at most", f"{unsure:.3g} s against {sure:.3g} s", "×")
