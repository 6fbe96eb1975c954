"""What a stage may move: dead areas, and live load where moving it can end some shedding."""

import numpy as np

from resupply.common.arrays import Bools, Ints
from resupply.flow.circuit import lossless_factors
from resupply.flow.sensitivity import carried_shares, supplied_shares
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.grid.model import LOADING, MAX_P, NONE, TABLE_IDS, touching
from resupply.grid.walks import reach
from resupply.outage.shedding.ac_check import NO_SOLUTION
from resupply.outage.state import Setting, Stage
from resupply.outage.switching import live_nodes


def movable_nodes(stage: Stage) -> Bools:
    """The nodes whose switches the next stage may operate."""
    setting = stage.setting
    topology = stage.setting.topology
    if not stage.sheds:
        return ~setting.live
    assert stage.cause is not None
    grid = topology.grid
    shed = stage.shed_loads
    shedding = topology.nodes(topology.node_of[shed])
    fed_normally = live_nodes(grid, setting.closed & topology.normally_closed)
    picked_up = reach(grid, shedding & ~fed_normally, setting.closed & ~touching(grid, fed_normally))
    shed = shed[fed_normally[topology.node_of[shed]]]
    strained = fed_normally & (shedding | _behind_the_same_ratings(setting, topology.node_of[shed], stage.cause[shed]))
    return ~setting.live | picked_up | _with_bays_and_ties(setting, _whole_feeders(setting, strained))


def _behind_the_same_ratings(setting: Setting, nodes: Ints, causes: Ints) -> Bools:
    """The nodes whose load adds to a rating that sheds at these `nodes`.

    Behind an overloaded transformer the cheapest load is shed, which need not be on the feeder that has the tie.
    """
    grid = setting.topology.grid
    circuit = setting.circuit
    behind = np.zeros(len(circuit.unloaded_v), dtype=bool)
    lossless = lossless_factors(grid.branches, circuit)
    for cause in set(causes.tolist()) - {NO_SOLUTION}:
        kind = grid.limits["kind"][cause]
        place = grid.limits["place"][cause]
        if kind == LOADING:
            shares = carried_shares(grid, circuit, lossless, place)
            behind |= shares * shares[circuit.bus[nodes[causes == cause][0]]] > 0
        elif kind == MAX_P:
            behind |= supplied_shares(circuit, lossless, circuit.bus[place]) > 0
    return behind[circuit.bus] & (circuit.bus != NONE)


def _whole_feeders(setting: Setting, nodes: Bools) -> Bools:
    """The feeders of these nodes, and those that they hang from."""
    grid = setting.topology.grid
    feeder = grid.nodes["feeder"]
    edges = grid.edges.compress(setting.topology.normally_closed)
    upstream = feeder[np.minimum(edges["a"], edges["b"])]
    downstream = feeder[np.maximum(edges["a"], edges["b"])]
    feeders = set(feeder[nodes].tolist()) - {NO_FEEDER}
    while above := set(upstream[np.isin(downstream, list(feeders))].tolist()) - feeders - {NO_FEEDER}:
        feeders |= above
    return np.isin(feeder, list(feeders))


def _with_bays_and_ties(setting: Setting, feeders: Bools) -> Bools:
    """A feeder's bay, and a tie that is open only at its far end, belong to no feeder but move with one.

    A regulator or reactor in the bay moves with it.
    """
    grid, edges = setting.topology.grid, setting.topology.grid.edges
    ends = np.array([edges["a"], edges["b"]])
    joined = np.bincount(ends[:, setting.closed].ravel(), minlength=len(feeders))
    is_link = (grid.nodes["feeder"] == NO_FEEDER) & (joined <= 2)
    like_a_line = edges["in_level"] | np.isin(edges["table"], (TABLE_IDS["line"], TABLE_IDS["switch"]))
    feeds = ~like_a_line | touching(grid, setting.topology.sources)
    is_link[ends[:, feeds]] = False  # A busbar with a single feeder is still a busbar.
    return reach(grid, feeders, setting.closed & ~touching(grid, ~feeders & ~is_link))
