"""Sequential Monte Carlo, against enumeration and closed forms."""

from math import exp, log, sqrt

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import resupply as rs
from tests import cases
from tests.judges.classical import classical_indices
from tests.judges.random_networks import rated_network, tangled_network
from tests.judges.reading import assert_agrees, assert_within_errors
from tests.judges.sketch import Sketch, breaker, disconnector

YEAR_H = 8760


def simulated(sketch, years=1500, repair="fixed", **options):
    return rs.simulate(sketch.net(), years=years, repair=repair, devices="as-is", **options)


def spur(rate=1.0, repair_h=4.0):
    return Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=rate, repair_h=repair_h)


def outages_per_year(rate, repair_h):
    """An element cannot fail while it is being repaired."""
    return rate / (1 + rate * repair_h / YEAR_H)


@pytest.mark.parametrize("name", cases.NAMES)
def test_fixed_repairs_give_the_reference_cases(name):
    simulation = rs.simulate(cases.build(name), years=5000, repair="fixed")
    assert_agrees(simulation, **cases.expected(name)[0])


def test_load_points_and_feeders_agree_within_their_own_errors():
    net = cases.build("rbts_bus2_e")
    simulation, enumeration = rs.simulate(net, years=20_000, repair="fixed"), rs.assess(net)
    for table, indices in {"load_points": ["lpif", "lpid_h", "lpic"], "feeders": ["saifi", "eens_mwh"]}.items():
        estimates, truths = getattr(simulation, table), getattr(enumeration, table)
        for index in indices:
            for row in truths.index:
                assert_within_errors(estimates[index][row], estimates[f"{index}_se"][row], truths[index][row])


@pytest.mark.parametrize("seed", range(4))
def test_devices_fail_when_called_on_as_in_brute_force(seed):
    net = tangled_network(seed)
    simulation = rs.simulate(net, years=5000, repair="fixed", devices="as-is")
    assert_agrees(simulation, **classical_indices(net)[0][["saifi", "saidi_h", "eens_mwh", "eic"]])


@pytest.mark.parametrize("shedding", ["partial", "whole"])
def test_it_agrees_with_enumeration_where_limits_bind(shedding):
    net = rated_network(3)
    truth = rs.assess(net, shedding=shedding).system
    simulation = rs.simulate(net, years=5000, repair="fixed", shedding=shedding)
    assert_agrees(simulation, **truth[["saifi", "saidi_h", "eens_mwh", "eens_rating_mwh", "eic"]])


@pytest.mark.slow
def test_about_95_percent_of_the_intervals_cover_the_truth():
    net, truth = cases.build("textbook_4_fuse_failure"), cases.expected("textbook_4_fuse_failure")[0]
    runs = [rs.simulate(net, years=500, seed=seed, repair="fixed") for seed in range(300)]
    covered = np.mean(
        [abs(run.system - truth)[truth.index] <= 1.96 * run.standard_error[truth.index] for run in runs], 0
    )
    # Three standard errors of a share of 0.95 among 300.
    assert covered == pytest.approx(0.95, abs=0.038)


@pytest.mark.parametrize("repair", ["exponential", "fixed"])
def test_parallel_transformers_overlap_as_in_the_markov_model(repair):
    rate, repair_rate = 5.0, YEAR_H / 200
    sketch = Sketch().source("HV").load("S", 1)
    for _ in range(2):
        sketch.trafo("HV", "S", breaker(), breaker(), rate=rate, repair_h=200)
    both_down = (rate / (rate + repair_rate)) ** 2
    assert_agrees(simulated(sketch, repair=repair), saifi=both_down * 2 * repair_rate, saidi_h=both_down * YEAR_H)


def test_overlapping_outages_in_series_are_one_interruption():
    sketch = spur(4, 500).line("A", "B", rate=4, repair_h=500).load("B", 1)
    both_up = (1 / (1 + 4 * 500 / YEAR_H)) ** 2
    assert_agrees(simulated(sketch), saifi=both_up * 8, saidi_h=(1 - both_up) * YEAR_H)


def test_a_tie_is_no_use_while_its_feeder_is_down():
    sketch = spur(2, 500).line("S", "H", breaker(), disconnector(), rate=2, repair_h=500).tie("A", "H").load("A", 1)
    down = 1000 / (YEAR_H + 1000)
    # Beside the overlaps there is the hour of switching, when the neighbour is up.
    assert_agrees(simulated(sketch), saidi_h=down**2 * YEAR_H + 2 * (1 - down) ** 2)


