"""The length of a step of the curves table."""

from numbers import Real

import numpy as np
import pandas as pd

from resupply.common.errors import InputError
from resupply.grid.inputs.wording import shown

TIME_COLUMNS = ("time", "timestamp", "datetime", "date")
HOURLY_LENGTHS = (24, 168, 8736, 8760, 8784)

_MINUTE_MS = 60_000
_HOUR = pd.Timedelta(hours=1)
_BY_POSITION = 'or remove the times and set net["curve_step_h"]'


def step_hours(curves: pd.DataFrame, stated_h: object) -> float:
    """Hours a step: as stated in `net["curve_step_h"]`, else from the table's times, else from its length."""
    if stated_h is not None:
        return _stated_step(curves, stated_h)
    if (times := _times(curves)) is not None:
        return _step_between(times)
    if len(curves) in HOURLY_LENGTHS:
        return 1.0
    raise InputError(
        f'curves: the step of its {len(curves):,} rows is unknown; set net["curve_step_h"] or add a time column. '
        "Only 24, 168, 8,736, 8,760 and 8,784 rows are taken as hours."
    )


def _stated_step(curves: pd.DataFrame, stated_h: object) -> float:
    if isinstance(stated_h, bool) or not isinstance(stated_h, Real) or not 0 < float(stated_h) < np.inf:
        raise InputError(f"curve_step_h is {shown(stated_h)}; give the hours between two rows of curves, such as 0.25.")
    try:
        times = _times(curves)
    except InputError:  # With a stated step, times that cannot be read are only labels.
        times = None
    if times is not None and not np.isclose(usual_h := np.median(_gaps_h(times)), float(stated_h), rtol=1e-3):
        raise InputError(
            f"curve_step_h is {shown(stated_h)}, but the times of curves are {usual_h:g} h apart; "
            "correct or remove one."
        )
    return float(stated_h)


def _step_between(times: pd.DatetimeIndex) -> float:
    gaps_h = _gaps_h(times)
    step_h = float(np.median(gaps_h))
    odd = np.flatnonzero(~np.isclose(gaps_h, step_h) | (gaps_h <= 0))
    # Local times skip an hour in spring and repeat one in autumn, while the rows stay evenly spaced.
    slips = gaps_h[odd] - step_h
    clock_changes = np.allclose(np.abs(slips), 1) and np.allclose(slips[1:], -slips[:-1]) and len(odd) % 2 == 0
    if step_h <= 0 or not clock_changes:
        raise InputError(
            f"curves: {times[odd[0] + 1]} follows {times[odd[0]]} in row {odd[0] + 1}; "
            f"give rising times in equal steps, {_BY_POSITION}."
        )
    # A meter stamps each step with its end, so its day starts one step after midnight.
    if (times[0] - times[0].normalize()) / _HOUR > step_h:
        raise InputError(f"curves: the first time is {times[0]}; start the table at midnight.")
    return step_h


def _gaps_h(times: pd.DatetimeIndex) -> np.ndarray:
    return ((times[1:] - times[:-1]) / _HOUR).to_numpy()


def _times(curves: pd.DataFrame) -> pd.DatetimeIndex | None:
    """The time of each row, from a time column or the index; None if there are no times, or too few for a step."""
    if len(curves) < 2:
        return None
    for position, name in enumerate(curves.columns):
        if str(name).strip().lower() in TIME_COLUMNS or curves.dtypes.iloc[position].kind in "Mm":
            return _parsed(pd.Index(curves.iloc[:, position]), f'the column "{name}"')
    index = curves.index
    if index.dtype.kind in "iuf":
        # pandapower's JSON turns a time index into milliseconds and drops its zone, and so the place of midnight.
        in_ms = np.median(np.diff(index)) >= _MINUTE_MS
        return pd.to_datetime(index - index[0], unit="ms") if in_ms else None
    try:
        return _parsed(index, "the index")
    except InputError:
        return None


def _parsed(values: pd.Index, where: str) -> pd.DatetimeIndex:
    if isinstance(values, pd.PeriodIndex):
        times = values.to_timestamp()
    elif values.dtype.kind == "m":
        times = pd.Timestamp(0) + values
    elif values.dtype.kind == "M":
        times = pd.DatetimeIndex(values)
    else:
        times = _parsed_text(values.astype(str).str.strip(), numeric=values.dtype.kind in "iuf")
    if times.hasnans:
        row = int(np.argmax(times.isna()))
        raise InputError(
            f"curves: {where} is {shown(values[row])} in row {row}; "
            f"give times such as 2025-01-31 00:15, {_BY_POSITION}."
        )
    if times[0].year == 1970 and pd.Timedelta(0) < times[1] - times[0] < pd.Timedelta(seconds=1):
        # pandapower's JSON writes a time column in milliseconds and reads them as nanoseconds.
        restored = pd.to_datetime(times.as_unit("ns").asi8, unit="ms")
        return restored.tz_localize("UTC").tz_convert(times.tz) if times.tz else restored
    return times


def _parsed_text(words: pd.Index, *, numeric: bool) -> pd.DatetimeIndex:
    """Text in the first format that reads all of it, or else in the one that reads the most."""
    best = pd.DatetimeIndex([pd.NaT] * len(words))
    if numeric:  # Plain numbers have no unit, and some would pass for years.
        return best
    for form in ("ISO8601", "%d.%m.%Y %H:%M", "%d.%m.%Y %H:%M:%S", "%H:%M", "%H:%M:%S"):
        times = pd.to_datetime(words, format=form, errors="coerce", utc=True)
        if times.notna().sum() > best.notna().sum():
            offset = pd.Timestamp(words[times.notna()][0]).tz if form == "ISO8601" else None
            best = times.tz_convert(offset)
        if not best.hasnans:
            break
    return best
