"""Holding a study's indices to targets, such as a regulator's."""

from collections.abc import Iterator, Mapping

import pandas as pd

from resupply.common.errors import InputError, suggest
from resupply.report.numbers import number
from resupply.report.plain import Table

_AT_LEAST = ("asai", "availability", "npv", "benefit_cost_ratio")


def missed_targets(targets: Mapping[str, float], tables: Mapping[str, Table]) -> Iterator[str]:
    """A sentence for each figure that is worse than its target. Of a plan, they are those with the plan built."""
    figures: dict[str, float] = {}
    for name, table in reversed(list(tables.items())):
        if name == "indices" and isinstance(table, pd.DataFrame) and "after" in table:
            figures |= table["after"].to_dict()
        elif isinstance(table, pd.Series) and name not in ("standard_error", "baseline"):
            figures |= pd.to_numeric(table, errors="coerce").to_dict()
    for name, target in targets.items():
        if name not in figures:
            remedy = suggest(name, map(str, figures)) if figures else "this kind of study has no single figures."
            raise InputError(f'targets: the result has no figure "{name}"; {remedy}')
        if not (figures[name] >= target if name in _AT_LEAST else figures[name] <= target):
            side = "below" if name in _AT_LEAST else "above"
            yield f"{name} is {number(figures[name], 6)}, {side} its target of {number(target, 6)}."
