"""What `order=2` costs."""

from collections.abc import Iterator, Sequence
from functools import partial

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network


def measure(sizes: Sequence[int] = (2_500, 10_000)) -> Iterator[Row]:
    rs.assess(utility_network(100))  # So that nothing measured compiles.
    few, many = sizes
    first, small, large = (
        seconds(partial(rs.assess, utility_network(buses), order=order), repeats=1, warm_up=False)
        for buses, order in ((many, 1), (few, 2), (many, 2))
    )
    remark = f"{large:.3g} s against {first:.3g} s"
    yield Row(f"order=2 against order=1, {many:,} buses", large / first, 20, None, "at most", remark, "×")
    remark = f"{small:.3g} s and {large:.3g} s"
    name = f"time of order=2 for each substation, from {few:,} to {many:,} buses"
    yield Row(name, large / many / (small / few), 1.3, 1, "at most", remark, "×")
