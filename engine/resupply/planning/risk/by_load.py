"""Values that the user gives load by load."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from resupply.common.errors import listing, place, suggest
from resupply.planning.rows import is_blank


def by_load(label: str, given: Mapping[Any, Any] | pd.Series, names: pd.Series) -> tuple[pd.Series, list[str]]:
    """The values on the index of `names`, None where there is none, and the problems.

    A key is a load's index or its name. Text that is no name may be an index, as a study file has only text for keys.
    """
    if not isinstance(given, Mapping | pd.Series):
        remedy = "give a value for each load by its name or index, as a dict."
        return pd.Series(None, names.index, dtype=object), [f"{label} is {given!r:.60}; {remedy}"]
    named: dict[str, list[Any]] = {}
    for index, name in names.dropna().items():
        named.setdefault(str(name), []).append(index)
    numbered = {str(index): [index] for index in names.index}
    values = {}
    problems = []
    for key, value in given.items():
        found = (named.get(key) if isinstance(key, str) else None) or numbered.get(str(key), [])
        if not found:
            problems.append(f'{label}: there is no load "{key}"; {suggest(key, named or numbered)}')
        elif len(found) > 1:
            problems.append(f'{label}: the loads {listing(found)} are all named "{key}"; give their indices.')
        elif found[0] in values:
            problems.append(f"{label}: {place('load', found[0], names[found[0]])} is given twice; keep one.")
        elif not is_blank(value):
            values[found[0]] = value
    return pd.Series([values.get(index) for index in names.index], names.index, dtype=object), problems
