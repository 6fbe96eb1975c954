"""The least-cost dispatch, judged by the linear programme of `foresight.py` and by sums done by hand."""

from dataclasses import replace

import numpy as np
import pytest

from resupply import InputError
from resupply.customers import Appliance, Hourly, Household, size_household
from resupply.customers.household.days import Operation, Purpose, sample_days
from tests.customers.foresight import least_daily_cost

TARIFFS = {
    "flat": Hourly(0.24),
    "two-rate": Hourly([0.13] * 6 + [0.31] * 16 + [0.13] * 2),
    "three-rate": Hourly([0.09] * 5 + [0.22] * 12 + [0.44] * 4 + [0.22] * 3),
    "negative at noon": Hourly([0.18] * 11 + [-0.04] * 3 + [0.33] * 10),
    "spot": Hourly([0.12] * 7 + [0.26] * 17, 0.09),
}
CAR = Appliance("Car", energy_kwh=10, duration_h=4, uses_per_week=5, earliest_h=18, deadline_h=7)
TERMS = {
    "plain": {},
    "losses": {"round_trip_efficiency": 0.81},
    "sales limit": {"max_sales_kwh_per_day": 2.5},
    "no sales": {"max_sales_kwh_per_day": 0},
    "appliances": {"appliances": Household.appliances},
    "all": {"round_trip_efficiency": 0.9, "max_sales_kwh_per_day": 6, "appliances": [*Household.appliances[:3], CAR]},
}
PLANS = [(0, 0), (0, 9), (3, 0), (2, 4), (6, 14)]
DAYS = 14
PROMISED_GAP = 0.01
SOLVER_TOLERANCE = 1e-6
QUICK = {"search_days": DAYS, "test_days": 28}


def home_on(tariff, **terms):
    costs = {"generation_cost_per_kwh": 0.16, "battery_cost_per_kwh_year": 30, "selling_discount_per_kwh": 0.08}
    return Household(**{"price_per_kwh": TARIFFS[tariff], "appliances": [], **costs, **terms})


def steady_home(**terms):
    """Half a kW all day, in still air, on the two-rate tariff."""
    steady = {"base_load_kw": Hourly(0.5), "unscheduled_share": 0, "wind_speed_m_s": Hourly(0)}
    return home_on("two-rate", **{**steady, "depth_of_discharge": 0.8, "max_sales_kwh_per_day": 0, **terms})


def assert_near_the_bound(cost, bound):
    assert bound - SOLVER_TOLERANCE <= cost <= bound + PROMISED_GAP * abs(bound)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("tariff", TARIFFS)
def test_a_plan_costs_within_a_percent_of_the_linear_programme(tariff, terms):
    home = home_on(tariff, **TERMS[terms])
    days = sample_days(home, DAYS, 5, Purpose.TEST)
    for sizes in PLANS:
        assert_near_the_bound(Operation(home, days, *sizes).daily_cost.mean(), least_daily_cost(home, days, *sizes))


@pytest.mark.parametrize("tariff", TARIFFS)
def test_the_battery_alone_is_scheduled_exactly(tariff):
    home = home_on(tariff, round_trip_efficiency=0.85, max_sales_kwh_per_day=1000)
    days = sample_days(home, DAYS, 6, Purpose.TEST)
    bound = least_daily_cost(home, days, 4, 7)
    assert Operation(home, days, 4, 7).daily_cost.mean() == pytest.approx(bound, abs=SOLVER_TOLERANCE)


@pytest.mark.parametrize("terms", ["plain", pytest.param("all", marks=pytest.mark.slow)])
@pytest.mark.parametrize("tariff", TARIFFS)
def test_the_chosen_sizes_cost_within_a_percent_of_the_linear_programmes_own(tariff, terms):
    home = home_on(tariff, **TERMS[terms])
    best = size_household(home, **QUICK, seed=3).best
    days = sample_days(home, DAYS, 3, Purpose.SEARCH)
    cost = Operation(home, days, best.wind_kw, best.battery_kwh).daily_cost.mean()
    assert_near_the_bound(cost, least_daily_cost(home, days))


def test_on_two_rates_the_battery_carries_the_dear_hours():
    # The 16 dear hours take 8 kWh, which is 80 % of 10 kWh. Each saves 0.18 a day, and its battery costs 0.10.
    best = size_household(steady_home(), **QUICK).best
    assert best.battery_kwh == pytest.approx(10, abs=0.011)  # Sizes are rounded to 0.01.
    assert best.cost_per_day == pytest.approx(12 * 0.13 + 10 * 30 / 365, rel=1e-3)
    assert best.cost_with_neither_per_day == pytest.approx(4 * 0.13 + 8 * 0.31)


def test_no_battery_is_bought_if_its_losses_eat_the_difference_in_price():
    # A kWh bought at 0.13 comes out at 0.13 / 0.4 = 0.325, above the dear rate. So not even a free battery is of use.
    home = steady_home(round_trip_efficiency=0.4, battery_cost_per_kwh_year=0)
    assert size_household(home, **QUICK).best.battery_kwh == 0


@pytest.mark.parametrize("dispatch", ["least-cost", "kahrobaee"])
@pytest.mark.parametrize("wind_m_s", [0, 2.9, 26])
def test_no_turbine_is_advised_where_it_would_never_turn(dispatch, wind_m_s):
    home = steady_home(wind_speed_m_s=Hourly(wind_m_s), dispatch=dispatch)
    assert [size_household(home, **QUICK, seed=seed).best.wind_kw for seed in range(2)] == [0, 0]


def test_a_threshold_alone_asks_for_kahrobaees_rule():
    # His rule buys for one hour a night, so 2 kWh at the converter's 2 kW move from the dear rate to the cheap one.
    # The least-cost dispatch moves all 8 kWh.
    def bill(home):
        result = size_household(home, wind_kw=0, battery_kwh=10, **QUICK)
        return result.plans.purchases_cost_per_day["chosen"], " ".join(result.assumptions)

    with_threshold = replace(steady_home(), trading_threshold_per_kwh=0.2)
    cost, notes = bill(with_threshold)
    assert cost == pytest.approx(6 * 0.13 + 6 * 0.31)
    assert 'dispatch="kahrobaee" is taken' in notes

    cost, notes = bill(replace(with_threshold, dispatch="least-cost"))
    assert cost == pytest.approx(12 * 0.13)
    assert "trading_threshold_per_kwh is not used" in notes


def test_the_summary_owns_up_to_foresight_only_where_there_is_something_to_foresee():
    def says_so(home):
        return "known in advance" in size_household(home, wind_kw=0, battery_kwh=5, **QUICK).summary()

    assert says_so(home_on("spot"))
    assert not says_so(home_on("spot", dispatch="kahrobaee"))
    assert not says_so(steady_home())


def test_an_appliance_waits_for_the_wind_that_comes():
    home = steady_home(appliances=[Appliance("Kiln", energy_kwh=2)], price_per_kwh=TARIFFS["flat"])
    days = sample_days(home, 7, 1, Purpose.TEST)
    gusts = days._replace(wind=np.tile(np.arange(24) == 23, 7).astype(float))
    assert list(Operation(home, gusts, 3, 0).flows.start_h % 24) == [23] * 7


def test_an_unknown_dispatch_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"least-cost.*kahrobaee"):
        Household(dispatch="optimal")
