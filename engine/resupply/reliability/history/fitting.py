"""Fitting a network's failure rates, and then its times, to the sustained interruptions of a log.

Each is fitted alike. Kinds of element, and then feeders, move towards their own record as far as it is credible, and
one factor on all brings the system's index to the record. That factor is found by assessing again, as some faults are
not scaled and some interruptions end by switching.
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
_LONGEST_STEP = 100.0
_WIDEST_REPAIR_FACTOR = 4.0
"""Where switching restores nearly everyone, repair times would otherwise run away to explain a small difference."""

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

    `events` has the `feeder`, `element`, `customers` and `customer_hours` of each event on each feeder. The number of
    events is the surer evidence. Their size counts too, where it differs from the model's by more than chance.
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


def fit_switching(trial: Trial, switched_h: float | None, caidi_h: float) -> Trial:
    """The trial in which those who do not wait for the repair are off for `switched_h` on average.

    Without that figure the times stay, unless they alone outlast the mean recorded interruption.
    """
    faults = _single_faults(trial.assessment)
    slower = _single_faults(trial.times(repair=2.0).assessment)
    # An hour more of repair is an hour more for just those who wait for it.
    longer_h = (slower["repair_time_h"] - faults["repair_time_h"]).to_numpy()
    waiting = np.minimum(quotient((slower["saidi_h"] - faults["saidi_h"]).to_numpy(), longer_h), faults["saifi"])
    switched = (faults["saifi"] - waiting).sum()
    if switched < _CLOSE_ENOUGH * faults["saifi"].sum():
        return trial
    modelled_h = (faults["saidi_h"] - waiting * faults["repair_time_h"]).sum() / switched
    if switched_h is None:
        switched_h = modelled_h if modelled_h < caidi_h else caidi_h / 2
    return trial.times(switching=switched_h / modelled_h) if modelled_h > 0 else trial


def fit_repairs(trial: Trial, events: pd.DataFrame, matching: Matching, saidi_h: float) -> Trial:
    """The trial with the recorded SAIDI."""
    trial = _levelled(trial, "repair", "saidi_h", saidi_h)
    for grouping in _GROUPINGS:
        modelled = _modelled(trial.assessment, matching, grouping)
        own, group = _among(events, grouping, modelled)
        hours = modelled["customer_hours"].to_numpy()
        expected = own["customers"].to_numpy() * quotient(hours, modelled["customers"].to_numpy())[group]
        length = credible_ratios(own["customer_hours"].to_numpy(), expected, group, len(modelled))
        if length.credibility.any():
            slower = _modelled(trial.times(repair=2.0).assessment, matching, grouping)
            waiting_h = slower["customer_hours"].to_numpy() - hours
            factor = 1 + quotient((length.factor - 1) * hours, waiting_h)
            factor = factor.clip(1 / _WIDEST_REPAIR_FACTOR, _WIDEST_REPAIR_FACTOR)
            trial = trial.times(repair=_by_element(factor, modelled, matching))
    return _levelled(trial, "repair", "saidi_h", saidi_h)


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
    """A year's sustained `events`, with their `customers` and `customer_hours`, by kind of element or by feeder."""
    faults = _single_faults(assessment)
    faults = faults[faults["saifi"] > 0]
    place = pd.MultiIndex.from_frame(faults[["element", "element_index"]])
    feeder = matching.feeder_of_element.reindex(place, fill_value=NO_FEEDER).to_numpy()
    sums = {
        "events": faults["failure_rate_per_year"],
        "customers": faults["saifi"] * assessment.system["customers"],
        "customer_hours": faults["saidi_h"] * assessment.system["customers"],
    }
    own = pd.DataFrame(sums).groupby(feeder if grouping == "feeder" else faults["element"]).sum()
    if grouping == "element":
        return own
    totals = feeder_totals(assessment, matching).drop(NO_FEEDER, errors="ignore")
    own = own.reindex(totals.index, fill_value=0.0)
    # A fault further up cuts off the whole feeder, and the log shows it there too.
    from_above = quotient((totals["customers"] - own["customers"]).to_numpy(), totals["served"].to_numpy())
    return totals.assign(events=own["events"] + from_above.clip(min=0))


def _single_faults(assessment: Assessment) -> pd.DataFrame:
    faults = assessment.contingencies
    return faults[faults["kind"] != "pair"].reset_index(drop=True) if "kind" in faults else faults


def _among(events: pd.DataFrame, grouping: str, modelled: pd.DataFrame) -> tuple[pd.DataFrame, Ints]:
    """The events that belong to one of the model's groups, and the position of that group."""
    own = events[events[grouping].isin(modelled.index)]
    if grouping == "element":  # A fault that reaches several feeders is still one fault.
        own = own.groupby(["event", "element"], as_index=False).sum()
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
