"""Each site's own cost curve: what its storage saves while the other sites have none (Kahrobaee, Figure 5.24)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats
from resupply.planning.storage.problem import KWH_PER_MWH, SMALLEST_SHARE, Problem, one_site_changed

ROUNDS = 10
GRID_SHARES = np.geomspace(SMALLEST_SHARE, 1, 25)
"""The sizes that every curve has, as shares of the site's largest."""
NOISE = 1e-11
"""A change by this share of the interruption cost is rounding, and must not buy storage."""


@dataclass(frozen=True, eq=False)
class OwnCurve:
    """The fall in interruption cost at rising sizes, from 0."""

    problem: Problem
    sizes_mwh: Floats
    saving: Floats

    @property
    def net_saving(self) -> Floats:
        """At each size; minus infinity beyond the budget."""
        cost = self.problem.storage_cost(self.sizes_mwh)
        return np.where(cost <= self.problem.budget_per_year, self.saving - cost, -np.inf)

    @property
    def best(self) -> int:
        """The point that saves the most, net of its cost; the smallest of equals."""
        net = self.net_saving
        return int(np.argmax(net >= net.max() * (1 - 1e-9)))

    @property
    def worth_per_mwh(self) -> Floats:
        """At each size, the price at which it would just pay."""
        return np.append(0.0, (self.saving[1:] - self.problem.cost_per_site_year) / self.sizes_mwh[1:])

    @property
    def break_even_per_kwh_year(self) -> float:
        """The price below which some size pays; 0 if none does at any price."""
        return float(self.worth_per_mwh.max()) / KWH_PER_MWH

    def net_saving_at(self, size_mwh: float) -> float:
        """At one of the curve's own sizes."""
        return float(self.net_saving[np.searchsorted(self.sizes_mwh, size_mwh)])

    def with_points(self, sizes_mwh: Floats, saving: Floats) -> OwnCurve:
        sizes, first = np.unique(np.append(self.sizes_mwh, sizes_mwh), return_index=True)
        return OwnCurve(self.problem, sizes, np.append(self.saving, saving)[first])

    def sizes_to_try(self) -> Floats:
        """Where a higher net saving is likeliest to hide between two points, and where a higher break-even price.

        The curve is made of straight pieces. Between two points it can rise above their chord only about as far as the
        slopes on either side differ from the chord's, and it then has a corner where those two slopes meet.
        """
        if len(self.sizes_mwh) < 3:
            return np.zeros(0)
        widths = np.diff(self.sizes_mwh)
        chord = np.diff(self.saving) / widths
        before = np.append(chord[0], chord[:-1]) - chord
        after = chord - np.append(chord[1:], 0.0)
        hidden = widths * (np.abs(before) + np.abs(after)) / 4
        bends = (before >= 0) & (after >= 0) & (before + after > 0)
        corner = np.divide(after, before + after, out=np.full(len(chord), 0.5), where=bends)
        sizes = self.sizes_mwh[:-1] + widths * np.clip(corner, 0.1, 0.9)
        # The first stretch lies below the smallest size, and a straight or very short one hides nothing.
        is_open = (self.sizes_mwh[:-1] > 0) & (hidden > 1e-7 * np.abs(self.saving[1:])) & (widths > 1e-4 * sizes)
        picks = set()
        for values, slack in ((self.net_saving, hidden), (self.worth_per_mwh, hidden / sizes)):
            hope = np.where(is_open, np.maximum(values[:-1], values[1:]) + slack, -np.inf)
            if hope.max() > values.max():
                picks.add(int(hope.argmax()))
        return sizes[sorted(picks)]


def trace_curves(problem: Problem, eic: float, tick: Callable[[], None]) -> list[OwnCurve]:
    """The curve of every site, given the interruption cost with no storage. `tick` is called `ROUNDS + 1` times."""
    nothing = np.zeros(len(problem.largest_mwh))
    curves = [OwnCurve(problem, np.zeros(1), np.zeros(1)) for _ in nothing]
    affordable_mwh = problem.bought_mwh(problem.budget_per_year)
    wanted = [
        np.setdiff1d(np.append(GRID_SHARES * largest, min(largest, affordable_mwh)), 0.0)
        for largest in problem.largest_mwh
    ]
    for _ in range(ROUNDS + 1):
        counts = [len(sizes) for sizes in wanted]
        sites = np.repeat(np.arange(len(curves)), counts)
        saving = eic - one_site_changed(problem.eic, nothing, sites, np.concatenate(wanted))
        saving[np.abs(saving) < NOISE * eic] = 0.0
        found = zip(curves, wanted, np.split(saving, np.cumsum(counts)[:-1]), strict=True)
        curves = [curve.with_points(sizes, saved) for curve, sizes, saved in found]
        wanted = [curve.sizes_to_try() for curve in curves]
        tick()
    return curves
