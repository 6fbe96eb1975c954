"""The admittances of branches between their phases, from the balanced ones and the zero-sequence data.

A three-phase element is given in symmetrical components (Fortescue, 1918). The positive sequence is pandapower's own
two-port, so taps and shifts are the same as in a balanced net, and the negative one is that with the shift reversed.
"""

import numpy as np
from pandapower import pandapowerNet

from resupply.common.arrays import Complexes, Floats, Ints, Records, widened
from resupply.grid.convert.graph import Graph
from resupply.grid.inputs.columns import bus_rows, numbers
from resupply.grid.inputs.phasing import (
    ABSENT,
    CENTRE_TAPPED,
    DELTA,
    EARTHED,
    SINGLE,
    UNEARTHED,
    connections,
    end_orders,
    lower_triangles,
    masks,
    phase_counts,
)
from resupply.grid.inputs.schema import ASYMMETRIES, MODELLED_TABLES, TRANSFORMERS
from resupply.grid.model import TABLE_IDS
from resupply.grid.three_phase import PHASE_BRANCH

BALANCED_V = np.exp(-2j * np.pi / 3 * np.arange(3))
POSITIVE = np.outer(BALANCED_V, BALANCED_V.conj()) / 3
"""The matrix that takes the positive sequence out of three phases. Its conjugate takes the negative one."""
ZERO = np.full((3, 3), 1 / 3)

_LEAK = -1e-6j  # Of a transformer's rating, from each terminal to earth, so that no winding floats.
_SERIES = np.array([[1.0, -1.0], [-1.0, 1.0]])
_NEGLIGIBLE_PU = 1.001e-8


def phase_branches(net: pandapowerNet, graph: Graph, balanced: Records, *, power_flow: bool) -> Records:
    """The branches of an unbalanced grid. Without a load flow they say only which phases they pass on."""
    branches = widened(balanced, PHASE_BRANCH)
    edges = graph.edges
    for table_id in np.unique(edges["table"][~edges["is_switch"]]).tolist():
        table = MODELLED_TABLES[table_id]
        own = np.flatnonzero((edges["table"] == TABLE_IDS[table]) & ~edges["is_switch"])
        rows = edges["row"][own]
        orders = [order[rows] for order in end_orders(net, table)]
        joined = _connections(net, table, rows, graph.windings[own])
        found = branches[own]
        found["needs"] = _needs(orders, joined)
        if power_flow:
            fill = _fill_transformers if table in TRANSFORMERS else _fill_conductors
            fill(net, table, rows, orders, joined, found)
            _put_in_order(found, orders)
        branches[own] = found
    return branches


def _connections(net: pandapowerNet, table: str, rows: Ints, windings: Ints) -> Ints:
    """[edge, end]. The star point of three windings passes the zero sequence, like an earthed star."""
    joined = np.full((len(rows), 2), EARTHED)
    if table == "trafo":
        return connections(net, table)[rows]
    if table == "trafo3w":
        joined[np.arange(len(rows)), windings.clip(max=1)] = connections(net, table)[rows, windings]
    return joined


def _needs(orders: list[Ints], joined: Ints) -> Ints:
    """Conductors and earthed stars pass each phase by itself. All other windings need every phase that they have."""
    needs = np.zeros((len(joined), 6), dtype=np.int64)
    one_by_one = (joined == EARTHED).all(axis=1)
    for end, (own, other) in enumerate([orders, orders[::-1]]):
        edge, place = np.nonzero(own != ABSENT)
        alone = 1 << other[edge, place].clip(0)
        needs[edge, 3 * end + own[edge, place]] = np.where(one_by_one[edge], alone, masks(other)[edge])
    return needs


def _put_in_order(branches: Records, orders: list[Ints]) -> None:
    """From the order in which the user names the phases at each end to that of a, b and c."""
    places = np.zeros((len(branches), 6, 6))
    for end, order in enumerate(orders):
        edge, place = np.nonzero(order != ABSENT)
        places[edge, 3 * end + order[edge, place], 3 * end + place] = 1.0
    branches["y"] = places @ branches["y"] @ places.transpose(0, 2, 1)
    branches["per_terminal"] = np.einsum("etp,ep->et", places, branches["per_terminal"])


