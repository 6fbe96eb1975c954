"""The indices of IEEE 1366 from an outage log, with and without major event days.

A few stormy days can outweigh the rest of a year. The standard sets them apart by its 2.5 beta method: daily SAIDI is
close to lognormal, and a day more than 2.5 standard deviations above the mean of the logarithms is a major event day.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.arguments import number
from resupply.common.arrays import Floats
from resupply.common.errors import listing, refuse
from resupply.common.hours import HOURS_PER_YEAR
from resupply.grid.inputs.columns import as_text
from resupply.grid.inputs.wording import cell_problems, counted
from resupply.reliability.history.history import NOT_GIVEN, OutageHistory
from resupply.reliability.history.log import (
    checked_log,
    doubts_about,
    events_of,
    is_planned,
    is_sustained,
    label_key,
    labels,
)

_DAYS_PER_YEAR = 365.25
_LONGEST_LULL = 5.0
"""In mean gaps between outages. The quiet at both ends of a record adds up to less than this in 96 % of records."""


def outage_history(
    log: pd.DataFrame,
    customers: float | Mapping[Any, float] | pd.Series,
    years: float | None = None,
    *,
    major_event_threshold_min: float | None = None,
) -> OutageHistory:
    """Work out the reliability indices that an outage log records.

    Args:
        log: From `load_outages`, or a DataFrame with the same columns. A row of five minutes or less is momentary, and
            a planned row counts only in the planned indices.
        customers: How many are served: in all, or on each feeder by the log's word for it. The second gives each
            feeder its own indices.
        years: The length of the record. By default it is inferred from the first row and the last.
        major_event_threshold_min: The daily SAIDI, in minutes, above which a day is a major event day. By default it
            comes from this log.

    Returns:
        The annual means in `system` and `system_without_major_events`, and the tables `years`, `feeders`, `causes` and
        `major_event_days`.

    Example:
        >>> rs.outage_history(rs.load_outages("outages.csv"), customers=2000, years=5).system.saidi_h

    Reference:
        IEEE Std 1366-2012, Guide for Electric Power Distribution Reliability Indices.
    """
    log = checked_log(log)
    by_feeder = _as_the_log_spells(customers, log) if isinstance(customers, Mapping | pd.Series) else None
    refuse([*record_problems(years, major_event_threshold_min), *_customer_problems(log, customers, by_feeder)])
    served = float(customers if by_feeder is None else by_feeder.sum())  # type: ignore[arg-type]
    too_many = log["customers"].to_numpy() > served
    refuse(
        cell_problems("log row", log, "customers", too_many, f"that is more than the {served:,.10g} who are served.")
    )

    record_years = inferred_years(log["start"]) if years is None else float(years)
    rows = _contributions(log, served)
    daily_min = 60 * rows.groupby("day")["saidi_h"].sum()
    threshold_min = (
        major_event_threshold(daily_min.to_numpy())
        if major_event_threshold_min is None
        else float(major_event_threshold_min)
    )
    is_major = rows["day"].isin(daily_min.index[daily_min > threshold_min]) & ~is_planned(log)
    major_event_days = _sums(rows[is_major], "day")[["events", "saifi", "saidi_h"]].rename_axis("date")
    return OutageHistory(
        system=_system(rows, served, record_years),
        system_without_major_events=_system(rows[~is_major], served, record_years),
        years=_by_year(rows, is_major),
        feeders=_by_feeder(_by_label(rows, log, "feeder", record_years), by_feeder),
        causes=_by_label(rows, log, "cause", record_years),
        major_event_days=major_event_days.assign(saidi_min=60 * major_event_days.pop("saidi_h")),
        major_event_threshold_min=threshold_min,
        record_years=record_years,
        assumptions=(*log.attrs.get("notes", ()), *_assumptions(log, daily_min, major_event_threshold_min)),
        _first_and_last=(log["start"].min(), log["start"].max()),
        _record=_record(log["start"], record_years, is_inferred=years is None),
        _doubts=tuple(doubts_about(log)),
        _options={"customers": customers, "years": years, "major_event_threshold_min": major_event_threshold_min},
    )


def major_event_threshold(daily_saidi: Floats) -> float:
    """The 2.5 beta method's threshold, in the unit of the series. It takes two days with an interruption."""
    logarithms = np.log(daily_saidi[daily_saidi > 0])
    if len(logarithms) < 2:
        return math.inf
    # Rounding must not put days that are all alike above their own mean.
    return float(np.exp(logarithms.mean() + 2.5 * logarithms.std(ddof=1) + 1e-12))


def inferred_years(starts: pd.Series) -> float:
    """The calendar months from the first row to the last, or the next whole year if only a lull may be missing."""
    first = starts.min()
    last = starts.max()
    months = 12 * (last.year - first.year) + last.month - first.month + 1
    span_years = (last - first) / pd.Timedelta(days=_DAYS_PER_YEAR)
    mean_gap_years = span_years / max(starts.nunique() - 1, 1)
    whole_years = math.ceil(span_years)
    return float(whole_years) if whole_years - span_years < _LONGEST_LULL * mean_gap_years else months / 12


def record_problems(years: Any, major_event_threshold_min: Any) -> Iterator[str]:
    """The checks on the arguments that describe a record."""
    for name, value in (("years", years), ("major_event_threshold_min", major_event_threshold_min)):
        if value is not None and not (name != "years" and value == math.inf):
            yield from number(name, value, above=0)


def _as_the_log_spells(customers: Mapping[Any, float] | pd.Series, log: pd.DataFrame) -> pd.Series:
    spelling = {label_key(word): word for word in set(labels(log, "feeder"))}
    return pd.Series(customers).rename(lambda feeder: spelling.get(label_key(as_text(feeder)), as_text(feeder)))


