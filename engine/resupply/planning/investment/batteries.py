"""Storage whose size the measures leave open. The swarm sizes it at each site alone; smaller ones are offered too."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from resupply.outage.options import Options
from resupply.planning.investment.actions import Action, Candidate
from resupply.planning.investment.candidates import Measures
from resupply.planning.investment.money import Horizon, Outlay
from resupply.planning.investment.years import grown
from resupply.planning.storage.converter import Battery, Prices, best_battery
from resupply.planning.storage.problem import KWH_PER_MWH
from resupply.reliability.enumeration.assessment import Assessment
from resupply.reliability.enumeration.standby_cost import StandbyCost

Sizer = Callable[[float], Candidate]
"""A candidate with its open sizes at a share of the largest on offer."""


def sizers(
    measures: Measures,
    baseline: Assessment,
    horizon: Horizon,
    by_cost: bool,
    seed: int,
    workers: int,
    executor: Executor | None,
) -> dict[int, Sizer]:
    """For each candidate with an open size. Unless the plan goes `by_cost`, the largest is all that is of any use."""
    to_size = {
        number: [action for action in candidate.actions if _needs_sizing(action, measures.prices[action.row])]
        for number, candidate in enumerate(measures.candidates)
    }
    if not (sites := sorted({action.element_index for actions in to_size.values() for action in actions})):
        return {}
    annuity = horizon.discounts.sum()
    net = grown(baseline.network, horizon.discounts @ horizon.load_factors / annuity if by_cost else 1.0)
    options: Options = replace(baseline._model.options, devices="as-is")
    cost = StandbyCost(net, options, sites, workers=workers, executor=executor)

    def battery_for(action: Action) -> Battery:
        site = sites.index(action.element_index)
        given = action.values.get("standby_mw"), action.values.get("standby_mwh")
        if not by_cost:
            useful_mw = float(cost.useful_mw_and_h[0][site])
            return Battery(given[0] or useful_mw, given[1] or max(float(cost.useful_mwh[site]), useful_mw / 60))
        a_year = horizon.cost([Outlay(1.0, life_years=action.outlay.life_years)]) / annuity
        per_kw, per_kwh = (a_year * price for price in _open_prices(action, measures.prices[action.row]))
        return best_battery(cost, site, Prices(horizon.cost([action.outlay]) / annuity, per_kw, per_kwh), seed, *given)

    def sizer(candidate: Candidate, actions: list[Action]) -> Sizer:
        batteries = {action.row: battery_for(action) for action in actions}
        return lambda share: candidate._replace(
            actions=tuple(
                _sized(action, batteries[action.row], share, measures.prices[action.row])
                if action.row in batteries
                else action
                for action in candidate.actions
            )
        )

    return {number: sizer(measures.candidates[number], actions) for number, actions in to_size.items() if actions}


def _needs_sizing(action: Action, prices: dict[str, Any]) -> bool:
    """Power that has no price needs no limit."""
    lacks_power = "standby_mw" not in action.values and bool(prices.get("capex_per_kw"))
    return action.kind == "add_storage" and ("standby_mwh" not in action.values or lacks_power)


def _open_prices(action: Action, prices: dict[str, Any]) -> tuple[float, float]:
    """Those of a kW and a kWh. A size that is given has been paid for in the action's outlay."""
    per_kw = prices.get("capex_per_kw", 0.0) * ("standby_mw" not in action.values)
    return per_kw, prices.get("capex_per_kwh", 0.0) * ("standby_mwh" not in action.values)


def _sized(action: Action, battery: Battery, share: float, prices: dict[str, Any]) -> Action:
    per_kw, per_kwh = _open_prices(action, prices)
    sizes = {"standby_mw": battery.power_mw * (share if per_kw else 1.0), "standby_mwh": battery.energy_mwh * share}
    capex = action.outlay.capex + KWH_PER_MWH * float(np.dot([per_kw, per_kwh], list(sizes.values())))
    return action._replace(values=sizes | action.values, outlay=action.outlay._replace(capex=capex))
