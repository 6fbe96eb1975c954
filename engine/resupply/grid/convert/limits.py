"""The limits that the load flow checks."""

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints, Records, records, stacked
from resupply.grid.inputs.columns import numbers
from resupply.grid.model import LIMIT, LOADING, MAX_P, MAX_VM, MIN_P, MIN_VM, TABLE_IDS, Grid
from resupply.grid.three_phase import BITS

TOLERANCE = 1e-4
"""How far a measure may pass its bound: 1e-4 pu of voltage, or 0.01 % of a rating."""

_LEAST_RATING_MW = 0.01


def read_limits(net: pandapowerNet, nodes: Records, edges: Records, branches: Records, injections: Records) -> Records:
    """Ratings, voltage bands and the power of sources, in the order of the edges and nodes that they belong to."""
    rated = np.flatnonzero(branches["per_a"] + branches["per_b"] > 0)
    buses = np.flatnonzero(nodes["table"] == TABLE_IDS["bus"])
    sources = np.flatnonzero(nodes["source_v"])
    max_p_mw = _column(net, nodes[sources], "max_p_mw", np.inf)
    sources = sources[np.isfinite(max_p_mw)]
    max_p_mw = max_p_mw[np.isfinite(max_p_mw)]
    is_switch = edges["table"][rated] == TABLE_IDS["switch"]
    most_percent = np.where(is_switch, 100.0, _column(net, edges[rated], "max_loading_percent"))
    # What a unit can give and take while it carries an island is set when it does.
    carriers = injections[np.isfinite(injections["start_h"])]
    return stacked(
        [
            _limits(LOADING, rated, edges[rated], 1.0, most_percent / 100),
            _limits(MIN_VM, buses, nodes[buses], -1.0, _column(net, nodes[buses], "min_vm_pu")),
            _limits(MAX_VM, buses, nodes[buses], 1.0, _column(net, nodes[buses], "max_vm_pu")),
            _limits(MAX_P, sources, nodes[sources], power_scale(max_p_mw), max_p_mw),
            _limits(MAX_P, carriers["node"], carriers, 1.0, np.inf),
            _limits(MIN_P, carriers["node"], carriers, -1.0, -np.inf),
        ]
    )


def for_each_phase(grid: Grid) -> Records:
    """The limits of an unbalanced grid: each rating and voltage limit once for every phase that its place has."""
    limits = grid.limits
    has = np.tile([True, False, False], (len(limits), 1))
    own = limits["kind"] == LOADING
    has[own] = grid.branches["per_terminal"][limits["place"][own]].reshape(-1, 2, 3).any(axis=1)
    own = (limits["kind"] == MIN_VM) | (limits["kind"] == MAX_VM)
    has[own] = grid.nodes["phases"][limits["place"][own], None] & BITS != 0
    rows, phases = np.nonzero(has)
    limits = limits.take(rows)
    limits["phase"] = phases
    return limits


def power_scale(rating_mw: Floats | float) -> Floats:
    """The scale that makes a power a share of its rating, so that `TOLERANCE` means the same as for a loading."""
    return 1 / np.maximum(rating_mw, _LEAST_RATING_MW)


def _limits(kind: int, places: Ints, owners: Records, scale: Floats | float, limit: Floats | float) -> Records:
    owner = {"table": owners["table"], "row": owners["row"]}
    return records(LIMIT, len(places), kind=kind, place=places, scale=scale, bound=np.multiply(scale, limit), **owner)


def _column(net: pandapowerNet, owners: Records, name: str, default: float = np.nan) -> Floats:
    values = np.empty(len(owners))
    for table, table_id in TABLE_IDS.items():
        if (own := owners["table"] == table_id).any():
            values[own] = numbers(net, table, name, default)[owners["row"][own]]
    return values
