import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandapower.toolbox import nets_equal

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector, find

A, B, C = 1, 2, 3


def three_spurs():
    """Each load is off for 4 h every other year. What a kWh of storage saves in a year is half the damage's slope:

    A, 2 MW: 10 for the last two hours, which storage takes off first, and 1 for the first two.
    B, 1 MW: 1 throughout.
    C, 0.5 MW: 2 for the last three hours and 14 for the first, so 5 on average if it covers all four.
    """
    sketch = Sketch().source("S").damage(a={2: 4, 4: 44}, b={1: 2}, c={1: 28, 4: 40})
    for bus, mw in zip("ABC", (2.0, 1.0, 0.5), strict=True):
        sketch.line("S", bus, breaker(), rate=0.5, repair_h=4.0).load(bus, mw, sector=bus.lower())
    return sketch.net()


@pytest.mark.parametrize(
    ("options", "expected_mwh"),
    [
        ({"cost_per_kwh_year": 0.9}, [8, 4, 2]),
        ({"cost_per_kwh_year": 4.9}, [4, 0, 2]),
        ({"cost_per_kwh_year": 5.1}, [4, 0, 0]),
        ({"cost_per_kwh_year": 10.1}, [0, 0, 0]),
        ({"cost_per_kwh_year": 3, "cost_per_site_year": 4100}, [4, 0, 0]),  # C saves a net 4,000.
        ({"cost_per_kwh_year": 3, "max_mwh": 1.5}, [1.5, 0, 0]),  # C does not reach its dear hour.
        ({"cost_per_kwh_year": 3, "budget_per_year": 9000}, [3, 0, 0]),
        ({"cost_per_kwh_year": 3, "budget_per_year": 17_700}, [3.9, 0, 2]),
    ],
)
def test_sizes_match_the_closed_form_and_are_exactly_zero_where_storage_does_not_pay(options, expected_mwh):
    result = rs.size_storage(three_spurs(), **options)
    assert list(result.capacities_mwh.index) == [A, B, C]
    assert_allclose(result.capacities_mwh, expected_mwh, rtol=1e-2, atol=0)
    assert result.storage_cost <= options.get("budget_per_year", np.inf)
    assert len(result.network.storage) == np.count_nonzero(expected_mwh)


