"""One interface to the balanced load flow and the three-phase one. The type of the grid's rows chooses between them."""

from collections.abc import Callable
from typing import Any

from resupply.common.arrays import Bools, Complexes
from resupply.common.compiling import Function, overloaded
from resupply.flow.circuit import Circuit, connect_balanced
from resupply.flow.three_phase.circuit import connect_phases
from resupply.grid.model import Grid
from resupply.grid.three_phase import is_unbalanced


def connect(grid: Grid, closed: Bools, source_v: Complexes, running: Bools) -> Circuit:
    """The circuit that the nodes with a `source_v` feed. Only generators that are `running` hold their voltage."""
    connect_it: Callable[..., Any] = connect_phases if is_unbalanced(grid) else connect_balanced
    return connect_it(grid, closed, source_v, running)


def or_by_phases(three_phase: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a `callee` whose first argument is the grid: the function that takes its place if that is unbalanced."""
    return lambda balanced: overloaded(balanced, three_phase, _has_phases)  # type: ignore[return-value]


def _has_phases(grid: Any) -> bool:
    if isinstance(grid, Grid):
        return is_unbalanced(grid)
    return "needs" in grid[Grid._fields.index("branches")].dtype.fields
