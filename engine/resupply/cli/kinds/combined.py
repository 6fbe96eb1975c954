"""The results of a study in several parts, as one result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from resupply.report.result import Plot, Result


@dataclass(frozen=True, eq=False, repr=False)
class Combined(Result):
    """The first result keeps its title and its names. The others take their key as a prefix: `simulated_states`."""

    first: Result
    others: Mapping[str, Result]

    def __post_init__(self) -> None:
        assumptions = (note for _, part in self._parts for note in part.assumptions)
        object.__setattr__(self, "assumptions", tuple(dict.fromkeys(assumptions)))
        object.__setattr__(self, "title", self.first.title)

    @property
    def _parts(self) -> list[tuple[str, Result]]:
        return [("", self.first), *((f"{key}_", part) for key, part in self.others.items())]

    def summary(self) -> str:
        return " ".join([*self._caveats(), *(part._answer() for _, part in self._parts)])

    def _caveats(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(doubt for _, part in self._parts for doubt in part._caveats()))

    def _currency(self) -> str:
        return max(part._currency() for _, part in self._parts)  # At most one part has a network.

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {prefix + name: table for prefix, part in self._parts for name, table in _tables(part).items()}

    def _plots(self) -> dict[str, Plot]:
        return {prefix + name: plot for prefix, part in self._parts for name, plot in part._plots().items()}

    def _inputs(self) -> dict[str, Any]:
        shared = self.first._inputs()
        return {
            prefix + name: value
            for prefix, part in self._parts
            for name, value in part._inputs().items()
            if not (prefix and name in shared and repr(value) == repr(shared[name]))
        }


def _tables(result: Result) -> dict[str, pd.DataFrame | pd.Series]:
    """A simulation's standard errors join its headline figures, which are no longer the first table."""
    tables = result.tables()
    if "standard_error" in tables:
        headline = next(iter(tables))
        tables[headline] = pd.concat([tables[headline], tables.pop("standard_error").add_suffix("_se")])
    return tables
