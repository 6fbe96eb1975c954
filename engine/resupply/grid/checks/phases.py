"""What can be wrong with the phases of a net, and what is assumed about them."""

import re
from collections.abc import Iterator

import numpy as np
from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.grid.convert.normal_state import read_normal_state
from resupply.grid.inputs.columns import given_numbers, given_texts, in_service, is_slack, numbers
from resupply.grid.inputs.phasing import (
    ABSENT,
    CENTRE_TAPPED,
    EARTHED,
    FAR_PHASES,
    LETTER_COLUMNS,
    SINGLE,
    connections,
    end_orders,
    lower_triangles,
    masks,
    phase_counts,
    phase_orders,
)
from resupply.grid.inputs.schema import ASYMMETRIES, HIGHEST_LOW_VOLTAGE_KV, MODELLED_TABLES, TRANSFORMERS, columns_of
from resupply.grid.inputs.wording import cell_problems, counted


def names_phases(net: pandapowerNet, table: str, name: str) -> bool:
    """Whether a column is meant as ours. An older case may have a `phases` that counts them, or says RYB."""
    words = set(given_texts(net, table, name))
    pattern = r"[a-z]+" if "" in words else r"[abc][a-z ,.-]*"
    return any(re.fullmatch(pattern, word.lower()) for word in words) or bool(
        (phase_orders(net, table, name) != ABSENT).any()
    )


def letter_problems(net: pandapowerNet) -> Iterator[str]:
    for table in MODELLED_TABLES:
        for name in LETTER_COLUMNS:
            if name in columns_of(table) and name in net[table].columns and names_phases(net, table, name):
                wrong = (given_texts(net, table, name) != "") & (phase_orders(net, table, name)[:, 0] == ABSENT)
                yield from cell_problems(table, net[table], name, wrong, "give some of a, b and c, each once.")


def unbalanced_problems(net: pandapowerNet, *, power_flow: bool) -> Iterator[str]:
    """Those of a net that has phases."""
    for table in TRANSFORMERS:
        wrong = in_service(net, table) & (connections(net, table)[:, 0] == ABSENT)
        example = "YNynd" if table == "trafo3w" else "Dyn, YNyn, Yd, Ii for a single phase, or Iii with a centre tap"
        yield from cell_problems(table, net[table], "vector_group", wrong, f"give one such as {example}.")
    for table, far_column in FAR_PHASES.items():
        near, far = map(phase_counts, end_orders(net, table))
        uneven = near != far
        if table == "trafo":
            high, low = connections(net, table).T
            uneven = np.where(high == SINGLE, (far == 3) | ((low == CENTRE_TAPPED) & (far != 2)), uneven)
            wrong = np.where(high == SINGLE, near == 3, (near < 3) & ((high > EARTHED) | (low > EARTHED)))
            remedy = "that does not suit its phases. Fewer than three need YNyn, Ii or Iii, and three another group."
            yield from cell_problems(table, net[table], "vector_group", in_service(net, table) & wrong, remedy)
        remedy = "give one for each of its phases, unless its vector_group is Ii or Iii."
        yield from cell_problems(table, net[table], far_column, in_service(net, table) & uneven, remedy)
    if not power_flow:
        return
    watched = masks(phase_orders(net, "trafo", "tap_phase"))
    elsewhere = (watched & ~masks(end_orders(net, "trafo")[1])).astype(bool)
    yield from cell_problems("trafo", net.trafo, "tap_phase", elsewhere, "give one of its phases.")
    for name in ASYMMETRIES:
        wrong = ~np.isfinite(lower_triangles(net, name).sum(axis=(1, 2)))
        remedy = "give the lower triangle row by row: 1, 3 or 6 numbers, with spaces between."
        yield from cell_problems("line", net.line, name, wrong, remedy)
    for table, holding in ("gen", in_service(net, "gen") & ~is_slack(net)), ("xward", in_service(net, "xward")):
        if holding.any():
            yield (
                f"{table} {listing(net[table].index[holding])}: the three-phase load flow has no element that holds a "
                "voltage; replace each with an sgen of its active and reactive power."
            )


def phase_notes(net: pandapowerNet) -> Iterator[str]:
    yield (
        "The network is unbalanced, and is solved phase by phase. Limits hold for each phase, a tie feeds only the "
        "phases that it has, and a load is shed in the same share on all its phases."
    )
    lacking = {
        "line": np.isnan(given_numbers(net, "line", "r0_ohm_per_km") + given_numbers(net, "line", "x0_ohm_per_km")),
        "trafo": np.isnan(given_numbers(net, "trafo", "vk0_percent")),
        "impedance": np.isnan(given_numbers(net, "impedance", "xft0_pu")),
        "trafo3w": np.ones(len(net.trafo3w), dtype=bool),
    }
    if named := [counted(n, table) for table, rows in lacking.items() if (n := (rows & in_service(net, table)).sum())]:
        yield (
            f"No zero-sequence data are given for {listing(named)}: assumed the positive-sequence values, which "
            "understates the voltage drop of unbalanced load."
        )
    for table in TRANSFORMERS:
        if count := (in_service(net, table) & (given_texts(net, table, "vector_group") == "")).sum():
            yield f"No vector_group is given for {counted(count, table)}: assumed earthed stars on all sides."
    protected = read_normal_state(net).ends["trafo"].protected.any(axis=1)
    is_bare = (
        (given_numbers(net, "trafo", "starts_feeders") == 0)
        & (numbers(net, "trafo", "vn_lv_kv") <= HIGHEST_LOW_VOLTAGE_KV)
        & ~protected
    )
    if count := (is_bare & in_service(net, "trafo")).sum():
        yield (
            f"No fuse is given for {counted(count, 'service transformer')}, so a fault in or behind one trips the next "
            "device upstream."
        )
    if count := (in_service(net, "ext_grid") & ~(given_numbers(net, "ext_grid", "s_sc_max_mva") > 0)).sum():
        yield f"No s_sc_max_mva is given for {counted(count, 'external grid')}: assumed to hold balanced voltages."
