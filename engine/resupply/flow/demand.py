"""The power of each injection in each load state."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Complexes, Floats, Ints, Records
from resupply.common.compiling import lean
from resupply.flow.matrix import scaled, squared
from resupply.grid.model import EQUIVALENT, LOAD, NONE, TABLE_IDS

DEGREE = 4
"""Of the polynomials in `vm_pu - 1` that describe voltage-dependent demand."""


class Demand(NamedTuple):
    """What the injections draw in each load state."""

    power: Complexes
    """[state, injection], at 1 pu."""
    varying: Ints
    """The injections whose power depends on the voltage."""
    terms: Complexes
    """[state, varying injection, degree - 1]: the rest of its polynomial."""

    def in_states(self, states: Ints | list[int] | slice) -> "Demand":
        return Demand(self.power[states], self.varying, self.terms[states])


class BusDemand(NamedTuple):
    """What the buses of a circuit draw in one load state, with each injection at its `share`."""

    at_1_pu: Complexes
    injections: Records
    bus_of_node: Ints
    share: Floats
    varying: Ints
    terms: Complexes


def demand_of(injections: Records, factors: Floats) -> Demand:
    """The demand in the states whose curves stand at `factors[state, curve]`. That of equivalents is left at 0."""
    p_mw = factors[:, injections["p_curve"]] * injections["p_mw"]
    # What a load exports belongs to its twin among the units.
    p_mw *= (injections["table"] != TABLE_IDS["load"]) | ((p_mw > 0) == (injections["kind"] == LOAD))
    q_mvar = factors[:, injections["q_curve"]] * injections["q_mvar"]
    by_current = injections["by_current"]
    by_impedance = injections["by_impedance"]
    varying = np.flatnonzero((by_current != 0) | (by_impedance != 0) | (injections["kind"] == EQUIVALENT))
    terms = np.zeros((len(factors), len(varying), DEGREE), dtype=complex)
    if len(varying):
        for degree, shares in enumerate([(by_current + 2 * by_impedance)[varying], by_impedance[varying]]):
            terms[:, :, degree] = p_mw[:, varying] * shares.real + 1j * q_mvar[:, varying] * shares.imag
    return Demand(np.ascontiguousarray(p_mw + 1j * q_mvar), varying, terms)


@lean
def draw(demand: BusDemand, v: Complexes, drawn: Complexes) -> None:
    """Fill in the power that each bus draws at these voltages."""
    for bus in range(len(v)):
        drawn[bus] = demand.at_1_pu[bus]
    for column, position in enumerate(demand.varying):
        bus = demand.bus_of_node[demand.injections[position].node]
        if bus != NONE:
            rise_pu = np.sqrt(squared(v[bus])) - 1.0
            extra = 0.0j
            for degree in range(DEGREE - 1, -1, -1):
                extra = scaled(extra + demand.terms[column, degree], rise_pu)
            drawn[bus] += scaled(extra, demand.share[position])
