"""Reclosing, fuse saving and the search for a fault, against sums on paper."""

import pandapower as pp
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

import resupply as rs
from tests.judges.reading import about, assert_agrees, assessed, by_name, simulated
from tests.judges.sketch import Sketch, breaker, disconnector, fuse, open_point, recloser


def feeder(head, *, trunk_temporary=0.0, spur_temporary=2.0, spur_permanent=0.5):
    """90 customers on the trunk, and 10 behind a fuse that takes 1.5 h to change. A repair takes 4 h."""
    return (
        Sketch()
        .source("S")
        .line("S", "trunk", head, temporary_rate_per_year=trunk_temporary)
        .line("trunk", "spur", fuse(1.5), rate=spur_permanent, temporary_rate_per_km_year=spur_temporary)
        .load("trunk", 0.9, customers=90)
        .load("spur", 0.1, customers=10)
    )


BLOWING = {"saifi": 0.1 * (2 + 0.5), "saidi_h": 0.1 * (2 * 1.5 + 0.5 * 4), "maifi": 3.0, "eens_mwh": 0.5}
SAVING = {"saifi": 0.1 * 0.5, "saidi_h": 0.1 * 0.5 * 4, "maifi": 3 + 2 + 0.9 * 0.5, "eens_mwh": 0.2}


@pytest.mark.parametrize(("saves", "truths"), [(False, BLOWING), (True, SAVING)], ids=["blowing", "saving"])
def test_fuse_saving_trades_sustained_interruptions_for_momentary_ones(saves, truths):
    sketch = feeder(recloser(fuse_saving=saves), trunk_temporary=3.0)
    assert assessed(sketch).system[list(truths)].to_dict() == pytest.approx(truths)
    assert_agrees(simulated(sketch, 2000), **truths)


@pytest.mark.parametrize(
    ("head", "hours", "blinks"),
    [
        (breaker(2.0), 2.0, 0),
        (breaker(2.0, reclosing=True), 0.0, 1),
        (recloser(2.0, reclosing=False), 2.0, 0),
        (breaker(None, remote=True), 0.0, 1),
        (recloser(2.0, fails=0.1), 0.1 * 1.0, 0.9),
    ],
    ids=["breaker", "reclosing breaker", "blocked recloser", "closed from the control room", "the source clears"],
)
def test_a_device_that_does_not_reclose_stays_open_for_its_switching_time(head, hours, blinks):
    system = assessed(feeder(head, trunk_temporary=1.0, spur_temporary=0, spur_permanent=0)).system
    assert (system.saidi_h, system.maifi) == pytest.approx((hours, blinks))


def test_only_the_nearest_reclosing_device_can_save_a_fuse():
    sketch = Sketch().source("S").line("S", "A", recloser(fuse_saving=True)).line("A", "B", recloser())
    sketch.line("B", "C", fuse(), temporary_rate_per_year=1.0).load("A", 1).load("B", 1).load("C", 1)
    result = assessed(sketch)
    assert (by_name(result), result.system.maifi) == ({"A": 0, "B": 0, "C": 1}, 0)


def test_a_saved_fuse_blinks_the_other_spurs_of_a_large_feeder():
    """Each spur is large enough to be worked out apart from the others."""
    sketch = Sketch().source("S").line("S", "A", recloser(fuse_saving=True))
    for spur in "xy":
        sketch.line("A", f"{spur}0", fuse(), temporary_rate_per_year=float(spur == "x")).load(f"{spur}70", 1)
        for bus in range(70):
            sketch.line(f"{spur}{bus}", f"{spur}{bus + 1}")
    assert by_name(assessed(sketch), "lpmf") == {"x70": 1, "y70": 1}


def test_a_fuse_in_the_protection_table_is_saved_too():
    net = feeder(recloser(fuse_saving=True), spur_permanent=0).net()
    net.switch.loc[1, "type"] = None
    Fuse(net, switch_index=1, fuse_type="Siemens NH-2-315")
    assert rs.assess(net, devices="as-is").system[["saifi", "maifi"]].tolist() == [0, 2]


@pytest.mark.parametrize(
    ("points", "cost_per_kw"),
    [
        ({0.0: 3.0, 1 / 60: 4.0, 1.0: 9.0}, 3.0),
        ({5 / 60: 4.0, 1.0: 9.0}, 4.0),
        ({0.5: 4.0}, 0.0),
        ({0.0: 0, 0.01: 1}, 0),
    ],
    ids=["a point at 0", "a momentary point", "neither", "nothing at 0"],
)
def test_what_a_reclosing_costs(points, cost_per_kw):
    sketch = feeder(recloser(fuse_saving=True), spur_permanent=0).damage(residential=points)
    system = assessed(sketch).system
    assert (system.eic, system.eens_mwh) == pytest.approx((2 * 1000 * cost_per_kw, 0))
    run = simulated(sketch, 50).system
    assert run.eic == pytest.approx(run.maifi * 1000 * cost_per_kw)