def test_no_hours_are_lost_at_a_years_end():
    outages = outages_per_year(2, 3000)
    assert_agrees(simulated(spur(2, 3000).load("A", 1), years=20_000), saifi=outages, saidi_h=outages * 3000)


def test_a_random_repair_can_beat_the_switching():
    sketch = spur(repair_h=2).line("S", "H", breaker()).tie("A", "H").load("A", 1)
    simulation = simulated(sketch, years=5000, repair="exponential")
    assert_agrees(simulation, eens_mwh=2 * (1 - exp(-1 / 2)), maifi=1 - exp(-5 / 60 / 2))


@pytest.mark.parametrize(
    ("options", "distribution"),
    [
        ({"repair": "exponential"}, stats.expon(scale=4)),
        ({"repair": "lognormal", "repair_cv": 0.5}, stats.lognorm(sqrt(log(1.25)), scale=4 / sqrt(1.25))),
    ],
    ids=["exponential", "lognormal"],
)
def test_repair_times_have_their_distribution(options, distribution):
    # Only the hours beyond the sixth cost anything, so the cost measures the tail.
    sketch = spur().damage(residential={6: 0, 7: 1}).load("A", 1)
    tail_h = distribution.expect(lambda hours: hours - 6, lb=6)
    assert_agrees(simulated(sketch, years=20_000, **options), eens_mwh=4, eic=1000 * tail_h)


def test_load_moves_during_a_repair():
    # The tie carries the night's load and half of the day's. After the switching, the 24 h left hold 12 h of day. They
    # start a new interruption for half of the customers once, whether the tie closes by day or by night.
    sketch = spur(repair_h=25).line("S", "H", breaker()).tie("A", "H", mw=1)
    simulation = simulated(sketch.curves(12.0, day=[0.25, 1]).load("A", 2, curve="day"))
    outages = outages_per_year(1, 25)
    assert_agrees(simulation, saifi=outages * 1.5, saidi_h=outages * (1 + 6), eens_mwh=outages * (1.25 + 12))


def test_standby_storage_is_full_for_each_outage():
    assert_agrees(simulated(spur().load("A", 2).storage("A", standby_mwh=3.0)), saifi=1, saidi_h=2.5)


@pytest.fixture(scope="module")
def poisson():
    """A quarter of the customers have two interruptions a year, of 4 h each, and the rest have none."""
    return simulated(spur(rate=2).load("A", 1, customers=10).load("S", 1, customers=30), years=10_000)


def test_the_years_are_poisson(poisson):
    assert len(poisson.years) == 10_000
    assert poisson.years.saidi_h.mean() == pytest.approx(poisson.system.saidi_h)
    assert poisson.standard_error.saifi == pytest.approx(0.25 * sqrt(2 / 10_000), rel=0.2)
    assert poisson.chance_of_exceeding(saifi=0.25 * 3.5) == pytest.approx(stats.poisson(2).sf(3), abs=0.015)


def test_cemi_counts_customers_with_so_many_interruptions_or_more(poisson):
    for n in (1, 3):
        assert_within_errors(poisson.cemi(n), poisson.tables()["cemi"].cemi_se[n], 0.25 * stats.poisson(2).sf(n - 1))


def test_celid_counts_customers_with_a_long_interruption(poisson):
    assert poisson.celid(3) == pytest.approx(0.25 * (1 - exp(-2)), abs=0.004)
    assert poisson.celid(5) == 0
    assert poisson.celid(7, total=True) == pytest.approx(0.25 * stats.poisson(2).sf(1), abs=0.005)


def test_it_stops_at_the_relative_error_asked_for():
    simulation = simulated(spur().load("A", 1), years=1_000_000, relative_error=0.02)
    assert (simulation.standard_error / simulation.system)[["saifi", "saidi_h", "eens_mwh"]].max() <= 0.02
    assert 2000 < len(simulation.years) < 10_000  # 2,500 years give a Poisson count of mean 1 to 2 %.


def test_one_seed_gives_one_result():
    net = rs.load_network("meshed-86")
    first, again, other = (rs.simulate(net, years=25, seed=seed) for seed in (7, 7, 8))
    assert_frame_equal(first.years, again.years, check_exact=True)
    assert_frame_equal(first.load_points, again.load_points, check_exact=True)
    assert not first.years.equals(other.years)
