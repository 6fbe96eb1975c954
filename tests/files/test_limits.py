import json
import zipfile

import pytest

import resupply as rs
from resupply.files import limits
from tests.files.town import CLEAN, laid, problem, town, write, write_workbook


@pytest.mark.parametrize("contents", [b"", b" \r\n", b"\xef\xbb\xbf"])
def test_an_empty_file_is_named_as_such(contents, tmp_path):
    assert "the file is empty" in problem(rs.load_network, write(tmp_path / "net.json", contents))
    assert "the file is empty" in problem(laid, tmp_path, line=contents)


def test_a_data_file_with_only_a_header_is_empty(tmp_path):
    assert "empty but for its header" in problem(laid, tmp_path, line="index,repair_time_h\n")


@pytest.mark.parametrize("name", ["net.json", "net.xlsx"])
def test_a_network_that_is_cut_off_anywhere_is_named_as_such(name, tmp_path):
    path = tmp_path / name
    whole = (rs.save_network(town(), path) if name == "net.json" else write_workbook(path, CLEAN)).read_bytes().rstrip()
    for length in [1, *range(3, len(whole), len(whole) // 97), len(whole) - 1]:
        assert "cut off" in problem(rs.load_network, write(path, whole[:length])), length


@pytest.mark.parametrize(
    "contents",
    [
        "index,customers,sector\n0,1,office\n1,2,office\n5,3",
        'name,customers\nLoad 0,1\n"Load',
        "index,sector\n0,café\n1,café".encode()[:-1],
        "index,customers\n0,12".encode("utf-16")[:-1],
    ],
)
def test_a_table_that_is_cut_off_is_named_as_such(contents, tmp_path):
    assert "cut off" in problem(laid, tmp_path, load=contents).replace("cut-off", "cut off")


@pytest.mark.parametrize("levels", [101, 100_000])
def test_nesting(levels, tmp_path):
    path = write(tmp_path / "net.json", '{"bus": ' + "[" * levels + "]" * levels + "}")
    assert "limit of 100 levels of nesting" in problem(rs.load_network, path)


def test_buses(tmp_path):
    rows = json.dumps({"columns": [], "index": [0] * 1_000_001, "data": []})
    bus = {"_module": "pandas", "_class": "DataFrame", "_object": rows, "orient": "split"}
    message = "1,000,001 buses are past the limit of 1,000,000"
    assert message in problem(rs.load_network, write(tmp_path / "net.json", json.dumps({"bus": bus})))
    assert message in problem(rs.load_network, write(tmp_path / "bus.csv", "index\n" + "0\n" * 1_000_001).parent)


def test_the_size_of_a_file_and_of_a_workbook_once_unpacked(tmp_path, monkeypatch):
    path = write_workbook(tmp_path / "data.xlsx", CLEAN)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(200_000))
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    assert path.stat().st_size < 100_000
    assert "GB unpacked" in problem(rs.load_network, town(), data=path)
    assert "GB unpacked" in problem(rs.load_network, write(tmp_path / "net.json", b" " * 100_001))


def test_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    assert "1,000 cells" in problem(laid, tmp_path, line="index" + "," * 100 + "\n" + "0\n" * 100)
    path = write_workbook(tmp_path / "data.xlsx", {"line": [["index"], [*[""] * 2000, 1]]})
    assert "1,000 cells" in problem(rs.load_network, town(), data=path)


def test_a_workbook_may_not_declare_entities(tmp_path):
    with zipfile.ZipFile(tmp_path / "net.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    assert "XML entities" in problem(rs.load_network, tmp_path / "net.xlsx")


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("net.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls workbook, or one with a password"),
        ("net.xlsx", b"index,name\n", "not a workbook"),
        ("net.json", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        ("net.json", b'{"type": "FeatureCollection"}', "holds no pandapower network"),
        ("net.txt", b"New Circuit.town", "give a pandapower .json or .xlsx file"),
        ("line.csv", b"index\n0\n", "one table is not a network"),
    ],
)
def test_a_file_of_another_kind(name, contents, message, tmp_path):
    assert message in problem(rs.load_network, write(tmp_path / name, contents))
