"""A network with its failure rates and times multiplied, and its defaults written out where they change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.grid.inputs import schema
from resupply.grid.inputs.columns import (
    failure_rates,
    given_numbers,
    is_cable,
    is_remote,
    numbers,
    repair_times,
    shallow_copy,
)

SCALED_TABLES = ("line", *schema.TRANSFORMERS, "bus", "switch", "ext_grid")

_RATES = ("failure_rate_per_km_year", "failure_rate_per_year", "temporary_rate_per_km_year", "temporary_rate_per_year")
_SHORTEST_H = 0.1  # Above five minutes, so that no sustained interruption turns momentary.


@dataclass(frozen=True, eq=False)
class Factors:
    """What the rates and times are multiplied by. The Series go by `element` and `element_index`."""

    rate: pd.Series
    repair: pd.Series
    switching: float = 1.0
    """Also for patrols, but not for remote switches."""


def scaled(given: pandapowerNet, factors: Factors) -> pandapowerNet:
    """The net with these factors. It shares the tables that stay as they are."""
    net = shallow_copy(given)
    for table in SCALED_TABLES:
        if len(given[table]):
            rate = factors.rate[table].to_numpy()
            columns = {name: own * rate for name, own in _rates(given, table).items() if (own > 0).any()}
            if (fails := failure_rates(given, table) > 0).any():
                repair_h = _scaled_h(repair_times(given, table), factors.repair[table].to_numpy())
                columns["repair_time_h"] = np.where(fails, repair_h, given_numbers(given, table, "repair_time_h"))
            net[table] = given[table].assign(**columns)
    if factors.switching != 1:
        by_hand_h = _scaled_h(numbers(given, "switch", "switching_time_h"), factors.switching)
        remote_h = given_numbers(given, "switch", "switching_time_h")
        net["switch"] = net.switch.assign(switching_time_h=np.where(is_remote(given), remote_h, by_hand_h))
        if (patrol_h := given_numbers(given, "line", "patrol_h_per_km"))[patrol_h > 0].size:
            net["line"] = net.line.assign(patrol_h_per_km=patrol_h * factors.switching)
    return net


def _rates(net: pandapowerNet, table: str) -> dict[str, Floats]:
    rates = {name: given_numbers(net, table, name) for name in _RATES}
    if table == "line":
        typical = np.where(is_cable(net), schema.CABLE_RATE_PER_KM_YEAR, schema.OVERHEAD_RATE_PER_KM_YEAR)
        has_none = np.isnan(rates["failure_rate_per_km_year"]) & np.isnan(rates["failure_rate_per_year"])
        rates["failure_rate_per_km_year"][has_none] = typical[has_none]
    elif table in schema.TRANSFORMERS:
        rates["failure_rate_per_year"] = numbers(net, table, "failure_rate_per_year")
    return rates


def _scaled_h(hours: Floats, factor: Floats | float) -> Floats:
    """A time that is already as short as a machine's stays."""
    return np.where(hours < _SHORTEST_H, hours, np.maximum(hours * factor, _SHORTEST_H))
