"""The faults summed by zone: the part of a network between its nearest switches, which an operator isolates as one."""

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import place
from resupply.grid.case import Case
from resupply.grid.convert.normal_state import distances
from resupply.grid.faults import PERMANENT
from resupply.grid.model import NONE, Grid
from resupply.reliability.naming import element_table
from resupply.reliability.outages import zone_of_nodes

_ELEMENT = ["element", "element_index", "name"]
_SUMMED = ["failure_rate_per_year", "saifi", "saidi_h", "maifi", "eens_mwh", "eic"]


def zone_table(case: Case, contingencies: pd.DataFrame) -> pd.DataFrame:
    """A row for each zone that fails, named after the switch or source that feeds it. The highest SAIDI comes first.

    The fault of a switch counts in the zone behind it. Common modes, pairs and planned work belong to no zone.
    """
    depth, feeding = _ways_in(case.grid)
    elements = case.faults.compress(case.faults["kind"] == PERMANENT)
    far_end = np.where(depth[elements["a"]] > depth[elements["b"]], elements["a"], elements["b"])
    placed = element_table(case, elements).assign(edge=feeding[far_end])

    faults = contingencies[contingencies["kind"].isin(["permanent", "temporary"])].merge(placed, on=_ELEMENT)
    by_element = faults[faults["edge"] != NONE].groupby(["edge", *_ELEMENT], as_index=False)[_SUMMED].sum()
    zones = by_element.groupby("edge")[_SUMMED].sum()
    worst = _worst_first(by_element).drop_duplicates("edge").set_index("edge").loc[zones.index, _ELEMENT]
    table = element_table(case, case.grid.edges[zones.index]).join(zones.reset_index(drop=True))
    return _worst_first(table.assign(worst_element=[place(*row) for row in worst.itertuples(index=False)]))


def _ways_in(grid: Grid) -> tuple[Floats, Ints]:
    """For each node: how many switches lie between it and a source, and the last of them. -1 if it has no supply."""
    zone = zone_of_nodes(grid)
    switches = np.flatnonzero(grid.edges["closed"] & (grid.edges["time_h"] < np.inf))
    a = zone[grid.edges["a"][switches]]
    b = zone[grid.edges["b"][switches]]
    sources = zone[grid.nodes["source_v"] != 0]
    depth = distances(zone.max() + 1, (sources, np.ones(len(sources))), (a, b, 1.0), (b, a, 1.0)) - 1
    feeding = np.full(len(depth), NONE)
    for near, far in (a, b), (b, a):
        leads_in = (depth[near] < depth[far]) | (depth[far] == 0)  # A source goes with the switch that stands for it.
        feeding[far[leads_in]] = switches[leads_in]
    return np.nan_to_num(depth, posinf=NONE)[zone], feeding[zone]


def _worst_first(table: pd.DataFrame) -> pd.DataFrame:
    """Rounding keeps equal figures in the table's order, whatever their last bits."""
    return table.iloc[np.argsort(-table["saidi_h"].to_numpy().round(12), kind="stable")].reset_index(drop=True)
