"""The least load that a fault of a `feeder_network` must leave unserved, by trying every radial setting.

It shares nothing with the engine. The load flow is a fixed point on the matrix of shared path impedances, and the
shedding is a sequence of SciPy's linear programmes on that flow's finite differences. A lossless programme gives a
lower bound for each setting, which spares most of them the rest.
"""

from itertools import combinations

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from tests.judges.feeders import KV, OHM_PER_KM

SOURCE = "source"


def least_unserved_mw(net, line, transfers):
    """The load that the fault cuts off, and the least of it that stays off once every switch can be operated."""
    ends = {
        n: tuple(SOURCE if bus < 2 else bus for bus in pair)
        for n, *pair in net.line[["from_bus", "to_bus"]].itertuples()
    }
    switched = set(net.switch.element)
    ties = set(net.switch.element[~net.switch.closed])
    normal = set(ends) - ties
    zone = set() if line in switched else nx.node_connected_component(_graph(ends, normal - switched), ends[line][1])
    usable = {n for n in ends if n != line and not zone & set(ends[n])}
    feeders = _graph(ends, normal)
    feeders.remove_node(SOURCE)
    cut_off = nx.node_connected_component(feeders, ends[line][1])
    firm = nx.node_connected_component(_graph(ends, normal & usable), SOURCE)

    reached = nx.node_connected_component(_graph(ends, usable), SOURCE)
    usable = {n for n in usable if ends[n][0] in reached}
    load = dict(zip(net.load.bus, net.load.p_mw + 1j * net.load.q_mvar, strict=True))
    healthy = {n for n in usable & normal if not cut_off & set(ends[n])}
    trees = []
    for opened in combinations(sorted(usable & switched), len(usable) - len(reached) + 1):
        if len(healthy.intersection(opened)) <= transfers:
            graph = _graph(ends, usable.difference(opened))
            if len(graph) == len(reached) and nx.is_connected(graph):
                trees.append(_Tree(net, graph, load, firm))
    best_mw = np.inf
    for bound_mw, tree in sorted(((tree.lossless_mw(), tree) for tree in trees), key=lambda pair: pair[0]):
        if bound_mw < best_mw - 1e-6:
            best_mw = min(best_mw, tree.shed_mw())
    out_of_reach_mw = sum(power.real for bus, power in load.items() if bus not in reached)
    return sum(load[bus].real for bus in cut_off), out_of_reach_mw + best_mw


def _graph(ends, lines):
    graph = nx.MultiGraph([(*ends[n], {"line": n}) for n in lines])
    graph.add_node(SOURCE)
    return graph


class _Tree:
    def __init__(self, net, graph, load, firm):
        edges = list(nx.bfs_edges(graph, SOURCE))
        place = {bus: n for n, (_, bus) in enumerate(edges)}
        self.behind = np.eye(len(edges))  # [line, bus]
        for parent, bus in edges:
            if parent != SOURCE:
                self.behind[:, place[bus]] += self.behind[:, place[parent]]
        lines = [graph[parent][bus][0]["line"] for parent, bus in edges]
        impedance = net.line.length_km.to_numpy()[lines] * OHM_PER_KM / KV**2
        self.shared = (self.behind.T * impedance) @ self.behind
        self.rating = net.line.max_i_ka.to_numpy()[lines] * np.sqrt(3) * KV
        self.source_pu = net.ext_grid.vm_pu[0]
        self.lowest_pu = net.bus.min_vm_pu[0]
        self.load = np.array([load[bus] for bus in place])
        self.bounds = [(float(bus in firm), 1.0) for bus in place]

    def excess(self, shares):
        """[limit, case] for shares as [bus, case]."""
        v = np.full(shares.shape, complex(self.source_pu))
        for _ in range(30):
            current = np.conj(self.load[:, None] * shares / v)
            v = self.source_pu - self.shared @ current
        return np.vstack([self.lowest_pu - abs(v), abs(self.behind @ current) / self.rating[:, None] - 1])

    def lossless_mw(self):
        """Without losses the drops are smaller, and so is each current's part along the mean power factor."""
        along = (self.load * np.conj(self.load.sum() / abs(self.load.sum()))).real
        slopes = np.vstack([2 * (self.shared * np.conj(self.load)).real, self.behind * along / self.source_pu])
        room = np.append(np.full(len(along), self.source_pu**2 - self.lowest_pu**2), self.rating)
        shares = np.ones(len(along)) if (slopes.sum(axis=1) <= room).all() else self._solve(slopes, room)
        return np.inf if shares is None else self.load.real @ (1 - shares)

    def shed_mw(self):
        """Kelley's cutting planes, from the load that may not be shed."""
        shares = np.array([least for least, _ in self.bounds])
        slopes, room = [], []
        for turn in range(40):
            excess = self.excess(np.column_stack([shares, shares[:, None] + 1e-5 * np.eye(len(shares))]))
            if turn and excess[:, 0].max() < 1e-5:
                return self.load.real @ (1 - shares)
            slopes.append((excess[:, 1:] - excess[:, :1]) / 1e-5)
            room.append(slopes[-1] @ shares - excess[:, 0])
            if (shares := self._solve(np.vstack(slopes), np.concatenate(room))) is None:
                return np.inf
        raise AssertionError("the cutting planes did not settle")

    def _solve(self, slopes, room):
        binds = np.maximum(slopes, 0).sum(axis=1) > room
        return linprog(-self.load.real, slopes[binds], room[binds], bounds=self.bounds).x
