import subprocess
import sys

import numpy as np
import pytest

from resupply import InputError
from resupply.planning.swarm import minimise


def bowl(centre):
    return lambda positions: ((positions - centre) ** 2).sum(axis=1)


def search(cost, upper, **options):
    return minimise(cost, upper, **{"seed": 1, "particles": 20, "iterations": 60, **options})


def test_finds_the_bottom_of_a_bowl_whatever_the_units():
    upper = np.array([1e-3, 5.0, 4e4])
    found = search(lambda positions: bowl([0.2, 0.5, 0.9])(positions / upper), upper)
    assert found.best / upper == pytest.approx([0.2, 0.5, 0.9], abs=2e-3)
    assert len(found.history) == 60
    assert (np.diff(found.history) <= 0).all()
    assert found.history[-1] == found.cost


@pytest.mark.parametrize("seed", range(30))
def test_reaches_both_walls_exactly_and_an_optimum_just_inside_one(seed):
    found = search(bowl([-1, 12, 0.2]), [10, 10, 10], seed=seed)
    assert list(found.best[:2]) == [0, 10]
    assert found.best[2] == pytest.approx(0.2, abs=0.05)


def test_is_never_worse_than_a_start_even_with_more_starts_than_particles():
    def needle(positions):
        return np.where((positions == [2, 0]).all(axis=1), -1.0, 0.0)

    assert list(search(needle, [8, 8], particles=2, starts=[[1, 1], [3, 3], [2, 0]]).best) == [2, 0]


def test_costs_each_position_once_and_inside_the_box():
    seen = []

    def cost(positions):
        seen.extend(map(tuple, positions))
        return positions.sum(axis=1)

    found = search(cost, [3, 0])
    assert found.evaluations == len(seen) == len(set(seen))
    assert all(0 <= first <= 3 and second == 0 for first, second in seen)


def test_infinite_costs_rule_positions_out():
    found = search(lambda positions: np.where(positions[:, 0] < 7, np.inf, positions[:, 0]), [10])
    assert found.best == pytest.approx([7], abs=0.01)
    assert search(lambda positions: np.full(len(positions), np.inf), [10]).cost == np.inf


def test_a_cost_that_is_not_a_number_is_an_error():
    with pytest.raises(ValueError, match="must be a number"):
        search(lambda positions: np.full(len(positions), np.nan), [1])


def test_the_seed_alone_decides_and_the_global_generator_is_left_as_it_was():
    def run(seed, callers_seed):
        np.random.seed(callers_seed)  # noqa: NPY002
        history = search(bowl([1, 2]), [5, 5], seed=seed, iterations=10).history
        assert np.random.random() == np.random.RandomState(callers_seed).random()  # noqa: NPY002
        return list(history)

    assert run(1, 10) == run(1, 20) != run(2, 10)


def test_reports_progress():
    calls = []
    search(bowl([1]), [2], iterations=3, progress=lambda *call: calls.append(call))
    assert calls == [(1, 3), (2, 3), (3, 3)]


def test_bad_options_are_refused_together():
    with pytest.raises(InputError) as error:
        search(bowl([1]), [-1], particles=0, iterations=2.5)
    assert len(error.value.problems) == 3


def test_leaves_no_log_file_and_the_callers_logging_working(tmp_path):
    script = """
import logging, os
logging.basicConfig(filename="mine.log", filemode="w", level=logging.ERROR, format="%(message)s")
before = list(logging.root.handlers)
from resupply.planning.swarm import minimise
minimise(lambda x: x[:, 0], [1], seed=1, particles=3, iterations=2)
assert logging.root.handlers == before and logging.root.level == logging.ERROR and "LOG_CFG" not in os.environ
logging.error("still here")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.log"]
    assert (tmp_path / "mine.log").read_text() == "still here\n"
