"""The time and memory of one assessment, each taken in a process of its own."""

import json
import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import resupply as rs
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network


@dataclass(frozen=True)
class Footprint:
    seconds: float
    allocated_bytes: int
    """The most that the assessment itself held at once."""
    process_bytes: int
    """The most that the whole process held, with Python, the libraries and the net."""


def footprint(buses: int) -> Footprint:
    command = [sys.executable, "-m", __name__, str(buses)]
    output = subprocess.run(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, check=True).stdout
    return Footprint(**json.loads(output))


def allocated_bytes(work: Callable[[], object]) -> int:
    """The most memory that the work holds at once. numpy and numba both report their arrays to `tracemalloc`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def process_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's `ru_maxrss` starts from the parent's.
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _measure(buses: int) -> Footprint:
    rs.assess(utility_network(100))
    net = utility_network(buses)
    elapsed = seconds(lambda: rs.assess(net), repeats=3 if buses <= 10_000 else 1, warm_up=False)
    held_bytes = process_bytes()
    return Footprint(elapsed, allocated_bytes(lambda: rs.assess(net)), held_bytes)


if __name__ == "__main__":
    print(json.dumps(asdict(_measure(int(sys.argv[1])))))
