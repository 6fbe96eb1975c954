"""A workbook of `pandapower.to_excel` whose sheets of parameters and devices a person has typed over."""

import openpyxl
import pandapower as pp
import pytest
from pandapower.protection.protection_devices.fuse import Fuse

import resupply as rs
from tests.files.town import problem


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    net = pp.create_empty_network("Orchard", f_hz=60, sn_mva=2.5)
    pp.create_buses(net, 2, 12.47)
    pp.create_switch(net, 0, 1, "b")
    Fuse(net, 0, rated_i_a=63)
    path = tmp_path_factory.mktemp("saved") / "net.xlsx"
    pp.to_excel(net, str(path))
    return path


def retyped(saved, folder, change):
    book = openpyxl.load_workbook(saved)
    for sheet in ("parameters", "protection"):
        for heading, cell in book[sheet].iter_cols(min_col=2, max_row=2):
            change(heading, cell)
    book.save(folder / "net.xlsx")
    return folder / "net.xlsx"


def headings_as_words(heading, cell):
    heading.value = heading.value.replace("_", " ").title()


def numbers_as_text(heading, cell):
    cell.value = {"f_hz": "60 Hz", "sn_mva": "2,5"}.get(heading.value, cell.value)


def a_word_for_a_number(heading, cell):
    cell.value = "sixty" if heading.value == "f_hz" else cell.value


@pytest.mark.parametrize("change", [headings_as_words, numbers_as_text])
def test_it_is_the_same_net(saved, tmp_path, change):
    net = rs.load_network(retyped(saved, tmp_path, change))
    assert (net.name, net.f_hz, net.sn_mva) == ("Orchard", 60, 2.5)
    assert net.protection.in_service.tolist() == [True]
    assert net.protection.object[0].rated_i_a == 63


def test_a_word_for_a_number_is_refused(saved, tmp_path):
    assert "f_hz is 'sixty'" in problem(rs.load_network, retyped(saved, tmp_path, a_word_for_a_number))
