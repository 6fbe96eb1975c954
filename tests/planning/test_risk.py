"""The risk of load points, and what generators save, against figures that can be worked out on paper."""

import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import resupply as rs
from resupply.planning import Generator, Measured, block_diagram, choose, generator_savings, rank_risks
from resupply.resources import Curve, add_curves

HALF = math.log(2)
LOADS = pd.DataFrame(
    {"name": ["farm", "clinic", "farm", "cut off"], "lpif": [HALF, 2 * HALF, HALF, np.nan]}, [3, 5, 8, 9]
)


def test_rpn_is_probability_times_severity_times_detectability():
    result = rank_risks(
        LOADS, severity={"clinic": 8}, default_severity=2, detectability={"8": 4}, bands={"ok": 0, "bad": 4}
    )
    table = result.load_points
    assert table.rpn.dropna().to_dict() == pytest.approx({5: 0.75 * 8, 8: 0.5 * 2 * 4, 3: 0.5 * 2})
    assert table.index.tolist() == [5, 8, 3, 9]
    assert table.band.tolist() == ["bad", "ok", "ok", None]
    assert 'not ranked: load 9 ("cut off")' in result.assumptions[-1]


def test_anything_with_load_points_is_ranked_and_passes_its_assumptions_on():
    points = pd.DataFrame({"name": ["a", "b"], "lpif": [0.1, 0.2]})
    risks = rank_risks(SimpleNamespace(load_points=points, assumptions=("Mine.",)), severity=5)
    assert risks.load_points.name.tolist() == ["b", "a"] and risks.assumptions[-1] == "Mine."


def test_the_package_starts_without_pandapower():
    code = "import sys; from resupply.planning import rank_risks; assert 'pandapower' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_equal_risks_share_a_rank():
    table = rank_risks(LOADS, severity=5).load_points
    assert table["rank"].dropna().to_dict() == {5: 1, 3: 2, 8: 2}
    assert table.rank_from_safest.dropna().to_dict() == {5: 3, 3: 1, 8: 1}


def test_a_generator_is_a_block_in_parallel():
    result = rank_risks(
        LOADS, severity=4, years=2, generator_failure_rate_per_year={"gas": 0.3, "pv": 0.1}, installed={"clinic": "gas"}
    )
    parts = [{"name": "grid", "failure_rate_per_year": 2 * HALF}, {"name": "gas", "failure_rate_per_year": 0.3}]
    pair = block_diagram({"supply": {"parallel": ["grid", "gas"]}}, parts, mission_h=2 * 8760)
    assert result.load_points.probability[5] == pytest.approx(1 - pair.system.reliability)
    assert result.load_points.rpn_without_generator[5] == pytest.approx(4 * 15 / 16)
    with_pv = result.with_generator.set_index(["load", "generator"]).loc[5, "pv"]
    assert with_pv.reduction == pytest.approx(4 * 15 / 16 * math.exp(-0.2))


def test_the_matrix_has_the_classes_asked_for_and_leaves_no_load_point_out():
    severity = pd.Series({3: 2, 5: 9, 8: 5, 9: 1})
    matrix = rank_risks(LOADS, severity=severity, probability_classes=[0.5], consequence_classes=[2, 6]).matrix
    filled = matrix[matrix.load_points > 0]
    assert len(matrix) == 6
    assert filled[["probability_to", "consequence_to", "load_points"]].to_numpy().tolist() == [
        [1, 10, 1],
        [0.5, 6, 1],
        [0.5, 2, 1],
    ]
    assert filled.worst_band.tolist() == ["critical", "high", "low"]


def test_probabilities_that_no_longer_tell_loads_apart_are_pointed_out():
    assert any("all but certain" in note for note in rank_risks(LOADS, severity=1, years=10).assumptions)
    assert not any("all but certain" in note for note in rank_risks(LOADS, severity=1).assumptions)


