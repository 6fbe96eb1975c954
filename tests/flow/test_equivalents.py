"""A folded feeder against `runpp` on the feeder itself."""

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest

from resupply.flow.equivalents import feeder_equivalent
from resupply.grid.case import read_case


@pytest.fixture(scope="module")
def feeder():
    net = pn.case33bw()
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.9, 1.03
    grid = read_case(net, power_flow=True, add_missing_devices=False).grid
    return net, feeder_equivalent(grid, int(np.flatnonzero(grid.nodes["source_v"])[0]), np.ones((1, 1)), np.ones(1))


def solved(net, vm_pu):
    net.ext_grid["vm_pu"] = vm_pu
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    return net


@pytest.mark.parametrize("vm_pu", [0.93, 0.99, 1.02, 1.07])
def test_the_power_between_the_voltages_that_were_solved(feeder, vm_pu):
    net, folded = feeder
    expected = complex(*solved(net, vm_pu).res_ext_grid.iloc[0])
    assert np.polyval(folded.terms[0, ::-1], vm_pu - 1) == pytest.approx(expected, rel=1e-6)


def test_the_window_keeps_the_limits_and_is_not_much_narrower_than_need_be(feeder):
    net, folded = feeder
    assert 0.9 < solved(net, folded.lowest_pu[0]).res_bus.vm_pu.min() < 0.904
    assert 1.02 < solved(net, folded.highest_pu[0]).res_bus.vm_pu.max() < 1.03
