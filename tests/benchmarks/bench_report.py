"""The size and the cost of the report, and how soon the command answers."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.benchmarks.utility import utility_network


def measure() -> Iterator[Row]:
    small, large = (rs.assess(utility_network(buses)) for buses in (1_000, 10_000))
    with tempfile.TemporaryDirectory() as folder:
        small_s, large_s = (seconds(lambda shown=result: shown.write(folder), repeats=1) for result in (small, large))
        page_mb = large.write(folder).stat().st_size / 1e6
    yield Row("report page for 10,000 buses", page_mb, must=15, direction="at most", unit="MB")
    yield Row(
        "writing the report, 10,000 buses against 1,000",
        large_s / small_s,
        must=13,
        goal=10,
        direction="at most",
        unit="×",
        remark=f"{large_s:.1f} s",
    )

    help_s, import_s = _python_seconds("-m", "resupply", "--help"), _python_seconds("-c", "import pandapower")
    yield Row(
        "`resupply --help`, in imports of pandapower",
        help_s / import_s,
        must=0.5,
        direction="at most",
        remark=f"{help_s:.2f} s",
    )


def _python_seconds(*words: str) -> float:
    return seconds(lambda: subprocess.run([sys.executable, *words], check=True, capture_output=True))
