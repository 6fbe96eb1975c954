"""The columns and tables of real outages: their checks, their files, and cases that are older than they are."""

import json

import openpyxl
import pandas as pd
import pytest

import resupply as rs
from tests.judges.overhead import overhead_network
from tests.judges.sketch import Sketch, breaker


def plain():
    return Sketch().source("S").line("S", "A", breaker(), rate=1).line("A", "B", rate=1).load("B", 1)


def assess(net):
    return rs.assess(net, devices="as-is", power_flow=False)


@pytest.mark.parametrize(
    ("table", "name", "cells", "message"),
    [
        ("line", "exposed", [True, "sometimes"], 'line 1 .*exposed is "sometimes"; give True or False'),
        ("line", "exposed", [1, 2], "line 1 .*exposed is 2; give True or False"),
        ("line", "patrol_h_per_km", [0.1, -1], "line 1 .*patrol_h_per_km is -1"),
        ("line", "patrol_h_per_km", ["0,1", "0,2"], 'line 0 .*patrol_h_per_km is "0,1"'),
        ("line", "planned_rate_per_year", [0, 1], "line 1 .*planned_time_h is blank; give hours above 0"),
        ("storms", "duration_h", [0], "storms 0 .*duration_h is 0"),
        ("storms", "duration_h", [5000], "together they last 10,000 h"),
        ("storms", "failure_factor", [None], "storms 0 .*failure_factor is blank"),
        ("storms", "repair_factor", ["slow"], 'storms 0 .*repair_factor is "slow"'),
        ("common_modes", "repair_time_h", [10, 12], "common_modes 1 .*an earlier row of that name gives another"),
        ("common_modes", "failure_rate_per_year", [None, None], "common_modes 0 .*failure_rate_per_year is blank"),
        ("common_modes", "element_index", [0, 7], "common_modes 1 .*there is no such line"),
        ("common_modes", "element", ["line", "cable"], "common_modes 1 .*choose from line, trafo"),
        ("common_modes", "name", ["poles", None], "common_modes 1: name is blank"),
    ],
)
def test_a_wrong_cell_is_named(table, name, cells, message):
    net = plain().storm(2, 10, 50).common_mode("poles", [0, 1], 0.1, 10).net()
    net[table][name] = cells
    with pytest.raises(rs.InputError, match=message):
        assess(net)


def test_what_is_passed_over_is_named():
    net = plain().storm(2, 10, 50).common_mode("poles", [0], 0.1, 10).common_mode("Poles", [1], 0.1, 10).net()
    net.storms["repair_factors"] = 2
    net.bus["temporary_rate_per_year"] = 1.0
    notes = " ".join(assess(net).assumptions)
    for said in '"repair_factors" is not read', "not read for this element", "check their rows: Poles, poles":
        assert said in notes


def test_a_groups_figures_need_to_be_given_only_once():
    net = plain().common_mode("poles", [0, 1], 0.5, 10).net()
    net.common_modes.loc[0, ["failure_rate_per_year", "repair_time_h"]] = None
    assert assess(net).system.saidi_h == 4 + 4 + 0.5 * 10


@pytest.mark.parametrize("form", ["case.json", "folder"])
def test_a_case_that_has_such_names_for_something_else_is_as_before(tmp_path, form):
    net = plain().net()
    net.switch["remote"] = "SCADA north"
    net.line["planned_time_h"] = "spring"
    net.line["patrol_h_per_km"] = -1.0
    net.line["exposure"] = net.line["temporary_rate_per_km"] = 3.0
    net["storms"] = pd.DataFrame({"name": ["Kyrill"], "year": [2007]})
    path = rs.save_network(net, tmp_path / form)
    assert json.loads((path if path.is_file() else path / "case.json").read_text()).get("resupply_format", 1) == 1
    result = assess(rs.load_network(path))
    assert result.system.equals(assess(plain().net()).system)
    notes = " ".join(result.assumptions)
    for said in "remote is not used", "patrol_h_per_km is not used", '"temporary_rate_per_km" is not read', "storms":
        assert said in notes


def test_so_are_its_data_files(tmp_path):
    (tmp_path / "switch.csv").write_text("index,remote,reclosings,switching_time_h\n0,SCADA north,3,2\n")
    (tmp_path / "storm.csv").write_text("name,year\nKyrill,2007\n")
    (tmp_path / "common_modes.csv").write_text("name,remark\npoles,rotten\n")
    net = rs.load_network(plain().net(), data=tmp_path)
    assert net.switch.switching_time_h.tolist() == [2]
    assert "remote" not in net.switch
    assert '2 unused columns: "remote", "reclosings"' in " ".join(net.resupply_notes)


@pytest.mark.parametrize("form", ["case.json", "folder"])
def test_a_saved_case_keeps_them_and_gets_format_2(tmp_path, form):
    net = overhead_network(1)
    path = rs.save_network(net, tmp_path / form)
    assert '"resupply_format": 2' in (path if path.is_file() else path / "case.json").read_text()
    assert assess(rs.load_network(path)).system.equals(assess(net).system)


def test_the_template_carries_them_to_a_net_that_has_none(tmp_path):
    net = overhead_network(1)
    path = rs.write_template(net, tmp_path / "data.xlsx")
    assert {"storms", "common_modes"} <= set(openpyxl.load_workbook(path).sheetnames)
    bare = overhead_network(1)
    del bare["storms"], bare["common_modes"]
    bare.switch = bare.switch.drop(columns=["remote", "fuse_saving", "fault_indicator"])
    bare.line = bare.line.drop(columns=["temporary_rate_per_year", "patrol_h_per_km", "planned_rate_per_year"])
    assert assess(rs.load_network(bare, data=path)).system.equals(assess(net).system)


def test_a_files_rows_take_the_place_of_those_with_their_name(tmp_path):
    (tmp_path / "storms.csv").write_text("Name;Rate per year;duration_h;failure_factor\nGale;1;8,76;1001\nice;0;5;9\n")
    net = rs.load_network(plain().storm(2, 10, 50).net(), data=tmp_path / "storms.csv")
    assert assess(net).system.saifi == pytest.approx(2 * (0.999 + 1.001))


def test_a_wrong_cell_in_a_file_gets_its_row(tmp_path):
    header = "name,element,element_index,failure_rate_per_year,repair_time_h"
    (tmp_path / "common_modes.csv").write_text(f"{header}\npoles,line,0,0.1,10\npoles,line,9,0.1,10\n")
    with pytest.raises(rs.InputError, match=r"common_modes.csv, row 3 .*there is no such line"):
        rs.load_network(plain().net(), data=tmp_path)
