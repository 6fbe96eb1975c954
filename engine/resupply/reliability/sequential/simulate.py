"""Sequential Monte Carlo: years by the clock, in which outages overlap, load moves and units fail."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict
from numbers import Real

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arguments import choice, repair_cv_problems, whole
from resupply.common.errors import refuse
from resupply.common.interrupts import safe_interrupts
from resupply.common.parallel import Progress, in_order
from resupply.common.streams import stream
from resupply.outage.options import Options
from resupply.reliability.indices import LoadPoints
from resupply.reliability.model import prepare
from resupply.reliability.sequential.result import Simulation, simulation_of
from resupply.reliability.sequential.sampling import REPAIRS, Repairs
from resupply.reliability.sequential.simulator import Simulator
from resupply.reliability.sequential.statistics import Members, Summary, summarise
from resupply.reliability.totals import Blame

_LEAST_YEARS = 100  # Fewer say little about their own error.


@safe_interrupts()
def simulate(
    net: pandapowerNet,
    *,
    years: int = 10_000,
    seed: int = 1,
    repair: str = "exponential",
    repair_cv: float = 1.0,
    relative_error: float | None = None,
    crews: int | None = None,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    transfers: int = 0,
    run_control: bool = False,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Simulate many years of a network, for the spread of its indices and the worth of weather-driven generation.

    The method is sequential Monte Carlo: faults strike at random times, the load follows its curves, and any number of
    outages can overlap.

    Args:
        net: A pandapower net, which is left unchanged.
        years: How many years to simulate; with `relative_error`, the most.
        seed: One seed gives one result, whatever the number of workers.
        repair: How repair times vary about their mean: "exponential", "fixed" or "lognormal".
        repair_cv: The standard deviation of a lognormal repair time over its mean.
        relative_error: Stop once SAIFI, SAIDI, EENS and cost each have at most this standard error over their mean.
        crews: How many repairs can go on at once. The others wait, most customers first. By default none waits.
        load_states: Used only to check the healthy network and to list its relaxed limits. Outages meet every step.
        progress: Called with the number of years done and their total.

    The other options are those of `assess`.

    Returns:
        A `Simulation`, with the mean yearly indices in `system` and their `standard_error`, each year's in `years`,
        their `percentiles`, and the tables `load_points` and `feeders`.

    Raises:
        InputError: With every problem of the net or the options.

    Example:
        >>> share_of_years = rs.simulate(net, years=10_000).chance_of_exceeding(saidi_h=10)

    Reference:
        IEEE Std 1366, Guide for Electric Power Distribution Reliability Indices, for the indices and major event days.
    """
    refuse([*_problems(years, repair, repair_cv, relative_error), *(() if crews is None else whole("crews", crews))])
    stream(seed)
    options = Options(power_flow, shedding, load_states, devices, islands, transfers, run_control=run_control)
    model = prepare(net, options)
    points = LoadPoints(model.case)
    simulator = Simulator(model, seed, Repairs(repair, repair_cv), years, crews)
    summary, blame = run_years(simulator, points, years, relative_error, workers, executor, progress)
    own = {"years": years, "seed": seed, "repair": repair, "repair_cv": repair_cv, "relative_error": relative_error}
    # The load always moves here, and any number of faults can overlap.
    shared = {name: value for name, value in asdict(options).items() if name not in ("follow_load", "order")}
    return simulation_of(model, points, summary, blame, own | {"crews": crews} | shared)


def run_years(
    simulator: Simulator,
    points: LoadPoints,
    years: int,
    relative_error: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> tuple[Summary, Blame]:
    """Live through blocks of years, in order, until there are enough."""
    of_injection = np.zeros(len(simulator.meter.injections), dtype=np.int64)
    of_injection[points.injections] = np.arange(len(points.injections))
    members = Members(
        of_injection, points.loads["customers"].copy(), points.feeder_of, len(points.feeders), points.mean_mw
    )
    size = simulator.years_in_a_block
    blocks = [(block, min(size, years - first)) for block, first in enumerate(range(0, years, size))]
    total = None
    blame = Blame()
    with closing(in_order(_live_through, (simulator, members), blocks, workers, executor)) as answers:
        for summary, blamed in answers:
            total = summary if total is None else total + summary
            blame.add(blamed)
            if progress:
                progress(len(total.years), years)
            if (
                relative_error is not None
                and len(total.years) >= _LEAST_YEARS
                and total.relative_error <= relative_error
            ):
                break
    assert total is not None
    return total, blame


def _live_through(shared: tuple[Simulator, Members], block: tuple[int, int]) -> tuple[Summary, Blame]:
    simulator, members = shared
    faults, planned = simulator.live_through(*block)
    first_year = block[0] * simulator.years_in_a_block
    return summarise(faults.interruptions, planned.interruptions, faults.shed_mwh, members, first_year), faults.blame


def _problems(years: int, repair: str, repair_cv: float, relative_error: float | None) -> Iterator[str]:
    yield from whole("years", years)
    yield from choice("repair", repair, REPAIRS)
    yield from repair_cv_problems(repair, repair_cv)
    if relative_error is not None and not (isinstance(relative_error, Real) and 0 < float(relative_error) < 1):
        yield f"relative_error is {relative_error!r}; give a share between 0 and 1, such as 0.02."
