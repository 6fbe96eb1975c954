"""What the sizing of standby storage minimises, and within which limits."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from resupply.common.arrays import Floats, Ints

KWH_PER_MWH = 1000.0
SMALLEST_SHARE = 1e-6
"""Less than this share of a site's largest size counts as none."""

_MOST_CELLS = 2_000_000  # Of one batch of candidates × sites.
_JUST_UNDER = 1 - 1e-14  # Rounding must not carry a sum past the budget.


@dataclass(eq=False)
class Problem:
    """Kahrobaee's eq. 4.19, with a cost for each site used and a budget. Candidates are [candidate, site], in MWh."""

    interruption_cost: Callable[[Floats], Floats]
    largest_mwh: Floats
    cost_per_kwh_year: float
    cost_per_site_year: float = 0.0
    budget_per_year: float = np.inf
    evaluations: int = field(default=0, init=False)

    def eic(self, candidates: Floats) -> Floats:
        """The interruption cost of each candidate."""
        self.evaluations += len(candidates)
        return self.interruption_cost(candidates) if len(candidates) else np.zeros(0)

    def storage_cost(self, sizes_mwh: Floats) -> Floats:
        """The yearly cost of each size."""
        return KWH_PER_MWH * self.cost_per_kwh_year * sizes_mwh + self.cost_per_site_year * (sizes_mwh > 0)

    def total(self, candidates: Floats) -> Floats:
        """The cost of interruptions and storage together, for each candidate."""
        return self.eic(candidates) + self.storage_cost(candidates).sum(axis=1)

    def bought_mwh(self, money: float) -> float:
        """The size of one site that costs this much a year."""
        if money < self.cost_per_site_year:
            return 0.0
        if self.cost_per_kwh_year == 0:
            return np.inf
        return _JUST_UNDER * (money - self.cost_per_site_year) / (KWH_PER_MWH * self.cost_per_kwh_year)

    def allowed(self, candidates: Floats) -> Floats:
        """The candidates within the largest sizes, and scaled down to the budget."""
        sizes = np.minimum(candidates, self.largest_mwh)
        sizes[sizes < SMALLEST_SHARE * self.largest_mwh] = 0.0
        left = self.budget_per_year - self.cost_per_site_year * (sizes > 0).sum(axis=1)
        wanted = KWH_PER_MWH * self.cost_per_kwh_year * sizes.sum(axis=1)
        sizes[left < 0] = 0.0
        over = (left >= 0) & (wanted > left)
        sizes[over] *= (_JUST_UNDER * left[over] / wanted[over])[:, None]
        return sizes


def one_site_changed(cost: Callable[[Floats], Floats], base: Floats, sites: Ints, sizes_mwh: Floats) -> Floats:
    """The cost of `base` with each of `sites` in turn at its size. In batches, as there may be thousands of sites."""
    costs = np.empty(len(sites))
    batch = max(_MOST_CELLS // len(base), 1)
    for first in range(0, len(sites), batch):
        part = slice(first, first + batch)
        candidates = np.tile(base, (len(sites[part]), 1))
        candidates[np.arange(len(candidates)), sites[part]] = sizes_mwh[part]
        costs[part] = cost(candidates)
    return costs
