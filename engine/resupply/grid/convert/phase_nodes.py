"""The phases of an unbalanced grid's nodes, and of the sources, shunts and injections that stand at them."""

from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Complexes, Floats, Ints, Records, widened
from resupply.common.errors import refuse
from resupply.grid.convert.normal_state import joined
from resupply.grid.convert.phase_branches import BALANCED_V, POSITIVE, ZERO
from resupply.grid.inputs.asymmetric import ORIGIN, is_folded, phase_shares
from resupply.grid.inputs.columns import bus_rows, given_numbers, is_connected, numbers
from resupply.grid.inputs.phasing import ABSENT, CENTRE_TAPPED, connections, is_delta, masks, or_else, phase_orders
from resupply.grid.inputs.wording import row_problems
from resupply.grid.model import LOAD, TABLE_IDS, Grid
from resupply.grid.three_phase import ALL_PHASES, BITS, PHASE_INJECTION, PHASE_NODE, have_their_phases, live_phases

_STIFF_PU = 1e7  # The admittance of a source in a sequence that it holds.
VOLTAGE_FACTOR = 1.1  # pandapower takes s_sc_max_mva to be at this voltage, after IEC 60909.


def with_phases(net: pandapowerNet, grid: Grid) -> Grid:
    """The grid, whose branches have their phases already, with those of its nodes and injections."""
    grid = grid._replace(nodes=widened(grid.nodes, PHASE_NODE), injections=widened(grid.injections, PHASE_INJECTION))
    nodes = grid.nodes
    at_sources = ALL_PHASES * (nodes["source_v"] != 0)
    normal = live_phases(grid, grid.edges["closed"].copy(), at_sources)
    over_ties = live_phases(grid, np.ones(len(grid.edges), dtype=bool), at_sources)
    nodes["phases"] = np.where(normal, normal, np.where(over_ties, over_ties, ALL_PHASES))
    _fill_sources(net, grid)
    _fill_shunts(net, nodes)
    for table in "load", "sgen", "storage":
        _fill_legs(net, table, grid.injections)
    refuse(_lacking_phases(net, grid))
    return grid


def _fill_sources(net: pandapowerNet, grid: Grid) -> None:
    """Any node may come to be the source of an island, which holds the voltage of each of its phases."""
    nodes = grid.nodes
    has = nodes["phases"][:, None] & BITS != 0
    in_antiphase = has * (-1.0) ** (has.cumsum(axis=1) - 1)
    nodes["unit_v"] = np.where(_behind_a_centre_tap(net, grid)[:, None], in_antiphase, BALANCED_V * has)
    nodes["source_y"] = _STIFF_PU * has[:, :, None] * np.eye(3)

    own = np.flatnonzero(nodes["table"] == TABLE_IDS["ext_grid"])
    own = own[numbers(net, "ext_grid", "s_sc_max_mva")[nodes["row"][own]] > 0]

    def column(name: str, default: float) -> Floats:
        return numbers(net, "ext_grid", name, default)[nodes["row"][own], None, None]

    r_over_x = column("rx_max", 0.0)
    x = VOLTAGE_FACTOR / column("s_sc_max_mva", np.inf) / np.hypot(r_over_x, 1.0)
    zero_r_over_x = column("r0x0_max", np.nan)
    zero_z = x * column("x0x_max", 1.0) * (np.where(np.isnan(zero_r_over_x), r_over_x, zero_r_over_x) + 1j)
    y, zero_y = (1 / (z + 1 / _STIFF_PU) for z in (x * (r_over_x + 1j), zero_z))
    positive_y = np.where(column("behind_impedance", 0.0) == 1, y, _STIFF_PU)
    nodes["source_y"][own] = positive_y * POSITIVE + y * POSITIVE.conj() + zero_y * ZERO


def _behind_a_centre_tap(net: pandapowerNet, grid: Grid) -> Bools:
    edges = grid.edges
    is_trafo = edges["table"] == TABLE_IDS["trafo"]
    level = joined(len(grid.nodes), edges["a"][~is_trafo], edges["b"][~is_trafo])
    is_tapped = connections(net, "trafo")[edges["row"][is_trafo], 1] == CENTRE_TAPPED
    return np.isin(level, level[edges["b"][is_trafo][is_tapped]])


