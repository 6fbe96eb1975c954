"""Seeded towns: substations on one 110 kV supply, with 20 kV feeders, kiosks and ties, all with real impedances.

Whatever is picked up here lowers the voltage of everybody else, which the sketches of no impedance cannot show.
"""

import numpy as np
import pandapower as pp

from tests.judges.random_networks import DAMAGE
from tests.judges.sketch import Sketch, breaker, disconnector, fuse, open_point

MAIN_TRANSFORMER = {"mw": 15.0, "vk_percent": 12.0, "vkr_percent": 0.4, "pfe_kw": 10.0, "i0_percent": 0.1}
KIOSK = {"mw": 1.5, "vk_percent": 4.0, "vkr_percent": 1.0, "pfe_kw": 1.0, "i0_percent": 0.2}


def town(seed):
    """Two substations, three load states, and limits a little above the healthy peak. Every switch takes an hour."""
    builder = _Builder(np.random.default_rng(seed))
    feeders = [builder.feeder(busbar) for name in "PQ" for busbar in builder.substation(name)]
    for one, other in zip(feeders, np.roll(range(len(feeders)), 1), strict=True):
        builder.tie(one[-1], feeders[other][-2])
    net, rng = builder.sketch.net(), builder.rng

    pp.runpp(net, numba=False)
    net.line["max_i_ka"] = net.res_line.i_ka.fillna(0.0) + rng.uniform(0.02, 0.15, len(net.line))
    main = net.trafo.vn_hv_kv == 110
    net.trafo.loc[main, "max_loading_percent"] = net.res_trafo.loading_percent[main] * rng.uniform(1.3, 2.2)
    net.bus["min_vm_pu"] = net.res_bus.vm_pu.min() - rng.uniform(0.003, 0.04)
    return net


def town_in_stages(seed):
    """The same with three switching times, where the choice between two plans changes all that follows."""
    net = town(seed)
    net.switch["switching_time_h"] = np.random.default_rng(seed).choice([0.05, 0.5, 1.0], len(net.switch))
    return net


class _Builder:
    def __init__(self, rng):
        self.rng = rng
        self.sketch = Sketch(20.0).damage(**DAMAGE).bus("grid", vn_kv=110.0).source("grid", vm_pu=1.02)
        self.sketch.curves(8.0, homes=[0.4, 0.7, 1.0], works=[0.5, 1.0, 0.9], sun=[0.0, 1.0, 0.2])

    def substation(self, name):
        """Two transformers, each with a busbar. The coupler may be open."""
        busbars = [f"{name}1", f"{name}2"]
        self.sketch.bus(name, vn_kv=110.0)
        self._line("grid", name, breaker(), breaker())
        for busbar in busbars:
            self.sketch.trafo(name, busbar, breaker(), breaker(), **self._failure(), **MAIN_TRANSFORMER)
        self.sketch.coupler(*busbars, breaker(closed=self.rng.random() < 0.6))
        return busbars

    def feeder(self, busbar):
        rng, buses = self.rng, [f"{busbar}.{number}" for number in range(self.rng.integers(3, 6))]
        for number, bus in enumerate(buses):
            parent = busbar if not number else buses[number - 1 if rng.random() < 0.7 else rng.integers(number)]
            near = breaker() if not number or rng.random() < 0.25 else disconnector()
            self._line(parent, bus, near, disconnector() if rng.random() < 0.6 else None)
            self._customers(bus)
            if rng.random() < 0.15:
                self.sketch.sgen(bus, rng.uniform(0.3, 3.0), curve="sun")
        return buses

    def tie(self, a, b):
        """Open at one end, the other, or both."""
        ends = [(True, False), (False, True), (True, True)][self.rng.integers(3)]
        self._line(a, b, *(open_point() if is_open else None for is_open in ends))

    def _customers(self, bus):
        rng, mw = self.rng, self.rng.uniform(0.2, 1.2)
        if rng.random() < 0.4:
            self.sketch.bus(f"{bus} low", vn_kv=0.4).trafo(bus, f"{bus} low", fuse(), **self._failure(), **KIOSK)
            bus = f"{bus} low"
        kind = {"sector": str(rng.choice(list(DAMAGE))), "curve": str(rng.choice(["homes", "works"]))}
        self.sketch.load(bus, mw, q_mvar=mw * rng.uniform(0.0, 0.45), customers=2 * int(rng.integers(1, 150)), **kind)

    def _line(self, a, b, at_a, at_b):
        r, x, c = self.rng.uniform([0.2, 0.2, 10.0], [1.5, 1.0, 600.0])
        self.sketch.line(a, b, at_a, at_b, r_ohm_per_km=r, x_ohm_per_km=x, c_nf_per_km=c, **self._failure())

    def _failure(self):
        return {"rate": self.rng.uniform(0.02, 0.2), "repair_h": float(self.rng.choice([4.0, 12.0]))}
