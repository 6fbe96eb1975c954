"""What pandapower itself would put in a net: its empty tables, and the defaults of its `create_*` functions."""

import copy
import inspect
from functools import cache
from typing import Any

import pandapower
import pandas as pd
from pandapower import pandapowerNet

_CURVES_UNUSED = "nothing follows these characteristics"
_FIXED_Q_LIMITS = "min_q_mvar and max_q_mvar take the place of the capability curves"
OBJECT_TABLES = {
    "controller": "their taps and set points stay as they were saved",
    "protection": "only switches of the type CB, recloser or fuse clear faults",
    "output_writer": "it only records time series",
    **dict.fromkeys(("characteristic", "trafo_characteristic_spline", "shunt_characteristic_spline"), _CURVES_UNUSED),
    **dict.fromkeys(("q_capability_characteristic", "q_capability_curve_characteristic"), _FIXED_Q_LIMITS),
}
"""The tables in which pandapower keeps Python objects, each with what it means to do without them."""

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
        if isinstance(table, pd.DataFrame) and not name.startswith(("_", "res_")) and name not in OBJECT_TABLES
    )


@cache
def _arguments(table: str) -> dict[str, Any]:
    creator = getattr(pandapower, _CREATORS.get(table, f"create_{table}"), None)
    return {name: given.default for name, given in inspect.signature(creator).parameters.items()} if creator else {}


def required_columns(table: str) -> list[str]:
    """The columns for which pandapower has no default."""
    columns = model_net()[table].columns
    return [name for name, value in _arguments(table).items() if value is inspect.Parameter.empty and name in columns]


@cache
def column_defaults(table: str) -> dict[str, Any]:
    """pandapower's default for each column that has one, optional columns included."""
    return {
        name: value
        for name, value in _arguments(table).items()
        if value is not inspect.Parameter.empty and name not in ("index", "geodata", "coords")
    }


def default_cell(table: str, name: str) -> Any:
    """What pandapower puts in a cell that it is not given; None for a blank."""
    default = column_defaults(table).get(name)
    if pd.isna(default) is not True:
        return default
    return False if model_net()[table].dtypes.get(name) == "bool" else None
