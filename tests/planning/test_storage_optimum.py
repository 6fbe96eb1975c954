"""Sizing on meshed-86, against a full assessment, a grid search and another optimiser."""

from copy import deepcopy
from itertools import product

import numpy as np
import pandapower as pp
import pytest
from scipy.optimize import differential_evolution

import resupply as rs
from resupply.outage.options import Options
from resupply.planning.storage.problem import Problem
from resupply.planning.storage.search import search
from resupply.reliability.enumeration.standby_cost import StandbyCost

FOUR_SITES = [16, 34, 36, 73]
PRICE = 5.0
OPTIONS = {"power_flow": True, "shedding": "partial", "load_states": 10, "devices": "auto", "islands": "partial"}


@pytest.fixture(scope="module")
def net():
    return rs.load_network("meshed-86")


def net_saving(cost, candidates_mwh):
    candidates_mwh = np.asarray(candidates_mwh)
    return cost(np.zeros_like(candidates_mwh[:1])) - cost(candidates_mwh) - 1000 * PRICE * candidates_mwh.sum(axis=1)


@pytest.mark.parametrize(
    ("shedding", "standby_mw"),
    [("partial", None), *(pytest.param(*case, marks=pytest.mark.slow) for case in [("partial", 0.4), ("whole", None)])],
)
def test_the_fast_objective_equals_a_full_assessment_at_random_sizes(net, shedding, standby_mw):
    rng, options = np.random.default_rng(1), OPTIONS | {"shedding": shedding}
    sites = rng.choice(net.load.bus.unique(), 12, replace=False).tolist()
    candidates_mwh = 10 ** rng.uniform(-1.5, 1.5, (2, 12)) * (rng.random((2, 12)) < 0.7)
    fast = StandbyCost(net, Options(**options), sites, standby_mw=standby_mw)(candidates_mwh)
    for sizes_mwh, eic in zip(candidates_mwh, fast, strict=True):
        stocked = deepcopy(net)
        pp.create_storages(stocked, sites, p_mw=0.0, max_e_mwh=0.0)
        stocked.storage[["standby_mwh", "standby_mw"]] = [[mwh, standby_mw or np.nan] for mwh in sizes_mwh]
        assert eic == pytest.approx(rs.assess(stocked, **options).system.eic, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("sites", [[16, 34], [15, 16]], ids=["far apart", "neighbours"])
def test_two_sites_save_as_much_as_a_fine_grid_search_finds(net, sites):
    grid_mwh = np.array(list(product(np.linspace(0, 1.5, 51), repeat=2)))
    savings = net_saving(StandbyCost(net, Options(**OPTIONS), sites), grid_mwh)
    assert savings.max() > 0
    assert grid_mwh[savings.argmax()].max() < 1.5
    assert rs.size_storage(net, sites=sites, cost_per_kwh_year=PRICE).net_saving >= 0.99 * savings.max()


@pytest.mark.slow
@pytest.mark.parametrize("sites", [FOUR_SITES, None], ids=["four sites", "all sites"])
def test_ten_seeds_agree_and_differential_evolution_does_no_better(net, sites):
    # The searches share one objective, which remembers its load flows.
    cost = StandbyCost(net, Options(**OPTIONS), sites or sorted(set(net.load.bus)))
    problems = [Problem(cost, cost.useful_mwh, PRICE) for _ in range(10)]
    savings = net_saving(cost, [search(problem, seed=seed).sizes_mwh for seed, problem in enumerate(problems)])
    assert savings.min() >= 0.98 * savings.max() > 0
    theirs = evolved_saving(cost, evaluations=max(problem.evaluations for problem in problems))
    print(f"Net saving: {savings.min():,.0f} to {savings.max():,.0f}; differential evolution, {theirs:,.0f}")
    assert savings.min() >= 0.98 * theirs > 0


def evolved_saving(cost, evaluations, population=40):
    """SciPy's best. It is told that no size exceeds 2 MWh and that few sites pay, or it finds no saving at all."""
    sites = len(cost.useful_mwh)
    lowest = -2 * sites / 4  # Below 0 there is no storage.
    found = differential_evolution(
        lambda sizes_mwh: -net_saving(cost, np.maximum(sizes_mwh.T, 0)),
        [(lowest, 2)] * sites,
        init=np.random.default_rng(1).uniform(lowest, 2, (population, sites)),
        maxiter=evaluations // population,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=1,
    )
    return -found.fun
