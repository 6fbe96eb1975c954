"""Choosing among the candidates: what a plan is worth under each objective, and when the search has gone far enough."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.parallel import Progress
from resupply.planning.investment.actions import Candidate
from resupply.planning.investment.batteries import Sizer, sizers
from resupply.planning.investment.candidates import Measures
from resupply.planning.investment.frontier import FEW, Frontier, Market
from resupply.planning.investment.judge import NOTHING, Judge, Plan
from resupply.planning.investment.layout import Layout
from resupply.planning.investment.money import Horizon
from resupply.planning.investment.nearness import Nearness
from resupply.planning.investment.workshop import COSTS, EIC, INDICES
from resupply.reliability.enumeration.assessment import Assessment

OBJECTIVES = ("total_cost", "saifi", "saidi_h", "eens_mwh")
MANY = 200
"""With more settings of switches than this, each is first weighed without the load flow, five times as fast."""

_NOISE = 1e-7  # Of what there is to save. A smaller gain buys nothing.
_SHARES = {True: (1.0, 0.5, 0.25), False: (1.0, 0.5, 0.2, 0.08, 0.03, 0.01)}
_FILLINGS = 3
_STEPS = 256  # A battery that fills the budget is a whole number of such parts of the best one.
_TICKS = 1000


@dataclass(frozen=True)
class Aim:
    objective: str
    budget: float
    target: float | None


class Selection:
    """After `choose`, the `frontier` holds all that was found among the `candidates`."""

    def __init__(
        self,
        measures: Measures,
        baseline: Assessment,
        horizon: Horizon,
        aim: Aim,
        seed: int,
        workers: int,
        executor: Executor | None,
    ) -> None:
        self.aim = aim
        self.horizon = horizon
        self._by_cost = aim.objective == "total_cost"
        self._today = float(baseline.system["eic" if self._by_cost else aim.objective])
        self.candidates = list(measures.candidates)
        self._sizes: list[tuple[Sizer, list[int]]] = []
        for number, sizer in sizers(measures, baseline, horizon, self._by_cost, seed, workers, executor).items():
            self.candidates[number], *smaller = map(sizer, _SHARES[self._by_cost])
            self._sizes.append((sizer, [number, *range(len(self.candidates), len(self.candidates) + len(smaller))]))
            self.candidates += smaller

        model = baseline._model
        options = model.options
        layout = Layout(model, self.candidates)
        judge_with = partial(Judge, layout, self.candidates, workers=workers, executor=executor)
        factors, self._weights = _load_levels(horizon, options.power_flow or bool(self._sizes))
        self._judges = [judge_with(options, factor, model.states.state_of_step) for factor in factors]
        self.is_screened = options.power_flow and sum(one.is_setting for one in self.candidates) > MANY
        rough = replace(options, power_flow=False, follow_load=False, load_states=1)
        self._screen = judge_with(rough, 1.0, None) if self.is_screened else None

        count = len(self.candidates)
        nearness = Nearness.everywhere(count) if count <= FEW else layout.nearness(self.candidates)
        scale = self._today * (horizon.discounts.sum() if self._by_cost else 1.0)
        self._cost = cache(horizon.cost)
        self.frontier = Frontier(Market(nearness, self._benefits, self._hopes, _NOISE * scale))
        for candidate in self.candidates:
            self._put_on_offer(candidate)

    def choose(self, progress: Progress | None) -> Plan:
        """The best plan within the budget; with a target, the cheapest that reaches it, or else the nearest."""
        frontier = self.frontier
        ticks = _Ticks(progress)
        frontier.prepare(lambda share: ticks.reach(share / 2))
        all_capex = min(self.aim.budget, sum(frontier.market.capex)) or 1.0
        frontier.search(self._enough, lambda capex: ticks.reach(0.5 + 0.5 * min(capex / all_capex, 0.99) ** 0.5))
        self._fill_budget()
        ticks.reach(1.0)
        return frontier.best(self._enough())

    def indices(self, plans: Sequence[Plan]) -> Floats:
        """[plan, index] in the first year."""
        return self._judges[0].indices(plans)

    def present_benefits(self, plans: Sequence[Plan]) -> Floats:
        yearly = [_saved(judge, plans)[:, COSTS].sum(axis=1) for judge in self._judges]
        return np.einsum("l,lp->p", self._weights, yearly)

    def _enough(self) -> float:
        """The capex that the plan may have."""
        frontier = self.frontier
        if self.aim.target is None:
            return self.aim.budget
        needed = self._today - self.aim.target - 1e-12 * self._today
        reaching = (
            level for level, plan in zip(frontier.levels, frontier.plans, strict=True) if frontier.worth(plan) >= needed
        )
        return min(next(reaching, inf), self.aim.budget)

    def _benefits(self, plans: Sequence[Plan]) -> list[float]:
        if self._by_cost:
            return self.present_benefits(plans).tolist()
        return _saved(self._judges[0], plans)[:, INDICES.index(self.aim.objective)].tolist()

    def _hopes(self, plans: Sequence[Plan]) -> list[float]:
        is_rough = [
            self._screen is not None and all(self.candidates[number].is_setting for number in plan) for plan in plans
        ]
        exact = [plan for plan, rough in zip(plans, is_rough, strict=True) if not rough]
        self.frontier.judge(exact)
        hopes = {plan: self.frontier.benefit[plan] for plan in exact}
        if self._screen is not None:
            rough = [plan for plan in plans if plan not in hopes]
            saved = _saved(self._screen, rough)
            by_cost = saved[:, EIC] * (self.horizon.discounts @ self.horizon.load_factors)
            hopes |= zip(rough, by_cost if self._by_cost else saved[:, INDICES.index(self.aim.objective)], strict=True)
        return [hopes[plan] for plan in plans]

    def _put_on_offer(self, candidate: Candidate) -> int:
        cost = self._cost(tuple(candidate.outlays)) if self._by_cost else 0.0
        return self.frontier.market.add(candidate.capex, cost, candidate.claims)

    def _fill_budget(self) -> None:
        """Try batteries of just the size that the rest of the budget buys, where the sizes on offer promise a gain."""
        frontier = self.frontier
        budget = self.aim.budget
        if budget == inf or not self._sizes:
            return
        fillings = []
        for sizer, numbers in self._sizes:
            least = sizer(0.0).capex
            most = sizer(1.0).capex
            worths = [frontier.alone(number)[0] - frontier.market.costs[number] for number in numbers]
            others = {plan - set(numbers) for plan in frontier.plans if frontier.capex(plan) <= budget}
            for base in sorted(others & frontier.benefit.keys(), key=sorted):
                share = (budget * (1 - 1e-12) - frontier.capex(base) - least) / ((most - least) or inf)
                claimed = frozenset().union(*(frontier.market.claims[member] for member in base))
                if 1 / _STEPS <= share < 1 and claimed.isdisjoint(frontier.market.claims[numbers[0]]):
                    gain = np.interp(share, [0.0, *_SHARES[self._by_cost][::-1]], [0.0, *worths[::-1]])
                    fillings.append((frontier.worth(base) + gain, base, sizer, int(share * _STEPS)))
        for _, base, sizer, most_steps in sorted(fillings, key=lambda filling: -filling[0])[:_FILLINGS]:
            self._judge_best_size(base, sizer, most_steps)

    def _judge_best_size(self, base: Plan, sizer: Sizer, most_steps: int) -> None:
        """Beside other measures, less than the budget buys may be best, as it was with a smaller budget."""

        @cache
        def worth(steps: int) -> float:
            self.candidates.append(sizer(steps / _STEPS))
            plan = base | {self._put_on_offer(self.candidates[-1])}
            self.frontier.judge([plan])
            return self.frontier.worth(plan)

        def is_past_the_best(steps: int) -> bool:
            return worth(steps) < worth(max(steps - 1, 1))

        if is_past_the_best(most_steps):
            bisect_left(range(most_steps), True, lo=2, key=is_past_the_best)


def _saved(judge: Judge, plans: Sequence[Plan]) -> Floats:
    return judge.indices([NOTHING]) - judge.indices(plans)


def _load_levels(horizon: Horizon, can_bend: bool) -> tuple[list[float], list[float]]:
    """Load factors and weights that stand for all the years: today's, and if need be one more.

    This is Radau's quadrature, which is exact for benefits that are quadratic in the load.
    """
    discounts = horizon.discounts
    rise = horizon.load_factors - 1
    if not can_bend or not rise.any():
        return [1.0], [float(discounts @ horizon.load_factors)]
    node = float((discounts @ rise**2) / (discounts @ rise))
    weight = float(discounts @ rise / node)
    return [1.0, 1.0 + node], [float(discounts.sum()) - weight, weight]


class _Ticks:
    """Progress that never goes back."""

    def __init__(self, progress: Callable[[int, int], None] | None) -> None:
        self._progress = progress
        self._done = 0

    def reach(self, share: float) -> None:
        if self._progress and (done := int(share * _TICKS)) > self._done:
            self._done = done
            self._progress(done, _TICKS)
