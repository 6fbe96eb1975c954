"""How the fault tree and the farm's Markov model grow with their size."""

from collections.abc import Iterator

from resupply.planning import fault_tree
from resupply.turbines import wind_farm
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds


def ring(events: int) -> None:
    """Any three neighbours fail the top, so each event is in three gates."""
    gates = {f"g{at}": {"and": [f"e{(at + step) % events}" for step in range(3)]} for at in range(events)}
    parts = [{"name": f"e{at}", "failure_rate_per_year": 1, "repair_time_h": 100} for at in range(events)]
    fault_tree({"top": {"or": list(gates)}, **gates}, parts)


def farm(turbines: int) -> None:
    wind_farm(turbines=turbines, crews=turbines // 10, failure_rate_per_year=1.7, repair_time_h=340)


def measure() -> Iterator[Row]:
    for name, solve, small, large in (("events in a tree", ring, 20, 200), ("turbines in a farm", farm, 50, 500)):
        short, long = (seconds(lambda solve=solve, size=size: solve(size)) for size in (small, large))
        remark = f"{large} take {long:.2f} s"
        yield Row(f"time for {large} {name} over {small}", long / short, must=100, direction="at most", remark=remark)
