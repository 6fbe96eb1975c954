"""Clocks for the benchmarks."""

from collections.abc import Callable
from copy import deepcopy
from time import perf_counter

import pandapower as pp


def seconds(work: Callable[[], object], *, repeats: int = 3, warm_up: bool = True) -> float:
    """The fastest of several runs: other work on the machine can only add time. The warm-up pays for compilation."""
    if warm_up:
        work()
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)


def runpp_seconds(net: pp.pandapowerNet) -> float:
    """The time of one `runpp` on the healthy network, which is the unit of several targets."""
    copy = deepcopy(net)
    return seconds(lambda: pp.runpp(copy), repeats=9)
