"""Data files that add a battery or a tie."""

import openpyxl
import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker, disconnector


def feeders():
    sketch = Sketch().source("S").line("S", "B", breaker(), disconnector(), rate=1, repair_h=10)
    return sketch.line("S", "T", breaker()).load("B", 2, type="farm").net()


def with_data(folder, **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return rs.load_network(feeders(), data=[folder / f"{name}.csv" for name in tables])


def eens_mwh(net):
    return rs.assess(net, devices="as-is").system.eens_mwh


@pytest.mark.parametrize("bus", ["B", "1"])
def test_a_battery(bus, tmp_path):
    net = with_data(tmp_path, storage=f"name,bus,standby_mwh\nnew,{bus},6")
    assert eens_mwh(net) == pytest.approx(20 - 6)
    assert any('adds the storage "new"' in note for note in net.resupply_notes)
    assert len(rs.load_network(net, data=tmp_path / "storage.csv").storage) == 1


def test_a_tie_and_its_switching_time(tmp_path):
    line = "name,from_bus,to_bus,length_km,r_ohm_per_km,x_ohm_per_km,max_i_ka,failure_rate_per_year"
    line += "\nlink,T,B,1,0.1,0.1,0.4,0"
    assert eens_mwh(with_data(tmp_path, line=line, switch="name,switching_time_h\nlink,3")) == pytest.approx(2 * 3)


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        ("storage", "name,standby_mwh\nnew,6", "to add one, give a new name and its bus"),
        ("storage", "index,standby_mwh\n0,6", "To add one, give a name and its bus"),
        ("storage", "name,bus,standby_mwh\nnew,X,6", "there is no bus 'X'"),
        ("line", "name,from_bus,to_bus\nlink,T,B", "a new tie needs length_km"),
    ],
)
def test_what_is_missing_is_named(table, text, words, tmp_path):
    with pytest.raises(rs.InputError, match=words):
        with_data(tmp_path, **{table: text})


def test_the_template_has_a_row_for_each_type_of_load_and_the_currency(tmp_path):
    book = openpyxl.load_workbook(path := rs.write_template(feeders(), tmp_path / "data.xlsx"))
    book["load"].cell(2, [cell.value for cell in book["load"][1]].index("customers") + 1, 7)
    next(row for row in book["parameters"] if row[0].value == "currency")[1].value = "EUR"
    book.save(path)
    net = rs.load_network(feeders(), data=path)
    assert book["load"]["A2"].value is None and net.load.customers.tolist() == [7] and net.currency == "EUR"
