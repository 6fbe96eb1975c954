import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resupply.customers import Appliance, Hourly, Household
from resupply.customers.household.days import Operation, Purpose, sample_days
from resupply.customers.household.dispatch import Days, Uses
from tests.customers.foresight import least_daily_cost

SEEDED = settings(derandomize=True, deadline=None, max_examples=80)
DISPATCHES = st.sampled_from(["least-cost", "kahrobaee"])
TOLERANCE = 1e-9


@st.composite
def appliances(draw):
    earliest_h, window_h = draw(st.integers(0, 23)), draw(st.integers(1, 24))
    return Appliance(
        "Any",
        energy_kwh=draw(st.floats(0.1, 10)),
        duration_h=draw(st.integers(1, window_h)),
        uses_per_week=draw(st.floats(0, 7)),
        earliest_h=earliest_h,
        deadline_h=(earliest_h + window_h) % 24,
    )


homes = st.builds(
    Household,
    base_load_kw=st.builds(Hourly, st.floats(0, 3), st.floats(0, 1)),
    appliances=st.lists(appliances(), max_size=3),
    # The widest of these prices are often below zero.
    price_per_kwh=st.builds(Hourly, st.sampled_from([0.02, 0.035, 0.08]), st.sampled_from([0, 0.01, 0.05])),
    selling_discount_per_kwh=st.sampled_from([0, 0.015, 0.05]),
    max_sales_kwh_per_day=st.sampled_from([0, 2, 15]),
    converter_kw=st.sampled_from([0, 0.5, 2, 10]),
    depth_of_discharge=st.floats(0.1, 1),
    round_trip_efficiency=st.floats(0.5, 1),
    dispatch=DISPATCHES,
)


@st.composite
def operations(draw):
    home = draw(homes)
    days = sample_days(home, 7, draw(st.integers(0, 1000)), Purpose.TEST)
    return Operation(home, days, draw(st.sampled_from([0, 1, 4, 12])), draw(st.sampled_from([0, 1, 5, 20])))


def test_a_day_worked_out_by_hand():
    # A steady 1 kW, a 4 kW turbine, and 5 kWh of battery of which 4 can be used, at up to 2 kW. The threshold is 3.5.
    cents = [3, 3, 2, 1, 2, 3, 3, 4, 5, 4, 3, 3, 3, 3, 3, 2.5, 3, 4, 8, 4, 3, 3, 3, 3]
    wind = np.zeros(24)
    wind[[11, 12, 13]] = 1, 1, 0.5
    home = Household(depth_of_discharge=0.8, max_sales_kwh_per_day=4.5, dispatch="kahrobaee")
    dishwasher = Uses(np.array([1]), np.array([22]), np.array([2]), np.array([0.5]))
    days = Days(np.ones(24), wind, np.array(cents) / 100, np.ones(24), np.zeros(24), dishwasher)
    run = Operation(home, days, 4, 5)

    # hour: battery, grid, spilled. In all other hours the battery rests and the home buys 1 kW.
    expected = {
        2: (0, 1.5, 0),  # The dishwasher takes the first of the two cheapest pairs of hours.
        3: (2, 3.5, 0),  # The night's lowest price: buy at the full rate, and hold it.
        7: (-1, 0, 0),  # Dear: the battery serves the load.
        8: (-1, 0, 0),  # The morning's top price, but no energy is left to sell.
        11: (2, -1, 0),  # 3 kW of surplus: 2 are stored and 1 is sold.
        12: (2, -1, 0),  # Now full, so the purchase at hour 15 finds no room.
        13: (0, -1, 0),
        17: (-1, 0, 0),
        18: (-2, -1, 0),  # The top price: the full rate, of which 1 kW is sold.
        19: (-1, 0, 0),
    }
    table = np.array([expected.get(hour, (0, 1, 0)) for hour in range(24)])
    assert np.column_stack([run.flows.battery_kw, run.flows.grid_kw, run.flows.spilled_kw]) == pytest.approx(table)
    bought = (3 + 3 + 2 + 3 + 3) + 1.5 * 2 + 3.5 * 1 + (4 + 3 + 3 + 2.5 + 3) + 4 * 3
    sold = 3 * 1.5 + 6.5
    assert 100 * run.daily_cost == pytest.approx([10 * 3.5 + 5 * 0.3 * 24 + bought - sold])


