"""The parts of a workbook may have any name, as its relationships say which is which."""

import io
import zipfile

import pytest
import xlsxwriter

import resupply as rs
from tests.files.town import problem, town

RENAMED = {
    "main part": {"workbook.xml": "book.main"},
    "styles": {"styles.xml": "looks.xml"},
    "shared strings": {"sharedStrings.xml": "words.xml"},
    "sheet": {"worksheets/sheet1.xml": "first"},
    "folder": {"xl/": "book/parts/"},
}


def workbook(path, in_links, in_archive=None, repair_h=7):
    """Its text is in shared strings, and only its styles say that 0.8 means 80 %."""
    with xlsxwriter.Workbook(usual := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet("line")
        sheet.write_row(0, 0, ["name", "repair_time_h", "max_loading_percent"])
        sheet.write_row(1, 0, ["Harbour", repair_h])
        sheet.write(1, 2, 0.8, book.add_format({"num_format": "0%"}))

    def renamed(text, names):
        for old, new in names.items():
            text = text.replace(old, new)
        return text

    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(path, "w") as new:
        for part in old.namelist():
            new.writestr(renamed(part, in_archive or in_links), renamed(old.read(part).decode(), in_links))
    return path


def harbour(path):
    return rs.load_network(town(), data=path).line.loc[2, ["repair_time_h", "max_loading_percent"]].tolist()


@pytest.mark.parametrize("part", RENAMED)
def test_a_part_with_another_name(part, tmp_path):
    assert harbour(workbook(tmp_path / "data.xlsx", RENAMED[part])) == [7, 80]


def test_a_name_with_escapes_and_in_another_case(tmp_path):
    assert harbour(workbook(tmp_path / "data.xlsx", {"sheet1": "my%20sheet"}, {"sheet1": "My Sheet"})) == [7, 80]


def test_a_missing_sheet_is_not_passed_over(tmp_path):
    assert "sheet1.xml is missing" in problem(harbour, workbook(tmp_path / "data.xlsx", {}, {"sheet1": "lost"}))


def test_a_formula_that_was_never_computed_is_refused_under_any_main_part(tmp_path):
    assert "=3+4" in problem(harbour, workbook(tmp_path / "data.xlsx", RENAMED["main part"], repair_h="=3+4"))
