"""A farm as a birth-and-death chain in the number of working turbines (Kahrobaee 2014, section 3.2.3)."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import softmax

from resupply.common.arrays import Floats


@dataclass(frozen=True)
class FarmChain:
    turbines: int
    crews: int
    failure_rate_per_h: float
    repair_rate_per_h: float

    @property
    def working(self) -> Floats:
        return np.arange(self.turbines + 1.0)

    @property
    def failing(self) -> Floats:
        """The rate from each state to the one below."""
        return self.working * self.failure_rate_per_h

    @property
    def mending(self) -> Floats:
        """The rate from each state to the one above."""
        return np.minimum(self.turbines - self.working, self.crews) * self.repair_rate_per_h

    def long_run(self) -> Floats:
        """Equation 3.17, summed in logarithms, as its factorials overflow beyond 170 turbines."""
        return softmax(np.r_[0.0, np.log(self.mending[:-1] / self.failing[1:]).cumsum()])

    def probabilities(self, start: int, times_h: Floats) -> Floats:
        """[time, state] from one start: equation 3.11."""
        initial = (self.working == start).astype(float)
        return _integrate(initial, self.mending[:-1], self.failing[1:], self._leaving, times_h).clip(min=0)

    def availability(self, times_h: Floats) -> Floats:
        """[time, start]: equation 3.13 for every start at once, by the transposed equations."""
        initial = self.working / self.turbines
        return _integrate(initial, self.failing[1:], self.mending[:-1], self._leaving, times_h).clip(0, 1)

    @property
    def _leaving(self) -> Floats:
        return self.failing + self.mending


def _integrate(initial: Floats, from_below: Floats, from_above: Floats, leaving: Floats, times_h: Floats) -> Floats:
    """A tridiagonal system at rising times. A banded stiff solver keeps the work in proportion to the farm's size."""

    def slope(_: float, values: Floats) -> Floats:
        change = -leaving * values
        change[1:] += from_below * values[:-1]
        change[:-1] += from_above * values[1:]
        return change

    if times_h[-1] == 0:
        return initial[None]
    solution = solve_ivp(slope, (0, times_h[-1]), initial, "LSODA", times_h, rtol=1e-11, atol=1e-15, lband=1, uband=1)
    if not solution.success:
        raise ArithmeticError(f"The farm's equations could not be integrated: {solution.message}")
    return solution.y.T
