"""How much standby storage pays, and where (Kahrobaee 2014, section 4.4)."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import number, whole
from resupply.common.arrays import Floats
from resupply.common.errors import listing, refuse
from resupply.common.parallel import Progress, pool
from resupply.grid.checks.network import check
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import given_texts, in_service, rows_of
from resupply.outage.options import Options
from resupply.planning.selection import labels_of
from resupply.planning.storage.converter import Prices, Shapes
from resupply.planning.storage.curves import GRID_SHARES, OwnCurve
from resupply.planning.storage.problem import Problem
from resupply.planning.storage.result import StorageSizing, present_storage_notes
from resupply.planning.storage.search import Solution, search
from resupply.reliability.enumeration.assess import assess_states
from resupply.reliability.enumeration.standby_cost import StandbyCost
from resupply.report.numbers import number as shown

_SIZED_AT_HELD_LOAD = (
    "The sizes, their savings and the cost curves are worked out with the load held through each outage. "
    "Only the assessments before and after follow the load."
)


def size_storage(
    net: pandapowerNet,
    *,
    sites: Iterable[int | str] | None = None,
    cost_per_kwh_year: float = 26.28,
    cost_per_kw_year: float = 0.0,
    cost_per_site_year: float = 0.0,
    max_mwh: float | None = None,
    budget_per_year: float | None = None,
    standby_mw: float | None = None,
    seed: int = 1,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    transfers: int = 0,
    follow_load: bool = False,
    run_control: bool = False,
    order: int = 1,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> StorageSizing:
    """Find the standby storage at each site with the least yearly cost of interruptions and storage together.

    Args:
        net: A pandapower net, which is left unchanged. Storage that it already has stays, and costs nothing.
        sites: Buses, by index or name; by default every bus with a load.
        cost_per_kwh_year: In the money of the damage table. The default is Kahrobaee's 0.3 cents for each kWh and hour.
        cost_per_kw_year: The cost of the converter. Above 0, its power is chosen too, and is `power_mw` in `sites`.
        cost_per_site_year: The cost of using a site at all.
        max_mwh: The most energy at one site.
        budget_per_year: The most that all new storage may cost.
        standby_mw: The most power at one site.
        seed: Of the particle swarm. One seed gives one result.

    The other options are those of `assess`.

    Returns:
        A `StorageSizing`, with the size at each of the `sites`, and the `network` with that storage.

    Example:
        `rs.size_storage(net, sites=[16, 34], cost_per_kwh_year=5).sites`

    Reference:
        Kahrobaee, Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems, University of Nebraska-Lincoln, 2014.
    """
    options = Options(power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order)
    check(net, power_flow=power_flow)
    picked, unknown = labels_of("sites", sites, net, "bus")
    prices = {
        "cost_per_kwh_year": cost_per_kwh_year,
        "cost_per_kw_year": cost_per_kw_year,
        "cost_per_site_year": cost_per_site_year,
    }
    limits = {"max_mwh": max_mwh, "budget_per_year": budget_per_year, "standby_mw": standby_mw}
    refuse(
        [*(unknown or _site_problems(net, picked)), *_number_problems(prices, limits), *whole("seed", seed, least=0)]
    )
    buses = pd.Index(_buses_with_load(net) if picked is None else picked, dtype=np.int64, name="bus")

    with pool(workers, executor) as shared:
        baseline = assess_states(net, options, workers=workers, executor=shared)
        # In rising order, so that the order in which the sites are named changes nothing.
        rising = buses.sort_values()
        cost = StandbyCost(net, options, rising.tolist(), standby_mw=standby_mw, workers=workers, executor=shared)
        shapes = Shapes.of(
            cost, Prices(cost_per_site_year, cost_per_kw_year, cost_per_kwh_year), seed, _or_unlimited(standby_mw)
        )
        largest = np.minimum(shapes.useful_mwh, _or_unlimited(max_mwh)) / shapes.mwh
        problem = Problem(shapes.eic, largest, shapes.price, cost_per_site_year, _or_unlimited(budget_per_year))
        solution = search(problem, seed=seed, progress=progress)
        network = _with_storage(net, rising, solution.sizes_mwh * shapes.mwh, shapes.powers_mw(solution.sizes_mwh))
        assessment = assess_states(network, options, workers=workers, executor=shared)

    table = _site_table(net, rising, problem, solution, shapes).loc[buses]
    return StorageSizing(
        sites=table,
        network=network,
        baseline=baseline,
        assessment=assessment,
        cost_curves=_curve_table(rising, problem, solution.curves, baseline.system.eic, shapes),
        progress=pd.DataFrame(solution.history, columns=["step", "total_cost"]).rename_axis("iteration"),
        evaluations=problem.evaluations,
        assumptions=(
            *_notes(table, problem, shapes.prices, max_mwh, standby_mw),
            *present_storage_notes(net),
            *[_SIZED_AT_HELD_LOAD] * follow_load,
            *_frequency_note(baseline.system.saifi, assessment.system.saifi),
            *assessment.assumptions,
        ),
        _options={"sites": picked, **prices, **limits, "seed": seed, **asdict(options)},
    )


def _site_problems(net: pandapowerNet, picked: list[Any] | None) -> Iterator[str]:
    if picked is None:
        return
    if not picked:
        yield "sites is empty; give bus indices, or leave it out for every bus with a load."
    else:
        buses = pd.Index(picked)
        if buses.has_duplicates:
            yield f"sites: bus {listing(buses[buses.duplicated()].unique())} is named more than once; name each once."
        if len(dead := buses[~in_service(net, "bus")[rows_of(net, "bus", buses)]]):
            yield f"sites: bus {listing(dead)} is out of service; leave it out, or put it in service."


def _number_problems(prices: dict[str, float], limits: dict[str, float | None]) -> Iterator[str]:
    for name, value in prices.items():
        yield from number(name, value, least=0)
    for name, limit in limits.items():
        if limit is not None and limit != np.inf:
            yield from number(name, limit, least=0)


def _or_unlimited(limit: float | None) -> float:
    return np.inf if limit is None else limit


def _buses_with_load(given: pandapowerNet) -> np.ndarray:
    net = folded(given)
    buses = np.unique(net.load["bus"].to_numpy(dtype=np.int64)[in_service(net, "load")])
    return buses[in_service(net, "bus")[rows_of(net, "bus", buses)]]


def _with_storage(net: pandapowerNet, buses: pd.Index, sizes_mwh: Floats, powers_mw: Floats) -> pandapowerNet:
    """A copy of the net with a row of storage for each site used. It only stands by, so its power is 0."""
    network = deepcopy(net)
    used = sizes_mwh > 0
    if used.any():
        first = net.storage.index.max() + 1 if len(net.storage) else 0
        idle = {"p_mw": 0.0, "q_mvar": 0.0, "max_e_mwh": 0.0, "min_e_mwh": 0.0, "scaling": 1.0, "in_service": True}
        names = [f"standby storage at bus {bus}" for bus in buses[used]]
        rows = pd.DataFrame({"name": names, "bus": buses[used], **idle, "standby_mwh": sizes_mwh[used]})
        rows.index += first
        if np.isfinite(powers_mw).all():
            rows["standby_mw"] = powers_mw[used]
        columns = net.storage.columns.union(rows.columns, sort=False)
        network["storage"] = pd.concat([net.storage, rows]) if len(net.storage) else rows.reindex(columns=columns)
    return network


def _site_table(
    net: pandapowerNet, buses: pd.Index, problem: Problem, solution: Solution, shapes: Shapes
) -> pd.DataFrame:
    columns = {
        "name": given_texts(net, "bus", "name")[rows_of(net, "bus", buses)],
        "capacity_mwh": solution.sizes_mwh * shapes.mwh,
        "storage_cost": problem.storage_cost(solution.sizes_mwh),
        "break_even_per_kwh_year": shapes.per_kwh(
            np.array([curve.break_even_per_kwh_year for curve in solution.curves])
        ),
        "best_alone_mwh": shapes.mwh * [curve.sizes_mwh[curve.best] for curve in solution.curves],
        "net_saving_alone": [curve.net_saving[curve.best] for curve in solution.curves],
    }
    powers = {"power_mw": shapes.powers_mw(solution.sizes_mwh)} if shapes.prices.per_kw else {}
    return pd.DataFrame(columns | powers, buses)


def _curve_table(buses: pd.Index, problem: Problem, curves: list[OwnCurve], eic: float, shapes: Shapes) -> pd.DataFrame:
    """The points that every curve has, and its best. The others depend on the path that the search took."""
    shown_points = [
        np.flatnonzero(np.isin(curve.sizes_mwh, [0.0, curve.sizes_mwh[curve.best], *GRID_SHARES * largest]))
        for curve, largest in zip(curves, problem.largest_mwh, strict=True)
    ]
    points = list(zip(curves, shown_points, strict=True))
    sizes_mwh = np.concatenate([curve.sizes_mwh[kept] for curve, kept in points])
    remaining = eic - np.concatenate([curve.saving[kept] for curve, kept in points])
    storage_cost = problem.storage_cost(sizes_mwh)
    counts = list(map(len, shown_points))
    columns = {"capacity_mwh": sizes_mwh * shapes.mwh.repeat(counts), "eic": remaining, "storage_cost": storage_cost}
    bus = buses.repeat(counts)
    return pd.DataFrame({"bus": bus, **columns, "total_cost": remaining + storage_cost})


def _notes(
    sites: pd.DataFrame, problem: Problem, prices: Prices, max_mwh: float | None, standby_mw: float | None
) -> Iterator[str]:
    per_site = f" and {shown(problem.cost_per_site_year)} a site" if problem.cost_per_site_year else ""
    per_kw = f", {shown(prices.per_kw)} a kW" if prices.per_kw else ""
    yield (
        f"Storage costs {shown(prices.per_kwh)} a kWh{per_kw}{per_site} each year, "
        "which must be in the money of the damage table."
    )
    power = "has no limit on its power" if standby_mw is None else f"gives at most {shown(standby_mw)} MW a site"
    power = "has the converter that suits its site alone, in proportion to its energy" if prices.per_kw else power
    yield f"The new storage {power}, is full when an outage begins, never fails and earns nothing else."
    if max_mwh and len(full := sites.index[sites.capacity_mwh >= 0.999 * max_mwh]):
        yield f"The largest size, {shown(max_mwh)} MWh, is reached at bus {listing(full)}."
    if sites.storage_cost.sum() >= 0.999 * problem.budget_per_year:
        yield f"The budget of {shown(problem.budget_per_year)} a year is used up."


def _frequency_note(saifi_before: float, saifi_after: float) -> Iterator[str]:
    if saifi_after > saifi_before * (1 + 1e-6):
        yield (
            f"The storage raises SAIFI from {shown(saifi_before)} to {shown(saifi_after)}: a load that it brings back, "
            "and drops when it is empty, is interrupted twice. Only the cost is minimised."
        )