def _fill_shunts(net: pandapowerNet, nodes: Records) -> None:
    """The balanced shunt of a node holds all that it has. Those on some phases, or in delta, are taken out of it."""
    nodes["shunt_y"] = nodes["shunt"][:, None, None] * np.eye(3)
    shares, deltas = _legs(or_else(phase_orders(net, "shunt"), np.arange(3)), is_delta(net, "shunt"))
    is_bus = nodes["table"] == TABLE_IDS["bus"]
    node_of_bus = np.flatnonzero(is_bus)[np.argsort(nodes["row"][is_bus])]
    buses = bus_rows(net, "shunt")
    voltage_ratio = np.nan_to_num(numbers(net, "bus", "vn_kv")[buses] / numbers(net, "shunt", "vn_kv"), nan=1.0)
    power: Complexes = numbers(net, "shunt", "p_mw", 0.0) - 1j * numbers(net, "shunt", "q_mvar", 0.0)
    y = power * numbers(net, "shunt", "step", 1.0) * voltage_ratio**2 * is_connected(net, "shunt")
    across = np.where(deltas[:, None, None], (np.eye(3) - np.roll(np.eye(3), 1, axis=1)) / np.sqrt(3), np.eye(3))
    spread = 3 * np.einsum("sl,slp,slq->spq", shares, across, across)
    np.add.at(nodes["shunt_y"], node_of_bus[buses], y[:, None, None] * (spread - np.eye(3)))


def _legs(orders: Ints, in_delta: Bools) -> tuple[Floats, Bools]:
    """The share of each leg, and whether the legs run between phases. A single phase can only run to earth."""
    has = masks(orders)[:, None] & BITS != 0
    in_delta = in_delta & (has.sum(axis=1) > 1)
    legs = np.where(in_delta[:, None], has & np.roll(has, -1, axis=1), has)
    return legs / np.maximum(legs.sum(axis=1, keepdims=True), 1), in_delta


def _fill_legs(net: pandapowerNet, table: str, injections: Records) -> None:
    orders = phase_orders(net, table)
    in_delta = is_delta(net, table)
    orders = or_else(orders, np.where((in_delta | (table == "load"))[:, None], np.arange(3), ABSENT))
    shares, in_delta = _legs(orders, in_delta)
    own = np.flatnonzero(injections["table"] == TABLE_IDS[table])
    rows = injections["row"][own]
    p_shares, q_shares = (
        np.where(is_folded(net, table)[:, None], phase_shares(net, table, total), shares)[rows]
        for total in ("p_mw", "q_mvar")
    )
    legs = (p_shares != 0) | (q_shares != 0)
    injections["p_shares"][own] = p_shares
    injections["q_shares"][own] = q_shares
    injections["is_delta"][own] = in_delta[rows]
    injections["phases"][own] = (legs | (np.roll(legs, 1, axis=1) & in_delta[rows, None])) @ BITS
    if table == "load":
        below, above = (numbers(net, table, f"impedance_{side}_pu", 0.0)[rows] for side in ("below", "above"))
        varies = (injections["by_current"][own] != 0) | (injections["by_impedance"][own] != 0) | (below + above > 0)
        rated_pu = numbers(net, table, "rated_vm_pu", 1.0) * np.where(in_delta, np.sqrt(3), 1.0)
        injections["rated_pu"][own] = rated_pu[rows] * varies
        injections["impedance_below"][own] = below
        injections["impedance_above"][own] = above


def _lacking_phases(net: pandapowerNet, grid: Grid) -> Iterator[str]:
    injections = grid.injections
    lacking = injections[~have_their_phases(injections, grid.nodes["phases"])]
    for table in "load", "sgen", "storage":
        own = lacking[(lacking["table"] == TABLE_IDS[table]) & ((lacking["kind"] == LOAD) == (table == "load"))]
        problems = {
            int(
                one["row"]
            ): f"it is on {_letters(one['phases'])}, but only {_letters(grid.nodes['phases'][one['node']])} "
            "reaches its bus; check its phases, and phases, to_phases and lv_phases on the way to it."
            for one in own
        }
        is_wrong = np.isin(np.arange(len(net[table])), list(problems))
        asymmetric = is_folded(net, table)
        yield from row_problems(table, net[table], is_wrong & ~asymmetric, problems.__getitem__)
        as_given = net[table].set_axis(np.nan_to_num(given_numbers(net, table, ORIGIN)).astype(np.int64))
        yield from row_problems(f"asymmetric_{table}", as_given, is_wrong & asymmetric, problems.__getitem__)


def _letters(phases: int) -> str:
    return "phase " + "".join(letter for letter, bit in zip("abc", BITS, strict=True) if phases & bit)
