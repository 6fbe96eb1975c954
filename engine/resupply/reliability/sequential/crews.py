"""Repairs that queue for a crew."""

from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from resupply.common.arrays import Records


def with_waits(events: Records, crews: int, customers_off: Callable[[Records], tuple[float, ...]]) -> Records:
    """The failures that take place, each lasting until its repair is over.

    A free crew takes the fault with the most `customers_off`, the oldest of equals, and stays until it is done. An
    element does not fail while it waits or is repaired. A temporary fault, whose repair takes no time, needs no crew.
    """
    starts_h = events["start_h"].tolist()
    work_h = events["repair_h"].tolist()
    elements = events["element"].tolist()
    lasts_h = np.where(events["repair_h"] > 0, np.nan, 0.0)
    back_h: dict[int, float] = {}
    busy_until_h: list[float] = []
    waiting: list[tuple[list[float], int]] = []

    def send_crew(event: int, now_h: float) -> None:
        lasts_h[event] = now_h - starts_h[event] + work_h[event]
        back_h[elements[event]] = now_h + work_h[event]
        heappush(busy_until_h, now_h + work_h[event])

    def finish_repairs(until_h: float) -> None:
        while busy_until_h and busy_until_h[0] <= until_h:
            free_h = heappop(busy_until_h)
            if waiting:
                send_crew(heappop(waiting)[1], free_h)

    for event in np.flatnonzero(events["repair_h"] > 0).tolist():
        finish_repairs(starts_h[event])
        if starts_h[event] < back_h.get(elements[event], 0.0):
            continue
        if len(busy_until_h) < crews:
            send_crew(event, starts_h[event])
        else:
            back_h[elements[event]] = np.inf
            heappush(waiting, ([-customers for customers in customers_off(events[event])], event))
    finish_repairs(np.inf)
    queued = events.copy()
    queued["repair_h"] = lasts_h
    return queued.compress(~np.isnan(lasts_h))
