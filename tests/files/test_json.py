"""pandapower's JSON is read as pandapower reads it, but only as data."""

import copy
import importlib
import json
import pickle
import sys
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl

import resupply as rs
from tests.files.town import assert_same_net, finished_town, problem, problems, town, write, write_workbook

REAL = [
    "pandapower:example_multivoltage",
    "pandapower:mv_oberrhein",
    "pandapower:cigre_mv(with_der=all)",
    "pandapower:case33bw",
    "pandapower:simple_mv_open_ring_net",
    "pandapower:lv_schutterwald",
    "pandapower:ieee_european_lv_asymmetric",
    *(f"simbench:1-MV-{kind}--0-sw" for kind in ("rural", "semiurb", "urban", "comm")),
    "simbench:1-MVLV-semiurb-all-0-sw",
]


@pytest.mark.slow
@pytest.mark.parametrize("name", REAL)
def test_real_networks_load_as_pandapower_loads_them(name, tmp_path):
    if name.startswith("simbench"):
        pytest.importorskip("simbench", reason="the extra simbench is not installed")
    net = rs.load_network(name)
    if "profiles" in net:  # A day of them has the same form as a year.
        net.profiles = {key: frame.head(96) for key, frame in net.profiles.items()}
    pp.to_json(net, str(path := tmp_path / "net.json"))
    assert_same_net(rs.load_network(path), pp.from_json(str(path)), exact=False)
    for target in ("saved.json", "saved"):
        assert_same_net(rs.load_network(rs.save_network(net, tmp_path / target)), net)


def test_a_small_network_loads_as_pandapower_loads_it(tmp_path):
    net = finished_town()
    net["extras"] = {"pair": (1, 2), "count": np.int32(3), "flag": np.True_, "array": np.array([1.5, 2])}
    net["by_pair"] = pd.DataFrame({"cost": [1.5]}, index=pd.MultiIndex.from_tuples([(1, 2)], names=["from", "to"]))
    pp.to_json(net, str(path := tmp_path / "net.json"))
    assert_same_net(rs.load_network(path), pp.from_json(str(path)), exact=False)


def test_times_that_pandapower_wrote_in_milliseconds_come_back(tmp_path):
    net = finished_town()
    net.curves.insert(0, "time", pd.date_range("2024-01-01", periods=24, freq="h", tz="Europe/Berlin"))
    pp.to_json(net, str(tmp_path / "net.json"))
    pd.testing.assert_frame_equal(rs.load_network(tmp_path / "net.json").curves, net.curves, check_index_type=False)


@cache
def _document():
    return json.loads(pp.to_json(town()))


def document():
    return copy.deepcopy(_document())


def typed(module, name, contents):
    return {"_module": module, "_class": name, "_object": contents}


def as_entry(doc, value):
    doc["_object"]["extra"] = value


def in_std_types(doc, value):
    doc["_object"]["std_types"]["line"]["odd"] = {"deep": [value]}


def in_cell(doc, value):
    bus = json.loads(doc["_object"]["bus"]["_object"])
    bus["data"][0][0] = value
    doc["_object"]["bus"]["_object"] = json.dumps(bus)


def in_net_as_text(doc, value):
    doc["_object"] = json.dumps(doc["_object"] | {"extra": value})


def as_whole_file(doc, value):
    doc.update(value)


def as_controller_table(doc, value):
    doc["_object"]["controller"] = value


@pytest.fixture
def bait(tmp_path, monkeypatch):
    """A harmless module that can be imported, and a table in another file. The test fails if either is opened."""
    write(tmp_path / "bait_module.py", "class Thing: pass\ndef work(): pass\n")
    table = write(tmp_path / "bait_table.json", '{"columns": ["a"], "index": [0], "data": [[1]]}')
    monkeypatch.syspath_prepend(tmp_path)
    opened, real_open = [], open

    def watched_open(file, *arguments, **options):
        opened.append(str(file))
        return real_open(file, *arguments, **options)

    monkeypatch.setattr("builtins.open", watched_open)
    monkeypatch.setattr("io.open", watched_open)
    yield {
        "module": typed("bait_module", "Thing", "{}"),
        "function": typed("bait_module", "function", "work"),
        "file": typed("pandas.core.frame", "DataFrame", str(table)) | {"orient": "split"},
        "touched": lambda: sys.modules.pop("bait_module", None) is not None or str(table) in opened,
    }
    sys.modules.pop("bait_module", None)


