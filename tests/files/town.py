"""A small network with no reliability data, clean files for it, and the same case built without any reader."""

import copy
from functools import cache

import numpy as np
import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import resupply as rs

CABLE, THIN_CABLE, OVERHEAD = "NA2XS2Y 1x185 RM/25 12/20 kV", "NA2XS2Y 1x95 RM/25 12/20 kV", "48-AL1/8-ST1A 20.0"
DAY = [round(0.5 + 0.02 * hour, 2) for hour in range(24)]

CLEAN = {
    "line": [
        ["name", "failure_rate_per_km_year", "repair_time_h"],
        ["Mühlweg", 0.05, 4.5],
        ["Café, north", 0.125, 6],
        ["Harbour", 0.02, 12],
    ],
    "load": [
        ["index", "customers", "sector", "curve"],
        [0, 1250, "residential", "home"],
        [1, 40, "farm", "home"],
        [5, 3, "farm", ""],
    ],
    "curves": [["home"], *([value] for value in DAY)],
    "damage": [
        ["sector", "duration_h", "cost_per_kw"],
        ["residential", 1, 0.5],
        ["residential", 4, 4.75],
        ["farm", 2, 8],
    ],
}


@cache
def _town():
    net = pp.create_empty_network(name="Town")
    pp.create_buses(net, 5, 20.0, name=["Busbar", "Mill", "Square", "Quay", "Hill"])
    pp.create_ext_grid(net, 0)
    for ends, length_km, std_type, name in [
        ((0, 1), 2.0, CABLE, "Mühlweg"),
        ((1, 2), 1.5, THIN_CABLE, "Café, north"),
        ((0, 3), 3.0, OVERHEAD, "Harbour"),
        ((3, 4), 1.0, OVERHEAD, "Spur"),
        ((2, 4), 1.0, CABLE, "Spur"),
    ]:
        pp.create_line(net, *ends, length_km, std_type, name=name)
    for bus, line, kind, closed in [(0, 0, "CB", True), (0, 2, "CB", True), (1, 1, "LBS", True), (4, 4, "LBS", False)]:
        pp.create_switch(net, bus, line, "l", closed, kind)
    for index, bus, p_mw in [(0, 1, 1.2), (1, 2, 0.8), (5, 4, 0.3)]:
        pp.create_load(net, bus, p_mw, name=f"Load {index}", index=index)
    return net


def town():
    return copy.deepcopy(_town())


def finished_town():
    """What the clean files say, typed into pandas."""
    net = town()
    net.line["failure_rate_per_km_year"] = [0.05, 0.125, 0.02, np.nan, np.nan]
    net.line["repair_time_h"] = [4.5, 6, 12, np.nan, np.nan]
    net.load["customers"] = [1250.0, 40, 3]
    net.load["sector"] = ["residential", "farm", "farm"]
    net.load["curve"] = ["home", "home", None]
    net["curves"] = pd.DataFrame({"home": DAY})
    net["damage"] = pd.DataFrame(CLEAN["damage"][1:], columns=CLEAN["damage"][0])
    return net


def indices(net):
    return rs.assess(net, power_flow=False).system


@cache
def clean_indices():
    return indices(finished_town())


def write(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def write_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def laid(folder, net=None, **files):
    """The town, or another net, with a CSV file of each text laid over it."""
    paths = [write(folder / f"{name}.csv", text) for name, text in files.items()]
    return rs.load_network(_town() if net is None else net, data=paths)


def problems(call, *arguments, **options):
    with pytest.raises(rs.InputError) as raised:
        call(*arguments, **options)
    return raised.value.problems


def problem(call, *arguments, **options):
    (only,) = problems(call, *arguments, **options)
    return only


def assert_same_net(found, expected, *, exact=True, but=()):
    """Exact means to the last digit, and in the same types."""
    names = {name for name in expected if not name.startswith("_")} - {"resupply_notes", *but}
    assert {name for name in found if not name.startswith("_")} - {"resupply_notes", *but} == names
    for name in sorted(names):
        _assert_same(found[name], expected[name], exact, name)


def _assert_same(found, expected, exact, name):
    if isinstance(expected, pd.DataFrame):
        if len(expected) == 0:
            assert (len(found), list(found.columns)) == (0, list(expected.columns)), name
            return
        found, expected = (frame.mask(frame.isna() & (frame.dtypes == "object"), None) for frame in (found, expected))
        options = {"check_exact": True} if exact else {"check_dtype": False, "rtol": 1e-12, "atol": 1e-14}
        pd.testing.assert_frame_equal(found, expected, obj=name, check_index_type=False, check_freq=False, **options)
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys(), name
        for key in expected:
            _assert_same(found[key], expected[key], exact, f"{name}/{key}")
    elif isinstance(expected, pd.Series):
        pd.testing.assert_series_equal(found, expected, check_index_type=False)
    else:
        np.testing.assert_equal(found, expected, err_msg=name)
