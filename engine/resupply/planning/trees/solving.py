"""Reliability, availability, importance and cut sets of a fault tree or a block diagram (Danquah 2020, section 3.2)."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.arguments import number, whole
from resupply.common.arrays import Floats
from resupply.common.errors import InputError, listing, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.rows import Table, largest_first
from resupply.planning.trees.components import Components, read_components
from resupply.planning.trees.cut_sets import CutSets
from resupply.planning.trees.diagram import FAILS, WORKS, Diagram, build_diagram
from resupply.planning.trees.gates import BLOCK_DIAGRAM, FAULT_TREE, Notation, Tree, read_tree
from resupply.planning.trees.result import SystemReliability

_TIME_POINTS = 25


def fault_tree(
    gates: Mapping[str, Mapping[str, Any]],
    components: Table,
    *,
    top: str | None = None,
    mission_h: float = HOURS_PER_YEAR,
    max_cut_sets: int = 100,
) -> SystemReliability:
    """Solve a fault tree exactly, also where a component or a gate is an input in several places.

    Args:
        gates: The failures that set off each gate, by its name: `{"or": [...]}`, `{"and": [...]}` or `{"at_least": 2,
            "of": [...]}`. The lists name components or other gates.
        components: A DataFrame or a list of rows. Each has a `name`, and either a `failure_rate_per_year` with an
            optional `repair_time_h`, or a fixed `probability` of being failed.
        top: The name of the gate to solve. By default it is the one that no other uses.
        mission_h: The time up to which reliability is given, in hours.
        max_cut_sets: How many minimal cut sets to list, the likeliest first. All are counted.

    Returns:
        A result with reliability, availability and downtime in `system`, each component's importance in `components`,
        and the tables `cut_sets`, `gates` and `over_time`.

    Example:
        >>> pumps = [{"name": "duty", "probability": 0.1}, {"name": "standby", "probability": 0.2}]
        >>> planning.fault_tree({"no cooling": {"and": ["duty", "standby"]}}, pumps).cut_sets.components.tolist()
        [('duty', 'standby')]

    Reference:
        B. Danquah, MEng thesis, Memorial University, 2020, section 3.2.
    """
    return _solve(FAULT_TREE, gates, components, top, mission_h, max_cut_sets)


def block_diagram(
    blocks: Mapping[str, Mapping[str, Any]],
    components: Table,
    *,
    top: str | None = None,
    mission_h: float = HOURS_PER_YEAR,
    max_cut_sets: int = 100,
) -> SystemReliability:
    """Solve a reliability block diagram exactly, also where a component or a block stands in several places.

    Args:
        blocks: What must work for each block to work, by its name: `{"series": [...]}`, `{"parallel": [...]}` or
            `{"at_least": 2, "of": [...]}`. The lists name components or other blocks.
        components: A DataFrame or a list of rows. Each has a `name`, and either a `failure_rate_per_year` with an
            optional `repair_time_h`, or a fixed `probability` of being failed.
        top: The name of the block to solve. By default it is the one that no other uses.
        mission_h: The time up to which reliability is given, in hours.
        max_cut_sets: How many minimal cut sets to list, the likeliest first. All are counted.

    Returns:
        A result with reliability, availability and downtime in `system`, each component's importance in `components`,
        and the tables `cut_sets`, `gates` and `over_time`.

    Example:
        >>> pumps = [{"name": "duty", "probability": 0.1}, {"name": "standby", "probability": 0.2}]
        >>> result = planning.block_diagram({"cooling": {"parallel": ["duty", "standby"]}}, pumps)
        >>> print(round(result.system.availability, 2))
        0.98

    Reference:
        B. Danquah, MEng thesis, Memorial University, 2020, section 3.2.
    """
    return _solve(BLOCK_DIAGRAM, blocks, components, top, mission_h, max_cut_sets)


def _solve(
    notation: Notation,
    given: Mapping[str, Mapping[str, Any]],
    table: Table,
    top: str | None,
    mission_h: float,
    max_cut_sets: int,
) -> SystemReliability:
    frame, problems, notes = read_components(table)
    problems += [*number("mission_h", mission_h, above=0), *whole("max_cut_sets", max_cut_sets)]
    try:
        tree = read_tree(given, dict.fromkeys(frame.index), notation, top)
    except InputError as error:
        problems += error.problems
    refuse(problems)

    diagram = build_diagram(tree)
    cut_sets = CutSets(diagram)
    parts = Components.of(frame.loc[diagram.components])
    times_h = np.linspace(0, mission_h, _TIME_POINTS)
    failed = parts.down_at(times_h)[:, -1] if parts.never_repaired.any() else parts.down_in_the_long_run()
    chances = diagram.node_chances(FAILS, failed)
    over_time = pd.DataFrame(
        {
            "reliability": diagram.chance(WORKS, parts.failed_by(times_h)),
            "availability": diagram.chance(WORKS, parts.down_at(times_h)),
        },
        index=pd.Index(times_h, name="time_h"),
    )
    importance = _importance(diagram, parts, failed, chances[diagram.top])
    importance["fails_alone"] = np.isin(np.arange(len(failed)), cut_sets.singles())
    system = {
        "reliability": over_time.reliability.iloc[-1],
        **_frequency_and_duration(parts, chances[diagram.top], importance.failures_per_year.sum()),
        "mttf_h": _mean_time_to_failure_h(diagram, parts),
        "minimal_cut_sets": float(min(cut_sets.count(), 10**308)),
        "mission_h": mission_h,
    }
    return SystemReliability(
        system=pd.Series(system, dtype=float),
        components=largest_first(importance.loc[frame.index.intersection(importance.index)], "criticality"),
        cut_sets=_cut_set_table(diagram, list(islice(cut_sets.likeliest(failed), max_cut_sets)), failed),
        gates=_gate_table(tree, diagram, chances),
        over_time=over_time,
        assumptions=(*_assumptions(tree, diagram, parts, [*frame.index, *given]), *notes),
        _options={f"{notation.noun}s": given, "components": frame, "top": tree.top, "mission_h": mission_h},
    )


def _importance(diagram: Diagram, parts: Components, failed: Floats, unavailability: float) -> pd.DataFrame:
    birnbaum = diagram.birnbaum(failed)
    relative = birnbaum / unavailability if unavailability > 0 else np.full_like(birnbaum, np.nan)
    columns = {
        "unavailability": failed,
        "birnbaum": birnbaum,
        "criticality": relative * failed,
        "achievement_worth": 1 + relative * (1 - failed),
        "failures_per_year": birnbaum * (1 - failed) * parts.failure_rate * HOURS_PER_YEAR,
    }
    return pd.DataFrame(columns, index=pd.Index(diagram.components, name="name"))


def _frequency_and_duration(parts: Components, unavailability: float, failures_per_year: float) -> dict[str, float]:
    downtime_h = math.nan if parts.never_repaired.any() else unavailability * HOURS_PER_YEAR
    return {
        "availability": 1 - unavailability,
        "unavailability": unavailability,
        "failures_per_year": failures_per_year if parts.failure_rate.any() else math.nan,
        "downtime_h_per_year": downtime_h,
        "mean_outage_h": downtime_h / failures_per_year if failures_per_year > 0 else math.nan,
    }


def _mean_time_to_failure_h(diagram: Diagram, parts: Components) -> float:
    """The area under the reliability curve. Over log time it is a smooth hump, for which a plain sum is near exact."""
    rates = parts.failure_rate[parts.failure_rate > 0]
    in_the_end = np.where(parts.failure_rate > 0, 1.0, parts.fixed_probability)
    if not rates.size:
        return math.nan
    if diagram.node_chances(WORKS, in_the_end)[diagram.top] > 0:
        return math.inf
    # Many components in a vote make the curve fall steeply.
    step = min(0.2, 1 / math.sqrt(rates.size))
    times_h = np.exp(np.arange(math.log(1e-10 / rates.sum()), math.log(50 / rates.min()), step))
    return float(step * times_h @ diagram.chance(WORKS, parts.failed_by(times_h)))


def _cut_set_table(diagram: Diagram, sets: list[tuple[int, ...]], failed: Floats) -> pd.DataFrame:
    rows = [
        (len(levels), tuple(sorted(diagram.components[level] for level in levels)), failed[list(levels)].prod())
        for levels in sets
    ]
    table = pd.DataFrame(sorted(rows), columns=["order", "components", "probability"])
    return largest_first(table[["components", "order", "probability"]], "probability").reset_index(drop=True)


def _gate_table(tree: Tree, diagram: Diagram, chances: Floats) -> pd.DataFrame:
    rows = [(name, gate.logic, gate.inputs, chances[diagram.gates[name]]) for name, gate in tree.gates.items()]
    return pd.DataFrame(rows[::-1], columns=["name", "logic", "inputs", "unavailability"]).set_index("name")


def _assumptions(tree: Tree, diagram: Diagram, parts: Components, declared: list[str]) -> Iterator[str]:
    yield "Components fail and are repaired independently, at constant rates, even while the system is down."
    yield "Reliability and MTTF allow no repair, so they understate a redundant system whose parts are repaired."
    names = np.array(diagram.components)
    if parts.never_repaired.any():
        yield (
            f"With no repair_time_h, {listing(names[parts.never_repaired])} stay failed. There is then no long run: "
            "availability, failures, importance and cut sets are those at the end of the mission."
        )
    if (fixed := parts.fixed_probability > 0).any():
        yield f"The fixed probabilities of {listing(names[fixed])} hold at all times, and start no failure themselves."
    used = {*tree.gates, *diagram.components}
    if unused := [name for name in declared if name not in used]:
        yield f'"{tree.top}" does not depend on {listing(unused)}; they are left out.'
