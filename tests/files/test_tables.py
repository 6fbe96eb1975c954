"""Networks in folders and workbooks, and networks by name."""

import sys

import pandapower as pp
import pandas as pd
import pytest

import resupply as rs
from resupply.files.named import bundled_folders
from tests.files.town import CABLE, assert_same_net, finished_town, problem, problems, town, write, write_workbook

TRAFO = "0.4 MVA 20/0.4 kV"
WRITTEN = {
    "bus": [["index", "vn_kv", "x", "y"], [0, 20, 0, 0], [1, 20, 1.5, 2], [4, 0.4, "", ""]],
    "ext_grid": [["bus"], [0]],
    "line": [["index", "from_bus", "to_bus", "length_km", "std_type", "max_i_ka"], [3, 0, 1, 2.5, CABLE.lower(), 0.3]],
    "trafo": [["hv_bus", "lv_bus", "std_type"], [1, 4, TRAFO]],
    "switch": [["bus", "element", "et", "closed"], [0, 3, "L", ""]],
    "load": [["name", "bus", "p_mw", "Customers", "Sector"], ["007", 4, 0.2, 50, "Office"]],
    "shunt": [["bus", "q_mvar"], [4, -0.05]],
    "parameters": [["parameter", "value"], ["name", "Village"], ["f_hz", 60]],
}


def write_folder(folder, tables):
    for name, rows in tables.items():
        write(folder / f"{name}.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder


@pytest.mark.parametrize("kind", ["folder", "workbook"])
def test_written_tables_give_what_pandapowers_create_functions_give(kind, tmp_path):
    expected = pp.create_empty_network(f_hz=60)
    pp.create_buses(expected, 3, [20, 20, 0.4], index=[0, 1, 4])
    pp.create_ext_grid(expected, 0)
    pp.create_line(expected, 0, 1, 2.5, CABLE, index=3)
    expected.line["max_i_ka"] = 0.3
    pp.create_transformer(expected, 1, 4, TRAFO)
    pp.create_switch(expected, 0, 3, "l")
    pp.create_load(expected, 4, 0.2, name="007", customers=50, sector="office")
    pp.create_shunt(expected, 4, -0.05)

    source = write_folder(tmp_path, WRITTEN) if kind == "folder" else write_workbook(tmp_path / "net.xlsx", WRITTEN)
    net = rs.load_network(source)
    for table in ("line", "trafo", "switch", "load", "shunt"):
        filled = expected[table].dropna(axis=1).filter(net[table].columns)
        pd.testing.assert_frame_equal(net[table][filled.columns], filled, check_dtype=False)
    assert (net.name, net.f_hz, net.load.sector[0]) == ("Village", 60, "office")
    assert net.bus.geo.tolist()[1:] == ['{"coordinates": [1.5, 2.0], "type": "Point"}', None]
    for each in (net, expected):
        pp.runpp(each, numba=False)
    pd.testing.assert_frame_equal(net.res_bus, expected.res_bus)


def test_a_folders_mistakes_come_at_once(tmp_path):
    wrong = {
        "bus": [["index", "vn_kv"], [0, 20], [0, "400 V"]],
        "line": [["from_bus", "lenght_km", "std_type"], [-1, 1, "NAYY 4x150"]],
        "loads": [["bus"], [0]],
    }
    found = "\n".join(problems(rs.load_network, write_folder(tmp_path, wrong)))
    for part in [
        'bus.csv, row 3: vn_kv is "400 V"',
        'bus.csv, row 3: index is "0"; an earlier row has that too',
        'did you mean "length_km"?',
        'line.csv, row 2: from_bus is "-1"; give a whole number, 0 or more',
        "line.csv: the column to_bus is missing",
        'did you mean "NAYY 4x150 SE"?',
        'loads.csv: there is no table "loads"; did you mean "load"?',
    ]:
        assert part in found


@pytest.mark.parametrize(
    "name", ["town", *(pytest.param(name, marks=pytest.mark.slow) for name in ("example_multivoltage", "mv_oberrhein"))]
)
def test_pandapowers_excel_file_gives_the_net_that_was_saved(name, tmp_path):
    pytest.importorskip("xlsxwriter")
    net = finished_town() if name == "town" else rs.load_network(f"pandapower:{name}")
    net["curve_step_h"] = 1.0
    net.bus.loc[net.bus.index[0], "name"] = "=E1+K1"  # pandapower writes this as a formula.
    pp.to_excel(net, str(tmp_path / "net.xlsx"))
    loaded = rs.load_network(tmp_path / "net.xlsx")
    unread = [key for key, entry in net.items() if key.startswith("res_") or getattr(entry, "empty", False)]
    assert_same_net(loaded, net, exact=False, but=["std_types", *unread])
    assert loaded.std_types["line"][CABLE] == net.std_types["line"][CABLE]


def test_a_workbook_of_data_is_no_network(tmp_path):
    assert "--data" in problem(rs.load_network, write_workbook(tmp_path / "data.xlsx", {"line": WRITTEN["line"]}))


@pytest.mark.parametrize("name", bundled_folders())
def test_bundled_networks_load_without_a_remark(name):
    net = rs.load_network(name)
    assert len(net.bus) == len(pd.read_csv(bundled_folders()[name] / "bus.csv"))
    assert "resupply_notes" not in net


def test_the_users_own_network_goes_before_a_bundled_one_but_a_report_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rbts-bus2").mkdir()
    assert len(rs.load_network("rbts-bus2").load) == 22
    rs.save_network(town(), "rbts-bus2")
    assert rs.load_network("rbts-bus2").name == "Town"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("rbts_bus2", 'did you mean "rbts-bus2"?'),
        ("nowhere/net.json", "there is no such file"),
        ("x" * 5000, "there is no such file"),
        ("pandapower:mv_oberrein", 'did you mean "mv_oberrhein"?'),
        ("pandapower:case33bw(skip_checks=True)", "is not an option"),
        (None, "is not a path"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_source_that_does_not_exist(source, message):
    assert message in problem(rs.load_network, source)


@pytest.mark.parametrize("name", ["line.csv", "x" * 5000], ids=["absent", "too long"])
def test_a_data_file_that_does_not_exist(name, tmp_path):
    assert "check the path" in problem(rs.load_network, town(), data=tmp_path / name)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "simbench", None)
    assert 'pip install "resupply[simbench]"' in problem(rs.load_network, "simbench:1-MV-rural--0-sw")


def test_a_column_that_means_nothing_to_the_engine_is_kept_and_pointed_out(tmp_path):
    net = rs.load_network(
        write_folder(tmp_path, WRITTEN | {"switch": [["bus", "element", "et", "open"], [0, 3, "l", 1]]})
    )
    assert net.switch["open"].tolist() == [1]
    assert net.resupply_notes == ['switch.csv: 1 unused column: "open".']