NAMED = {"module": 'names "bait_module.Thing"', "function": 'the function "bait_module.work"', "file": "another file"}


@pytest.mark.parametrize("put", [as_entry, in_std_types, in_cell, in_net_as_text, as_whole_file, as_controller_table])
@pytest.mark.parametrize("kind", NAMED)
def test_a_file_that_names_code_or_another_file_is_refused_untouched(kind, put, bait, tmp_path):
    put(doc := document(), bait[kind])
    assert NAMED[kind] in problems(rs.load_network, write(tmp_path / "net.json", json.dumps(doc)))[0]
    assert not bait["touched"]()


@pytest.mark.parametrize("kind", ["function", "file"])
def test_the_bait_shows_when_it_is_taken(kind, bait):
    if kind == "function":
        importlib.import_module(bait[kind]["_module"])
    else:
        pd.read_json(bait[kind]["_object"], orient="split")
    assert bait["touched"]()


def test_a_workbook_and_a_folder_are_held_to_the_same_list(bait, tmp_path):
    dtypes = [["element", "column", "dtype"], ["bus", "geo", "object"]]
    path = write_workbook(
        tmp_path / "net.xlsx", {"bus": [["", "geo"], [0, json.dumps(bait["module"])]], "dtypes": dtypes}
    )
    assert NAMED["module"] in problem(rs.load_network, path)
    manifest = rs.save_network(town(), tmp_path / "town") / "case.json"
    write(manifest, json.dumps(json.loads(manifest.read_text()) | {"entries": {"extra": bait["file"]}}))
    assert NAMED["file"] in problem(rs.load_network, manifest.parent)
    assert not bait["touched"]()


def test_a_column_type_cannot_name_a_file_either(bait, tmp_path):
    zone = f"datetime64[ns, dateutil/{bait['file']['_object']}]"
    rows = json.dumps({"columns": ["time"], "index": [0], "data": [[0]]})
    as_entry(doc := document(), typed("pandas", "DataFrame", rows) | {"orient": "split", "dtype": {"time": zone}})
    assert str(rs.load_network(write(tmp_path / "net.json", json.dumps(doc))).extra.time.dt.tz) == "UTC"
    assert not bait["touched"]()


def test_controllers_are_left_out_with_a_note_whatever_module_they_name(bait, tmp_path):
    net = town()
    ConstControl(net, "load", "p_mw", [0])
    text = pp.to_json(net).replace("pandapower.control.controller.const_control", "bait_module")
    assert "bait_module" in text
    loaded = rs.load_network(write(tmp_path / "net.json", text))
    assert loaded.controller.empty
    assert "the table controller (1 row) was left out" in loaded.resupply_notes[0]
    assert not bait["touched"]()


@pytest.mark.parametrize("name", ["net.p", "net.json"])
def test_a_pickle_is_refused_with_the_way_to_convert_it(name, tmp_path):
    path = write(tmp_path / name, pickle.dumps({"bus": []}))
    assert f'pandapower.to_json(pandapower.from_pickle("{name}"), "net.json")' in problem(rs.load_network, path)


def test_a_file_from_a_later_pandapower_asks_for_an_upgrade(tmp_path):
    (doc := document())["_object"].update(version="9.0.0", format_version="9.0.0")
    assert "upgrade pandapower" in problem(rs.load_network, write(tmp_path / "net.json", json.dumps(doc)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_that_an_editor_saved_again(encoding, tmp_path):
    (doc := document())["_object"]["name"] = "Mühle"
    assert (
        rs.load_network(write(tmp_path / "net.json", json.dumps(doc, ensure_ascii=False).encode(encoding))).name
        == "Mühle"
    )
