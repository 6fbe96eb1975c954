from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandapower.toolbox import nets_equal

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector

INDICES = ["saifi", "saidi_h", "eens_mwh", "eic"]


def behind_a_tie(tie_mw, curve=(0.4, 1.0), step_h=12.0):
    """One fault a year: a load of 10 MW at its peak is off for 1 h, and what the tie cannot carry for 4 h more."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1.0, repair_h=5.0)
    sketch.line("S", "B", breaker()).tie("B", "A", mw=tie_mw).prices(homes=1.0, shops=1.0)
    return sketch.load("A", 10.0, curve="day", sector="homes").curves(step_h, day=curve)


def uneven_weeks():
    rng = np.random.default_rng(1)
    return np.tile(0.7 + 0.3 * np.sin(np.arange(24) / 24 * 2 * np.pi), 14) * rng.uniform(0.7, 1.0, 24 * 14)


def by_hand(loads_mw, tie_mw):
    loads_mw = np.array(loads_mw)
    shed_mw = np.maximum(loads_mw - tie_mw, 0)
    return {"saidi_h": 1 + 4 * np.mean(shed_mw / loads_mw), "eens_mwh": np.mean(loads_mw + 4 * shed_mw)}


def test_every_combination_against_the_closed_form():
    result = rs.compare_dsm(behind_a_tie(8.0).net(), conservation=[0, 0.1], shifting=[0, 0.1], ratings=[1, 1.1])
    table = result.table
    levers = table[["conservation", "shifting", "ratings"]].to_numpy().tolist()
    assert levers == [[c, s, r] for c in (0, 0.1) for s in (0, 0.1) for r in (1, 1.1)]
    for row in table.itertuples():
        loads_mw = (1 - row.conservation) * np.array([5, 9] if row.shifting else [4, 10])
        for index, value in by_hand(loads_mw, 8 * row.ratings).items():
            # The engine keeps a rating to 0.01 points.
            assert getattr(row, index) == pytest.approx(value, rel=1e-3)
        assert row.peak_mw == pytest.approx(loads_mw.max())
    for index in INDICES:
        assert_allclose(table[f"{index}_change"], table[index] - table[index][0], atol=1e-12)
    assert "10 % conservation" in result.summary()


def test_shifting_makes_things_worse_where_the_valley_was_the_only_time_at_which_all_could_be_restored():
    table = rs.compare_dsm(behind_a_tie(5.0).net(), shifting=[0, 0.2], shedding="whole").table
    assert_allclose(table.saidi_h, [3, 5])
    table = rs.compare_dsm(behind_a_tie(5.0).net(), shifting=[0, 0.2]).table
    assert_allclose(table.saidi_h, [by_hand(loads_mw, 5)["saidi_h"] for loads_mw in ([4, 10], [6, 8])], rtol=1e-3)
    assert not table.relaxed_limits.any()


def test_where_no_limit_binds_only_conservation_changes_anything_and_only_energy_and_cost():
    net = behind_a_tie(50.0, uneven_weeks(), 1.0).net()
    result = rs.compare_dsm(net, conservation=[0, 0.2], shifting=[0, 0.1, 1], ratings=[1, 2])
    table = result.table
    assert "the most is saved with 20 % conservation:" in result.summary()
    assert_allclose(table[["saifi", "saidi_h"]], 1, rtol=1e-12)
    assert_allclose(table.eens_mwh, 10 * uneven_weeks().mean() * (1 - table.conservation), rtol=1e-12)


def test_the_load_states_make_no_differences_of_their_own():
    net = behind_a_tie(7.0, uneven_weeks(), 1.0).net()
    table = rs.compare_dsm(net, shifting=[0, 1e-7, 0.1], load_states=4).table
    assert_allclose(table.loc[0, INDICES], rs.assess(net, load_states=4).system[INDICES], rtol=1e-12)
    assert_allclose(table.loc[1, INDICES], table.loc[0, INDICES], rtol=1e-5)
    alone = rs.compare_dsm(net, shifting=0.1, load_states=4).table
    pd.testing.assert_series_equal(alone.loc[0], table.loc[2], check_names=False)


@pytest.mark.parametrize(
    ("chosen", "saved_mwh"),
    [({"sectors": "shops"}, 1.5), ({"loads": [0, 1]}, 4.0), ({"sectors": ["shops"], "loads": np.array([0, 1])}, 0.5)],
)
def test_a_programme_for_some_of_the_loads(chosen, saved_mwh):
    net = behind_a_tie(50.0).load("A", 1.0, sector="shops").load("A", 2.0, sector="shops").net()
    result = rs.compare_dsm(net, conservation=0.5, **chosen)
    assert_allclose(result.table.eens_mwh_change, [-saved_mwh])
    assert result.assumptions[0].startswith("The programme covers")


def test_each_row_counts_the_limits_that_its_healthy_network_breaks():
    net = Sketch().source("S").line("S", "A", breaker(), rate=1.0, mw=9.5).load("A", 10.0).net()
    result = rs.compare_dsm(net, conservation=[0, 0.1], ratings=[1, 1.1])
    assert list(result.table.relaxed_limits) == [1, 0, 0, 0]
    assert any("stricter limit" in sentence for sentence in result.assumptions)


@pytest.mark.parametrize(
    ("line_mw", "lever", "relaxed", "differ"),
    [
        (8.0, {"conservation": 0.1}, 1, True),  # Relaxed to 9 MW in place of 10.
        (8.0, {"ratings": 1.1}, 1, False),  # Relaxed to 10 MW in both.
        (12.0, {"conservation": 0.1, "ratings": 1.1}, 0, False),
    ],
)
def test_limits_that_are_relaxed_to_other_values_are_told_also_if_there_are_as_many(line_mw, lever, relaxed, differ):
    net = Sketch().source("S").line("S", "A", breaker(), rate=1.0, mw=line_mw).load("A", 10.0).net()
    result = rs.compare_dsm(net, **lever)
    assert [len(result.baseline.relaxed_limits), *result.table.relaxed_limits] == [relaxed, relaxed]
    assert any("stricter limit" in sentence for sentence in result.assumptions) == differ
    assert ("different relaxed limits" in result.summary()) == differ


def test_the_network_of_a_row_gives_its_indices_and_the_given_net_is_unchanged():
    net = behind_a_tie(6.0).net()
    before = deepcopy(net)
    result = rs.compare_dsm(net, conservation=0.1, shifting=0.1, ratings=1.1)
    network = result.network(0)
    assert_allclose(rs.assess(network).system[INDICES], result.table.loc[0, INDICES], rtol=1e-12)
    network.bus["name"] = "changed"
    assert nets_equal(net, before)
    assert list(net["curves"]) == ["day"]


def test_an_executor_changes_nothing_and_progress_runs_to_its_end():
    net, told = behind_a_tie(6.0).net(), []
    with ThreadPoolExecutor(2) as executor:
        result = rs.compare_dsm(net, ratings=[1.1, 1.2], executor=executor, progress=lambda *done: told.append(done))
    pd.testing.assert_frame_equal(result.table, rs.compare_dsm(net, ratings=[1.1, 1.2]).table)
    shares = [done / total for done, total in told]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_the_plots_show_the_table():
    result = rs.compare_dsm(behind_a_tie(8.0).net(), shifting=[0.2, 0, 0.1], ratings=[1, 1.1])
    assert result.figure_names == ("eic", "eens_mwh", "saidi_h", "saifi", "peak_day")
    today, reinforced, _ = result.figure("saidi_h").axes[0].lines
    assert_allclose(today.get_xydata(), [[0, 1.4], [10, 1 + 2 / 9], [20, 1]], rtol=1e-3)
    assert reinforced.get_label() == "ratings × 1.1"
    assert_allclose(result.peak_day_mw["20 % shifting"], [6, 8])
    assert len(result.figure("peak_day").axes[0].patches) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"conservation": [10]}, "10 % is 0.1"),
        ({"shifting": [-0.1]}, "shifting has -0.1"),
        ({"shifting": []}, "shifting has the shape"),
        ({"ratings": [0]}, "ratings has 0"),
        ({"sectors": ["home"]}, 'did you mean "homes"'),
        ({"loads": [9]}, "there is no load 9"),
        ({"loads": []}, "no load in service to take part"),
        ({"loads": [1], "shifting": 0.1}, "no load in the programme has a curve"),
        ({"shedding": "some"}, "shedding"),
    ],
)
def test_wrong_options(options, words):
    with pytest.raises(rs.InputError, match=words):
        rs.compare_dsm(behind_a_tie(8.0).load("A", 1.0, sector="shops").net(), **options)


@pytest.mark.parametrize(
    ("sketch", "words"),
    [
        (Sketch().source("S").line("S", "A").load("A", 1.0), "shifting needs load curves"),
        (behind_a_tie(8.0, [1, 2, 3], 12.0), "3 steps of 12 h"),
        (behind_a_tie(8.0, [1, 2, 3], 24.0), "3 steps of 24 h"),
    ],
)
def test_shifting_needs_curves_of_whole_days_and_conservation_does_not(sketch, words):
    with pytest.raises(rs.InputError, match=words):
        rs.compare_dsm(sketch.net(), shifting=[0, 0.1])
    assert len(rs.compare_dsm(sketch.net(), conservation=[0, 0.1]).table) == 2


def test_a_generator_given_as_a_negative_load_neither_conserves_nor_shifts():
    net = behind_a_tie(8.0).load("B", -3.0, curve="day", sector="homes").net()
    changed = rs.compare_dsm(net, conservation=0.1, shifting=0.1, power_flow=False).network(0)
    assert changed.load.scaling.tolist() == [0.9, 1]
    assert changed.load.curve.tolist() == ["day shifted", "day"]


def test_a_decimal_comma_and_a_percentage_do_not_pass_for_programmes():
    with pytest.raises(rs.InputError, match=r"(?s)conservation has 1 at position 1.*ratings has 100 at position 0"):
        rs.compare_dsm(behind_a_tie(8.0).net(), conservation=[0, 1], ratings=[100, 120])


def test_no_programme_is_not_reported_as_a_finding():
    assert "No programme was given" in rs.compare_dsm(behind_a_tie(8.0).net(), power_flow=False).summary()
