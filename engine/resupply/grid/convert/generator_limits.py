"""The limits of a `gen` or `sgen`. As in `runpp`, they count only with `enforce_p_lims` and `enforce_q_lims`."""

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Floats
from resupply.grid.inputs.columns import flags, given_numbers, in_service, numbers
from resupply.grid.inputs.flow_options import flow_option

_CURVES = "q_capability_curve_table"


def reactive_limits_mvar(net: pandapowerNet, table: str) -> tuple[Floats, Floats]:
    """The least and the most that each generator gives. A capability curve is read at its `p_mw`."""
    if not flow_option(net, "enforce_q_lims"):
        return np.full(len(net[table]), -np.inf), np.full(len(net[table]), np.inf)
    least = numbers(net, table, "min_q_mvar", -np.inf)
    most = numbers(net, table, "max_q_mvar", np.inf)
    curve_of = given_numbers(net, table, "id_q_capability_characteristic")
    p_mw = given_numbers(net, table, "p_mw")
    for row in np.flatnonzero(in_service(net, table) & flags(net, table, "reactive_capability_curve", False)):
        points = np.column_stack([given_numbers(net, _CURVES, name) for name in ("p_mw", "q_min_mvar", "q_max_mvar")])
        on_curve = given_numbers(net, _CURVES, "id_q_capability_curve") == curve_of[row]
        points = points[on_curve & np.isfinite(points).all(axis=1)]
        points = points[np.argsort(points[:, 0], kind="stable")]
        least[row] = np.interp(p_mw[row], points[:, 0], points[:, 1])
        most[row] = np.interp(p_mw[row], points[:, 0], points[:, 2])
    return least, most
