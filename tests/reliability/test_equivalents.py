"""Other ways to model the same town must give the same energy and cost, fault by fault, while its limits bind."""

from functools import cache

import pandapower as pp
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resupply as rs
from tests.judges.towns import town

POWERS = {"load": ["p_mw", "q_mvar"], "sgen": ["p_mw"], "trafo": ["sn_mva", "pfe_kw"], "line": ["max_i_ka"]}


def halve_loads(net):
    net.load[["p_mw", "q_mvar", "customers"]] /= 2
    net.load = pd.concat([net.load, net.load], ignore_index=True)


def double_circuits(net):
    """Each line as two in one row, which fail as often as both together."""
    net.line["parallel"] = 2
    net.line[["r_ohm_per_km", "x_ohm_per_km"]] *= 2
    net.line[["c_nf_per_km", "max_i_ka", "failure_rate_per_year"]] /= 2


def draw_bays(net):
    """Each line switch as a switch between its bus and a bus of the line's own."""
    switches = net.switch[net.switch.et == "l"]
    bays = pp.create_buses(net, len(switches), net.bus.vn_kv[switches.bus].to_numpy())
    for switch, bay in zip(switches.itertuples(), bays, strict=True):
        net.line.loc[switch.element, "from_bus" if net.line.from_bus[switch.element] == switch.bus else "to_bus"] = bay
    net.switch.loc[switches.index, "et"] = "b"
    net.switch.loc[switches.index, "element"] = bays


def add_what_is_out_of_service(net):
    for table in ("load", "line", "trafo", "ext_grid"):
        net[table] = pd.concat([net[table], net[table].assign(in_service=False)], ignore_index=True)


def shift_phases(net):
    net.trafo["shift_degree"] = 150.0


def by_fault(net):
    result = rs.assess(net, devices="as-is")
    assert not result.limits.empty, "the limits must bind"
    return result.contingencies.set_index(["element", "element_index"])[["eens_mwh", "eic"]]


@cache
def as_drawn(seed):
    return by_fault(town(seed))


SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("change", [halve_loads, double_circuits, draw_bays, add_what_is_out_of_service, shift_phases])
def test_the_same_town_drawn_otherwise(change, seed):
    """Shedding stops within 0.01 % of a limit, which is up to 1 % of a small shortfall."""
    change(net := town(seed))
    assert_allclose(by_fault(net), as_drawn(seed), rtol=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_kilowatts_are_shed_like_megawatts(seed):
    net = town(seed)
    for table, columns in POWERS.items():
        net[table][columns] /= 1000
    net.line["c_nf_per_km"] /= 1000
    net.line[["r_ohm_per_km", "x_ohm_per_km"]] *= 1000
    assert_allclose(1000 * by_fault(net), as_drawn(seed), rtol=0.01)
