"""pandapower's `mv_oberrhein` with a day of load, for the benchmarks that compare load flows."""

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd

HOURS = 24


def oberrhein() -> pp.pandapowerNet:
    """Each hour has a load of its own, from 40 % of the network's load as given up to all of it."""
    net = pn.mv_oberrhein()
    net["curves"] = pd.DataFrame({"day": 0.7 + 0.3 * np.cos(2 * np.pi * (np.arange(HOURS) - 18.2) / HOURS)})
    net["curves"] /= net["curves"].max()
    net.load["curve"] = "day"
    return net
