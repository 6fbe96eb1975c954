"""Numbers as people read them. Files and JSON are never rounded."""

import math
from collections.abc import Iterable

import numpy as np


def number(value: float, digits: int = 4) -> str:
    """A number to some significant digits: `0.2482`, `37.75`, `124,500`. An availability keeps its last nines."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if value != 0 and not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{min(digits, 3) - 1}e}"
    text = _fixed(value, _decimals(value, digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def times(count: float) -> str:
    """`once`, `0.25 times`."""
    return "once" if number(count) == "1" else f"{number(count)} times"


def hours_and_minutes(hours: float) -> str:
    """`0.766 hours (46 minutes)`: regulators count SAIDI in minutes."""
    in_hours = number(hours)
    in_minutes = number(60 * hours, 3)
    return f"{in_hours} hour{'s' * (in_hours != '1')} ({in_minutes} minute{'s' * (in_minutes != '1')})"


def part(value: float, whole: float) -> str:
    """A part of a figure. It shows as 0 where it is under a hundredth of the figure's last digit."""
    return number(value if abs(value) >= 1e-6 * abs(whole) else 0.0)


def estimate(value: float, standard_error: float) -> str:
    """An estimate with its standard error, both rounded to the error's second digit: `3.613 ± 0.025`."""
    if not (math.isfinite(value) and math.isfinite(standard_error)):
        return number(value)
    if standard_error <= 1e-12 * abs(value):
        return f"{number(value)} ± 0"
    places = 1 - _exponent(standard_error, 2)
    return f"{_fixed(value, places)} ± {_fixed(standard_error, places)}"


def aligned(column: Iterable[float]) -> list[str]:
    """Numbers with the same decimal places, except for those that would then show as nothing."""
    values = np.fromiter(column, float)
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size or sizes.max() > 1e4 * np.median(sizes) or not 1e-6 <= sizes.max() < 1e15:
        return [number(value) for value in values]
    places = max(_decimals(sizes.max(), 4), _decimals(float(np.median(sizes)), 3))
    while places and np.allclose(sizes, sizes.round(places - 1), rtol=1e-12, atol=0):
        places -= 1
    return [
        _fixed(value, places) if value == 0 or 10.0**-places <= abs(value) < np.inf else number(value, 2)
        for value in values.tolist()
    ]


def _decimals(value: float, digits: int) -> int:
    """The decimal places that show so many significant digits."""
    if 1e-10 < 1 - value < 0.01:
        return max(digits, 1 - _exponent(1 - value, 2))
    return max(0, digits - 1 - _exponent(value, digits))


def _fixed(value: float, places: int) -> str:
    """A number rounded to decimal places, which may be negative."""
    return f"{round(value, places):z,.{max(places, 0)}f}"


def _exponent(value: float, digits: int) -> int:
    """The power of ten of the first digit, after rounding."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])
