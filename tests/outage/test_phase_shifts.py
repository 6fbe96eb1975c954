"""Live load that moves across a phase shift takes a break.

One of two 3 MW transformers fails once a year for 10 h. The cheap feeder A loses 1 MW, until after 1 h the dear feeder
B is moved to another substation.
"""

import pytest

import resupply as rs
from resupply.outage.options import Options
from resupply.reliability.enumeration.standby_cost import StandbyCost
from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, by_name
from tests.judges.sketch import Sketch, breaker


def two_substations(shift_degree=30, *, own_degree=0, va_degree=0):
    sketch = Sketch().bus("HV", vn_kv=110).bus("Q", vn_kv=110).source("HV").source("Q", va_degree=va_degree)
    for rate in 1, 0:
        sketch.trafo("HV", "S", breaker(), breaker(), mw=3, rate=rate, repair_h=10, shift_degree=own_degree)
    sketch.line("S", "A", breaker()).load("A", 2).line("S", "B", breaker()).load("B", 2, cost_scale=2)
    return sketch.trafo("Q", "R", shift_degree=shift_degree).line("R", "H", breaker()).tie("B", "H")


@pytest.mark.parametrize(
    ("angles", "breaks"),
    [
        ({"shift_degree": 30}, 1),
        ({"shift_degree": 11}, 1),
        ({"shift_degree": 9}, 0),
        ({"shift_degree": 150, "own_degree": 150}, 0),
        ({"shift_degree": 330, "own_degree": -30}, 0),
        ({"shift_degree": 0, "va_degree": 30}, 1),
        ({"shift_degree": 30, "va_degree": 30}, 0),
    ],
)
def test_more_than_ten_degrees_make_one_momentary_interruption(angles, breaks):
    result = assessed(two_substations(**angles))
    assert by_name(result, "lpmf") == about({"A": 0, "B": breaks})
    assert by_name(result, "lpif") == about({"A": 0.5, "B": 0})
    assert result.system.eens_mwh == about(1 * 1)
    assert any("phase shift" in sentence for sentence in result.assumptions) == breaks


def test_a_simulation_counts_the_break():
    result = rs.simulate(two_substations().net(), years=20, repair="fixed", devices="as-is")
    faults = by_name(result, "lpif")["A"] / 0.5
    assert faults > 0
    assert by_name(result, "lpmf") == about({"A": 0, "B": faults})
    assert result.system.eens_mwh == about(faults * 1)


def test_the_timeline_opens_before_it_closes():
    explanation = assessed(two_substations()).explain("trafo", 0)
    timeline = explanation.timeline.query("time_h == 1 and name != 'A'")
    expected = [["opens", "S-B at S"], ["interrupted", "B"], ["closes", "B-H at B"], ["restored", "B"]]
    assert timeline[["action", "name"]].to_numpy().tolist() == expected
    assert explanation.loads.momentary_interruptions.tolist() == [0, 1]


def test_dead_load_is_picked_up_with_no_further_break():
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1).load("A", 2)
    system = assessed(sketch.source("Q", va_degree=30).tie("A", "Q")).system
    assert system[["saifi", "saidi_h", "maifi"]].tolist() == about([1, 1, 0])


@pytest.mark.parametrize(
    ("shift_degree", "neighbour_mw", "shed_h", "trips"), [(0, 1.8, 1, False), (30, 2.2, 1, True), (30, 1.8, 10, False)]
)
def test_a_generator_trips_in_the_break_so_the_tie_must_do_without_it(shift_degree, neighbour_mw, shed_h, trips):
    """B needs 1.5 MW with its generator and 2 MW without. It has supply, so it is not moved to where it is shed."""
    net = two_substations(shift_degree).sgen("B", 0.5).net()
    net.ext_grid["max_p_mw"] = [float("nan"), neighbour_mw]
    result = rs.assess(net, devices="as-is")
    assert by_name(result, "lpens_mwh") == about({"A": 0.5 * shed_h, "B": 0})
    timeline = result.explain("trafo", 0).timeline
    assert timeline.query("element == 'sgen'").action.tolist() == ["trips"] * trips
    assert not broken_limits(result.replay("trafo", 0, generators_return=False))

    simulated = rs.simulate(net, years=20, repair="fixed", devices="as-is")
    faults = by_name(simulated, "lpif")["A"] / 0.25
    assert faults > 0
    assert by_name(simulated, "lpens_mwh") == about({"A": faults * 0.5 * shed_h, "B": 0})


@pytest.mark.parametrize(("standby_mw", "breaks"), [(2.0, 0.0), (0.5, 0.75)])
def test_standby_storage_rides_through_as_far_as_its_power_goes(standby_mw, breaks):
    net = two_substations().storage("B", standby_mwh=5.0, standby_mw=standby_mw).net()
    assert by_name(rs.assess(net, devices="as-is"), "lpmf") == about({"A": 0, "B": breaks})
    without, simulated = (
        by_name(rs.simulate(each, years=20, repair="fixed", devices="as-is"), "lpmf")["B"]
        for each in (two_substations().storage("B").net(), net)
    )
    assert simulated / without == about(breaks)


def test_the_objective_of_sizing_counts_the_break_as_assess_does():
    """The site has no storage, storage that is empty before the break, or enough."""
    net = two_substations().damage(residential={0: 1, 10: 2}).net()
    cost = StandbyCost(net, Options(True, "partial", 10, "as-is", "partial"), [net.load.bus[1]])
    for standby_mwh in 0.0, 0.5, 5.0:
        equipped = two_substations().damage(residential={0: 1, 10: 2}).storage("B", standby_mwh=standby_mwh)
        assert cost([standby_mwh])[0] == pytest.approx(assessed(equipped).system.eic, rel=1e-9, abs=1e-9)


def test_storage_is_sized_to_save_the_cost_of_the_break():
    """Any interruption costs 1 a kW, so the break costs B 2 × 2,000. It comes after 1 MWh has gone to A."""
    net = two_substations().damage(residential={0: 1, 10: 2}).net()
    sizing = rs.size_storage(net, sites=[net.load.bus[1]], cost_per_kwh_year=1, devices="as-is")
    before = rs.assess(net, devices="as-is").system
    after = rs.assess(sizing.network, devices="as-is").system
    assert before.eic == about(4000 + 1000 * 1.1)
    assert after.eic == 0
    assert sizing.capacities_mwh.tolist() == about([1])
