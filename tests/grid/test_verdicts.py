"""Nothing of pandapower's is dropped in silence, and no cell ends in anything but a result or an `InputError`."""

import copy
import inspect
import re
from importlib import import_module

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower import auxiliary
from pandapower.control import ConstControl

import resupply as rs
from resupply.grid.inputs import verdicts
from resupply.grid.inputs.schema import MODELLED_TABLES, columns_of
from tests.grid.everything import net_with_everything
from tests.judges.opendss import VALLEY

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(scope="module")
def everything():
    return net_with_everything()


@pytest.fixture
def net(everything):
    return copy.deepcopy(everything)


def pandapowers_columns(table):
    schema = getattr(import_module(f"pandapower.network_schema.{table}"), f"{table}_schema")
    return {*schema.columns, *pp.network_structure.get_structure_dict()[table]}


def test_every_table_of_pandapower_has_a_verdict(everything):
    tables = {name for name, frame in everything.items() if isinstance(frame, pd.DataFrame)}
    judged = [*verdicts.COLUMNS, *verdicts.HONOURED_TABLES, *verdicts.IRRELEVANT_TABLES, *verdicts.NAMED_TABLES]
    inputs = {name for name in tables if not name.startswith(("res_", "_"))}
    assert inputs - {*judged, *verdicts.REFUSED_TABLES} == set()
    assert set(verdicts.COLUMNS) == set(MODELLED_TABLES)


@pytest.mark.parametrize("table", MODELLED_TABLES)
def test_every_column_of_pandapower_has_one_verdict(table):
    own = verdicts.COLUMNS[table]
    judged = [*{"name", *own.honoured, *columns_of(table)}, *own.irrelevant.split(), *own.named.split()]
    assert pandapowers_columns(table) - set(judged) == set()
    assert len(judged) == len(set(judged))


def test_every_option_of_runpp_has_one_verdict():
    options = {*inspect.signature(pp.runpp).parameters, *inspect.signature(auxiliary._add_ppc_options).parameters}
    options |= set(re.findall(r'kwargs\.get\("(\w+)"', inspect.getsource(auxiliary._init_runpp_options)))
    options |= set(re.findall(r"'(\w+)'[,\]]", inspect.getsource(pp.set_user_pf_options)))
    judged = [*verdicts.HONOURED_OPTIONS, *verdicts.IRRELEVANT_OPTIONS, *verdicts.NAMED_OPTIONS]
    assert options - {"net", "kwargs", "user_pf_options"} == set(judged)
    assert len(judged) == len(set(judged))


def test_the_defaults_of_options_are_those_of_runpp():
    given = inspect.signature(pp.runpp).parameters
    ours = verdicts.HONOURED_OPTIONS | {name: value for name, (value, _) in verdicts.NAMED_OPTIONS.items()}
    assert {name: ours[name] for name in ours.keys() & given} == {n: given[n].default for n in ours.keys() & given}


def test_irrelevant_columns_do_not_move_runpp(net):
    pp.runpp(net, numba=False)
    before = {name: net[name].copy() for name in ("res_bus", "res_line", "res_trafo", "res_trafo3w", "res_switch")}
    for table, own in verdicts.COLUMNS.items():
        for name in f"{own.irrelevant} {own.named}".split():
            is_flag = name in net[table] and net[table][name].dtype == bool
            net[table][name] = ~net[table][name] if is_flag else 0.37
    pp.runpp(net, numba=False)
    for name, frame in before.items():
        pd.testing.assert_frame_equal(net[name], frame)


@pytest.mark.parametrize("name", [*verdicts.NAMED_OPTIONS, "an_option_of_the_future"])
def test_an_option_that_is_not_followed_is_named(net, name):
    pp.set_user_pf_options(net, **{name: 7})
    assert f"user_pf_options sets {name}" in " ".join(rs.assess(net).assumptions)


def idle_tap(net):
    net.trafo["tap_neutral"] = np.nan


def old_style_impedance(net):
    net.trafo["tap_dependent_impedance"] = True


def limits_not_enforced(net):
    pp.set_user_pf_options(net, overwrite=True)


def mixed_voltage_dependence(net):
    net.load.loc[0, "const_z_p_percent"] = 50.0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda net: ConstControl(net, "load", "p_mw", 0), "Controllers are not run"),
        (idle_tap, "tap_pos does nothing on trafo 0"),
        (old_style_impedance, "tap_dependent_impedance does nothing on trafo 0"),
        (limits_not_enforced, "p_mw of sgen 0 lies outside min_p_mw and max_p_mw"),
        (limits_not_enforced, "no limit on reactive power by gen 0"),
        (mixed_voltage_dependence, "of load 0 is taken load by load"),
    ],
)
def test_what_is_not_followed_is_named_only_where_the_net_uses_it(net, change, words):
    assert words not in " ".join(rs.assess(net).assumptions)
    change(net)
    assert words in " ".join(rs.assess(net).assumptions)


@pytest.mark.parametrize(
    ("table", "name", "default"),
    [
        ("line", "parallel", 1),
        ("line", "g_us_per_km", 0.0),
        ("trafo", "df", 1.0),
        ("trafo", "tap_pos", 0),
        ("shunt", "step", 1),
        ("motor", "loading_percent", 100.0),
        ("load", "scaling", 1.0),
        ("ext_grid", "va_degree", 0.0),
    ],
)
def test_a_blank_is_pandapowers_default_and_the_result_says_so(net, table, name, default):
    net[table][name] = np.nan
    result = rs.assess(net)
    assert f"{name} of {len(net[table])} {table}" in " ".join(result.assumptions)
    assert (result.replay("line", 1)[table][name] == default).all()
    assert net[table][name].isna().all()


