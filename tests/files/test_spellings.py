"""A file as people save it gives the indices of the clean one."""

import csv
import io

import pandas as pd
import pytest

import resupply as rs
from tests.files.town import CLEAN, clean_indices, indices, laid, problem, problems, town, write, write_workbook


def as_csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def each_cell(change, rows, kind=object):
    return [[change(cell) if isinstance(cell, kind) else cell for cell in row] for row in rows]


def decimal_commas(rows):
    return each_cell(lambda number: str(number).replace(".", ","), rows, float)


def spaced(rows):
    return each_cell(lambda cell: f" {cell}\u00a0 ", rows)


def with_gaps(rows):
    return [[], rows[0], [""] * len(rows[0]), *rows[1:3], [], *rows[3:], ["  "], []]


def titled(rows):
    return [["Reliability data, 2024; draft"], ["Year", 2024], [], *rows]


CSV_FORMS = {
    "clean": lambda rows: as_csv(rows),
    "UTF-8 with a mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "Western code page": lambda rows: as_csv(rows).encode("cp1252"),
    "DOS code page": lambda rows: as_csv(rows).encode("cp850"),
    "Mac line ends": lambda rows: as_csv(rows, lineterminator="\r").encode("mac_roman"),
    "no last line end": lambda rows: as_csv(rows).rstrip(),
    "semicolons": lambda rows: as_csv(rows, ";"),
    "tabs": lambda rows: as_csv(rows, "\t"),
    "declared delimiter": lambda rows: "sep=;\r\n" + as_csv(rows, ";"),
    "decimal commas": lambda rows: as_csv(decimal_commas(rows), ";"),
    "quoted decimal commas": lambda rows: as_csv(decimal_commas(rows)),
    "upper case": lambda rows: as_csv(each_cell(str.upper, rows, str)),
    "headings in words": lambda rows: as_csv([[word.replace("_", " ").title() for word in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: as_csv(spaced(rows)),
    "empty rows": lambda rows: as_csv(with_gaps(rows)),
    "empty columns": lambda rows: as_csv([["", *row, "", ""] for row in rows], ";"),
    "title": lambda rows: as_csv(titled(rows)),
    "numbers as text": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "a row of units": lambda rows: as_csv(
        [rows[0], ["[h]" if name[-2:] == "_h" else "-" for name in rows[0]], *rows[1:]]
    ),
    "all at once": lambda rows: as_csv(titled(with_gaps(spaced(decimal_commas(rows)))), ";").encode("cp1252"),
}
SHEET_FORMS = {
    "clean": lambda rows: rows,
    "numbers as text": lambda rows: each_cell(str, rows),
    "decimal commas as text": decimal_commas,
    "title, gaps and spaces": lambda rows: titled(with_gaps(spaced(rows))),
    "away from the corner": lambda rows: [[], *(["", *row] for row in rows)],
}


@pytest.mark.parametrize("form", CSV_FORMS)
def test_csv_files_give_the_clean_indices(form, tmp_path):
    paths = [write(tmp_path / f"{name.title()}.CSV", CSV_FORMS[form](rows)) for name, rows in CLEAN.items()]
    pd.testing.assert_series_equal(indices(rs.load_network(town(), data=paths)), clean_indices(), check_exact=True)


@pytest.mark.parametrize("form", SHEET_FORMS)
def test_workbooks_give_the_clean_indices(form, tmp_path):
    sheets = {f"{name.upper()} ": SHEET_FORMS[form](rows) for name, rows in CLEAN.items()}
    net = rs.load_network(town(), data=write_workbook(tmp_path / "data.xlsx", sheets))
    pd.testing.assert_series_equal(indices(net), clean_indices(), check_exact=True)


def test_the_clean_files_change_every_index_that_the_forms_are_judged_by():
    headline = ["saifi", "saidi_h", "eens_mwh", "eic"]
    assert (indices(town())[headline] != clean_indices()[headline]).all()


@pytest.mark.parametrize(("page", "name"), [("cp1250", "Łódź"), ("cp1251", "Заречная"), ("cp1253", "Λιμάνι")])
def test_the_code_page_is_the_one_that_spells_the_networks_names(page, name, tmp_path):
    net = town()
    net.line.loc[2, "name"] = name
    net = laid(tmp_path, net, line=f"name;repair_time_h\n{name};9\n".encode(page))
    assert net.line.repair_time_h[2] == 9
    assert f"line.csv: it is not Unicode, and was read in the code page {page}." in net.resupply_notes


def test_one_letter_of_a_code_page_does_not_spoil_a_file_of_utf8(tmp_path):
    text = "sector,duration_h,cost_per_kw\nBäckerei,1,1\nBäckerei,2,2\nBäckerei,3,3\n".encode()
    assert set(laid(tmp_path, damage=text.replace("ä".encode(), b"\xe4", 1)).damage.sector) == {"Bäckerei"}


def test_a_unit_may_be_restated_but_not_changed(tmp_path):
    assert laid(tmp_path, line="index;repair_time_h\n0;4,5 h\n").line.repair_time_h[0] == 4.5
    assert '"270 min"' in problem(laid, tmp_path, line="index,repair_time_h\n0,270 min\n")
    assert '"min"' in problems(laid, tmp_path, line="index,repair_time_h\n,min\n0,270\n")[0]


def test_an_unquoted_decimal_comma_between_commas_is_refused(tmp_path):
    found = problem(laid, tmp_path, line="index,repair_time_h\n0,4\n1,4,5\n")
    assert "line.csv, row 3: there are more cells than headings" in found


def test_a_formula_gives_its_stored_result_and_is_refused_without_one(tmp_path):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        sheet = book.add_worksheet("line")
        sheet.write_row(0, 0, ["index", "repair_time_h"])
        sheet.write(1, 0, 0)
        sheet.write_formula(1, 1, "=2*4", None, 8)
    assert rs.load_network(town(), data=tmp_path / "data.xlsx").line.repair_time_h[0] == 8

    path = write_workbook(tmp_path / "line.xlsx", {"Sheet1": [["index", "repair_time_h"], [0, "=2*4"], [1, "#N/A"]]})
    with pytest.raises(rs.InputError, match=r'row 2: repair_time_h is "=2\*4"; that is a formula(.|\n)*row 3: .*#N/A'):
        rs.load_network(town(), data=path)


def test_percent_formats_and_merged_cells_read_as_they_look(tmp_path):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    with xlsxwriter.Workbook(tmp_path / "data.xlsx") as book:
        percent = book.add_format({"num_format": "0%"})
        line, switch = book.add_worksheet("line"), book.add_worksheet("switch")
        line.write_column(0, 0, ["index", 0, 1, 2])
        line.write_row(0, 1, ["max_loading_percent", "repair_time_h"])
        line.write(1, 1, 0.8, percent)
        line.merge_range(1, 2, 2, 2, 5)
        switch.write_column(0, 0, ["index", 0])
        switch.write_column(0, 1, ["failure_probability", 0.05], percent)
    net = rs.load_network(town(), data=tmp_path / "data.xlsx")
    assert net.line.max_loading_percent[0] == 80
    assert net.switch.failure_probability[0] == 0.05
    assert net.line.repair_time_h.dropna().to_dict() == {0: 5, 1: 5}
