"""A million outages: the time to read and sum them, over that of `pandas.read_csv` with its dates, and the memory."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import resupply as rs
from tests.benchmarks.footprint import process_bytes
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds

ROWS = 1_000_000
SPELLINGS = {"year first": "%Y-%m-%d %H:%M:%S", "day first": "%d/%m/%Y %H:%M"}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "outages.csv")
        for spelling, form in SPELLINGS.items():
            _log().to_csv(path, index=False, date_format=form)
            read_csv = partial(pd.read_csv, path, parse_dates=["start", "end"], date_format=form)
            theirs = seconds(read_csv, repeats=2, warm_up=False)
            ours = seconds(partial(_read_and_sum, path), repeats=2, warm_up=False)
            what = f"a log of {ROWS:,} rows, {spelling}"
            remark = f"{ours:.1f} s against {theirs:.1f} s"
            yield Row(f"{what}: time over read_csv's", ours / theirs, 5, direction="at most", remark=remark)
            command = [sys.executable, "-m", __name__, str(path)]
            held = subprocess.run(command, cwd=Path(__file__).parents[2], stdout=subprocess.PIPE, check=True).stdout
            yield Row(f"{what}: memory of the process", int(held) / 1e9, 1, direction="at most", unit="GB")


def _log() -> pd.DataFrame:
    """Ten years, with two steps to an event on average."""
    random = np.random.default_rng(1)
    event = np.sort(random.integers(ROWS // 2, size=ROWS))
    start = pd.Timestamp("2015-01-01") + pd.to_timedelta(event * 630 + event % 60, unit="s")
    columns = {
        "event": event,
        "feeder": np.array([f"Feeder {number}" for number in range(2000)])[event * 7919 % 2000],
        "start": start,
        "end": start + pd.to_timedelta(random.exponential(7200, ROWS).round(), unit="s"),
        "customers": random.integers(1, 2000, ROWS),
        "cause": np.array(["trees", "equipment", "animals", "digging", "lightning"])[event % 5],
        "planned": event % 11 == 0,
    }
    return pd.DataFrame(columns)


def _read_and_sum(path: Path) -> rs.OutageHistory:
    return rs.outage_history(rs.load_outages(path), customers=5e7, years=10)


if __name__ == "__main__":
    _read_and_sum(Path(sys.argv[1]))
    print(process_bytes())
