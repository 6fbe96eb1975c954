"""Estimates with standard errors, from batches of a run that are long enough to be taken as independent."""

import math

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats


def standard_error(by_batch: Floats) -> Floats:
    """That of the mean over the first axis."""
    return by_batch.std(axis=0, ddof=1) / math.sqrt(len(by_batch))


def ratio_by_batch(numerator: Floats, denominator: Floats) -> Floats:
    """Values whose mean is the ratio of the two totals, and whose standard error is that ratio's."""
    if not denominator.any():
        return np.full(len(numerator), np.nan)
    ratio = numerator.sum() / denominator.sum()
    return ratio + (numerator - ratio * denominator) / denominator.mean()


def ratio(name: str, numerator: Floats, denominator: Floats) -> dict[str, float]:
    """The ratio of the two totals over all batches, and its standard error as `<name>_se`."""
    values = ratio_by_batch(numerator, denominator)
    return {name: float(values.mean()), f"{name}_se": float(standard_error(values))}


def mean_table(index: pd.Index, **by_batch: Floats) -> pd.DataFrame:
    """A table of the means of [batch, row] arrays, each with its `_se` column."""
    columns = {}
    for name, values in by_batch.items():
        columns[name] = values.mean(axis=0)
        columns[f"{name}_se"] = standard_error(values)
    return pd.DataFrame(columns, index=index)
