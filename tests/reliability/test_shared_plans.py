"""`assess` offers a plan that sheds nothing to the other load states. `explain` searches each state alone."""

import pytest

import resupply as rs
from tests.benchmarks.utility import utility_network
from tests.judges.sketch import Sketch, breaker, disconnector


def test_the_states_one_by_one_add_up_to_each_faults_share():
    result = rs.assess(utility_network(200), load_states=5)
    weights, searched = result.load_states.weight, 0
    for fault in result.contingencies.query("element == 'line'")[:40:3].itertuples():
        alone = [result.explain("line", fault.element_index, state=state) for state in weights.index]
        energy_mwh = weights @ [explanation.loads.ens_mwh.sum() for explanation in alone]
        assert fault.failure_rate_per_year * energy_mwh == pytest.approx(fault.eens_mwh, rel=1e-4)
        searched += len({tuple(one.timeline.query("action == 'closes'").element_index) for one in alone}) > 1
    assert searched, "some fault must need another plan at the peak"


def helper_overloaded_at_the_peak():
    """There it cannot even carry the iron losses of A. At other times it has 2 MW less its own load to spare."""
    sketch = Sketch().source("S").line("S", "A", breaker(), disconnector(), rate=1, repair_h=49).tie("A", "H")
    sketch.trafo("A", "L", mw=2, pfe_kw=3, i0_percent=0.2).load("L", 1.2)
    return sketch.line("S", "H", breaker(), mw=2).load("H", 2.05, curve="day").curves(6, day=[0.45, 0.5, 0.55, 1]).net()


SHORT_MW = (1.2 + sum(1.2 - (2 - 2.05 * share - 0.003) for share in (0.45, 0.5, 0.55))) / 4


def test_a_restoration_that_is_given_up_at_the_peak_is_still_made_in_the_other_states():
    result = rs.assess(helper_overloaded_at_the_peak(), devices="as-is")
    assert result.system.eens_mwh == pytest.approx(1.2 * 1 + SHORT_MW * 48, rel=2e-3)


def test_a_simulated_operator_makes_it_too():
    result = rs.simulate(helper_overloaded_at_the_peak(), devices="as-is", repair="fixed", years=20)
    shed_mwh, switching_mwh = result.system.eens_rating_mwh, result.system.eens_mwh - result.system.eens_rating_mwh
    assert shed_mwh / switching_mwh == pytest.approx(SHORT_MW * 48 / 1.2, rel=0.01)
