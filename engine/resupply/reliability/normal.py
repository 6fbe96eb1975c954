"""The healthy network in every load state: it must have a solution, and the limits that it breaks are relaxed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError, listing
from resupply.flow.demand import demand_of
from resupply.flow.healthy import normal_circuit, regulate_healthy, relaxed_bounds, solve_healthy
from resupply.grid.blocks import Blocks
from resupply.grid.case import Case
from resupply.grid.model import LOADING, NONE, TABLE_IDS
from resupply.grid.three_phase import is_unbalanced
from resupply.reliability.naming import element_table, limit_table

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Normal:
    head_pu: Floats
    """[state, block]"""
    relaxed_limits: pd.DataFrame


def solve_normal(case: Case, blocks: Blocks, factors: Floats, *, power_flow: bool) -> Normal:
    """Solve the healthy network at `factors[state, curve]`, or raise an `InputError` that says where it fails."""
    grid = case.grid
    given = case.grid.limits["bound"]
    head_pu = np.ones((len(factors), blocks.count))
    loosest = given.copy()
    states = np.zeros(len(given), dtype=int)
    if power_flow:
        circuit = normal_circuit(grid)
        hanging = np.flatnonzero(blocks.head != NONE)
        heads = circuit.bus[grid.edges["a"][blocks.head[hanging]]]
        at_once = max(_CELLS_AT_ONCE // len(given), 1)
        for first in range(0, len(factors), at_once):
            demand = demand_of(grid.injections, factors[first:][:at_once])
            _, measures, voltages = regulate_healthy(grid, case.tap_changers, demand)
            if len(failed := first + np.flatnonzero(np.isnan(voltages[:, 0]))):
                raise InputError(_no_solution(case, factors, failed))
            head_pu[first : first + at_once, hanging] = np.abs(voltages[:, heads])
            bounds = relaxed_bounds(grid, measures)
            loosest = np.maximum(loosest, bounds.max(axis=0))
            states = states + (bounds > given).sum(axis=0)

    relaxed = np.flatnonzero(states)
    unit = np.where(grid.limits["kind"] == LOADING, 100.0, 1 / grid.limits["scale"])[relaxed]
    table = limit_table(case, relaxed).assign(
        given=given[relaxed] * unit, relaxed_to=loosest[relaxed] * unit, states=states[relaxed]
    )
    # The phases of an element share one row, as do the windings of a three-winding transformer.
    keys = ["limit", "element", "element_index"]
    table = (
        table.iloc[np.argsort(loosest[relaxed])].drop_duplicates(keys, keep="last").sort_values(keys, ignore_index=True)
    )
    return Normal(head_pu, table)


def healthy_loading(case: Case, factors: Floats) -> pd.DataFrame:
    """The `loading_percent` of each rated element in the healthy network, at `factors[curve]`, the highest first."""
    grid = case.grid
    (measures,) = regulate_healthy(grid, case.tap_changers, demand_of(grid.injections, factors[None])).measures
    rated = np.flatnonzero((grid.limits["kind"] == LOADING) & np.isfinite(measures))
    table = element_table(case, grid.limits[rated]).assign(loading_percent=100 * measures[rated])
    return table.sort_values("loading_percent", ascending=False).drop_duplicates(["element", "element_index"])


def _no_solution(case: Case, factors: Floats, failed: Ints) -> str:
    """Names the weakest bus, which is found at the most load that still has a solution."""
    grid = case.grid
    where = ""
    demand = demand_of(grid.injections, factors[failed[:1]])
    circuit = normal_circuit(grid)
    for share in 0.5 ** np.arange(1, 24):
        voltages = solve_healthy(
            grid, circuit, demand._replace(power=demand.power * share, terms=demand.terms * share)
        )[1]
        if not np.isnan(voltages).any():
            buses = np.flatnonzero((circuit.bus != NONE) & (grid.nodes["table"] == TABLE_IDS["bus"]))
            weakest = buses[np.argmin(np.abs(voltages[0, circuit.bus[buses]] / circuit.unloaded_v[circuit.bus[buses]]))]
            label = case.net.bus.index[grid.nodes["row"][weakest]]
            where = f" It has one at {100 * share:.2g} % of that load, with the deepest voltage drop at bus {label}."
            break
    if is_unbalanced(grid):
        where += ' Behind a vector_group with no earthed star, a load needs the type "delta".'
    state = f" in load state {listing(failed)}" if len(factors) > 1 else ""
    return (
        f"The healthy network has no load flow solution{state}.{where} Check the loads' p_mw and q_mvar, and "
        "the impedances and taps on the way to them, or assess it with power_flow=False."
    )