def test_the_charge_carries_over_and_the_limit_on_sales_starts_afresh():
    # Flat prices, so no trading. Day 1 ends with 6 kW to spare for two hours: 4 kWh stored, 5 sold and 3 spilled.
    wind = np.zeros(48)
    wind[[22, 23, 47]] = 1
    no_uses = Uses(*np.zeros((3, 0), dtype=np.int64), np.zeros(0))
    days = Days(np.ones(48), wind, np.full(48, 0.03), np.ones(24), np.zeros(24), no_uses)
    flows = Operation(Household(max_sales_kwh_per_day=5, dispatch="kahrobaee"), days, 7, 10).flows
    assert list(flows.grid_kw[22:29]) == pytest.approx([-4, -1, 0, 0, 0, 0, 1])
    assert (flows.spilled_kw[23], flows.grid_kw[47]) == (3, -4)


def test_an_appliance_waits_for_the_expected_wind():
    windy_noon = np.where(np.arange(24) == 12, 1.0, 0)
    use = Uses(np.array([0]), np.array([23]), np.array([1]), np.array([1.0]))
    days = Days(np.ones(24), windy_noon, np.linspace(0.03, 0.04, 24), np.ones(24), windy_noon, use)
    home = Household(dispatch="kahrobaee")
    assert [Operation(home, days, wind_kw, 0).flows.start_h[0] for wind_kw in (0, 2)] == [0, 12]


@SEEDED
@given(operations())
def test_energy_balances_and_every_limit_holds_in_every_hour(run):
    home, flows, capacity = run.home, run.flows, run.plant.battery_kwh
    assert run.generation_kw - flows.spilled_kw + flows.grid_kw == pytest.approx(
        run.load_kw + flows.battery_kw, abs=TOLERANCE
    )
    assert ((flows.spilled_kw >= 0) & (flows.spilled_kw <= run.generation_kw + TOLERANCE)).all()

    floor = (1 - home.depth_of_discharge) * capacity
    stored = flows.battery_kw * np.sqrt(home.round_trip_efficiency) ** np.sign(flows.battery_kw)
    assert flows.charge_kwh == pytest.approx(floor + np.cumsum(stored), abs=TOLERANCE)
    assert floor - TOLERANCE <= flows.charge_kwh.min() <= flows.charge_kwh.max() <= capacity + TOLERANCE
    assert np.abs(flows.battery_kw).max() <= home.converter_kw
    assert run.sold_kw.reshape(-1, 24).sum(axis=1).max() <= home.max_sales_kwh_per_day + TOLERANCE
    assert (run.cost_parts["sales"] <= 0).all()


@SEEDED
@given(appliances(), st.integers(0, 1000), DISPATCHES)
def test_each_use_is_served_whole_between_the_asking_and_the_deadline(appliance, seed, dispatch):
    home = Household(appliances=[appliance], dispatch=dispatch)
    days = sample_days(home, 14, seed, Purpose.TEST)
    flows = Operation(home, days, 5, 2).flows
    expected_kw = np.zeros(14 * 24)
    for asked, start in zip(days.uses.asked_h, flows.start_h, strict=True):
        opens = asked - (asked - appliance.earliest_h) % 24
        deadline = next(hour for hour in range(opens + 1, opens + 25) if hour % 24 == appliance.deadline_h)
        assert asked <= start <= deadline - appliance.duration_h
        expected_kw[np.arange(start, start + appliance.duration_h) % 336] += appliance.energy_kwh / appliance.duration_h
    assert flows.appliances_kw == pytest.approx(expected_kw)
    assert 2 * np.floor(appliance.uses_per_week) <= len(flows.start_h) <= 2 * np.ceil(appliance.uses_per_week)


def test_every_week_has_the_energy_of_the_published_appliances():
    home = Household()
    weeks_kwh = Operation(home, sample_days(home, 70, 1, Purpose.TEST), 0, 0).flows.appliances_kw.reshape(10, -1).sum(1)
    assert weeks_kwh == pytest.approx(np.full(10, 2 * 0.5 + 2 * 1.1 + 7 * 1.2 + 2 + 7 * 4 + 1))


@SEEDED
@given(operations())
def test_the_cost_is_never_below_that_of_perfect_foresight(run):
    bound = least_daily_cost(run.home, run.days, run.plant.wind_kw, run.plant.battery_kwh)
    assert run.daily_cost.mean() >= bound - 1e-7


@pytest.mark.parametrize("dispatch", ["least-cost", "kahrobaee"])
def test_with_nothing_to_foresee_the_rules_reach_the_bound(dispatch):
    home = Household(dispatch=dispatch)
    days = sample_days(home, 14, 1, Purpose.TEST)
    assert Operation(home, days, 0, 0).daily_cost.mean() == pytest.approx(least_daily_cost(home, days, 0, 0))
