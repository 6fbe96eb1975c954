"""What customers do while the grid is away. Reference: Kahrobaee (2014), section 4.6.1."""

from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Bools, Floats, Ints
from resupply.common.compiling import compiled
from resupply.customers.neighbourhood.people import WEEK_H, People, Week

_NEGLIGIBLE_KW = 1e-9


class Outages(NamedTuple):
    """Each cuts off the customers within `radius` of the customer at its `centre`."""

    start_h: Floats
    length_h: Floats
    centre: Ints
    radius: Floats


class Response(NamedTuple):
    """Each customer's mean power while loads and weather hold still."""

    short_kw: Floats
    battery_kw: Floats
    """Positive charges."""
    traded_kw: Floats
    """Positive buys from neighbours."""


@compiled
def ride_out(people: People, week: Week, charge_kwh: Floats, outages: Outages) -> tuple[Floats, Floats]:
    """The hours that each customer is short and the energy that it lacks, by [outage, customer].

    Each outage starts from the charges of normal operation, `charge_kwh[hour, customer]`. The week repeats.
    """
    short_h, lost_kwh = np.zeros((2, len(outages.start_h), len(people.sector)))
    for outage, now_h in enumerate(outages.start_h):
        cut_off = _within(people.position, outages.centre[outage], outages.radius[outage])
        hour = int(now_h)
        end_h = now_h + outages.length_h[outage]
        charge = charge_kwh[hour] + (now_h - hour) * (charge_kwh[hour + 1] - charge_kwh[hour])
        while now_h < end_h:
            span_h = min(hour + 1, end_h) - now_h
            deficit_kw = week.load_kw[hour % WEEK_H] - people.generation_kw * week.output[hour % WEEK_H][people.source]
            response = respond(people, deficit_kw, charge, cut_off, span_h)
            for one in range(len(charge)):
                charge[one] += span_h * response.battery_kw[one]
                if response.short_kw[one] > _NEGLIGIBLE_KW:
                    # A battery that has the power but not the energy carries the whole load until it is empty.
                    need_kw = deficit_kw[one] - response.traded_kw[one]
                    share = response.short_kw[one] / need_kw if need_kw <= people.battery_kw[one] else 1.0
                    short_h[outage, one] += span_h * share
                    lost_kwh[outage, one] += span_h * response.short_kw[one]
            hour += 1
            now_h = float(hour)
    return short_h, lost_kwh


@compiled
def respond(people: People, deficit_kw: Floats, charge_kwh: Floats, cut_off: Bools, span_h: float) -> Response:
    """A customer who is cut off uses its own generation, then its battery, and then asks its neighbours in turn.

    A neighbour gives its spare generation and then its battery. One that still has the grid does not pass that on.
    """
    short_kw, battery_kw, traded_kw, spare_kw, reserve_kw = np.zeros((5, len(deficit_kw)))
    for one in range(len(deficit_kw)):
        need_kw = max(deficit_kw[one], 0.0) if cut_off[one] else 0.0
        most_kw = min(people.battery_kw[one], max(charge_kwh[one], 0.0) / span_h)
        own_kw = min(need_kw, most_kw)
        short_kw[one] = need_kw - own_kw
        battery_kw[one] = -own_kw
        spare_kw[one] = max(-deficit_kw[one], 0.0)
        reserve_kw[one] = most_kw - own_kw
    for buyer in range(len(deficit_kw)):
        for turn in range(people.neighbours.shape[1]):
            if short_kw[buyer] <= 0:
                break
            seller = people.neighbours[buyer, turn]
            generated_kw = min(short_kw[buyer], spare_kw[seller])
            drawn_kw = min(short_kw[buyer] - generated_kw, reserve_kw[seller])
            spare_kw[seller] -= generated_kw
            reserve_kw[seller] -= drawn_kw
            battery_kw[seller] -= drawn_kw
            traded_kw[seller] -= generated_kw + drawn_kw
            traded_kw[buyer] += generated_kw + drawn_kw
            short_kw[buyer] = short_kw[buyer] - generated_kw - drawn_kw
    for one in range(len(deficit_kw)):
        room_kw = max(people.battery_kwh[one] - charge_kwh[one], 0.0) / span_h
        battery_kw[one] += min(spare_kw[one], people.battery_kw[one], room_kw)
    return Response(short_kw, battery_kw, traded_kw)


@compiled
def _within(position: Floats, centre: int, radius: float) -> Bools:
    return (position[:, 0] - position[centre, 0]) ** 2 + (position[:, 1] - position[centre, 1]) ** 2 <= radius**2
