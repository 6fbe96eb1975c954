from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resupply.customers import Hourly, Neighbourhood, Sector
from resupply.customers.neighbourhood import average_deficit, utility_based
from resupply.customers.neighbourhood.layout import settle
from resupply.customers.neighbourhood.model import METHODS, SECTORS
from resupply.customers.neighbourhood.outages import Outages, respond, ride_out
from resupply.customers.neighbourhood.people import Week
from resupply.customers.neighbourhood.tally import operate

SEEDED = settings(derandomize=True, deadline=None, max_examples=40)
TOLERANCE = 1e-8

sectors = st.tuples(
    *(
        st.builds(replace, st.just(sector), customers=st.integers(1, 6), flexible_share=st.floats(0, 1))
        for sector in SECTORS
    )
)
neighbourhoods = st.builds(
    Neighbourhood,
    sectors=sectors,
    ownership=st.sampled_from([1, 0.5, 0]),
    capacity_scale=st.sampled_from([3, 1, 8]),
    pv_share=st.sampled_from([0, 0.5, 1]),
    battery_share_per_h=st.floats(0.05, 2),
    trading=st.sampled_from([True, True, False]),
    neighbours=st.integers(1, 30),
    look_ahead_h=st.integers(1, 23),
    max_delay_h=st.integers(1, 24),
    selling_discount_per_kwh=st.sampled_from([0.015, 0, 1]),
)


def two_weeks(model, seed=1):
    people = settle(model, seed)
    weeks, records = zip(*islice(operate(model, people, seed), 2), strict=True)
    joined = [type(parts[0])(*map(np.concatenate, zip(*parts, strict=True))) for parts in (weeks, records)]
    assert (records[0].charge_kwh[-1] == records[1].charge_kwh[0]).all()
    return people, joined[0], joined[1]._replace(charge_kwh=np.delete(joined[1].charge_kwh, 168, axis=0))


@pytest.mark.parametrize("dsm", METHODS)
@SEEDED
@given(neighbourhoods, st.integers(0, 1000))
def test_every_hour_of_normal_operation_balances_within_the_limits(dsm, model, seed):
    people, week, record = two_weeks(replace(model, dsm=dsm), seed)
    battery_kw = np.diff(record.charge_kwh, axis=0)
    generation_kw = people.generation_kw * week.output[:, people.source]
    assert np.abs(generation_kw + record.grid_kw + record.traded_kw - record.served_kw - battery_kw).max() < TOLERANCE
    assert ((record.charge_kwh > -TOLERANCE) & (record.charge_kwh < people.battery_kwh + TOLERANCE)).all()
    assert (np.abs(battery_kw) <= model.battery_share_per_h * people.battery_kwh + TOLERANCE).all()

    # What neighbours buy is what neighbours sell, and nobody passes the grid's power on.
    assert np.abs(record.traded_kw.sum(axis=1)).max() < TOLERANCE
    assert (record.traded_kw * record.grid_kw >= 0).all()
    assert model.trading or not record.traded_kw.any()

    # Only the flexible share gives way. Nothing is served before it is asked for, or after its deadline.
    assert (record.served_kw >= (1 - people.flexible_share) * week.load_kw - TOLERANCE).all()
    asked_kwh, met_kwh = np.cumsum(week.load_kw, axis=0), np.cumsum(record.served_kw + record.forgone_kw, axis=0)
    delay_h = model.max_delay_h if dsm == "average-deficit" else 0
    assert (met_kwh <= asked_kwh + TOLERANCE).all()
    assert (met_kwh[delay_h:] >= asked_kwh[: len(asked_kwh) - delay_h] - TOLERANCE).all()
    assert record.forgone_kw.min() >= 0
    assert dsm == "utility-based" or not record.forgone_kw.any()


@SEEDED
@given(neighbourhoods, st.integers(0, 1000), st.floats(0.01, 1))
def test_every_span_of_an_outage_balances_within_the_limits(model, seed, span_h):
    people, random = settle(model, seed), np.random.default_rng(seed)
    count = len(people.sector)
    deficit_kw, cut_off = random.normal(0.5, 2, count), random.random(count) < 0.7
    charge_kwh = people.battery_kwh * random.random(count)
    short_kw, battery_kw, traded_kw = respond(people, deficit_kw, charge_kwh, cut_off, span_h)

    need_kw = np.where(cut_off, deficit_kw, np.minimum(deficit_kw, 0))
    unused_kw = short_kw + traded_kw - battery_kw - need_kw
    assert ((unused_kw > -TOLERANCE) & (unused_kw < np.maximum(-deficit_kw, 0) + TOLERANCE)).all()
    assert traded_kw.sum() == pytest.approx(0, abs=TOLERANCE)
    after_kwh = charge_kwh + span_h * battery_kw
    assert ((after_kwh > -TOLERANCE) & (after_kwh < people.battery_kwh + TOLERANCE)).all()
    assert (np.abs(battery_kw) <= people.battery_kw + TOLERANCE).all()
    # Whoever is left short has drained itself and every neighbour.
    drained = (unused_kw < TOLERANCE) & (-battery_kw > np.minimum(people.battery_kw, charge_kwh / span_h) - TOLERANCE)
    short = short_kw > TOLERANCE
    assert (cut_off & drained & drained[people.neighbours].all(axis=1))[short].all()


