"""How load at the entries of a region reaches into the live network around it, whatever that network's own load."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Ints
from resupply.common.compiling import compiled
from resupply.flow.circuit import Circuit, lossless_factors
from resupply.flow.matrix import shared_impedances
from resupply.flow.sensitivity import supplied_shares
from resupply.grid.model import LOADING, MAX_P, NONE, Grid
from resupply.outage.restoration.region import Region


class Surroundings(NamedTuple):
    circuit: Circuit
    impedances: Complexes
    """[entry, bus]: how far a unit of current drawn at the entry lowers the bus's voltage."""
    limits: Ints
    """The ratings that some entry loads."""
    shares: Floats
    """[rating, entry]: how much of the entry's load it carries."""


@compiled
def survey(grid: Grid, region: Region, circuit: Circuit) -> Surroundings:
    """The surroundings of a region, from the circuit outside it."""
    lossless = lossless_factors(grid.branches, circuit)
    impedances = np.empty((region.entries, len(circuit.unloaded_v)), np.complex128)
    for entry in range(region.entries):
        change = shared_impedances(lossless, circuit.bus[region.node[entry]])
        for bus in range(len(change)):
            impedances[entry, bus] = change[bus]

    limits = np.empty(len(grid.limits), np.int64)
    shares = np.empty((len(grid.limits), region.entries))
    count = 0
    for position, limit in enumerate(grid.limits):
        if limit.kind == LOADING and circuit.bus[grid.edges[limit.place].a] != NONE:
            a = circuit.bus[grid.edges[limit.place].a]
            b = circuit.bus[grid.edges[limit.place].b]
            for entry in range(region.entries):
                across = impedances[entry, b] - impedances[entry, a]
                shares[count, entry] = (across * grid.branches[limit.place].y_series).real
        elif limit.kind == MAX_P and grid.nodes[limit.place].source_v != 0:
            supplied = supplied_shares(circuit, lossless, circuit.bus[limit.place])
            for entry in range(region.entries):
                shares[count, entry] = supplied[circuit.bus[region.node[entry]]]
        else:
            continue
        loaded = False
        for entry in range(region.entries):
            loaded |= abs(shares[count, entry]) > 1e-3
        limits[count] = position
        count = count + loaded
    return Surroundings(circuit, impedances, limits[:count], shares[:count])
