from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy import inf, nan

from resupply import InputError
from resupply.grid.checks.network import check
from resupply.grid.inputs.columns import shallow_copy
from resupply.grid.inputs.schema import MODELLED_TABLES, SCHEMA
from tests.judges.sketch import Sketch, breaker


def sound():
    net = shallow_copy(_sound())
    net.update({table: net[table].copy() for table in MODELLED_TABLES})
    return net


@cache
def _sound():
    sketch = Sketch().source("H").trafo("H", "S").line("S", "A", breaker(), rate=0.1, name="Mill Road")
    return sketch.load("A", 1.0).sgen("A", 0.1).gen("A", 0.1).storage("A").curves(day=[1.0, 0.5], step_h=12).net()


def problems(net, power_flow=True):
    with pytest.raises(InputError) as raised:
        check(net, power_flow=power_flow)
    return raised.value.problems


def with_cell(table, column, value):
    net = sound()
    values = net[table][column].tolist() if column in net[table] else [None] * len(net[table])
    net[table][column] = pd.Series([value, *values[1:]], dtype=object).infer_objects()
    return net


def test_a_message_names_the_place_the_value_and_the_remedy():
    assert problems(with_cell("line", "repair_time_h", -4)) == (
        'line 0 ("Mill Road"): repair_time_h is -4; give hours above 0, or leave it blank (72 for a cable, else 50).',
    )


@pytest.mark.parametrize(
    "column", [column for column in SCHEMA if column.kind != "text" and column.since_format == 1], ids=lambda c: c.name
)
def test_every_column_of_numbers_refuses_text_and_minus_infinity_and_takes_a_blank(column):
    table = column.tables[0]
    net = sound()
    for wrong in ("1,5", -inf):
        net[table][column.name] = wrong
        assert any(p.startswith(f"{table} 0") and f": {column.name} is " in p for p in problems(net))
    net[table][column.name] = None
    check(net, power_flow=True)


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("line", "failure_rate_per_km_year", -0.1, "is -0.1; give a number of 0 or more"),
        ("line", "repair_time_h", 0, "is 0; give hours above 0"),
        ("line", "repair_time_h", inf, "is inf"),
        ("line", "length_km", nan, "is blank"),
        ("line", "r_ohm_per_km", nan, "is blank"),
        ("line", "parallel", 0, "is 0"),
        ("line", "in_service", "yes", "give True or False"),
        ("line", "to_bus", 99, "no such bus"),
        ("line", "to_bus", 1, "its other end is there too"),
        ("load", "bus", nan, "no such bus"),
        ("load", "p_mw", nan, "is blank"),
        ("load", "scaling", -1, "is -1"),
        ("load", "sector", "comercial", 'did you mean "commercial"?'),
        ("load", "curve", "dya", 'did you mean "day"?'),
        ("storage", "soc_percent", 120, "from 0 to 100"),
        ("switch", "failure_probability", 5, "from 0 to 1"),
        ("switch", "element", 7, "no such line"),
        ("switch", "bus", 0, "no end of its line"),
        ("switch", "et", "x", "choose from b, l, t, t3"),
        ("bus", "min_vm_pu", 1.2, "above max_vm_pu"),
        ("trafo", "vkr_percent", 50, "no more than vk_percent"),
    ],
)
def test_a_wrong_cell_is_named(table, column, value, words):
    found = [p for p in problems(with_cell(table, column, value)) if p.startswith(f"{table} 0")]
    assert len(found) == 1
    assert f": {column} is " in found[0]
    assert words in found[0]


@pytest.mark.parametrize(
    ("table", "column", "value"),
    [
        ("ext_grid", "max_p_mw", inf),
        ("trafo", "repair_time_h", 0),  # It never fails.
        ("line", "max_i_ka", nan),
        ("line", "loading_percent", 42.0),
        ("bus", "max_vm_pu", 2.0),
        ("load", "priority", -3),
        ("switch", "switching_time_h", 0),
    ],
)
def test_an_odd_cell_that_has_a_meaning_passes(table, column, value):
    assert check(with_cell(table, column, value), power_flow=True) is None


