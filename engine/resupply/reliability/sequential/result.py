"""The result of `simulate`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import whole
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, refuse, suggest
from resupply.common.hours import HOURS_PER_YEAR
from resupply.grid.faults import PLANNED
from resupply.grid.inputs.asymmetric import unfolded
from resupply.grid.inputs.outage_tables import has_table
from resupply.grid.inputs.wording import counted
from resupply.outage.interruptions import COST, COST_BEYOND_TABLE
from resupply.reliability.assumptions import assumptions_of
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.indices import (
    CONTRACTED,
    LOAD_POINT_INDICES,
    PLANNED_INDICES,
    SHED_ENERGY,
    LoadPoints,
    further_indices,
    indices,
    limit_costs,
    mean_outage_h,
    per_customer,
)
from resupply.reliability.model import Model
from resupply.reliability.sequential.statistics import (
    BIN_H,
    BINS,
    COUNT,
    LONGEST,
    TOTAL,
    Moments,
    Summary,
    standard_error,
)
from resupply.reliability.totals import Blame
from resupply.report.numbers import estimate, number
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from resupply.report.map.view import NetworkView

_PERCENTILES = (5, 25, 50, 75, 90, 95, 99)
_BUSY = 0.8
_ROOM_BEYOND = 2.0  # The plot of the years ends at so many times the 99th percentile, so that one cannot stretch it.
_CELID_HOURS = (1, 2, 4, 8, 12, 24, 48)
_SPREADS = {"saifi": "SAIFI (interruptions)", "saidi_h": "SAIDI (h)", "eic": "Interruption cost"}


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(NetworkResult):
    """The reliability of a network over simulated years. A column `x_se` is the standard error of `x`."""

    title: ClassVar[str] = "Simulated years"

    system: pd.Series
    standard_error: pd.Series
    """Of each figure in `system`."""
    load_points: pd.DataFrame
    feeders: pd.DataFrame
    years: pd.DataFrame
    """The system's indices in each year."""
    limits: pd.DataFrame
    relaxed_limits: pd.DataFrame
    assumptions: tuple[str, ...]
    network: pandapowerNet = field(repr=False)
    """The net that was simulated, with the added devices in its switch table."""
    _reaching: Floats = field(repr=False)
    _options: dict[str, Any] = field(repr=False)
    system_without_major_events: pd.Series = field(default_factory=pd.Series, kw_only=True)
    """The indices without the major event days, how many `major_event_days` a year has, and the standard errors."""
    major_event_threshold_min: float = field(default=np.inf, kw_only=True)
    """The daily SAIDI above which a day is a major event day (IEEE 1366), from all simulated days."""

    @property
    def percentiles(self) -> pd.DataFrame:
        """The value of each index that so many percent of the years stay within."""
        table = self.years.quantile(np.array(_PERCENTILES) / 100)
        return table.set_axis(pd.Index(_PERCENTILES, name="percentile"))

    def chance_of_exceeding(self, **targets: float) -> float:
        """The share of years that miss at least one target, such as `saidi_h=2`."""
        columns = list(self.years.columns)
        refuse(f"There is no yearly index {name}; {suggest(name, columns)}" for name in targets if name not in columns)
        if not targets:
            raise InputError("There is no target; give one by its index, such as saidi_h=2.")
        return float((self.years[list(targets)] > pd.Series(targets)).any(axis=1).mean())

    def cemi(self, n: int) -> float:
        """The share of customers with `n` or more sustained interruptions in a year (IEEE 1366)."""
        refuse(whole("n", n))
        if n >= BINS:
            raise InputError(f"n is {n}; give at most {BINS - 1}.")
        return float(self._shares(COUNT, [n])[0][0])

    def celid(self, duration_h: float, *, total: bool = False) -> float:
        """The share of customers with an interruption of `duration_h` or more in a year, or that long in `total`."""
        if not (isinstance(duration_h, int | float | np.number) and duration_h / BIN_H in range(1, BINS)):
            raise InputError(f"duration_h is {duration_h!r}; give a multiple of {BIN_H} up to {(BINS - 1) * BIN_H:g}.")
        return float(self._shares(TOTAL if total else LONGEST, [int(duration_h / BIN_H)])[0][0])

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.network, self.relaxed_limits

    def _answer(self) -> str:
        said = {name: estimate(self.system[name], self.standard_error[name]) for name in self.years.columns}
        bad = self.percentiles.loc[95]
        return (
            f"Over {len(self.years):,} simulated years, the average customer loses supply {said['saifi']} times a year "
            f"(SAIFI), for {said['saidi_h']} hours ({number(60 * self.system.saidi_h, 3)} minutes) in all (SAIDI). "
            f"{said['eens_mwh']} MWh a year go unserved, at an "
            f"interruption cost of {self._money(said['eic'])} a year. "
            f"One year in twenty has a SAIDI above {number(bad.saidi_h)} "
            f"hours, and one in twenty a cost above {self._money(bad.eic)}. "
            f"{self._further_words()}± is one standard error."
        )

    def _further_words(self) -> str:
        words = ""
        usual = self.system_without_major_events
        if has_table(self.network, "storms") and usual.major_event_days:
            words += (
                f"Without the {number(usual.major_event_days)} major event days a year, SAIFI is "
                f"{estimate(usual.saifi, usual.saifi_se)} and SAIDI {estimate(usual.saidi_h, usual.saidi_h_se)} hours. "
            )
        if self.system.planned_saifi:
            hours = estimate(self.system.planned_saidi_h, self.standard_error.planned_saidi_h)
            words += f"Planned work adds {hours} hours a customer, which are counted apart. "
        return words

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        counts = list(range(1, 11))
        bins = [int(hours / BIN_H) for hours in _CELID_HOURS]
        cemi = dict(zip(("cemi", "cemi_se"), self._shares(COUNT, counts), strict=True))
        celid = dict(zip(("celid", "celid_se"), self._shares(LONGEST, bins), strict=True))
        celid |= dict(zip(("celid_total", "celid_total_se"), self._shares(TOTAL, bins), strict=True))
        return {
            **{
                name: getattr(self, name)
                for name in (
                    "system",
                    "standard_error",
                    "percentiles",
                    "load_points",
                    "feeders",
                    "system_without_major_events",
                )
            },
            "cemi": pd.DataFrame(cemi, index=pd.Index(counts, name="n")),
            "celid": pd.DataFrame(celid, index=pd.Index(_CELID_HOURS, name="duration_h")),
            **{name: getattr(self, name) for name in ("limits", "relaxed_limits", "years")},
        }

    def _shares(self, criterion: int, bins: list[int]) -> tuple[Floats, Floats]:
        sums, squares = self._reaching[:, criterion, bins]
        return sums / len(self.years), standard_error(sums, squares, len(self.years))

    def _plots(self) -> dict[str, Plot]:
        return {f"spread_of_{name}": partial(self._plot_spread, name) for name in _SPREADS}

    def _plot_spread(self, name: str, axes: Axes) -> None:
        values = np.sort(self.years[name].to_numpy())
        shown = np.unique(len(values) - np.geomspace(1, len(values), 400).round().astype(int))
        axes.plot(values[shown], 100 * (1 - shown / len(values)), drawstyle="steps-pre", label="Simulated years")
        axes.axvline(self.system[name], linestyle="--", color="grey", label="Mean")
        axes.set(title=f"How bad a year can be: {_SPREADS[name].split(' (')[0]}", yscale="log")
        label = self._in_money(_SPREADS[name]) if name == "eic" else _SPREADS[name]
        axes.set(xlabel=f"{label} in the year", ylabel="Years at least as bad (%)")
        axes.yaxis.set_major_formatter("{x:g}")
        if values[-1] > (end := _ROOM_BEYOND * max(np.quantile(values, 0.99), self.system[name])):
            axes.set_xlim(-0.03 * end, end)
            axes.plot(
                [], [], " ", label=f"Off the scale: {counted((values > end).sum(), 'year')}, up to {number(values[-1])}"
            )
        axes.legend()

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _network_view(self) -> NetworkView:
        from resupply.report.map.network_view import network_view

        return network_view(self.network, self.load_points, limits=self.limits)


