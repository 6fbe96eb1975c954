"""Present values. Capex falls at the start, and benefits and opex at the end of each year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, inf, nan
from typing import NamedTuple

import numpy as np

from resupply.common.arguments import number, whole
from resupply.common.arrays import Floats
from resupply.common.errors import refuse
from resupply.grid.inputs.wording import counted

SHORTEST_LIFE_YEARS = 0.01
_MOST_YEARS = 200


class Outlay(NamedTuple):
    capex: float
    opex_per_year: float = 0.0
    life_years: float | None = None
    """None for as long as the horizon."""


@dataclass(frozen=True)
class Horizon:
    years: int
    discount_rate: float
    load_growth: float

    def __post_init__(self) -> None:
        refuse(self._problems())

    def __str__(self) -> str:
        growth = f" and the load grows by {100 * self.load_growth:g} % a year" if self.load_growth else ""
        return (
            f"Over {counted(self.years, 'year')}, money is discounted at {100 * self.discount_rate:g} %{growth}. Capex "
            "falls at the start and whenever a life ends, with straight-line salvage. Payback is not discounted."
        )

    @property
    def discounts(self) -> Floats:
        """What a unit at the end of each year is worth now."""
        return (1.0 + self.discount_rate) ** -np.arange(1.0, self.years + 1)

    @property
    def load_factors(self) -> Floats:
        """Each year's load over today's."""
        return (1.0 + self.load_growth) ** np.arange(float(self.years))

    def cost(self, outlays: Sequence[Outlay]) -> float:
        """The present value of capex, replacements and opex, less what is left of each life at the horizon."""
        total = 0.0
        for outlay in outlays:
            life_years = outlay.life_years or self.years
            times = self._purchases(outlay)
            left = (times[-1] + life_years - self.years) / life_years
            bought = ((1.0 + self.discount_rate) ** -times).sum() - left * self.discounts[-1]
            total += outlay.capex * bought + outlay.opex_per_year * self.discounts.sum()
        return float(total)

    def appraisal(self, benefits: Floats, outlays: Sequence[Outlay]) -> dict[str, float]:
        """The return on some outlays, from the benefit in each year."""
        benefit = float(self.discounts @ benefits)
        cost = self.cost(outlays)
        return {
            "present_benefit": benefit,
            "present_cost": cost,
            "npv": benefit - cost,
            "benefit_cost_ratio": ratio(benefit, cost),
            "payback_years": self._payback_years(benefits, outlays),
        }

    def _purchases(self, outlay: Outlay) -> Floats:
        life_years = outlay.life_years or self.years
        return life_years * np.arange(float(ceil(self.years / life_years - 1e-9)))

    def _payback_years(self, benefits: Floats, outlays: Sequence[Outlay]) -> float:
        """When the benefits, less opex and spread over each year, first cover all capex so far. Infinite if never."""
        ends = np.arange(self.years + 1.0)
        earned = np.append(0.0, np.cumsum(benefits - sum(outlay.opex_per_year for outlay in outlays)))
        purchases = [(outlay.capex, self._purchases(outlay)) for outlay in outlays]
        for start, end in pairwise(np.unique(np.concatenate([ends, *(times for _, times in purchases)]))):
            spent = sum(capex * np.count_nonzero(times <= start) for capex, times in purchases)
            before, after = np.interp([start, end], ends, earned) - spent
            if after >= 0 and after > before:
                return float(start + (end - start) * max(-before, 0.0) / (after - before))
        return inf

    def _problems(self) -> Iterator[str]:
        yield from whole("years", self.years, most=_MOST_YEARS)
        for name in "discount_rate", "load_growth":
            for problem in number(name, getattr(self, name), above=-0.5, most=0.99):
                yield f"{problem} It is a share a year: 5 % is 0.05."


def ratio(benefit: float, cost: float) -> float:
    """Infinite for a gain that is free, and NaN where there is neither."""
    return benefit / cost if cost else benefit * inf if benefit else nan
