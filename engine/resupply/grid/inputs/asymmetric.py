"""`asymmetric_load` and `asymmetric_sgen` as further rows of `load` and `sgen`, which is how the engine sees them.

Such a row has the total of its phases as its power, and keeps the power of each phase as the way in which that divides.
"""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats
from resupply.grid.inputs.columns import given_numbers, numbers, shallow_copy
from resupply.grid.inputs.schema import ASYMMETRIC_TABLES

ORIGIN = "_asymmetric_index"
_LAYOUTS = "_before_folding"
_PHASE_COLUMNS = {"p_mw": ["p_a_mw", "p_b_mw", "p_c_mw"], "q_mvar": ["q_a_mvar", "q_b_mvar", "q_c_mvar"]}
_LEAST_TOTAL = 1e-9  # Of the largest phase. Phases that cancel out would leave nothing to divide.


def folded(given: pandapowerNet) -> pandapowerNet:
    """The net with its asymmetric elements after the others, under fresh labels. It shares all other tables."""
    net = shallow_copy(given)
    for table, host in ASYMMETRIC_TABLES.items():
        if len(frame := given[table]):
            totals = {total: _total(_by_phase(given, table, total)) for total in _PHASE_COLUMNS}
            first = given[host].index.max() + 1 if len(given[host]) else 0
            rows = frame.assign(**totals, **{ORIGIN: frame.index}).set_axis(first + np.arange(len(frame)))
            rows = rows.drop(columns="phases", errors="ignore")
            net[host] = pd.concat([given[host].astype(object), rows.astype(object)]).infer_objects()
            net[table] = frame.iloc[:0]
            net[_LAYOUTS] = net.get(_LAYOUTS, {}) | {table: (given[host].dtypes, frame.dtypes)}
    return net if _LAYOUTS in net else given


def unfolded(given: pandapowerNet) -> pandapowerNet:
    """The reverse, with the powers that the rows have by now."""
    if _LAYOUTS not in given:
        return given
    net = shallow_copy(given)
    for table, (host_types, own_types) in net.pop(_LAYOUTS).items():
        host = ASYMMETRIC_TABLES[table]
        is_own = is_folded(given, host)
        frame = given[host].copy()
        for total, names in _PHASE_COLUMNS.items():
            frame[names] = phase_shares(given, host, total) * numbers(given, host, total, 0.0)[:, None]
        for name, rows, types, others in (host, ~is_own, host_types, own_types), (table, is_own, own_types, host_types):
            added = frame.columns.difference([*types.index, *others.index, ORIGIN, *_PHASE_COLUMNS], sort=False)
            kept = types[types.index.isin(frame.columns)]
            net[name] = frame.loc[rows, [*kept.index, *added]].astype(kept, errors="ignore")
        net[table].index = pd.Index(frame.loc[is_own, ORIGIN].to_numpy(dtype=np.int64))
    return net


def is_folded(net: pandapowerNet, host: str) -> Bools:
    return ~np.isnan(given_numbers(net, host, ORIGIN))


def phase_shares(net: pandapowerNet, host: str, total: str) -> Floats:
    """[row, phase]: how the "p_mw" or "q_mvar" of a folded row divides."""
    powers = _by_phase(net, host, total)
    totals = _total(powers)[:, None]
    return np.divide(powers, totals, out=np.zeros_like(powers), where=totals != 0)


def _by_phase(net: pandapowerNet, table: str, total: str) -> Floats:
    return np.column_stack([numbers(net, table, name, 0.0) for name in _PHASE_COLUMNS[total]])


def _total(powers: Floats) -> Floats:
    least = _LEAST_TOTAL * abs(powers).max(axis=1)
    return np.where(abs(powers.sum(axis=1)) < least, least, powers.sum(axis=1))