def _customer_problems(log: pd.DataFrame, customers: Any, by_feeder: pd.Series | None) -> Iterator[str]:
    if by_feeder is None:
        yield from number("customers", customers, above=0)
        return
    for feeder, count in by_feeder.items():
        yield from number(f'customers of feeder "{feeder}"', count, above=0)
    if by_feeder.empty or not by_feeder.index.is_unique:
        yield "customers must name each feeder once; correct it, or give one number for all."
    if unknown := sorted(set(labels(log, "feeder")) - {"", *by_feeder.index}):
        yield f"customers lacks the log's feeder {listing(unknown)}; add it, or give one number for all."


def _contributions(log: pd.DataFrame, served: float) -> pd.DataFrame:
    """What each row adds to the indices. `event` is blank for a row that adds nothing to SAIFI."""
    share = log["customers"].to_numpy() / served
    hours = log["duration_h"].to_numpy()
    planned = is_planned(log)
    sustained = is_sustained(log)
    columns = {
        "day": log["start"].dt.normalize().to_numpy(),
        "event": np.where(sustained & ~planned & (share > 0), events_of(log), np.nan),
        "saifi": share * (sustained & ~planned),
        "saidi_h": share * hours * (sustained & ~planned),
        "maifi": share * (~sustained & ~planned),
        "planned_saifi": share * (sustained & planned),
        "planned_saidi_h": share * hours * (sustained & planned),
    }
    return pd.DataFrame(columns)


def _system(rows: pd.DataFrame, served: float, years: float) -> pd.Series:
    means = rows.drop(columns=["day", "event"]).sum() / years
    saifi = means.pop("saifi")
    saidi_h = means.pop("saidi_h")
    derived = {"caidi_h": saidi_h / (saifi or 1.0), "asai": 1 - saidi_h / HOURS_PER_YEAR}
    return pd.Series({"saifi": saifi, "saidi_h": saidi_h, **derived, **means, "customers": served})


def _sums(rows: pd.DataFrame, by: Any) -> pd.DataFrame:
    groups = rows.groupby(by)
    sums = groups[list(rows.columns.drop(["day", "event"]))].sum()
    sums.insert(0, "events", groups["event"].nunique())
    return sums


def _with_caidi(table: pd.DataFrame) -> pd.DataFrame:
    table.insert(table.columns.get_loc("saidi_h") + 1, "caidi_h", (table["saidi_h"] / table["saifi"]).fillna(0.0))
    return table


def _by_year(rows: pd.DataFrame, is_major: pd.Series) -> pd.DataFrame:
    year = rows["day"].dt.year
    table = _with_caidi(_sums(rows, year))
    table["major_event_days"] = rows["day"].where(is_major).groupby(year).nunique()
    for index in ("saifi", "saidi_h"):
        table[f"{index}_without_major_events"] = rows[index].mask(is_major, 0.0).groupby(year).sum()
    return table.reindex(pd.Index(list(range(year.min(), year.max() + 1)), name="year"), fill_value=0)


def _by_label(rows: pd.DataFrame, log: pd.DataFrame, name: str, years: float) -> pd.DataFrame:
    """Each cause's or feeder's part of the system's annual indices, the largest first."""
    table = _sums(rows, labels(log, name)) if name in log else _sums(rows[:0], "event")
    table[table.columns.drop("events")] /= years
    table = _with_caidi(table).rename(index={"": NOT_GIVEN}).rename_axis(name)
    return table.sort_values("saidi_h", ascending=False, kind="stable")


def _by_feeder(parts: pd.DataFrame, customers: pd.Series | None) -> pd.DataFrame:
    """In `assess`, a feeder's `saifi` is that of its own customers, so its part of the system's gets another name."""
    indices = ["saifi", "saidi_h", "maifi"]
    if customers is not None:
        parts = parts.reindex(parts.index.union(customers.index, sort=False).rename("feeder"), fill_value=0)
    table = parts[["events", "caidi_h"]].join(parts[indices].add_suffix("_contribution"))
    if customers is None:
        return table
    return table.assign(customers=customers).join(parts[indices].mul(customers.sum() / customers, axis=0))


def _record(starts: pd.Series, years: float, *, is_inferred: bool) -> str:
    """The sentence that lets a reader check the length of the record."""
    rows = f"The log runs from {starts.min():%Y-%m-%d} to {starts.max():%Y-%m-%d}"
    length = f"{years:.4g} year{'' if years == 1 else 's'}"
    if is_inferred:
        return f"{rows}, and the record is inferred to be {length} long; set years if it is not."
    span_years = (starts.max() - starts.min()) / pd.Timedelta(days=_DAYS_PER_YEAR)
    if span_years > years + 7 / _DAYS_PER_YEAR:
        return f"{rows}, which is longer than the {length} given, so the annual figures are too high: check years."
    return f"{rows}, in a record of {length}."


def _assumptions(log: pd.DataFrame, daily_min: pd.Series, given_threshold_min: float | None) -> Iterator[str]:
    planned = is_planned(log)
    momentary = counted((~is_sustained(log) & ~planned).sum(), "unplanned row")
    yield f"Of {counted(len(log), 'row')}, those of five minutes or less count only in MAIFI: {momentary}."
    if "planned" in log:
        yield f"Planned work counts only in the planned indices, if it is sustained: {counted(planned.sum(), 'row')}."
    else:
        yield "The log has no column planned, so every row counts as unplanned."
    yield "Each row counts on the day on which it starts, and the customers served are the same throughout."
    if given_threshold_min is None:
        yield (
            f"The major event threshold comes from this log's {counted((daily_min > 0).sum(), 'day')} with a sustained "
            "interruption. IEEE 1366 takes it from the five years before: give that as major_event_threshold_min."
        )
