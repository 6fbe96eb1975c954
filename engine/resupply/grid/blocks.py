"""The grid cut into blocks, so that the work on a fault depends on the part of the network that it touches.

A cut lies at a closed protective device, where it is the only way to what lies behind it. If that device is sure to
trip first, a fault in its block interrupts nobody outside that block and those that hang from it. Blocks form trees,
whose roots hold the sources.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, records, stacked
from resupply.common.hours import STUCK_DEVICE_H
from resupply.grid.convert.normal_state import joined
from resupply.grid.model import EDGE, LOADING, NO_TAP_CHANGERS, NONE, Grid, TapChangers, linked, make_grid
from resupply.grid.walks import peel, reach

LEAST_NODES = 60
"""A smaller block would cost more to set up than it saves."""


@dataclass(frozen=True, eq=False)
class Part:
    """Some blocks as a grid of their own, with the numbers that its rows have in the whole."""

    grid: Grid
    nodes: Ints
    edges: Ints
    injections: Ints
    limits: Ints
    tap_changers: TapChangers

    def extended(self, injections: Records, limits: Records) -> "Part":
        """With further injections and limits, which the whole does not have."""
        grid = self.grid._replace(
            injections=stacked([self.grid.injections, injections]), limits=stacked([self.grid.limits, limits])
        )
        numbers = np.append(self.injections, np.full(len(injections), NONE))
        return replace(self, grid=grid, injections=numbers, limits=np.append(self.limits, np.full(len(limits), NONE)))


class Blocks:
    def __init__(
        self, grid: Grid, tap_changers: TapChangers = NO_TAP_CHANGERS, least_nodes: float = LEAST_NODES
    ) -> None:
        self.grid = grid
        self.tap_changers = tap_changers
        edges = grid.edges
        limits = grid.limits
        supplied = reach(grid, grid.nodes["source_v"] != 0, edges["closed"].copy())
        cuts = _cuts(grid, supplied, least_nodes)
        uncut = edges["closed"].copy()
        uncut[cuts] = False
        self.of_node = joined(len(grid.nodes), edges["a"][uncut], edges["b"][uncut])
        self.count = int(self.of_node.max()) + 1
        near = self.of_node[edges["a"]]
        far = self.of_node[edges["b"]]

        self.head = np.full(self.count, NONE)
        """The edge that each block hangs by. Its end `a` lies in the parent."""
        self.head[far[cuts]] = cuts
        self.parent = np.where(self.head == NONE, NONE, near[self.head])
        self._passes_faults_up = (self.head != NONE) & _not_alone(grid)[self.head]
        self.supplied = np.bincount(self.of_node, supplied) > 0
        self.children = _members(self.parent, self.count)
        ties = np.flatnonzero(~edges["closed"] & (near != far))
        self._tied = _neighbours(near[ties], far[ties], self.count)
        reclosed_h = edges["time_h"][edges["protective"] & edges["closed"]].max(initial=STUCK_DEVICE_H)
        quick = ties[(edges["time_h"][ties] < reclosed_h) | edges["remote"][ties]]
        self._quickly_tied = _neighbours(near[quick], far[quick], self.count)

        self._nodes = _members(self.of_node, self.count)
        self._edges = _members(far, self.count)
        self._injections = _members(self.of_node[grid.injections["node"]], self.count)
        at_node = limits["place"].copy()
        at_node[limits["kind"] == LOADING] = edges["b"][at_node[limits["kind"] == LOADING]]
        self._limits = _members(self.of_node[at_node], self.count)

    def below(self, blocks: Iterable[int]) -> set[int]:
        """These blocks and all that hang from them."""
        found = list(blocks)
        for block in found:
            found += self.children[block].tolist()
        return set(found)

    def above(self, blocks: Iterable[int]) -> set[int]:
        """These blocks and all that they hang from."""
        found: set[int] = set()
        for block in blocks:
            while block != NONE and block not in found:
                found.add(block)
                block = int(self.parent[block])
        return found

    def roots(self, blocks: Iterable[int]) -> set[int]:
        return {block for block in self.above(blocks) if self.parent[block] == NONE}

    def involved(self, faulted: Iterable[int]) -> set[int]:
        """The blocks that a fault in these can interrupt or call on for help, and the ways to their sources.

        Those that only a stuck device or fuse saving interrupts are soon reclosed, and have no use for a slower tie.
        """
        reached = list(faulted)
        cut_off = self.below(reached)
        for block in reached:
            if self._passes_faults_up[block]:
                reached.append(int(self.parent[block]))
        found = self.below(set(reached))
        waiting = [(self._tied if block in cut_off else self._quickly_tied)[block] for block in found]
        for tied in waiting:
            for neighbour in set(tied.tolist()) - found:
                found.add(neighbour)
                if not self.supplied[neighbour]:
                    waiting.append(self._tied[neighbour])
        return self.above(found)

    def helpers(self, faulted: Iterable[int]) -> set[int]:
        """The blocks that are tied to these, or to those that hang from them."""
        return {helper for block in self.below(faulted) for helper in self._tied[block].tolist()}

    def next_to(self, nodes: Ints) -> set[int]:
        """The blocks that an edge, open or closed, joins to one of these nodes."""
        starts = self.grid.first[nodes]
        counts = self.grid.first[nodes + 1] - starts
        links = np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        return set(self.of_node[self.grid.links["node"][links]].tolist())

    def part(self, blocks: Iterable[int]) -> Part:
        """The grid of these blocks alone."""
        whole = self.grid
        chosen = list(blocks)
        nodes, edges, injections, limits = (
            np.sort(np.concatenate([members[block] for block in chosen]))
            for members in (self._nodes, self._edges, self._injections, self._limits)
        )
        near = whole.edges["a"][edges]
        edges = edges[nodes[np.searchsorted(nodes, near) % len(nodes)] == near]
        # `take` copies whole rows; indexing would go field by field.
        own_edges = whole.edges.take(edges)
        own_injections = whole.injections.take(injections)
        own_limits = whole.limits.take(limits)
        for table, column in (own_edges, "a"), (own_edges, "b"), (own_injections, "node"):
            table[column] = np.searchsorted(nodes, table[column])
        places = own_limits["place"]
        on_edge = own_limits["kind"] == LOADING
        own_limits["place"] = np.where(on_edge, np.searchsorted(edges, places), np.searchsorted(nodes, places))
        grid = make_grid(whole.nodes.take(nodes), own_edges, whole.branches.take(edges), own_injections, own_limits)
        return Part(grid, nodes, edges, injections, limits, self.tap_changers.within(nodes, edges))


def _cuts(grid: Grid, supplied: np.ndarray, least_nodes: float) -> Ints:
    edges = grid.edges
    clears = edges["closed"] & edges["protective"] & supplied[edges["a"]] & (grid.nodes["source_v"][edges["a"]] == 0)
    others = edges["closed"] & ~clears
    candidates = np.flatnonzero(clears)
    piece = joined(len(grid.nodes), edges["a"][others], edges["b"][others])
    size = np.bincount(piece)
    between = records(EDGE, len(candidates), a=piece[edges["a"][candidates]], b=piece[edges["b"][candidates]])
    has_source = np.bincount(piece, grid.nodes["source_v"] != 0) > 0
    _, leaves = peel(*linked(len(size), between), has_source, np.ones(len(between), dtype=bool))
    for leaf, parent in zip(leaves["node"].tolist(), between["a"][leaves["edge"]].tolist(), strict=True):
        size[parent] += size[leaf]
    return candidates[leaves["edge"][size[leaves["node"]] >= least_nodes]]


def _not_alone(grid: Grid) -> Bools:
    """The devices for whose faults another one further up may trip: they can stick, or it saves fuses."""
    edges = grid.edges
    not_alone = edges["failure_probability"] > 0
    if edges["saves_fuses"].any():
        unsaved = reach(grid, grid.nodes["source_v"] != 0, edges["closed"] & ~edges["saves_fuses"])
        not_alone |= ~unsaved[edges["a"]] & ~edges["recloses"]
    return not_alone


def _neighbours(near: Ints, far: Ints, count: int) -> list[Ints]:
    """For each block, those at the other ends of these ties."""
    beyond = np.append(far, near)
    return [beyond[own] for own in _members(np.append(near, far), count)]


def _members(groups: Ints, count: int) -> list[Ints]:
    """The positions that belong to each of the groups from 0 to `count`."""
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.searchsorted(groups[order], np.arange(count)))[1:]