@pytest.mark.parametrize(("standby_mw", "expected_mwh"), [(None, 3 + 3 * 2), (2.1, 3 * 2), (1.9, 0)])
def test_storage_for_a_whole_load_is_sized_for_what_the_tie_lacks(standby_mw, expected_mwh):
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1.0).load("A", 3.0)
    net = sketch.tie("A", "S", mw=1.0).prices(residential=10).net()
    result = rs.size_storage(net, cost_per_kwh_year=1, standby_mw=standby_mw, shedding="whole", devices="as-is")
    assert_allclose(result.capacities_mwh, [expected_mwh], rtol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("site", ["A", "H"])
def test_a_whole_load_that_storage_restores_keeps_the_voltage_limit_of_a_large_feeder_nearby(site):
    """The feeders are large, so G's is folded. At 0.955 pu, 1 ohm at 10 kV delivers 9.55 × 0.45 MW of the 7 MW."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1.0).load("A", 5.0)
    sketch.line("S", "N", r_ohm_per_km=1.0).line("N", "H", breaker(), mw=4.0).load("H", 1.0).tie("A", "H")
    sketch.line("N", "G", breaker()).load("G", 1.0).bus("G", min_vm_pu=0.955)
    for spur in range(70):
        sketch.line("G", f"G{spur}").line("A", f"A{spur}")
    net = sketch.prices(residential=10).net()
    sites = [find(net, "bus", site)]
    result = rs.size_storage(net, sites=sites, cost_per_kwh_year=1, shedding="whole", devices="as-is")
    assert_allclose(result.capacities_mwh, [5 * (site == "A") + 3 * (7 - 9.55 * 0.45)], rtol=5e-3)


def test_a_limit_on_power_limits_the_energy_worth_having():
    net = Sketch().source("S").line("S", "A", breaker(), rate=0.5).load("A", 2.0, sector="a").prices(a=10).net()
    result = rs.size_storage(net, cost_per_kwh_year=3, standby_mw=0.5)
    assert result.capacities_mwh[A] == pytest.approx(0.5 * 4, rel=1e-2)
    assert list(result.network.storage.standby_mw) == [0.5]


@pytest.fixture(scope="module")
def spurs():
    return rs.size_storage(three_spurs(), sites=[C, A, B], cost_per_kwh_year=3.0)


def test_the_figures_of_the_result(spurs):
    assert list(spurs.sites.index) == [C, A, B]
    assert spurs.baseline.system.eic == pytest.approx(44_000 + 4000 + 10_000)
    assert spurs.total_cost == pytest.approx(4000 + 4000 + 18_000, rel=1e-3)
    assert_allclose(spurs.sites.break_even_per_kwh_year, [5, 10, 1], rtol=1e-3)
    assert_allclose(spurs.sites.net_saving_alone, [4000, 28_000, 0], rtol=1e-3)
    curve = spurs.cost_curves.query("bus == @A")
    saving = np.interp(curve.capacity_mwh, [0, 4, 8], [0, 40_000, 44_000])
    assert_allclose(curve.total_cost, 58_000 - saving + 3000 * curve.capacity_mwh, rtol=1e-6)
    assert spurs.progress.total_cost.is_monotonic_decreasing
    assert_allclose(spurs.progress.total_cost.iloc[[0, -1]], [58_000, spurs.total_cost], rtol=1e-9)
    assert "Storage pays at 2 of 3 sites (bus " in spurs.summary()


def test_the_final_figures_are_those_of_an_ordinary_assessment(spurs, tmp_path):
    rs.save_network(spurs.network, tmp_path / "with_storage.json")
    again = rs.assess(rs.load_network(tmp_path / "with_storage.json"))
    pd.testing.assert_series_equal(again.system, spurs.assessment.system)
    assert spurs.total_cost == pytest.approx(again.system.eic + 3000 * spurs.network.storage.standby_mwh.sum())


def test_the_plots_show_the_tables(spurs):
    assert_allclose([bar.get_width() for bar in spurs.figure("capacities").axes[0].patches], [4, 2], rtol=1e-2)
    assert_allclose([bar.get_width() for bar in spurs.figure("break_even").axes[0].patches], [10, 5, 1], rtol=1e-2)
    assert spurs.figure("cost_curves").axes[0].lines[0].get_ydata().min() == pytest.approx(30_000, rel=1e-3)
    assert_allclose(spurs.figure("progress").axes[0].lines[0].get_ydata(), spurs.progress.total_cost)


def test_where_nothing_pays_the_answer_says_what_would():
    result = rs.size_storage(three_spurs())
    assert result.total_cost == result.baseline.system.eic
    assert "The first to pay would be bus 1, below 10 a kWh" in result.summary()
    assert result.figure("cost_curves").axes[0].get_xlim()[1] > 0


def test_storage_that_is_there_already_stays_and_the_given_net_is_unchanged():
    net = three_spurs()
    net["storage"] = Sketch().source("S").storage("A", standby_mwh=1.0).net().storage.set_axis([5])
    before = deepcopy(net)
    result = rs.size_storage(net, sites=[A, 0], cost_per_kwh_year=3.0)
    assert_allclose(result.capacities_mwh, [3, 0], rtol=1e-2)
    assert list(result.network.storage.index) == [5, 6]
    result.network.load["p_mw"] = 0.0
    assert nets_equal(net, before)


def helping_feeder():
    """After a fault on S-A, the head of B's feeder is 1 MW short for 4 h of carrying A too."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=0.5, repair_h=5.0)
    sketch.line("S", "B", breaker(), mw=4.0).tie("B", "A").prices(residential=10.0)
    return sketch.load("A", 2.0).load("B", 3.0).net()


def test_storage_on_a_helping_feeder_pays_by_restoring_its_neighbour():
    result = rs.size_storage(helping_feeder(), sites=[B], cost_per_kwh_year=3.0)
    assert result.capacities_mwh[B] == pytest.approx(4, rel=1e-2)
    assert_allclose(result.baseline.load_points.lpens_mwh, [0.5 * (2 + 4), 0], rtol=1e-2)
    assert_allclose(result.assessment.load_points.lpens_mwh, [0.5 * 2, 0], rtol=1e-2)


def test_a_rise_in_saifi_is_pointed_out(spurs):
    """Half of A comes back for the 2 h that the storage lasts, so half of its customers are interrupted twice."""
    result = rs.size_storage(helping_feeder(), sites=[B], cost_per_kwh_year=3.0, max_mwh=2.0)
    assert result.assessment.system.saifi == pytest.approx(1.5 * result.baseline.system.saifi, rel=1e-2)
    assert any("raises SAIFI" in sentence for sentence in result.assumptions)
    assert not any("raises SAIFI" in sentence for sentence in spurs.assumptions)


def test_the_two_feeders_do_not_both_buy_the_same_relief():
    result = rs.size_storage(helping_feeder(), cost_per_kwh_year=3.0)
    assert_allclose(result.sites.best_alone_mwh, [6, 4], rtol=1e-2)
    assert result.capacities_mwh.sum() == pytest.approx(6, rel=1e-2)
    assert result.net_saving == pytest.approx(6 * 2000, rel=1e-2)


def test_one_seed_gives_one_result_on_any_executor_and_progress_runs_to_its_end():
    told = []
    with ThreadPoolExecutor(2) as executor:
        options = {"cost_per_kwh_year": 3.0, "seed": 7}
        first = rs.size_storage(
            helping_feeder(), executor=executor, progress=lambda *done: told.append(done), **options
        )
    assert first.to_dict() == rs.size_storage(helping_feeder(), **options).to_dict()
    assert told == [(done, len(told)) for done in range(1, len(told) + 1)]


@pytest.mark.slow
def test_a_fresh_process_keeps_its_folder_its_logging_and_its_random_state(tmp_path):
    script = """
import json, logging, random, sys
import numpy as np, resupply as rs
logging.basicConfig(stream=sys.stderr, level=logging.ERROR)
def state():
    root = logging.getLogger()
    return repr((root.level, root.handlers, np.random.get_state(), random.getstate()))
net, size_storage = rs.load_network("rbts-bus2"), rs.size_storage
before = state()
result = size_storage(net, sites=net.load.bus[:2], cost_per_kwh_year=0.1)
print(json.dumps([before == state(), "pyswarms" in sys.modules, bool(result.capacities_mwh.any())]))
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(run.stdout) == [True, True, True]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sites": [A, 99]}, "there is no bus 99"),
        ({"sites": ["Z"]}, "there is no bus 'Z'"),
        ({"sites": [A, A]}, "bus 1 is named more than once"),
        ({"sites": [C]}, "bus 3 is out of service"),
        ({"sites": []}, "sites is empty"),
        ({"cost_per_kwh_year": -1}, "cost_per_kwh_year is -1"),
        ({"max_mwh": np.nan, "seed": 1.5}, r"2 problems:\n- max_mwh is nan.*\n- seed is 1.5"),
    ],
)
def test_wrong_options(options, words):
    net = three_spurs()
    net.bus.loc[C, "in_service"] = False
    with pytest.raises(rs.InputError, match=words):
        rs.size_storage(net, **options)
