"""A cut that moves a limit by less than its tolerance, 1e-4, is noise. It is in no figure, table or sentence."""

import json
import re

import pandapower as pp
import pytest

import resupply as rs
from tests.judges.limits import broken_limits
from tests.judges.reading import about
from tests.judges.sketch import Sketch, breaker, disconnector

NOISE = 1.5e-4
"""A limit holds up to 1e-4 beyond its bound, so this takes a cut of 5e-5."""
REAL = 5e-4


def spur():
    return Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1).load("A", 2)


def full_tie(excess):
    return spur().tie("A", "S", mw=2 / (1 + excess)).net()


def full_circuit(excess):
    sketch = Sketch().source("S").line("S", "A", breaker(), breaker(), rate=1).load("A", 2)
    return sketch.line("S", "A", breaker(), breaker(), mw=2 / (1 + excess)).net()


def long_tie(excess, r_ohm=3.0):
    net = spur().tie("A", "S", r_ohm_per_km=r_ohm).net()
    restored = rs.assess(net, devices="as-is").replay("line", 0)
    pp.runpp(restored, numba=False)
    net.bus["min_vm_pu"] = restored.res_bus.vm_pu.min() + excess
    return net


def full_line_in_an_island(excess):
    sketch = Sketch().source("S").line("S", "G", breaker(), breaker(), rate=1).sgen("G", 0, island_start_h=0)
    net = sketch.line("G", "A", mw=2 / (1 + excess)).load("A", 2).sgen("A", 0.5).net()
    net.sgen["island_mw"] = [5.0, 0.0]
    return net


def full_line_behind_storage(excess):
    """The tie gives half of the load and the storage the rest, both through one line."""
    sketch = Sketch().source("S").line("S", "B", breaker(), disconnector(), rate=1).tie("B", "S", mw=1)
    sketch.storage("B", standby_mwh=100).line("B", "A", mw=2 / (1 + excess))
    return sketch.load("A", 2).sgen("A", 0.5).net()


NETS = [full_tie, full_circuit, long_tie, full_line_in_an_island, full_line_behind_storage]
METHODS = {
    "assess": lambda net: rs.assess(net, devices="as-is"),
    "simulate": lambda net: rs.simulate(net, years=10, repair="fixed", devices="as-is"),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("make", NETS)
def test_noise_leaves_the_result_of_a_limit_that_holds(make, method):
    noisy, clean, real = (METHODS[method](make(excess)) for excess in (NOISE, -REAL, REAL))
    assert noisy.limits.empty
    assert noisy.system.tolist() == pytest.approx(clean.system.tolist(), rel=1e-12, abs=0)
    assert noisy.summary() == clean.summary()
    assert real.system.eens_mwh > clean.system.eens_mwh


@pytest.mark.parametrize("make", NETS)
def test_explain_shows_no_noise_and_the_replay_still_holds(make):
    result = METHODS["assess"](make(NOISE))
    explanation = result.explain("line", 0)
    assert "shed" not in set(explanation.timeline.action)
    assert (explanation.loads.served_share == 1).all()
    assert "wait for the repair" not in explanation.summary()
    assert not broken_limits(result.replay("line", 0, generators_return=False))


@pytest.mark.parametrize("method", METHODS)
def test_the_report_names_no_limit_for_noise(method, tmp_path):
    def mentions(excess):
        net = full_tie(excess)
        net.line.loc[1, "name"] = "Weir Lane"
        result = METHODS[method](net)
        folder = tmp_path / str(excess)
        result.write(folder)
        texts = [path.read_text(encoding="utf-8") for path in folder.rglob("*") if path.suffix in (".html", ".csv")]
        return len(re.findall("Weir Lane", "".join(texts) + json.dumps(result.to_dict())))

    assert mentions(NOISE) == mentions(-REAL) < mentions(REAL)


def test_a_deep_cut_counts_however_little_it_does_for_the_limit():
    """The whole load drops the voltage by 1e-3 pu, so a twentieth of it must go to gain 5e-5."""
    result = METHODS["assess"](long_tie(NOISE, r_ohm=0.05))
    assert result.system.eens_voltage_mwh == pytest.approx(2 / 20 * 3, rel=0.1)  # Shedding stops up to 4e-6 pu short.


def test_just_more_than_noise_is_counted_in_full():
    assert 2 - METHODS["assess"](full_tie(0.01)).system.eens_rating_mwh / 3 == about(2 / 1.01)
