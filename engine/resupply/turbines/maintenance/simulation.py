"""A maintenance policy by the clock, with lead times and shared crews (Kahrobaee 2014, section 3.2.5.2)."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd

from resupply.common.arguments import flag, whole
from resupply.common.errors import refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.planning.estimates import mean_table, standard_error
from resupply.turbines import fleet
from resupply.turbines.batches import Batches
from resupply.turbines.maintenance.model import WearModel, as_inputs, opportunity_cost_per_year
from resupply.turbines.maintenance.optimum import model_notes
from resupply.turbines.maintenance.run import LEAD_TIME, REPAIR, RUNNING, Operation, operation_problems
from resupply.turbines.maintenance.simulation_result import MaintenanceSimulation


def simulate_maintenance(
    model: WearModel,
    *,
    policy: Mapping[str, str] | None = None,
    decisions_per_year: float = 1.0,
    turbines: int = 1,
    crews: int = 1,
    crews_maintain: bool = False,
    repair: Literal["exponential", "fixed", "lognormal"] = "exponential",
    repair_cv: float = 1.0,
    years: int = 10_000,
    seed: int = 1,
) -> MaintenanceSimulation:
    """Simulate turbines that follow a maintenance policy and share their crews.

    Args:
        model: The turbine's stages of wear, its repairs and its maintenance.
        policy: The name of the action in each stage that has one. By default it is the best policy.
        decisions_per_year: The mean number of inspections in a year of running.
        turbines: How many turbines there are.
        crews: How many repairs can go on at once. The others wait.
        crews_maintain: Maintenance waits for the same crews. By default it is planned around the repairs.
        repair: How the lengths of repairs and maintenance vary: "exponential", "fixed" or "lognormal".
        repair_cv: The standard deviation of a lognormal length over its mean.
        years: How many years to simulate.
        seed: One seed gives one result.

    Returns:
        A result with one turbine's gain, availability and wait for a crew in `turbine` and `standard_error`, and the
        time that it spends in each of its `states`.

    Example:
        >>> farm = turbines.simulate_maintenance(model, turbines=20, years=200)  # `model` is a `WearModel`

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, Tables 5.8 to 5.10.
    """
    problems = [*operation_problems(model, policy, decisions_per_year), *fleet.run_problems(years, repair, repair_cv)]
    refuse([*problems, *whole("turbines", turbines), *whole("crews", crews), *flag("crews_maintain", crews_maintain)])
    operation = Operation.of(model, policy, decisions_per_year)
    chain = operation.chain(fleet.variation(repair, repair_cv), crews_maintain)
    hours, waiting_h, visits = totals = operation.run(chain, turbines, crews, years, stream(seed))

    activities = operation.activities
    states = operation.states.values()
    running_h = hours[:, activities == RUNNING].sum(axis=1)
    held_up_h = waiting_h.sum(axis=1) + hours[:, activities == LEAD_TIME].sum(axis=1)
    # Nothing wears while a turbine is held up, so without the delays it would run for the same share of the rest.
    lost_availability = held_up_h / HOURS_PER_YEAR * running_h.sum() / (HOURS_PER_YEAR - held_up_h).sum()
    turbine = {
        "gain_per_year": hours @ [state.reward_per_h for state in states] - visits @ [state.cost for state in states],
        "availability": running_h / HOURS_PER_YEAR,
        "opportunity_cost_per_year": opportunity_cost_per_year(model, lost_availability),
        "wait_h": operation.wait_h(totals),
        "failures_per_year": visits[:, activities == REPAIR].sum(axis=1),
        "crew_utilisation": hours @ chain.needs_crew * turbines / (min(crews, turbines) * HOURS_PER_YEAR),
    }
    return MaintenanceSimulation(
        turbine=pd.Series({name: np.mean(values) for name, values in turbine.items()}),
        standard_error=pd.Series({name: standard_error(values) for name, values in turbine.items()}),
        states=mean_table(
            pd.MultiIndex.from_tuples(list(operation.states), names=["activity", "subject"]),
            visits_per_year=visits,
            time_h_per_year=hours,
            wait_h_per_year=waiting_h,
        ),
        policy=dict(operation.policy),
        assumptions=(
            *model_notes(model),
            *crew_notes(repair, crews_maintain),
            *Batches(years).notes(operation.life_h),
        ),
        _options={
            **as_inputs(model),
            "policy": operation.policy,
            "decisions_per_year": decisions_per_year,
            "turbines": turbines,
            "crews": crews,
            "crews_maintain": crews_maintain,
            "repair": repair,
            "repair_cv": repair_cv,
            "years": years,
            "seed": seed,
        },
    )


def crew_notes(repair: str, crews_maintain: bool) -> tuple[str, str]:
    """What a simulation assumes of the crews."""
    return (
        f"Simulated repairs and maintenance take {repair} times. Lead times are fixed, and occupy no crew.",
        "Repairs and maintenance share one queue, in which a turbine stands."
        if crews_maintain
        else "Repairs queue for the crews in order of arrival. Maintenance is planned, and takes no repair crew.",
    )
