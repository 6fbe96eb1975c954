"""The farm size at which one more crew pays (Kahrobaee 2014, section 5.1.5.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from resupply.common.arguments import flag, number, numbers, whole, whole_numbers
from resupply.common.arrays import Floats
from resupply.common.errors import refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.planning.estimates import mean_table, standard_error
from resupply.turbines import fleet
from resupply.turbines.batches import Batches
from resupply.turbines.maintenance.crews_result import CrewComparison
from resupply.turbines.maintenance.model import WearModel, as_inputs, opportunity_cost_per_year
from resupply.turbines.maintenance.optimum import model_notes
from resupply.turbines.maintenance.policy_iteration import DecisionProcess
from resupply.turbines.maintenance.run import Operation, operation_problems
from resupply.turbines.maintenance.simulation import crew_notes


def compare_crews(
    model: WearModel,
    *,
    farm_sizes: Sequence[int],
    crew_cost_per_year: float,
    profits_per_kwh: Sequence[float] = (),
    policy: Mapping[str, str] | None = None,
    decisions_per_year: float = 1.0,
    crews: int = 1,
    crews_maintain: bool = False,
    repair: Literal["exponential", "fixed", "lognormal"] = "exponential",
    repair_cv: float = 1.0,
    years: int = 5000,
    seed: int = 1,
) -> CrewComparison:
    """Find the size of farm from which one more repair crew pays.

    Each size is simulated with `crews` and with one more. The saving is the profit on the energy that is recovered.

    Args:
        model: The turbine's stages of wear, its repairs and its maintenance.
        farm_sizes: The numbers of turbines to try.
        crew_cost_per_year: What one more crew costs, in the model's money.
        profits_per_kwh: Other profits on a kWh at which to give the break-even, beside the model's own.
        crews: How many crews there are now.
        years: How many years to simulate for each farm.

    The other options are those of `simulate_maintenance`.

    Returns:
        A result with each size's saving in `farms`, and the size at which it equals the crew's cost in `break_even`.

    Example:
        >>> crews = turbines.compare_crews(model, farm_sizes=[10, 20, 30], crew_cost_per_year=50_000, years=200)

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, Tables 5.8 to 5.10.
    """
    refuse(
        [
            *whole_numbers("farm_sizes", farm_sizes, least=1),
            *number("crew_cost_per_year", crew_cost_per_year, above=0),
            *(numbers("profits_per_kwh", profits_per_kwh, least=0) if np.size(profits_per_kwh) else ()),
            *operation_problems(model, policy, decisions_per_year),
            *whole("crews", crews),
            *flag("crews_maintain", crews_maintain),
            *fleet.run_problems(years, repair, repair_cv),
        ]
    )
    operation = Operation.of(model, policy, decisions_per_year)
    chain = operation.chain(fleet.variation(repair, repair_cv), crews_maintain)
    sizes = np.unique(farm_sizes).astype(int)
    (queued, wait_h), (queued_after, wait_after_h) = (
        np.stack([_queue(operation, chain, size, count, years, seed) for size in sizes.tolist()], axis=2)
        for count in (crews, crews + 1)
    )
    # Nothing wears in the queue, so its share of the time scales the exact availability. That leaves little noise.
    unqueued = DecisionProcess(model, decisions_per_year).evaluate(operation.policy).availability
    recovered = unqueued * (queued - queued_after) * sizes
    recovered_mwh = opportunity_cost_per_year(replace(model, profit_per_kwh=0.001), recovered)
    farms = mean_table(
        pd.Index(sizes, name="turbines"),
        availability=unqueued * (1 - queued),
        wait_h=wait_h,
        opportunity_cost_per_year=opportunity_cost_per_year(model, unqueued * queued * sizes),
        wait_with_another_h=wait_after_h,
        recovered_mwh_per_year=recovered_mwh,
        saving_per_year=opportunity_cost_per_year(model, recovered),
    )
    profits = pd.Index(np.union1d(profits_per_kwh, [model.profit_per_kwh]), float, name="profit_per_kwh")
    crossings = [_break_even(sizes, 1000 * profit * recovered_mwh, crew_cost_per_year) for profit in profits]
    break_even = pd.DataFrame(crossings, profits, ["turbines", "turbines_se"])
    return CrewComparison(
        break_even=break_even.assign(pays_from=np.ceil(break_even.turbines).astype("Int64")),
        farms=farms,
        assumptions=(
            *model_notes(model),
            *crew_notes(repair, crews_maintain),
            "Another crew saves the opportunity cost of the waiting that it removes. Between sizes that runs straight.",
            *Batches(years).notes(operation.life_h),
        ),
        _options={
            **as_inputs(model),
            "farm_sizes": sizes,
            "crew_cost_per_year": crew_cost_per_year,
            "policy": operation.policy,
            "decisions_per_year": decisions_per_year,
            "crews": crews,
            "crews_maintain": crews_maintain,
            "repair": repair,
            "repair_cv": repair_cv,
            "years": years,
            "seed": seed,
        },
    )


def _queue(operation: Operation, chain: fleet.Chain, turbines: int, crews: int, years: int, seed: int) -> Floats:
    """By batch: the share of the time that a turbine queues, and the mean wait of a repair."""
    totals = operation.run(chain, turbines, crews, years, stream(seed, turbines, crews))
    return np.array([totals.waiting_h.sum(axis=1) / HOURS_PER_YEAR, operation.wait_h(totals)])


def _break_even(sizes: np.ndarray, savings: Floats, cost: float) -> tuple[float, float]:
    """Where the mean of [batch, size] savings first reaches the cost, and the standard error of that place."""
    means = savings.mean(axis=0)
    above = int(np.argmax(means >= cost))
    if above == 0:
        return np.nan, np.nan
    below = above - 1
    rise = means[above] - means[above - 1]
    way = (cost - means[below]) / rise
    gap = sizes[above] - sizes[below]
    at_crossing = (1 - way) * savings[:, below] + way * savings[:, above]
    return sizes[below] + way * gap, float(standard_error(at_crossing)) * gap / rise
