"""Estimates with standard errors, from batches that are long enough to be taken as independent."""

import math

from resupply.arrays import Floats


def ratio(name: str, totals: Floats, counts: Floats) -> dict[str, float]:
    """The sum of each batch's total over the sum of its count, and the standard error of that as `<name>_se`."""
    count = float(counts.sum())
    if count == 0:
        return {name: math.nan, f"{name}_se": math.nan}
    value = float(totals.sum()) / count
    variance = float(((totals - value * counts) ** 2).sum()) * len(counts) / (len(counts) - 1)
    return {name: value, f"{name}_se": math.sqrt(variance) / abs(count)}
