"""The analytic hierarchy process: criteria are weighed, alternatives are scored on each, and the scores are summed."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import pandas as pd

from resupply.common.arguments import choice, number
from resupply.common.errors import InputError, refuse, suggest
from resupply.planning.ahp.judgements import Judgements, Measured, read_matrix, read_shares
from resupply.planning.ahp.priorities import METHODS, Consistency, consistency
from resupply.planning.ahp.result import Choice
from resupply.planning.ahp.sensitivity import turning_points
from resupply.planning.rows import largest_first, ranks

_BASE = "as judged"


def choose(
    criteria: "Judgements | Mapping[str, float] | pd.Series",
    alternatives: "Mapping[str, Judgements | Measured]",
    *,
    method: Literal["eigenvector", "column-means"] = "eigenvector",
    scenarios: Mapping[str, Mapping[str, float]] | None = None,
    consistency_limit: float = 0.1,
) -> Choice:
    """Rank alternatives on several criteria, by the analytic hierarchy process.

    A judgement such as `("cost", "risk", 2)` says that the first is twice as important, or as good, as the second. Give
    judgements as a list of such triples, or as a square DataFrame of row over column. All weights are scaled to a sum
    of one.

    Args:
        criteria: Judgements of the criteria's importance, or a weight for each.
        alternatives: For each criterion, judgements of the alternatives or their `Measured` values.
        method: How judgements become priorities: "eigenvector" or "column-means".
        scenarios: Other weights of the criteria to try, each set by a name of your choice.
        consistency_limit: Judgements whose consistency ratio is above this give a warning.

    Returns:
        A result with the `winner`, each one's priority and rank in `alternatives`, the weights at which the winner
        changes in `turning_points`, and the `consistency` of the judgements.

    Example:
        >>> cost = planning.Measured({"gas": 1122, "pv": 2605}, better="lower")
        >>> planning.choose([("cost", "emissions", 2)], {"cost": cost, "emissions": [("pv", "gas", 3)]}).winner
        'gas'

    Reference:
        B. Danquah, MEng thesis, Memorial University, 2020, chapter 5.
    """
    weighing, scoring, other_weights = _read(
        criteria,
        alternatives,
        scenarios or {},
        [*choice("method", method, METHODS), *number("consistency_limit", consistency_limit, least=0)],
    )
    by_method = {name: _synthesis(weighing, scoring, name) for name in METHODS}
    local, weights = by_method[method]
    overall = local @ weights
    ranking = pd.DataFrame({"priority": overall, "rank": ranks(overall)})
    for name, (scores, shares) in by_method.items():
        ranking[f"by_{name.replace('-', '_')}"] = scores @ shares
    all_weights = pd.DataFrame({_BASE: weights, **other_weights}).loc[weights.index].T.rename_axis("scenario")
    scenario_priorities = all_weights @ local.T
    if other_weights:
        ranking["mean_of_scenarios"] = scenario_priorities.mean()

    comparisons = [("criteria", weighing), *((f"alternatives on {name}", given) for name, given in scoring.items())]
    matrices = {label: given for label, given in comparisons if isinstance(given, pd.DataFrame)}
    checks = {label: consistency(matrix) for label, matrix in matrices.items()}
    doubts = tuple(
        _doubt(label, check, len(matrices[label]), consistency_limit)
        for label, check in checks.items()
        if check.consistency_ratio > consistency_limit
    )
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    for table in local, all_weights, scenario_priorities:
        table.attrs["names"] = tuple(table.columns)
    return Choice(
        alternatives=largest_first(ranking, "priority"),
        criteria=weights.rename_axis("criterion").to_frame("weight"),
        local_priorities=local,
        consistency=pd.DataFrame(
            checks.values(), index=pd.Index(checks, name="comparison"), columns=Consistency._fields
        ),
        scenario_weights=all_weights,
        scenario_priorities=scenario_priorities.rename_axis(columns=None),
        turning_points=turning_points(local, weights),
        warnings=doubts,
        assumptions=tuple(_assumptions(method, alternatives, bool(matrices))),
        _options={
            "criteria": weighing,
            "alternatives": {
                name: vars(given) if isinstance(given, Measured) else scoring[str(name)]
                for name, given in alternatives.items()
            },
            "method": method,
            "scenarios": scenarios,
            "consistency_limit": consistency_limit,
        },
    )


def _read(
    criteria: Any, alternatives: Mapping[str, Any], scenarios: Mapping[str, Any], problems: list[str]
) -> tuple[Any, dict[str, Any], dict[str, pd.Series]]:
    """Each comparison as a matrix of judgements or as a Series of priorities."""
    if not isinstance(alternatives, Mapping) or not alternatives:
        raise InputError("alternatives is empty; give each criterion's name with its judgements or Measured values.")
    if not isinstance(scenarios, Mapping):
        raise InputError('scenarios has no names; give them as in {"cheap": {"cost": 3, "risk": 1}}.')

    def attempt(reader: Any, label: str, given: Any) -> Any:
        try:
            return reader(label, given)
        except InputError as error:
            problems.extend(error.problems)

    weighing = attempt(_weights if isinstance(criteria, Mapping | pd.Series) else read_matrix, "criteria", criteria)
    scoring = {
        str(name): attempt(read_shares if isinstance(given, Measured) else read_matrix, f'criterion "{name}"', given)
        for name, given in alternatives.items()
    }
    weights = {name: attempt(_weights, f'scenario "{name}"', given) for name, given in scenarios.items()}
    if _BASE in weights:
        problems.append(f'scenario "{_BASE}" is the name of the criteria\'s own weights; rename it.')
    for label, read in [("criteria", weighing), *((f'scenario "{name}"', read) for name, read in weights.items())]:
        problems += _coverage(label, read, list(scoring), "the criteria that alternatives has")
    readable = {name: read for name, read in scoring.items() if read is not None}
    for name, read in list(readable.items())[1:]:
        first = next(iter(readable))
        problems += _coverage(f'criterion "{name}"', read, list(readable[first].index), f'those of "{first}"')
    refuse(problems)
    return weighing, scoring, weights


def _weights(label: str, given: Mapping[str, float]) -> pd.Series:
    shares = read_shares(label, Measured(given, better="higher"))
    if not any(dict(given).values()):
        raise InputError(f"{label}: every weight is 0; give at least one above 0.")
    return shares


def _coverage(label: str, read: pd.DataFrame | pd.Series | None, expected: list[str], whose: str) -> Iterator[str]:
    if read is not None:
        for name in read.index.difference(expected):
            yield f'{label}: "{name}" is not among {whose}; {suggest(name, expected)}'
        yield from (f'{label}: "{name}" is missing; add it.' for name in expected if name not in read.index)


def _synthesis(weighing: Any, scoring: Mapping[str, Any], method: str) -> tuple[pd.DataFrame, pd.Series]:
    """The priorities [alternative, criterion], and the criteria's weights."""

    def priorities(read: pd.DataFrame | pd.Series) -> pd.Series:
        return read if isinstance(read, pd.Series) else pd.Series(METHODS[method](read.to_numpy()), read.index)

    weights = priorities(weighing)
    names = next(iter(scoring.values())).index
    local = pd.DataFrame({criterion: priorities(scoring[criterion])[names] for criterion in weights.index})
    return local.rename_axis("alternative"), weights


def _doubt(label: str, check: Consistency, size: int, limit: float) -> str:
    implied = f"{check.implied:.2g}" if check.implied >= 1 else f"1/{1 / check.implied:.2g}"
    return (
        f"The judgements of the {label} are inconsistent: the ratio is {check.consistency_ratio:.3f}, above {limit:g}. "
        f'Look first at "{check.first}" over "{check.second}", judged {check.judged:.3g} where the others imply '
        f"{implied}." + (" Among three, changing either other judgement can mend it too." if size == 3 else "")
    )


def _assumptions(method: str, alternatives: Mapping[str, Any], has_judgements: bool) -> Iterator[str]:
    if has_judgements:
        how = "the principal eigenvector" if method == "eigenvector" else "the mean of the scaled columns"
        yield f"Priorities are {how} of each matrix of judgements. Consistency uses the principal eigenvalue."
    for name, given in alternatives.items():
        if isinstance(given, Measured):
            values = "values" if given.better == "higher" else "inverses of the values"
            yield f'On "{name}", priorities are in proportion to the {values}.'
    yield "Priorities on each criterion sum to one, so adding or removing an alternative can reorder the others."
    yield "At a turning point one weight has moved, and the other criteria have kept their proportions."
