"""Changes to a `feeder_network` that give a restoration more to work with. None of them can fail."""

from copy import deepcopy

import numpy as np
import pandapower as pp

import resupply as rs
from tests.judges.feeders import REMOTE_H, add_tie, feeder_network


def faster_switch(net, rng):
    net.switch.loc[rng.choice(net.switch.index[net.switch.switching_time_h > REMOTE_H]), "switching_time_h"] = (
        rng.choice([REMOTE_H, 0.5])
    )


def added_tie(net, rng):
    add_tie(net, *rng.choice(net.bus.index[2:], 2, replace=False), hours=rng.choice([REMOTE_H, 1.0]))


def added_disconnector(net, rng):
    line = rng.choice(net.line.index.difference(net.switch.element))
    bus = net.line.loc[line, rng.choice(["from_bus", "to_bus"])]
    pp.create_switch(net, bus, line, "l", type="LBS", switching_time_h=rng.choice([REMOTE_H, 1.0]))


def higher_rating(net, rng):
    first = rng.choice(net.line.index[net.line.from_bus < 2])
    net.line.loc[first : first + rng.integers(12), "max_i_ka"] *= rng.uniform(1.01, 1.3)


def larger_battery(net, rng):
    if len(net.storage) and rng.random() < 0.7:
        net.storage.loc[rng.choice(net.storage.index), "standby_mwh"] *= rng.uniform(1.05, 3.0)
    else:
        pp.create_storage(net, rng.choice(net.load.bus), 0.0, 0.0, standby_mwh=rng.uniform(0.1, 2.0))


CHANGES = [faster_switch, added_tie, added_disconnector, higher_rating, larger_battery]


def base_network(seed):
    net = feeder_network(seed, 40 + seed % 4 * 10, remote_share=0.25)
    if seed % 3 == 0:
        for bus in np.random.default_rng(seed).choice(net.load.bus, 2, replace=False):
            pp.create_storage(net, bus, 0.0, 0.0, standby_mwh=0.6)
    return net


def changed(net, seed, number):
    net = deepcopy(net)
    CHANGES[number % len(CHANGES)](net, np.random.default_rng([seed, number]))
    return net


def eens_mwh(net, seed):
    return rs.assess(net, devices="as-is", transfers=int(seed % 5 == 4)).system.eens_mwh


def rises(seed, numbers):
    """By what share EENS rises with each of these changes to one network."""
    net = base_network(seed)
    before = eens_mwh(net, seed)
    return {number: eens_mwh(changed(net, seed, number), seed) / before - 1 for number in numbers}