def test_all_problems_come_at_once():
    net = sound()
    net.line["failure_rate_per_year"] = -1.0
    net.load[["sector", "curve"]] = "mining", "night"
    net.sgen["bus"] = 99
    net.ext_grid["in_service"] = False
    assert sorted(p.split(":")[0] for p in problems(net)) == [
        "ext_grid",
        'line 0 ("Mill Road")',
        'load 0 ("A")',
        'load 0 ("A")',
        'sgen 0 ("A")',
    ]


def test_a_mistake_in_every_row_does_not_bury_the_others():
    sketch = Sketch().source("S")
    for _ in range(500):
        sketch.load("S", 1.0, customers=-1)
    found = problems(sketch.net())
    assert len(found) == 11
    assert "490 more rows" in found[-1]


@pytest.mark.parametrize("table", ["switch", "ext_grid", "sgen", "gen", "storage"])
def test_a_rate_needs_a_repair_time_where_there_is_no_default(table):
    (problem,) = problems(with_cell(table, "failure_rate_per_year", 0.1))
    assert problem.startswith(f"{table} 0")
    assert "repair_time_h is blank" in problem


@pytest.mark.parametrize(
    ("table", "given", "meant"),
    [
        ("line", "failure_rate_per_km", "failure_rate_per_km_year"),
        ("bus", "mttr", "repair_time_h"),
        ("bus", "repair_time_min", "repair_time_h"),
        ("load", "Customers ", "customers"),
    ],
)
def test_a_misspelt_column_does_not_fall_back_on_the_default_in_silence(table, given, meant):
    (problem,) = problems(with_cell(table, given, 1.0))
    assert f'"{given}" is not read; did you mean "{meant}"?' in problem


def test_a_rate_on_an_element_that_cannot_fail_is_refused():
    assert "not read for this element" in problems(with_cell("load", "failure_rate_per_year", 0.1))[0]


def test_electrical_data_are_needed_only_for_a_load_flow():
    net = with_cell("trafo", "vk_percent", nan)
    check(net, power_flow=False)
    assert "vk_percent is blank" in problems(net)[0]


def test_a_slack_generator_is_a_source():
    net = with_cell("ext_grid", "in_service", False)
    assert "no source" in problems(net)[0]
    net.gen["slack"] = True
    check(net, power_flow=True)
    net.bus.loc[net.gen.bus, "in_service"] = False
    assert "no source" in problems(net)[0]


def test_a_net_needs_someone_to_interrupt():
    assert "no load in service" in problems(with_cell("load", "in_service", False))[0]
    assert "customers is 0" in problems(with_cell("load", "customers", 0))[0]


def test_an_element_that_is_not_modelled_is_refused_by_name_while_in_service():
    net = sound()
    pp.create_dcline(net, 1, 2, 1.0, 0.0, 0.0, 1.0, 1.0, index=5)
    net["flywheel"] = pd.DataFrame({"bus": [1], "in_service": [True]})
    assert [p.split(":")[0] for p in problems(net)] == ["dcline 5", "flywheel 0"]
    net.dcline["in_service"] = net.flywheel["in_service"] = False
    check(net, power_flow=True)


def test_broken_tables():
    net = sound()
    net.bus.index = [0, 1, 1]
    net.load.index = ["a"]
    del net.line["to_bus"]
    assert [p.split(";")[0] for p in problems(net)] == [
        "bus 1: the index occurs more than once",
        "line: the column to_bus is missing",
        "load: the index holds a",
    ]


@pytest.mark.parametrize("thing", ["rbts-bus2", None, np.zeros(3)])
def test_something_other_than_a_net(thing):
    assert "load_network" in problems(thing)[0]
