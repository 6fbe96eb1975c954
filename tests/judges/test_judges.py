"""The judges, against answers known without them."""

import pytest
from numpy.testing import assert_allclose

from tests import cases
from tests.judges.classical import classical_indices
from tests.judges.optimum import optimal_costs
from tests.judges.random_networks import rated_network
from tests.judges.reading import about
from tests.judges.sketch import Sketch, breaker, disconnector


@pytest.mark.parametrize("name", cases.NAMES)
def test_brute_force_gives_the_reference_cases(name):
    system, load_points = cases.expected(name)
    found_system, found_points = classical_indices(cases.build(name))
    assert_allclose(found_system[system.index], system, rtol=0, atol=1e-6)
    assert_allclose(found_points[load_points.columns], load_points, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_without_ratings_the_optimum_is_classical(seed):
    net = rated_network(seed)
    assert optimal_costs(net).unlimited.sum() == pytest.approx(classical_indices(net)[0].eic)


def test_the_aim_and_the_least_cost_can_differ():
    # The dead area can take one tie. That at A serves both cheap MW, but passes only 0.1 MW on to the dear load.
    # That at B serves the dear MW alone.
    sketch = Sketch().source("S").prices(cheap=1, dear=10).line("S", "A", breaker(), disconnector(), rate=1, repair_h=4)
    sketch.line("A", "B", mw=0.1).load("A", 2.0, sector="cheap", priority=0).load("B", 1.0, sector="dear", priority=0)
    sketch.line("S", "H", breaker()).tie("A", "H", mw=3.0).tie("B", "H", mw=1.0)
    first_hour = 2 * 1000 + 10_000
    expected = {"aim": first_hour + 3 * 9000, "cheapest": first_hour + 3 * 2000, "unlimited": first_hour}
    assert optimal_costs(sketch.net()).iloc[0].to_dict() == about(expected)
