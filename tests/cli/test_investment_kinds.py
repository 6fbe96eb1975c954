"""The commands `compare` and `plan`."""

import json

import pytest

import resupply as rs
from tests.planning.test_compare import spur

ANNUITY = (1 - 1.05**-20) / 0.05


@pytest.fixture(autouse=True)
def _network(tmp_path):
    rs.save_network(spur(5), tmp_path / "net.json")


def test_an_option_is_a_network_or_a_data_file(tmp_path, resupply):
    rs.save_network(spur(2), tmp_path / "quick, very")
    (tmp_path / "line.csv").write_text("index,repair_time_h\n0,4\n")
    done = resupply("compare net.json 'quick, very' line.csv --capex 1000,2000 --json")
    npv = {row["option"]: row["npv"] for row in json.loads(done.out)["table"]}
    assert npv == pytest.approx({"baseline": 0, "quick, very": 3e4 * ANNUITY - 1000, "line": 1e4 * ANNUITY - 2000})
    assert "one for each of the 1 alternatives" in resupply("compare net.json line.csv --capex 1,2").err


def test_plan_reads_its_measures_or_says_how_to_write_them(tmp_path, resupply):
    path = tmp_path / "measures.csv"
    path.write_text("name;action;element;column;value;capex\nquick;set;line;repair_time_h;2,5;1.000,50\n")
    done = resupply("plan net.json measures.csv --json")
    assert json.loads(done.out)["returns"]["npv"] == pytest.approx(2.5e4 * ANNUITY - 1000.5)
    assert "name,action,capex" in resupply("plan net.json").err
