"""Why customers wait: for switching, for the repair, or because a rating or a voltage keeps them off.

Load that no limit keeps off waits for the repair if it is still off at the end, and otherwise for switching. So does
all the load of a temporary fault, which ends when a device is closed or a fuse replaced. What an outage costs a load
point, and its sustained hours, are shared among the causes by their hours.
"""

import numpy as np

from resupply.common.arrays import Floats, Ints, Records
from resupply.common.compiling import compiled
from resupply.grid.faults import TEMPORARY
from resupply.grid.model import NONE, Grid
from resupply.outage.backup.dispatch import Interval
from resupply.outage.interruptions import COST, HOURS
from resupply.outage.sequence import OutageSequence
from resupply.reliability.totals import is_voltage

CAUSES = ("switching", "repair", "rating", "voltage")
_SWITCHING, _REPAIR, _RATING = range(3)


def by_cause(
    grid: Grid, sequence: OutageSequence, intervals: list[Interval], times_h: Floats, shares: Floats, figures: Floats
) -> Floats:
    """[cause, 2]: the customer hours and the cost of a sequence whose loads have these `figures`."""
    limited = np.zeros(shares.shape, dtype=np.int64)
    for position, interval in enumerate(intervals):
        if interval.cause is not None and interval.period.stage.is_limited:
            cut = np.flatnonzero(interval.cause != NONE)
            limited[position, cut] = _RATING + is_voltage(grid.limits, interval.cause[cut])
    is_repaired = any(one.fault.kind != TEMPORARY for one in sequence.faults)
    return _shared_out(grid.injections, times_h, shares, limited, figures, _REPAIR if is_repaired else _SWITCHING)


@compiled
def _shared_out(loads: Records, times_h: Floats, shares: Floats, limited: Ints, figures: Floats, ending: int) -> Floats:
    found = np.zeros((len(CAUSES), 2))
    hours = np.empty(len(CAUSES))
    for position, load in enumerate(loads):
        if not (figures[position, HOURS] or figures[position, COST]):
            continue
        for cause in range(len(hours)):
            hours[cause] = 0.0
        hours[_SWITCHING] = in_all_h = 1e-30  # An interruption of no length is one of switching.
        to_the_end = 0.0 if limited[-1, position] else 1.0 - shares[-1, position]
        for interval in range(len(shares)):
            length_h = times_h[interval + 1] - times_h[interval]
            off = 1.0 - shares[interval, position]
            in_all_h += length_h * off
            if limited[interval, position]:
                hours[limited[interval, position]] += length_h * off
            else:
                hours[ending] += length_h * min(off, to_the_end)
                hours[_SWITCHING] += length_h * max(off - to_the_end, 0.0)
        for cause in range(len(hours)):
            found[cause, 0] += hours[cause] / in_all_h * figures[position, HOURS] * load.customers
            found[cause, 1] += hours[cause] / in_all_h * figures[position, COST]
    return found
