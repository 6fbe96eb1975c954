"""How far the load states lie from the answer with every hour of a year, on networks whose limits bind."""

import numpy as np
import pandas as pd

import resupply as rs
from tests.benchmarks.table import Row
from tests.benchmarks.utility import utility_network

COUNTS = (10, 24, 100)


def measure():
    yield from _errors("rbts-bus2, ratings × 0.35", _derated(rs.load_network("rbts-bus2"), 0.35))
    yield from _errors("utility network, three sectors", utility_network(52))
    try:
        urban = rs.load_network("simbench:1-MV-urban--0-sw")
    except rs.InputError as error:
        yield Row("load states, SimBench", None, remark=str(error))
    else:
        yield from _errors("SimBench urban, ratings × 0.3", _derated(_hourly(urban), 0.3))


def _errors(label, net):
    exact = _figures(rs.assess(net, load_states=8784))
    for count in COUNTS:
        errors = 100 * (_figures(rs.assess(net, load_states=count)) / exact - 1)
        remark = (
            f"EENS {errors.eens_mwh:+.2f} %, SAIDI {errors.saidi_h:+.2f} %, "
            f"the {100 * exact.shed_mwh / exact.eens_mwh:.0f} % of EENS that is shed {errors.shed_mwh:+.1f} %"
        )
        goal = 2 if count == COUNTS[0] else None
        yield Row(f"error of EENS, {count} states, {label}", abs(errors.eens_mwh), None, goal, "at most", remark, "%")


def _figures(result):
    system = result.system
    return pd.Series({**system, "shed_mwh": system.eens_rating_mwh + system.eens_voltage_mwh})


def _derated(net, factor):
    net.line["max_i_ka"] *= factor
    return net


def _hourly(net):
    """SimBench's quarter-hours as the means of each hour."""
    hourly = [table.drop(columns="time").groupby(np.arange(len(table)) // 4).mean() for table in net.profiles.values()]
    net["curves"] = pd.concat(hourly, axis=1)
    net.load["curve"], net.sgen["curve"] = net.load.profile + "_pload", net.sgen.profile
    del net["profiles"]
    return net
