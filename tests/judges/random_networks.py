"""Seeded random networks, small enough for brute force."""

from itertools import combinations

import numpy as np
import pandapower as pp
import pandas as pd

from tests.judges.sketch import Sketch, breaker, disconnector, open_point

DAMAGE = {
    "homes": {0.5: 0.2, 2.0: 2.0, 8.0: 16.0},
    "shops": {1.0: 8.0, 4.0: 30.0},
    "works": {0.1: 4.0, 1.0: 9.0, 6.0: 20.0},
}
MOST_UNRELIABLE_DEVICES = 3


def tangled_network(seed):
    """A network with ample ratings and everything that the classical method knows.

    That is loops, transformers in parallel, couplers, devices of every type and speed or none, devices that fail when
    called on, and failures of buses, switches and sources. Some repairs are quicker than some switching.
    """
    rng = np.random.default_rng(seed)
    sketch = Sketch().damage(**DAMAGE)

    def failure(share=1.0):
        return {"rate": rng.uniform(0.02, 0.3) * (rng.random() < share), "repair_h": rng.choice([1.5, 4.0, 12.0])}

    def failure_columns(share):
        return dict(zip(("failure_rate_per_year", "repair_time_h"), failure(share).values(), strict=True))

    def device(share=1.0, types=("DS", "DS", "LBS", "CB", "recloser", "fuse"), **columns):
        hours, kind = rng.choice([0.05, 0.25, 1.0, 1.0, 2.0]), str(rng.choice(types))
        return disconnector(hours, type=kind, **failure_columns(0.1), **columns) if rng.random() < share else None

    busbars = [f"S{number}" for number in range(rng.integers(1, 3))]
    for busbar in busbars:
        transformers = rng.integers(3)
        sketch.source(f"{busbar} high" if transformers else busbar, **failure_columns(0.3))
        for _ in range(transformers):
            sketch.trafo(f"{busbar} high", busbar, device(0.8, ["CB"]), device(0.8, ["CB"]), **failure())

    buses, joined = [], set()
    for number in range(rng.integers(5, 13)):
        bus, is_head = f"B{number}", number < 2 or rng.random() < 0.1
        parent = str(rng.choice(busbars if is_head else buses[-4:]))
        if not is_head and rng.random() < 0.15:
            sketch.coupler(parent, bus, device())
        else:
            sketch.line(parent, bus, device(0.9, ["CB"]) if is_head else device(0.7), device(0.4), **failure())
        sketch.bus(bus, **failure_columns(0.25))
        for _ in range(rng.choice([0, 1, 1, 1, 2]) if number else 1):
            sketch.load(bus, rng.uniform(0.1, 1.0), **_customers(rng))
        buses.append(bus)
        joined.add((parent, bus))

    for a, b in _pairs(rng, buses, joined, rng.integers(4)):
        across = device(closed=rng.random() < 0.25)
        if rng.random() < 0.25:
            sketch.coupler(a, b, across)
        else:
            sketch.line(a, b, across, device(0.5), **failure(0.7))

    net = sketch.net()
    called_on = net.switch.index[net.switch.type.isin(["CB", "recloser", "fuse"]) | ~net.switch.closed]
    unreliable = rng.permutation(called_on)[: rng.integers(MOST_UNRELIABLE_DEVICES + 1)]
    net.switch.loc[unreliable, "failure_probability"] = rng.uniform(0.05, 0.5, len(unreliable))
    return net


