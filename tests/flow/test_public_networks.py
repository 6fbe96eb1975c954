"""Every network that comes with pandapower, against `runpp`: healthy, and the meshed ones after an outage too."""

import copy
import inspect

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest

import resupply as rs
from tests.flow.test_against_runpp import differences

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")]

NOT_NETWORKS = {"create_dickert_lv_feeders", "sorted_from_json"}
OVER_3000_BUSES = {"case3120sp", "case6470rte", "case6495rte", "case6515rte", "case9241pegase"}
NOT_SOLVED_BY_RUNPP = {"case11_iwamoto"}
UNBALANCED = {"ieee_european_lv_asymmetric"}
SOLVED = sorted(
    {name for name, make in inspect.getmembers(pn, inspect.isfunction) if make.__module__.startswith(pn.__name__)}
    - NOT_NETWORKS
    - OVER_3000_BUSES
    - NOT_SOLVED_BY_RUNPP
    - UNBALANCED
)

MESHED = {
    **dict.fromkeys(("case4gs", "case5", "case6ww", "case9", "case14", "case24_ieee_rts", "case30", "case39"), 20),
    **dict.fromkeys(("case_ieee30", "case57", "case89pegase", "case118", "case145", "case_illinois200"), 12),
    **dict.fromkeys(("case300", "iceland", "GBreducednetwork", "create_cigre_network_hv"), 12),
    **dict.fromkeys(("case1354pegase", "case1888rte", "GBnetwork", "case2848rte", "case2869pegase"), 5),
}
"""With the most faults that are drawn from each."""

BRANCH_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}
UPPER_LIMITS = [
    ("bus", "max_vm_pu", "vm_pu", 1.1),
    ("line", "max_loading_percent", "loading_percent", 100.0),
    ("trafo", "max_loading_percent", "loading_percent", 100.0),
    ("ext_grid", "max_p_mw", "p_mw", np.inf),
]


@pytest.mark.parametrize("name", SOLVED)
def test_the_healthy_network_matches_runpp(name):
    apart_pu, apart_points = differences(getattr(pn, name)())
    print(f"{name}: {apart_pu:.1e} pu, {apart_points:.1e} points")
    assert apart_pu < 1e-6
    assert apart_points < 0.01


def with_breakers(net):
    """A fault then takes out its own branch and no more, which is an outage that `runpp` can judge."""
    net.switch = net.switch.iloc[:0]
    for table, ends in BRANCH_ENDS.items():
        for end in ends if len(net[table]) else ():
            pp.create_switches(net, net[table][end], net[table].index, table[0], type="CB")
    return net


def measures(net):
    """What `runpp` finds for each limit, signed so that more is worse. None if it fails, or a bus is cut off."""
    try:
        pp.runpp(net, numba=False, max_iteration=30)
    except pp.LoadflowNotConverged:
        return None
    if net.res_bus.vm_pu[net.bus.in_service].isna().any():
        return None
    found = {(table, limit): net[f"res_{table}"][result] for table, limit, result, _ in UPPER_LIMITS}
    return pd.concat(found | {("bus", "min_vm_pu"): -net.res_bus.vm_pu}).astype(float).fillna(0.0)


def given_bounds(net):
    def column(table, name, default):
        return net[table].get(name, pd.Series(np.nan, net[table].index)).astype(float).fillna(default)

    found = {(table, limit): column(table, limit, default) for table, limit, _, default in UPPER_LIMITS}
    return pd.concat(found | {("bus", "min_vm_pu"): -column("bus", "min_vm_pu", 0.9)})


def with_bounds(net, bounds):
    net = copy.deepcopy(net)
    for (table, limit), values in bounds.groupby(level=[0, 1]):
        values = values.droplevel([0, 1])
        net[table][limit] = -values if limit == "min_vm_pu" else values.clip(lower=0.01)
    return net


def solved_outages(net, most):
    """The measures after each of a sample of faults, if `runpp` solves it with every bus supplied."""
    faults = [(table, index) for table in BRANCH_ENDS for index in net[table].index[net[table].in_service]]
    found = {}
    for position in np.random.default_rng(1).permutation(len(faults))[:most]:
        table, index = faults[position]
        net[table].loc[index, "in_service"] = False
        if (after := measures(net)) is not None:
            found[table, index] = after
        net[table].loc[index, "in_service"] = True
    return found


def assert_nothing_is_shed(net, faults):
    net.line["failure_rate_per_km_year"] = 0.0
    net.trafo["failure_rate_per_year"] = 0.0
    for table, index in faults:
        net[table].loc[index, "failure_rate_per_year"] = 1.0
    result = rs.assess(net, devices="as-is")
    assert len(result.contingencies) == len(faults)
    assert not result.contingencies.eens_mwh.any(), result.contingencies.query("eens_mwh > 0")
    assert result.limits.empty
    assert not [sentence for sentence in result.assumptions if "neither shedding" in sentence]


@pytest.mark.parametrize(("name", "most_faults"), MESHED.items())
def test_no_outage_is_shed_that_runpp_finds_within_its_limits(name, most_faults):
    """Most of these outages break the network's own limits, and would prove nothing.

    So they are judged again with each limit at the worst value that `runpp` finds in any of them. Every limit is then
    just reached, and a load flow that is out by more than a limit's tolerance breaks one.
    """
    net = with_breakers(getattr(pn, name)())
    healthy = measures(net)
    outages = solved_outages(net, most_faults)
    assert outages
    bounds = np.maximum(given_bounds(net), healthy)
    within = [fault for fault, after in outages.items() if (after <= bounds + 1e-9).all()]
    print(f"{name}: {len(outages)} outages solved, {len(within)} within its own limits")
    if within:
        assert_nothing_is_shed(copy.deepcopy(net), within)
    worst = pd.concat([healthy, *outages.values()], axis=1).max(axis=1)
    assert_nothing_is_shed(with_bounds(net, worst), list(outages))
