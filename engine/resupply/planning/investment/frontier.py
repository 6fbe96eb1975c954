"""The best plan for each level of capex, by Pareto local search (Paquete, Chiarandini and Stützle, 2004).

A plan is on the frontier if no plan that costs as little is worth as much. From each such plan the search tries adding
a candidate, adding two that help each other, dropping one, and exchanging one for another. It works in order of capex,
and a budget only tells it when to stop. So a larger budget sees all that a smaller one did, and never ends worse.

Most moves are never judged. A candidate's gain is remembered with the chosen ones near it, and is otherwise taken to be
at most what it gains alone, or with the ties that help it. A move is judged only if that would put it on the frontier.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import combinations, count
from math import fsum, inf

from resupply.planning.investment.judge import NOTHING, Plan
from resupply.planning.investment.nearness import Nearness

FEW = 16
"""With no more candidates than this, every pair of them is tried."""

_HOPE = 1.05  # A gain can be a little larger than it was alone.
_PARTNERS = 12  # Of the candidates near a tie, so many are tried with it. Exchanges then find the best.
_EXCHANGES = 3000  # So many are weighed from each plan, and beyond that only those near the candidate that is dropped.
_AT_ONCE = 8  # Moves that are judged together. It must not depend on the workers, or the plan would.
_LOOK_BEYOND = 1.1  # A plan within the budget is often best found by dropping something from one just beyond it.

Move = tuple[int, ...]
Key = tuple[Move, Plan]
"""A move, and the chosen candidates near it."""
Benefits = Callable[[Sequence[Plan]], list[float]]


@dataclass(eq=False)
class Market:
    """The candidates as the search sees them. A plan is worth its benefit less its members' costs."""

    nearness: Nearness
    benefits: Benefits
    hopes: Benefits
    """A quicker estimate of the benefits, by which gains are seldom too low."""
    noise: float
    capex: list[float] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    claims: list[frozenset[object]] = field(default_factory=list)

    def add(self, capex: float, cost: float, claims: frozenset[object]) -> int:
        """Put one more candidate on offer, and give its number."""
        self.capex.append(capex)
        self.costs.append(cost)
        self.claims.append(claims)
        return len(self.capex) - 1


