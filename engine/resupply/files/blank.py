"""What pandapower itself would put in a net: its empty tables, and the defaults of its `create_*` functions."""

import copy
import inspect
from functools import cache
from typing import Any

import pandapower
import pandas as pd
from pandapower import pandapowerNet

_CREATORS = {
    "line": "create_line_from_parameters",
    "trafo": "create_transformer_from_parameters",
    "trafo3w": "create_transformer3w_from_parameters",
}


@cache
def model_net() -> pandapowerNet:
    """One empty net, to look at and never to change. `create_empty_network` takes ten times as long as a copy."""
    return pandapower.create_empty_network()


def empty_net() -> pandapowerNet:
    """A new net with empty tables."""
    return copy.deepcopy(model_net())


@cache
def element_tables() -> tuple[str, ...]:
    """The names of pandapower's tables of elements."""
    return tuple(
        name
        for name, table in model_net().items()
        if isinstance(table, pd.DataFrame) and not name.startswith(("_", "res_")) and name != "controller"
    )


@cache
def _arguments(table: str) -> dict[str, Any]:
    creator = getattr(pandapower, _CREATORS.get(table, f"create_{table}"), None)
    return {name: given.default for name, given in inspect.signature(creator).parameters.items()} if creator else {}


def required_columns(table: str) -> list[str]:
    """The columns for which pandapower has no default."""
    columns = model_net()[table].columns
    return [name for name, value in _arguments(table).items() if value is inspect.Parameter.empty and name in columns]


def column_defaults(table: str) -> dict[str, Any]:
    """pandapower's default for each column that has one, optional columns included."""
    return {
        name: value
        for name, value in _arguments(table).items()
        if value is not inspect.Parameter.empty and name not in ("index", "geodata", "coords")
    }
