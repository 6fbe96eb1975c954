"""The components of a tree: each fails at a constant rate, or has a fixed probability of being failed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from resupply.common.arrays import Bools, Floats
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.rows import Column, Rows, Table, read_rows

COLUMNS = (
    Column("failure_rate_per_year", default=math.nan),
    Column("repair_time_h", default=math.nan, above=0),
    Column("probability", default=math.nan, most=1),
)


def read_components(table: Table) -> Rows:
    """The table, in which each row has a rate or a probability."""
    rows = read_rows("component", table, COLUMNS)
    for name, (has_rate, has_repair, has_probability) in rows.frame.notna().iterrows():
        label = f'component "{name}"'
        if has_probability and (has_rate or has_repair):
            rows.problems.append(f"{label} has a probability and also a rate or a repair time; give one or the other.")
        elif not (has_probability or has_rate or any(problem.startswith(f"{label}:") for problem in rows.problems)):
            rows.problems.append(f"{label} has no failure_rate_per_year and no probability; give one of them.")
    return rows


@dataclass(frozen=True)
class Components:
    """Rates per hour, 0 where one does not apply. Methods that take times give [component, time]."""

    failure_rate: Floats
    repair_rate: Floats
    fixed_probability: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Components":
        rates = (frame.failure_rate_per_year / HOURS_PER_YEAR, 1 / frame.repair_time_h, frame.probability)
        return cls(*(column.fillna(0).to_numpy() for column in rates))

    @property
    def never_repaired(self) -> Bools:
        return (self.failure_rate > 0) & (self.repair_rate == 0)

    def failed_by(self, times_h: Floats) -> Floats:
        """The probability of having failed, with no repair."""
        return self.fixed_probability[:, None] - np.expm1(-np.outer(self.failure_rate, times_h))

    def down_at(self, times_h: Floats) -> Floats:
        """The probability of being failed, with repair, from a start at which it works."""
        settled = -np.expm1(-np.outer(self.failure_rate + self.repair_rate, times_h))
        return (
            self.fixed_probability[:, None] + (self.down_in_the_long_run() - self.fixed_probability)[:, None] * settled
        )

    def down_in_the_long_run(self) -> Floats:
        both = self.failure_rate + self.repair_rate
        return np.divide(self.failure_rate, both, out=self.fixed_probability.copy(), where=both > 0)
