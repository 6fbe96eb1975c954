"""The farm by the clock: subassemblies fail, and their repairs queue for crews (Kahrobaee 2014, section 3.2.4)."""

from typing import Literal

import numpy as np
import pandas as pd

from resupply.common.arguments import whole
from resupply.common.errors import refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.common.streams import stream
from resupply.planning.estimates import mean_table, ratio_by_batch, standard_error
from resupply.planning.rows import Table
from resupply.resources.curve import Curve
from resupply.turbines import fleet
from resupply.turbines.batches import Batches
from resupply.turbines.farm.history import History
from resupply.turbines.farm.simulation_result import FarmSimulation
from resupply.turbines.farm.supply import Supply, supply_problems
from resupply.turbines.subassemblies import read_subassemblies


def simulate_farm(
    subassemblies: Table,
    *,
    turbines: int,
    crews: int = 1,
    repair_time_h: float | None = None,
    repair: Literal["exponential", "fixed", "lognormal"] = "lognormal",
    repair_cv: float = 1.0,
    rated_mw: float | None = None,
    output: Curve | float | None = None,
    load_mw: Curve | float | None = None,
    years: int = 2000,
    seed: int = 1,
) -> FarmSimulation:
    """Simulate a farm in which any subassembly's failure stops its turbine until a crew has repaired it.

    Args:
        subassemblies: A DataFrame or a list of rows, with `name`, `failure_rate_per_year` and `repair_time_h`.
        turbines: How many turbines there are.
        crews: How many turbines can be repaired at once.
        repair_time_h: The mean repair time of the rows that give none, in hours.
        repair: How repair times vary about their mean: "lognormal", "exponential" or "fixed".
        repair_cv: The standard deviation of a lognormal repair time over its mean. A column of that name overrides it.
        rated_mw: One turbine's rating, in MW. With `output`, it gives the energy.
        output: A working turbine's power as a share of its rating: one number, or a `Curve` such as
            `resources.wind_power` gives.
        load_mw: The load to supply, in MW: one number or a `Curve`. It gives the hours short of the load (LOLE), the
            energy short (LOEE) and the surplus.
        years: How many years to simulate.
        seed: One seed gives one result.

    Returns:
        A result with the farm's figures in `long_run` and `standard_error`, and the downtime by `subassemblies` and by
        `turbines`. Its `curve()` is the farm's output, to put on a network.

    Example:
        >>> parts = [
        ...     {"name": "gearbox", "failure_rate_per_year": 0.1, "repair_time_h": 600},
        ...     {"name": "converter", "failure_rate_per_year": 0.9, "repair_time_h": 40},
        ... ]
        >>> farm = turbines.simulate_farm(parts, turbines=7, rated_mw=1.5, output=0.35, years=200)

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 5.1.3 and 5.1.4.
    """
    parts, problems, notes = read_subassemblies(subassemblies, repair_time_h)
    problems += [*whole("turbines", turbines), *whole("crews", crews), *fleet.run_problems(years, repair, repair_cv)]
    refuse([*problems, *supply_problems(rated_mw, output, load_mw)])
    if repair != "lognormal" and parts.repair_cv.notna().any():
        notes.append(f"The subassemblies' repair_cv is not used, as repairs are {repair}.")
    parts["repair_cv"] = parts.repair_cv.fillna(repair_cv)
    chain = _chain(parts, repair)
    mean_repair_h = float(chain.moves[0] @ chain.mean_h)
    life_h = chain.mean_h[0] + mean_repair_h
    visits = fleet.run_fleet(chain, turbines, crews, years, life_h, stream(seed))
    turbine, state, stops_h, starts_h, returns_h = visits.where(visits.state > 0)

    batches = Batches(years)
    downtime_h = batches.hours_per_year(stops_h, returns_h, state - 1, len(parts))
    waiting_h = batches.hours_per_year(stops_h, starts_h, state - 1, len(parts))
    failures = batches.per_year(stops_h, state - 1, len(parts))
    history = History.of(turbines, stops_h, returns_h, batches)
    supply = None if rated_mw is None or output is None else Supply.of(rated_mw, output, load_mw)
    farm = {
        "availability": 1 - downtime_h.sum(axis=1) / (turbines * HOURS_PER_YEAR),
        **(history.yearly(supply, batches) if supply else {}),
        "wait_h": ratio_by_batch(waiting_h.sum(axis=1), failures.sum(axis=1)),
        "failures_per_year": failures.sum(axis=1),
        "crew_utilisation": (downtime_h - waiting_h).sum(axis=1) / (min(crews, turbines) * HOURS_PER_YEAR),
    }
    return FarmSimulation(
        long_run=pd.Series({name: values.mean() for name, values in farm.items()}),
        standard_error=pd.Series({name: standard_error(values) for name, values in farm.items()}),
        subassemblies=mean_table(
            parts.index,
            downtime_h_per_year=downtime_h / turbines,
            wait_h_per_year=waiting_h / turbines,
            failures_per_year=failures / turbines,
        ),
        turbines=mean_table(
            pd.RangeIndex(1, turbines + 1, name="turbine"),
            downtime_h_per_year=batches.hours_per_year(stops_h, returns_h, turbine, turbines),
        ),
        assumptions=(
            f"Simulated repair times are {repair}. Crews take failures in the order in which they happen.",
            f"The subassemblies come to {parts.failure_rate_per_year.sum():.4g} failures in a year of running, with a "
            f"mean repair of {mean_repair_h:.4g} h. Their figures are for one turbine.",
            *batches.notes(life_h),
            *notes,
        ),
        _history=history,
        _options={
            "subassemblies": parts,
            "turbines": turbines,
            "crews": crews,
            "repair": repair,
            "rated_mw": rated_mw,
            "output": output,
            "load_mw": load_mw,
            "years": years,
            "seed": seed,
        },
    )


def _chain(parts: pd.DataFrame, repair: str) -> fleet.Chain:
    """A running state, and one for the repair of each subassembly."""
    rates = parts.failure_rate_per_year.to_numpy()
    moves = np.zeros((len(parts) + 1, len(parts) + 1))
    moves[0, 1:] = rates / rates.sum()
    moves[1:, 0] = 1
    return fleet.Chain(
        mean_h=np.r_[HOURS_PER_YEAR / rates.sum(), parts.repair_time_h],
        variation=np.array([fleet.EXPONENTIAL, *(fleet.variation(repair, spread) for spread in parts.repair_cv)]),
        needs_crew=np.arange(len(moves)) > 0,
        moves=moves,
    )