def _blocks(two_ports: np.ndarray, phases: np.ndarray) -> Complexes:
    """[edge, 6, 6]: the Kronecker product of matrices over the ends and matrices over the phases."""
    product = two_ports[..., :, None, :, None] * phases[..., None, :, None, :]
    return product.reshape(*product.shape[:-4], 6, 6)


def _two_ports(branches: Records) -> Complexes:
    return np.stack([branches[name] for name in ("y_aa", "y_ab", "y_ba", "y_bb")], axis=1).reshape(-1, 2, 2)


def _fill_conductors(
    net: pandapowerNet, table: str, rows: Ints, orders: list[Ints], _: Ints, branches: Records
) -> None:
    """Lines, impedances and the bodies of switches. One with fewer phases has that part of the matrices."""
    z = 1 / branches["y_series"]
    two_ports = _two_ports(branches)
    shunts = two_ports.sum(axis=2)
    more_z, more_y = _beyond_positive(net, table, rows)
    has = orders[0] != ABSENT
    both = has[:, :, None] & has[:, None, :]
    matrix = z[:, None, None] * np.eye(3) + more_z * (abs(z) > _NEGLIGIBLE_PU)[:, None, None]
    series = np.linalg.inv(np.where(both, matrix, np.eye(3))) * both
    charging = _blocks(shunts[:, :, None] * np.eye(2), np.eye(3) * both) + _blocks(np.eye(2), more_y * both / 2)
    branches["y"] = _blocks(_SERIES, series) + charging
    branches["per_terminal"] = np.column_stack([branches["per_a"], branches["per_b"]]).repeat(3, axis=1)

    # The likeness carries the power of all its phases on three.
    share = phase_counts(orders[0]) / 3
    likeness = np.where(share < 1, np.trace(matrix * both, axis1=1, axis2=2) / (3 * share), z)
    branches["y_series"] = share / likeness
    branches["y_ab"] = branches["y_ba"] = -branches["y_series"]
    for end, side in enumerate("ab"):
        branches[f"y_{side}{side}"] = branches["y_series"] + shunts[:, end] * share
        branches[f"per_{side}"] /= share


def _beyond_positive(net: pandapowerNet, table: str, rows: Ints) -> tuple[np.ndarray, np.ndarray]:
    """What the matrices of impedance and of charging have beyond the positive sequence on their diagonals."""

    def more(zero: str, positive: str) -> Floats:
        return np.nan_to_num(numbers(net, table, zero) - numbers(net, table, positive, 0.0))[rows, None, None] * ZERO

    def column(name: str) -> Floats:
        return numbers(net, table, name, 1.0)[rows, None, None]

    none = np.zeros((len(rows), 3, 3), dtype=complex)
    if table == "impedance":
        return (more("rft0_pu", "rft_pu") + 1j * more("xft0_pu", "xft_pu")) / column("sn_mva"), none
    if table != "line":
        return none, none
    r, x, c = (
        more(f"{letter}0_{unit}_per_km", f"{letter}_{unit}_per_km") + lower_triangles(net, name)[rows]
        for letter, unit, name in zip("rxc", ("ohm", "ohm", "nf"), ASYMMETRIES, strict=True)
    )
    base_ohm = numbers(net, "bus", "vn_kv")[bus_rows(net, table, "from_bus")[rows], None, None] ** 2
    charging = 1e-6 * more("g0_us_per_km", "g_us_per_km") + 2e-9j * np.pi * float(net.f_hz) * c
    length_km = column("length_km")
    return (r + 1j * x) * length_km / column("parallel") / base_ohm, charging * length_km * column(
        "parallel"
    ) * base_ohm


