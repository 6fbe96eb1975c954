"""pandapower's verdict on a replayed outage."""

import numpy as np
import pandapower as pp
import pandas as pd

VOLTAGE_MARGIN_PU = 1e-4
LOADING_MARGIN_PERCENT = 0.01
SOURCE_MARGIN = 1e-4


def broken_limits(net, *, margins=1.0):
    """Run `runpp`, and name each limit that is broken by more than so many of the model's margins."""
    try:
        pp.runpp(net, numba=False, max_iteration=30)
    except pp.LoadflowNotConverged:
        return ["no solution"]
    vm_pu, source_mw = net.res_bus.vm_pu, _limit(net.ext_grid, "max_p_mw", np.inf)
    excess = {
        "bus below min_vm_pu": (_limit(net.bus, "min_vm_pu", 0.9, blank=0) - vm_pu) / VOLTAGE_MARGIN_PU,
        "bus above max_vm_pu": (vm_pu - _limit(net.bus, "max_vm_pu", 1.1, blank=2)) / VOLTAGE_MARGIN_PU,
        "ext_grid above max_p_mw": (net.res_ext_grid.p_mw / source_mw - 1) / SOURCE_MARGIN,
    }
    for table in ("line", "trafo", "trafo3w"):
        over = net[f"res_{table}"].loading_percent - _limit(net[table], "max_loading_percent", 100.0)
        excess[f"{table} overloaded"] = over / LOADING_MARGIN_PERCENT
    return [f"{what}: {index}" for what, by in excess.items() for index in by.index[by > margins]]


def _limit(table, column, default, blank=np.nan):
    given = table.get(column, pd.Series(np.nan, table.index)).astype(float)
    return given.mask(given == blank).fillna(default)
