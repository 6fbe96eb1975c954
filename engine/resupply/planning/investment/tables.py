"""The tables of an investment plan."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.common.errors import InputError, listing
from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses
from resupply.planning.investment.actions import Candidate
from resupply.planning.investment.judge import Plan
from resupply.planning.investment.money import Horizon, Outlay, ratio
from resupply.planning.investment.selection import Selection
from resupply.planning.investment.workshop import INDICES
from resupply.planning.investment.years import Assess, Outlook, grown
from resupply.planning.storage.problem import KWH_PER_MWH
from resupply.reliability.enumeration.assessment import Assessment

_DESCRIBED = ["name", "action", "place", "capex"]
_WHERE = ["element", "element_index", "standby_mw", "standby_mwh"]
_RETURNS = ["present_benefit", "present_cost", "benefit_cost_ratio"]
_STEP = 0.02  # By which the discount rate and the growth are varied.


def chosen_table(selection: Selection, plan: Plan, baseline: Assessment) -> pd.DataFrame:
    """Best ratio first. A measure's benefit is what the plan would lose without it."""
    members = sorted(plan)
    plans = [plan, *(plan - {member} for member in members)]
    benefits = selection.present_benefits(plans)
    saidi_h = selection.indices(plans)[:, INDICES.index("saidi_h")]
    names = _feeder_names(baseline)
    rows = [
        _row(selection, member, benefits[0] - benefits[at])
        | {"saidi_h_change": saidi_h[0] - saidi_h[at], "feeder_name": _feeders_of(selection.candidates[member], names)}
        for at, member in enumerate(members, start=1)
    ]
    return _ranked(pd.DataFrame(rows, columns=[*_DESCRIBED, *_RETURNS, "saidi_h_change", *_WHERE, "feeder_name"]))


def candidate_table(selection: Selection, plan: Plan) -> pd.DataFrame:
    """Each candidate that was judged by itself, with the capex at which it would just pay."""
    numbers = sorted(min(judged) for judged in selection.frontier.benefit if len(judged) == 1)
    benefits = selection.present_benefits([frozenset({number}) for number in numbers])
    rows = [
        _row(selection, number, benefit)
        | _break_even(selection.candidates[number], benefit, selection.horizon)
        | {"chosen": number in plan}
        for number, benefit in zip(numbers, benefits, strict=True)
    ]
    return _ranked(
        pd.DataFrame(
            rows, columns=[*_DESCRIBED, *_RETURNS, "break_even_capex", "break_even_per_kwh", "chosen", *_WHERE]
        )
    )


def frontier_table(selection: Selection, plan: Plan, assessed: Assessment, npv: float) -> pd.DataFrame:
    """The plans within the budget, or up to the one that reaches the target."""
    frontier = selection.frontier
    most = frontier.capex(plan)
    plans = [one for level, one in zip(frontier.levels, frontier.plans, strict=True) if level <= most]
    members = [[selection.candidates[number] for number in sorted(one)] for one in plans]
    costs = [selection.horizon.cost([outlay for one in own for outlay in one.outlays]) for own in members]
    table = pd.DataFrame(selection.indices(plans), columns=list(INDICES))
    table.insert(0, "capex", frontier.levels[: len(plans)])
    table.insert(1, "npv", selection.present_benefits(plans) - costs)
    table.loc[len(table) - 1, ["npv", *INDICES]] = [npv, *assessed.system[list(INDICES)]]
    counts = (Counter(one.name for one in own) for own in members)
    table["measures"] = [listing(name if n == 1 else f"{name} × {n}" for name, n in own.items()) for own in counts]
    return table


