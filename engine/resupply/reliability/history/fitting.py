"""Fitting a network's failure rates, and then its times, to the sustained interruptions of a log.

Each is fitted alike. Kinds of element, and then feeders, move towards their own record as far as it is credible, and
one factor on all brings the system's index to the record. That factor is found by assessing again, as some faults are
not scaled and some interruptions end by switching.

`steps` are the log's rows that count, and `events` their sums on each feeder. Both have `event`, `customers` and
`customer_hours`, and the `feeder`, `element` and `place` of the `Matching`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.reliability.enumeration.assessment import Assessment
from resupply.reliability.history.credibility import credible_counts, credible_ratios, quotient
from resupply.reliability.history.matching import Matching
from resupply.reliability.history.scaling import Factors

FEWEST_SWITCHED_EVENTS = 10
"""With times that vary as much as their mean, fewer would leave that mean uncertain by over a third."""

_CLOSE = 1e-4
_CLOSE_ENOUGH = 0.01  # Shedding can make an index jump, so that no factor meets it.
_MOST_TRIALS = 12
_ROUNDS = 3
_LONGEST_STEP = 100.0

_GROUPINGS = ("element", "feeder")
_UNREACHABLE = {
    "saifi": "Lower the rates that are not fitted: those of common modes and of generators",
    "saidi_h": "Check the log's unit of time, the switching times, and that some customers wait for a repair",
}


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of factors, and what the network then does."""

    factors: Factors
    assessment: Assessment
    assess: Callable[[Factors], Assessment]

    def times(self, *, rate: Floats | float = 1.0, repair: Floats | float = 1.0, switching: float = 1.0) -> Trial:
        """The trial with its factors multiplied by these."""
        if all(np.allclose(factor, 1, rtol=0, atol=1e-9) for factor in (rate, repair, switching)):
            return self
        own = self.factors
        factors = Factors(own.rate * rate, own.repair * repair, own.switching * switching)
        return replace(self, factors=factors, assessment=self.assess(factors))


def fit_rates(trial: Trial, events: pd.DataFrame, matching: Matching, saifi: float) -> tuple[Trial, pd.Series]:
    """The trial with the recorded SAIFI, and the credibility of each feeder's number of events.

    The number of events is the surer evidence. Their size counts too, where it differs from the model's by more than
    chance.
    """
    trial = _levelled(trial, "rate", "saifi", saifi)
    for grouping in _GROUPINGS:
        modelled = _modelled(trial.assessment, matching, grouping)
        own, group = _among(events, grouping, modelled)
        frequency = credible_counts(np.bincount(group, minlength=len(modelled)), modelled["events"].to_numpy())
        usual_size = quotient(modelled["customers"].to_numpy(), modelled["events"].to_numpy())
        size = credible_ratios(own["customers"].to_numpy(), usual_size[group], group, len(modelled))
        trial = trial.times(rate=_by_element(frequency.factor * size.factor, modelled, matching))
    return _levelled(trial, "rate", "saifi", saifi), pd.Series(frequency.credibility, modelled.index)


def fit_switching(trial: Trial, steps: pd.DataFrame, matching: Matching) -> tuple[Trial, float | None]:
    """The trial in which those who do not wait for the repair are off as long as in the log, and that mean time.

    They are those of an event's steps before its last, and all of a fault for whose repair the model has nobody wait.
    If the log shows too few, the times stay, unless they alone outlast its mean interruption.
    """
    faults = _single_faults(trial.assessment)
    slower = _single_faults(trial.times(repair=2.0).assessment)
    # An hour more of repair is an hour more for just those who wait for it.
    longer_h = (slower["repair_time_h"] - faults["repair_time_h"]).to_numpy()
    waiting = np.minimum(quotient((slower["saidi_h"] - faults["saidi_h"]).to_numpy(), longer_h), faults["saifi"])
    switched = (faults["saifi"] - waiting).sum()
    switched_h = (faults["saidi_h"] - waiting * faults["repair_time_h"].fillna(0.0)).sum()
    if switched < _CLOSE_ENOUGH * faults["saifi"].sum() or switched_h <= 0:
        return trial, None
    modelled_h = switched_h / switched

    by_place = faults[["saifi"]].assign(waiting=waiting).groupby(_places(faults, matching)).sum()
    nobody_waits = by_place.index[by_place["waiting"] < _CLOSE * by_place["saifi"]].drop(-1, errors="ignore")
    last_h = steps.groupby(["event", "feeder"])["duration_h"].transform("max")
    by_switching = steps[(steps["duration_h"] < last_h) | steps["place"].isin(nobody_waits)]
    if by_switching["event"].nunique() >= FEWEST_SWITCHED_EVENTS:
        return trial.times(switching=_caidi_h(by_switching) / modelled_h), _caidi_h(by_switching)
    return trial if modelled_h < _caidi_h(steps) else trial.times(switching=_caidi_h(steps) / 2 / modelled_h), None


def fit_repairs(trial: Trial, events: pd.DataFrame, matching: Matching, record: pd.Series) -> Trial:
    """The trial with the recorded SAIDI, and still with the recorded SAIFI."""
    for grouping in _GROUPINGS:
        modelled = _modelled(trial.assessment, matching, grouping)
        own, group = _among(events, grouping, modelled)
        if len(np.unique(group)) < 2:
            continue
        slower = trial.times(repair=2.0)
        # What the model expects of each event's own element, or else of its group.
        of_element = _mean_hours(trial, slower, matching, "place").drop(-1, errors="ignore").reindex(own["place"])
        of_group = _mean_hours(trial, slower, matching, grouping).iloc[group]
        repair, rest = np.where(of_element.isna(), of_group, of_element).T * own["customers"].to_numpy()
        length = credible_ratios(own["customer_hours"].to_numpy(), repair, group, len(modelled), rest)
        trial = trial.times(repair=_by_element(length.factor, modelled, matching))
    # Times can move SAIFI a little, as longer repairs overlap more often.
    for _ in range(_ROUNDS):
        trial = _levelled(trial, "repair", "saidi_h", record["saidi_h"])
        trial = _levelled(trial, "rate", "saifi", record["saifi"])
    return trial


