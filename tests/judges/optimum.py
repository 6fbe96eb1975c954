"""The best restoration by brute force: every radial switch setting, with a linear programme for the shedding.

It holds for a radial network within its ratings, at unity power factor and negligible impedance, whose switches all
work and take the same time. There is then one stage, and a branch carries the sum of the loads behind it.
"""

from itertools import combinations
from math import sqrt

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import block_diag

from tests.judges.classical import clear, pricing
from tests.judges.graph import paths, reach, read_faults, read_links, sources
from tests.judges.limits import LOADING_MARGIN_PERCENT


def optimal_costs(net):
    """A row for each fault, with its yearly cost under three rules.

    `aim` follows the model's aim, which puts unserved power by priority before cost. `cheapest` minimises cost alone.
    `unlimited` ignores the ratings.
    """
    links, feeds, price, ratings = read_links(net), sources(net), pricing(net), _ratings_mw(net)
    (switching_h,) = set(net.switch.switching_time_h)
    buses, p_mw = [("bus", bus) for bus in net.load.bus], net.load.p_mw.to_numpy()
    priority = net.load.priority.to_numpy()
    normal = [link for link in links if link.closed]
    costs = {}
    for fault in read_faults(net, links):
        assert switching_h < fault.repair_h
        live = reach(feeds, set(normal) - clear(fault, links, feeds)[0], avoiding=fault.nodes)
        zone = reach(fault.nodes, [link for link in normal if link.switch is None and not link.protective])
        settings = list(_radial_settings(links, feeds, live, zone))
        kept, reached = _among(buses, reach(feeds, normal, avoiding=zone)), _among(buses, settings[0])

        early = price(np.where(_among(buses, live), 0.0, switching_h))
        waiting = price(np.full(len(buses), fault.repair_h)) - early
        carried = [[[node in ways.get(bus, ()) for bus in buses] for node in ratings] for ways in settings]
        limits = (np.array(carried, dtype=float), list(ratings.values()), kept * p_mw, reached * p_mw)
        # The limits of a tree are nested, so these weights give the same answer as one programme for each priority.
        by_aim = p_mw - _served_mw(waiting + 2 * waiting.max() * (priority - priority.min()), *limits)
        by_cost = p_mw - _served_mw(waiting, *limits)

        levels = np.unique(priority)[::-1, None] == priority
        best = min(by_aim, key=lambda shed: (*np.round(levels @ shed, 6), shed @ waiting))
        extra = [best @ waiting, min(by_cost @ waiting), (~reached * p_mw) @ waiting]
        costs[fault.element] = fault.rate * (p_mw @ early + np.array(extra))
    return pd.DataFrame(costs, index=["aim", "cheapest", "unlimited"]).T


def _among(buses, nodes):
    return np.array([bus in nodes for bus in buses])


def _ratings_mw(net):
    line_mw = sqrt(3) * net.line.max_i_ka * net.bus.vn_kv[net.line.from_bus].to_numpy()
    source_mw = net.ext_grid.reindex(columns=["max_p_mw"]).max_p_mw.dropna()
    ratings = pd.concat({"line": line_mw, "trafo": net.trafo.sn_mva, "ext_grid": source_mw})
    return (ratings * (1 + LOADING_MARGIN_PERCENT / 100)).to_dict()


def _radial_settings(links, feeds, live, zone):
    """For each setting, the way from a source to each node. Leaving an area dead is the same as shedding all of it."""
    usable = [link for link in links if not zone.intersection(link.ends)]
    usable = [link for link in usable if link.closed or not live.issuperset(link.ends)]
    nodes = reach(feeds, usable, avoiding=zone)
    usable = [link for link in usable if nodes.issuperset(link.ends)]
    operable = [link for link in usable if link.switch is not None and not live.issuperset(link.ends)]
    # It makes no difference at which end a branch is open.
    operable = {link if link.ends[0][0] == "bus" else link.ends[0]: link for link in operable}.values()
    loops = len(usable) - len(nodes - feeds)
    for opened in combinations(operable, loops):
        ways = paths(feeds - zone, [link for link in usable if link not in opened])
        if len(ways) == len(nodes):
            yield ways


def _served_mw(worth, carried, ratings, least, most):
    """The loads served in each setting that can carry the least. The settings' programmes are solved as one."""
    carried = carried[(carried @ least <= ratings).all(axis=1)]
    count = len(carried)
    solution = linprog(
        -np.tile(worth, count),
        A_ub=block_diag(list(carried)),
        b_ub=np.tile(ratings, count),
        bounds=np.tile(np.column_stack([least, most]), (count, 1)),
    )
    assert solution.success, solution.message
    return solution.x.reshape(count, -1)