def two_voltages_on_a_busbar(net):
    bus = pp.create_bus(net, 0.2)
    pp.create_switch(net, 0, bus, "b")
    pp.create_gen(net, bus, 1.0, vm_pu=1.0)


def setting(table, **cells):
    return lambda net: net[table].__setitem__(list(cells), list(cells.values()))


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (two_voltages_on_a_busbar, "vm_pu"),
        (lambda net: pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=30), "va_degree"),
        (setting("load", const_z_q_percent=70.0, const_i_q_percent=40.0), "const_i_q_percent"),
        (setting("trafo", tap2_step_percent=1.0), "tap2_step_percent"),
        (setting("trafo", df=0.0), "df"),
        (setting("trafo3w", id_characteristic_table=np.nan), "id_characteristic_table"),
        (setting("shunt", id_characteristic_table=np.nan), "id_characteristic_table"),
        (lambda net: net.line.pop("temperature_degree_celsius"), "temperature_degree_celsius"),
        (lambda net: pp.set_user_pf_options(net, trafo_model="gamma"), "trafo_model"),
        (lambda net: pp.set_user_pf_options(net, trafo_loading="heat"), "trafo_loading"),
    ],
)
def test_what_runpp_refuses_is_refused_by_its_column(net, change, name):
    change(net)
    with pytest.raises(rs.InputError, match=name):
        rs.assess(net)
    with pytest.raises((UserWarning, ValueError)):
        pp.runpp(net, numba=False)


def test_a_tap_that_its_table_lacks_is_refused(net):
    net.trafo3w["tap_pos"] = 2
    with pytest.raises(rs.InputError, match="trafo_characteristic_table has no row"):
        rs.assess(net)


SPOILERS = {
    "blanked": lambda cells: pd.Series(np.nan, cells.index),
    "blanked with None": lambda cells: pd.Series([None] * len(cells), cells.index, dtype=object),
    "zeroed": lambda cells: pd.Series(0, cells.index),
    "negated": lambda cells: ~cells if cells.dtype == bool else -pd.to_numeric(cells, errors="coerce").astype(float),
}


def spoiled(whole, table, name, how, rows):
    net = copy.deepcopy(whole)
    cells = net[table][name]
    mixed = [new if chosen else old for new, old, chosen in zip(SPOILERS[how](cells), cells, rows, strict=True)]
    net[table][name] = pd.Series(mixed, cells.index, dtype=object if "None" in how else None)
    return net


@pytest.fixture(scope="module")
def with_every_column(everything):
    net = copy.deepcopy(everything)
    for table in MODELLED_TABLES:
        for name, column in columns_of(table).items():
            if name not in net[table] and column.kind != "text" and not column.is_electrical:
                net[table][name] = column.default or 0.5
    net.trafo["tap_target_vm_pu"] = net.trafo3w["tap_target_vm_pu"] = np.nan
    net.trafo.loc[0, ["tap_target_vm_pu", "tap_band_pu", "tap_min", "tap_max"]] = 1.02, 0.02, -1, 1
    return net


@pytest.mark.parametrize("share", [0.01, pytest.param(1.0, marks=pytest.mark.slow)])
def test_a_blanked_zeroed_or_negated_column_gives_a_result_or_is_named(with_every_column, share):
    assert_spoiled_columns_are_named(with_every_column, share)


@pytest.mark.slow
def test_and_so_does_one_of_an_unbalanced_network():
    net = rs.load_network(VALLEY)
    net.line["failure_rate_per_km_year"] *= net.line.name == "pair"
    net.line["temporary_rate_per_km_year"] = 0.0
    assert_spoiled_columns_are_named(net, 0.1)


def assert_spoiled_columns_are_named(whole, share):
    random = np.random.default_rng(13)
    tables = [*MODELLED_TABLES, "trafo_characteristic_table", "shunt_characteristic_table", "q_capability_curve_table"]
    tables = [table for table in tables if len(whole.get(table, ()))]
    trials = [(table, name, how) for table in tables for name in whole[table].columns for how in SPOILERS]
    wrong, results = [], 0
    for table, name, how in (trial for trial in trials if random.random() < share):
        rows = random.random(len(whole[table])) < random.choice([0.5, 1.0])
        rows[random.integers(len(rows))] = True
        try:
            result = rs.assess(spoiled(whole, table, name, how, rows))
            assert np.isfinite(result.system).all()
            assert "no solution" not in set(result.limits["limit"])
            results += 1
        except rs.InputError as error:
            if not re.search(rf"\b{name}\b", str(error)):
                wrong.append(f"{table}.{name} {how}: {error}")
        except Exception as error:
            wrong.append(f"{table}.{name} {how}: {error!r}")
    assert not wrong, "\n".join(wrong)
    assert results > 0.5 * share * len(trials)


def test_a_net_in_which_no_customer_has_supply_is_refused(net):
    net.switch = net.switch.iloc[:0]
    for table in "line", "trafo", "trafo3w", "impedance":
        net[table]["in_service"] = False
    with pytest.raises(rs.InputError, match="no customer has a path to a source"):
        rs.assess(net, devices="as-is")
