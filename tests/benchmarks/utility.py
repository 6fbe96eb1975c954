"""A seeded generator of utility-like networks, of any size.

A substation has about 500 buses: two 110/10 kV transformers, each able to carry it alone, and ten cable feeders. A
feeder is a trunk with short spurs, a load on every bus and a switch at every line end. Its far end is tied to a feeder
of the same substation, and its middle to one of the next substation. It runs at about three quarters of its rating at
the peak and about a third at night, so it can carry a neighbour at night but not at the peak.
"""

from dataclasses import dataclass

import numpy as np
import pandapower as pp
import pandas as pd

BUSES_PER_SUBSTATION = 500
FEEDERS_PER_SUBSTATION = 10
TRUNK_SHARE = 0.6
TRUNK_KM = 4.5
FEEDER_PEAK_MW = (4.4, 5.0)  # The cable carries 6.3 MVA.
TAN_PHI = 0.25
REMOTE_H = 0.05
CABLE = {"r_ohm_per_km": 0.161, "x_ohm_per_km": 0.11, "c_nf_per_km": 406.0, "max_i_ka": 0.358, "type": "cs"}
TRANSFORMER = {
    "sn_mva": 63.0,
    "vn_hv_kv": 110.0,
    "vn_lv_kv": 10.0,
    "vk_percent": 18.0,
    "vkr_percent": 0.32,
    "pfe_kw": 22.0,
    "i0_percent": 0.04,
    "shift_degree": 150.0,
}
SECTORS = pd.DataFrame(
    {"share": [0.7, 0.2, 0.1], "customers_per_mw": [600, 60, 10], "busiest_hour": [18, 14, 12]},
    index=["residential", "commercial", "industrial"],
)


@dataclass(frozen=True)
class _Layout:
    """Where the feeders' buses lie. They are numbered after the substations' two buses each."""

    substations: int
    bus: np.ndarray
    feeder: np.ndarray
    parent: np.ndarray
    first_bus: np.ndarray
    trunk_buses: np.ndarray


def utility_network(buses: int, *, seed: int = 1) -> pp.pandapowerNet:
    """A network of exactly `buses` buses, 52 or more, with a year of hourly curves, customers and sectors."""
    if buses < 2 + 5 * FEEDERS_PER_SUBSTATION:
        raise ValueError(f"{buses} buses are too few for a substation with {FEEDERS_PER_SUBSTATION} feeders.")
    rng = np.random.default_rng(seed)
    layout = _lay_out(buses, rng)
    net = pp.create_empty_network(name=f"utility-{buses}")
    _add_substations(net, layout.substations)
    pp.create_buses(net, len(layout.bus), vn_kv=10.0)
    _add_lines(net, layout, rng)
    _add_loads(net, layout, rng)
    net["curves"] = _year_of_curves(rng)
    return net


