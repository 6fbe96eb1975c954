"""The risk matrix: classes of probability against classes of consequence, and the bands of risk that cross them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product

import numpy as np
import pandas as pd

from resupply.common.arguments import number, numbers
from resupply.common.arrays import Floats, Ints
from resupply.common.errors import listing

TOP_OF_SCALE = 10.0
"""Of severity and of detectability."""

_BANDS_BY_SHARE_OF_SCALE = {"low": 0.0, "medium": 0.1, "high": 0.25, "critical": 0.5}
_CLASSES = 5


def default_bands(worst_detectability: float) -> dict[str, float]:
    """Bands by the share of the highest risk that the scales allow."""
    return {name: share * TOP_OF_SCALE * worst_detectability for name, share in _BANDS_BY_SHARE_OF_SCALE.items()}


def band_problems(bands: Mapping[str, float]) -> Iterator[str]:
    if not isinstance(bands, Mapping) or not bands:
        yield 'bands is empty; give the risk above which each band begins, such as {"low": 0, "high": 2}.'
    elif faults := [found for name, start in bands.items() for found in number(f'band "{name}"', start, least=0)]:
        yield from faults
    elif min(bands.values()) != 0 or len(set(bands.values())) < len(bands):
        yield f"The bands begin at {listing(bands.values())}; begin one at 0, and each at a risk of its own."


def limit_problems(name: str, limits: Sequence[float], most: float) -> Iterator[str]:
    if faults := list(numbers(name, limits, above=0, most=most)):
        yield from faults
    elif (np.diff(np.atleast_1d(limits)) <= 0).any():
        yield f"{name} is {listing(limits)}; give the upper limit of each class, in rising order."


def band_of(rpn: pd.Series, bands: pd.Series) -> pd.Series:
    """The band of each risk. A risk on a limit belongs to the band below."""
    names = bands.index[_class_of(rpn.fillna(0).to_numpy(), bands.to_numpy())]
    return pd.Series(names, rpn.index).where(rpn.notna(), None)


def class_edges(values: pd.Series, limits: Sequence[float] | None, *, top: float) -> Floats:
    """From 0 to beyond the largest value: at the user's limits, or else in equal steps to `top`."""
    if limits is None:
        return np.linspace(0, top, _CLASSES + 1).round(14)
    edges = np.r_[0.0, limits]
    return np.append(edges, top) if values.max() > edges[-1] else edges


def round_top(probabilities: pd.Series) -> float:
    """A round probability that none exceeds."""
    largest = probabilities.max()
    if not largest > 0:
        return 1.0
    tops = 10.0 ** np.floor(np.log10(largest)) * np.array([1, 1.5, 2, 2.5, 5, 10])
    return float(tops[tops >= largest][0])


def risk_matrix(
    loads: pd.DataFrame, probability_edges: Floats, consequence_edges: Floats, bands: pd.Series
) -> pd.DataFrame:
    """A row for each cell, the worst first. Consequence is severity times detectability."""
    rated = loads[loads.rpn.notna()]
    rows = _class_of(rated.probability.to_numpy(), probability_edges[:-1])
    columns = _class_of((rated.severity * rated.detectability).to_numpy(), consequence_edges[:-1])
    cells = pd.DataFrame(
        [
            (*probability, *consequence, int(((rows == row) & (columns == column)).sum()))
            for (row, probability), (column, consequence) in product(
                enumerate(pairwise(probability_edges)), enumerate(pairwise(consequence_edges))
            )
        ],
        columns=["probability_from", "probability_to", "consequence_from", "consequence_to", "load_points"],
    )
    cells["rpn_from"] = cells.probability_from * cells.consequence_from
    cells["rpn_to"] = cells.probability_to * cells.consequence_to
    cells["worst_band"] = band_of(cells.rpn_to, bands)
    return cells[::-1].reset_index(drop=True)


def _class_of(values: Floats, starts: Floats) -> Ints:
    return (np.searchsorted(starts, values * (1 - 1e-12)) - 1).clip(min=0)
