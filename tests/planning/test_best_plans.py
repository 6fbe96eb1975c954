"""The search for a plan, against dynamic programming and against all subsets."""

import sys

import pytest

from tests.judges.mixed_measures import shortfall
from tests.judges.placement import least_unserved_mwh, placed, seeded_tree


@pytest.mark.parametrize(
    ("seed", "lines", "most"), [(0, 20, 4), *(pytest.param(seed, 45, 20, marks=pytest.mark.slow) for seed in (1, 2))]
)
def test_breakers_on_a_tree_stand_where_dynamic_programming_puts_them(seed, lines, most):
    tree = seeded_tree(seed, lines)
    frontier = placed(tree, most, power_flow=False).frontier
    assert frontier.capex.tolist() == list(range(most + 1))
    above = frontier.eens_mwh / least_unserved_mwh(*tree, most) - 1
    assert above.between(-1e-9, 0.005).all()


@pytest.mark.slow
def test_a_larger_budget_goes_on_from_a_smaller_one_with_any_workers():
    tree = seeded_tree(3, 25)
    small, large, shared = placed(tree, 3), placed(tree, 6), placed(tree, 6, workers=2)
    assert large.frontier.eens_mwh[3] <= small.assessment.system.eens_mwh * (1 + 1e-9)
    assert shared.chosen.equals(large.chosen)


@pytest.mark.parametrize(
    ("seed", "count"), [(0, 4), *(pytest.param(seed, 7, marks=pytest.mark.slow) for seed in (1, 2, 3))]
)
def test_mixed_measures_under_limits_come_near_the_best_subset(seed, count):
    below, plan = shortfall(seed, count)
    assert -1e-6 < below < 0.01
    assert len(plan.chosen)


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:3])):
        count = 12 if seed % 10 == 0 else 6 + seed % 4
        below, plan = shortfall(seed, count)
        binds = any(one.system.eens_rating_mwh for one in (plan.baseline, plan.assessment))
        print(
            f"seed {seed}: {len(plan.chosen)} of {count}, {below:z.3%} below the best; limits bind: {binds}",
            flush=True,
        )
