"""An assessment, a simulation or one outage as the report's map shows it."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing, place
from resupply.grid.convert.feeders import NO_FEEDER, feeder_of_buses
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import as_text, bus_rows, given_texts, in_service
from resupply.grid.inputs.schema import BUS_COLUMNS, TRANSFORMERS, UNITS
from resupply.report.glossary import LIMITS
from resupply.report.map.geography import BRANCHES, Geography, couplers
from resupply.report.map.timeline import alike_rows, as_one_row
from resupply.report.map.view import Fault, Limit, LoadBus, NetworkView, Route, Step
from resupply.report.text import printable

_MOST_FAULTS = 20
_MOST_LIMITS = 30
_MOST_NAMED = 3
_LONGEST_LABEL = 22


class _Explained(Protocol):
    @property
    def timeline(self) -> pd.DataFrame: ...


def network_view(
    net: pandapowerNet,
    load_points: pd.DataFrame | None,
    contingencies: pd.DataFrame | None = None,
    explain: Callable[[Any], _Explained] | None = None,
    limits: pd.DataFrame | None = None,
    *,
    timelines: Iterable[pd.DataFrame] = (),
    loading: pd.DataFrame | None = None,
) -> NetworkView:
    """The map of a net, with the worst of the `contingencies` as `explain` tells each row, and further `timelines`."""
    net = folded(net)
    geography = Geography(net)
    told: list[tuple[pd.DataFrame, dict[str, float]]] = [(timeline, {}) for timeline in timelines]
    if contingencies is not None and explain is not None:
        told += [
            (explain(fault).timeline, {"saidi_h": fault.saidi_h, "eic": fault.eic})
            for fault in _worst(contingencies).itertuples()
        ]
    positions: dict[tuple[str, int], int] = {}
    faults = [_fault(timeline, figures, geography, positions) for timeline, figures in told if len(timeline)]
    links = list(_links(net, geography))
    closed = [element for element, _, is_closed in links if is_closed]
    feeders, feeder_of = _feeders(net, load_points)
    percent = {} if loading is None else loading.set_index(["element", "element_index"])["loading_percent"].to_dict()
    return NetworkView(
        name=printable(net.name) if isinstance(net.name, str) else "",
        has_geodata=geography.has_geodata,
        lines=[route for _, route, is_closed in links if is_closed],
        open_lines=[route for _, route, is_closed in links if not is_closed],
        transformers=[geography.place(table, index) for table in TRANSFORMERS for index in net[table].index],
        sources=[geography.bus(bus) for bus in geography.source_buses],
        loads=list(_load_buses(net, load_points, geography)),
        places=[geography.place(*element) for element in positions],
        faults=faults,
        limits=[] if limits is None else list(_limits(limits, net, geography)),
        feeders=feeders,
        line_feeders=[feeder_of.get(element, -1) for element in closed],
        line_loadings=[round(percent[element]) if element in percent else None for element in closed],
        named=list(_named(net, geography)),
    )


def _worst(contingencies: pd.DataFrame) -> pd.DataFrame:
    """The faults that cost most, and those that add most to SAIDI: a few factories must not hide many homes."""
    ranked = contingencies[(contingencies[["eic", "saidi_h", "eens_mwh"]] > 0).any(axis=1)]
    ranked = ranked.sort_values(["eic", "saidi_h"], ascending=False, kind="stable", key=lambda values: values.round(10))
    ranked = ranked.reset_index(drop=True)
    longest = ranked["saidi_h"].round(10).nlargest(_MOST_FAULTS // 2).index
    return ranked[(ranked.index < _MOST_FAULTS) | ranked.index.isin(longest)]


def _links(net: pandapowerNet, geography: Geography) -> Iterator[tuple[tuple[str, int], Route, bool]]:
    for table in BRANCHES:
        for index in net[table].index if table in net else ():
            yield (table, index), geography.route(table, index), (table, index) not in geography.open_branches
    for bus, other, is_closed in couplers(net):
        if geography.bus(bus) != geography.bus(other):
            yield ("bus", bus), geography.link(bus, other), is_closed


def _feeders(net: pandapowerNet, load_points: pd.DataFrame | None) -> tuple[list[str], dict[tuple[str, int], int]]:
    """The names of the feeders, and each line's place among them. A line belongs to the feeder of its far end."""
    if load_points is None or "feeder" not in load_points:
        return [], {}
    points = load_points[load_points["feeder"] != NO_FEEDER]
    hours = (points["lpid_h"] * points["customers"]).groupby(points["feeder"]).sum()
    heads = (hours / points["customers"].groupby(points["feeder"]).sum()).sort_values(ascending=False).index
    at_ends = feeder_of_buses(net)[[bus_rows(net, "line", end) for end in BUS_COLUMNS["line"]],]
    of_line = np.where(net.line.index.isin(heads), net.line.index, at_ends.max(axis=0, initial=NO_FEEDER))
    names = given_texts(net, "line", "name")[net.line.index.get_indexer(heads)]
    places = zip(net.line.index.tolist(), heads.get_indexer(of_line).tolist(), strict=True)
    return [printable(name or f"line {head}") for head, name in zip(heads, names, strict=True)], {
        ("line", index): at for index, at in places
    }


