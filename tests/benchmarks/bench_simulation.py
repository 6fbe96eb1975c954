"""The speed and memory of sequential Monte Carlo."""

from collections.abc import Iterator

import resupply as rs
from tests.benchmarks.footprint import allocated_bytes
from tests.benchmarks.table import Row
from tests.benchmarks.timing import runpp_seconds, seconds


def measure(years: int = 10_000) -> Iterator[Row]:
    yield _years_per_runpp("rbts-bus4", years, "no limit binds", must=50, goal=1000)
    yield _years_per_runpp("meshed-86", years, "limits bind at the peak", must=50, goal=500)
    yield _memory_per_year(years)


def _years_per_runpp(name: str, years: int, limits: str, **targets: float) -> Row:
    net = rs.load_network(name)
    ours = seconds(lambda: rs.simulate(net, years=years), repeats=2)
    return Row(
        f"simulated years of {name}, with the load flow, in the time of one runpp",
        years * runpp_seconds(net) / ours,
        remark=f"{years:,} years in {ours:.3g} s, set-up included; {limits}",
        **targets,
    )


def _memory_per_year(years: int) -> Row:
    net = rs.load_network("rbts-bus4")
    few, many = (allocated_bytes(lambda count=count: rs.simulate(net, years=count)) for count in (years, 10 * years))
    row_bytes = rs.simulate(net, years=years).years.memory_usage().sum() / years
    return Row(
        "memory for each further simulated year, in rows of the table of years",
        (many - few) / (9 * years) / row_bytes,
        must=4,  # The table is copied as it is put together.
        direction="at most",
        remark=f"{few / 1e6:.3g} MB for {years:,} years and {many / 1e6:.3g} MB for {10 * years:,}",
    )