class Frontier:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.levels = [0.0]
        """The capex of each of the `plans`, rising."""
        self.plans = [NOTHING]
        self.benefit = {NOTHING: 0.0}
        """Of each plan that has been judged."""
        self._worth = {NOTHING: 0.0}
        self._hoped = {NOTHING: 0.0}
        self._gains: dict[Key, float] = {}
        self._helpers: dict[int, set[int]] = defaultdict(set)
        self._moves: list[Move] = []
        self._queue: list[tuple[float, float, int, Plan, Key | None]] = []
        self._tickets = count()
        self._explored: list[float] = []

    def capex(self, plan: Plan) -> float:
        return float(f"{fsum(self.market.capex[number] for number in plan):.13g}")

    def worth(self, plan: Plan) -> float:
        return self._worth[plan]

    def best(self, budget: float = inf) -> Plan:
        return self.plans[bisect_right(self.levels, budget) - 1]

    def alone(self, number: int) -> tuple[float, bool]:
        """A candidate's benefit by itself, and whether that is only the quick estimate."""
        plan = frozenset({number})
        return (self.benefit[plan], False) if plan in self.benefit else (self._hoped[plan], True)

    def prepare(self, report: Callable[[float], None]) -> None:
        """Weigh each candidate alone, and find the pairs that help each other."""
        nearness = self.market.nearness
        numbers = range(len(self.market.capex))
        self._moves = [(number,) for number in numbers]
        pairs = list(combinations(numbers, 2)) if len(numbers) <= FEW else []
        for tie in sorted(nearness.ties):
            near = nearness.near(tie)
            pairs += [(tie, other) for other in near[:: max(len(near) // _PARTNERS, 1)]]
            for other in near:
                self._helpers[other].add(tie)
        pairs = [pair for pair in pairs if self.market.claims[pair[0]].isdisjoint(self.market.claims[pair[1]])]
        plans = [frozenset(move) for move in (*self._moves, *pairs)]
        step = max(len(plans) // 50, _AT_ONCE)
        for first in range(0, len(plans), step):
            self._hope(plans[first : first + step])
            report(min((first + step) / len(plans), 1.0))
        for pair in pairs:
            if self._hoped[frozenset(pair)] > sum(self._hoped[frozenset({one})] for one in pair) + self.market.noise:
                self._moves.append(pair)
                for one, other in (pair, pair[::-1]) if len(numbers) <= FEW else ():
                    self._helpers[one].add(other)
        self._push(0.0, inf, NOTHING, None)

    def search(self, enough: Callable[[], float], report: Callable[[float], None]) -> None:
        """Go on until the capex is beyond what is `enough`. `report` is told how far it has come."""
        least = min((capex for capex in self.market.capex if capex), default=0.0)
        while self._queue and self._queue[0][0] <= _LOOK_BEYOND * enough() + least:
            report(self._queue[0][0])
            if self._queue[0][-1] is None:
                self._explore(heappop(self._queue)[3])
                continue
            moves: list[tuple[Plan, Key]] = []
            while self._queue and self._queue[0][-1] is not None and len(moves) < _AT_ONCE:
                capex, minus_hope, _, base, key = heappop(self._queue)
                if key and self._would_gain(capex, -minus_hope):
                    moves.append((base, key))
            moves = self._still_hopeful(moves)
            self.judge([base.union(move) for base, (move, _) in moves])
            for base, key in moves:
                self._gains[key] = self.benefit[base.union(key[0])] - self.benefit[base]

    def judge(self, plans: Sequence[Plan]) -> None:
        """Work these plans out, and put those on the frontier that belong there."""
        new = [plan for plan in dict.fromkeys(plans) if plan not in self.benefit]
        self.benefit |= zip(new, self.market.benefits(new), strict=True)
        for plan in new:
            self._worth[plan] = self.benefit[plan] - self._cost(plan)
            capex = self.capex(plan)
            if self._would_gain(capex, self.worth(plan)):
                kept = [
                    (level, other)
                    for level, other in zip(self.levels, self.plans, strict=True)
                    if level < capex or self.worth(other) > self.worth(plan) + self.market.noise
                ]
                kept.insert(sum(level < capex for level, _ in kept), (capex, plan))
                self.levels = [level for level, _ in kept]
                self.plans = [plan for _, plan in kept]
                self._push(capex, inf, plan, None)

    def _still_hopeful(self, moves: list[tuple[Plan, Key]]) -> list[tuple[Plan, Key]]:
        """Estimate those moves that are new among their neighbours, and keep those that are worth judging."""
        new = [(base, key) for base, key in moves if key not in self._gains]
        self._hope([plan for base, (move, _) in new for plan in (base, base.union(move))])
        for base, key in new:
            self._gains[key] = self._hoped_gain(base, key[0])
        return [
            (base, key)
            for base, key in moves
            if self._would_gain(
                self.capex(base.union(key[0])), self.worth(base) + self._gains[key] - self._cost(key[0])
            )
        ]

    def _hoped_gain(self, base: Plan, move: Move) -> float:
        return _HOPE * (self._hoped[base.union(move)] - self._hoped[base])

    def _explore(self, plan: Plan) -> None:
        capex = self.capex(plan)
        if plan != self.best(capex) or self._is_crowded(plan, capex):
            return
        self._explored.append(capex)
        self._offer(plan, self._moves)
        self.judge([plan - {member} for member in sorted(plan)])
        weakest_first = sorted(plan, key=lambda member: (-self.worth(plan - {member}), member))
        for rank, member in enumerate(weakest_first):
            is_free = rank * len(self._moves) < _EXCHANGES
            near = [(other,) for other in self.market.nearness.near(member)]
            self._offer(plan - {member}, self._moves if is_free else near)

    def _is_crowded(self, plan: Plan, capex: float) -> bool:
        """Many candidates at odd prices make a dense frontier. A plan is passed over if one just below was explored."""
        if len(self.market.capex) <= FEW or not plan:
            return False
        gap = min(self.market.capex[member] for member in plan) / 2
        return any(capex - gap < level < capex for level in self._explored)

    def _offer(self, base: Plan, moves: Sequence[Move]) -> None:
        """Queue those moves from a judged plan that may reach the frontier."""
        market = self.market
        claimed = frozenset().union(*(market.claims[member] for member in base))
        moves = [move for move in moves if all(claimed.isdisjoint(market.claims[number]) for number in move)]
        numbers = sorted({number for move in moves for number in move})
        seen = dict(zip(numbers, market.nearness.contexts(base, numbers), strict=True))
        keys = [(move, seen[move[0]] | seen[move[-1]]) for move in moves]
        helpers = {
            key: key[1] & (self._helpers[key[0][0]] | self._helpers[key[0][-1]])
            for key in keys
            if key not in self._gains
        }
        self._hope([plan for (move, _), own in helpers.items() for plan in (own, own.union(move))])
        capex = self.capex(base)
        worth = self.worth(base)
        for key in keys:
            move = key[0]
            gain = self._hoped_gain(helpers[key], move) if key in helpers else self._gains[key]
            level = float(f"{capex + sum(market.capex[number] for number in move):.13g}")
            if self._would_gain(level, hope := worth + gain - self._cost(move)):
                self._push(level, -hope, base, key)

    def _hope(self, plans: Sequence[Plan]) -> None:
        new = [plan for plan in dict.fromkeys(plans) if plan not in self._hoped]
        self._hoped |= zip(new, self.market.hopes(new), strict=True)

    def _push(self, capex: float, rank: float, base: Plan, key: Key | None) -> None:
        """At one level of capex, the most hopeful moves come first, and the exploring of a plan last."""
        heappush(self._queue, (capex, rank, next(self._tickets), base, key))

    def _would_gain(self, capex: float, worth: float) -> bool:
        return worth > self.worth(self.best(capex)) + self.market.noise

    def _cost(self, numbers: Plan | Move) -> float:
        return fsum(self.market.costs[number] for number in numbers)
