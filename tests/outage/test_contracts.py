"""Interruptible load goes before anyone is shed, and counts apart."""

import pandapower as pp
import pytest

from tests.judges.limits import broken_limits
from tests.judges.reading import about, assert_agrees, assessed, by_name, events, simulated
from tests.judges.sketch import Sketch, breaker, disconnector


def contract(share, price=0.5, notice_h=0.0):
    return {"interruptible_share": share, "interruptible_cost_per_kwh": price, "interruptible_notice_h": notice_h}


def two_feeders(a=None, b=None, mw=3.0):
    """A fails once a year for 10 h. After 1 h, B's feeder can carry `mw` for the 2 MW of each."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=10)
    sketch.line("S", "B", breaker(), mw=mw).tie("A", "B")
    return sketch.load("A", 2, **a or {}).load("B", 2, **b or {})


@pytest.mark.parametrize(
    ("a", "b", "eens_mwh", "contracted_mwh"),
    [
        (None, contract(0.75), 2, 9),
        (None, contract(1.0), 2, 9),
        (None, contract(0.2), 2 + 0.6 * 9, 0.4 * 9),
        (None, contract(0.75, notice_h=4), 2 + 3, 6),
        (None, contract(0.75, notice_h=12), 2 + 9, 0),
        (contract(0.25), None, 2 + 0.5 * 9, 0.5 * 9),
    ],
    ids=["on the helping feeder", "all of it", "too little", "with notice", "too late", "on the load that is cut off"],
)
def test_a_contract_goes_before_anyone_is_shed(a, b, eens_mwh, contracted_mwh):
    truths = {"eens_mwh": eens_mwh, "contracted_mwh": contracted_mwh, "contracted_cost": 500 * contracted_mwh}
    result = assessed(two_feeders(a, b))
    assert result.system[list(truths)].to_dict() == about(truths)
    assert by_name(result, "lpif") == {"A": 1, "B": 0}
    assert_agrees(simulated(two_feeders(a, b), 400), **truths)


def test_the_cheapest_contract_goes_first():
    system = assessed(two_feeders(contract(0.3, price=1), contract(0.5, price=4))).system
    assert system.contracted_cost == about(9 * (600 * 1 + 400 * 4))


def test_a_contract_lets_a_whole_load_fit_and_one_that_is_shed_counts_whole():
    assert assessed(two_feeders(contract(0.75)), shedding="whole").system[
        ["eens_mwh", "contracted_mwh"]
    ].tolist() == about([2, 9])
    assert assessed(two_feeders(contract(0.25)), shedding="whole").system[
        ["eens_mwh", "contracted_mwh"]
    ].tolist() == about([20, 0])


def test_no_contract_is_used_where_another_tie_has_room():
    sketch = two_feeders(contract(0.75)).line("S", "C", breaker()).line("C", "D").line("D", "E").tie("A", "E")
    assert assessed(sketch).system.contracted_mwh == 0


def test_storage_gives_only_what_the_contract_leaves():
    result = assessed(two_feeders(b=contract(0.2)).storage("B", standby_mwh=0.6 * 5))
    assert result.system[["eens_mwh", "contracted_mwh"]].tolist() == about([2 + 0.6 * 4, 0.4 * 9])


def test_a_contract_follows_the_load():
    sketch = two_feeders(b=contract(0.75) | {"curve": "day"}).curves(step_h=0.5, day=[1.0, 0.25])
    assert assessed(sketch, follow_load=True).system[["eens_mwh", "contracted_mwh"]].tolist() == about([2, 9 / 2])


def test_the_timeline_and_the_replay_show_it():
    result = assessed(two_feeders(b=contract(0.75)))
    assert events(result, "curtailed")[["time_h", "p_mw"]].to_numpy().tolist() == [about([1, 1])]
    replay = result.replay("line", 0)
    pp.runpp(replay)
    assert not broken_limits(replay)
    assert replay.res_load.p_mw.tolist() == about([2, 1])
