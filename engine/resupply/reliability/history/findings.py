"""What a calibration changed, and how far to trust it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from resupply.common.errors import listing, place
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.grid.inputs.calibration_marks import LONG_REPAIRS
from resupply.grid.inputs.columns import given_texts, numbers, rows_of
from resupply.grid.inputs.wording import counted
from resupply.reliability.enumeration.assessment import Assessment
from resupply.reliability.history.fitting import Trial, feeder_totals, modelled_events
from resupply.reliability.history.history import OutageHistory
from resupply.reliability.history.matching import Matching
from resupply.report.glossary import shown_as
from resupply.report.numbers import number

_AMOUNTS = {"saifi": "customers", "saidi_h": "customer_hours"}
_FAR = 5.0
_MUCH_LONGER = 2.0
_MANY_EVENTS = 10
"""A feeder with half the common rate has none, in place of so many, in under one record of a hundred."""
_MOST_FAULTS_AN_EVENT = 2.0


def system_table(
    history: OutageHistory, baseline: Assessment, fitted: Assessment, events: pd.DataFrame
) -> pd.DataFrame:
    """The system's indices, with the standard error of the record: that of a compound Poisson sum."""
    recorded = history.system_without_major_events[["saifi", "saidi_h", "caidi_h", "maifi"]]
    amounts = events.groupby("event")[list(_AMOUNTS.values())].sum().set_axis(list(_AMOUNTS), axis=1)
    error = recorded * np.sqrt((amounts**2).sum()) / amounts.sum()
    columns = {"recorded": recorded, "recorded_se": error, "prior": baseline.system, "fitted": fitted.system}
    return pd.DataFrame(columns, index=recorded.index.rename("figure"))


def feeder_table(
    baseline: Assessment, trial: Trial, matching: Matching, events: pd.DataFrame, years: float, credibility: pd.Series
) -> pd.DataFrame:
    """Each feeder's indices. If the log places no event, the recorded ones are blank."""
    prior = feeder_totals(baseline, matching).drop(NO_FEEDER, errors="ignore")
    placed = events[events["feeder"].isin(prior.index)].groupby("feeder")
    recorded = placed[list(_AMOUNTS.values())].sum().reindex(prior.index, fill_value=0.0 if len(placed) else np.nan)
    totals = {"recorded": recorded / years, "prior": prior, "fitted": feeder_totals(trial.assessment, matching)}
    net = baseline.network
    columns = {
        "name": given_texts(net, "line", "name")[rows_of(net, "line", prior.index)],
        "customers": prior["served"],
        "events": placed.size().reindex(prior.index, fill_value=0),
        "credibility": credibility,
    }
    for index, amount in _AMOUNTS.items():
        columns |= {f"{index}_{stage}": own[amount] / prior["served"] for stage, own in totals.items()}
    before = _failures(baseline, matching.feeder_of_element)
    factors = _failures(trial.assessment, matching.feeder_of_element) / before
    columns |= {"rate_factor": factors["failures_per_year"], "repair_factor": factors["repair_time_h"]}
    return shown_as("feeders", pd.DataFrame(columns, index=prior.index))


def changes_table(baseline: Assessment, fitted: Assessment) -> pd.DataFrame:
    """The failures a year and the mean repair time of each kind of element, before and after."""
    before = _failures(baseline).add_prefix("prior_")
    after = _failures(fitted).add_prefix("fitted_")
    return before.join(after).iloc[:, [0, 2, 1, 3]]


def far_moves(changes: pd.DataFrame) -> Iterator[str]:
    """The fit scales all kinds of element alike, so one whose faults the log lacks can end up far too quick."""
    ratios = changes["fitted_repair_time_h"] / changes["prior_repair_time_h"]
    for element, row in changes[ratios < 1 / _FAR].iterrows():
        yield (
            f"The repair of a {element} went from {number(row.prior_repair_time_h, 3)} to "
            f"{number(row.fitted_repair_time_h, 3)} h. If the log has no such faults, that is only the common factor: "
            "start from truer rates and times."
        )


