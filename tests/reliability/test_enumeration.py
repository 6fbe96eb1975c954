"""What must hold of any assessment, tried on networks whose limits bind."""

from copy import deepcopy

import numpy as np
import pandapower.networks as pn
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import resupply as rs
from tests.judges.random_networks import rated_network, tangled_network

SUMMED = ["saifi", "saidi_h", "maifi", "eens_mwh", "eic"]
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
NETWORKS = {
    "meshed-86": lambda: rs.load_network("meshed-86"),
    "case33bw": pn.case33bw,
    "CIGRE MV": lambda: pn.create_cigre_network_mv(with_der="all"),
    "example_multivoltage": pn.example_multivoltage,
    "rated": lambda: rated_network(1, priorities=True),
    "tangled": lambda: tangled_network(1),
}


@pytest.fixture(scope="module", params=NETWORKS)
def case(request):
    net = NETWORKS[request.param]()
    before = deepcopy(net)
    return net, before, rs.assess(net)


def element_tables(net):
    return [name for name in net if isinstance(net[name], pd.DataFrame) and "name" in net[name] and len(net[name])]


def shuffle_rows(net, rng):
    for table in element_tables(net):
        net[table] = net[table].sample(frac=1, random_state=rng)


def renumber(net, rng):
    """New indices, with gaps and in another order."""
    new = {
        table: pd.Series(7 * rng.permutation(len(net[table])) + 3, net[table].index) for table in element_tables(net)
    }
    for table, labels in new.items():
        net[table].index = labels.to_numpy()
        for column in net[table].columns.intersection(BUS_COLUMNS):
            net[table][column] = net[table][column].map(new["bus"])
    net.switch["element"] = [new[SWITCHED[row.et]][row.element] for row in net.switch.itertuples()]


def redraw_lines(net, rng):
    turned = rng.random(len(net.line)) < 0.5
    net.line.loc[turned, ["from_bus", "to_bus"]] = net.line.loc[turned, ["to_bus", "from_bus"]].to_numpy()


@pytest.mark.parametrize("change", [shuffle_rows, renumber, redraw_lines])
def test_indices_do_not_depend_on_how_the_network_is_written_down(case, change):
    net, _, result = case
    changed = deepcopy(net)
    change(changed, np.random.default_rng(1))
    assert_series_equal(rs.assess(changed).system, result.system, rtol=1e-6)


def test_the_faults_shares_add_up(case):
    result = case[2]
    assert result.contingencies[SUMMED].sum().tolist() == pytest.approx(result.system[SUMMED].tolist(), rel=1e-9)


def test_load_points_and_feeders_add_up(case):
    result = case[2]
    points = result.load_points.dropna(subset="lpif")
    points = points.rename(columns=dict(zip(["lpif", "lpid_h", "lpmf", "lpens_mwh", "lpic"], SUMMED, strict=True)))
    for table in (points, result.feeders.query("customers > 0")):
        added = [*np.average(table[SUMMED[:3]], axis=0, weights=table.customers), *table[SUMMED[3:]].sum()]
        assert added == pytest.approx(result.system[SUMMED].tolist(), rel=1e-9)


def test_the_energy_lost_to_limits_is_what_the_classical_method_misses(case):
    net, _, result = case
    missed_mwh = result.system.eens_mwh - rs.assess(net, power_flow=False).system.eens_mwh
    assert result.system.eens_rating_mwh + result.system.eens_voltage_mwh == pytest.approx(missed_mwh, abs=1e-6)
    assert result.limits.eens_mwh.sum() == pytest.approx(missed_mwh, abs=1e-6)


def test_the_users_net_is_unchanged(case):
    net, before, result = case
    fault = result.contingencies.iloc[0]
    result.explain(fault.element, fault.element_index)
    result.replay(fault.element, fault.element_index).load["p_mw"] = 0.0
    rs.simulate(net, years=20)
    assert net.keys() == before.keys()
    for name, table in before.items():
        if isinstance(table, pd.DataFrame):
            assert_frame_equal(net[name], table, check_exact=True, obj=name)


def test_explain_gives_the_figures_that_the_indices_were_made_of():
    result = rs.assess(rs.load_network("meshed-86"), load_states=4)
    for fault in result.contingencies.nlargest(4, "eens_mwh").itertuples():
        explained = [
            weight * result.explain(fault.element, fault.element_index, state=state).loads[["ens_mwh", "cost"]].sum()
            for state, weight in result.load_states.weight.items()
        ]
        assert (fault.failure_rate_per_year * sum(explained)).tolist() == pytest.approx([fault.eens_mwh, fault.eic])
