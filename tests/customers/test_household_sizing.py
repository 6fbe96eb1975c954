from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from resupply import InputError
from resupply.customers import Appliance, Hourly, Household, size_household, sweep_household
from resupply.customers.household.days import Operation, Purpose, sample_days

CHEAP = Household(generation_cost_per_kwh=0.03, battery_cost_per_kwh_year=4.38)
QUICK = {"search_days": 56, "test_days": 364}


@pytest.fixture(scope="module")
def sized():
    return size_household(CHEAP, **QUICK)


def gap_to_grid_search(home, seed, points):
    """Under Kahrobaee's rule, for which no linear programme gives the best sizes."""
    home = replace(home, dispatch="kahrobaee")
    best = size_household(home, **QUICK, seed=seed).best
    days = sample_days(home, QUICK["search_days"], seed, Purpose.SEARCH)
    grid = product(np.linspace(0, 10, points), np.linspace(0, 20, points))
    least = min(Operation(home, days, *sizes).daily_cost.mean() for sizes in grid)
    return Operation(home, days, best.wind_kw, best.battery_kwh).daily_cost.mean() / least - 1


@pytest.mark.parametrize("home", [Household(), CHEAP])
def test_the_swarm_comes_within_half_a_percent_of_a_grid_search(home):
    assert gap_to_grid_search(home, 1, 41) <= 0.005


@pytest.mark.slow
@pytest.mark.parametrize(("generation", "battery"), list(product([0.02, 0.03, 0.035, 0.05], [1, 4.38, 13, 26.28])))
def test_it_does_so_for_all_costs_and_several_seeds(generation, battery):
    home = Household(generation_cost_per_kwh=generation, battery_cost_per_kwh_year=battery)
    assert max(gap_to_grid_search(home, seed, 81) for seed in range(3)) <= 0.005


def test_in_a_steady_wind_the_turbine_just_covers_the_load():
    # Half of its rating at 7.5 m/s. Its energy at 0.02 beats buying at 0.03, but not selling at 0.015.
    home = Household(
        base_load_kw=Hourly(1.5),
        unscheduled_share=0,
        appliances=[],
        wind_speed_m_s=Hourly(7.5),
        price_per_kwh=Hourly(0.03),
        generation_cost_per_kwh=0.02,
    )
    best = size_household(home, **QUICK).best
    assert list(best[["wind_kw", "battery_kwh"]]) == [3, 0]
    assert list(best[["cost_per_day", "cost_with_neither_per_day"]]) == pytest.approx([36 * 0.02, 36 * 0.03])


def test_the_cost_comes_from_days_that_the_search_never_saw(sized):
    seen = sample_days(CHEAP, QUICK["search_days"], 1, Purpose.SEARCH)
    assert not np.isin(seen.price_per_kwh, sized.hours.price_per_kwh).any()
    hours = sized.hours
    price = hours.price_per_kwh - 0.015 * (hours.grid_kw < 0)
    cost = 24 * (price * hours.grid_kw + 0.03 * hours.generation_kw).mean() + 4.38 / 365 * sized.best.battery_kwh
    assert sized.best.cost_per_day == pytest.approx(cost)


@pytest.mark.slow
def test_the_standard_error_matches_the_spread_over_seeds_even_with_long_spells():
    home = Household(wind_speed_m_s=Hourly.weibull(shape=2, scale=7, correlation_h=24), generation_cost_per_kwh=0)
    runs = [
        size_household(home, wind_kw=3, battery_kwh=4, search_days=7, test_days=364, seed=seed).best
        for seed in range(40)
    ]
    # The deviation of 40 draws is itself uncertain by 11 %.
    spread = np.std([run.cost_per_day for run in runs], ddof=1)
    assert np.mean([run.cost_per_day_se for run in runs]) == pytest.approx(spread, rel=0.3)


def test_a_conventional_home_pays_the_mean_price_for_its_mean_load():
    home = Household(price_per_kwh=Hourly(0.1, 0.02), base_load_kw=Hourly(1, 0.1))
    plan = size_household(home, wind_kw=0, battery_kwh=0).plans.loc["conventional"]
    assert plan.cost_per_day == pytest.approx(0.1 * (24 * 1.025 + 42.6 / 7), abs=4 * plan.cost_per_day_se)


def test_a_given_size_stays_and_a_limit_that_binds_is_reported():
    found = size_household(CHEAP, battery_kwh=1.234, max_wind_kw=0.5, **QUICK)
    assert list(found.best[["wind_kw", "battery_kwh"]]) == [0.5, 1.234]
    assert "max_wind_kw = 0.5" in found.assumptions[0]


def test_examples_beside_the_users_own_figures_are_named():
    home = Household(price_per_kwh=Hourly(0.3), generation_cost_per_kwh=0.2)
    notes = " ".join(size_household(home, wind_kw=0, battery_kwh=0, **QUICK).assumptions)
    assert "not measurements: base_load_kw, wind_speed_m_s." in notes
    assert "add 6.1 kWh a day" in notes
    assert "2014: battery_cost_per_kwh_year, selling_discount_per_kwh." in notes


def test_one_seed_gives_one_result(sized):
    assert (
        size_household(CHEAP, **QUICK).to_dict() == sized.to_dict() != size_household(CHEAP, **QUICK, seed=2).to_dict()
    )


def test_the_curve_is_the_load_left_for_the_grid_as_a_share_of_consumption(sized):
    curve, plain = sized.load_curve(homes=1), sized.load_curve(homes=30, plan="conventional")
    assert curve.values == pytest.approx(sized.hours.grid_kw / sized.hours.load_kw.mean())
    assert (plain.length_h, plain.values.mean()) == (8736, pytest.approx(1))
    assert plain.values.max() < 0.7 * sized.load_curve(homes=1, plan="conventional").values.max()


@pytest.mark.slow
def test_a_sweep_repeats_the_single_study_and_moves_the_right_way(sized):
    table = sweep_household(
        CHEAP, generation_cost_per_kwh=[0.02, 0.03], battery_cost_per_kwh_year=[4.38, 99], **QUICK
    ).table
    assert list(table.loc[2, sized.best.index]) == list(sized.best)
    assert table.wind_kw[0] > table.wind_kw[2]
    assert table.battery_kwh[2] > table.battery_kwh[3] == 0


def test_a_mean_price_scales_every_price():
    table = sweep_household(CHEAP, mean_price_per_kwh=[0.032, 0.064], wind_kw=0, battery_kwh=0, **QUICK).table
    assert table.cost_per_day[1] == pytest.approx(2 * table.cost_per_day[0])


def test_the_report_has_its_plots(sized, tmp_path):
    page = sized.write(tmp_path / "report").read_text(encoding="utf-8")
    assert all(title in page for title in ("What a day costs", "The mean day", "on its own days"))


@pytest.mark.parametrize(
    ("call", "problems"),
    [
        (lambda: Household(base_load_kw=[1] * 24, depth_of_discharge=85, turbine_speeds_m_s=(12, 3, 25)), 3),
        (lambda: Appliance("Car", energy_kwh=0, duration_h=9, earliest_h=22, deadline_h=6), 2),
        (lambda: size_household(CHEAP, wind_kw=-1, test_days=3), 2),
        (lambda: sweep_household(CHEAP, generation_cost_per_kwh=[-1, 0.1, -2]), 2),
        (lambda: sweep_household(CHEAP, mean_price_per_kwh=[]), 1),
    ],
)
def test_bad_input_is_refused_all_at_once(call, problems):
    with pytest.raises(InputError) as error:
        call()
    assert len(error.value.problems) == problems
