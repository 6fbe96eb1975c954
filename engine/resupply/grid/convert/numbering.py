"""An order of nodes, edges and injections that follows from the network alone.

Where two switching plans are equally good, the first one found wins. Were the engine to keep the order of the user's
rows, sorting a table or drawing a line the other way round could then move a result. So each node gets a fingerprint
of its data and its surroundings (Weisfeiler and Leman's colour refinement), and the fingerprints are sorted.
"""

import numpy as np
from numpy.typing import NDArray

from resupply.common.arrays import Ints, Records
from resupply.grid.convert.normal_state import distances
from resupply.grid.model import TABLE_IDS, matter_to_switching
from resupply.grid.three_phase import PHASE_BRANCH

_ROUNDS = 12
_Prints = NDArray[np.uint64]


def renumbered(
    nodes: Records, edges: Records, branches: Records, injections: Records
) -> tuple[Ints, Ints, Records, Records, Records, Records]:
    """Each node's new number, which rises away from the sources; each edge's old one; and the tables in new order."""
    a = edges["a"].copy()
    b = edges["b"].copy()
    sources = np.flatnonzero(nodes["source_v"])
    one = a[edges["closed"]]
    other = b[edges["closed"]]
    depth = distances(len(nodes), (sources, np.ones(len(sources))), (one, other, 1.0), (other, one, 1.0))
    edge_prints = _fingerprints(
        *(edges[name] for name in ("table", "closed", "protective", "time_h", "failure_probability")),
        np.abs(branches["y_series"]),
        branches["per_a"] + branches["per_b"],
    )
    injection_prints = _fingerprints(
        *(injections[name] for name in ("kind", "p_mw", "q_mvar", "p_curve", "customers", "rank", "sector")),
        *(injections[name] for name in ("cost_scale", "start_h", "standby_mwh", "max_e_mwh")),
    )
    prints = _fingerprints(depth, nodes["table"], np.abs(nodes["source_v"]))
    # Standby storage must not change a switching plan, not even by way of this order.
    np.add.at(prints, injections["node"], injection_prints * matter_to_switching(injections))
    for _ in range(_ROUNDS):
        refined = _mixed(prints)
        np.add.at(refined, a, _mixed(prints[b] ^ edge_prints))
        np.add.at(refined, b, _mixed(prints[a] ^ edge_prints))
        prints = refined

    node_order = np.lexsort((prints, depth))
    number = np.argsort(node_order)
    a = number[a]
    b = number[b]
    edge_order = np.lexsort((edge_prints, np.maximum(a, b), np.minimum(a, b)))
    edges = edges[edge_order]
    branches = branches[edge_order]
    edges["a"] = a[edge_order]
    edges["b"] = b[edge_order]
    _point_outwards(edges, branches)
    injections = injections[np.lexsort((injection_prints, number[injections["node"]]))]
    injections["node"] = number[injections["node"]]
    return number, edge_order, nodes[node_order], edges, branches, injections


def _point_outwards(edges: Records, branches: Records) -> None:
    turn = (edges["a"] > edges["b"]) & (edges["is_switch"] | (edges["table"] == TABLE_IDS["line"]))
    for table, one, other in (edges, "a", "b"), (branches, "per_a", "per_b"):
        table[one][turn], table[other][turn] = table[other][turn], table[one][turn]
    if branches.dtype == PHASE_BRANCH:
        for name in "y", "per_terminal", "needs":
            branches[name][turn] = np.roll(branches[name][turn], 3, axis=(1, 2) if name == "y" else 1)


def _fingerprints(*columns: np.ndarray) -> _Prints:
    prints = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        # Single precision, so that the last bits of a sum do not count.
        prints = _mixed(prints + (column.astype(np.float32) + np.float32(0)).view(np.uint32))
    return prints


def _mixed(values: _Prints) -> _Prints:
    """The finaliser of SplitMix64."""
    values = (values ^ (values >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return values ^ (values >> np.uint64(31))
