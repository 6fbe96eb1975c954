"""Sizing standby storage on meshed-86, in units of one assessment of it."""

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds

FOUR_SITES = [16, 34, 36, 73]
COST_PER_KWH_YEAR = 5.0  # Low enough for storage to pay at many sites, which makes for a long search.


def measure():
    net = rs.load_network("meshed-86")
    assess_s = seconds(lambda: rs.assess(net), repeats=5)
    yield _sizing("four sites", net, assess_s, FOUR_SITES, must=200)
    yield _sizing("all 56 sites", net, assess_s, None, must=None)


def _sizing(label, net, assess_s, sites, must):
    results = []

    def size():
        results.append(rs.size_storage(net, sites=sites, cost_per_kwh_year=COST_PER_KWH_YEAR))

    size_s = seconds(size, repeats=1, warm_up=sites is not None)
    remark = f"{size_s:.2g} s for {results[-1].evaluations:,} sets of sizes"
    return Row(f"sizing {label} of meshed-86", size_s / assess_s, must, None, "at most", remark, "assessments")
