"""How time and memory grow with the network, and what a second worker gains."""

import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from time import perf_counter

import resupply as rs
from tests.benchmarks.footprint import footprint
from tests.benchmarks.table import Row
from tests.benchmarks.utility import utility_network

TENFOLD = {"must": 13, "goal": 10, "direction": "at most", "unit": "×"}


def measure(sizes: Sequence[int] = (1_000, 10_000, 100_000)) -> Iterator[Row]:
    rs.assess(utility_network(100))  # So that no measured process compiles.
    found = {buses: footprint(buses) for buses in sizes}
    for (few, small), (many, large) in pairwise(found.items()):
        step = f"from {few:,} to {many:,} buses"
        remark = f"{small.seconds:.3g} s and {large.seconds:.3g} s"
        yield Row(f"time {step}", large.seconds / small.seconds, remark=remark, **TENFOLD)
        remark = f"{small.allocated_bytes / 1e6:.3g} MB and {large.allocated_bytes / 1e6:.3g} MB allocated by assess"
        yield Row(f"memory {step}", large.allocated_bytes / small.allocated_bytes, remark=remark, **TENFOLD)
    most = sizes[-1]
    peak_gb = found[most].process_bytes / 1e9
    yield Row(f"peak memory at {most:,} buses", peak_gb, 2, 1, "at most", "of the whole process", "GB")
    yield _two_workers(most)


def _two_workers(buses: int) -> Row:
    name = f"two workers against one, on {buses:,} buses"
    if (os.cpu_count() or 1) < 2:
        return Row(name, None, remark="needs two cores")
    net, times, results = utility_network(buses), {1: 0.0, 2: 0.0}, {}
    for workers in times:
        start = perf_counter()
        results[workers] = rs.assess(net, workers=workers).system
        times[workers] = perf_counter() - start
    assert results[1].equals(results[2])
    one, two = times.values()
    return Row(
        name, one / two, 1.5, 1.9, unit="×", remark=f"{one:.3g} s and {two:.3g} s, starting the workers included"
    )
