"""What the rows of an unbalanced grid hold beyond those of a balanced one, and which phases a setting leaves live.

Phases a, b and c are 0, 1 and 2, and a set of them is a mask of three bits. Voltages are per unit of a phase's voltage
to earth, and currents such that a balanced network has the same figures on each phase as in the balanced load flow.
The balanced columns stay, and hold the nearest balanced likeness. The search for a restoration uses that.
"""

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, extended_type
from resupply.common.compiling import compiled
from resupply.grid.model import BRANCH, INJECTION, NODE, Grid

ALL_PHASES = 0b111
BITS = 1 << np.arange(3)

PHASE_NODE = extended_type(
    NODE,
    phases=int,  # Those that it has in the normal state,
    unit_v=(complex, 3),  # and their voltages if it is a source of 1 pu.
    source_y=(complex, (3, 3)),  # Between those voltages and the node.
    shunt_y=(complex, (3, 3)),
)

# A terminal is a phase at one end: 0 to 2 at end a, and 3 to 5 at end b.
PHASE_BRANCH = extended_type(
    BRANCH,
    y=(complex, (6, 6)),  # The currents into the terminals are y v,
    per_terminal=(float, 6),  # and this times the size of one is its loading.
    needs=(int, 6),  # The phases at the other end that make a terminal live; 0 for one that the branch lacks.
)

# Leg k runs from phase k to earth or, in a delta, to the next phase.
PHASE_INJECTION = extended_type(
    INJECTION,
    phases=int,  # All that it needs. With 0, it spreads its power over whichever are live.
    p_shares=(float, 3),  # Of each leg.
    q_shares=(float, 3),
    rated_pu=float,  # The voltage across a leg at which it draws its power.
    impedance_below=float,  # Shares of that voltage beyond which it turns into an impedance; 0 if it never does.
    impedance_above=float,
    is_delta=bool,
)


def is_unbalanced(grid: Grid) -> bool:
    return bool(grid.branches.dtype == PHASE_BRANCH)


def phases_at(grid: Grid, sources: Bools) -> Ints:
    """The phases that these nodes feed, and 0 for all others."""
    return grid.nodes["phases"] * sources


def have_their_phases(injections: Records, live: Ints) -> Bools:
    """Which injections stand at a node whose `live` phases are enough for them."""
    at_node = live[injections["node"]]
    return (at_node > 0) & (injections["phases"] & ~at_node == 0)


@compiled
def live_phases(grid: Grid, closed: Bools, at_sources: Ints) -> Ints:
    """The phases that reach each node. A node is looked at again whenever it gains one."""
    live = at_sources.copy()
    stack = np.empty(3 * len(live), np.int64)
    stacked = 0
    for node in range(len(live)):
        if live[node]:
            stack[stacked] = node
            stacked += 1
    while stacked:
        stacked -= 1
        node = stack[stacked]
        for at in range(grid.first[node], grid.first[node + 1]):
            link = grid.links[at]
            if not closed[link.edge]:
                continue
            passed = live[node]
            if not grid.edges[link.edge].is_switch:
                passed = 0
                first = 3 * (link.node == grid.edges[link.edge].b)
                for phase in range(3):
                    needs = grid.branches[link.edge].needs[first + phase]
                    if needs and needs & live[node] == needs:
                        passed |= 1 << phase
            if passed & ~live[link.node]:
                live[link.node] |= passed
                stack[stacked] = link.node
                stacked += 1
    return live
