"""A network through the years in which its load grows."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.common.errors import InputError, listing, place
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import numbers, powers_mw, shallow_copy
from resupply.planning.investment.money import Horizon
from resupply.reliability.enumeration.assess import assess_states
from resupply.reliability.enumeration.assessment import Assessment

Assess = Callable[[pandapowerNet], Assessment]

_LIMIT = ["element", "element_index", "limit"]


@dataclass(frozen=True, eq=False)
class Outlook:
    first: Assessment
    """Of the first year."""
    eic: Floats
    contracted_cost: Floats
    overloads: pd.DataFrame
    """Each limit that growth makes the healthy network break, with the first `year` in which it does."""

    @property
    def costs(self) -> Floats:
        return self.eic + self.contracted_cost


def assessor_like(baseline: Assessment, workers: int, executor: Executor | None) -> Assess:
    """For changed copies of the baseline's network, which have its devices already and must get no others."""
    options = replace(baseline._model.options, devices="as-is")
    return partial(assess_states, options=options, workers=workers, executor=executor)


def outlook(net: pandapowerNet, assess: Assess, horizon: Horizon, first: Assessment | None = None) -> Outlook:
    """Every year is assessed, unless the costs are known to be in proportion to the load."""
    factors = horizon.load_factors
    first = first or assess(net)
    years = {1: first}

    def assess_year(year: int) -> None:
        try:
            years[year] = assess(grown(net, factors[year - 1]))
        except InputError as error:
            when = f"In year {year}, with {factors[year - 1]:.3g} times the load"
            raise InputError(
                *(f"{when}: {problem} Or lower load_growth or years." for problem in error.problems)
            ) from None

    if factors[-1] != 1:
        assess_year(horizon.years)
    if factors[-1] == 1 or all(map(_is_in_proportion, years.values())):
        yearly = np.outer(factors, first.system[["eic", "contracted_cost"]])
    else:
        for year in range(2, horizon.years):
            assess_year(year)
        yearly = np.array([years[year].system[["eic", "contracted_cost"]] for year in sorted(years)])
    tables = [years[year].relaxed_limits[[*_LIMIT, "name"]].assign(year=year) for year in sorted(years)]
    broken = pd.concat([table for table in tables if len(table)] or tables[:1]).drop_duplicates(_LIMIT)
    overloads = broken[broken["year"] > 1][["year", "element", "element_index", "name", "limit"]]
    return Outlook(first, yearly[:, 0], yearly[:, 1], overloads.reset_index(drop=True))


def grown(net: pandapowerNet, factor: float) -> pandapowerNet:
    """The net with so many times its load. A load with negative power is a generator, and stays as it is."""
    net = folded(net)
    changed = shallow_copy(net)
    scaling = numbers(net, "load", "scaling", 1.0) * np.where(powers_mw(net, "load") < 0, 1.0, factor)
    changed["load"] = net.load.assign(scaling=scaling)
    return changed


def overload_table(outlooks: dict[str, Outlook]) -> pd.DataFrame:
    tables = [one.overloads.assign(option=name)[["option", *one.overloads]] for name, one in outlooks.items()]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def overload_words(overloads: pd.DataFrame) -> str:
    """What a summary must add about an `overload_table`."""
    if overloads.empty:
        return ""
    firsts = overloads.drop_duplicates("option").itertuples()
    named = (f"{row.option} in year {row.year} at {place(row.element, row.element_index, row.name)}" for row in firsts)
    return (
        f" Growth overloads the healthy network ({listing(named, most=4)}); such limits are relaxed, so the cost of "
        "mending them is in no figure here."
    )


def _is_in_proportion(assessment: Assessment) -> bool:
    no_limit_binds = (
        assessment.limits.empty and assessment.relaxed_limits.empty and not assessment.system.contracted_mwh
    )
    units = assessment._model.case.grid.injections
    return no_limit_binds and not units["standby_mwh"].any() and not np.isfinite(units["start_h"]).any()
