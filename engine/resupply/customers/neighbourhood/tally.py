"""A neighbourhood's weeks, run one at a time and summed by sector, so that memory holds one week of customers."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.errors import InputError
from resupply.common.hours import MOMENTARY_H
from resupply.customers.neighbourhood.average_deficit import gaps_ahead_kwh
from resupply.customers.neighbourhood.layout import expected_deficits_kw, sample_outages, sample_week, settle
from resupply.customers.neighbourhood.market import Memory, Record, Rules, real_time_price, run_week
from resupply.customers.neighbourhood.model import METHODS, Neighbourhood
from resupply.customers.neighbourhood.outages import Outages, ride_out
from resupply.customers.neighbourhood.people import People, Week
from resupply.customers.sweeps import Progress

_OUTAGES_AT_ONCE = 128


class Losses(NamedTuple):
    """Yearly totals of each sector, as one week's outages estimate them."""

    interruptions: Floats
    momentary: Floats
    short_h: Floats
    lost_kwh: Floats
    cost: Floats


class Usage(NamedTuple):
    """Normal operation by [hour, sector]. The prices are by hour."""

    load_kw: Floats
    net_kw: Floats
    """From the grid and from neighbours."""
    forgone_kw: Floats
    bought_nearby_kw: Floats
    bill: Floats
    announced_price_per_kwh: Floats
    price_per_kwh: Floats


@dataclass(frozen=True, eq=False)
class Tally:
    """Every array of `usage` and `losses` has the week as its first axis."""

    people: People
    usage: Usage
    losses: Losses


def tally(model: Neighbourhood, weeks: int, outages_a_week: int, seed: int, progress: Progress | None = None) -> Tally:
    people = settle(model, seed)
    members = np.equal.outer(people.sector, np.arange(len(model.sectors))).astype(float)
    usage = []
    losses = []
    # The first week only brings the batteries, the waiting load and the announced prices to their usual state.
    for number, (week, record) in enumerate(islice(operate(model, people, seed), 1, weeks + 1), start=1):
        outages = sample_outages(model, people, seed, number, outages_a_week)
        usage.append(_usage(model, members, week, record))
        losses.append(_losses(model, people, week, record, outages))
        if progress:
            progress(number, weeks)
    return Tally(people, Usage(*map(np.array, zip(*usage, strict=True))), Losses(*np.stack(losses, axis=1)))


def operate(model: Neighbourhood, people: People, seed: int) -> Iterator[tuple[Week, Record]]:
    """Week after week of normal operation."""
    rules = rules_of(model, people)
    memory = first_memory(model, people, rules)
    for number in count():
        week = sample_week(model, people, seed, number)
        record = run_week(people, rules, week, memory)
        if not (record.price_per_kwh < 1e100).all():
            raise InputError("The price grows beyond all bounds at this load; give smaller price_coefficients.")
        yield week, record


def rules_of(model: Neighbourhood, people: People) -> Rules:
    deficit_kw = expected_deficits_kw(model, people)
    return Rules(
        method=METHODS.index(model.dsm),
        look_ahead_h=int(model.look_ahead_h),
        deficit_kw=deficit_kw,
        above_ahead_kwh=gaps_ahead_kwh(deficit_kw, 1),
        below_ahead_kwh=gaps_ahead_kwh(deficit_kw, -1),
        price_coefficients=np.array(model.price_coefficients, dtype=float),
        mean_load_kw=float(sum(sector.customers * sector.load_kw.mean.mean() for sector in model.sectors)),
        announcement_weights=np.array(model.announcement_weights, dtype=float, ndmin=1),
        selling_discount_per_kwh=float(model.selling_discount_per_kwh),
    )


def first_memory(model: Neighbourhood, people: People, rules: Rules) -> Memory:
    """Full batteries, no load waiting, and a past of mean days."""
    mean_day_kw = np.ascontiguousarray(rules.deficit_kw[people.group].T)
    prices = [real_time_price(rules, total_kw) for total_kw in mean_day_kw.sum(axis=1)]
    return Memory(
        charge_kwh=people.battery_kwh.copy(),
        waiting_kwh=np.zeros((model.max_delay_h, len(people.sector))),
        past_deficits_kw=mean_day_kw,
        past_prices=np.outer(prices, np.ones(len(rules.announcement_weights))),
    )


def _usage(model: Neighbourhood, members: Floats, week: Week, record: Record) -> Usage:
    """Bills are settled at the real-time price. Neighbours meet half-way between the buying and the selling price."""
    buying = record.price_per_kwh[:, None]
    selling = np.maximum(buying - model.selling_discount_per_kwh, 0)
    grid_kw = record.grid_kw @ members
    traded_kw = record.traded_kw @ members
    bought_kw = np.maximum(record.grid_kw, 0) @ members
    return Usage(
        load_kw=week.load_kw @ members,
        net_kw=grid_kw + traded_kw,
        forgone_kw=record.forgone_kw @ members,
        bought_nearby_kw=np.maximum(record.traded_kw, 0) @ members,
        bill=buying * bought_kw + selling * (grid_kw - bought_kw) + (buying + selling) / 2 * traded_kw,
        announced_price_per_kwh=record.announced_price_per_kwh,
        price_per_kwh=record.price_per_kwh,
    )


def _losses(model: Neighbourhood, people: People, week: Week, record: Record, outages: Outages) -> Floats:
    """The rows of `Losses`. All the time that a customer is short in one outage is one interruption."""
    damage_rows = model._damage.sector_ids(sector.name for sector in model.sectors)
    totals = np.zeros((len(Losses._fields), len(model.sectors)))
    for first in range(0, len(outages.start_h), _OUTAGES_AT_ONCE):
        some = Outages._make(column[first : first + _OUTAGES_AT_ONCE] for column in outages)
        short_h, lost_kwh = ride_out(people, week, record.charge_kwh, some)
        hit = short_h > 0
        sector = np.broadcast_to(people.sector, hit.shape)[hit]
        hours = short_h[hit]
        lost_kwh = lost_kwh[hit]
        lasts = hours > MOMENTARY_H
        cost = lost_kwh / hours * model._damage.cost_per_kw_at(damage_rows[sector], hours)
        each = Losses(lasts.astype(float), (~lasts).astype(float), lasts * hours, lost_kwh, cost)
        totals += [np.bincount(sector, weights, len(model.sectors)) for weights in each]
    return totals * model.outages_per_year / len(outages.start_h)
