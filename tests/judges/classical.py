"""The classical method by brute force: every fault, with every combination of devices that work and fail."""

from itertools import product
from math import prod

import numpy as np
import pandas as pd

from tests.judges.graph import reach, read_faults, read_links, sources

MOMENTARY_H = 5 / 60
CREW_H = 0.5


def classical_indices(net):
    """The system's indices and the load points', for constant loads that all have supply when nothing has failed."""
    links, feeds = read_links(net), sources(net)
    buses = [("bus", bus) for bus in net.load.bus]
    p_mw = (net.load.p_mw * net.load.scaling).to_numpy()
    price = pricing(net) if "damage" in net else lambda hours: np.nan * hours
    totals = 0.0
    for fault in read_faults(net, links):
        for chance, failing in _combinations([link for link in links if link.fails > 0]):
            hours = _hours_off(fault, links, feeds, failing, buses)
            sustained = hours > MOMENTARY_H
            effects = [sustained, sustained * hours, ~sustained & (hours > 0), p_mw * hours, p_mw * price(hours)]
            totals += fault.rate * chance * np.column_stack(effects)
    points = pd.DataFrame(totals, net.load.index, ["lpif", "lpid_h", "lpmf", "lpens_mwh", "lpic"])
    saifi, saidi_h, maifi = np.average(totals[:, :3], axis=0, weights=net.load.customers)
    system = {"saifi": saifi, "saidi_h": saidi_h, "caidi_h": saidi_h / saifi, "maifi": maifi}
    return pd.Series(system | {"eens_mwh": totals[:, 3].sum(), "eic": totals[:, 4].sum()}), points


def pricing(net):
    """A function from each load's hours off to its cost per MW."""
    curves = {}
    for sector, points in net["damage"].sort_values("duration_h").groupby("sector"):
        x, y = np.append(0.0, points.duration_h), np.append(0.0, points.cost_per_kw)
        far_h = 1e4
        curves[sector] = np.append(x, x[-1] + far_h), np.append(y, y[-1] + far_h * (y[-1] - y[-2]) / (x[-1] - x[-2]))
    of_load = [curves[sector] for sector in net.load.sector]
    scale = 1000 * np.asarray(net.load.get("cost_scale", 1.0))
    return lambda hours: scale * np.array([np.interp(h, *curve) for h, curve in zip(hours, of_load, strict=True)])


def clear(fault, links, feeds, failing=frozenset()):
    """The devices that trip, and those that were called on to trip and did not."""
    closed, stuck = [link for link in links if link.closed], set()
    while True:
        burning = reach(fault.nodes, [link for link in closed if not link.protective or link in stuck])
        fed = reach(feeds, closed, avoiding=burning)
        called = {link for link in closed if burning.intersection(link.ends) and fed.intersection(link.ends)}
        if not called & failing:
            return called | {link for link in closed if feeds.intersection(fault.nodes, link.ends)}, stuck
        stuck |= called & failing


def _combinations(unreliable):
    for fails in product((False, True), repeat=len(unreliable)):
        outcome = dict(zip(unreliable, fails, strict=True))
        chance = prod(link.fails if failed else 1 - link.fails for link, failed in outcome.items())
        yield chance, {link for link, failed in outcome.items() if failed}


def _hours_off(fault, links, feeds, failing, buses):
    tripped, stuck = clear(fault, links, feeds, failing)
    closed = {link for link in links if link.closed} - tripped
    ready_h = {link: max(link.hours, CREW_H) if link in stuck else link.hours for link in links}
    back_h = dict.fromkeys(reach(feeds, closed, avoiding=fault.nodes), 0.0)
    for now in sorted({hours for hours in ready_h.values() if 0 < hours < fault.repair_h}):
        operable = {link for link in links if ready_h[link] <= now and (link.closed or link not in failing)}
        zone = reach(fault.nodes, closed - operable)
        for node in reach(feeds, closed | operable, avoiding=zone):
            back_h.setdefault(node, now)
    return np.array([back_h.get(bus, fault.repair_h) for bus in buses])
