"""How much a load at each bus adds to a branch's flow, a source's power or a voltage drop, losses aside."""

import numpy as np

from resupply.common.arrays import Complexes, Floats, Records
from resupply.common.compiling import callee, compiled, lean
from resupply.flow.circuit import Circuit
from resupply.flow.matrix import Factors, response, substitute
from resupply.grid.model import Grid

_GRAIN = 1e-6  # Shares are rounded to this, so that the loads behind a branch of a tree tie exactly.


@compiled
def carried_shares(grid: Grid, circuit: Circuit, lossless: Factors, edge: int) -> Floats:
    """The share of each bus's load that flows through an edge from `a` to `b`."""
    change = response(lossless, circuit.bus[grid.edges[edge].a], circuit.bus[grid.edges[edge].b])
    return _rounded(change, -grid.branches[edge].y_series)


@compiled
def supplied_shares(circuit: Circuit, lossless: Factors, source_bus: int) -> Floats:
    """The share of each bus's load that one source gives."""
    change = np.zeros(len(circuit.unloaded_v), np.complex128)
    change[source_bus] = 1.0
    substitute(lossless, np.zeros(len(change), np.complex128), change)
    return _rounded(change, complex(1.0 / circuit.sources_at[source_bus], 0.0))


@lean
def loading_per_current(branches: Records, edge: int) -> float:
    """At the end of a branch that is rated lower. A winding of a three-winding transformer is rated at only one."""
    return max(branches[edge].per_a, branches[edge].per_b)


@callee
def _rounded(values: Complexes, factor: complex) -> Floats:
    shares = np.empty(len(values))
    for bus in range(len(values)):
        shares[bus] = np.floor((values[bus] * factor).real / _GRAIN + 0.5) * _GRAIN
    return shares
