"""What to build first."""

from collections.abc import Iterator
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import asdict
from os import PathLike

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import choice, number, whole
from resupply.common.errors import listing, refuse
from resupply.common.parallel import Progress, pool
from resupply.files.measures import read_measures
from resupply.grid.inputs.asymmetric import folded, unfolded
from resupply.grid.inputs.columns import given_numbers
from resupply.grid.inputs.schema import REMOTE_SWITCHING_H
from resupply.grid.inputs.wording import counted
from resupply.outage.options import Options
from resupply.planning.investment.actions import Candidate, applied
from resupply.planning.investment.candidates import find_candidates
from resupply.planning.investment.judge import Plan
from resupply.planning.investment.money import Horizon
from resupply.planning.investment.result import InvestmentPlan
from resupply.planning.investment.selection import OBJECTIVES, Aim, Selection
from resupply.planning.investment.tables import candidate_table, chosen_table, frontier_table, sensitivity_table
from resupply.planning.investment.workshop import EIC
from resupply.planning.investment.years import assessor_like, outlook, overload_table
from resupply.planning.storage.result import present_storage_notes
from resupply.reliability.enumeration.assess import assess_states
from resupply.reliability.enumeration.assessment import Assessment, are_relaxed_alike
from resupply.report.numbers import number as shown
from resupply.report.text import Doubt

_AS_EXPECTED = 0.02


def plan_investments(
    net: pandapowerNet,
    measures: pd.DataFrame | str | PathLike[str],
    *,
    budget: float | None = None,
    objective: str = "total_cost",
    target: float | None = None,
    seed: int = 1,
    years: int = 20,
    discount_rate: float = 0.05,
    load_growth: float = 0.0,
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
) -> InvestmentPlan:
    """Choose the switches, ties, reinforcements, storage, generators and DSM that do most for the money.

    Args:
        net: A pandapower net, which is left unchanged.
        measures: What could be built, as a DataFrame, a CSV file or a workbook: a row each, with `name`, `action`,
            `capex` and what the action needs. A blank place makes a candidate at every place. See docs/investment.md.
        budget: The most capex, in the money of the damage table.
        objective: "total_cost" gives the highest net present value. "saifi", "saidi_h" or "eens_mwh" give the least of
            that index in the first year.
        target: For such an index, the value to reach with the least capex.
        seed: Of the swarm that sizes storage. One seed gives one plan, whatever the number of workers.
        years: The horizon, in years.
        discount_rate: A share a year, such as 0.05.
        load_growth: The share by which every load grows each year, from the second on.

    The other options are those of `assess`.

    Returns:
        An `InvestmentPlan`, with the measures `chosen`, their `npv`, the `frontier`, and the `network` with them built.

    Raises:
        InputError: With every problem of the net, the options or the measures, each of these with its row.

    Example:
        >>> chosen = rs.plan_investments(net, "measures.csv", budget=500_000).chosen

    Reference:
        L. Paquete, M. Chiarandini and T. Stützle, "Pareto local optimum sets in the biobjective traveling salesman
        problem", in Metaheuristics for Multiobjective Optimisation, Springer, 2004, for the search.
    """
    options = Options(power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order)
    horizon = Horizon(years, discount_rate, load_growth)
    refuse(_problems(budget, objective, target, seed))
    aim = Aim(objective, np.inf if budget is None else budget, target)
    source = read_measures(measures)
    with pool(workers, executor) as shared:
        baseline = assess_states(net, options, workers=workers, executor=shared)
        offered = find_candidates(source, baseline)
        assess = assessor_like(baseline, workers, shared)
        before = outlook(baseline.network, assess, horizon, baseline)
        selection = Selection(offered, baseline, horizon, aim, seed, workers, shared)
        plan = selection.choose(progress)

        chosen = [selection.candidates[number] for number in sorted(plan)]
        actions = [action for one in chosen for action in one.actions]
        network = deepcopy(unfolded(applied(folded(baseline.network), actions)))
        after = outlook(network, assess, horizon) if chosen else before
        outlays = [outlay for one in chosen for outlay in one.outlays]
        returns = {"capex": selection.frontier.capex(plan), **horizon.appraisal(before.costs - after.costs, outlays)}
        return InvestmentPlan(
            chosen=chosen_table(selection, plan, baseline),
            returns=pd.Series(returns),
            frontier=frontier_table(selection, plan, after.first, returns["npv"]),
            candidates=candidate_table(selection, plan),
            sensitivity=sensitivity_table((baseline.network, network), (before, after), outlays, horizon, assess),
            overloads=overload_table({"baseline": before, "plan": after}),
            network=network,
            baseline=baseline,
            assessment=after.first,
            assumptions=(
                str(horizon),
                *_notes(selection, plan, baseline, after.first),
                *offered.notes,
                *baseline.assumptions,
            ),
            _aim=aim,
            _buses=[one.actions[0].buses for one in chosen],
            _options={
                "budget": budget,
                "objective": objective,
                "target": target,
                "seed": seed,
                **asdict(horizon),
                **asdict(options),
            },
        )


