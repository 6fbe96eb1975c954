"""Where no limit binds, the outage model is the classical method."""

import pytest
from numpy.testing import assert_allclose

import resupply as rs
from tests import cases
from tests.judges.classical import classical_indices
from tests.judges.random_networks import tangled_network


def assert_indices(result, system, load_points):
    assert_allclose(result.load_points[load_points.columns], load_points, rtol=1e-12, atol=1e-6)
    assert_allclose(result.system[system.index].astype(float), system, rtol=1e-12, atol=1e-6)


@pytest.mark.parametrize("power_flow", [False, True])
@pytest.mark.parametrize("name", cases.NAMES)
def test_reference_cases(name, power_flow):
    assert_indices(rs.assess(cases.build(name), power_flow=power_flow), *cases.expected(name))


@pytest.mark.parametrize("seed", [*range(30), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30, 300))])
def test_random_networks_match_brute_force(seed):
    net = tangled_network(seed)
    expected = classical_indices(net)
    for power_flow in (False, True):
        assert_indices(rs.assess(net, power_flow=power_flow, devices="as-is"), *expected)
