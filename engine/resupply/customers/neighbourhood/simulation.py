"""The reliability and the bills of a neighbourhood. Reference: Kahrobaee (2014), sections 4.6.2 and 4.6.3."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from resupply.common.arguments import instance, whole
from resupply.common.errors import listing, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.customers.hourly import clipping_notes
from resupply.customers.inputs import inputs_of
from resupply.customers.neighbourhood.model import SECTORS, Neighbourhood
from resupply.customers.neighbourhood.result import NeighbourhoodSimulation
from resupply.customers.neighbourhood.tally import Tally, tally
from resupply.customers.sweeps import Progress
from resupply.customers.weather import IRRADIANCE_W_M2, WIND_SPEED_M_S
from resupply.report.text import Doubt


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The options of `simulate_neighbourhood`, checked."""

    weeks: int = 52
    outages: int = 5200
    seed: int = 1

    def __post_init__(self) -> None:
        refuse(
            [
                *whole("weeks", self.weeks, least=2, most=10_000),
                *whole("outages", self.outages, most=100_000_000),
                *whole("seed", self.seed, least=0),
            ]
        )

    @property
    def outages_a_week(self) -> int:
        return math.ceil(self.outages / self.weeks)

    def run(self, model: Neighbourhood, progress: Progress | None = None) -> Tally:
        return tally(model, self.weeks, self.outages_a_week, self.seed, progress)


def simulate_neighbourhood(
    neighbourhood: Neighbourhood,
    *,
    weeks: int = Sampling.weeks,
    outages: int = Sampling.outages,
    seed: int = Sampling.seed,
    progress: Progress | None = None,
) -> NeighbourhoodSimulation:
    """Simulate customers who generate, store and trade, for their bills and for how well they ride out outages.

    Normal operation runs once, hour by hour. Each sampled outage starts from the charges, loads and weather of its
    moment.

    Args:
        neighbourhood: The customers, their equipment, the weather, the prices and the outages.
        weeks: How many weeks of normal operation to run.
        outages: How many outages to sample. This sets only the precision: how often they happen is the neighbourhood's
            `outages_per_year`.
        seed: One seed gives one result.
        progress: Called with the number of weeks done and their total.

    Returns:
        A result with the mean customer's indices and yearly bill in `system` and by `sectors`, and load and prices in
        `hours` and `mean_day`. Its `load_curve()` is the load left for the grid, to put on a network.

    Example:
        >>> result = customers.simulate_neighbourhood(customers.Neighbourhood(ownership=0.5), weeks=4, outages=400)

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 4.2.1, 4.6 and 5.2.4.
    """
    sampling = Sampling(weeks=weeks, outages=outages, seed=seed)
    refuse(instance("neighbourhood", neighbourhood, Neighbourhood))
    return NeighbourhoodSimulation(
        neighbourhood,
        sampling.run(neighbourhood, progress),
        inputs_of(neighbourhood, **vars(sampling)),
        tuple(assumptions(neighbourhood, sampling)),
    )


def assumptions(model: Neighbourhood, sampling: Sampling) -> Iterator[str]:
    """What holds for every result of this neighbourhood."""
    examples = [*(sector.load_kw for sector in SECTORS), WIND_SPEED_M_S, IRRADIANCE_W_M2]
    curves = {f"the {sector.name} load": sector.load_kw for sector in model.sectors}
    curves |= {"wind_speed_m_s": model.wind_speed_m_s, "irradiance_w_m2": model.irradiance_w_m2}
    if unchanged := [name for name, curve in curves.items() if curve in examples]:
        yield Doubt(f"These are example curves, not measurements: {listing(unchanged)}.")
    for name, curve in curves.items():
        yield from clipping_notes(name, curve)
    if tuple(model.price_coefficients) == Neighbourhood.price_coefficients:
        yield Doubt("Bills follow the example price curve, which gives 0.032 a kWh at the mean consumption.")
    if model.damage is None:
        yield Doubt("VOLL and CIC come from the default damage table, in 1987 Canadian dollars.")
    yield (
        f"{sampling.weeks * sampling.outages_a_week:,} outages were tried in {sampling.weeks} weeks, on one layout of "
        "the customers; ± is one standard error, from the spread of the weeks."
    )
    if sampling.weeks < 20:
        yield "With fewer than 20 weeks, the standard errors are themselves rough."
    yield (
        "Each outage starts from normal operation: none overlaps another or finds the batteries still drained. "
        f"Outages last {model.outages_per_year * model.mean_outage_h / HOURS_PER_YEAR:.2%} of the time."
    )
    yield "A customer is interrupted while any of its load is unmet. Up to 5 minutes of that counts in MAIFI."
    yield "Neighbours trade without losses or limits, and batteries have no losses. Bills leave out the equipment."