def rated_network(seed, *, priorities=False):
    """Two to four radial feeders with two to four ties, and ratings too tight to restore everyone."""
    rng = np.random.default_rng(seed)
    sketch = Sketch().damage(**DAMAGE)
    parents = {}
    for feeder in "ABCD"[: rng.integers(2, 5)]:
        parents[f"{feeder}0"] = f"S{rng.integers(2)}"
        for number in range(1, rng.integers(3, 7)):
            parents[f"{feeder}{number}"] = f"{feeder}{number - 1 if rng.random() < 0.7 else rng.integers(number)}"

    load_mw = {bus: rng.uniform(0.2, 1.5) for bus in parents}
    behind_mw = dict(load_mw)
    for bus, parent in reversed(parents.items()):
        behind_mw[parent] = behind_mw.get(parent, 0.0) + behind_mw[bus]

    for source in sorted(behind_mw.keys() - parents.keys()):
        sketch.source(source, max_p_mw=behind_mw[source] + rng.uniform(1.0, 6.0))
    for bus, parent in parents.items():
        near = breaker() if parent not in parents else disconnector() if rng.random() < 0.85 else None
        far = disconnector() if rng.random() < 0.6 else None
        failure = {"rate": rng.uniform(0.02, 0.2), "repair_h": rng.choice([3.0, 5.0, 10.0])}
        sketch.line(parent, bus, near, far, mw=behind_mw[bus] + rng.uniform(0.3, 3.0), **failure)
        sketch.load(bus, load_mw[bus], priority=rng.choice([0, 0, 1, 2]) * priorities, **_customers(rng))
    for a, b in _pairs(rng, list(parents), {(parent, bus) for bus, parent in parents.items()}, rng.integers(2, 5)):
        sketch.line(a, b, open_point(), mw=rng.uniform(0.5, 3.0))
    return sketch.net()


def stressed_network(seed, *, backup=False):
    """A tangled network with real impedances, reactive power, generation, three load states and tight limits.

    With `backup` it also has standby storage and units that can carry an island.
    """
    net, rng = tangled_network(seed), np.random.default_rng([seed, 1])
    net.line["r_ohm_per_km"], net.line["x_ohm_per_km"] = rng.uniform(0.1, 0.8, (2, len(net.line)))
    net.line["c_nf_per_km"] = 200.0
    net.trafo = net.trafo.assign(sn_mva=0.8 * net.load.p_mw.sum(), vk_percent=6.0, vkr_percent=0.5)
    net.load["q_mvar"] = net.load.p_mw * rng.uniform(0.0, 0.5, len(net.load))
    net.load["priority"] = rng.choice([0, 0, 0, 1], len(net.load))
    net.load["curve"] = rng.choice(["homes", "works"], len(net.load))
    net["curves"] = pd.DataFrame({"homes": [0.4, 0.7, 1.0], "works": [0.5, 1.0, 0.9], "sun": [0.0, 1.0, 0.2]})
    net["curve_step_h"] = 8.0
    for bus in rng.choice(net.load.bus, rng.integers(3)):
        pp.create_sgen(net, bus, rng.uniform(0.2, 2.0), curve="sun")
    for bus in rng.choice(net.load.bus, rng.integers(2)):
        pp.create_storage(net, bus, rng.uniform(-0.3, 0.3), max_e_mwh=1.0)

    pp.runpp(net, numba=False)
    net.line["max_i_ka"] = net.res_line.i_ka.fillna(0.0) + rng.uniform(0.01, 0.1, len(net.line))
    net.bus["min_vm_pu"] = net.res_bus.vm_pu.min() - rng.uniform(0.0, 0.03)
    if backup:
        for bus in rng.choice(net.load.bus, 2):
            pp.create_storage(net, bus, 0.0, 0.0, standby_mwh=rng.uniform(0.2, 5.0), standby_mw=rng.uniform(0.2, 1.0))
        start_h = rng.choice([0.0, 0.5], 2)
        pp.create_sgen(net, rng.choice(net.load.bus), 0.0, island_start_h=start_h[0], island_mw=rng.uniform(0.3, 2.0))
        battery = {"island_start_h": start_h[1], "island_mw": 1.0}
        pp.create_storage(net, rng.choice(net.load.bus), 0.0, rng.uniform(1.0, 6.0), **battery)
    return net


def _customers(rng):
    sector = str(rng.choice(list(DAMAGE)))
    return {"customers": int(rng.integers(1, 200)), "sector": sector, "cost_scale": rng.uniform(0.5, 2.0)}


def _pairs(rng, buses, joined, count):
    free = [pair for pair in combinations(buses, 2) if pair not in joined]
    return [free[place] for place in rng.permutation(len(free))[:count]]