def simulation_of(
    model: Model, points: LoadPoints, summary: Summary, blame: Blame, options: dict[str, Any]
) -> Simulation:
    """The tables of a finished simulation."""
    years = len(summary.years)
    loads = summary.loads
    feeders = summary.feeders
    whole = Moments.of(summary.years, np.zeros(years, dtype=np.int64), 1)
    blame = blame.per(years)
    load_errors = standard_error(loads.sums, loads.squares, years)
    by_load = _side_by_side(
        {name: loads.sums[:, figure] / years for name, figure in LOAD_POINT_INDICES.items()},
        {name: load_errors[:, figure] for name, figure in LOAD_POINT_INDICES.items()},
    )
    by_load |= {"mean_outage_h": mean_outage_h(loads.sums), "mean_outage_h_se": loads.caidi_error(years)}
    system, errors = (pd.DataFrame(columns).iloc[0] for columns in _estimates(whole, points.customers, years))
    shed_mwh = summary.shed_mwh.sum(axis=0)
    shed_errors = standard_error(shed_mwh, (summary.shed_mwh**2).sum(axis=0), years)
    by_year = pd.DataFrame(per_customer(summary.years, points.customers))
    planned = pd.DataFrame(per_customer(summary.planned, points.customers, PLANNED_INDICES))
    more = pd.DataFrame(further_indices(by_year["saidi_h"].to_numpy(), summary.by_power, points.mean_mw.sum()))
    has_planned_work = (model.outages.faults["kind"] == PLANNED).any()
    further = [*SHED_ENERGY, "customers", *CONTRACTED]
    beyond_table = whole.sums[0, COST_BEYOND_TABLE] / (whole.sums[0, COST] or 1.0)
    notes = assumptions_of(model.case, model.options, model.normal.relaxed_limits, blame, beyond_table)
    return Simulation(
        system=pd.concat(
            [system, pd.Series(np.insert(shed_mwh / years, 2, points.customers), further), planned.mean(), more.mean()]
        ),
        standard_error=pd.concat(
            [errors, pd.Series(np.insert(shed_errors, 2, 0.0), further), planned.sem(), more.sem()]
        ),
        load_points=points.table(by_load),
        feeders=points.feeder_table(_side_by_side(*_estimates(feeders, points.feeder_customers, years))),
        years=(by_year.join(planned) if has_planned_work else by_year).rename_axis("year"),
        limits=limit_costs(model.case, blame),
        relaxed_limits=model.normal.relaxed_limits,
        assumptions=(*notes, *_own_notes(model, summary, options)),
        network=unfolded(model.case.net),
        _reaching=summary.reaching,
        _options=options,
        system_without_major_events=_without_major_events(summary, points.customers),
        major_event_threshold_min=summary.days.threshold_min,
    )


