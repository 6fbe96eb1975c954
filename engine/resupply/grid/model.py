"""The network as the engine sees it: a graph of nodes and edges, what draws power at the nodes, and the limits.

A node is a bus, the end of a branch behind a switch, or a source. An edge is a branch or a switch. Everything is per
unit on 1 MVA, so powers are in MW. Each row names the element that it stands for by `table` and `row`.
"""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Ints, Records, copied, record_type, records
from resupply.grid.inputs.schema import MODELLED_TABLES

TABLE_IDS = {table: position for position, table in enumerate(MODELLED_TABLES)}
NONE = -1

NODE = record_type(
    source_v=complex,  # The voltage that a source holds; 0 at every other node.
    shunt=complex,
    feeder=int,
    table=int,
    row=int,
)

EDGE = record_type(
    a=int,
    b=int,
    time_h=float,  # Until it can be operated: never for a branch, always for the switch that stands for a source.
    failure_probability=float,
    shift_degree=float,  # By which end b lags behind end a with no load: a transformer's vector group.
    table=int,
    row=int,
    is_switch=bool,
    closed=bool,
    protective=bool,
    is_fuse=bool,
    recloses=bool,
    saves_fuses=bool,
    remote=bool,
    has_indicator=bool,
    in_level=bool,  # A transformer or impedance within one voltage level, such as a regulator: no substation.
    out_of_phase=bool,  # An open switch that must not be closed while both of its sides are live.
)

# The current into end a is y_aa v_a + y_ab v_b, and `per_a` times its size is the loading there.
BRANCH = record_type(
    y_aa=complex,
    y_ab=complex,
    y_ba=complex,
    y_bb=complex,
    y_series=complex,
    per_a=float,
    per_b=float,
    rated_by_power=bool,  # Its loading is that of the current times the voltage.
)

LINK = record_type(edge=int, node=int)

LOAD, UNIT, RESERVE, FIXED, EQUIVALENT = range(5)
"""Kinds of injection. Storage is a UNIT that follows its curve, and a RESERVE that discharges in an outage. FIXED
ones, such as motors, give way only off their normal path. An EQUIVALENT stands for a part of the network that an
outage does not touch."""

INJECTION = record_type(
    node=int,
    kind=int,
    table=int,
    row=int,
    p_mw=float,  # Drawn from the network, so below 0 for a generator.
    q_mvar=float,
    p_curve=int,
    q_curve=int,
    by_current=complex,  # The shares of p_mw (real) and q_mvar (imaginary) that rise with the voltage,
    by_impedance=complex,  # and with its square.
    vm_pu=float,  # The voltage that a generator holds, or 0,
    min_q_mvar=float,  # and the reactive power that it can give for that.
    max_q_mvar=float,
    customers=float,
    rank=int,  # Of the priority: 0 is shed last.
    sector=int,
    cost_scale=float,
    interruptible=float,  # The share that a contract lets go,
    notice_h=float,
    contract_per_kwh=float,
    start_h=float,  # Until it can carry an island; infinite if it cannot.
    island_mw=float,  # NaN for a generator that gives the power of its curve.
    standby_mwh=float,
    standby_mw=float,
    min_e_mwh=float,
    max_e_mwh=float,
    soc=float,
    soc_curve=int,
    efficiency=float,  # One way.
)

LOADING, MIN_VM, MAX_VM, MAX_P, MIN_P = range(5)
LIMIT_NAMES = ("loading", "min_vm_pu", "max_vm_pu", "max_p_mw", "min_p_mw")

# A limit holds while its measure, `scale` times the quantity, is at most `bound`. A lower limit has a scale below 0.
LIMIT = record_type(kind=int, place=int, phase=int, scale=float, bound=float, table=int, row=int)


class Grid(NamedTuple):
    nodes: Records
    edges: Records
    branches: Records
    """The electrical data of each edge."""
    first: Ints
    """`links[first[node] : first[node + 1]]` are the edges at a node, each with the node at its far end."""
    links: Records
    injections: Records
    limits: Records
    """`place` is an edge for a loading, and otherwise a node."""


TAP_CHANGER = record_type(
    table=int,
    row=int,
    node=int,  # Whose voltage it regulates,
    source_node=int,  # and the one that feeds it in the normal state.
    target_pu=float,
    band_pu=float,  # On either side of the target.
    lowest=float,  # The `tap_pos` of tap 0.
    taps=int,
    given=int,  # The tap at which the net has it.
    raises=int,  # The step, 1 or -1, that raises the voltage,
    step_pu=float,  # and by how much.
    # In an unbalanced grid:
    watches=(float, 3),  # The weight of each phase in the voltage that it regulates.
    compensation=complex,  # The impedance of the line whose drop it allows for.
)


class TapChangers(NamedTuple):
    """The transformers that regulate a voltage, and each of their edges."""

    table: Records
    owner: Ints
    edges: Ints
    branches: Records
    """[edge, tap]"""

    @property
    def given(self) -> Ints:
        return self.table["given"].copy()

    def applied(self, grid: Grid, taps: Ints) -> Grid:
        """The grid with the tap changers at these taps."""
        if not len(self.table):
            return grid
        branches = copied(grid.branches)
        branches[self.edges] = self.branches[np.arange(len(self.edges)), taps[self.owner]]
        return grid._replace(branches=branches)

    def within(self, nodes: Ints, edges: Ints) -> "TapChangers":
        """Those in a part of the grid that has these nodes and edges, by their numbers there."""
        if not len(self.table):
            return self
        own = np.isin(self.edges, edges)
        kept, owner = np.unique(self.owner[own], return_inverse=True)
        table = self.table[kept]
        for column in "node", "source_node":
            table[column] = np.searchsorted(nodes, table[column])
        return TapChangers(table, owner, np.searchsorted(edges, self.edges[own]), self.branches[own])


NO_TAP_CHANGERS = TapChangers(records(TAP_CHANGER, 0), np.arange(0), np.arange(0), records(BRANCH, 0))


def make_grid(nodes: Records, edges: Records, branches: Records, injections: Records, limits: Records) -> Grid:
    """A grid of these tables."""
    return Grid(nodes, edges, branches, *linked(len(nodes), edges), injections, limits)


def linked(nodes: int, edges: Records) -> tuple[Ints, Records]:
    """`first` and `links` for any table with the ends `a` and `b`."""
    ends = np.column_stack([edges["a"], edges["b"]])
    order = np.argsort(ends.ravel(), kind="stable")
    first = np.searchsorted(ends.ravel()[order], np.arange(nodes + 1)).astype(np.int64)
    return first, records(LINK, len(order), edge=order // 2, node=ends.ravel()[order ^ 1])


def matter_to_switching(injections: Records) -> Bools:
    """All but the units that draw and give nothing in the normal state, such as standby storage."""
    is_idle = (injections["p_mw"] == 0) & (injections["q_mvar"] == 0)
    return ~(is_idle & ((injections["kind"] == UNIT) | (injections["kind"] == RESERVE)))


def touching(grid: Grid, nodes: Bools) -> Bools:
    """Which edges have an end at one of these nodes."""
    return nodes[grid.edges["a"]] | nodes[grid.edges["b"]]
