"""A timeline as the steps that an operator would take, in order."""

from collections.abc import Iterator

import pandas as pd

from resupply.common.errors import listing, place
from resupply.report.numbers import number

PARTIAL_SHEDDING = (
    "Shedding takes a share of each load point, often a few percent at many stations. That is the least that the "
    'limits allow, and no operator can do it; shedding="whole" switches whole load points, and gives higher figures.'
)

_MOST_NAMED = 4
_ORDERS = {"opens": "Open", "closes": "Close", "starts island": "Start an island from", "curtailed": "Curtail"}
_ORDERS |= {"stops charging": "Stop charging", "discharges": "Discharge", "shed": "Shed"}
_ENDINGS = {"repaired": "the repair of", "is put back": "the work on"}
_SEQUENCE = [
    "trips",
    "opens",
    "stops charging",
    "curtailed",
    "shed",
    "closes",
    "starts island",
    "discharges",
    *_ENDINGS,
]


def switching_steps(timeline: pd.DataFrame, *, sheds_whole: bool) -> pd.DataFrame:
    """At each time, switches are opened and load is shed before anything is closed.

    Whole load points get a step each. Shares of many are one step, as nobody could follow those anyway.
    """
    rows = timeline[
        timeline["action"].isin(_SEQUENCE) & ((timeline["action"] != "trips") | (timeline["element"] == "switch"))
    ]
    groups = rows.groupby(["time_h", rows["action"].map(_SEQUENCE.index)])
    steps = [
        (time_h, words) for (time_h, action), alike in groups for words in _words(_SEQUENCE[action], alike, sheds_whole)
    ]
    return pd.DataFrame(steps, pd.RangeIndex(1, len(steps) + 1, name="step"), ["time_h", "instruction"])


def _words(action: str, rows: pd.DataFrame, one_by_one: bool) -> Iterator[str]:
    named = [place(*row) for row in rows[["element", "element_index", "name"]].itertuples(index=False)]
    if action == "trips":
        yield f"The protection opens {listing(named)}."
    elif action in _ENDINGS:
        yield f"After {_ENDINGS[action]} {listing(named)}, put every switch back as it was."
    elif rows["p_mw"].isna().all():
        yield from (
            f"{_ORDERS[action]} {one}{detail and f', {detail}'}."
            for one, detail in zip(named, rows["detail"], strict=True)
        )
    elif one_by_one or len(rows) <= _MOST_NAMED:
        yield from (
            f"{_ORDERS[action]} {one}: {number(mw, 3)} MW." for one, mw in zip(named, rows["p_mw"], strict=True)
        )
    else:
        yield f"{_ORDERS[action]} {listing(named, _MOST_NAMED)}: {number(rows['p_mw'].sum(), 3)} MW."
