"""Common modes, `order=2`, storms and crews, against the textbook's sums and Markov chains."""

from math import factorial

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resupply as rs
from resupply.reliability import pairs
from resupply.reliability.sequential.major_events import Days
from tests.judges.overhead import overhead_network
from tests.judges.reading import about, assert_agrees, assert_within_errors, assessed, by_name, simulated
from tests.judges.sketch import Sketch, breaker, disconnector

YEAR_H = 8760
INDICES = ["saifi", "saidi_h", "maifi", "eens_mwh", "eic"]


def double_circuit(one, other, load_mw=2.0):
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), **one)
    return sketch.line("S", "A", breaker(), breaker(), **other).load("A", load_mw)


def test_a_double_circuit_fails_at_second_order():
    """Billinton and Allan: the rate is λ₁λ₂(r₁ + r₂), and the unavailability λ₁λ₂r₁r₂."""
    sketch = double_circuit({"rate": 2, "repair_h": 50}, {"rate": 3, "repair_h": 20})
    truths = {"saifi": 2 * 3 * 70 / YEAR_H, "saidi_h": 2 * 3 * 50 * 20 / YEAR_H}
    first_order = assessed(sketch)
    assert first_order.system.saifi == 0
    assert "order=2" in first_order.summary()
    result = assessed(sketch, order=2)
    assert result.system[list(truths)].to_dict() == pytest.approx(truths)
    (pair,) = result.contingencies.query("kind == 'pair'").itertuples()
    assert (pair.element_index, pair.second_index) == (0, 1)
    assert (pair.failure_rate_per_year, pair.saifi) == pytest.approx((truths["saifi"],) * 2)
    assert_agrees(simulated(sketch, 3000, power_flow=False), **truths)


def test_a_pair_counts_only_what_it_adds():
    """Two lines in series: a customer who is off already is not interrupted again."""
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=2, repair_h=50).line("A", "B", rate=3, repair_h=20)
    system = assessed(sketch.load("B", 1), order=2).system
    assert (system.saifi, system.saidi_h) == pytest.approx((5 - 6 * 70 / YEAR_H, 160 - 6 * 1000 / YEAR_H))


def test_order_2_is_refused_where_storms_bring_many_faults_at_once():
    sketch = Sketch().source("S").line("S", 0, breaker()).load(10, 1).storm(3, 12, 1000)
    for bus in range(10):
        sketch.line(bus, bus + 1, rate=0.2, repair_h=50)
    with pytest.raises(rs.InputError, match="Use simulate"):
        assessed(sketch, order=2)


def test_a_line_is_no_pair_with_itself_in_any_weather():
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1).load("A", 1).storm(3, 12, 100, repair_factor=2)
    assert assessed(sketch, order=2).system.equals(assessed(sketch).system)


def test_faults_that_cannot_affect_each_other_are_no_pair():
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1).line("S", "B", breaker(), rate=1)
    assert "overlap" not in assessed(sketch.load("A", 1).load("B", 1), order=2).summary()


@pytest.mark.parametrize(
    ("other", "truths"),
    [
        ({"rate": 3, "repair_h": 20}, {"saifi": 4 * 3 * 50, "saidi_h": 4 * 3 * (30 * 20 + 20 * 10)}),
        ({"temporary_rate_per_year": 3}, {"saifi": 4 * 3 * 50, "saidi_h": 4 * 3 * 50 * 1}),
    ],
    ids=["permanent", "temporary"],
)
def test_a_failure_during_planned_work_is_unplanned(other, truths):
    """It lasts until the first of the two is over. No work begins during a failure."""
    sketch = double_circuit({"planned_rate_per_year": 4, "planned_time_h": 50}, other)
    truths = {name: value / YEAR_H for name, value in truths.items()}
    system = assessed(sketch, order=2).system
    assert system[[*truths, "planned_saifi"]].to_dict() == pytest.approx(truths | {"planned_saifi": 0})
    assert_agrees(simulated(sketch, 2500, power_flow=False), **truths)


@pytest.mark.parametrize("order", [1, 2])
def test_a_common_mode_takes_both_circuits(order):
    sketch = double_circuit({}, {}).common_mode("one tower", [0, 1], rate=0.2, repair_h=10)
    result = assessed(sketch, order=order)
    assert result.system[["saifi", "saidi_h", "eens_mwh"]].tolist() == pytest.approx([0.2, 2, 4])
    (row,) = result.contingencies.itertuples()
    assert (row.kind, row.name) == ("common_mode", "one tower")
    assert not result.replay(row.element, row.element_index).line.in_service.any()
    assert_agrees(simulated(sketch, 2000), saifi=0.2, saidi_h=2)


