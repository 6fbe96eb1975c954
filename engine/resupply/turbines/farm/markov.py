"""The farm's availability, energy and adequacy from its Markov model (Kahrobaee 2014, section 3.2.3)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from resupply.common.arguments import number, numbers, whole, whole_numbers
from resupply.common.errors import InputError, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.resources.curve import Curve
from resupply.turbines.farm.chain import FarmChain
from resupply.turbines.farm.markov_result import WindFarm
from resupply.turbines.farm.supply import Supply, supply_problems

_MOST_STARTS = 11
_MOST_CELLS = 50_000_000


def wind_farm(
    *,
    turbines: int,
    failure_rate_per_year: float,
    repair_time_h: float,
    crews: int = 1,
    rated_mw: float | None = None,
    output: Curve | float | None = None,
    load_mw: Curve | float | None = None,
    horizon_h: float = 168.0,
    working_at_start: Sequence[int] | None = None,
    times_h: Sequence[float] | None = None,
) -> WindFarm:
    """Solve the Markov model of a farm of like turbines that share their repair crews.

    Args:
        turbines: How many turbines there are.
        failure_rate_per_year: One turbine's failures in a year of running.
        repair_time_h: The mean length of a repair, in hours.
        crews: How many turbines can be repaired at once.
        rated_mw: One turbine's rating, in MW. With `output`, it gives the energy.
        output: A working turbine's power as a share of its rating: one number, or a `Curve` such as
            `resources.wind_power` gives.
        load_mw: The load to supply, in MW: one number or a `Curve`. It gives the hours short of the load (LOLE), the
            energy short (LOEE) and the surplus.
        horizon_h: The length of the short term, in hours from the start of the curves.
        working_at_start: The numbers of working turbines from which the short term starts. By default it starts from
            every number, or from eleven of them in a large farm.
        times_h: When availability is listed, in hours; by default at the start, middle and end of the horizon.

    Returns:
        A result with availability, the wait for a crew and the yearly energy in `long_run`, and the tables `by_crews`,
        `short_term`, `states` and `availability`.

    Example:
        >>> farm = turbines.wind_farm(turbines=7, failure_rate_per_year=1.7, repair_time_h=340)
        >>> print(round(farm.long_run.availability, 2))
        0.91

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 5.1.3 and 5.1.4.
    """
    starts = working_at_start
    most_working = None if any(whole("turbines", turbines)) else turbines
    problems = [
        *whole("turbines", turbines),
        *whole("crews", crews),
        *number("failure_rate_per_year", failure_rate_per_year, above=0),
        *number("repair_time_h", repair_time_h, above=0),
        *number("horizon_h", horizon_h, above=0, most=10 * HOURS_PER_YEAR),
        *(() if times_h is None else numbers("times_h", times_h, least=0, most=1000 * HOURS_PER_YEAR)),
        *(() if starts is None else whole_numbers("working_at_start", starts, least=0, most=most_working)),
        *supply_problems(rated_mw, output, load_mw),
    ]
    refuse(problems)
    chain = FarmChain(turbines, min(crews, turbines), failure_rate_per_year / HOURS_PER_YEAR, 1 / repair_time_h)
    supply = None if rated_mw is None or output is None else Supply.of(rated_mw, output, load_mw)
    first = np.unique(np.linspace(0, turbines, _MOST_STARTS).round() if starts is None else starts).astype(int)
    times = np.unique(np.linspace(0, horizon_h, 3) if times_h is None else np.asarray(times_h, float))
    return WindFarm(
        long_run=pd.Series(_long_run(chain, supply)),
        states=pd.DataFrame({"probability": chain.long_run()}).rename_axis("working"),
        by_crews=_by_crews(chain, supply),
        availability=pd.DataFrame(
            {"availability": chain.availability(times)[:, first].T.ravel()},
            pd.MultiIndex.from_product([first, times], names=["working_at_start", "time_h"]),
        ),
        short_term=pd.DataFrame(
            [_short_term(chain, supply, start, horizon_h) for start in first], pd.Index(first, name="working_at_start")
        ),
        assumptions=tuple(_assumptions(supply, horizon_h)),
        _chain=chain,
        _supply=supply,
        _options={
            "turbines": turbines,
            "failure_rate_per_year": failure_rate_per_year,
            "repair_time_h": repair_time_h,
            "crews": crews,
            "rated_mw": rated_mw,
            "output": output,
            "load_mw": load_mw,
            "horizon_h": horizon_h,
        },
    )


def _long_run(chain: FarmChain, supply: Supply | None) -> dict[str, float]:
    probabilities = chain.long_run()
    failures_per_h = probabilities @ chain.failing
    waiting = probabilities @ (chain.turbines - chain.working - chain.crews).clip(min=0)
    hourly = supply.expected(probabilities[None]) if supply else {}
    return {
        "availability": probabilities @ chain.working / chain.turbines,
        **{f"{name}_per_year": HOURS_PER_YEAR * values.mean() for name, values in hourly.items() if "mean" not in name},
        "wait_h": waiting / failures_per_h,
        "failures_per_year": HOURS_PER_YEAR * failures_per_h,
        "crew_utilisation": failures_per_h / (chain.repair_rate_per_h * chain.crews),
        **{f"{name}_per_year": HOURS_PER_YEAR * values.mean() for name, values in hourly.items() if "mean" in name},
    }


def _by_crews(chain: FarmChain, supply: Supply | None) -> pd.DataFrame:
    """A few numbers of crews around the farm's own, and the number that would keep up with its failures."""
    keeping_up = int(np.ceil(chain.turbines / (1 + chain.repair_rate_per_h / chain.failure_rate_per_h)))
    counts = np.unique(np.add.outer([chain.crews, keeping_up], range(-1, 4)).clip(1, chain.turbines))
    rows = pd.DataFrame(
        [_long_run(replace(chain, crews=count), supply) for count in counts], pd.Index(counts, name="crews")
    )
    return rows.filter(["availability", "wait_h", "crew_utilisation", "energy_mwh_per_year", "lole_h_per_year"])


def _short_term(chain: FarmChain, supply: Supply | None, start: int, horizon_h: float) -> dict[str, float]:
    steps, edges_h = (supply or Supply(np.zeros(1), None, 1.0)).first(horizon_h)
    if len(edges_h) * chain.turbines > _MOST_CELLS:
        raise InputError(f"horizon_h is {horizon_h:g}, too many steps for {chain.turbines:,} turbines; shorten it.")
    # Two Gauss points in each step give its mean to within the fourth power of its length.
    lengths_h = np.diff(edges_h)
    points_h = edges_h[:-1, None] + lengths_h[:, None] * (0.5 + np.array([-0.5, 0.5]) / np.sqrt(3))
    probabilities = chain.probabilities(start, points_h.ravel()).reshape(len(lengths_h), 2, -1).mean(axis=1)
    hourly = steps.expected(probabilities) if supply else {}
    return {
        "mean_availability": lengths_h @ probabilities @ chain.working / (chain.turbines * horizon_h),
        **{name: lengths_h @ values for name, values in hourly.items()},
    }


def _assumptions(supply: Supply | None, horizon_h: float) -> Iterator[str]:
    yield "Times to failure and to repair are exponential. A stopped turbine does not fail, and waits for a free crew."
    yield f"The short term is the first {horizon_h:g} h."
    if supply:
        yield "All turbines meet the same wind, with no wake losses, and fail whatever the wind."
    if supply and supply.load_mw is not None:
        yield (
            "LOLE, LOEE and surplus count the farm alone against the load, over every number of working turbines. "
            "LOLE at mean takes the mean number instead."
        )
