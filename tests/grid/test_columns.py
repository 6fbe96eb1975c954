import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from resupply.grid.inputs import columns
from tests.judges.sketch import Sketch, disconnector


def lines(**given):
    """A chain of lines of 2 km, with only these reliability columns."""
    sketch = Sketch().source(0)
    for bus in range(len(next(iter(given.values())))):
        sketch.line(bus, bus + 1, length_km=2.0)
    net = sketch.net()
    net["line"] = net.line.drop(columns=["failure_rate_per_year", "repair_time_h"]).assign(**given)
    return net


def test_a_line_without_data_takes_the_figures_of_its_type():
    net = lines(type=["cs", "ol", None, "CS"])
    assert_allclose(columns.failure_rates(net, "line"), [0.02, 0.03, 0.03, 0.02])
    assert_array_equal(columns.repair_times(net, "line"), [72, 50, 50, 72])


def test_the_two_rates_of_a_line_add_up_and_either_one_turns_the_default_off():
    net = lines(failure_rate_per_km_year=[0.1, 0.1, nan, 0, nan], failure_rate_per_year=[0.5, nan, 0.5, nan, 0])
    assert_allclose(columns.failure_rates(net, "line"), [0.7, 0.2, 0.5, 0, 0])


def test_parallel_circuits_fail_as_a_whole_at_their_summed_rate():
    net = lines(failure_rate_per_km_year=[0.1], failure_rate_per_year=[0.5], parallel=[3])
    assert_allclose(columns.failure_rates(net, "line"), [2.1])


def test_the_defaults_of_other_elements():
    net = Sketch().source("S").trafo("S", "A", disconnector(), rate=nan, repair_h=nan, parallel=2).net()
    assert_allclose(columns.failure_rates(net, "trafo"), [0.016])
    assert_array_equal(columns.repair_times(net, "trafo"), [96])
    assert_array_equal(columns.repair_times(net, "bus"), [7, 7])
    assert not any(columns.failure_rates(net, table).any() for table in ("bus", "switch", "ext_grid"))


def test_pandapowers_fillers_for_unset_bus_limits_count_as_blank():
    net = Sketch().source("S").net()
    pp.create_bus(net, 10.0, min_vm_pu=0.95, max_vm_pu=1.05)
    pp.create_bus(net, 10.0)
    assert net.bus.max_vm_pu.iloc[2] == 2
    assert_array_equal(columns.numbers(net, "bus", "min_vm_pu"), [0.9, 0.95, 0.9])
    assert_array_equal(columns.numbers(net, "bus", "max_vm_pu"), [1.1, 1.05, 1.1])


def test_a_row_created_later_takes_the_defaults_and_zero_stays_zero():
    net = Sketch().source("S").load("S", 1.0, customers=0, sector="office").net()
    pp.create_load(net, 0, 1.0)
    assert_array_equal(columns.numbers(net, "load", "customers"), [0, 1])
    assert list(columns.texts(net, "load", "sector")) == ["office", "residential"]


@pytest.mark.parametrize("dtype", [object, "Float64", "Int64", "string", "category"])
def test_numbers_are_read_whatever_the_type_of_their_column(dtype):
    net = Sketch().load("A", 1.0).load("A", 1.0).net()
    net.load["customers"] = pd.Series([12, None], dtype=object).astype(dtype)
    assert_array_equal(columns.numbers(net, "load", "customers"), [12, 1])


@pytest.mark.parametrize("default", [True, False])
def test_a_blank_flag_takes_its_default(default):
    net = lines(flag=[True, False, nan, None, 1.0, 0, "False"])
    assert list(columns.flags(net, "line", "flag", default)) == [True, False, default, default, True, False, False]


def test_protective_types_are_known_in_any_letter_case():
    types = ["CB", "cb", " Recloser", "FUSE", "LBS", "DS", None]
    sketch = Sketch()
    for bus, word in enumerate(types):
        sketch.coupler(bus, bus + 1, disconnector(type=word))
    assert list(columns.is_protective(sketch.net())) == [True] * 4 + [False] * 3


def test_a_placeholder_is_no_rating():
    assert list(columns.has_rating(lines(max_i_ka=[0.4, 0, nan, 99999, np.inf]))) == [True] + [False] * 4


def test_changing_an_array_leaves_the_net_alone():
    net = lines(repair_time_h=[3.0])
    columns.numbers(net, "line", "repair_time_h")[:] = 9
    columns.in_service(net, "line")[:] = False
    columns.shallow_copy(net)["line"] = None
    assert (net.line.repair_time_h[0], net.line.in_service[0]) == (3, True)
