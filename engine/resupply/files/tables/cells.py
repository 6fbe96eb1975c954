"""What one cell can hold, and how names and headings are compared."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, time, timedelta
from difflib import get_close_matches
from functools import lru_cache

from resupply.grid.checks.cells import OTHER_WORDS

Cell = str | float | bool | date | time | timedelta
"""A CSV file has only text. A blank is "" everywhere."""

FORMULA_STARTS = ("=", "+", "-", "@")

_NOT_A_LETTER = re.compile(r"[\W_]+")
_GUARDED = re.compile(r"""'([=+\-@].*)|="([^"]*)\"""", re.DOTALL)
_NEAR = 0.82
_UNIT_WORDS = {"per", "h", "year", "km", "kv", "ka", "kw", "kwh", "mw", "mwh", "mva", "mvar"}
_UNIT_WORDS |= {"pu", "percent", "degree", "ohm", "nf", "us"}
_UNIT_WORDS |= {"s", "min", "minutes", "days", "m", "ft", "miles", "v", "a", "w", "wh", "va", "kva", "var", "kvar"}
"""The words of our columns' units, and of those that a user may have taken instead."""


class Percentage(float):
    """A number that its workbook shows as a percentage: 0.8 for 80 %."""


def unguarded(text: str) -> str:
    """Text without the guard that keeps a spreadsheet from computing it: `'=K1` is `=K1`, and `="007"` is `007`."""
    guarded = _GUARDED.fullmatch(text)
    return text if guarded is None else guarded[1] or guarded[2]


def folded(name: str) -> str:
    """A name without its letter case, its stray spaces and the way its accents are coded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading's letters and digits, so that `Repair time (h)` is `repair_time_h`."""
    return _NOT_A_LETTER.sub("", folded(heading.replace("%", "percent")))


def split_unit(heading: str) -> tuple[list[str], list[str]]:
    """The words of a heading's quantity, and those of its unit: `q_mvar` and `Q (kvar)` have the same quantity."""
    words = _NOT_A_LETTER.sub(" ", folded(heading)).split()
    end = len(words)
    while end > 1 and words[end - 1] in _UNIT_WORDS:
        end -= 1
    return words[:end], words[end:]


def near_miss(heading: str, names: Iterable[str]) -> str | None:
    """The name that a heading is probably meant to be: misspelt, under another word, or with another unit."""
    by_key = {heading_key(name): name for name in names}
    synonyms = {heading_key(word): name for word, name in OTHER_WORDS.items() if name in by_key.values()}
    key = heading_key(heading)
    if nearest := get_close_matches(key, [*by_key, *synonyms], n=1, cutoff=_NEAR):
        return (synonyms | by_key)[nearest[0]]
    if converted := [name for name in by_key.values() if _same_quantity(heading, name)]:
        return converted[0]
    stems = {name: heading_key(" ".join(name.split("_")[:2])) for name in by_key.values()}
    return next((name for name, stem in stems.items() if len(stem) > 8 and key.startswith(stem)), None)


def _same_quantity(heading: str, name: str) -> bool:
    (quantity, unit) = split_unit(heading)
    (own_quantity, own_unit) = split_unit(name)
    return quantity == own_quantity and bool(unit and own_unit)
