"""Pairwise judgements and measured values, read and checked."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from resupply.common.arguments import choice, number
from resupply.common.errors import InputError, refuse
from resupply.planning.rows import is_blank

Judgements: TypeAlias = "pd.DataFrame | Sequence[tuple[str, str, float | str]]"
"""Triples such as `("cost", "risk", 2)`, in which the first counts twice as much, or a square frame of the ratios."""


@dataclass(frozen=True)
class Measured:
    """The alternatives' figures on one criterion, for `choose`.

    Attributes:
        values: A figure for each alternative by its name, all in one unit.
        better: With "higher", priorities are in proportion to the figures. With "lower", to their inverses.
    """

    values: Mapping[str, float] | pd.Series
    _: KW_ONLY
    better: Literal["higher", "lower"]


def read_shares(label: str, measured: Measured) -> pd.Series:
    """The priorities that measured values give. Values that are all 0 tie."""
    values = measured.values
    if not isinstance(values, Mapping | pd.Series) or len(values) == 0:
        raise InputError(f"{label} has no values; give a number for each name.")
    bound = {"above": 0.0} if measured.better == "lower" else {"least": 0.0}
    problems = list(choice(f"{label}: better", measured.better, ("higher", "lower")))
    problems += [found for name, value in values.items() for found in number(f'{label}: "{name}"', value, **bound)]
    series = pd.Series(values).rename(index=str)
    refuse(
        [
            *problems,
            *(f'{label}: "{name}" is listed twice; keep one.' for name in series.index[series.index.duplicated()]),
        ]
    )
    merit = series.astype(float) ** (-1 if measured.better == "lower" else 1)
    return merit / merit.sum() if merit.any() else merit + 1 / len(merit)


def read_matrix(label: str, judgements: Judgements) -> pd.DataFrame:
    """The full reciprocal matrix. A pair may be judged in one direction or in both."""
    triples = _triples(label, judgements)
    names = list(dict.fromkeys(name for first, second, _ in triples for name in (first, second)))
    judged: dict[frozenset[str], tuple[str, str, float]] = {}
    problems: list[str] = []
    for first, second, cell in triples:
        if not is_blank(cell):
            judgement = (first, second, _ratio(cell))
            earlier = judged.setdefault(frozenset((first, second)), judgement)
            problems += _judgement_problems(label, judgement, cell, earlier)
            if judgement[2] > earlier[2]:  # Of 3 and 0.33, the first is what was meant.
                judged[frozenset((first, second))] = judgement
    unjudged = (pair for pair in combinations(names, 2) if frozenset(pair) not in judged)
    refuse(
        [*problems, *(f'{label}: "{one}" is not compared with "{other}"; judge each pair.' for one, other in unjudged)]
    )
    matrix = np.ones((len(names), len(names)))
    for first, second, ratio in judged.values():
        row = names.index(first)
        column = names.index(second)
        matrix[row, column] = ratio
        matrix[column, row] = 1 / ratio
    return pd.DataFrame(matrix, index=names, columns=names)


def _triples(label: str, judgements: Judgements) -> list[tuple[str, str, Any]]:
    triples: Any = judgements
    if isinstance(judgements, pd.DataFrame):
        if sorted(map(str, judgements.index)) != sorted(set(map(str, judgements.columns))):
            raise InputError(f"{label}: the rows and the columns have different names; give each name once on both.")
        triples = [(row, column, cell) for row, cells in judgements.iterrows() for column, cell in cells.items()]
    is_list = isinstance(triples, Sequence) and len(triples) > 0
    if not is_list or not all(isinstance(triple, tuple | list) and len(triple) == 3 for triple in triples):
        raise InputError(f'{label}: give judgements such as [("a", "b", 3)], a square DataFrame, or Measured values.')
    return [(str(first), str(second), cell) for first, second, cell in triples]


def _ratio(cell: Any) -> float:
    """A positive number, which may be written `1/5`; otherwise NaN."""
    try:
        ratio = float(Fraction(cell.replace(" ", "")) if isinstance(cell, str) and "/" in cell else cell)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan
    return ratio if 1e-6 <= ratio <= 1e6 and not isinstance(cell, bool) else math.nan


def _are_reciprocal(one: float, other: float) -> bool:
    """Each may be rounded to two decimals, which on Saaty's scale is at worst 0.13 for 1/8."""
    return abs(one * other - 1) <= min(0.005 * (one + other), 0.045)


def _judgement_problems(
    label: str, judgement: tuple[str, str, float], cell: Any, earlier: tuple[str, str, float]
) -> Iterator[str]:
    first, second, ratio = judgement
    stated = f'{label}: "{first}" over "{second}" is {cell}'
    if math.isnan(ratio):
        yield f"{stated}; give a ratio above 0, usually from 1/9 to 9."
    elif first == second and ratio != 1:
        yield f"{stated}; anything compared with itself is 1."
    elif earlier[0] == first and abs(ratio / earlier[2] - 1) > 1e-9:
        yield f"{stated}, and also {earlier[2]:.4g}; keep one."
    elif earlier[0] != first and not _are_reciprocal(ratio, earlier[2]):
        yield (
            f'{stated}, but "{second}" over "{first}" is {earlier[2]:.4g}, so they are not reciprocal; '
            f"give {1 / earlier[2]:.4g}, or leave one of the two out."
        )
