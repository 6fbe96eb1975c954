"""Seeded random networks, small enough for brute force."""

from itertools import combinations

import numpy as np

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


def _customers(rng):
    sector = str(rng.choice(list(DAMAGE)))
    return {"customers": int(rng.integers(1, 200)), "sector": sector, "cost_scale": rng.uniform(0.5, 2.0)}


def _pairs(rng, buses, joined, count):
    free = [pair for pair in combinations(buses, 2) if pair not in joined]
    return [free[place] for place in rng.permutation(len(free))[:count]]