def _fill_transformers(
    net: pandapowerNet, table: str, rows: Ints, orders: list[Ints], joined: Ints, branches: Records
) -> None:
    two_ports = _two_ports(branches)
    counts = np.column_stack([phase_counts(order) for order in orders])
    zero_z = _zero_sequence_ratio(net, table, rows) / branches["y_series"]
    y = _blocks(two_ports, POSITIVE) + _blocks(two_ports.transpose(0, 2, 1), POSITIVE.conj())
    y += _blocks(_zero_sequence(net, table, rows, joined, branches, zero_z), ZERO)
    per_end = np.column_stack([branches["per_a"], branches["per_b"]])

    # With fewer phases, its rating is that of the units that it has, and it shifts nothing.
    unshifted = two_ports.copy()
    unshifted[:, 0, 1] = unshifted[:, 1, 0] = -abs(branches["y_ab"]) * np.exp(1j * np.angle(branches["y_series"]))
    bank = (counts[:, 0] < 3) & (joined[:, 0] != SINGLE)
    y[bank] = _blocks(unshifted * 3 / counts[:, :1, None], np.eye(3))[bank]

    single = joined[:, 0] == SINGLE
    is_tapped = joined == CENTRE_TAPPED
    between_phases = single[:, None] & (counts == 2) & ~is_tapped
    turns = np.where(is_tapped, 1 / 2, np.where(between_phases, 1 / np.sqrt(3), 1.0))
    across = np.stack([turns, -turns * (counts == 2), 0 * turns], axis=2)  # [edge, end, phase]
    y[single] = 3 * np.einsum("eij,eip,ejq->eipjq", unshifted, across, across).reshape(-1, 6, 6)[single]
    # Unequal currents in the halves of a centre-tapped winding meet the impedance between the halves.
    y[:, 3:5, 3:5] += (3 * is_tapped[:, 1] / zero_z)[:, None, None]

    rating_mva = numbers(net, table, "sn_mva" if table == "trafo" else "sn_hv_mva")[rows]
    branches["y"] = y + _LEAK * rating_mva[:, None, None] * np.eye(6)
    branches["per_terminal"] = (per_end * np.where(between_phases, 1 / np.sqrt(3), counts / 3)).repeat(3, axis=1)


def _zero_sequence_ratio(net: pandapowerNet, table: str, rows: Ints) -> Complexes:
    """The short-circuit impedance in the zero sequence over that in the positive one."""
    if table != "trafo":
        return np.ones(len(rows), dtype=complex)
    size, real, size0, real0 = (numbers(net, table, f"{name}_percent")[rows] for name in ("vk", "vkr", "vk0", "vkr0"))
    real0 = np.where(size0 > 0, np.where(np.isnan(real0), real * size0 / size, real0), real)
    size0 = np.where(size0 > 0, size0, size)
    return (real0 + 1j * np.sqrt(abs(size0**2 - real0**2))) / (real + 1j * np.sqrt(abs(size**2 - real**2)))


def _zero_sequence(
    net: pandapowerNet, table: str, rows: Ints, joined: Ints, branches: Records, z: Complexes
) -> Complexes:
    """The two-port of a T, whose end a delta shorts and an unearthed star leaves open."""

    def column(name: str, default: float) -> Floats:
        return numbers(net, table, name, default)[rows]

    ratio = abs(branches["y_series"] / branches["y_ab"])
    iron = branches["y_aa"] * ratio**2 + branches["y_bb"] - 2 * branches["y_series"]
    core_z = abs(z) * column("mag0_percent", 0.0) / 100 * np.exp(1j * np.arctan2(1.0, column("mag0_rx", 0.0)))
    core = np.divide(1.0, core_z, out=iron, where=core_z != 0)
    if table == "trafo":
        kv = [numbers(net, "bus", "vn_kv")[bus_rows(net, table, end)[rows]] for end in ("hv_bus", "lv_bus")]
        earthing = 3 * (column("rn_ohm", 0.0) + 1j * column("xn_ohm", 0.0))
        z = z + earthing / np.where(joined[:, 0] == EARTHED, *kv) ** 2
    arms = z[:, None] * np.column_stack([column("si0_hv_partial", 0.5), 1 - column("si0_hv_partial", 0.5)])
    two_ports = np.full((len(rows), 2, 2), -1.0 + 0j)
    two_ports[:, [0, 1], [0, 1]] = 1 + arms[:, ::-1] * core[:, None]
    two_ports /= (z + arms.prod(axis=1) * core)[:, None, None]
    for end in 0, 1:
        is_open = joined[:, 1 - end] == UNEARTHED
        two_ports[is_open, end, end] = (core / (1 + arms[:, end] * core))[is_open]
    reverses = np.where(np.cos(3 * np.angle(-branches["y_ab"] / branches["y_series"])) < -0.5, -1.0, 1.0)
    turns = np.column_stack([reverses / ratio, np.ones(len(rows))]) * ((joined != DELTA) & (joined != UNEARTHED))
    return two_ports * turns[:, :, None] * turns[:, None, :]
