"""The choice of ties in an unbalanced grid, where a tie feeds only the phases that it has."""

import numpy as np

from resupply.common.arrays import Bools, Ints
from resupply.grid.model import LOAD, Grid
from resupply.grid.three_phase import ALL_PHASES, have_their_phases, live_phases, phases_at
from resupply.outage.switching import Switching, close_ties, isolate_and_restore


def restore_by_phases(grid: Grid, closed: Bools, faulted: Bools, operable: Bools) -> Switching:
    """As `isolate_and_restore`. Where that leaves a live load short of a phase, other ties are tried.

    Ties with more phases go first, and each narrow one has its turn to be preferred to the other narrow ones.
    """
    best = isolate_and_restore(grid, closed, faulted, operable)
    fed, is_whole = _fed_loads(grid, best.tied)
    if is_whole:
        return best
    narrow = narrow_ties(grid) & best.free
    before, _ = _fed_loads(grid, best.reclosed)
    without = isolate_and_restore(grid, closed & ~narrow, faulted, operable)
    by_wide_ties = close_ties(grid, without.reclosed, without.free & ~narrow)
    load_mw = np.maximum(grid.injections["p_mw"], 1e-9)
    for tie in np.flatnonzero(narrow).tolist():
        preferred = without.free & ~narrow
        preferred[tie] = True
        tied = close_ties(grid, close_ties(grid, by_wide_ties, preferred), without.free)
        found, _ = _fed_loads(grid, tied)
        if (found >= before).all() and load_mw @ found > load_mw @ fed:
            best = without._replace(tied=tied)
            fed = found
    return best


def narrow_ties(grid: Grid) -> Bools:
    """The normally open switches that lack a phase on either side."""
    phases: Ints = grid.nodes["phases"]
    return ~grid.edges["closed"] & (phases[grid.edges["a"]] & phases[grid.edges["b"]] != ALL_PHASES)


def _fed_loads(grid: Grid, closed: Bools) -> tuple[Bools, bool]:
    """Which loads have all their phases, and whether each node with any has all of its own."""
    live = live_phases(grid, closed, phases_at(grid, grid.nodes["source_v"] != 0))
    fed = have_their_phases(grid.injections, live) & (grid.injections["kind"] == LOAD)
    return fed, not (grid.nodes["phases"] & ~live)[live > 0].any()
