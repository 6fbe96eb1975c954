"""The table of a turbine's subassemblies, any of which stops it by failing."""

import math

from resupply.common.arguments import number
from resupply.planning.rows import Column, Rows, Table, read_rows


def columns(repair_time_h: float | None) -> tuple[Column, ...]:
    """With the repair time that a blank takes."""
    return (
        Column("failure_rate_per_year"),
        Column("repair_time_h", default=repair_time_h, above=0),
        Column("repair_cv", default=math.nan, most=10),
    )


def read_subassemblies(table: Table, repair_time_h: float | None) -> Rows:
    """Each one's failure rate, and the mean and spread of its repair time. A blank mean is `repair_time_h`."""
    faults = [] if repair_time_h is None else list(number("repair_time_h", repair_time_h, above=0))
    rows = read_rows("subassembly", table, columns(math.nan if faults else repair_time_h))
    if (rows.frame.failure_rate_per_year == 0).all():
        faults.append("No subassembly ever fails; give at least one a failure_rate_per_year above 0.")
    rows.problems.extend(faults)
    return rows