def test_a_pair_can_be_explained_and_replayed():
    """A's own line fails, and then its first tie: the second one carries half of it."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=20).load("A", 2)
    sketch.line("S", "B", breaker(), disconnector(), rate=1, repair_h=20).tie("B", "A", 1).tie("A", "S", 3, mw=1)
    result = assessed(sketch, order=2)
    story = result.explain("line", 0, second=("line", 1))
    assert story.loads.outage_h.tolist() == about([1 + 3 + 0.5 * 7])
    assert story.timeline.query("action in ('fails', 'repaired')").time_h.tolist() == [0, 10, 20, 30]
    replay = result.replay("line", 0, second=("line", 1))
    pp.runpp(replay)
    assert replay.line.in_service.tolist() == [False, False, True, True]
    assert replay.res_load.p_mw.tolist() == about([1])
    with pytest.raises(rs.InputError, match="give an element and its index"):
        result.explain("line", 0, second=1)


def test_storage_is_sized_for_the_overlaps_too():
    """Each MWh carries A for half an hour of an overlap, which is worth far more than it costs."""
    net = double_circuit(*[{"rate": 2, "repair_h": 20}] * 2).prices(residential=100).net()
    options = {"sites": [1], "cost_per_kwh_year": 0.1, "devices": "as-is"}
    assert rs.size_storage(net, **options).sites.capacity_mwh.sum() == 0
    assert rs.size_storage(net, order=2, **options).sites.capacity_mwh.sum() == pytest.approx(2 * 10, rel=0.01)


def test_assess_adds_the_mean_of_the_storms():
    """Storms blow for 1 % of the time. The cable does not feel them."""
    sketch = Sketch().source("S").storm(rate=8.76, hours=10, failure_factor=50, repair_factor=3)
    sketch.line("S", "A", breaker(), rate=0.2, repair_h=2, type="ol").line("S", "B", breaker(), rate=0.2, type="cs")
    result = assessed(sketch.load("A", 1).load("B", 1))
    assert by_name(result, "lpif") == pytest.approx({"A": 0.2 * (0.99 + 0.01 * 50), "B": 0.2})
    assert by_name(result) == pytest.approx({"A": 0.2 * (0.99 * 2 + 0.01 * 50 * 6), "B": 0.2 * 4})
    assert_agrees(simulated(sketch, 4000), **result.system[["saifi", "saidi_h"]])


def both_lines_down(rate, repair_h, storms, storm_h, factor):
    """The times a year and the hours in the last states of the chain of (weather, lines down)."""
    generator = np.zeros((2, 3, 2, 3))
    for stormy, down in np.ndindex(2, 3):
        generator[stormy, down, 1 - stormy, down] = 1 / storm_h if stormy else storms / (YEAR_H - storms * storm_h)
        generator[stormy, down, stormy, min(down + 1, 2)] += (2 - down) * rate * factor**stormy / YEAR_H
        generator[stormy, down, stormy, max(down - 1, 0)] += down / repair_h
    matrix = generator.reshape(6, 6)
    matrix -= np.diag(matrix.sum(axis=1))
    shares = np.linalg.lstsq(np.vstack([matrix.T, np.ones(6)]), np.eye(7)[-1], rcond=None)[0].reshape(2, 3)
    hours = YEAR_H * shares[:, 2].sum()
    return {"saifi": hours * 2 / repair_h, "saidi_h": hours}


def test_two_lines_in_two_state_weather_follow_their_markov_chain():
    sketch = double_circuit(*[{"rate": 0.5, "repair_h": 8}] * 2).storm(rate=5, hours=12, failure_factor=200)
    truths = both_lines_down(0.5, 8, storms=5, storm_h=12, factor=200)
    run = simulated(sketch, 10_000, "exponential", power_flow=False)
    assert_within_errors(run.system.saifi + run.system.maifi, run.standard_error.saifi, truths["saifi"])
    assert_agrees(run, saidi_h=truths["saidi_h"])


def test_order_2_knows_that_storms_bunch_the_faults():
    """The chain's repairs vary and those of `assess` do not, which hardly matters in storms that last far longer."""
    sketch = double_circuit(*[{"rate": 0.1, "repair_h": 1}] * 2).storm(rate=1, hours=100, failure_factor=100)
    truths = both_lines_down(0.1, 1, storms=1, storm_h=100, factor=100)
    assert assessed(sketch, order=2).system[list(truths)].to_dict() == pytest.approx(truths, rel=0.01)


def separate_feeders(customers, rate, repair_h):
    sketch = Sketch()
    for number, count in enumerate(customers):
        sketch.source(f"S{number}").line(f"S{number}", number, breaker(), rate=rate, repair_h=repair_h)
        sketch.load(number, 1, customers=count)
    return sketch


