"""The best maintenance policy, and how it depends on the frequency of decisions and on delays."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd

from resupply.common.arguments import instance, number, numbers
from resupply.common.errors import refuse
from resupply.planning.rows import largest_first
from resupply.report.text import Doubt
from resupply.turbines.maintenance.model import (
    NOTHING,
    WearModel,
    as_inputs,
    delayed,
    opportunity_cost_per_year,
)
from resupply.turbines.maintenance.optimum_result import MaintenancePlan
from resupply.turbines.maintenance.policy_iteration import DecisionProcess, Policy

_MOST_POLICIES_LISTED = 1000


def optimise_maintenance(
    model: WearModel,
    *,
    decisions_per_year: float = 1.0,
    frequencies_per_year: Sequence[float] = (0.25, 0.5, 1, 2, 3, 4, 6, 12),
    delays_h: Sequence[float] = (0, 24, 72, 168, 336),
) -> MaintenancePlan:
    """Find what to do at an inspection in each stage of wear, for the highest long-run gain.

    The gain is the rewards less the costs in a year. The method is policy iteration on a semi-Markov model.

    Args:
        model: The turbine's stages of wear, its repairs and its maintenance.
        decisions_per_year: The mean number of inspections in a year of running.
        frequencies_per_year: Other such numbers, for each of which the best policy is found too.
        delays_h: Waits, in hours. The chosen policy is priced with each added to the lead time of all maintenance, and
            then of all repairs.

    Returns:
        A result with the action for each stage in `policy`, its gain and availability in `optimum`, and the tables
        `stages`, `frequencies`, `delays` and `policies`.

    Example:
        >>> turbines.optimise_maintenance(model).policy  # with the model of `WearModel`'s example
        {'new': 'nothing', 'worn': 'overhaul'}

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, Tables 5.8 to 5.10.
    """
    refuse(
        [
            *instance("model", model, WearModel),
            *number("decisions_per_year", decisions_per_year, above=0, most=10_000),
            *numbers("frequencies_per_year", frequencies_per_year, above=0, most=10_000),
            *numbers("delays_h", delays_h, least=0),
        ]
    )
    process = DecisionProcess(model, decisions_per_year)
    policy = process.best_policy()
    best = process.evaluate(policy)
    neglect = process.evaluate(dict.fromkeys(policy, NOTHING))
    count = math.prod(len(choices) for choices in process.steps.values())
    listed = product(*process.steps.values()) if count <= _MOST_POLICIES_LISTED else [tuple(policy.values())]
    policies = pd.DataFrame([_row(process, dict(zip(policy, actions, strict=True))) for actions in listed])
    frequencies = pd.Index(np.union1d(frequencies_per_year, [decisions_per_year]), float, name="decisions_per_year")
    others = (DecisionProcess(model, frequency) for frequency in frequencies)
    optimum = {
        "gain_per_year": best.gain_per_year,
        "availability": best.availability,
        "gain_over_no_maintenance_per_year": best.gain_per_year - neglect.gain_per_year,
        "decisions_per_year": decisions_per_year,
    }
    return MaintenancePlan(
        optimum=pd.Series(optimum, dtype=float),
        stages=pd.DataFrame(
            {"action": policy.values(), "relative_value": best.relative_values}, pd.Index(policy, name="stage")
        ),
        policies=largest_first(policies, "gain_per_year").set_index("policy"),
        frequencies=pd.DataFrame([_row(other, other.best_policy()) for other in others], frequencies),
        delays=pd.DataFrame(_delays(model, policy, decisions_per_year, delays_h)),
        assumptions=(
            *model_notes(model),
            "A repair or maintenance never waits for a crew in the plan; the simulation adds the queue.",
            *([f"There are {count:,} policies, so only the best is listed."] if count > _MOST_POLICIES_LISTED else []),
        ),
        _options={**as_inputs(model), "decisions_per_year": decisions_per_year},
    )


def model_notes(model: WearModel) -> Iterator[str]:
    """What every study of the model assumes."""
    yield "Inspections come at random times while the turbine runs, take no time, and find its true stage."
    yield f"After a random failure the turbine is {'as new' if model.random_repair_renews else 'as worn as before'}."
    yield "The gain is the reward for running, less the costs, with no discounting. A standing turbine earns nothing."
    if not model.inspection_cost:
        yield Doubt("Inspections are free, which favours frequent ones; set inspection_cost to weigh them.")


def _row(process: DecisionProcess, policy: Policy) -> dict[str, str | float]:
    worth = process.evaluate(policy)
    return {
        "policy": ", ".join(policy.values()),
        "gain_per_year": worth.gain_per_year,
        "availability": worth.availability,
    }


def _delays(
    model: WearModel, policy: Policy, decisions_per_year: float, delays_h: Sequence[float]
) -> Iterator[dict[str, str | float]]:
    on_time = DecisionProcess(model, decisions_per_year).evaluate(policy)
    for work, delay_h in product(("maintenance", "repair"), np.unique(np.asarray(delays_h, float))):
        worth = DecisionProcess(delayed(model, **{f"{work}_h": delay_h}), decisions_per_year).evaluate(policy)
        yield {
            "delayed": work,
            "delay_h": delay_h,
            "availability": worth.availability,
            "gain_per_year": worth.gain_per_year,
            "opportunity_cost_per_year": opportunity_cost_per_year(model, on_time.availability - worth.availability),
        }