def long_repairs(baseline: Assessment, fitted: Assessment, longest_h: float) -> Iterator[str]:
    """If hardly anybody in the model waits for a repair, only absurd repair times can reach the recorded SAIDI."""
    hours = _permanent_faults(fitted)["repair_time_h"]
    given_h = _permanent_faults(baseline)["repair_time_h"].reindex(hours.index)
    if len(long_h := hours[(hours > _MUCH_LONGER * given_h) & (hours > longest_h)]):
        yield (
            f"{LONG_REPAIRS} the repair of {counted(len(long_h), 'element')} to as much as {number(long_h.max(), 3)} "
            f"h, though no interruption in the log is over {number(longest_h, 3)} h. The model restores supply more "
            "easily than your network does, which overrates ties and switches: check those and their times, and "
            "calibrate with the load flow."
        )


def _failures(assessment: Assessment, feeder_of_element: pd.Series | None = None) -> pd.DataFrame:
    """The permanent faults by kind of element, or by feeder."""
    faults = _permanent_faults(assessment)
    groups = "element" if feeder_of_element is None else feeder_of_element.reindex(faults.index).to_numpy()
    rates = faults["failure_rate_per_year"].groupby(groups).sum()
    hours = (faults["failure_rate_per_year"] * faults["repair_time_h"]).groupby(groups).sum()
    return pd.DataFrame({"failures_per_year": rates, "repair_time_h": hours / rates})


def _repaired_within(assessment: Assessment, hours: float) -> int:
    faults = _permanent_faults(assessment)
    return int(((faults["repair_time_h"] <= hours) & (faults["saifi"] > 0)).sum())


def _permanent_faults(assessment: Assessment) -> pd.DataFrame:
    faults = assessment.contingencies.set_index(["element", "element_index"])
    return faults[faults["kind"] == "permanent"] if "kind" in faults else faults


def doubts_of_fit(
    log: pd.DataFrame, matching: Matching, events: pd.DataFrame, table: pd.DataFrame, fitted: Assessment, years: float
) -> Iterator[str]:
    """Signs that the log and the model do not describe the same network."""
    if matching.is_foreign.any():
        foreign = log[matching.is_foreign]
        share = foreign["customers"].sum() / log["customers"].sum()
        names = listing((f'"{name}"' for name in pd.unique(foreign["feeder"])), most=4)
        yield (
            f"Left out, as the network has no feeder {names}: {counted(len(foreign), 'row')}, with "
            f"{number(100 * share, 2)} % of the log's interrupted customers. If they belong to it, the fit is too low."
        )
    if others := np.count_nonzero((matching.reason != "") & ~matching.is_foreign):
        yield f"Counted, but matched only in part: {counted(others, 'row')}."

    switching_h = numbers(fitted.network, "switch", "switching_time_h")
    if len(switching_h) and (hasty := _repaired_within(fitted, float(np.median(switching_h)))):
        yield (
            f"The fitted repair of {counted(hasty, 'element')} is no slower than switching, so switches seem to gain "
            "nothing there. Start from truer repair and switching times, or name the element in the log."
        )

    expected = modelled_events(fitted, matching)
    # At the level of the others, as the fit has already moved a silent feeder down.
    at_common_level = expected / table["rate_factor"]
    at_common_level *= table["events"].sum() / (at_common_level.sum() or 1.0)
    if len(silent := table[(table["events"] == 0) & (at_common_level > _MANY_EVENTS)]):
        named = listing(place("feeder", index, name) for index, name in silent["name"].items())
        yield (
            f"The log has no event on {named}, where over {_MANY_EVENTS} would be usual. "
            "Take a feeder out of the network if the log does not cover it, or the fit is too low."
        )
    if len(events) > _MANY_EVENTS and expected.sum() > 0:
        times_as_many = years * expected.sum() / len(events)
        if not 1 / _MOST_FAULTS_AN_EVENT < times_as_many < _MOST_FAULTS_AN_EVENT:
            yield (
                f"To match SAIFI, the model needs {number(times_as_many, 2)} times as many faults as the log has "
                "events. Check its customers and its protective devices before you rely on a rate."
            )
