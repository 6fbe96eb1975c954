"""The search, against every radial switch setting with a linear programme for the shedding."""

import pandas as pd
import pytest

import resupply as rs
from tests.judges.optimum import optimal_costs
from tests.judges.random_networks import rated_network


def costs(seeds, **options):
    """The yearly cost of each fault of each network: ours, and the judge's three."""
    tables = {}
    for seed in seeds:
        net = rated_network(seed, **options)
        ours = rs.assess(net, devices="as-is").contingencies.set_index(["element", "element_index"]).eic
        tables[seed] = optimal_costs(net).assign(ours=ours)
    return pd.concat(tables)


def report(faults):
    networks = faults.groupby(level=0).sum()
    for rule in ("aim", "cheapest"):
        by_network, by_fault = (table.ours / table[rule] - 1 for table in (networks, faults))
        print(
            f"Above '{rule}': {faults.ours.sum() / faults[rule].sum() - 1:.3%} in all, {by_network.max():.3%} in the "
            f"worst network (seed {by_network.idxmax()}), {by_fault.max():.3%} in the worst fault."
        )


@pytest.mark.parametrize("count", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_cost_is_within_one_percent_of_the_optimum(count):
    """`pytest -s -m slow tests/outage/test_optimum.py` prints the worst network and the worst fault."""
    faults = costs(range(count))
    report(faults)
    networks = faults.groupby(level=0).sum()
    assert (networks.cheapest > 1.001 * networks.unlimited).mean() > 0.9, "the ratings must bind"
    assert (faults.ours >= (1 - 1e-9) * faults.cheapest).all(), "nothing that the model allows is cheaper"
    assert networks.ours.sum() <= 1.01 * networks.cheapest.sum()
    assert (faults.ours <= 1.01 * faults.aim).all()


@pytest.mark.parametrize("count", [8, pytest.param(100, marks=pytest.mark.slow)])
def test_with_priorities_cost_is_that_of_the_aim(count):
    faults = costs(range(1000, 1000 + count), priorities=True)
    report(faults)
    assert faults.aim.sum() > 1.02 * faults.cheapest.sum(), "the priorities must matter"
    assert faults.ours.sum() == pytest.approx(faults.aim.sum(), rel=0.01)
