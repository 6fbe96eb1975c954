import openpyxl
import pandas as pd

import resupply as rs
from resupply.files.data.template import write_template
from resupply.grid.inputs.schema import columns_of
from tests.files.town import CLEAN, assert_same_net, clean_indices, finished_town, indices, problem, town


def fill(sheet, rows):
    """Type each row's values beside the element that its first cell names."""
    headings = [cell.value for cell in sheet[1]]
    key, *names = rows[0]
    for wanted, *values in rows[1:]:
        (row,) = (row for row in sheet.iter_rows(min_row=2) if row[headings.index(key)].value == wanted)
        for name, value in zip(names, values, strict=True):
            row[headings.index(name)].value = value or None


def test_a_filled_in_template_round_trips(tmp_path):
    book = openpyxl.load_workbook(path := write_template(town(), tmp_path / "data.xlsx"))
    fill(book["line"], CLEAN["line"])
    fill(book["load"], CLEAN["load"])
    for row, (value,) in enumerate(CLEAN["curves"], start=1):
        book["curves"].cell(row, 2, value)
    for point in CLEAN["damage"][1:]:
        book["damage"].append(point)
    book.save(path)
    net = rs.load_network(town(), data=path)
    pd.testing.assert_series_equal(indices(net), clean_indices(), check_exact=True)
    assert not [note for note in net.resupply_notes if "unused" in note]


def test_an_untouched_template_changes_nothing(tmp_path):
    for number, net in enumerate([town(), finished_town(), rs.load_network("rbts-bus2")]):
        net.line.loc[0, ["name", "repair_time_h"]] = "=E1+K1", 0.1 + 0.2
        loaded = rs.load_network(net, data=write_template(net, tmp_path / f"{number}.xlsx"))
        assert_same_net(loaded, net, but=["damage"])
        assert not [note for note in loaded.get("resupply_notes", ()) if "it sets" in note]


def test_a_shaded_row_sets_its_whole_class(tmp_path):
    book = openpyxl.load_workbook(path := write_template(town(), tmp_path / "data.xlsx"))
    headings = [cell.value for cell in book["line"][1]]
    (overhead,) = (row for row in book["line"].iter_rows() if row[0].value is None and row[3].value == "ol")
    overhead[headings.index("repair_time_h")].value = 9
    book.save(path)
    assert rs.load_network(town(), data=path).line.repair_time_h.dropna().to_dict() == {2: 9, 3: 9}


def test_it_has_every_element_with_the_units_and_defaults_and_no_formula(tmp_path):
    net = town()
    net.name = net.load.loc[0, "name"] = "=1+1"
    book = openpyxl.load_workbook(write_template(net, tmp_path / "data.xlsx"))
    guide = [row[:4] for row in book["guide"].values]
    for table in ("bus", "line", "switch", "load", "ext_grid"):
        assert [row[0] for row in book[table].values if isinstance(row[0], int)] == net[table].index.tolist()
        wanted = {name for name, column in columns_of(table).items() if not column.is_electrical}
        assert wanted <= {cell.value for cell in book[table][1] if cell.comment}
    assert ("switch", "switching_time_h", "h", "1") in guide
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]


def test_someones_work_is_not_overwritten(tmp_path):
    (path := tmp_path / "data.xlsx").write_text("filled in")
    assert "may have been filled in" in problem(write_template, town(), path)
    assert "line" in openpyxl.load_workbook(write_template(town(), path, overwrite=True))
    assert ".xlsx" in problem(write_template, town(), tmp_path / "data.csv")