def _without_major_events(summary: Summary, customers: float) -> pd.Series:
    major = summary.days.major
    usual = summary.years.copy()
    np.subtract.at(usual, major["year"], major["figures"])
    moments = Moments.of(np.maximum(usual, 0.0), np.zeros(len(usual), dtype=np.int64), 1)
    figures = pd.DataFrame(_side_by_side(*_estimates(moments, customers, len(usual)))).iloc[0].rename(None)
    days = pd.Series(np.bincount(major["year"], minlength=len(usual)))
    return pd.concat([figures, pd.Series({"major_event_days": days.mean(), "major_event_days_se": days.sem()})])


def _estimates(moments: Moments, customers: Floats | float, years: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
    means = indices(moments.sums / years, customers)
    errors = per_customer(standard_error(moments.sums, moments.squares, years), customers)
    errors |= {"caidi_h": moments.caidi_error(years), "asai": errors["saidi_h"] / HOURS_PER_YEAR}
    return means, {name: errors[name] for name in means}


def _side_by_side(means: dict[str, Floats], errors: dict[str, Floats]) -> dict[str, Floats]:
    return {key: values for name in means for key, values in ((name, means[name]), (f"{name}_se", errors[name]))}


def _own_notes(model: Model, summary: Summary, options: dict[str, Any]) -> Iterator[str]:
    spread = f", with a standard deviation of {options['repair_cv']:g} times the mean" * (
        options["repair"] == "lognormal"
    )
    crews = options.get("crews")
    waits = "crews are never short" if crews is None else f"repairs queue for {counted(crews, 'crew')}"
    yield f"Repair times are {options['repair']}{spread}. Switching times are fixed, and {waits}."
    outages = model.outages
    work_h = outages.rates.sum(axis=0) @ [outage.expected_h * (outage.kind != PLANNED) for outage in outages.table]
    if crews is not None and work_h > _BUSY * crews * HOURS_PER_YEAR:
        yield (
            f"The faults bring work for {number(work_h / HOURS_PER_YEAR)} crews all year, so the queue seldom empties. "
            "The figures then hang on repair_time_h being a crew's own hours, and may understate a lasting backlog."
        )
    if (wanted := options["relative_error"]) is not None and not summary.relative_error <= wanted:
        yield (
            f"The relative error of {wanted:g} was not reached: after {len(summary.years):,} years it is "
            f"{summary.relative_error:.2g}. Allow more years."
        )
