"""`assess` offers a plan that sheds nothing to the other load states. `explain` searches each state alone."""

import pytest

import resupply as rs
from tests.benchmarks.utility import utility_network


def test_the_states_one_by_one_add_up_to_each_faults_share():
    result = rs.assess(utility_network(200), load_states=5)
    weights, searched = result.load_states.weight, 0
    for fault in result.contingencies.query("element == 'line'")[:40:3].itertuples():
        alone = [result.explain("line", fault.element_index, state=state) for state in weights.index]
        energy_mwh = weights @ [explanation.loads.ens_mwh.sum() for explanation in alone]
        assert fault.failure_rate_per_year * energy_mwh == pytest.approx(fault.eens_mwh, rel=1e-4)
        searched += len({tuple(one.timeline.query("action == 'closes'").element_index) for one in alone}) > 1
    assert searched, "some fault must need another plan at the peak"
