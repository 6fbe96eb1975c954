"""One cell's date and time of day, in the usual spellings."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from resupply.files.tables.cells import Cell
from resupply.grid.inputs.columns import as_text

HOUR_S = 3600
DAY_S = 86_400
EXCEL_DAYS_TO_1970 = 25_569
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_]))(?P<h>[0-9]{1,2})[:h](?P<m>[0-9]{2})(?::(?P<s>[0-9]{2})(?:[.,][0-9]+)?)?\s*(?P<half>[AP])?\.?M?\.?\s*"
    r"(?:(?P<utc>Z|UTC|GMT)|[A-Z]{1,3}T|UHR)?(?:(?P<sign>[+-])(?P<zone_h>[0-9]{2})(?::?(?P<zone_m>[0-9]{2}))?)?$",
    re.IGNORECASE,
)
_INTERVAL_END = re.compile(r"(?<=:[0-9]{2})\s+[-–]\s+.*|(?<=^[0-9]{2}:[0-9]{2})[-–][0-9]{2}:[0-9]{2}$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.IGNORECASE)
_DATE_PART = re.compile(r"[0-9]+|[A-Za-z]{3,}")
DATE_FORMS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%y %m %d", "%Y%m%d"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"),
)


@dataclass(frozen=True)
class Stamp:
    day: str
    """The date's numbers and words, separated by spaces; "" for none."""
    seconds: int
    offset_s: int = 0
    has_offset: bool = False


def read_stamp(cell: Cell) -> Stamp:
    """A cell's date and time of day. The seconds are -1 where it has no time that a clock could show."""
    if isinstance(cell, timedelta):
        return Stamp("", round(cell.total_seconds()))
    if isinstance(cell, datetime) and cell.year <= 1900:  # Excel's 24:00.
        return Stamp("", round((cell - datetime(1899, 12, 31)).total_seconds()))
    text = _INTERVAL_END.sub("", cell.isoformat() if isinstance(cell, date | time) else as_text(cell)[:100])
    clock = _CLOCK.search(text)
    day = " ".join(_DATE_PART.findall(_WEEKDAY.sub("", text[: clock.start()] if clock else text)))
    if not clock:
        return Stamp(day, 0 if day else -1)
    hour, minute, second, zone_h, zone_m = (int(clock[part] or 0) for part in ("h", "m", "s", "zone_h", "zone_m"))
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].upper() == "P" else 0)
    offset_s = (zone_h * HOUR_S + zone_m * 60) * (-1 if clock["sign"] == "-" else 1)
    seconds = hour * HOUR_S + minute * 60 + second if minute < 60 else -1
    return Stamp(day, seconds, offset_s, bool(clock["utc"] or clock["sign"]))


def day_number(day: str, form: str) -> int | None:
    """The days since 1970, or None if the day is not written in that form."""
    try:
        parsed = datetime.strptime(day, form)
    except ValueError:
        return None
    return (parsed - datetime(1970, 1, 1)).days if 1900 < parsed.year < 2200 else None


def looks_like_time(cell: Cell) -> bool:
    """Whether a cell holds a date or a time of day."""
    stamp = read_stamp(cell)
    return bool(_CLOCK.search(as_text(cell)[:100])) or any(
        day_number(stamp.day, form) is not None for form in DATE_FORMS
    )
