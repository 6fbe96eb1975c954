"""The result of `explain`: one outage as a timeline."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Records
from resupply.common.errors import place
from resupply.common.interrupts import safe_interrupts
from resupply.grid.faults import COMMON_MODE, KINDS, PERMANENT, PLANNED, TEMPORARY
from resupply.grid.inputs.wording import counted
from resupply.grid.model import NONE
from resupply.outage.backup.dispatch import Interval
from resupply.outage.interruptions import COST, ENERGY_MWH, FIGURES, HOURS, INTERRUPTIONS, MOMENTARY, tally
from resupply.outage.state import Stage
from resupply.outage.subnetwork.setting import Setting
from resupply.outage.timeline import as_arrays
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.explain.steps import switching_steps
from resupply.reliability.explain.tracing import Trace
from resupply.reliability.explain.waiting import obstacles
from resupply.reliability.metering import interruptions_of, meter_of
from resupply.reliability.naming import element_table, limit_words
from resupply.report.numbers import number

if TYPE_CHECKING:
    from resupply.report.map.view import NetworkView

_SLIVER = 1e-9
_MOST_REASONS = 3
_ENDINGS = {
    PERMANENT: "the repair",
    TEMPORARY: "the reclosing",
    COMMON_MODE: "the repair",
    PLANNED: "the end of the work",
}


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(NetworkResult):
    """One outage in one load state, with every device working."""

    title: ClassVar[str] = "Timeline of a fault"

    timeline: pd.DataFrame
    """What happens, in order. `p_mw` is the power that a load loses or regains, or that a unit gives or gives up."""
    loads: pd.DataFrame
    """The load points that are affected. `served_share` is that of the replay, after the last stage, and
    `waits_because` says why a load point is still off when the outage ends."""
    state: int
    assumptions: tuple[str, ...]
    _trace: Trace = field(repr=False)
    _waiting_mw: pd.Series = field(repr=False)
    """The load that is still off when the outage ends, by the reason."""

    @property
    def switching_steps(self) -> pd.DataFrame:
        """What an operator would do, step by step."""
        return switching_steps(self.timeline, sheds_whole=self._trace.subnetwork.topology.sheds_whole)

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        model = self._trace.model
        return model.case.net, model.normal.relaxed_limits

    def _answer(self) -> str:
        trace = self._trace
        loads = self.loads
        first, *second = _fault_words(trace)
        fault = first[0].upper() + first[1:]
        if second:
            lag_h = number(trace.sequence.faults[1].fault.start_h)
            fault = f"{fault.removesuffix(',')}, followed after {lag_h} h by {second[0].removesuffix(',')},"
        if loads.empty:
            return f"{fault} interrupts nobody."
        waiting = self._waiting_mw
        ending = _ENDINGS[_last_to_end(trace)]
        end = f"all of it is back before {ending}"
        if len(waiting):
            reasons = (f"{why} ({number(p_mw)} MW)" for why, p_mw in waiting.nlargest(_MOST_REASONS).items())
            end = f"{number(waiting.sum())} MW wait for {ending}. Why: {'; '.join(reasons)}"
        cost = self._money(loads["cost"].sum())
        in_part = int(loads["served_share"].between(0, 1, inclusive="neither").sum())
        spread = f' It sheds a part of {in_part} load points, which no operator can do: try shedding="whole".'
        return (
            f"{fault} interrupts {counted(len(loads), 'load point')} with {number(loads['p_mw'].sum())} MW; {end}. "
            f"It leaves {number(loads['ens_mwh'].sum())} MWh unserved, at a cost of {cost}.{spread * (in_part > 1)}"
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"timeline": self.timeline, "loads": self.loads, "switching_steps": self.switching_steps}

    def _inputs(self) -> dict[str, Any]:
        trace = self._trace
        named = element_table(trace.model.case, trace.faults)
        kinds = [KINDS[kind] for kind in trace.faults["kind"]]
        (element, index, kind), *second = zip(named["element"], named["element_index"].tolist(), kinds, strict=True)
        own = {
            "element": element,
            "index": index,
            "state": self.state,
            "kind": kind,
            "second": next(iter(second), None),
        }
        return own | asdict(trace.model.options)

    def _network_view(self) -> NetworkView:
        from resupply.report.map.network_view import network_view

        return network_view(self._trace.model.case.net, None, timelines=[self.timeline])


class _Events(NamedTuple):
    """The same thing happening to several elements."""

    action: str
    rows: Records
    p_mw: Floats | float = np.nan
    detail: list[str] | str = ""


@safe_interrupts()
def explain_outage(trace: Trace) -> Explanation:
    load = f"load state {trace.state} lasts until the repair"
    if trace.start_h is not None:
        load = f"the load follows its curves from hour {trace.start_h:g}, when it is first in load state {trace.state}"
    weather = ", the weather is fair" if len(trace.model.case.weather) > 1 else ""
    notes = (f"Every device works{weather}, and {load}.", *trace.model.case.device_notes)
    waiting = _waiting(trace)
    waiting_mw = waiting[waiting["p_mw"] > 0].groupby("because")["p_mw"].sum()
    return Explanation(_timeline(trace), _loads(trace, waiting["because"]), trace.state, notes, trace, waiting_mw)


def _fault_words(trace: Trace) -> Iterator[str]:
    named = element_table(trace.model.case, trace.faults).itertuples(index=False)
    for (element, index, name), (fault, *_) in zip(named, trace.sequence.faults, strict=True):
        where = place(element, index, name)
        hours = number(fault.end_h - fault.start_h)
        yield {
            PERMANENT: f"a fault on {where}, repaired after {hours} h,",
            TEMPORARY: f"a temporary fault on {where}",
            COMMON_MODE: f'the common mode "{name}", repaired after {hours} h,',
            PLANNED: f"planned work of {hours} h on {where}",
        }[fault.kind]


def _last_to_end(trace: Trace) -> int:
    """The kind of the fault with which the outage ends."""
    return max(trace.sequence.faults, key=lambda one: one.fault.end_h).fault.kind


def _own_events(trace: Trace) -> Iterator[tuple[float, _Events]]:
    """When each fault begins, is found, and ends."""
    for row, (fault, *_) in zip(trace.faults, trace.sequence.faults, strict=True):
        elements = trace.elements_of(row)
        detail = {TEMPORARY: "for a moment", COMMON_MODE: "in a common mode"}.get(fault.kind, "")
        yield fault.start_h, _Events("is taken out" if fault.kind == PLANNED else "fails", elements, detail=detail)
        if fault.finding_h:
            yield fault.start_h + fault.finding_h, _Events("is found", elements)
        if fault.kind != TEMPORARY:
            yield fault.end_h, _Events("is put back" if fault.kind == PLANNED else "repaired", elements)


def _timeline(trace: Trace) -> pd.DataFrame:
    topology = trace.subnetwork.topology
    before = Interval.plain(trace.intervals[0].period._replace(stage=Stage.whole(0.0, Setting.normal(topology))))
    teller = _Teller(trace)
    timed = list(_own_events(trace))
    untripped_h = {one.fault.start_h for one in trace.sequence.faults if one.fault.kind != PLANNED}
    for interval in trace.intervals:
        at_fault = interval.start_h in untripped_h
        untripped_h.discard(interval.start_h)
        timed += [(interval.start_h, events) for events in teller.changes(before, interval, at_fault)]
        before = interval
    end_h = trace.sequence.end_h
    if (kind := _last_to_end(trace)) == TEMPORARY:
        timed.append((end_h, _Events("closes", teller.edges[topology.normally_closed & ~before.closed])))
    waiting = topology.is_load & (before.served < 1)
    regained_mw = (before.load_mw * (1 - before.served))[waiting]
    timed.append((end_h, _Events("restored", teller.injections[waiting], regained_mw, f"by {_ENDINGS[kind]}")))
    timed.sort(key=lambda timed_events: timed_events[0])

    def column(values: list[Any]) -> np.ndarray:
        sizes = [len(events.rows) for _, events in timed]
        return np.concatenate(
            [np.broadcast_to(np.array(v, dtype=object), n) for v, n in zip(values, sizes, strict=True)]
        )

    rows = np.concatenate([events.rows[["table", "row"]].astype([("table", int), ("row", int)]) for _, events in timed])
    table = element_table(trace.model.case, rows)
    table.insert(0, "time_h", column([time_h for time_h, _ in timed]).astype(float))
    table.insert(1, "action", column([events.action for _, events in timed]))
    table["p_mw"] = column([events.p_mw for _, events in timed]).astype(float)
    table["detail"] = column([events.detail for _, events in timed])
    order = np.lexsort((table["element_index"], column(list(range(len(timed)))).astype(int)))
    return table.iloc[order].reset_index(drop=True)


class _Teller:
    """Puts the difference between two intervals into words."""

    def __init__(self, trace: Trace) -> None:
        self.topology = trace.subnetwork.topology
        self.edges = self.topology.grid.edges
        self.injections = self.topology.grid.injections
        self.words = cache(partial(limit_words, trace.model.case))

    def changes(self, before: Interval, now: Interval, at_fault: bool) -> Iterator[_Events]:
        was_closed = before.closed
        closed = now.closed
        yield _Events("trips" if at_fault else "opens", self.edges[was_closed & ~closed])
        closes = closed & ~was_closed
        yield _Events("closes", self.edges[closes], detail=["" if n else "a tie" for n in self.edges["closed"][closes]])
        yield self._taps(before, now)
        yield from self._units(before, now)
        yield from self._backup(before, now)

        change = (now.served - before.served) * self.topology.is_load
        cause = self.causes(now)
        was_cut = self.causes(before) != NONE
        lost = (change < -_SLIVER) & (cause == NONE)
        gained = change > _SLIVER
        shed = self.topology.is_load & (cause != NONE) & (now.served < 1) & ((abs(change) > _SLIVER) | ~was_cut)
        yield _Events("interrupted", self.injections[lost], -(change * now.load_mw)[lost])
        yield _Events("restored", self.injections[gained], (change * now.load_mw)[gained])
        yield _Events("shed", self.injections[shed], ((1 - now.served) * now.load_mw)[shed], self.because(cause[shed]))

        was, contracted = (one.stage.served - one.stage.share for one in (before, now))
        called = abs(contracted - was) > _SLIVER
        yield _Events("curtailed", self.injections[called], (contracted * now.load_mw)[called], "by contract")

    def _taps(self, before: Interval, now: Interval) -> _Events:
        subnetwork = now.period.subnetwork
        was_at, taps = (one.stage.taps_in(subnetwork, one.period.state) for one in (before, now))
        moved = self.topology.tap_changers.table[was_at != taps]
        positions = moved["lowest"] + taps[was_at != taps]
        return _Events("changes tap", moved, detail=[f"to position {position:g}" for position in positions])

    def causes(self, interval: Interval) -> np.ndarray:
        cause = np.full(len(interval.served), NONE) if interval.cause is None else interval.cause
        for island in interval.islands:
            cause = np.where(island.nodes[self.topology.node_of], island.cause, cause)
        return cause

    def _units(self, before: Interval, now: Interval) -> Iterator[_Events]:
        topology = self.topology
        setting = now.stage.setting
        drawn_mw = now.period.subnetwork.demand.power[now.period.state].real
        in_island = np.any([island.nodes[topology.node_of] for island in now.islands], axis=0)
        tripped = topology.is_unit & before.stage.setting.running & ~setting.running & ~in_island & (drawn_mw != 0)
        yield _Events("trips", self.injections[tripped], abs(drawn_mw[tripped]), "its area is dead")
        if now.cause is not None:
            cut = topology.is_unit & (now.cause != NONE) & (now.share < before.share - _SLIVER)
            for action, own in ("curtailed", cut & (drawn_mw < 0)), ("stops charging", cut & (drawn_mw > 0)):
                given_up_mw = abs(drawn_mw * (1 - now.share))[own]
                yield _Events(action, self.injections[own], given_up_mw, self.because(now.cause[own]))

    def _backup(self, before: Interval, now: Interval) -> Iterator[_Events]:
        carried = {island.carrier for island in before.islands}
        new = [island for island in now.islands if island.carrier not in carried]
        carriers = [island.carrier for island in new]
        yield _Events("starts island", self.injections[carriers], np.array([-i.power[i.carrier].real for i in new]))
        was_mw = self._discharge_mw(before)
        output_mw = self._discharge_mw(now)
        changed = (output_mw > _SLIVER) & (abs(output_mw - was_mw) > _SLIVER)
        changed[carriers] = False
        yield _Events("discharges", self.injections[changed], output_mw[changed])
        if now.stored_mwh is not None:
            yield _Events("empties", self.injections[(was_mw > _SLIVER) & (now.stored_mwh <= _SLIVER)])

    def _discharge_mw(self, interval: Interval) -> Floats:
        return (interval.standby_mw - sum(island.power.real for island in interval.islands)) * self.topology.is_reserve

    def because(self, causes: np.ndarray) -> list[str]:
        numbers = self.topology.part.limits
        return [f"by {self.words(int(numbers[limit]) if limit >= 0 else int(limit))}" for limit in causes]


def _waiting(trace: Trace) -> pd.DataFrame:
    """For each injection, the load that is still off when the outage ends, and why."""
    last = trace.intervals[-1]
    teller = _Teller(trace)
    cause = teller.causes(last)
    because = obstacles(trace)
    because[cause != NONE] = [f"held back {words}" for words in teller.because(cause[cause != NONE])]
    is_off = teller.topology.is_load & (last.served < 1)
    return pd.DataFrame({"p_mw": last.load_mw * (1 - last.served) * is_off, "because": np.where(is_off, because, "")})


def _loads(trace: Trace, waits_because: pd.Series) -> pd.DataFrame:
    topology = trace.subnetwork.topology
    load_mw = trace.subnetwork.load_mw[trace.state]
    times_h, shares = as_arrays(trace.intervals, trace.sequence.end_h)
    figures = np.zeros((len(load_mw), FIGURES))
    if trace.start_h is None:
        tally(topology.grid.injections, topology.prices, times_h, shares, 1.0, load_mw, figures)
    else:
        case = trace.model.case
        meter = meter_of(topology.grid.injections, case.curves, case.damage)
        found = interruptions_of(meter, 0.0, trace.start_h, np.arange(len(load_mw)), times_h, shares)
        np.add.at(figures, found["load"], found["figures"])
    hit = topology.is_load & (shares < 1).any(axis=0)
    named = element_table(trace.model.case, topology.grid.injections[hit])
    columns = {
        "name": named["name"].to_numpy(),
        "p_mw": load_mw[hit],
        "interruptions": figures[hit, INTERRUPTIONS],
        "momentary_interruptions": figures[hit, MOMENTARY],
        "outage_h": figures[hit, HOURS],
        "ens_mwh": figures[hit, ENERGY_MWH],
        "cost": figures[hit, COST],
        "served_share": trace.restored.served[hit],
        "waits_because": waits_because.to_numpy()[hit],
    }
    return pd.DataFrame(columns, index=pd.Index(named["element_index"], name="load")).sort_index()
