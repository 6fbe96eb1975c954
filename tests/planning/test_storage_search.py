"""The search by itself, on costs whose optimum is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from resupply.planning.storage.problem import Problem
from resupply.planning.storage.search import search

EIC = 1e6


def solve(saving, largest_mwh, cost_per_kwh_year=1.0, seed=1, **options):
    problem = Problem(lambda sizes: EIC - saving(sizes), np.array(largest_mwh, float), cost_per_kwh_year, **options)
    return search(problem, seed=seed)


def up_to(sizes, full_mwh, per_kwh):
    """Each site saves a fixed amount for each kWh, up to a size."""
    return 1000 * (np.minimum(sizes, full_mwh) * per_kwh).sum(axis=1)


def test_smooth_optima_of_very_different_sizes():
    # The slope of 2000 √(a x) is the price of 1,000 a MWh at x = a.
    best_mwh = np.array([0.002, 0.3, 40])
    solution = solve(lambda sizes: 2000 * np.sqrt(best_mwh * sizes).sum(axis=1), [100, 100, 100])
    assert_allclose(solution.sizes_mwh, best_mwh, rtol=1e-2)


@pytest.mark.parametrize("corner_mwh", [0.0123, 0.9, 3.3, 41.0])
def test_a_narrow_range_that_pays_is_found_and_gives_the_break_even_price(corner_mwh):
    """Cheap hours first and dear ones last: only sizes within 2 % of the corner pay."""
    saving = 1000 * corner_mwh * np.array([0, 0.3, 1.02])
    solution = solve(lambda sizes: np.interp(sizes[:, 0], corner_mwh * np.array([0, 0.6, 1]), saving), [72])
    assert solution.sizes_mwh[0] == pytest.approx(corner_mwh, rel=1e-3)
    assert solution.curves[0].break_even_per_kwh_year == pytest.approx(1.02, rel=1e-3)


def test_two_sites_that_pay_only_together():
    solution = solve(lambda sizes: 5000 * np.minimum(sizes[:, :2].min(axis=1), 3), [10, 10, 10])
    assert_allclose(solution.sizes_mwh, [3, 3, 0], rtol=1e-2)
    assert [curve.break_even_per_kwh_year for curve in solution.curves] == [0, 0, 0]


def test_two_sites_that_stand_in_for_each_other_are_not_both_built():
    def saving(sizes):
        return 4000 * np.minimum(sizes.sum(axis=1), 5) + up_to(sizes, [1, 9], [0.5, 0.2])

    assert_allclose(solve(saving, [10, 10]).sizes_mwh, [1, 4], rtol=1e-2)
    assert_allclose(solve(saving, [10, 10], cost_per_site_year=2000).sizes_mwh, [0, 5], rtol=1e-2)


def test_of_many_sites_that_relieve_one_limit_only_the_best_is_built():
    """Each pays alone, and all together cost more than no storage. 20 MWh must arrive at the limit."""
    arriving = np.random.default_rng(1).uniform(0.5, 1, 147)
    sizes_mwh = solve(lambda sizes: 3000 * np.minimum(sizes @ arriving, 20), [1000] * 147).sizes_mwh
    assert_allclose(sizes_mwh, 20 / arriving * (arriving == arriving.max()), rtol=1e-2)


def test_a_budget_goes_to_the_sites_that_save_the_most_for_it():
    per_kwh = np.random.default_rng(1).permutation(np.linspace(0.5, 9, 30))
    solution = solve(lambda sizes: up_to(sizes, 2, per_kwh), [50] * 30, budget_per_year=11_000)
    assert solution.sizes_mwh.sum() <= 11
    assert_allclose(solution.sizes_mwh[np.argsort(-per_kwh)], [2] * 5 + [1] + [0] * 24, rtol=1e-2)


def test_under_a_budget_one_large_site_can_beat_the_one_with_the_best_return():
    # The first returns 8,000 on 2,000, but leaves too little for the second, which returns 15,000 on 5,000.
    solution = solve(
        lambda sizes: up_to(sizes, [1, 4], [8, 3.75]), [9, 9], cost_per_site_year=1000, budget_per_year=2500
    )
    assert_allclose(solution.sizes_mwh, [1, 0], rtol=1e-2)

    def all_or_nothing(sizes):
        return (np.minimum(sizes / [1, 4], 1) ** 4 * [8000, 15_000]).sum(axis=1)

    assert_allclose(
        solve(all_or_nothing, [9, 9], cost_per_site_year=1000, budget_per_year=5500).sizes_mwh, [0, 4], 1e-2
    )


@pytest.mark.parametrize("options", [{"budget_per_year": 0.0}, {"cost_per_site_year": 1e5}, {"cost_per_kwh_year": 5.0}])
def test_nothing_is_built_where_nothing_can_pay(options):
    assert not solve(lambda sizes: up_to(sizes, 2, 5), [10, 0], **options).sizes_mwh.any()


def test_free_storage_is_built_only_where_it_helps():
    sizes_mwh = solve(lambda sizes: up_to(sizes, 2, [5, 0]), [10, 10], cost_per_kwh_year=0.0).sizes_mwh
    assert_allclose(sizes_mwh, [2, 0], rtol=1e-2)