def test_standby_storage_rides_through_a_reclosing_and_is_sized_for_it():
    sketch = feeder(recloser(fuse_saving=True), spur_permanent=0).damage(residential={1 / 60: 4.0, 1.0: 9.0})
    sizing = rs.size_storage(sketch.net(), sites=[2], devices="as-is")
    assert sizing.assessment.system.eic == pytest.approx(2 * 900 * 4.0)
    assert by_name(assessed(sketch.storage("spur", standby_mwh=0.01)), "lpmf") == {"trunk": 2, "spur": 0}


def test_a_reclosing_does_not_split_an_interruption_that_is_in_hand():
    """Half of A is shed for 400 h after each fault, and meanwhile the helping feeder blinks again and again."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=0.5, repair_h=400).load("A", 2)
    sketch.line("S", "B", recloser(), temporary_rate_per_year=20.0).tie("B", "A", mw=1).curves(day=[1.0, 1.0])
    net = sketch.net()
    net.load["curve"] = "day"
    run = rs.simulate(net, years=10, repair="fixed", devices="as-is")
    assert run.system.saidi_h / run.system.saifi == about(0.5 * 1 + 0.5 * 400)
    assert run.system.maifi > 0


def test_the_timeline_of_a_saved_fuse():
    result = assessed(feeder(recloser(fuse_saving=True)))
    timeline = result.explain("line", 1, kind="temporary").timeline
    assert timeline[timeline.element == "switch"][["action", "name"]].to_numpy().tolist() == [
        ["trips", "S-trunk at S"],
        ["closes", "S-trunk at S"],
    ]
    permanent = result.explain("line", 1)
    assert permanent.loads.momentary_interruptions.tolist() == [1, 0]
    assert result.replay("line", 1).switch.closed.tolist() == [True, False]
    with pytest.raises(rs.InputError, match='no rate of the kind "temporary"'):
        result.explain("line", 0, kind="temporary")


def patrolled(middle, tie):
    """6 km and then 4 km, at half an hour each. Only the second line fails, and takes 4 h to repair."""
    patrol = {"patrol_h_per_km": 0.5}
    sketch = Sketch().source("S").source("T").line("S", "A", breaker(0.25, remote=True), length_km=6.0, **patrol)
    sketch.line("A", "B", middle, disconnector(1.0, fault_indicator=False), rate=1, length_km=4.0, **patrol)
    return sketch.line("B", "C").line("C", "T", tie).load("A", 1).load("C", 1)


@pytest.mark.parametrize(
    ("middle", "tie", "hours"),
    [
        (disconnector(1.0), open_point(2.0), {"A": 2.5 + 1, "C": 2.5 + 2}),
        (disconnector(1.0, fault_indicator=True), open_point(2.0), {"A": 1 + 1, "C": 1 + 2}),
        (disconnector(0.5, remote=True), open_point(None, remote=True), {"A": 0.5, "C": 1 + 1}),
        (disconnector(0.5, remote=True, fault_indicator=False), open_point(9.0), {"A": 0.5, "C": 2.5 + 4}),
    ],
    ids=["no indicator", "indicator", "remote", "the repair waits too"],
)
def test_half_of_the_lines_between_the_indicators_are_patrolled(middle, tie, hours):
    sketch = patrolled(middle, tie)
    assert by_name(assessed(sketch)) == pytest.approx(hours)
    assert_agrees(simulated(sketch, 1000), saidi_h=(hours["A"] + hours["C"]) / 2)


def test_nobody_patrols_for_a_lost_source():
    sketch = Sketch().source("S", failure_rate_per_year=1, repair_time_h=1).line("S", "A", patrol_h_per_km=10.0)
    assert assessed(sketch.load("A", 1)).system.saidi_h == 1


def test_data_that_have_no_effect_are_named():
    notes = " ".join(assessed(feeder(breaker(1.0, fuse_saving=True, remote=True))).assumptions)
    assert "fuse_saving has no effect" in notes
    assert "A given switching_time_h stands" in notes


def test_a_spare_line_that_becomes_a_tie_has_no_temporary_faults():
    net = Sketch().source("S").line("S", "A", breaker()).line("S", "B", breaker()).load("A", 1).load("B", 1).net()
    pp.create_line_from_parameters(net, 1, 2, 1.0, 0.1, 0.1, 0.0, 1.0, in_service=False)
    net.line["temporary_rate_per_km_year"] = 1.0
    assert rs.assess(net).contingencies.element_index.tolist() == [0, 1]