def sensitivity_table(
    nets: tuple[pandapowerNet, pandapowerNet],
    outlooks: tuple[Outlook, Outlook],
    outlays: Sequence[Outlay],
    horizon: Horizon,
    assess: Assess,
) -> pd.DataFrame:
    """The return with one assumption changed at a time. Benefits are taken to be in proportion to the failure rates."""
    before, after = outlooks
    benefits = before.costs - after.costs
    cases = [("as given", "", horizon, benefits)]
    for factor in 0.5, 2.0:
        cases.append(("failure rates", f"× {factor:g}", horizon, factor * benefits))
    for factor in 0.5, 2.0:
        cases.append(
            ("interruption costs", f"× {factor:g}", horizon, benefits + (factor - 1) * (before.eic - after.eic))
        )
    for rate in horizon.discount_rate - _STEP, horizon.discount_rate + _STEP:
        with suppress(InputError):
            cases.append(("discount rate", f"{100 * rate:g} %", replace(horizon, discount_rate=rate), benefits))
    with suppress(InputError):  # So much load may have no load flow solution.
        faster = replace(horizon, load_growth=horizon.load_growth + _STEP)
        factors, per_load = _benefit_per_load(nets, horizon.load_factors, benefits, faster, assess)
        for other in [replace(horizon, load_growth=0.0)] * bool(horizon.load_growth) + [faster]:
            grown_benefits = other.load_factors * np.interp(other.load_factors, factors, per_load)
            cases.append(("load growth", f"{100 * other.load_growth:g} %", other, grown_benefits))
    rows = [
        {"assumption": name, "value": value, **own.appraisal(yearly, outlays)} for name, value, own, yearly in cases
    ]
    return pd.DataFrame(rows).drop(columns=["present_benefit", "present_cost"])


def _benefit_per_load(
    nets: tuple[pandapowerNet, pandapowerNet], factors: Floats, benefits: Floats, faster: Horizon, assess: Assess
) -> tuple[Floats, Floats]:
    """Load factors, and the benefit over each: those of the years, and two more that faster growth reaches."""
    known = dict(zip(factors.tolist(), (benefits / factors).tolist(), strict=True))
    further = np.linspace(factors.max(), faster.load_factors.max(), 3)[1:] if benefits.any() else np.zeros(0)
    for factor in set(further.tolist()) - known.keys():
        before, after = (assess(grown(net, factor)).system[["eic", "contracted_cost"]].sum() for net in nets)
        known[factor] = (before - after) / factor
    rising, values = zip(*sorted(known.items()), strict=True)
    return np.array(rising), np.array(values)


def _row(selection: Selection, number: int, benefit: float) -> dict[str, Any]:
    candidate = selection.candidates[number]
    cost = selection.horizon.cost(candidate.outlays)
    actions = candidate.actions
    return {
        "name": candidate.name,
        "action": ", ".join(dict.fromkeys(action.kind for action in actions)),
        "place": candidate.place,
        "capex": candidate.capex,
        "present_benefit": benefit,
        "present_cost": cost,
        "benefit_cost_ratio": ratio(benefit, cost),
        "element": actions[0].element,
        "element_index": actions[0].element_index,
        **{name: _size(candidate, name) for name in ("standby_mw", "standby_mwh")},
    }


def _feeder_names(baseline: Assessment) -> pd.Series:
    """By bus. A busbar has none."""
    net = baseline.network
    names = {head: name or f"line {head}" for head, name in baseline.feeders["name"].items() if head != NO_FEEDER}
    return pd.Series(feeder_of_buses(net), net.bus.index).map(names)


def _feeders_of(candidate: Candidate, name_by_bus: pd.Series) -> str:
    return listing(name_by_bus[[bus for action in candidate.actions for bus in action.buses]].dropna().unique(), 3)


def _size(candidate: Candidate, name: str) -> float:
    sizes = [
        action.values[name] for action in candidate.actions if action.kind == "add_storage" and name in action.values
    ]
    return sum(sizes) if sizes else np.nan


def _break_even(candidate: Candidate, benefit: float, horizon: Horizon) -> dict[str, float]:
    """With its opex as it is. The price of a kWh is that of the whole battery."""
    opex = horizon.cost([outlay._replace(capex=0.0) for outlay in candidate.outlays])
    per_capex = (horizon.cost(candidate.outlays) - opex) / candidate.capex if candidate.capex else 1.0
    capex = max(benefit - opex, 0.0) / per_capex
    return {
        "break_even_capex": capex,
        "break_even_per_kwh": capex / (KWH_PER_MWH * _size(candidate, "standby_mwh") or np.nan),
    }


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    ranked = table.sort_values(
        "benefit_cost_ratio",
        ascending=False,
        kind="stable",
        key=lambda ratios: ratios.astype(float).round(9),
        ignore_index=True,
    )
    ranked.insert(0, "rank", ranked.index + 1)
    return ranked
