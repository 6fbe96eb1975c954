"""Checks on the arguments of public functions. Each yields its problems, so that all of them can be raised together."""

import math
from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.errors import InputError, listing, suggest


def number(
    name: str, value: Any, *, above: float | None = None, least: float | None = None, most: float | None = None
) -> Iterator[str]:
    """A finite number within the bounds that are given."""
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (is_number and _within(value, above, least, most)):
        yield f"{name} is {_shown(value)}; give a number{_bounds(above, least, most)}."


def numbers(
    name: str,
    values: Any,
    *,
    counts: tuple[int, ...] = (),
    above: float | None = None,
    least: float | None = None,
    most: float | None = None,
) -> Iterator[str]:
    """A row of finite numbers within the bounds, of one of the lengths in `counts`. A lone number is a row of one."""
    try:
        row = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        yield f"{name} holds something other than numbers; give a row of numbers."
        return
    if row.ndim != 1 or row.size == 0:
        yield f"{name} has the shape {row.shape}; give one row of numbers."
    elif counts and row.size not in counts:
        yield f"{name} has {row.size} values; give {' or '.join(map(str, counts))}."
    elif (bad := np.flatnonzero(~(np.isfinite(row) & _within(row, above, least, most)))).size:
        found = listing((f"{row[position]:g} at position {position}" for position in bad), most=3)
        yield f"{name} has {found}; give numbers{_bounds(above, least, most)}, with no gaps."


def whole(name: str, value: Any, *, least: int = 1, most: float = math.inf) -> Iterator[str]:
    """A whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        yield f"{name} is {_shown(value)}; give a whole number, {bounds}."


def whole_numbers(name: str, values: Any, *, least: int, most: int | None = None) -> Iterator[str]:
    """A row of whole numbers from `least` to `most`."""
    if problems := list(numbers(name, values, least=least, most=most)):
        yield from problems
    elif np.mod(np.asarray(values, dtype=float), 1).any():
        yield f"{name} holds a fraction; give whole numbers."


def flag(name: str, value: Any) -> Iterator[str]:
    """True or false. Text will not do, as Python takes "false" for true."""
    if not isinstance(value, bool | np.bool_):
        yield f"{name} is {_shown(value)}; give true or false."


def instance(name: str, value: Any, kind: type) -> Iterator[str]:
    """One of the classes that describe a study's inputs."""
    if not isinstance(value, kind):
        yield f"{name} is a {type(value).__name__}; give {kind.__name__}(...)."


def choice(name: str, value: Any, choices: Iterable[str]) -> Iterator[str]:
    """One of a few words."""
    valid = list(choices)
    if not isinstance(value, str) or value not in valid:
        yield f"{name} is {value!r}; {suggest(value, valid)}"


def repair_cv_problems(repair: Any, repair_cv: Any) -> Iterator[str]:
    """Only lognormal repairs take a spread, so one that is given beside the others would be lost unseen."""
    if problems := list(number("repair_cv", repair_cv, least=0, most=10)):
        yield from problems
    elif isinstance(repair, str) and repair in ("exponential", "fixed") and repair_cv != 1:
        yield f'repair_cv is {repair_cv:g}, but repair is "{repair}"; set repair to "lognormal", or remove repair_cv.'


def steps_per_day(step_h: float) -> int:
    """The number of steps in a day, which must be whole."""
    if any(number("step_h", step_h, above=0, most=24)) or not math.isclose(24 / step_h, round(24 / step_h)):
        raise InputError(f"step_h is {_shown(step_h)}; give hours that divide a day, such as 1 or 0.25.")
    return round(24 / step_h)


def spread(values: Any, count: int) -> Floats:
    """A checked row of one or `count` numbers, as `count` numbers."""
    return np.broadcast_to(np.asarray(values, dtype=float), count).copy()


def _within(values: Any, above: float | None, least: float | None, most: float | None) -> Any:
    return (above is None or values > above) & (least is None or values >= least) & (most is None or values <= most)


def _bounds(above: float | None, least: float | None, most: float | None) -> str:
    limits = (("above", above), ("of at least", least), ("of at most", most))
    return " and".join(f" {words} {limit:g}" for words, limit in limits if limit is not None)


def _shown(value: Any) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)
