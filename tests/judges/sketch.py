"""Small networks, written the way one would sketch them.

    net = Sketch().source("S").line("S", "A", breaker(), rate=0.1, repair_h=4).load("A", 2.0).net()

Buses appear when first named. Unless told otherwise, nothing fails, ratings are ample and impedance is negligible, so
that a test's answer can be worked out on paper.
"""

from collections import defaultdict
from copy import deepcopy
from functools import cache
from math import sqrt

import pandapower as pp
import pandas as pd

NEGLIGIBLE_OHM = 1e-4
AMPLE_MW = 1000.0


def disconnector(hours=1.0, *, fails=0.0, **columns):
    return {"type": "DS", "closed": True, "switching_time_h": hours, "failure_probability": fails} | columns


def breaker(hours=1.0, **columns):
    return disconnector(hours, **{"type": "CB"} | columns)


def fuse(hours=1.0, **columns):
    return disconnector(hours, type="fuse", **columns)


def recloser(hours=1.0, **columns):
    return disconnector(hours, type="recloser", **columns)


def open_point(hours=1.0, **columns):
    return disconnector(hours, closed=False, **columns)


def find(net, table, name):
    """The index of the one element with this name."""
    (index,) = net[table].index[net[table].name == name]
    return int(index)


class Sketch:
    """Collects elements. A branch is named "A-B", a switch "A-B at A", and anything else after its bus."""

    def __init__(self, kv=10.0):
        self._kv = kv
        self._rows = defaultdict(list)
        self._buses = {}
        self._extras = {}

    def bus(self, name, **columns):
        self._rows["bus"][self._bus(name)].update(columns)
        return self

    def source(self, bus, **columns):
        return self._at_bus("ext_grid", bus, columns)

    def load(self, bus, mw, **columns):
        return self._at_bus("load", bus, {"p_mw": mw} | columns)

    def sgen(self, bus, mw, **columns):
        return self._at_bus("sgen", bus, {"p_mw": mw} | columns)

    def gen(self, bus, mw, **columns):
        return self._at_bus("gen", bus, {"p_mw": mw} | columns)

    def storage(self, bus, mw=0.0, **columns):
        return self._at_bus("storage", bus, {"p_mw": mw} | columns)

    def line(self, a, b, at_a=None, at_b=None, *, rate=0.0, repair_h=4.0, mw=AMPLE_MW, **columns):
        """A line of 1 km that carries `mw` at 1 pu, with a device at either end."""
        ends = {"from_bus": self._bus(a), "to_bus": self._bus(b)}
        kv = self._rows["bus"][ends["from_bus"]]["vn_kv"]
        row = ends | {"max_i_ka": mw / (sqrt(3) * kv), "failure_rate_per_year": rate, "repair_time_h": repair_h}
        return self._branch("line", (a, at_a), (b, at_b), row | columns)

    def tie(self, a, b, hours=1.0, *, fails=0.0, **columns):
        """A line that is open at `a`."""
        return self.line(a, b, open_point(hours, fails=fails), **columns)

    def trafo(self, high, low, at_high=None, at_low=None, *, rate=0.0, repair_h=4.0, mw=AMPLE_MW, **columns):
        row = {"hv_bus": self._bus(high), "lv_bus": self._bus(low), "sn_mva": mw}
        row |= {f"vn_{side}_kv": self._rows["bus"][row[f"{side}_bus"]]["vn_kv"] for side in ("hv", "lv")}
        row |= {"failure_rate_per_year": rate, "repair_time_h": repair_h}
        return self._branch("trafo", (high, at_high), (low, at_low), row | columns)

    def coupler(self, a, b, device):
        """A switch between two buses."""
        self._rows["switch"].append(
            {"name": f"{a}-{b}", "bus": self._bus(a), "element": self._bus(b), "et": "b"} | device
        )
        return self

    def curves(self, step_h=1.0, **columns):
        self._extras |= {"curves": pd.DataFrame(columns, dtype=float), "curve_step_h": step_h}
        return self

    def storm(self, rate, hours, failure_factor, repair_factor=1.0):
        row = {"name": "gale", "rate_per_year": rate, "duration_h": hours, "failure_factor": failure_factor}
        return self._with_rows("storms", [row | {"repair_factor": repair_factor}])

    def common_mode(self, name, lines, rate, repair_h):
        group = {"name": name, "element": "line", "failure_rate_per_year": rate, "repair_time_h": repair_h}
        return self._with_rows("common_modes", [group | {"element_index": line} for line in lines])

    def prices(self, **per_kwh):
        """Sectors whose cost is in proportion to the energy lost."""
        return self.damage(**{sector: {1.0: price} for sector, price in per_kwh.items()})

    def damage(self, **points):
        """Sectors with their cost per kW, by hours."""
        rows = [(sector, *point) for sector, costs in points.items() for point in costs.items()]
        self._extras["damage"] = pd.DataFrame(rows, columns=["sector", "duration_h", "cost_per_kw"])
        return self

    def net(self):
        """The pandapower net. Whole tables are made at once, as a `create_*` call for each row is slow."""
        empty, specimens = _specimens()
        net = deepcopy(empty)
        for table, rows in self._rows.items():
            usual = specimens[table]
            defaults = usual.iloc[0].to_dict()
            net[table] = pd.DataFrame([defaults | row for row in rows]).astype(usual.dtypes.to_dict())
        net.update(deepcopy(self._extras))
        return net

    def _with_rows(self, table, rows):
        self._extras[table] = pd.concat([self._extras.get(table), pd.DataFrame(rows)], ignore_index=True)
        return self

    def _bus(self, name):
        if name not in self._buses:
            self._buses[name] = len(self._buses)
            self._rows["bus"].append({"name": name, "vn_kv": self._kv})
        return self._buses[name]

    def _at_bus(self, table, bus, columns):
        self._rows[table].append({"name": bus, "bus": self._bus(bus)} | columns)
        return self

    def _branch(self, table, one_end, other_end, row):
        row = {"name": f"{one_end[0]}-{other_end[0]}"} | row
        for bus, device in (one_end, other_end):
            if device is not None:
                place = {"bus": self._bus(bus), "element": len(self._rows[table]), "et": table[0]}
                self._rows["switch"].append({"name": f"{row['name']} at {bus}"} | place | device)
        self._rows[table].append(row)
        return self


@cache
def _specimens():
    """An empty net, and a net with one element of each kind, which holds the columns and their defaults."""
    empty = pp.create_empty_network()
    net = deepcopy(empty)
    a, b = pp.create_buses(net, 2, vn_kv=10.0)
    pp.create_ext_grid(net, a)
    pp.create_line_from_parameters(net, a, b, 1.0, NEGLIGIBLE_OHM, NEGLIGIBLE_OHM, 0.0, 1.0)
    pp.create_transformer_from_parameters(
        net, a, b, 1.0, 10.0, 10.0, vkr_percent=0.001, vk_percent=0.01, pfe_kw=0.0, i0_percent=0.0
    )
    pp.create_switch(net, a, 0, "l")
    pp.create_load(net, b, 0.0)
    pp.create_sgen(net, b, 0.0)
    pp.create_gen(net, b, 0.0)
    pp.create_storage(net, b, 0.0, max_e_mwh=0.0)
    return empty, net