def street(**changes):
    """Three homes in a row, each with 2 kWh of battery that can give 1 kW."""
    homes = Sector("residential", customers=3, load_kw=Hourly(1), generation_kw=1, battery_kwh=2)
    people = settle(Neighbourhood(sectors=[homes], battery_share_per_h=0.5), 1)
    row = {"position": np.array([[0.0, 0], [0.1, 0], [0.3, 0]]), "neighbours": np.array([[1, 2], [0, 2], [1, 0]])}
    return people._replace(**row | changes)


def test_a_customer_uses_its_own_battery_and_then_asks_its_neighbours_in_turn():
    response = respond(street(), np.array([2.9, -0.5, -0.2]), np.full(3, 2.0), np.ones(3, dtype=bool), 1.0)
    assert np.array(response) == pytest.approx(np.array([[0, 0, 0], [-1, -1, -0.2], [1.9, -1.5, -0.4]]))


@pytest.mark.parametrize(("turns", "short_h", "lost_kwh"), [(0, 1.75, 1.75), (1, 0.75, 0.25)])
def test_an_outage_worked_out_by_hand(turns, short_h, lost_kwh):
    # From 10:30 to 13:45 in a calm, with 1 kW of load. The first home's 1.5 kWh last until noon, and its neighbour,
    # outside the area, lends 1.5 kWh: 1 in the next hour, and 0.5 in the last three quarters.
    people = street(neighbours=np.array([[1], [0], [1]])[:, :turns].copy())
    week = Week(np.ones((168, 3)), np.zeros((168, 0)), np.zeros((168, 2)))
    outage = Outages(np.array([10.5]), np.array([3.25]), np.array([0]), np.array([0.05]))
    found = ride_out(people, week, np.full((169, 3), 1.5), outage)
    assert np.array(found)[:, 0] == pytest.approx(np.array([[short_h, 0, 0], [lost_kwh, 0, 0]]))


def test_prices_follow_the_load_and_are_announced_from_past_days():
    model = Neighbourhood(sectors=[replace(sector, customers=5) for sector in SECTORS])
    _, _, record = two_weeks(model)
    load = record.grid_kw.sum(axis=1) / sum(5 * sector.load_kw.mean.mean() for sector in SECTORS)
    price = record.price_per_kwh
    assert price == pytest.approx(0.02 * np.exp(0.4 * load) + 0.0001 * np.exp(3 * load))
    assert record.announced_price_per_kwh[72:] == pytest.approx(
        0.5 * price[48:-24] + 0.3 * price[24:-48] + 0.2 * price[:-72]
    )


def test_utilities_are_geometric_means_of_price_and_value_against_the_best_ahead():
    # The next three hours need 1, -1 and 2 kW at 2, 5 and 4: the values are 2 and 8.
    amounts, prices = np.zeros((2, 24))
    amounts[[23, 0, 1]], prices[[23, 0, 1]] = (1, -1, 2), (2, 5, 4)
    outlook = utility_based.look_ahead(amounts, prices, 22, 3)
    assert tuple(outlook) == pytest.approx((5, 8, np.sqrt(3 / 5 * 5 / 8)))
    assert utility_based.grid_utility(1.0, 4.0, outlook) == pytest.approx(np.sqrt(4 / 5 * 4 / 8))
    assert utility_based.grid_utility(2.0, 6.0, outlook) == 1


@pytest.mark.parametrize(
    ("utilities", "in_surplus", "in_deficit"),
    [
        # load, store, grid: (into the battery, given up), with 1 kW to place, 0.4 flexible and a battery of 1.2 or 0.8.
        ((0.9, 0.5, 0.1), (1, 0), (0, 0)),
        ((0.9, 0.1, 0.5), (0, 0), (-0.8, 0)),
        ((0.5, 0.9, 0.1), (1.2, 0.2), (0, 0)),
        ((0.1, 0.9, 0.5), (1.2, 0.4), (0, 0.4)),
        ((0.5, 0.1, 0.9), (0, 0.4), (-0.8, 0.2)),
        ((0.1, 0.5, 0.9), (0, 0.4), (-0.6, 0.4)),
    ],
)
def test_each_order_of_the_three_utilities(utilities, in_surplus, in_deficit):
    assert utility_based.use_surplus(1.0, 0.4, 1.2, *utilities) == pytest.approx(in_surplus)
    assert utility_based.cover_deficit(1.0, 0.4, 0.8, *utilities) == pytest.approx(in_deficit)


def test_the_average_deficit_method_spreads_its_charge_over_the_peak():
    # 3 and 1 kW above the mean: of 2 kWh, three quarters go in the first hour.
    deficits = np.array([[5.0, 3, 2, 1, 1, 0] + [2] * 18])
    ahead = average_deficit.gaps_ahead_kwh(deficits, 1)[0]
    assert list(ahead[[23, 0, 1]]) == [4, 1, 0]
    assert average_deficit.shave(3.0, ahead[0], 2.0, 9.0, 0.5) == pytest.approx((-1.5, 0.5))


@pytest.mark.parametrize(("battery_kwh", "flexible_share"), [(12, 0), (0, 0.5)])
def test_with_enough_battery_or_flexible_load_it_flattens_the_day(battery_kwh, flexible_share):
    load = Hourly([1] * 12 + [2] * 12)
    homes = Sector("residential", customers=1, load_kw=load, battery_kwh=battery_kwh, flexible_share=flexible_share)
    _, _, record = two_weeks(Neighbourhood(sectors=[homes]))
    assert record.grid_kw[-24:, 0] == pytest.approx(np.full(24, 1.5), abs=1e-3)
