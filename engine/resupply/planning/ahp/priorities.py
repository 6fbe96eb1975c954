"""Priorities and consistency of one matrix of judgements (Danquah 2020, section 5.4)."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats

# Saaty's mean consistency index of random matrices with 3 to 10 rows.
_RANDOM_INDEX = dict(enumerate((0.52, 0.89, 1.11, 1.25, 1.35, 1.40, 1.45, 1.49), start=3))


class Consistency(NamedTuple):
    """How well the judgements agree, and the one that agrees least: `first` over `second`."""

    eigenvalue: float
    consistency_index: float
    consistency_ratio: float
    first: str | None = None
    second: str | None = None
    judged: float = np.nan
    implied: float = np.nan


def column_means(matrix: Floats) -> Floats:
    """The mean of the columns, each scaled to a sum of one."""
    return (matrix / matrix.sum(axis=0)).mean(axis=1)


def eigenvector(matrix: Floats) -> Floats:
    """The principal right eigenvector, scaled to a sum of one."""
    values, vectors = np.linalg.eig(matrix)
    principal = np.abs(vectors[:, values.real.argmax()])
    return principal / principal.sum()


METHODS = {"eigenvector": eigenvector, "column-means": column_means}


def random_index(size: int) -> float:
    """Beyond Saaty's table, the mean eigenvalue of random matrices is close to a straight line in their size."""
    return _RANDOM_INDEX.get(size, (1.77 * size - 4.35) / (size - 1))


def consistency(judgements: pd.DataFrame) -> Consistency:
    """Equations 5.3 and 5.4, with the principal eigenvalue."""
    matrix = judgements.to_numpy()
    size = len(judgements)
    eigenvalue = float((matrix @ eigenvector(matrix)).sum())
    if size < 3 or eigenvalue - size < 1e-10:
        return Consistency(float(size), 0.0, 0.0)
    index = (eigenvalue - size) / (size - 1)
    row, column, implied = _worst_judgement(np.log(matrix))
    if matrix[row, column] < 1:
        row, column, implied = column, row, 1 / implied
    names = judgements.index
    return Consistency(
        eigenvalue, index, index / random_index(size), names[row], names[column], matrix[row, column], implied
    )


def _worst_judgement(logs: Floats) -> tuple[int, int, float]:
    """The judgement furthest from the geometric mean of what each third item implies for it.

    Among three items all are equally far. The one with the mildest replacement is then named.
    """
    sums = logs.sum(axis=1)
    implied = (sums[:, None] - sums[None, :] - 2 * logs) / (len(logs) - 2)
    distance = np.abs(logs - implied).round(9)
    strength = np.abs(implied).round(9)
    row, column = max(combinations(range(len(logs)), 2), key=lambda pair: (distance[pair], -strength[pair]))
    return row, column, float(np.exp(implied[row, column]))
