"""Seeded feeders with real impedances, on which both ratings and voltages bind once a tie is closed."""

import numpy as np
import pandapower as pp

KV = 11.0
OHM_PER_KM = 0.32 + 0.3j
REPAIR_H = 8.0
REMOTE_H = 0.05


def feeder_network(seed, buses=None, remote_share=0.0):
    """Three or four feeders on two sources. A line has a switch at both ends, or none. Only feeder lines fail."""
    rng = np.random.default_rng(seed)
    buses = buses or int(rng.integers(40, 121))
    net = pp.create_empty_network()
    pp.create_buses(net, buses, KV)
    for source in (0, 1):
        pp.create_ext_grid(net, source, vm_pu=1.03)

    members = np.array_split(np.arange(2, buses), int(rng.integers(3, 5)))
    parents = []
    for number, own in enumerate(members):
        parents += [number % 2, *(max(bus - int(rng.geometric(0.6)), own[0]) for bus in own[1:])]
    fed = np.arange(2, buses)
    feeder = np.repeat(np.arange(len(members)), [len(own) for own in members])
    length_km = rng.uniform(0.5, 1.5, len(fed)) * 12 / len(members[0])
    for parent, bus, km in zip(parents, fed, length_km, strict=True):
        line = add_line(net, parent, bus, km, failure_rate_per_km_year=0.05)
        if parent < 2 or rng.random() < 22 / buses:
            add_switches(net, line, type="CB" if parent < 2 else "LBS")
    p_mw = rng.lognormal(0.0, 0.6, len(fed))
    p_mw *= (rng.uniform(2.0, 3.0, len(members)) / np.bincount(feeder, p_mw))[feeder]
    pp.create_loads(net, fed, p_mw, p_mw * rng.uniform(0.2, 0.5, len(fed)))

    pp.runpp(net, numba=False)
    head_ka = net.res_line.i_ka.groupby(feeder).max()
    net.line["max_i_ka"] = (head_ka * rng.uniform(1.2, 1.9, len(members))).to_numpy()[feeder]
    net.bus["min_vm_pu"] = round(net.res_bus.vm_pu.min() - rng.uniform(0.01, 0.04), 3)
    net.bus["max_vm_pu"] = 1.1
    for tie in range(len(members)):
        one, other = members[tie], members[(tie + 1) % len(members)]
        add_tie(net, rng.choice(one[len(one) // 2 :]), rng.choice(other[len(other) // 3 :]))
    is_remote = (rng.random(len(net.switch)) < remote_share) | ((net.switch.type == "CB") & (remote_share > 0))
    is_remote |= net.line.failure_rate_per_km_year[net.switch.element].eq(0).to_numpy() & (remote_share > 0)
    net.switch["switching_time_h"] = np.where(is_remote, REMOTE_H, 1.0)
    pp.reset_results(net)
    return net


def add_line(net, one, other, km, **data):
    ohm = {"r_ohm_per_km": OHM_PER_KM.real, "x_ohm_per_km": OHM_PER_KM.imag, "c_nf_per_km": 0.0}
    return pp.create_line_from_parameters(net, one, other, km, max_i_ka=1.0, repair_time_h=REPAIR_H, **ohm, **data)


def add_switches(net, line, type="LBS", closed=True, hours=1.0):
    pp.create_switch(net, net.line.from_bus[line], line, "l", type=type, switching_time_h=hours)
    pp.create_switch(net, net.line.to_bus[line], line, "l", closed=closed, type="LBS", switching_time_h=hours)


def add_tie(net, one, other, hours=1.0):
    add_switches(net, add_line(net, one, other, 0.8, failure_rate_per_km_year=0.0), closed=False, hours=hours)
