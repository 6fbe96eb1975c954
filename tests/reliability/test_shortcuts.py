"""The engine against itself without its shortcuts: blocks, folded feeders, and plans shared by the faults of a zone."""

from dataclasses import asdict

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resupply as rs
from resupply.outage.options import Options
from resupply.reliability.enumeration.assess import enumerate_outages
from resupply.reliability.enumeration.assessment import assessment_of
from resupply.reliability.indices import LoadPoints
from resupply.reliability.model import prepare
from resupply.reliability.sequential.result import simulation_of
from resupply.reliability.sequential.sampling import Repairs
from resupply.reliability.sequential.simulate import run_years
from resupply.reliability.sequential.simulator import Simulator
from tests.benchmarks.utility import utility_network
from tests.judges.random_networks import rated_network, stressed_network
from tests.judges.reading import about, assessed
from tests.judges.sketch import Sketch, breaker
from tests.judges.towns import town, town_in_stages
from tests.outage.test_replay import NETWORKS

INDICES = ["saifi", "saidi_h", "maifi", "eens_mwh", "eic"]


@pytest.fixture
def small_blocks(monkeypatch):
    """Cut at every device that allows it. Otherwise a network this small is one block, and has no feeder equivalent."""
    monkeypatch.setattr("resupply.reliability.model.LEAST_NODES", 1)


def without_and_with_shortcuts(net, **options):
    model = prepare(net, Options(**options), shortcuts=False)
    return assessment_of(model, enumerate_outages(model)), rs.assess(net, **options)


def assert_same_without_shortcuts(net, **options):
    """Each fault's share agrees to a thousandth of the largest, as shedding stops only near a limit."""
    plain, quick = without_and_with_shortcuts(net, **options)
    for index in INDICES:
        expected = plain.contingencies[index].sort_index()
        assert_allclose(quick.contingencies[index].sort_index(), expected, atol=1e-3 * expected.max(), err_msg=index)
    assert quick.system[INDICES].tolist() == pytest.approx(plain.system[INDICES].tolist(), rel=1e-3)
    return not plain.limits.empty


@pytest.mark.parametrize("name", NETWORKS)
def test_real_networks(name):
    assert assert_same_without_shortcuts(NETWORKS[name](), load_states=3)


@pytest.mark.slow
def test_several_substations():
    assert assert_same_without_shortcuts(utility_network(760), load_states=2)


@pytest.mark.slow
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("tie_h", [0.05, 1.0], ids=["ties before the reclosing", "ties after it"])
def test_breakers_that_stick_in_substations(monkeypatch, tie_h):
    """Plainly, each set of stuck breakers is followed by itself, on the whole network."""
    monkeypatch.setattr("tests.benchmarks.utility.BUSES_PER_SUBSTATION", 52)
    net = utility_network(104)
    net.switch["failure_probability"] = 0.3 * (net.switch.type == "CB")
    net.switch.loc[~net.switch.closed, "switching_time_h"] = tie_h
    net.line["failure_rate_per_km_year"] = 0.1 * (net.line.index % 15 == 0)
    quick = rs.assess(net, load_states=2)
    monkeypatch.setattr("resupply.outage.sequence._without_repeats", lambda outcomes, _: outcomes)
    plain, _ = without_and_with_shortcuts(net, load_states=2)
    assert_allclose(quick.contingencies[INDICES], plain.contingencies[INDICES], rtol=2e-3)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("count", [4, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("make", "shedding"),
    [
        (rated_network, "partial"),
        (stressed_network, "partial"),
        (stressed_network, "whole"),
        (lambda seed: stressed_network(seed, backup=True), "partial"),
    ],
    ids=["rated", "stressed", "whole", "backup"],
)
def test_random_networks(make, shedding, count):
    binding = [assert_same_without_shortcuts(make(seed), shedding=shedding, devices="as-is") for seed in range(count)]
    assert sum(binding) >= count / 4, "the limits must bind"


@pytest.mark.slow
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("seed", range(6))
def test_towns_whose_feeders_share_their_voltage(seed):
    assert assert_same_without_shortcuts(town(seed), devices="as-is")


def faults_in_stages(seed):
    """Each fault's indices, without and with the shortcuts."""
    plain, quick = without_and_with_shortcuts(town_in_stages(seed), devices="as-is")
    return pd.concat({"plain": plain.contingencies[INDICES], "quick": quick.contingencies[INDICES]}, axis=1)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    "seed", [55, 34], ids=["a tie that leaves an equivalent's window", "a pick-up beside a full limit"]
)
def test_a_later_stage_is_not_lost(seed):
    faults = faults_in_stages(seed)
    assert_allclose(faults.quick.eens_mwh, faults.plain.eens_mwh, rtol=0.01)


@pytest.mark.slow
@pytest.mark.usefixtures("small_blocks")
def test_towns_restored_in_stages_seldom_differ():
    """Equivalents change the search's model a little, so here and there it ends at another plan."""
    faults = pd.concat({seed: faults_in_stages(seed) for seed in range(200)})
    by_fault, by_town = ((each.quick / each.plain - 1).abs() for each in (faults, faults.groupby(level=0).sum()))
    differs = by_fault.eens_mwh > 0.01
    print(f"EENS differs by over 1 % in {differs.sum()} of {len(faults)} faults, up to {by_fault.eens_mwh.max():.1%}")
    print(f"The worst town, in %: {(100 * by_town.max()).round(2).to_dict()}")
    assert differs.mean() < 0.001
    assert by_town.eens_mwh.max() < 0.01


@pytest.mark.usefixtures("small_blocks")
def test_load_inside_an_equivalent_is_shed_when_the_generation_beside_it_trips():
    """Without the wind farm, 4 MW are left on a transformer of 3 MW for 50 h."""
    sketch = Sketch().source("HV").trafo("HV", "S", mw=3).line("S", "W", breaker(), rate=1, repair_h=50).sgen("W", 2)
    assert assessed(sketch.line("S", "B", breaker()).load("B", 4)).system.eens_mwh == about(1 * 50)


def simulated_plainly(net, years, **options):
    model = prepare(net, Options(**options), shortcuts=False)
    points, simulator = LoadPoints(model.case), Simulator(model, 1, Repairs("exponential", 1.0), shortcuts=False)
    inputs = {"years": years, "seed": 1, "repair": "exponential", "repair_cv": 1.0, "relative_error": None}
    return simulation_of(model, points, *run_years(simulator, points, years), inputs | asdict(Options(**options)))


@pytest.mark.parametrize("years", [10, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "make",
    [
        NETWORKS["meshed-86"],
        lambda: rated_network(3),
        lambda: stressed_network(3),
        lambda: stressed_network(3, backup=True),
    ],
    ids=["meshed-86", "rated", "stressed", "backup"],
)
def test_simulated_years_are_the_same_one_by_one(make, years):
    plain, quick = simulated_plainly(make(), years, devices="as-is"), rs.simulate(make(), years=years, devices="as-is")
    assert not plain.limits.empty
    assert_allclose(quick.years[INDICES], plain.years[INDICES], rtol=2e-3, atol=1e-4)
