"""How long the command takes to start, with and without its compiled code."""

import os
import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as cache, TemporaryDirectory() as another_cache:
        unit = seconds(lambda: _python(cache, "-c", "import pandapower"))
        first = seconds(lambda: _assess(cache, "rbts-bus2"), repeats=1, warm_up=False)
        later = seconds(lambda: _assess(cache, "rbts-bus2"), warm_up=False)
        with_search = seconds(lambda: _assess(another_cache, "meshed-86"), repeats=1, warm_up=False)
    runs = [
        ("first run of resupply assess rbts-bus2, with its compilation", first, 20, 10),
        ("first run on meshed-86, which also compiles the search and the shedding", with_search, 20, 8),
        ("later runs of resupply assess rbts-bus2", later, 2, 1.2),
    ]
    for name, taken, must, goal in runs:
        remark = f"{taken:.3g} s against {unit:.3g} s"
        yield Row(f"{name}, in imports of pandapower", taken / unit, must, goal, "at most", remark)


def _assess(cache: str, network: str) -> None:
    _python(cache, "-m", "resupply", "assess", network)


def _python(cache: str, *arguments: str) -> None:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)
