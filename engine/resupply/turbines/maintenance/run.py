"""A maintenance policy as states that the simulator can follow, and the totals of one run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resupply.common.arguments import instance, number
from resupply.common.arrays import Floats
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.estimates import ratio_by_batch
from resupply.turbines import fleet
from resupply.turbines.batches import Batches
from resupply.turbines.maintenance.model import FAILED, NOTHING, Repair, WearModel, policy_problems
from resupply.turbines.maintenance.policy_iteration import DecisionProcess, Policy

RUNNING = "running"
LEAD_TIME = "lead time"
MAINTENANCE = "maintenance"
REPAIR = "repair"

Key = tuple[str, str]
"""The activity, and what it is about."""


class State(NamedTuple):
    mean_h: float
    following: list[tuple[Key, float]]
    cost: float = 0.0
    reward_per_h: float = 0.0


class Totals(NamedTuple):
    """[batch, state], for one turbine and one year."""

    hours: Floats
    waiting_h: Floats
    visits: Floats


@dataclass(frozen=True)
class Operation:
    """A model under a policy."""

    model: WearModel
    policy: Policy
    decisions_per_year: float
    states: dict[Key, State]

    @classmethod
    def of(cls, model: WearModel, policy: Policy | None, decisions_per_year: float) -> "Operation":
        """With no policy, the best one."""
        if policy is None:
            policy = DecisionProcess(model, decisions_per_year).best_policy()
        policy = {name: policy.get(name, NOTHING) for name in model.stages}
        return cls(model, policy, decisions_per_year, _states(model, policy, decisions_per_year))

    @property
    def life_h(self) -> float:
        """The longest that the turbine is likely to remember its start: the time to wear out, or to fail and be new."""
        stages = self.model.stages.values()
        renewing = min(stage.failure_rate_per_year for stage in stages) if self.model.random_repair_renews else 0.0
        return HOURS_PER_YEAR / max(renewing, 1 / sum(1 / stage.wear_rate_per_year for stage in stages))

    @property
    def activities(self) -> np.ndarray:
        return np.array([activity for activity, _ in self.states])

    def wait_h(self, totals: Totals) -> Floats:
        """By batch, the mean wait of a repair for its crew."""
        repairs = self.activities == REPAIR
        return ratio_by_batch(totals.waiting_h[:, repairs].sum(axis=1), totals.visits[:, repairs].sum(axis=1))

    def chain(self, spread: float, crews_maintain: bool) -> fleet.Chain:
        numbers = {key: position for position, key in enumerate(self.states)}
        moves = np.zeros((len(numbers), len(numbers)))
        for key, state in self.states.items():
            for following, share in state.following:
                moves[numbers[key], numbers[following]] += share
        spreads = {RUNNING: fleet.EXPONENTIAL, LEAD_TIME: 0.0, MAINTENANCE: spread, REPAIR: spread}
        return fleet.Chain(
            mean_h=np.array([state.mean_h for state in self.states.values()], dtype=float),
            variation=np.array([spreads[activity] for activity in self.activities], dtype=float),
            needs_crew=np.isin(self.activities, [REPAIR, MAINTENANCE] if crews_maintain else [REPAIR]),
            moves=moves,
        )

    def run(self, chain: fleet.Chain, turbines: int, crews: int, years: int, random: np.random.Generator) -> Totals:
        visits = fleet.run_fleet(chain, turbines, crews, years, self.life_h, random)
        batches = Batches(years)
        count = len(self.states)
        waits = visits.where(visits.starts_h > visits.arrives_h)
        return Totals(
            batches.hours_per_year(visits.starts_h, visits.ends_h, visits.state, count) / turbines,
            batches.hours_per_year(waits.arrives_h, waits.starts_h, waits.state, count) / turbines,
            batches.per_year(visits.arrives_h, visits.state, count) / turbines,
        )


def operation_problems(model: WearModel, policy: Mapping[str, str] | None, decisions_per_year: float) -> Iterator[str]:
    """The checks on what `Operation.of` takes."""
    yield from number("decisions_per_year", decisions_per_year, above=0, most=10_000)
    yield from instance("model", model, WearModel)
    if policy is not None and isinstance(model, WearModel):
        yield from policy_problems(model, policy)


def _states(model: WearModel, policy: Policy, decisions_per_year: float) -> dict[Key, State]:
    names = list(model.stages)
    works: dict[Key, State] = {}

    def enter(activity: str, subject: str, work: Repair, following: list[tuple[Key, float]]) -> Key:
        if work.lead_time_h:
            works[LEAD_TIME, subject] = State(work.lead_time_h, [((activity, subject), 1.0)])
        works[activity, subject] = State(work.duration_h, following, work.cost)
        return (LEAD_TIME if work.lead_time_h else activity, subject)

    places = {name: (RUNNING, name) for name in names}
    places[FAILED] = enter(REPAIR, "wear failure", model.wear_repair, [(places[names[0]], 1.0)])
    running = {}
    for (name, stage), worse in zip(model.stages.items(), [*names[1:], FAILED], strict=True):
        after_repair = places[names[0] if model.random_repair_renews else name]
        failure = enter(REPAIR, f"random failure in {name}", model.random_repair, [(after_repair, 1.0)])
        rates = [(places[worse], stage.wear_rate_per_year), (failure, stage.failure_rate_per_year)]
        if policy[name] != NOTHING:
            action = stage.actions[policy[name]]
            outcomes = [(places[outcome], share) for outcome, share in action.outcomes.items()]
            rates.append((enter(MAINTENANCE, f"{policy[name]} in {name}", action, outcomes), decisions_per_year))
        total = sum(rate for _, rate in rates)
        reward_per_h = (stage.reward_per_year - decisions_per_year * model.inspection_cost) / HOURS_PER_YEAR
        following = [(place, rate / total) for place, rate in rates]
        running[places[name]] = State(HOURS_PER_YEAR / total, following, reward_per_h=reward_per_h)
    return running | works
