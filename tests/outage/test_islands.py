"""Islands in the enumeration. The feeder's head fails once a year, for 4 h; switching takes 1 h."""

from math import sqrt

import pytest

from tests.judges.limits import broken_limits
from tests.judges.reading import about, assessed, by_name, events
from tests.judges.sketch import Sketch, breaker, disconnector


def microgrid(device=None):
    """S - A - B with 1 MW at B. A lies in the faulted zone, and the device parts B from it."""
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=4)
    return sketch.line("A", "B", device or breaker()).load("B", 1)


def effect(sketch, **options):
    return assessed(sketch, **options).system[["saifi", "saidi_h", "maifi"]].tolist()


def island_supply_mw(replay):
    """What `runpp` has the units give, beyond the substation."""
    signs = {"gen": 1, "sgen": 1, "ext_grid": 1, "storage": -1}
    return sum(sign * replay[f"res_{table}"].p_mw[replay[table].bus != 0].sum() for table, sign in signs.items())


@pytest.mark.parametrize("unit", ["sgen", "gen"])
@pytest.mark.parametrize("power_flow", [False, True])
def test_a_unit_that_rides_through_interrupts_nobody(unit, power_flow):
    assert effect(getattr(microgrid(), unit)("B", 2, island_start_h=0.0), power_flow=power_flow) == [0, 0, 0]


def test_an_ordinary_generator_carries_no_island():
    assert effect(microgrid().sgen("B", 2)) == [1, 4, 0]


def test_a_unit_in_the_faulted_zone_carries_no_island():
    assert effect(microgrid().sgen("A", 2, island_start_h=0.0)) == [1, 4, 0]


def test_riding_through_needs_a_protective_device():
    assert effect(microgrid(disconnector()).sgen("B", 2, island_start_h=0.0)) == about([1, 1, 0])


def test_riding_through_opens_the_device_nearest_to_the_fault():
    sketch = microgrid().line("B", "C", breaker()).load("C", 1).sgen("C", 3, island_start_h=0.0).load("A", 1)
    assert by_name(assessed(sketch), "lpif") == {"A": 1, "B": 0, "C": 0}


@pytest.mark.parametrize(("start_h", "off_h"), [(0.25, 1), (2.5, 2.5), (6, 4)])
def test_a_late_unit_waits_for_its_start_and_for_the_isolation(start_h, off_h):
    result = assessed(microgrid(disconnector()).sgen("B", 2, island_start_h=start_h))
    assert by_name(result) == about({"B": off_h})
    assert events(result, "starts island").time_h.tolist() == about([off_h] * (off_h < 4))


def test_a_standby_generator_gives_its_island_power():
    assert effect(microgrid().sgen("B", 0, island_start_h=0.0, island_mw=0.75)) == about([0.25, 1, 0])


@pytest.mark.parametrize(("islands", "share_off"), [("partial", 0.4), ("whole", 1.0)])
def test_a_small_unit_carries_a_share_or_nothing(islands, share_off):
    sketch = microgrid().sgen("B", 0.6, island_start_h=0.0)
    assert effect(sketch, islands=islands) == about([share_off, 4 * share_off, 0])


def test_an_island_sheds_by_priority():
    sketch = microgrid().load("B", 1, name="clinic", priority=1).sgen("B", 1.5, island_start_h=0.0)
    assert by_name(assessed(sketch)) == about({"B": 0.5 * 4, "clinic": 0})


def test_an_island_keeps_to_its_line_ratings():
    sketch = microgrid().line("B", "C", mw=0.5).sgen("C", 0, island_start_h=0.0, island_mw=2.0)
    assert effect(sketch) == about([0.5, 2, 0])


def battery(**columns):
    return {"island_start_h": 0.0, "island_mw": 2.0, "max_e_mwh": 3.0} | columns


@pytest.mark.parametrize(
    ("columns", "lasts_h"),
    [({}, 3), ({"soc_percent": 50.0}, 1.5), ({"min_e_mwh": 1.0}, 2), ({"round_trip_efficiency": 0.64}, 3 * 0.8)],
    ids=["full", "half", "min", "lossy"],
)
def test_a_battery_empties_part_way(columns, lasts_h):
    result = assessed(microgrid().storage("B", **battery(**columns)))
    assert result.system[["saifi", "saidi_h"]].tolist() == about([1, 4 - lasts_h])
    assert events(result, "empties").time_h.tolist() == about([lasts_h])


def test_pv_stretches_a_battery_that_carries_the_island():
    assert effect(microgrid().storage("B", **battery(max_e_mwh=1.0)).sgen("B", 0.6)) == about([1, 4 - 1 / 0.4, 0])


def test_a_tie_ends_the_island_before_the_battery_does():
    sketch = microgrid().storage("B", **battery(max_e_mwh=1.5)).line("S", "H", breaker()).tie("B", "H")
    assert effect(sketch) == [0, 0, 0]


def test_a_pv_island_is_dark_at_night():
    result = assessed(microgrid().curves(12.0, sun=[0, 1]).sgen("B", 2, curve="sun", island_start_h=0.0))
    assert result.system[["saifi", "saidi_h"]].tolist() == about([0.5, 2])
    hours = [result.explain("line", 0, state=state).loads.outage_h.sum() for state in result.load_states.index]
    assert sorted(hours) == about([0, 4])


def test_a_batterys_energy_goes_to_the_load_and_the_losses():
    # Through 5 ohms at 10 kV, 1 MW arrives at v pu where v (1 - v) = 0.05, and 1 / v MW must be sent.
    sent_mw = 1 / (0.5 + sqrt(0.25 - 0.05))
    sketch = microgrid().line("B", "C", r_ohm_per_km=5.0).storage("C", **battery())
    assert effect(sketch) == about([1, 4 - 3 / sent_mw, 0])


@pytest.mark.parametrize("unit_mw", [0.8, 5.0])
def test_runpp_confirms_an_islands_replay(unit_mw):
    sketch = microgrid().line("B", "C", r_ohm_per_km=3.0, x_ohm_per_km=2.0).load("C", 0.5, q_mvar=0.2)
    result = assessed(sketch.sgen("B", 0.3).sgen("C", unit_mw, island_start_h=0.5))
    replay = result.replay("line", 0)
    assert not broken_limits(replay)
    served_mw, losses_mw = replay.res_load.p_mw.sum(), replay.res_line.pl_mw.sum()
    assert served_mw == about(result.explain("line", 0).loads.eval("p_mw * served_share").sum())
    assert island_supply_mw(replay) == about(served_mw + losses_mw)
    assert island_supply_mw(replay) == about(min(unit_mw + 0.3, 1.5 + losses_mw))
