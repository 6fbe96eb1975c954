"""A neighbourhood under several choices of equipment, trading and DSM, all with the same outages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from resupply.common.arguments import instance
from resupply.common.errors import refuse
from resupply.customers.inputs import inputs_of
from resupply.customers.neighbourhood.figures import Ratios, customer_ratios, estimates, system_ratios
from resupply.customers.neighbourhood.model import Neighbourhood
from resupply.customers.neighbourhood.simulation import Sampling, assumptions
from resupply.customers.sweeps import Progress, combinations, describe, sweep_plots, varied
from resupply.planning.estimates import ratio
from resupply.report.numbers import estimate
from resupply.report.result import Plot, Result

_SWEPT = ("ownership", "capacity_scale", "pv_share", "dsm", "trading")
_OF_SYSTEM = (
    "saifi",
    "saidi_h",
    "ens_kwh_per_year",
    "cic_per_year",
    "bill_per_year",
    "forgone_kwh_per_year",
    "daily_peak_kw",
)
_OF_SECTORS = ("saifi", "saidi_h", "ens_kwh_per_year", "voll_per_kwh", "cic_per_year", "bill_per_year")
_CHANGES = {
    "saifi": "saifi",
    "saidi": "saidi_h",
    "cic": "cic_per_year",
    "bill": "bill_per_year",
    "daily_peak": "daily_peak_kw",
}
_PLOT_TITLES = {
    "saifi": "How often a customer is short",
    "saidi_h": "How long a customer is short",
    "cic_per_year": "What interruptions cost a customer",
    "bill_per_year": "The mean bill",
    "daily_peak_kw": "The peak on the grid",
}


@dataclass(frozen=True, eq=False, repr=False)
class NeighbourhoodSweep(Result):
    """`table` has a row for each combination, and `sectors` one for each sector in it.

    `changes` sets each combination against the first. Its errors are paired, so they are far smaller than the table's.
    """

    title: ClassVar[str] = "Neighbourhood cases compared"
    table: pd.DataFrame
    changes: pd.DataFrame
    sectors: pd.DataFrame
    _options: tuple[str, ...]
    _given: dict[str, Any]
    assumptions: tuple[str, ...]

    def summary(self) -> str:
        def case(row: int, name: str) -> str:
            figure = estimate(self.table[name][row], self.table[f"{name}_se"][row])
            where = describe(self.table.loc[row, varied(self.table, self._options)].to_dict())
            return f"{figure} ({where})" if where else figure

        def span(name: str) -> str:
            low = self.table[name].idxmin()
            high = self.table[name].idxmax()
            return f"is {case(low, name)}" if low == high else f"runs from {case(low, name)} to {case(high, name)}"

        return f"SAIDI in hours a year {span('saidi_h')}. The mean yearly bill {span('bill_per_year')}."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"table": self.table, "changes": self.changes, "sectors": self.sectors}

    def _inputs(self) -> dict[str, Any]:
        return self._given

    def _plots(self) -> dict[str, Plot]:
        return sweep_plots(self.table, self._options, _PLOT_TITLES)


def sweep_neighbourhood(
    neighbourhood: Neighbourhood,
    *,
    ownership: Sequence[float] | None = None,
    capacity_scale: Sequence[float] | None = None,
    pv_share: Sequence[float] | None = None,
    dsm: Sequence[str] | None = None,
    trading: Sequence[bool] | None = None,
    weeks: int = Sampling.weeks,
    outages: int = Sampling.outages,
    seed: int = Sampling.seed,
    progress: Progress | None = None,
) -> NeighbourhoodSweep:
    """Simulate a neighbourhood for every combination of options, with the same loads, weather and outages.

    A list that is left out keeps the neighbourhood's own value.

    Args:
        neighbourhood: The customers, their equipment, the weather, the prices and the outages.
        ownership: The shares of customers with a generator and a battery to try.
        capacity_scale: The factors on every generator and battery to try.
        pv_share: The shares of owners with PV in place of wind to try.
        dsm: The methods of demand-side management to try: "none", "utility-based" or "average-deficit".
        trading: Whether neighbours trade, such as `[False, True]`.
        progress: Called with the number of combinations done and their total.

    The other options are those of `simulate_neighbourhood`.

    Returns:
        A result with a row for each combination in `table`, the same by `sectors`, and the `changes` against the first
        combination.

    Example:
        >>> street = customers.Neighbourhood()
        >>> changes = customers.sweep_neighbourhood(street, trading=[False, True], weeks=4, outages=400).changes

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, sections 4.2.1, 4.6 and 5.2.4.
    """
    refuse(instance("neighbourhood", neighbourhood, Neighbourhood))
    sampling = Sampling(weeks=weeks, outages=outages, seed=seed)
    given = dict(zip(_SWEPT, (ownership, capacity_scale, pv_share, dsm, trading), strict=True))
    cases, models = combinations(given, vars(neighbourhood), partial(replace, neighbourhood))
    systems = []
    sectors = []
    for model in models:
        run = sampling.run(model)
        systems.append(system_ratios(run))
        for at, sector in enumerate(model.sectors):
            sectors.append({"sector": sector.name, **_figures(customer_ratios(run, at), _OF_SECTORS)})
        if progress:
            progress(len(systems), len(models))
    swept = {name: cases[name].unique().tolist() for name, values in given.items() if values is not None}
    cases = cases[list(swept or _SWEPT)]
    by_sector = cases.loc[cases.index.repeat(len(neighbourhood.sectors))].reset_index(drop=True)
    return NeighbourhoodSweep(
        table=cases.join(pd.DataFrame([_figures(system, _OF_SYSTEM) for system in systems])),
        changes=cases.join(pd.DataFrame([_changes(system, systems[0]) for system in systems])),
        sectors=by_sector.join(pd.DataFrame(sectors)),
        _options=tuple(cases),
        _given=inputs_of(neighbourhood, **vars(sampling), **swept),
        assumptions=("Changes are against the first case.", *assumptions(neighbourhood, sampling)),
    )


def _figures(ratios: Ratios, names: Sequence[str]) -> dict[str, float]:
    return estimates({name: ratios[name] for name in names})


def _changes(case: Ratios, first: Ratios) -> dict[str, float]:
    """A rise is positive even where the first figure, such as an exporter's bill, is below zero."""
    changes: dict[str, float] = {}
    for label, name in _CHANGES.items():
        before = first[name][0]
        after = case[name][0]
        changes |= ratio(f"{label}_change_percent", 100 * (after - before), np.sign(before.sum()) * before)
    return changes
