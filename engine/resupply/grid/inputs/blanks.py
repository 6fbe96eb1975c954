"""pandapower's own columns made whole: its defaults in the blank cells, and numbers where it expects numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.grid.inputs.columns import as_numbers, flags, given_numbers, in_service, shallow_copy
from resupply.grid.inputs.flow_options import flow_option
from resupply.grid.inputs.schema import columns_of
from resupply.grid.inputs.verdicts import COLUMNS, NEEDED, Cell
from resupply.grid.inputs.wording import counted


def cells_in_use(net: pandapowerNet, table: str, *, power_flow: bool, by_phases: bool) -> Iterator[tuple[str, Cell]]:
    """The honoured columns of a table that count under the net's options."""
    for name, cell in COLUMNS[table].honoured.items():
        if not cell.used_with or (power_flow and _is_on(net, cell.used_with, by_phases)):
            yield name, cell


def _is_on(net: pandapowerNet, option: str, by_phases: bool) -> bool:
    return by_phases if option == "phases" else option == "power_flow" or bool(flow_option(net, option))


def completed(given: pandapowerNet, *, power_flow: bool, by_phases: bool) -> tuple[pandapowerNet, list[str]]:
    """A net with tables of its own, from one whose cells have passed their checks, and a note on the blanks filled."""
    net = shallow_copy(given)
    filled = []
    for table in COLUMNS:
        net[table] = given[table].copy()
        for name, cell in (
            cells_in_use(net, table, power_flow=power_flow, by_phases=by_phases) if len(net[table]) else ()
        ):
            if count := _complete(net, table, name, cell):
                filled.append(f"{name} of {counted(count, table)}")
        for name, column in columns_of(table).items():  # pandapower reads some of these too, such as the limits.
            if (
                column.kind != "text"
                and column.since_format == 1
                and name in net[table].columns
                and net[table][name].dtype == object
            ):
                net[table][name] = as_numbers(net[table][name])
    return net, [f"Blank cells take pandapower's defaults: {listing(filled, most=len(filled))}."] if filled else []


def _complete(net: pandapowerNet, table: str, name: str, cell: Cell) -> int:
    """Give a column its type and its default, and return how many blank numbers in service took that."""
    frame = net[table]
    is_given = name in frame.columns
    dtype = frame[name].dtype if is_given else None
    kind = dtype.kind if isinstance(dtype, np.dtype) else "O"
    # A column without a default stays away, as pandapower reads a net differently if some of them are there.
    if cell.kind == "text" or (not is_given and not isinstance(cell.default, float | bool)):
        return 0
    if cell.kind == "flag":
        if kind != "b":
            frame[name] = flags(net, table, name, bool(cell.default))
        return 0
    if kind in "iu":
        return 0
    values = given_numbers(net, table, name)
    filled = np.isnan(values) & (cell.default not in (None, NEEDED))
    if filled.any():
        default: Any = given_numbers(net, table, cell.default) if isinstance(cell.default, str) else cell.default
        values = np.where(filled, default, values)
        filled &= ~np.isnan(values)
    if kind != "f" or cell.kind == "index" or filled.any():
        frame[name] = values.astype(np.int64) if cell.kind == "index" else values
    return int((filled & in_service(net, table)).sum()) if is_given and filled.any() else 0
