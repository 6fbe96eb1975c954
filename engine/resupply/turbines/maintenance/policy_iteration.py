"""The semi-Markov decision process, and its solution by policy iteration (Kahrobaee 2014, eq. 3.25 and 3.26).

Its states are the stages. One step runs from entering a stage to entering the next, with any maintenance or repair on
the way. Wear alone can always bring the turbine back to new, so every policy has one gain.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.hours import HOURS_PER_YEAR
from resupply.turbines.maintenance.model import FAILED, NOTHING, Repair, WearModel

Policy = Mapping[str, str]


class Step(NamedTuple):
    """The means of one step."""

    reward: float
    years: float
    running_years: float
    following: Floats


class Worth(NamedTuple):
    gain_per_year: float
    availability: float
    relative_values: Floats
    """Of entering each stage, against being new."""


class DecisionProcess:
    """A model that is inspected at random times, `decisions_per_year` of running."""

    def __init__(self, model: WearModel, decisions_per_year: float) -> None:
        self.steps = {
            name: {action: _step(model, name, action, decisions_per_year) for action in (NOTHING, *stage.actions)}
            for name, stage in model.stages.items()
        }

    def evaluate(self, policy: Policy) -> Worth:
        """Solve v + g t = r + P v, with the first v at 0. Counting running time as the reward gives availability."""
        steps = [choices[policy[name]] for name, choices in self.steps.items()]
        equations = np.eye(len(steps)) - np.array([step.following for step in steps])
        equations[:, 0] = [step.years for step in steps]
        solution = np.linalg.solve(equations, [(step.reward, step.running_years) for step in steps])
        return Worth(solution[0, 0], solution[0, 1], np.r_[0.0, solution[1:, 0]])

    def test_quantities(self, values: Floats) -> dict[str, dict[str, float]]:
        """The yearly worth of each action in each stage, given the relative values."""
        return {
            name: {
                action: (step.reward + step.following @ values - own) / step.years for action, step in choices.items()
            }
            for (name, choices), own in zip(self.steps.items(), values, strict=True)
        }

    def best_policy(self) -> dict[str, str]:
        """Improve on doing nothing until no stage has a better action. A tie changes nothing, so it ends."""
        policy = dict.fromkeys(self.steps, NOTHING)
        while True:
            improved = dict(policy)
            for name, worths in self.test_quantities(self.evaluate(policy).relative_values).items():
                best = max(worths, key=worths.__getitem__)
                if worths[best] - worths[policy[name]] > 1e-10 * max(map(abs, worths.values())):
                    improved[name] = best
            if improved == policy:
                return policy
            policy = improved


def _step(model: WearModel, name: str, decision: str, decisions_per_year: float) -> Step:
    names = list(model.stages)
    stage = model.stages[name]
    here = names.index(name)
    running_years = 1 / (stage.wear_rate_per_year + stage.failure_rate_per_year + decisions_per_year)
    wears, fails, is_inspected = (
        rate * running_years for rate in (stage.wear_rate_per_year, stage.failure_rate_per_year, decisions_per_year)
    )
    # One place beyond the last stage stands for the wear failure.
    following = np.zeros(len(names) + 1)
    following[here + 1] += wears
    following[0 if model.random_repair_renews else here] += fails
    works: list[tuple[float, Repair]] = [(fails, model.random_repair)]
    if decision == NOTHING:
        following[here] += is_inspected
    else:
        works.append((is_inspected, action := stage.actions[decision]))
        for outcome, share in action.outcomes.items():
            following[-1 if outcome == FAILED else names.index(outcome)] += is_inspected * share
    works.append((following[-1], model.wear_repair))
    following[0] += following[-1]
    cost = is_inspected * model.inspection_cost + sum(chance * work.cost for chance, work in works)
    standing_h = sum(chance * (work.lead_time_h + work.duration_h) for chance, work in works)
    return Step(
        reward=stage.reward_per_year * running_years - cost,
        years=running_years + standing_h / HOURS_PER_YEAR,
        running_years=running_years,
        following=following[:-1],
    )