@pytest.mark.parametrize("crews", [1, 2])
def test_crews_are_the_machine_repairmans_queue(crews):
    """With n of N down, the chance is in proportion to N!/(N − n)! ρⁿ over the crews at work on the way there."""
    machines, rate, repair_h = 5, 10, 150
    down = np.arange(machines + 1)
    ways = np.array([factorial(machines) / factorial(machines - n) for n in down])
    chances = ways * (rate * repair_h / YEAR_H) ** down / np.cumprod(np.clip(down, 1, crews))
    share_down = chances @ down / chances.sum() / machines
    run = simulated(separate_feeders([1] * machines, rate, repair_h), 500, "exponential", crews=crews)
    assert_agrees(run, saidi_h=YEAR_H * share_down, saifi=rate * (1 - share_down))


def test_the_crew_goes_to_most_customers_first():
    """Cobham's waits without pre-emption. There are so many feeders that each fails as if none were down."""
    rate, repair_h, feeders = 1.0, 60.0, 40
    run = simulated(separate_feeders([100] * feeders + [1] * feeders, rate, repair_h), 300, crews=1)
    busy = feeders * rate * repair_h / YEAR_H
    left_h = 2 * busy * repair_h / 2
    sums = run.load_points.groupby("customers")[["lpid_h", "lpif"]].sum()
    waits_h = {100: left_h / (1 - busy), 1: left_h / (1 - busy) / (1 - 2 * busy)}
    assert (sums.lpid_h / sums.lpif - repair_h).to_dict() == pytest.approx(waits_h, rel=0.15)


def test_crews_must_be_a_whole_number():
    with pytest.raises(rs.InputError, match="crews"):
        simulated(separate_feeders([1], 1, 1), 1, crews=0)


def test_major_event_days_are_those_of_all_the_days_together():
    hours = np.random.default_rng(1).lognormal(size=3000)
    figures = np.outer(hours, np.ones(6))
    days = Days.of(np.arange(1000), figures[:1000], 60) + Days.of(np.arange(1000, 3000), figures[1000:], 60)
    threshold = np.exp(np.log(hours).mean() + 2.5 * np.log(hours).std(ddof=1))
    assert days.threshold_min == pytest.approx(threshold)
    assert sorted(days.major["year"]) == np.flatnonzero(hours > threshold).tolist()


def test_the_indices_come_without_major_event_days_too():
    """One fault in a hundred takes a hundred times as long, and that is all that the threshold cuts off."""
    sketch = separate_feeders([1], 10, 1).source("T").line("T", "A", breaker(), rate=0.1, repair_h=100).load("A", 1)
    run = simulated(sketch, 2000)
    usual = run.system_without_major_events
    assert_agrees(run, saidi_h=(10 + 10) / 2)
    assert_within_errors(usual.saidi_h, usual.saidi_h_se, 10 / 2)
    assert_within_errors(usual.major_event_days, usual.major_event_days_se, 0.1)
    assert 60 < run.major_event_threshold_min < 3000


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 5))])
def test_enumeration_and_simulation_agree_with_everything_at_once(seed):
    net = overhead_network(seed, sections=2 + bool(seed))
    net.line[["repair_time_h", "planned_time_h"]] *= 5  # So that overlaps move the indices by some percent.
    options = {"devices": "as-is", "power_flow": seed % 2 == 1}
    result = rs.assess(net, order=2, **options)
    indices = [*INDICES, "planned_saifi", "planned_saidi_h", "planned_eens_mwh"]
    assert_allclose(result.contingencies[indices].sum(), result.system[indices], rtol=1e-9)
    assert set(result.contingencies.kind) == {"permanent", "temporary", "common_mode", "planned", "pair"}
    assert_agrees(rs.simulate(net, years=10_000 if seed else 600, repair="fixed", **options), **result.system[indices])


def test_a_sample_of_the_pairs_finds_the_double_circuits(monkeypatch):
    """Only one pair in twenty matters here, and there is room for one in ten."""
    sketch = Sketch().source("S")
    for station in range(10):
        for rate in 1, 2:
            sketch.line("S", station, breaker(), breaker(), rate=rate * (1 + station / 10), repair_h=10)
        sketch.load(station, 1)
    monkeypatch.setattr(pairs, "LEAST_PAIRS", 40)
    result = assessed(sketch, order=2, power_flow=False)
    truths = pd.Series([2 * (1 + station / 10) ** 2 * 20 / YEAR_H for station in range(10)])
    assert result.system.saifi == pytest.approx(truths.mean(), rel=0.1)
    assert any("stand for all others" in note for note in result.assumptions)