def test_all_problems_come_together():
    with pytest.raises(rs.InputError) as caught:
        rank_risks(
            LOADS,
            severity={"farm": 1, "klinik": 2, 5: 11},
            detectability=0,
            generator_failure_rate_per_year={"gas": -1},
            installed={3: "gass"},
            bands={"low": 1, "high": 2},
            probability_classes=[0.5, 0.2],
        )
    for expected in (
        'the loads 3, 8 are all named "farm"',
        'there is no load "klinik"; did you mean "clinic"?',
        'load 5 ("clinic"): severity is 11',
        'no severity for load 3 ("farm")',
        "detectability is 0",
        'generator "gas": its failure rate is -1',
        'installed: "gass" is not in generator_failure_rate_per_year',
        "The bands begin at 1, 2",
        "probability_classes is 0.5, 0.2",
    ):
        assert expected in str(caught.value)


def one_line():
    """1 MW behind a line that fails twice a year for 5 h, at a cost of 1 for each kWh."""
    net = pp.create_empty_network()
    source, end = pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, source)
    pp.create_line(net, source, end, 1, "NA2XS2Y 1x240 RM/25 12/20 kV", failure_rate_per_year=2, repair_time_h=5)
    pp.create_switches(net, [source, end], [0, 0], "l", type="CB", switching_time_h=0.5)
    pp.create_load(net, end, 1.0, name="works")
    net["damage"] = pd.DataFrame({"sector": ["residential"], "duration_h": [10.0], "cost_per_kw": [10.0]})
    return net


def test_the_rates_come_from_an_assessment():
    result = rank_risks(rs.assess(one_line(), power_flow=False), severity={"works": 3})
    assert result.load_points.rpn[0] == pytest.approx(3 * (1 - math.exp(-2)))


def test_what_generators_save_can_decide_the_choice():
    net = one_line()
    alternatives = {
        "gas": Generator(bus=1, p_mw=2, island_start_h=1),
        "pv": [Generator(bus=1, p_mw=1, island_start_h=1, curve=Curve([0, 1], 12))] * 2,
        "upstream": Generator(bus=0, p_mw=2, island_start_h=1),
    }
    savings = generator_savings(net, alternatives, power_flow=False).savings
    # An island covers 4 h of each of 2 outages; the PV only by day.
    assert savings.eic_saved.to_dict() == pytest.approx({"gas": 8000, "pv": 4000, "upstream": 0})
    assert net.sgen.empty
    choice = choose({"saving": 1}, {"saving": Measured(savings.eic_saved, better="higher")})
    assert choice.alternatives.priority.tolist() == pytest.approx([2 / 3, 1 / 3, 0])


def test_a_generator_that_helps_nobody_saves_nothing_though_it_moves_the_load_states():
    net = one_line()
    pp.create_line(net, 0, 1, 1, "NA2XS2Y 1x240 RM/25 12/20 kV", failure_rate_per_year=0, max_loading_percent=4)
    pp.create_switches(net, [0, 1], [1, 1], "l", type="CB", closed=[True, False])
    random = np.random.default_rng(1)
    net = add_curves(net, {"demand": Curve(random.uniform(0.2, 1, 168))})
    net.load["curve"] = "demand"
    upstream = Generator(bus=0, p_mw=5, island_start_h=1, curve=Curve(random.random(168)))
    result = generator_savings(net, {"upstream": upstream}, load_states=4)
    assert result.baseline.system.saidi_h > 2.5, "The tie must be too weak for the peak."
    assert result.savings.eic_saved["upstream"] == 0


def test_a_generator_off_the_network_is_refused():
    with pytest.raises(rs.InputError, match=r'(?s)alternative "gas": there is no bus 7.*p_mw is 0'):
        generator_savings(one_line(), {"gas": Generator(bus=7, p_mw=0, island_start_h=0)})


def test_two_load_points_with_one_index_are_refused():
    with pytest.raises(rs.InputError, match="Several load points have the index 3"):
        rank_risks(LOADS.set_axis([3, 5, 3, 9]), severity={3: 9}, default_severity=1)


def test_sunlight_does_not_pass_for_a_share_of_the_rating():
    unit = Generator(bus=1, p_mw=1, island_start_h=1, curve=Curve([0, 800], 12))
    with pytest.raises(rs.InputError, match='alternative "pv": curve has 800 at position 1'):
        generator_savings(one_line(), {"pv": unit})
