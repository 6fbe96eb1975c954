"""Islands that follow the clock. The feeder's head fails once a year, and 1 MW lies behind a breaker further on."""

import pytest

import resupply as rs
from tests.judges.reading import assert_agrees
from tests.judges.sketch import Sketch, breaker


def microgrid(repair_h=4.0):
    sketch = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=repair_h)
    return sketch.line("A", "B", breaker()).load("B", 1)


def simulated(sketch, years=200, **options):
    return rs.simulate(sketch.net(), years=years, repair="fixed", devices="as-is", **options)


def test_a_unit_that_rides_through_interrupts_nobody():
    system = simulated(microgrid().sgen("B", 2, island_start_h=0.0)).system
    assert system[["saifi", "maifi", "eens_mwh"]].tolist() == [0, 0, 0]


def test_a_unit_that_starts_late():
    simulation = simulated(microgrid().sgen("B", 2, island_start_h=2.5))
    assert_agrees(simulation, saifi=1)
    assert simulation.system.caidi_h == pytest.approx(2.5, rel=2e-3)


def test_a_battery_that_empties_part_way():
    simulation = simulated(microgrid().storage("B", island_start_h=0.0, island_mw=2.0, max_e_mwh=2.5))
    assert_agrees(simulation, saifi=1)
    assert simulation.system.caidi_h == pytest.approx(1.5, rel=2e-3)


def test_a_battery_starts_with_the_charge_of_that_hour():
    sketch = microgrid().curves(12.0, charge=[0.25, 0.75])
    sketch.storage("B", island_start_h=0.0, island_mw=2.0, max_e_mwh=4.0, soc_curve="charge")
    assert_agrees(simulated(sketch), saifi=1, saidi_h=(3 + 1) / 2)


def test_a_pv_island_goes_dark_at_dusk_and_returns_at_dawn():
    # An outage meets the night if it starts in those 12 h or in the 4 h before, and half of all its hours are dark.
    sketch = microgrid().curves(12.0, sun=[0, 1]).sgen("B", 2, curve="sun", island_start_h=0.0)
    assert_agrees(simulated(sketch, 600), saifi=16 / 24, saidi_h=2)


@pytest.mark.parametrize(("islands", "share_off"), [("partial", 0.4), ("whole", 1.0)])
def test_a_small_unit_carries_a_share_or_nothing(islands, share_off):
    assert_agrees(simulated(microgrid().sgen("B", 0.6, island_start_h=0.0), islands=islands), saidi_h=4 * share_off)


def test_a_unit_that_is_down_when_needed():
    # The unit runs for 876 h and is then down for 292 h, which is a quarter of the time.
    sketch = microgrid().sgen("B", 2, island_start_h=0.0, failure_rate_per_year=10.0, repair_time_h=292.0)
    assert_agrees(simulated(sketch, 600), saifi=0.25 + 0.75 * 4 / 876, saidi_h=0.25 * 4)


@pytest.mark.slow
def test_a_surplus_charges_the_battery():
    # Sun and dark alternate hourly, and the battery starts empty. A whole hour of sun stores more than a dark one
    # takes. So a fault with u of a dark hour left costs u, and with u of a sunny one 1 - 2 u, or nothing.
    sketch = microgrid(repair_h=10).curves(1.0, sun=[0, 1]).sgen("B", 3, curve="sun", island_start_h=0.0)
    sketch.storage("B", island_start_h=0.0, island_mw=2.0, max_e_mwh=5.0, soc_percent=0.0)
    assert_agrees(simulated(sketch, 400), eens_mwh=(1 / 2 + 1 / 4) / 2)


def test_an_island_gives_no_more_energy_than_it_took_in():
    # Each sunny hour has 1 MWh to spare, of which 0.64 come out again, so each dark one lacks 0.36 MWh. The 100 h
    # hold 50 dark ones; the battery's empty start and what is left in it at the end cost at most 0.64 MWh more.
    sketch = microgrid(repair_h=100).curves(1.0, sun=[0, 1]).sgen("B", 2, curve="sun", island_start_h=0.0)
    sketch.storage("B", island_start_h=0.0, island_mw=2.0, max_e_mwh=5.0, soc_percent=0.0, round_trip_efficiency=0.64)
    sketch.load("A", 0.01, customers=0)
    points = simulated(sketch, 20).load_points.set_index("name")
    per_outage_mwh = points.lpens_mwh["B"] / points.lpif["A"]
    assert 50 * 0.36 <= per_outage_mwh <= 50 * 0.36 + 0.64
