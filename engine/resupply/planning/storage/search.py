"""The search for the sizes of standby storage with the least total cost.

The cost has corners and several valleys, and a swarm alone loses its way among dozens of sites. But most of what a site
is worth does not depend on the others. So the search traces each site's own cost curve, starts the swarm from the best
sizes on those curves, and polishes what the swarm finds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.planning.storage.curves import GRID_SHARES, NOISE, ROUNDS, OwnCurve, trace_curves
from resupply.planning.storage.problem import Problem, one_site_changed
from resupply.planning.swarm import minimise

_PARTICLES = 20
_SITES_AT_RANDOM = 4
# With more sites an iteration costs more and finds less.
_ITERATIONS = (8, 25)
_SITE_ITERATIONS = 200
_WARP = 3  # The swarm moves in this root of the size, as the best is often a small share of the largest.
_STEPS = 0.4 ** np.arange(1, 10)  # Shares of a size by which the polish moves it.
_RIVALRY = 0.5  # Sites are rivals if together they save less than this share of what they save alone.
_MOST_MOVES = 10
_FEWEST_PAIRS = 12
_BUDGET_PARTS = 2000


@dataclass(frozen=True, eq=False)
class Solution:
    sizes_mwh: Floats
    curves: list[OwnCurve]
    history: list[tuple[str, float]]
    """Each step of the search, with the total cost after it."""


def search(problem: Problem, *, seed: int, progress: Callable[[int, int], None] | None = None) -> Solution:
    """The sizes with the least total cost found, exactly 0 at the sites that do not pay."""
    ticks = count(1)
    iterations = int(np.clip(_SITE_ITERATIONS // len(problem.largest_mwh), *_ITERATIONS))

    def tick(*_: int) -> None:
        if progress:
            progress(next(ticks), ROUNDS + 1 + iterations + len(_STEPS))

    best = _Best(problem)
    history = [("no storage", best.cost)]
    curves = trace_curves(problem, best.cost, tick)
    best.start(_best_on_own_curves(problem, curves), curves)
    best.reconsider(curves)
    history.append(("own curves", best.cost))

    sizes_mwh, costs = _fly(best, iterations, seed, tick)
    history += [("swarm", min(cost, best.cost)) for cost in costs.tolist()]
    if best.offer(sizes_mwh):
        best.reconsider(curves)

    for step in _STEPS:
        best.polish(step)
        history.append(("polish", best.cost))
        tick()
    best.drop_idle_sites()
    return Solution(best.sizes_mwh, curves, history)


def _fly(best: _Best, iterations: int, seed: int, tick: Callable[..., None]) -> tuple[Floats, Floats]:
    """The best sizes of a swarm over all sites, and its cost after each iteration. One particle starts at `best`."""
    problem = best.problem
    # The lower part of each axis stands for no storage, so that a particle at random builds at only a few sites.
    empty = max(1 - _SITES_AT_RANDOM / len(best.sizes_mwh), 0.0)
    money = min(problem.cost_per_site_year + (1 - empty) * best.cost, problem.budget_per_year)
    reach_mwh = np.minimum(problem.largest_mwh, np.maximum(problem.bought_mwh(money), 2 * best.sizes_mwh))

    def sizes_mwh(positions: Floats) -> Floats:
        return problem.allowed(reach_mwh * (np.maximum(positions - empty, 0) / (1 - empty)) ** _WARP)

    def cost(positions: Floats) -> Floats:
        """Storage that by itself costs more than the best total is not worth a load flow."""
        candidates = sizes_mwh(positions)
        costs = problem.storage_cost(candidates).sum(axis=1)
        hopeful = costs <= best.cost
        costs[hopeful] += problem.eic(candidates[hopeful])
        costs[~hopeful] += best.eic_without_storage
        return costs

    used = best.sizes_mwh > 0
    start = np.zeros(len(reach_mwh))
    start[used] = empty + (1 - empty) * (best.sizes_mwh[used] / reach_mwh[used]) ** (1 / _WARP)
    found = minimise(
        cost, np.ones(len(start)), seed=seed, particles=_PARTICLES, iterations=iterations, starts=start, progress=tick
    )
    return sizes_mwh(found.best[None]), found.history


def _best_on_own_curves(problem: Problem, curves: list[OwnCurve]) -> Floats:
    """The best sizes if no site affected another. Under a budget that is a knapsack, solved in small parts of it."""
    sizes_mwh = np.array([curve.sizes_mwh[curve.best] for curve in curves])
    if problem.storage_cost(sizes_mwh).sum() <= problem.budget_per_year:
        return sizes_mwh
    money = np.arange(_BUDGET_PARTS + 1)
    saved = np.zeros(len(money))
    choices = []
    for curve in curves:
        points = slice(curve.best + 1)
        cost = problem.storage_cost(curve.sizes_mwh[points])
        parts = np.ceil(cost / problem.budget_per_year * _BUDGET_PARTS).astype(np.int64)
        left = money - parts[:, None]
        options = np.where(left >= 0, saved[np.maximum(left, 0)] + curve.net_saving[points, None], -np.inf)
        saved = options.max(axis=0)
        choices.append((options.argmax(axis=0), parts))
    remaining = _BUDGET_PARTS
    for site, (point, parts) in reversed(list(enumerate(choices))):
        sizes_mwh[site] = curves[site].sizes_mwh[point[remaining]]
        remaining -= parts[point[remaining]]
    return sizes_mwh


class _Best:
    """The best sizes so far, and the moves that may better them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sizes_mwh = np.zeros(len(problem.largest_mwh))
        self.cost = self.eic_without_storage = float(problem.eic(self.sizes_mwh[None])[0])
        self._noise = NOISE * self.cost

    def totals(self, candidates: Floats) -> Floats:
        return self.problem.total(self.problem.allowed(candidates))

    def offer(self, candidates: Floats, *, or_equal: bool = False) -> bool:
        """Take the best of one or more candidates, if it is better."""
        sizes_mwh = self.problem.allowed(np.reshape(candidates, (-1, len(self.sizes_mwh))))
        costs = self.problem.total(sizes_mwh)
        if not (costs < self.cost + (self._noise if or_equal else -self._noise)).any():
            return False
        self.sizes_mwh = sizes_mwh[costs.argmin()]
        self.cost = float(costs.min())
        return True

    def start(self, sizes_mwh: Floats, curves: list[OwnCurve]) -> None:
        """Take the sizes that suit the sites alone: all at once, or the best first if the sites are rivals.

        Sites that relieve the same limit each claim the same saving, and together may cost more than no storage.
        """
        alone = np.array([curve.net_saving_at(size) for curve, size in zip(curves, sizes_mwh, strict=True)])
        if self.cost - self.totals(sizes_mwh[None])[0] < _RIVALRY * alone.sum():
            for site in np.argsort(-alone, kind="stable")[: np.count_nonzero(alone > 0)]:
                self.offer(self._with({site: sizes_mwh[site]}))
        self.offer(sizes_mwh)

    def reconsider(self, curves: list[OwnCurve]) -> None:
        """Try each site over its whole range with the others as they are, and then one site in place of another."""
        own_mwh = np.array([curve.sizes_mwh[curve.best] for curve in curves])
        tried_mwh = np.column_stack([0 * own_mwh, own_mwh, np.outer(self.problem.largest_mwh, GRID_SHARES[::-2])])
        worth_trying = (tried_mwh != self.sizes_mwh[:, None]) & (tried_mwh <= self.problem.bought_mwh(self.cost))
        if self.sizes_mwh.any():  # With no storage anywhere, these are the curves again.
            self._move(np.nonzero(worth_trying)[0], tried_mwh[worth_trying])

        own_saving = np.array([curve.net_saving[curve.best] for curve in curves])
        for _ in range(_MOST_MOVES):
            pairs = product(np.flatnonzero(self.sizes_mwh), np.flatnonzero((self.sizes_mwh == 0) & (own_mwh > 0)))
            likeliest = sorted(pairs, key=lambda pair: own_saving[pair[0]] - own_saving[pair[1]])
            swaps = [{old: 0.0, new: own_mwh[new]} for old, new in likeliest[: max(_FEWEST_PAIRS, 2 * len(curves))]]
            if not self.offer(np.array([self._with(swap) for swap in swaps])):
                break

    def polish(self, step: float) -> None:
        """Make each size larger or smaller by this share while that helps, or else move storage between two sites."""
        for _ in range(_MOST_MOVES):
            used = np.flatnonzero(self.sizes_mwh)
            before = self.cost
            sizes_mwh = self.sizes_mwh[used]
            changes = self._move(np.tile(used, 2), np.outer([1 - step, 1 + step], sizes_mwh).ravel())
            if self.cost == before and not self._exchange(used, step, *(changes.reshape(2, -1) / sizes_mwh)):
                break

    def drop_idle_sites(self) -> None:
        for site in np.flatnonzero(self.sizes_mwh):
            self.offer(self._with({site: 0.0}), or_equal=True)

    def _move(self, sites: Ints, sizes_mwh: Floats) -> Floats:
        """Try these sizes singly, then take each site's best in order of gain while it still helps.

        Returns what each of them alone changed in the cost.
        """
        changes = one_site_changed(self.totals, self.sizes_mwh, sites, sizes_mwh) - self.cost
        moved = set()
        for move in np.argsort(changes, kind="stable")[: np.count_nonzero(changes < -self._noise)]:
            if sites[move] not in moved:
                moved.add(sites[move])
                self.offer(self._with({sites[move]: sizes_mwh[move]}))
        return changes

    def _exchange(self, used: Ints, step: float, cost_of_less: Floats, cost_of_more: Floats) -> bool:
        """Sites that share a budget, or relieve the same limit, may gain only by moving together."""
        if len(used) < 2:
            return False
        pairs = np.add.outer(cost_of_less, cost_of_more)
        np.fill_diagonal(pairs, np.inf)
        tried = min(max(_FEWEST_PAIRS, len(used)), len(used) * (len(used) - 1))
        giver, taker = used[np.array(np.divmod(np.argsort(pairs, axis=None, kind="stable")[:tried], len(used)))]
        # A small site gives a large one all that it has.
        moved_mwh = np.clip(step * self.sizes_mwh[taker], step * self.sizes_mwh[giver], self.sizes_mwh[giver])
        candidates = np.tile(self.sizes_mwh, (tried, 1))
        candidates[np.arange(tried), giver] -= moved_mwh
        candidates[np.arange(tried), taker] += moved_mwh
        return self.offer(candidates)

    def _with(self, sizes_mwh: dict[np.int64, float]) -> Floats:
        changed = self.sizes_mwh.copy()
        changed[list(sizes_mwh)] = list(sizes_mwh.values())
        return changed
