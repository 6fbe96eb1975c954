"""Phase shifts between the parts of a network, which decide whether two of them can be paralleled."""

import numpy as np

from resupply.common.arrays import Bools, Floats, Records
from resupply.grid.convert.normal_state import joined

MOST_SHIFT_DEGREE = 10.0
"""Vector groups differ by multiples of 30°. A few degrees, as between two sources, are usual across a tie."""


def lags_degree(nodes: Records, edges: Records, closed: Bools) -> Floats:
    """How far each node lags with no load, by the transformers on its way from a source. Dead parts follow a tie."""
    shifts = edges["shift_degree"] != 0
    level = closed & ~shifts
    zone = joined(len(nodes), edges["a"][level], edges["b"][level])
    lag = np.full(zone.max() + 1, np.nan)
    lag[zone[nodes["source_v"] != 0]] = 0.0
    links = np.flatnonzero(~level)
    a = zone[edges["a"][links]]
    b = zone[edges["b"][links]]
    while (border := np.isnan(lag[a]) != np.isnan(lag[b])).any():
        if (border & closed[links]).any():
            border &= closed[links]
        shift = edges["shift_degree"][links]
        forwards = border & np.isnan(lag[b])
        backwards = border & ~forwards
        lag[b[forwards]] = lag[a[forwards]] + shift[forwards]
        lag[a[backwards]] = lag[b[backwards]] - shift[backwards]
    return lag[zone]


def are_out_of_phase(one_degree: Floats, other_degree: Floats) -> Bools:
    return abs((one_degree - other_degree + 180) % 360 - 180) > MOST_SHIFT_DEGREE


def ties_out_of_phase(nodes: Records, edges: Records) -> Bools:
    """The open switches whose two sides are out of phase in the normal state."""
    closed = edges["closed"]
    if closed.all() or not edges["shift_degree"].any():
        return np.zeros(len(edges), dtype=bool)
    lag = lags_degree(nodes, edges, closed)
    return ~closed & are_out_of_phase(lag[edges["a"]], lag[edges["b"]])
