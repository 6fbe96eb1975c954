"""Whatever is done to a file, reading it gives a result or an InputError."""

import io
import json
import shutil
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import resupply as rs
from resupply.files.named import bundled_folders
from resupply.files.tables.frames import read_frame, read_time_series
from tests.files.town import finished_town, write

SAMPLES = Path(__file__).parent / "samples"
TABLES = {
    "line": "index,name,std_type,type,repair_time_h,parallel,in_service\n0,Mühlweg,,,4.5,1,True\n,,,ol,6,,\n",
    "load": "name;customers;sector;curve\nLoad 0;1.250,0;farm;home\nLoad 5;3;;\n",
    "curves": "Date,Time,home\n" + "".join(f"31.03.2024,{hour}:00,0.{hour}\n" for hour in (0, 1, 3, 4)),
    "damage": "sector\tduration_h\tcost_per_kw\nfarm\t1\t2\nfarm\t4\t9\n",
    "parameters": "parameter,value\ncurve_step_h,1\nname,Town\n",
}
WORDS = [
    *('"', ",", ";", "\t", "\n", "\r", "\0", "'", "=", "%", "-", ".", ":", "{", "]", "<", "é", "\ufeff", "²"),
    *("-1", "1e999", "inf", "nan", "9" * 30, "9" * 400, "null", "True", "index", "name", "time", "hour", "sep=\n"),
]
VALUES = st.sampled_from(
    [None, True, -1, 2.5, 10**400, float("inf"), "", "x", "{}", "2.0", "int64", "bool", "datetime64[ns]", [], [[1]], {}]
) | st.builds(
    lambda named, contents: {"_module": named[0], "_class": named[1], "_object": contents},
    st.sampled_from([("pandas", "DataFrame"), ("pandas", "Series"), ("numpy", "array"), ("builtins", "set")]),
    st.sampled_from([None, "{}", '{"a": {"0": 1}}', [1, 2], [[1], 2]]),
)


def damaged_bytes(draw, contents):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.randoms(use_true_random=True)).randint(0, len(contents))
        removed = draw(st.sampled_from([0, 1, 1, 3, 12, len(contents)]))
        added = draw(st.sampled_from([b"", *map(str.encode, WORDS)]) | st.binary(max_size=3))
        contents = contents[:start] + added + contents[start + removed :]
    return contents


def damaged_tree(draw, node):
    """Valid JSON with one value replaced or dropped, at any depth and also inside a table's string."""
    if isinstance(node, str) and node.startswith('{"columns"') and draw(st.integers(0, 9)):
        return json.dumps(damaged_tree(draw, json.loads(node)))
    if not isinstance(node, dict | list) or not node or draw(st.integers(0, 9)) == 9:
        return draw(VALUES)
    keys = (
        [key for key in node if '"index":[]' not in str(node[key])[:900]]
        if isinstance(node, dict)
        else range(len(node))
    )
    key = "_object" if "_object" in keys and draw(st.integers(0, 3)) < 3 else draw(st.sampled_from(keys or list(node)))
    node = node.copy()
    if draw(st.integers(0, 14)) == 14:
        del node[key]
    else:
        node[key] = damaged_tree(draw, node[key])
    return node


def damaged_json(draw, contents):
    if draw(st.integers(0, 4)) == 4:
        return damaged_bytes(draw, contents)
    return json.dumps(damaged_tree(draw, json.loads(contents)))


def damaged_workbook(draw, contents):
    if draw(st.integers(0, 4)) == 4:
        return damaged_bytes(draw, contents)
    with zipfile.ZipFile(io.BytesIO(contents)) as whole, zipfile.ZipFile(file := io.BytesIO(), "w") as damaged:
        victim = draw(st.sampled_from([name for name in whole.namelist() if "theme" not in name]))
        for name in whole.namelist():
            damaged.writestr(name, damaged_xml(draw, whole.read(name)) if name == victim else whole.read(name))
    return file.getvalue()


def damaged_xml(draw, xml):
    """Mostly another value in a cell, which leaves the XML whole."""
    parts = xml.split(b"</v>")
    if len(parts) < 2 or draw(st.integers(0, 3)) == 3:
        return damaged_bytes(draw, xml)
    cell = draw(st.integers(0, len(parts) - 2))
    parts[cell] = (
        parts[cell].rpartition(b"<v>")[0]
        + b"<v>"
        + draw(st.sampled_from(["", "0", "1", "7", "-1", "2.5", "1e999", "9" * 30])).encode()
    )
    return b"</v>".join(parts)


def data_table(draw, folder):
    name = draw(st.sampled_from(list(TABLES)))
    rs.load_network(finished_town(), data=write(folder / f"{name}.csv", damaged_bytes(draw, TABLES[name].encode())))


def lone_table(draw, folder):
    path = write(folder / "table.csv", damaged_bytes(draw, TABLES["curves"].encode()))
    with suppress(rs.InputError):
        read_time_series(path)
    read_frame(path, numbers=["home"])


def data_workbook(draw, folder):
    contents = damaged_workbook(draw, (SAMPLES / "format_1.xlsx").read_bytes())
    rs.load_network(finished_town(), data=write(folder / "data.xlsx", contents))


def network_json(draw, folder):
    sample = SAMPLES / draw(st.sampled_from(["format_1.json", "pandapower_2_14.json"]))
    net = rs.load_network(write(folder / "net.json", damaged_json(draw, sample.read_bytes())))
    rs.load_network(net, data=[write(folder / f"{name}.csv", TABLES[name]) for name in ("line", "curves", "damage")])


def network_workbook(draw, folder):
    rs.load_network(write(folder / "net.xlsx", damaged_workbook(draw, (SAMPLES / "pandapower_2_14.xlsx").read_bytes())))


def network_folder(draw, folder):
    whole = draw(st.sampled_from([SAMPLES / "format_1", bundled_folders()["rbts-bus6-f4"]]))
    shutil.copytree(whole, folder, dirs_exist_ok=True)
    victim = draw(st.sampled_from(sorted([*folder.glob("*.csv"), *folder.glob("*.json")])))
    write(victim, (damaged_json if victim.suffix == ".json" else damaged_bytes)(draw, victim.read_bytes()))
    rs.load_network(folder)


@pytest.mark.parametrize("examples", [6, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "read", [data_table, lone_table, data_workbook, network_json, network_workbook, network_folder]
)
def test_a_damaged_file_gives_a_result_or_an_input_error(read, examples):
    refusals = []

    @settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    @given(st.data())
    def check(data):
        with tempfile.TemporaryDirectory() as folder:
            try:
                read(data.draw, Path(folder))
            except rs.InputError as error:
                refusals.append(error)

    check()
    assert refusals, "no damage reached a reader"
