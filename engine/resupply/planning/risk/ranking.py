"""Risk priority numbers of load points (Danquah 2020, sections 4.2 and 4.3)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from resupply.common.arguments import number
from resupply.common.errors import InputError, listing, place, refuse, suggest
from resupply.planning.risk import matrix
from resupply.planning.risk.by_load import by_load
from resupply.planning.risk.result import RiskRanking
from resupply.planning.rows import ranks
from resupply.report.text import Doubt

if TYPE_CHECKING:
    from resupply.reliability.enumeration.assessment import Assessment

_NEAR_CERTAIN = 0.95


def rank_risks(
    assessment: Assessment | pd.DataFrame,
    *,
    severity: float | Mapping[Any, float] | pd.Series,
    default_severity: float | None = None,
    detectability: float | Mapping[Any, float] | pd.Series = 1.0,
    years: float = 1.0,
    rate_divisor: float = 1.0,
    generator_failure_rate_per_year: Mapping[str, float] | None = None,
    installed: Mapping[Any, str] | pd.Series | None = None,
    bands: Mapping[str, float] | None = None,
    probability_classes: Sequence[float] | None = None,
    consequence_classes: Sequence[float] | None = None,
) -> RiskRanking:
    """Rank load points by their risk priority number, RPN = probability × severity × detectability.

    The probability is that of at least one interruption within `years`. A generator counts as standing in parallel with
    the supply, so leave it out of the network that is assessed.

    Args:
        assessment: What `assess` or `simulate` gave, or a DataFrame with each load's `name` and its interruptions a
            year in `lpif`.
        severity: A score above 0 and up to 10, the worst: one number, or one for each load by its index or name.
        default_severity: The score of the loads that `severity` leaves out.
        detectability: A score like `severity`, with 10 for an interruption that nobody would notice. A load that is
            left out has 1.
        years: The period of the probability, in years.
        rate_divisor: Divides the load points' rates, and not the generators'.
        generator_failure_rate_per_year: The failures a year of each type of generator, by its name.
        installed: The type of generator at each load that has one, by the load's index or name.
        bands: The RPN above which each band of risk begins, by its name. By default "medium", "high" and "critical"
            begin at 10, 25 and 50 % of the highest possible RPN.
        probability_classes: The upper limits of the risk matrix's rows. By default there are five equal ones.
        consequence_classes: The same for its columns, which are of severity × detectability.

    Returns:
        A result with each load's `rpn`, `band` and `rank` in `load_points`, and the tables `bands`, `generators`,
        `with_generator` and `matrix`.

    Example:
        >>> risks = planning.rank_risks(rs.assess(net, power_flow=False), severity={0: 10}, default_severity=3)

    Reference:
        B. Danquah, MEng thesis, Memorial University, 2020, sections 4.2 and 4.3.
    """
    points = _load_points(assessment)
    names = points["name"] if "name" in points else pd.Series(None, points.index, dtype=object)
    generators = _generator_rates(generator_failure_rate_per_year)
    severities, problems = _scores("severity", severity, default_severity, names)
    detectabilities, more = _scores("detectability", detectability, 1.0, names)
    types, unplaced = by_load("installed", {} if installed is None else installed, names)
    problems += [*more, *unplaced, *_rate_problems(points.lpif, names), *_generator_problems(generators, types)]
    problems += [*number("years", years, above=0), *number("rate_divisor", rate_divisor, above=0)]
    problems += () if bands is None else matrix.band_problems(bands)
    for name, limits, most in (("probability", probability_classes, 1), ("consequence", consequence_classes, 100)):
        problems += () if limits is None else matrix.limit_problems(f"{name}_classes", limits, most)
    refuse(problems)

    starts = pd.Series(bands or matrix.default_bands(detectabilities.max()), dtype=float).sort_values()
    supply_fails = -np.expm1(-years * points.lpif.astype(float) / rate_divisor)
    units = _generator_table(generators, years)
    loads = pd.DataFrame({"name": names, "lpif": points.lpif, "generator": types})
    loads["probability"] = supply_fails * types.map(units.probability).astype(float).fillna(1)
    loads["severity"] = severities
    loads["detectability"] = detectabilities
    loads["rpn"] = loads.probability * severities * detectabilities
    loads["band"] = matrix.band_of(loads.rpn, starts)
    loads["rank"], loads["rank_from_safest"] = ranks(loads.rpn), ranks(loads.rpn, highest_first=False)
    loads["rpn_without_generator"] = supply_fails * severities * detectabilities
    edges = (
        matrix.class_edges(loads.probability, probability_classes, top=matrix.round_top(loads.probability)),
        matrix.class_edges(
            severities * detectabilities, consequence_classes, top=matrix.TOP_OF_SCALE * detectabilities.max()
        ),
    )
    return RiskRanking(
        load_points=loads.sort_values("rank", kind="stable").rename_axis("load"),
        bands=_band_table(loads, starts),
        generators=units,
        with_generator=_with_generator(loads, units, starts),
        matrix=matrix.risk_matrix(loads, *edges, starts),
        assumptions=(
            *_assumptions(supply_fails, names, years, rate_divisor, bool(generators), bands is None),
            *_inherited(assessment),
        ),
        _options={
            "years": years,
            "rate_divisor": rate_divisor,
            "generator_failure_rate_per_year": generators,
            "installed": installed,
            "bands": starts,
            "probability_classes": edges[0][1:],
            "consequence_classes": edges[1][1:],
        },
    )


def _load_points(assessment: Assessment | pd.DataFrame) -> pd.DataFrame:
    points = getattr(assessment, "load_points", assessment)
    if not isinstance(points, pd.DataFrame) or "lpif" not in points or points.lpif.isna().all():
        raise InputError("There are no load points to rank; give the result of assess, or a frame with lpif and name.")
    if points.index.has_duplicates:
        twice = listing(points.index[points.index.duplicated()].unique())
        raise InputError(f"Several load points have the index {twice}; give each row an index of its own.")
    return points


def _generator_rates(given: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(given, Mapping | pd.Series | None):
        raise InputError(f'generator_failure_rate_per_year is {given!r:.60}; give it by type, as in {{"gas": 0.06}}.')
    return {} if given is None else dict(given)


def _scores(label: str, given: Any, default: float | None, names: pd.Series) -> tuple[pd.Series, list[str]]:
    def faults(where: str, score: Any) -> list[str]:
        return list(number(where, score, above=0, most=matrix.TOP_OF_SCALE))

    if not isinstance(given, Mapping | pd.Series):
        return pd.Series(np.nan if faults(label, given) else float(given), names.index), faults(label, given)
    scores, problems = by_load(label, given, names)
    for index, score in scores.dropna().items():
        problems += faults(f"{place('load', index, names[index])}: {label}", score)
    if default is not None:
        problems += faults(f"default_{label}", default)
    elif missing := [place("load", index, names[index]) for index in scores.index[scores.isna()]]:
        problems.append(f"There is no {label} for {listing(missing)}; give each one, or set default_{label}.")
    return (scores if problems else scores.where(scores.notna(), default).astype(float)), problems


def _rate_problems(rates: pd.Series, names: pd.Series) -> Iterator[str]:
    for index, rate in rates.dropna().items():
        yield from number(f"{place('load', index, names[index])}: lpif", rate, least=0)


def _generator_problems(generators: Mapping[str, float], types: pd.Series) -> Iterator[str]:
    for name, rate in generators.items():
        yield from number(f'generator "{name}": its failure rate', rate, least=0)
    for name in types.dropna():
        if not isinstance(name, str) or name not in generators:
            remedy = suggest(name, generators) if generators else "add it there."
            yield f'installed: "{name}" is not in generator_failure_rate_per_year; {remedy}'


def _generator_table(generators: Mapping[str, float], years: float) -> pd.DataFrame:
    table = pd.Series(generators, dtype=float).rename_axis("generator").to_frame("failure_rate_per_year")
    table["probability"] = -np.expm1(-years * table.failure_rate_per_year)
    table["mitigation"] = 1 - table.probability
    table["reduction_ratio"] = table.mitigation / table.probability
    return table


def _band_table(loads: pd.DataFrame, starts: pd.Series) -> pd.DataFrame:
    table = starts.rename_axis("band").to_frame("rpn_above")
    table["load_points"] = loads.band.value_counts().reindex(starts.index, fill_value=0)
    bare = matrix.band_of(loads.rpn_without_generator, starts)
    table["without_generators"] = bare.value_counts().reindex(starts.index, fill_value=0)
    return table[::-1]


def _with_generator(loads: pd.DataFrame, units: pd.DataFrame, starts: pd.Series) -> pd.DataFrame:
    bare = loads[["name", "rpn_without_generator"]].dropna(subset="rpn_without_generator").rename_axis("load")
    table = bare.reset_index().merge(units.probability.reset_index(), how="cross")
    table["rpn"] = table.rpn_without_generator * table.probability
    table["reduction"] = table.rpn_without_generator - table.rpn
    table["band"] = matrix.band_of(table.rpn, starts)
    return table[["load", "name", "generator", "rpn", "reduction", "band"]]


def _inherited(assessment: Any) -> tuple[str, ...]:
    """The doubts and assumptions behind the rates. Doubts about money have no bearing on a rank."""
    if not hasattr(assessment, "_basis"):  # It rests on no network, so pandapower need not be imported.
        return tuple(getattr(assessment, "assumptions", ()))
    from resupply.grid.inputs.damage import money_doubts

    about_money = set(money_doubts(assessment._basis()[0]))
    doubts = [Doubt(doubt) for doubt in assessment._caveats() if doubt not in about_money]
    return tuple(dict.fromkeys([*doubts, *assessment.assumptions]))


def _assumptions(
    supply_fails: pd.Series, names: pd.Series, years: float, divisor: float, has_generators: bool, default_bands: bool
) -> Iterator[str]:
    period = "a year" if years == 1 else f"{years:g} years"
    yield f"Probability is that of at least one interruption in {period}, at a constant rate. Duration plays no part."
    if divisor != 1:
        yield Doubt(f"The load points' rates are divided by {divisor:g}, so the probabilities are scores, not chances.")
    if (supply_fails.dropna() > _NEAR_CERTAIN).mean() > 0.5:
        yield Doubt(
            "Most load points are all but certain to be interrupted, so severity alone ranks them: give fewer years."
        )
    if has_generators:
        yield (
            f"A load with a generator is lost if the supply and the generator each fail within {period}. The generator "
            "is taken to carry the whole load whenever it is sound, whatever the weather."
        )
    if default_bands:
        yield "No bands were given: they begin at 10, 25 and 50 % of the highest RPN that the scales allow."
    if unsupplied := [place("load", index, names[index]) for index in names.index[supply_fails.isna()]]:
        yield Doubt(f"With no supply in the normal state, these are not ranked: {listing(unsupplied)}.")
