"""A series in equal time steps, which every resource model takes or gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from resupply.common.arguments import number, numbers
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse

DAYS_IN_MONTH = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Curve:
    """Values in equal steps from midnight. Each holds for its step, and the curve repeats.

    Args:
        values: A number for each step, in any unit.
        step_h: The length of a step, in hours.

    Example:
        >>> resources.Curve([0.4, 0.7, 0.6, 1.0], step_h=6).length_h
        24.0
    """

    values: Floats
    step_h: float

    def __init__(self, values: Any, step_h: float = 1.0) -> None:
        refuse([*numbers("values", values), *number("step_h", step_h, above=0)])
        refuse(_step_problems(getattr(values, "index", None), step_h))
        own = np.array(values, dtype=float, ndmin=1)
        own.flags.writeable = False
        object.__setattr__(self, "values", own)
        object.__setattr__(self, "step_h", float(step_h))

    @classmethod
    def from_series(cls, series: pd.Series) -> Curve:
        """Make a curve of measurements, such as a weather station's.

        Args:
            series: The values, indexed by the time at which each step starts. It must start at midnight and have no
                gaps.

        Returns:
            A `Curve` with the step of that index.
        """
        times = getattr(series, "index", None)
        if not isinstance(times, pd.DatetimeIndex) or len(times) < 2:
            raise InputError("The series needs an index of two or more times; without one, use Curve(values, step_h).")
        steps_h = _steps_h(times)
        problems = list(numbers("The series", series))
        if times[0] != times[0].normalize():
            problems.append(f"The series starts at {times[0]}; start it at midnight.")
        if (uneven := np.flatnonzero((steps_h != steps_h[0]) | (steps_h <= 0))).size:
            problems.append(f"The time step changes after {times[uneven[0]]}; sort the series and fill its gaps.")
        refuse(problems)
        return cls(series, steps_h[0])

    @property
    def length_h(self) -> float:
        """The time after which the curve repeats."""
        return len(self.values) * self.step_h

    def _split(self, parts: int) -> Floats:
        """The same curve in steps that are `parts` times shorter."""
        return np.repeat(self.values, parts)

    def __repr__(self) -> str:
        return f"Curve({len(self.values):,} steps of {self.step_h:g} h, mean {self.values.mean():.4g})"


class Level(Curve):
    """A curve of a stock, such as a battery's charge: each value stands at the start of its step and moves evenly."""

    def _split(self, parts: int) -> Floats:
        steps = len(self.values)
        return np.interp(np.arange(steps * parts) / parts, np.arange(steps), self.values, period=steps)


def _steps_h(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times[1:] - times[:-1]) / pd.Timedelta(hours=1))


def _step_problems(index: object, step_h: float) -> Iterator[str]:
    """Quarter-hours must not pass for hours because `step_h` was left at its default."""
    if isinstance(index, pd.DatetimeIndex) and len(index) > 1:
        usual_h = np.median(_steps_h(index))
        if not np.isclose(usual_h, step_h, rtol=1e-3):
            yield f"step_h is {step_h:g}, but the times of the values are {usual_h:g} h apart; use Curve.from_series."


Series = TypeVar("Series", bound=Curve | Floats)
"""A model of a machine gives a curve for a curve, and an array for an array."""


def convert(series: Series, model: Callable[[Floats], Floats], name: str, *, least: float | None = None) -> Series:
    """Apply a machine's model to each value of the weather."""
    given: Any = series
    refuse(numbers(name, given.values if isinstance(given, Curve) else np.ravel(given), least=least))
    if isinstance(given, Curve):
        return cast(Series, Curve(model(given.values), given.step_h))
    return cast(Series, model(np.asarray(given, dtype=float)))