def _lay_out(buses: int, rng: np.random.Generator) -> _Layout:
    substations = max(1, round(buses / BUSES_PER_SUBSTATION))
    bus = np.arange(2 * substations, buses)
    feeder = np.arange(len(bus)) * (FEEDERS_PER_SUBSTATION * substations) // len(bus)
    sizes = np.bincount(feeder)
    first_bus = bus[0] + np.cumsum(sizes) - sizes
    trunk_buses = np.ceil(TRUNK_SHARE * sizes).astype(int)
    position = bus - first_bus[feeder]

    starts_spur = (position >= trunk_buses[feeder]) & (rng.random(len(bus)) < 0.4)
    starts_spur |= position == trunk_buses[feeder]
    parent = np.where(starts_spur, first_bus[feeder] + rng.integers(trunk_buses[feeder]), bus - 1)
    parent = np.where(position == 0, substations + feeder // FEEDERS_PER_SUBSTATION, parent)
    return _Layout(substations, bus, feeder, parent, first_bus, trunk_buses)


def _add_substations(net: pp.pandapowerNet, count: int) -> None:
    high = pp.create_buses(net, count, vn_kv=110.0)
    low = pp.create_buses(net, count, vn_kv=10.0)
    for bus in high:
        pp.create_ext_grid(net, bus, vm_pu=1.04)
    high, low = np.repeat(high, 2), np.repeat(low, 2)
    trafos = pp.create_transformers_from_parameters(net, high, low, **TRANSFORMER)
    _add_switches(net, np.r_[high, low], np.tile(trafos, 2), "t", type="CB", switching_time_h=REMOTE_H)


def _add_lines(net: pp.pandapowerNet, layout: _Layout, rng: np.random.Generator) -> None:
    length_km = rng.uniform(0.5, 1.5, len(layout.bus)) * TRUNK_KM / layout.trunk_buses[layout.feeder]
    lines = pp.create_lines_from_parameters(net, layout.parent, layout.bus, length_km, **CABLE)
    head = layout.bus == layout.first_bus[layout.feeder]
    _add_switches(net, layout.parent[head], lines[head], "l", type="CB", switching_time_h=REMOTE_H)
    _add_switches(net, layout.parent[~head], lines[~head], "l")
    _add_switches(net, layout.bus, lines, "l")

    one_side, other_side = _tie_ends(layout)
    ties = pp.create_lines_from_parameters(net, one_side, other_side, rng.uniform(0.2, 0.6, len(one_side)), **CABLE)
    _add_switches(net, one_side, ties, "l")
    _add_switches(net, other_side, ties, "l", closed=False)


def _tie_ends(layout: _Layout) -> tuple[np.ndarray, np.ndarray]:
    far_end = layout.first_bus + layout.trunk_buses - 1
    middle = layout.first_bus + layout.trunk_buses // 2
    even = np.arange(0, len(far_end), 2)
    in_next_substation = (even + FEEDERS_PER_SUBSTATION + 3) % len(far_end)
    return np.r_[far_end[even], middle[even]], np.r_[far_end[even + 1], middle[in_next_substation]]


def _add_switches(net: pp.pandapowerNet, buses: np.ndarray, elements: np.ndarray, et: str, **columns: object) -> None:
    """Append to the table directly, as `create_switches` checks its rows one by one."""
    usual = {"type": "LBS", "closed": True, "name": None, "z_ohm": 0.0, "in_ka": np.nan, "switching_time_h": 1.0}
    rows = pd.DataFrame({"bus": buses, "element": elements, "et": et} | usual | columns)
    net["switch"] = pd.concat([net.switch, rows], ignore_index=True) if len(net.switch) else rows


def _add_loads(net: pp.pandapowerNet, layout: _Layout, rng: np.random.Generator) -> None:
    size = rng.lognormal(0.0, 0.5, len(layout.bus))
    feeder_peak_mw = rng.uniform(*FEEDER_PEAK_MW, len(layout.first_bus))
    p_mw = size * (feeder_peak_mw / np.bincount(layout.feeder, size))[layout.feeder]
    sector = SECTORS.iloc[rng.choice(len(SECTORS), len(p_mw), p=SECTORS.share)]
    pp.create_loads(net, layout.bus, p_mw, TAN_PHI * p_mw)
    net.load["customers"] = np.ceil(p_mw * sector.customers_per_mw.to_numpy())
    net.load["sector"] = net.load["curve"] = sector.index


def _year_of_curves(rng: np.random.Generator) -> pd.DataFrame:
    hour = np.arange(8760)
    season = 0.9 + 0.1 * np.cos(2 * np.pi * hour / 8760)
    weather = np.repeat(rng.uniform(0.95, 1.0, 365), 24)
    day = 0.7 + 0.3 * np.cos(2 * np.pi * (hour[:, None] - SECTORS.busiest_hour.to_numpy()) / 24)
    curves = pd.DataFrame(day * (season * weather)[:, None], columns=SECTORS.index)
    return curves / curves.max()
