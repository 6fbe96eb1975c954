"""The table of faults, whose rows add up to the system's indices."""

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Records
from resupply.grid.faults import COMMON_MODE, KINDS, PERMANENT, PLANNED
from resupply.reliability.indices import PLANNED_INDICES, per_customer
from resupply.reliability.model import Model
from resupply.reliability.naming import element_table

_NOTHING = 1e-9  # Of what the two outages of a pair do alone.


def contingency_table(model: Model, by_outage: Floats, customers: float) -> pd.DataFrame:
    """A row for each kind of fault of each element, and then the pairs. `by_outage` is that of the `Totals`."""
    outages = model.outages
    rates = outages.fault_rates
    yearly = (rates[:, :, None] * by_outage[outages.of_fault]).sum(axis=0)
    hours = np.array([outage.expected_h for outage in outages.table])[outages.of_fault]
    is_planned = (outages.faults["kind"] == PLANNED)[:, None]
    table = _named(model, outages.faults).assign(
        failure_rate_per_year=rates.sum(axis=0),
        repair_time_h=(rates / rates.sum(axis=0) * hours).sum(axis=0),
        **per_customer(yearly * ~is_planned, customers),
        **(per_customer(yearly * is_planned, customers, PLANNED_INDICES) if is_planned.any() else {}),
    )
    table["kind"] = table.pop("kind")  # Behind the figures, whose places programs may count on.
    table = table.sort_values(["element", "element_index"], kind="stable", ignore_index=True)
    return _with_pairs(table, _pair_rows(model, by_outage, customers)) if model.options.order == 2 else table


def _with_pairs(faults: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    blanks = {"first_kind": "", "second_element": "", "second_index": pd.NA, "second_name": "", "second_kind": ""}
    tables = [faults.assign(**blanks), pairs.assign(**{name: 0.0 for name in PLANNED_INDICES if name in faults})]
    tables = [table.astype({"second_index": "Int64"}) for table in tables]
    return pd.concat(tables, ignore_index=True) if len(pairs) else tables[0]


def _named(model: Model, faults: Records) -> pd.DataFrame:
    return element_table(model.case, faults).assign(kind=np.array(KINDS, dtype=object)[faults["kind"]])


def _pair_rows(model: Model, by_outage: Floats, customers: float) -> pd.DataFrame:
    """What each pair adds to its two outages alone, in either order and any weather.

    An outage is named after its fault with the highest rate. A pair that adds nothing has no row.
    """
    outages = model.outages
    pairs = model.pairs
    alone = by_outage[pairs.first] + by_outage[pairs.second]
    added = by_outage[len(outages.table) :] - alone
    rising = np.argsort(outages.faults["rate_per_year"], kind="stable")
    leading = np.zeros(len(outages.table), dtype=np.int64)
    leading[outages.of_fault[:, rising].T] = rising[:, None]
    members = np.column_stack([leading[pairs.first], leading[pairs.second]])
    can_swap = np.isin(outages.faults["kind"][members], (PERMANENT, COMMON_MODE)).all(axis=1)
    members[can_swap] = np.sort(members[can_swap], axis=1)

    members, row = np.unique(members, axis=0, return_inverse=True)
    yearly = np.zeros((len(members), by_outage.shape[1]))
    np.add.at(yearly, row.ravel(), pairs.rates[:, None] * np.where(abs(added) > _NOTHING * alone, added, 0.0))
    first, second = (_named(model, outages.faults[faults]) for faults in members.T)
    table = first.assign(
        kind="pair",
        failure_rate_per_year=np.bincount(row.ravel(), pairs.rates, len(members)),
        **per_customer(yearly, customers),
        first_kind=first["kind"],
        second_element=second["element"],
        second_index=second["element_index"],
        second_name=second["name"],
        second_kind=second["kind"],
    )
    return table[yearly.any(axis=1)].sort_values(["element", "element_index", "second_element", "second_index"])
