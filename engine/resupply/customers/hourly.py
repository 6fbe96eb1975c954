"""A quantity with a distribution for each hour of the day. Reference: Kahrobaee (2014), eq. 4.13 to 4.15."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gamma, ndtri

from resupply.common.arguments import choice, number, numbers, spread
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse
from resupply.resources.curve import Curve
from resupply.resources.sampling import normal_scores, weibull_values

FAMILIES = ("normal", "lognormal", "weibull")
_FEWEST_DAYS = 7
_SHAPES = (0.1, 1e4)
_QUANTILES = 2000


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Hourly:
    """A random quantity, such as a load, a wind speed or a price, with a distribution for each hour of the day.

    Args:
        mean: The mean, in the quantity's unit: one number, or 24 from midnight on.
        std: The standard deviation, likewise.
        family: "normal", "lognormal" or "weibull": one name, or 24.
        correlation_h: How long high and low spells persist, in hours: the correlation of their normal scores falls to
            1/e in that time. With 0, hours are independent.

    Example:
        >>> price_per_kwh = customers.Hourly([0.13] * 8 + [0.31] * 16)
    """

    mean: Floats
    std: Floats
    family: tuple[str, ...]
    correlation_h: float

    def __init__(
        self,
        mean: ArrayLike,
        std: ArrayLike = 0.0,
        *,
        family: str | Sequence[str] = "normal",
        correlation_h: float = 0.0,
    ) -> None:
        families = _families(family)
        refuse(
            [
                *numbers("mean", mean, counts=(1, 24)),
                *numbers("std", std, counts=(1, 24), least=0),
                *_family_problems(families),
                *([] if len(families) in (1, 24) else [f"family has {len(families)} names; give 1 or 24."]),
                *number("correlation_h", correlation_h, least=0),
            ]
        )
        object.__setattr__(self, "mean", spread(mean, 24))
        object.__setattr__(self, "std", spread(std, 24))
        object.__setattr__(self, "family", families * (24 // len(families)))
        object.__setattr__(self, "correlation_h", float(correlation_h))
        self.mean.flags.writeable = self.std.flags.writeable = False
        refuse(
            f"A {name} distribution has only values above 0; give it a mean above 0, or use the normal family."
            for name, centre, width in zip(self.family, self.mean, self.std, strict=True)
            if name != "normal" and width > 0 >= centre
        )

    @classmethod
    def weibull(cls, *, shape: ArrayLike, scale: ArrayLike, correlation_h: float = 0.0) -> Hourly:
        """Make Weibull distributions from their own parameters, as wind atlases give them.

        Args:
            shape: One number, or 24 from midnight on.
            scale: Likewise, in the quantity's unit.
            correlation_h: How long high and low spells persist, in hours.

        Returns:
            An `Hourly` with those distributions.
        """
        refuse(
            [
                *numbers("shape", shape, counts=(1, 24), least=_SHAPES[0], most=_SHAPES[1]),
                *numbers("scale", scale, counts=(1, 24), above=0),
            ]
        )
        shapes = spread(shape, 24)
        mean = spread(scale, 24) * gamma(1 + 1 / shapes)
        return cls(mean, mean * _weibull_variation(shapes), family="weibull", correlation_h=correlation_h)

    @classmethod
    def fit(cls, series: Curve | pd.Series, *, family: str | Sequence[str] = FAMILIES) -> Hourly:
        """Fit the distributions to measurements.

        Args:
            series: A week or more, in steps of an hour or a part of one: a `Curve`, or a Series with a time index.
            family: The families to choose from. Each hour takes the nearest.

        Returns:
            An `Hourly` that keeps each hour's mean and deviation, and the correlation from one hour to the next.
        """
        families = _families(family)
        refuse(_family_problems(families))
        days = _whole_days(series if isinstance(series, Curve) else Curve.from_series(series))
        # The deviation of equal numbers is not exactly 0 in floating point.
        std = np.where(np.ptp(days, axis=0) > 0, days.std(axis=0, ddof=1), 0.0)
        nearest = [min(families, key=lambda name: _distance(name, hour)) for hour in days.T]
        return cls(days.mean(axis=0), std, family=nearest, correlation_h=_correlation_h(days))

    def __repr__(self) -> str:
        spells = f", correlation {self.correlation_h:.3g} h" if self.correlation_h else ""
        families = " and ".join(dict.fromkeys(self.family))
        return f"Hourly({families}, means {self.mean.min():.4g} to {self.mean.max():.4g}{spells})"


def sample(hourly: Hourly, random: np.random.Generator, days: int, count: int = 1) -> Floats:
    """Independent series of whole days, as [hour, series]."""
    values = normal_scores(random, (24 * days, count), hourly.correlation_h)
    for hour in range(24):
        values[hour::24] = _values(hourly.family[hour], hourly.mean[hour], hourly.std[hour], values[hour::24])
    return values


def quantiles(hourly: Hourly) -> Floats:
    """Equally likely values as [hour, value], to take the expectation of a function of the quantity."""
    scores = _even_scores(_QUANTILES)
    return np.array([_values(*hour, scores) for hour in zip(hourly.family, hourly.mean, hourly.std, strict=True)])


def scaled(hourly: Hourly, factor: float) -> Hourly:
    """The same distributions, with every value multiplied."""
    return Hourly(factor * hourly.mean, factor * hourly.std, family=hourly.family, correlation_h=hourly.correlation_h)


def hourly_problems(name: str, hourly: Any, *, signed: bool = False) -> Iterator[str]:
    """An `Hourly`, whose means may be below 0 only if it is `signed`."""
    if not isinstance(hourly, Hourly):
        yield f"{name} is a {type(hourly).__name__}; give Hourly(mean, std), or Hourly.fit(series)."
    elif not signed:
        yield from numbers(f"The mean of {name}", hourly.mean, least=0)


def clipping_notes(name: str, hourly: Hourly) -> Iterator[str]:
    """Says so where taking negative draws as 0 moves the mean by half a percent or more."""
    added = np.maximum(-quantiles(hourly), 0).mean()
    if added >= 0.005 * hourly.mean.mean() > 0:
        yield (
            f"Draws of {name} below 0 count as 0, which raises its mean by {added / hourly.mean.mean():.1%}. "
            "The lognormal and Weibull families have no such draws."
        )


def _families(family: Any) -> tuple[str, ...]:
    return tuple(family) if isinstance(family, list | tuple | np.ndarray) and len(family) else (family,)


def _family_problems(families: tuple[str, ...]) -> Iterator[str]:
    for name in families:
        yield from choice("family", name, FAMILIES)


def _values(family: str, mean: float, std: float, scores: Floats) -> Floats:
    """The values of one distribution at the quantiles of standard normal scores."""
    if family == "normal" or std == 0:
        return mean + std * scores
    if family == "lognormal":
        log_variance = math.log1p((std / mean) ** 2)
        return mean * np.exp(math.sqrt(log_variance) * scores - log_variance / 2)
    shape = _weibull_shape(std / mean)
    return weibull_values(scores, shape, mean / math.gamma(1 + 1 / shape))


def _weibull_variation(shape: Any) -> Any:
    """The standard deviation over the mean."""
    return np.sqrt(gamma(1 + 2 / shape) / gamma(1 + 1 / shape) ** 2 - 1)


@lru_cache(maxsize=1024)
def _weibull_shape(variation: float) -> float:
    reachable = np.clip(variation, _weibull_variation(_SHAPES[1]), _weibull_variation(_SHAPES[0]))
    return brentq(lambda shape: _weibull_variation(shape) - reachable, *_SHAPES)


def _even_scores(count: int) -> Floats:
    return ndtri((np.arange(count) + 0.5) / count)


def _whole_days(curve: Curve) -> Floats:
    """Hourly means as [day, hour]. A last day that is not complete is left out."""
    per_hour = round(1 / curve.step_h)
    if not math.isclose(per_hour * curve.step_h, 1, rel_tol=1e-4):
        raise InputError(f"The series has steps of {curve.step_h:g} h; give steps of an hour, or that divide an hour.")
    days = len(curve.values) // (24 * per_hour)
    if days < _FEWEST_DAYS:
        raise InputError(f"The series covers {curve.length_h:g} h; give {_FEWEST_DAYS} days or more.")
    return curve.values[: days * 24 * per_hour].reshape(days, 24, per_hour).mean(axis=2)


def _distance(family: str, measured: Floats) -> float:
    """The mean gap between the measured quantiles and those of the family with the same mean and deviation."""
    if family != "normal" and measured.mean() <= 0:
        return math.inf
    fitted = _values(family, measured.mean(), measured.std(ddof=1), _even_scores(len(measured)))
    return float(np.abs(fitted - np.sort(measured)).mean())


def _correlation_h(days: Floats) -> float:
    """From the normal scores of neighbouring hours. An hour that never varies has none."""
    scores = ndtri((pd.DataFrame(days).rank().to_numpy() - 0.5) / len(days)).ravel()
    varies = np.tile(np.ptp(days, axis=0) > 0, len(days))
    pairs = varies[:-1] & varies[1:]
    kept = np.corrcoef(scores[:-1][pairs], scores[1:][pairs])[0, 1] if pairs.any() else 0.0
    return -1 / math.log(min(kept, 0.999)) if kept > 0 else 0.0
