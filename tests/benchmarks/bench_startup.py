"""How long the command takes to start, with and without its compiled code."""

import os
import subprocess
import sys
from collections.abc import Iterator
from tempfile import TemporaryDirectory

from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds

ASSESS = ("-m", "resupply", "assess", "rbts-bus2")


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as empty_cache:

        def python(*arguments: str) -> None:
            environment = os.environ | {"NUMBA_CACHE_DIR": empty_cache}
            subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True)

        unit = seconds(lambda: python("-c", "import pandapower"))
        first = seconds(lambda: python(*ASSESS), repeats=1, warm_up=False)
        later = seconds(lambda: python(*ASSESS), warm_up=False)
    runs = [
        ("first run with its compilation", first, 20, 10),
        ("later runs of resupply assess rbts-bus2", later, 2, 1.2),
    ]
    for name, taken, must, goal in runs:
        remark = f"{taken:.3g} s against {unit:.3g} s"
        yield Row(f"{name}, in imports of pandapower", taken / unit, must, goal, "at most", remark)
