"""The power of each injection in each load state."""

import numpy as np

from resupply.arrays import Floats, Records
from resupply.flow.solver import DEGREE, Demand
from resupply.grid.model import FOLD, LOAD, TABLE_IDS


def demand_of(injections: Records, factors: Floats) -> Demand:
    """The demand in the states whose curves stand at `factors[state, curve]`. That of folds is left at 0."""
    p_mw = factors[:, injections["p_curve"]] * injections["p_mw"]
    # What a load exports belongs to its twin among the units.
    p_mw *= (injections["table"] != TABLE_IDS["load"]) | ((p_mw > 0) == (injections["kind"] == LOAD))
    q_mvar = factors[:, injections["q_curve"]] * injections["q_mvar"]
    by_current, by_impedance = injections["by_current"], injections["by_impedance"]
    varying = np.flatnonzero((by_current != 0) | (by_impedance != 0) | (injections["kind"] == FOLD))
    terms = np.zeros((len(factors), len(varying), DEGREE), dtype=complex)
    if len(varying):
        for degree, shares in enumerate([(by_current + 2 * by_impedance)[varying], by_impedance[varying]]):
            terms[:, :, degree] = p_mw[:, varying] * shares.real + 1j * q_mvar[:, varying] * shares.imag
    return Demand(np.ascontiguousarray(p_mw + 1j * q_mvar), varying, terms)