def _problems(budget: float | None, objective: str, target: float | None, seed: int) -> Iterator[str]:
    yield from choice("objective", objective, OBJECTIVES)
    yield from whole("seed", seed, least=0)
    if budget is not None and budget != np.inf:
        yield from number("budget", budget, least=0)
    if target is not None:
        yield from number("target", target, least=0)
        if objective == "total_cost":
            yield 'A target is a value of an index; give objective="saifi", "saidi_h" or "eens_mwh" with it.'


def _notes(selection: Selection, plan: Plan, baseline: Assessment, after: Assessment) -> Iterator[str]:
    sets = counted(len(selection.frontier.benefit) - 1, "set")
    yield (
        f"The search judged {sets} of {counted(len(selection.candidates), 'candidate')}. It is a heuristic, so a "
        "better plan can exist. The plan's own figures come from a full assessment, and those of single measures and "
        "of other plans from the outages that they change."
    )
    if selection.is_screened:
        yield "With so many switches, one was judged with the load flow only if it looked promising without."
    if any(action.kind == "add_storage" for one in selection.candidates for action in one.actions):
        yield "New storage is full when an outage begins, and earns nothing else. It is sized for its site alone."
        yield from present_storage_notes(baseline.network)
    yield from _idle_remote_control(selection, baseline)
    expected = float(baseline.system.eic - selection.indices([plan])[0, EIC])
    if (
        abs((saved := baseline.system.eic - after.system.eic) - expected)
        > _AS_EXPECTED * abs(saved) + 1e-9 * baseline.system.eic
    ):
        yield (
            f"The search expected the plan to save {shown(expected)} a year, but the full assessment gives "
            f"{shown(saved)}, so trust the ranking less."
        )
    if not are_relaxed_alike(after, baseline):
        yield (
            "The plan changes which limits the healthy network breaks, or by how much. Each is relaxed to its healthy "
            "value, so the worth of easing such an overload is in no figure here."
        )


def _idle_remote_control(selection: Selection, baseline: Assessment) -> Iterator[Doubt]:
    """Only a switch with no time of its own gets faster by being remote, and calibration gives each one a time."""
    net = baseline.network
    slow = set(net.switch.index[given_numbers(net, "switch", "switching_time_h") > REMOTE_SWITCHING_H])

    def switches(one: Candidate, column: str) -> set[int]:
        return {own.element_index for own in one.actions if own.element == "switch" and column in own.values}

    idle = (one for one in selection.candidates if (slow & switches(one, "remote")) - switches(one, "switching_time_h"))
    if names := dict.fromkeys(f'"{one.name}"' for one in idle):
        yield Doubt(
            f"{listing(names)} sets remote, but the switches keep their own switching_time_h and so work no faster: "
            "add a row of the same name that sets that too."
        )
