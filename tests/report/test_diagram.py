import numpy as np
import pytest

from resupply.report.map.diagram import grow_forest, lay_out


def random_forest(seed, count=120):
    """Long trunks with spurs, from three sources."""
    rng = np.random.default_rng(seed)
    edges = [(node - 1 if rng.random() < 0.6 else rng.integers(node), node) for node in range(3, count)]
    return grow_forest(count, edges, roots=[0, 1, 2])


@pytest.mark.parametrize("seed", range(10))
def test_no_nodes_coincide_and_no_branches_cross(seed):
    forest = random_forest(seed)
    places = lay_out(forest)
    branches = [(*places[parent], *places[node]) for node, parent in enumerate(forest.parent) if parent >= 0]

    assert len(np.unique(places, axis=0)) == len(places)
    # A branch runs sideways at its parent's height, and then down to its node.
    for left, height, right, _ in branches:
        for _, top, x, bottom in branches:
            assert not (left < x <= right and top < height <= bottom)


def test_a_bus_that_no_source_reaches_still_has_a_place():
    places = lay_out(grow_forest(4, [(0, 1), (2, 3)], roots=[0]))
    assert len(np.unique(places, axis=0)) == 4


def test_a_very_long_feeder_needs_no_recursion():
    places = lay_out(grow_forest(5_000, [(node, node + 1) for node in range(4_999)], roots=[0]))
    assert (np.diff(places[:, 1]) > 0).all()