def _named(net: pandapowerNet, geography: Geography) -> Iterator[tuple[str, int, int]]:
    """Of the switches, which are many, only those with a name of the user's."""
    for table in "load", "bus", "line", *TRANSFORMERS, *UNITS, "switch":
        for index, name in zip(net[table].index, given_texts(net, table, "name"), strict=True):
            if table != "switch" or (name and not name.startswith("added ")):
                yield _label(table, index, name), *geography.place(table, index)


def _load_buses(net: pandapowerNet, load_points: pd.DataFrame | None, geography: Geography) -> Iterator[LoadBus]:
    loads = net.load[in_service(net, "load")]
    known = pd.DataFrame() if load_points is None else load_points
    figures = known.reindex(index=loads.index, columns=["customers", "lpid_h", "lpic"]).astype(float)
    names = loads.get("name", pd.Series(None, loads.index))
    figures["label"] = [_label("load", index, name) for index, name in names.items()]
    figures["name"] = [printable(as_text(name)) if pd.notna(name) else "" for name in names]
    by_bus = figures.groupby(loads["bus"])
    sums = by_bus[["customers", "lpic"]].sum(min_count=1).assign(lpid_h=by_bus["lpid_h"].max())
    rows = sums.assign(labels=by_bus["label"].agg(list), name=by_bus["name"].first()).itertuples()
    for bus, customers, lpic, lpid_h, labels, name in rows:
        label = listing(labels, _MOST_NAMED)
        yield LoadBus(
            label,
            geography.bus(bus),
            _short(customers),
            _short(lpid_h),
            _short(lpic),
            (name or labels[0])[:_LONGEST_LABEL],
        )


def _fault(
    timeline: pd.DataFrame, figures: dict[str, float], geography: Geography, positions: dict[tuple[str, int], int]
) -> Fault:
    failed, *others = timeline[timeline["action"].isin(["fails", "is taken out"])].itertuples()
    steps = [_step(rows, positions) for rows in alike_rows(timeline)]
    label = " and ".join(_label(one.element, one.element_index, one.name) for one in [failed, *others[:1]])
    label += f", {printable(failed.detail)}" if failed.detail else ""
    return Fault(label, geography.route(failed.element, failed.element_index), steps, figures)


def _step(rows: pd.DataFrame, positions: dict[tuple[str, int], int]) -> Step:
    whole = as_one_row(rows)
    names = dict(zip(rows["element_index"], rows["name"], strict=True))
    labels = (_label(whole["element"], index, name) for index, name in names.items())
    return Step(
        time_h=float(whole["time_h"]),
        action="drops out" if whole["action"] == "trips" and whole["element"] in UNITS else whole["action"],
        label=whole["name"] if len(names) > _MOST_NAMED else ", ".join(labels),
        power_mw=_short(whole["p_mw"]),
        detail=printable(whole["detail"]),
        places=[positions.setdefault((whole["element"], int(index)), len(positions)) for index in names],
    )


def _limits(limits: pd.DataFrame, net: pandapowerNet, geography: Geography) -> Iterator[Limit]:
    for row in limits[limits["eens_mwh"] > 0].nlargest(_MOST_LIMITS, "eens_mwh").itertuples() if len(limits) else ():
        has_place = row.element in net and row.element_index in net[row.element].index
        yield Limit(
            label=_label(row.element, row.element_index, row.name) if has_place else "the network as a whole",
            limit=LIMITS.get(row.limit, row.limit),
            route=geography.route(row.element, row.element_index) if has_place else [],
            place=geography.place(row.element, row.element_index) if has_place else None,
            eens_mwh=float(row.eens_mwh),
        )


def _label(table: str, index: int, name: object) -> str:
    return printable(place(table, int(index), name))


def _short(value: float) -> float | None:
    """As many digits as the map shows."""
    return float(f"{value:.6g}") if abs(value) < float("inf") else None
