"""Run every `bench_<topic>.py` here, or the topics named, and print one table. Exits 1 if a must is missed."""

import argparse
import os
import sys
from importlib import import_module
from pathlib import Path

from tests.benchmarks.table import hardware, markdown

THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


def main() -> int:
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(known)}; all of them by default")
    topics = parser.parse_args().topics or known
    if unknown := [topic for topic in topics if topic not in known]:
        parser.error(f"no benchmark for {', '.join(unknown)}; choose from {', '.join(known)}")

    # The libraries read these when they are first imported.
    os.environ.update(dict.fromkeys(THREAD_COUNTS, "1"))
    rows = []
    for topic in topics:
        for row in import_module(f"tests.benchmarks.bench_{topic}").measure():
            print(f"{topic}: {row.measure}: {row.cells()[1] or row.remark}", file=sys.stderr)
            rows.append(row)
    print(markdown(rows), hardware(), sep="\n\n")
    return int(any(row.verdict == "MISSED" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
