"""A net as a plain graph. Buses, branches and sources are all nodes, named (table, index); switches sit on links."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus"), "ext_grid": ("bus",)}


@dataclass(frozen=True, eq=False)
class Link:
    """A switch, or with the defaults a solid joint."""

    ends: tuple
    switch: int | None = None
    closed: bool = True
    protective: bool = False
    hours: float = np.inf
    fails: float = 0.0


@dataclass(frozen=True)
class Fault:
    element: tuple
    nodes: tuple
    rate: float
    repair_h: float


def read_links(net):
    """Every link. A source clears what nothing else does, so its link is a perfect breaker that needs no crew."""
    links = {}
    for table, columns in ENDS.items():
        for index, *buses in net[table][list(columns)].itertuples():
            for bus in buses:
                ends = ((table, index), ("bus", bus))
                links[ends] = Link(ends, protective=True, hours=0.0) if table == "ext_grid" else Link(ends)
    for row in net.switch.itertuples():
        ends = (({"b": "bus", "l": "line", "t": "trafo"}[row.et], row.element), ("bus", row.bus))
        assert ends not in links or links[ends].switch is None, "the judges take one switch in a place"
        protective = row.type in ("CB", "recloser", "fuse")
        links[ends] = Link(ends, row.Index, row.closed, protective, row.switching_time_h, row.failure_probability)
    return list(links.values())


def read_faults(net, links):
    """Every element that can fail. The judges know no defaults: a blank rate is 0."""
    sides = {link.switch: link.ends for link in links}
    faults = []
    for table in (*ENDS, "bus", "switch"):
        given = net[table].reindex(columns=["failure_rate_per_year", "failure_rate_per_km_year", "length_km"])
        for index, whole, per_km, km in given.fillna(0.0).itertuples():
            if rate := whole + per_km * km:
                nodes = sides[index] if table == "switch" else ((table, index),)
                faults.append(Fault((table, index), nodes, rate, net[table].repair_time_h[index]))
    return faults


def sources(net):
    return {("ext_grid", index) for index in net.ext_grid.index}


def paths(starts, links, avoiding=()):
    """The nodes that these links reach from the starts, each with the nodes on one way there."""
    neighbours = defaultdict(list)
    for a, b in (link.ends for link in links):
        neighbours[a].append(b)
        neighbours[b].append(a)
    found = {node: (node,) for node in starts if node not in avoiding}
    queue = list(found)
    for node in queue:
        for other in neighbours[node]:
            if other not in found and other not in avoiding:
                found[other] = (*found[node], other)
                queue.append(other)
    return found


def reach(starts, links, avoiding=()):
    return set(paths(starts, links, avoiding))
