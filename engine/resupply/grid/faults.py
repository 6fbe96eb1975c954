"""All that can take an element out: permanent and temporary faults, common modes, and planned work."""

from typing import NamedTuple

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records, record_type, records, stacked
from resupply.grid.convert.normal_state import joined
from resupply.grid.inputs import columns
from resupply.grid.inputs.outage_tables import has_table, read_common_modes
from resupply.grid.inputs.schema import FAULT_TABLES
from resupply.grid.model import NONE, TABLE_IDS, Grid

PERMANENT, TEMPORARY, COMMON_MODE, PLANNED = range(4)
KINDS = ("permanent", "temporary", "common_mode", "planned")

FAULT = record_type(
    kind=int,
    table=int,  # NONE for a common mode,
    row=int,  # whose number this then is.
    a=int,  # The nodes that it reaches.
    b=int,
    rate_per_year=float,  # In fair weather.
    repair_h=float,
    finding_h=float,
    exposed=bool,
)


class CommonMode(NamedTuple):
    name: str
    label: int
    """The place of its first row in `net["common_modes"]`."""
    members: Records
    """The permanent faults that come together."""


def read_faults(
    net: pandapowerNet, grid: Grid, places: dict[str, Ints], number: Ints
) -> tuple[Records, tuple[CommonMode, ...]]:
    """The permanent fault of every element in service, also at a rate of 0, and then the others that have a rate.

    `places` are those of the `Graph`, whose nodes have this `number` in the grid.
    """
    finding_h = _finding_times(net, grid)
    permanent = []
    others = []
    for table in FAULT_TABLES:
        rows = np.flatnonzero(places[table][:, 0] != NONE)
        a, b = np.sort(number[places[table][rows]], axis=1).T
        own = records(FAULT, len(rows), table=TABLE_IDS[table], row=rows, a=a, b=b)
        own["rate_per_year"] = columns.failure_rates(net, table)[rows]
        own["repair_h"] = columns.repair_times(net, table)[rows]
        own["finding_h"] = np.minimum(finding_h[a], finding_h[b])  # They differ at a switch.
        own["exposed"] = table == "line" and columns.is_exposed(net)[rows]
        permanent.append(own)
        others.append(_as_kind(own, TEMPORARY, columns.temporary_rates(net, table)[rows], 0.0))
        planned_h = columns.given_numbers(net, table, "planned_time_h")[rows]
        others.append(_as_kind(own, PLANNED, columns.planned_rates(net, table)[rows], planned_h))
    shared, modes = _common_modes(net, dict(zip(FAULT_TABLES, permanent, strict=True)))
    return stacked([*permanent, *others, *shared]), modes


def _as_kind(faults: Records, kind: int, rates_per_year: Floats, hours: Floats | float) -> Records:
    faults = faults.copy()
    faults["kind"] = kind
    faults["rate_per_year"] = rates_per_year
    faults["repair_h"] = hours
    faults["finding_h"] = 0.0
    faults["exposed"] &= kind == TEMPORARY
    return faults.compress(rates_per_year > 0)


def _finding_times(net: pandapowerNet, grid: Grid) -> Floats:
    """For a fault at each node: on average, half of the lines between the indicators around it are patrolled."""
    patrol_h = columns.numbers(net, "line", "patrol_h_per_km")
    if not patrol_h.any():
        return np.zeros(len(grid.nodes))
    patrol_h *= columns.numbers(net, "line", "length_km", 0.0)
    blind = grid.edges.compress(grid.edges["closed"] & ~grid.edges["has_indicator"])
    section = joined(len(grid.nodes), blind["a"], blind["b"])
    lines = blind.compress(blind["table"] == TABLE_IDS["line"])
    return np.bincount(section[lines["a"]], patrol_h[lines["row"]], len(section))[section] / 2


def _common_modes(net: pandapowerNet, permanent: dict[str, Records]) -> tuple[list[Records], tuple[CommonMode, ...]]:
    """A fault for each group with an element in service, and the groups."""
    faults: list[Records] = []
    modes: list[CommonMode] = []
    for name, rows in read_common_modes(net).groupby("name") if has_table(net, "common_modes") else ():
        members = stacked(
            [
                permanent[table].compress(np.isin(net[table].index[permanent[table]["row"]], labels))
                for table, labels in rows.groupby("element")["element_index"]
            ]
        )
        if len(members):
            fault = records(
                FAULT, 1, kind=COMMON_MODE, table=NONE, row=len(modes), a=members["a"][0], b=members["b"][0]
            )
            fault["rate_per_year"] = rows["failure_rate_per_year"].iloc[0]
            fault["repair_h"] = rows["repair_time_h"].iloc[0]
            fault["finding_h"] = members["finding_h"].max()
            faults.append(fault)
            modes.append(CommonMode(name, int(rows.index[0]), members))
    return faults, tuple(modes)