def _mean_hours(trial: Trial, twice_as_slow: Trial, matching: Matching, grouping: str) -> pd.DataFrame:
    """The mean interruption of each group, as the part that is in proportion to the repair times, and the rest."""
    now = _modelled(trial.assessment, matching, grouping)
    repair = _modelled(twice_as_slow.assessment, matching, grouping)["customer_hours"] - now["customer_hours"]
    repair = repair.reindex(now.index).mask(lambda hours: hours < _CLOSE * now["customer_hours"], 0.0)
    hours = pd.DataFrame({"repair": repair, "rest": now["customer_hours"] - repair})
    return hours.div(now["customers"], axis=0).fillna(0.0)


def _caidi_h(steps: pd.DataFrame) -> float:
    return float(steps["customer_hours"].sum() / steps["customers"].sum())


def feeder_totals(assessment: Assessment, matching: Matching) -> pd.DataFrame:
    """The customers `served`, and a year's interrupted `customers` and `customer_hours`, of the log's feeders."""
    feeders = assessment.feeders
    served = feeders["customers"]
    totals = {"served": served, "customers": served * feeders["saifi"], "customer_hours": served * feeders["saidi_h"]}
    return pd.DataFrame(totals).groupby(matching.feeder_of_head).sum().rename_axis("feeder")


def modelled_events(assessment: Assessment, matching: Matching) -> pd.Series:
    """How many events a year the log should show on each feeder."""
    return _modelled(assessment, matching, "feeder")["events"]


def _modelled(assessment: Assessment, matching: Matching, grouping: str) -> pd.DataFrame:
    """A year's sustained `events`, with their `customers` and `customer_hours`, by place, element or feeder."""
    faults = _single_faults(assessment)
    faults = faults[faults["saifi"] > 0]
    place = _places(faults, matching)
    feeder = np.append(matching.feeder_of_element, NO_FEEDER)[place]
    sums = {
        "events": faults["failure_rate_per_year"],
        "customers": faults["saifi"] * assessment.system["customers"],
        "customer_hours": faults["saidi_h"] * assessment.system["customers"],
    }
    own = pd.DataFrame(sums).groupby({"place": place, "element": faults["element"], "feeder": feeder}[grouping]).sum()
    if grouping != "feeder":
        return own
    totals = feeder_totals(assessment, matching).drop(NO_FEEDER, errors="ignore")
    own = own.reindex(totals.index, fill_value=0.0)
    # A fault further up cuts off the whole feeder, and the log shows it there too.
    from_above = quotient((totals["customers"] - own["customers"]).to_numpy(), totals["served"].to_numpy())
    return totals.assign(events=own["events"] + from_above.clip(min=0))


def _single_faults(assessment: Assessment) -> pd.DataFrame:
    faults = assessment.contingencies
    return faults[faults["kind"] != "pair"].reset_index(drop=True) if "kind" in faults else faults


def _places(faults: pd.DataFrame, matching: Matching) -> Ints:
    return matching.feeder_of_element.index.get_indexer(pd.MultiIndex.from_frame(faults[["element", "element_index"]]))


def _among(events: pd.DataFrame, grouping: str, modelled: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The events that belong to one of the model's groups, and the position of that group."""
    own = events[events[grouping].isin(modelled.index)]
    if grouping == "element":  # A fault that reaches several feeders is still one fault.
        own = own.groupby(["event", "element", "place"], as_index=False).sum()
    return own, modelled.index.get_indexer(own[grouping])


def _by_element(factor: Floats, modelled: pd.DataFrame, matching: Matching) -> Floats:
    """The factor of each element's group, and 1 for an element in none."""
    feeders = matching.feeder_of_element
    group = feeders if modelled.index.name == "feeder" else feeders.index.get_level_values("element")
    return pd.Series(factor, modelled.index).reindex(group, fill_value=1.0).to_numpy()


def _levelled(trial: Trial, lever: str, index: str, target: float) -> Trial:
    """The trial whose `index` meets the target, by one more factor on every rate or repair time. The secant method."""
    start = best = trial
    factor = 1.0
    # The first step takes the index to be in proportion: 0 at a factor of 0.
    earlier_factor = 0.0
    earlier_miss = -1.0
    for _ in range(_MOST_TRIALS):
        miss = trial.assessment.system[index] / target - 1
        if abs(miss) < _CLOSE:
            return trial
        best = min(best, trial, key=lambda each: abs(each.assessment.system[index] - target))
        slope = (miss - earlier_miss) / (factor - earlier_factor)
        if slope <= 0:
            break
        earlier_factor = factor
        earlier_miss = miss
        factor = float(np.clip(factor - miss / slope, factor / _LONGEST_STEP, factor * _LONGEST_STEP))
        trial = start.times(**{lever: factor})
    nearest = best.assessment.system[index]
    if abs(nearest / target - 1) > _CLOSE_ENOUGH:
        raise InputError(
            f"The network cannot be fitted to the log: its {index} comes no nearer to the recorded {target:.4g} than "
            f"{nearest:.4g}. {_UNREACHABLE[index]}."
        )
    return best
