"""The yearly figures of a simulated run, span by span, from which their standard errors follow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resupply.common.arrays import Floats, Ints
from resupply.common.hours import HOURS_PER_YEAR

_MOST_BATCHES = 40


@dataclass(frozen=True)
class Batches:
    """The run cut into equal spans. Years in a row are not independent, but long spans nearly are."""

    years: int

    @property
    def count(self) -> int:
        return min(self.years, _MOST_BATCHES)

    @property
    def span_h(self) -> float:
        return self.years * HOURS_PER_YEAR / self.count

    def hours_per_year(self, from_h: Floats, to_h: Floats, group: Ints, groups: int) -> Floats:
        """[batch, group]: the yearly time that the intervals cover."""
        hours = np.zeros((self.count, groups))
        for times_h, sign in ((from_h, 1), (to_h, -1)):
            batch, offset_h = np.divmod(times_h.clip(min=0), self.span_h)
            # An interval adds all that follows its start, less all that follows its end.
            whole_spans = self._sums(batch, group, groups, None).cumsum(axis=0)
            hours += sign * (whole_spans * self.span_h - self._sums(batch, group, groups, offset_h))
        return np.where(hours > 1e-9 * self.span_h, hours, 0) * self.count / self.years

    def per_year(self, at_h: Floats, group: Ints, groups: int, amounts: Floats | None = None) -> Floats:
        """[batch, group]: the yearly number of events, or the yearly sum of their amounts."""
        return self._sums(at_h // self.span_h, group, groups, amounts) * self.count / self.years

    def notes(self, life_h: float) -> Iterator[str]:
        yield f"Standard errors come from {self.count} equal spans of one run of {self.years:,} years, after a warm-up."
        if self.count < _MOST_BATCHES or self.span_h < 3 * life_h:
            yield "The spans are few or short, so the standard errors are rough and may be low: simulate more years."

    def _sums(self, batch: Floats, group: Ints, groups: int, amounts: Floats | None) -> Floats:
        inside = (batch >= 0) & (batch < self.count)
        cells = batch[inside].astype(np.int64) * groups + group[inside]
        weights = None if amounts is None else amounts[inside]
        return np.bincount(cells, weights, self.count * groups).reshape(self.count, groups).astype(float)
