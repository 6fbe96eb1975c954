"""What a stage may move: all that the fault cut off, overloaded feeders, and with `transfers`, healthy ones."""

import numpy as np

from resupply.common.arrays import Bools
from resupply.flow.circuit import lossless_factors
from resupply.flow.sensitivity import carried_shares, supplied_shares
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.grid.model import LOADING, MAX_P, NONE, TABLE_IDS, touching
from resupply.grid.walks import reach
from resupply.outage.restoration.situation import Situation
from resupply.outage.shedding.ac_check import NO_SOLUTION
from resupply.outage.state import Stage
from resupply.outage.subnetwork.loaded import Subnetwork
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.subnetwork.topology import Topology
from resupply.outage.switching import live_nodes, trips


def cut_off_nodes(situation: Situation) -> Bools:
    """What the faults cut off if every device works. Behind a stuck breaker, the other feeders are only reclosed."""
    topology = situation.cleared.topology
    closed = topology.normally_closed
    none_stuck = np.zeros(len(closed), dtype=bool)
    return off_their_normal_path(
        topology, closed & ~trips(topology.grid, closed, situation.faulted, none_stuck, topology.sources)
    )


def off_their_normal_path(topology: Topology, closed: Bools) -> Bools:
    """The nodes that are dead, or fed over a tie."""
    return ~live_nodes(topology.grid, closed & topology.normally_closed)


def strained_nodes(subnetwork: Subnetwork, stage: Stage) -> Bools:
    """The feeders that shed load on its normal path, and all others behind the ratings that make them."""
    setting = stage.setting
    topology = setting.topology
    if not stage.sheds:
        return topology.nodes([])
    assert stage.cause is not None
    fed_normally = ~off_their_normal_path(topology, setting.closed)
    shed = stage.shed_loads[fed_normally[topology.node_of[stage.shed_loads]]]
    if not len(shed):
        return topology.nodes([])
    subnetwork.expand_to_sources()
    strained = topology.nodes(topology.node_of[shed]) | _behind_ratings(setting, set(stage.cause[shed].tolist()))
    return _with_bays_and_ties(setting, _whole_feeders(setting, strained & fed_normally))


def transferable_nodes(subnetwork: Subnetwork, setting: Setting, movable: Bools, broken: set[int]) -> Bools:
    """The healthy feeders on which a transfer could make room.

    They are those that a tie joins to the `movable` nodes, those behind the `broken` limits, and for each further
    transfer, their own neighbours.
    """
    topology = subnetwork.topology
    edges = topology.grid.edges
    nodes = movable | _behind_ratings(setting, broken)
    reached = movable
    for _ in range(topology.options.transfers):
        ties = touching(topology.grid, reached) & ~topology.normally_closed
        nodes = nodes | topology.nodes(np.append(edges["a"][ties], edges["b"][ties]))
        beyond_links = reach(topology.grid, nodes, topology.normally_closed & touching(topology.grid, _links(setting)))
        reached = _with_bays_and_ties(setting, _whole_feeders(setting, beyond_links))
        subnetwork.expand_around(nodes | reached)
    return reached & ~movable


def _behind_ratings(setting: Setting, limits: set[int]) -> Bools:
    """The nodes whose load adds to one of these limits that is a rating.

    Behind an overloaded transformer the cheapest load is shed, which need not be on the feeder that has the tie.
    """
    grid = setting.topology.grid
    circuit = setting.circuit
    behind = np.zeros(len(circuit.unloaded_v), dtype=bool)
    lossless = lossless_factors(grid.branches, circuit)
    for limit in limits - {NO_SOLUTION, NONE}:
        kind = grid.limits["kind"][limit]
        place = grid.limits["place"][limit]
        if kind == LOADING:
            shares = carried_shares(grid, circuit, lossless, place)
            behind |= shares * shares[np.argmax(abs(shares))] > 0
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
    grid = setting.topology.grid
    return reach(grid, feeders, setting.closed & ~touching(grid, ~feeders & ~_links(setting)))


def _links(setting: Setting) -> Bools:
    """A feeder's bay, and a tie that is open only at its far end, belong to no feeder but move with one.

    So does a regulator or reactor in the bay.
    """
    grid = setting.topology.grid
    edges = grid.edges
    ends = np.array([edges["a"], edges["b"]])
    joined = np.bincount(ends[:, setting.closed].ravel(), minlength=len(grid.nodes))
    is_link = (grid.nodes["feeder"] == NO_FEEDER) & (joined <= 2)
    like_a_line = edges["in_level"] | np.isin(edges["table"], (TABLE_IDS["line"], TABLE_IDS["switch"]))
    feeds = ~like_a_line | touching(grid, setting.topology.sources)
    is_link[ends[:, feeds]] = False  # A busbar with a single feeder is still a busbar.
    return is_link
