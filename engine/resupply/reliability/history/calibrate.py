"""Calibration: from a network and its outage log to a network that gives the recorded indices."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from copy import deepcopy
from functools import partial
from typing import Any

import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing, refuse
from resupply.common.parallel import pool
from resupply.grid.convert.feeders import NO_FEEDER
from resupply.grid.inputs.calibration_marks import (
    CALIBRATED,
    LONG_REPAIRS,
    UNDONE,
    WITH_SHEDDING,
    WITHOUT_FLOW,
    notes_starting,
)
from resupply.grid.inputs.columns import shallow_copy
from resupply.grid.inputs.outage_tables import has_table
from resupply.grid.inputs.wording import counted
from resupply.reliability.enumeration.assess import assess
from resupply.reliability.enumeration.assessment import Assessment
from resupply.reliability.history import fitting
from resupply.reliability.history.calibration import Calibration
from resupply.reliability.history.findings import changes_table, doubts_of_fit, feeder_table, long_repairs, system_table
from resupply.reliability.history.history import OutageHistory
from resupply.reliability.history.log import checked_log, events_of, is_planned, is_sustained
from resupply.reliability.history.matching import Matching, match_log
from resupply.reliability.history.recorded import outage_history, record_problems
from resupply.reliability.history.scaling import Factors, scaled

_TO_FIND_A_ROW = ("start", "duration_h", "customers", "event", "feeder", "element", "element_index")

_STORMS = (
    "The network's storms come on top of the fitted rates, so a storm in the log that made no major event day is "
    "counted twice unless you take its rows out."
)


def calibrate(
    net: pandapowerNet,
    log: pd.DataFrame,
    years: float | None = None,
    *,
    major_event_threshold_min: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    **options: Any,
) -> Calibration:
    """Fit a network's failure rates and times to its outage log.

    The system's SAIFI and SAIDI come to match the record without major event days and planned work. Each feeder moves
    towards its own record as far as that deserves. This takes some five to fifteen assessments.

    Args:
        net: A pandapower net with the real `customers` of its loads. It is left unchanged.
        log: From `load_outages`. A row's `feeder` is the name or index of the feeder's head line, and its `element`
            and `element_index` say what failed. Without them, only the level of the whole network is fitted.
        years: The length of the record. By default it is inferred from the first row and the last.
        major_event_threshold_min: As in `outage_history`, in minutes of the daily SAIDI of this network's customers.
        workers: As in `assess`.
        executor: As in `assess`.
        options: Any other argument of `assess`. Assess the fitted network with the same ones.

    Returns:
        The fitted `network`, a `table` of each feeder's recorded, prior and fitted indices, and the `unmatched` rows.

    Example:
        >>> fit = rs.calibrate(net, rs.load_outages("outages.csv"), years=5)
        >>> rs.assess(fit.network)

    Reference:
        H. Bühlmann and E. Straub, "Glaubwürdigkeit für Schadensätze", 1970, for the weight of a feeder's record.
    """
    log = checked_log(log)
    refuse(record_problems(years, major_event_threshold_min))
    with pool(workers, executor) as shared:
        assess_net: Callable[[pandapowerNet], Assessment] = partial(assess, workers=workers, executor=shared, **options)
        baseline = assess_net(_without_storms(net))
        equipped = _with_added_devices(net, baseline.network)
        matching = match_log(baseline.network, log)
        history = _history_of(log, matching, baseline, years, major_event_threshold_min)
        record = history.system_without_major_events
        steps = _steps(log, matching, history)
        events = _events(steps)

        ones = pd.Series(1.0, matching.feeder_of_element.index)
        fair_weather = _without_storms(equipped)
        trial = fitting.Trial(Factors(ones, ones), baseline, lambda factors: assess_net(scaled(fair_weather, factors)))
        trial, credibility = fitting.fit_rates(trial, events, matching, record["saifi"])
        trial, switched_h = fitting.fit_switching(trial, steps, matching)
        trial = fitting.fit_repairs(trial, events, matching, record)

    network = deepcopy(scaled(equipped, trial.factors))
    too_long = list(long_repairs(baseline, trial.assessment, steps["duration_h"].max()))
    network["resupply_notes"] = [*_network_notes(net, equipped, history, trial.assessment), *too_long]
    table = feeder_table(baseline, trial, matching, events, history.record_years, credibility)
    unmatched = log.filter(_TO_FIND_A_ROW).assign(reason=matching.reason)[matching.reason != ""]
    assumptions = (*_assumptions(net, events, switched_h, trial.factors), *matching.notes, *history.assumptions)
    return Calibration(
        network=network,
        system=system_table(history, baseline, trial.assessment, events),
        table=table,
        changes=changes_table(baseline, trial.assessment),
        switching_factor=trial.factors.switching,
        unmatched=unmatched.reset_index(drop=True),
        history=history,
        baseline=baseline,
        assessment=trial.assessment,
        assumptions=(*assumptions, *(f"Before the fit: {note}" for note in baseline.assumptions)),
        _events=events["event"].nunique(),
        _doubts=(
            *too_long,
            *doubts_of_fit(log, matching, events, table, trial.assessment, history.record_years),
            *[_STORMS] * has_table(net, "storms"),
        ),
        _options={"years": years, "major_event_threshold_min": major_event_threshold_min, **baseline._inputs()},
    )


def _without_storms(given: pandapowerNet) -> pandapowerNet:
    if not isinstance(given, pandapowerNet):
        return given  # `assess` has the words for it.
    net = shallow_copy(given)
    net.pop("storms", None)
    return net


def _with_added_devices(given: pandapowerNet, assessed: pandapowerNet) -> pandapowerNet:
    """The devices that `assess` adds must be in the net, to hold their fitted times."""
    net = shallow_copy(given)
    if len(assessed.switch) > len(given.switch):
        net["switch"] = assessed.switch
        net["line"] = assessed.line
    return net


def _history_of(
    log: pd.DataFrame, matching: Matching, baseline: Assessment, years: float | None, threshold_min: float | None
) -> OutageHistory:
    """The history of the rows that belong to the network, if there is anything to fit."""
    served = baseline.system["customers"]
    own = log[~matching.is_foreign]
    if own.empty:
        feeders = (f'{index} ("{name}")' if name else index for index, name in baseline.feeders["name"].items())
        raise InputError(
            f"The network has none of the log's feeders, which are {listing(pd.unique(log['feeder']))}. "
            f"Give the name or the index of each feeder's head line: {listing(feeders)}. "
            'To translate them as the log is read, give feeders={"CODE": "NAME"}, or --feeders "CODE=NAME".'
        )
    if (most := own["customers"].max()) > served:
        raise InputError(
            f"A row of the log has {most:,.10g} customers, and the network only {served:,.10g}. "
            "Give each load its customers, and leave out the rows of other networks."
        )
    if not baseline.system["saifi"] > 0:
        raise InputError("No fault of the network interrupts anyone, so there is nothing to scale; give failure rates.")
    history = outage_history(own, served, years, major_event_threshold_min=threshold_min)
    if not history.system_without_major_events["saifi"] > 0:
        raise InputError(
            "The log has no sustained, unplanned interruption outside major event days; give a longer one."
        )
    return history


def _steps(log: pd.DataFrame, matching: Matching, history: OutageHistory) -> pd.DataFrame:
    """The rows that make up the recorded SAIFI."""
    is_major = log["start"].dt.normalize().isin(history.major_event_days.index)
    counts = is_sustained(log) & ~is_planned(log) & ~matching.is_foreign & ~is_major & (log["customers"] > 0)
    steps = log[["duration_h", "customers"]].assign(
        event=events_of(log), feeder=matching.feeder, element=matching.element, place=matching.place
    )
    return steps.assign(customer_hours=log["customers"] * log["duration_h"])[counts]


def _events(steps: pd.DataFrame) -> pd.DataFrame:
    """A row for each event on each feeder. A log may name the element in only one of the steps."""
    sums = {"element": "max", "place": "max", "customers": "sum", "customer_hours": "sum"}
    return steps.groupby(["event", "feeder"], as_index=False).agg(sums)


def _network_notes(
    given: pandapowerNet, equipped: pandapowerNet, history: OutageHistory, fitted: Assessment
) -> Iterator[str]:
    """What each later study of the fitted net must say, in place of what an earlier calibration left."""
    outdated = notes_starting(given, (CALIBRATED, WITHOUT_FLOW, WITH_SHEDDING, LONG_REPAIRS, UNDONE))
    yield from (note for note in given.get("resupply_notes") or () if note not in outdated)
    yield (
        f"{CALIBRATED} to a log of {history.record_years:.4g} years, without its "
        f"planned work and its {counted(len(history.major_event_days), 'major event day')}."
    )
    if not fitted._model.options.power_flow:
        yield WITHOUT_FLOW
    elif len(fitted.limits):
        yield WITH_SHEDDING
    if added := len(equipped.switch) - len(given.switch):
        yield f'Calibration kept the {counted(added, "switch")} that devices="auto" added; their names begin "added".'


def _assumptions(net: pandapowerNet, events: pd.DataFrame, switched_h: float | None, factors: Factors) -> Iterator[str]:
    yield (
        "The log is taken to hold every sustained interruption of the network's customers. Those from outside the "
        "model, such as faults at low voltage or in transmission, are put down to its elements."
    )
    yield "Temporary faults are scaled with permanent ones. Common modes, planned work and generators are not scaled."
    if 0 < (unplaced := (events["feeder"] == NO_FEEDER).sum()) < len(events):
        yield f"The system's record includes {counted(unplaced, 'event')} that no feeder's does."
    if switched_h is not None:
        yield (
            f"Those whom the log shows to be restored by switching are off for {switched_h:.3g} h on average. "
            "Patrols are scaled with the switching times, and remote switches are not."
        )
    else:
        kept = (
            "stay as they were" if factors.switching == 1 else "outlasted the recorded CAIDI, so are cut to half of it"
        )
        yield (
            f"Fewer than {fitting.FEWEST_SWITCHED_EVENTS} events show a restoration by switching, "
            f"so the switching times are not fitted. They {kept}."
        )
