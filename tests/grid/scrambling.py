"""The same network, written down in another way."""

from copy import deepcopy

import numpy as np

from resupply.grid.inputs.schema import BUS_COLUMNS, MODELLED_TABLES, SWITCHED_TABLES


def relabel(index):
    """A new index with gaps, in the old order."""
    return 3 * index + 7


def scrambled(net, seed):
    """A copy with its rows shuffled, its indices relabelled and half of its lines drawn the other way."""
    rng, other = np.random.default_rng(seed), deepcopy(net)
    for table in MODELLED_TABLES:
        frame = other[table] = net[table].iloc[rng.permutation(len(net[table]))].copy()
        frame.index = relabel(frame.index)
        for column in BUS_COLUMNS.get(table, ()):
            frame[column] = relabel(frame[column])
    assert other.switch.et.isin(SWITCHED_TABLES).all()
    other.switch["element"] = relabel(other.switch.element)
    turned = rng.random(len(other.line)) < 0.5
    other.line.loc[turned, ["from_bus", "to_bus"]] = other.line.loc[turned, ["to_bus", "from_bus"]].to_numpy()
    return other
