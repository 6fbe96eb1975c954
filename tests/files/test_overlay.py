import numpy as np
import pytest

import resupply as rs
from resupply.files.folder import folder_files
from tests.files.town import CABLE, assert_same_net, finished_town, laid, problem, problems, town, write, write_workbook

RANKED = ["0,,,,1", ",Mühlweg,,,2", ',"Café, north",,,3', f",,{CABLE},,4", ",,,cs,5", ",,,ol,6"]


@pytest.mark.parametrize("rows", [RANKED, RANKED[::-1]])
def test_the_more_specific_row_wins_in_any_order(rows, tmp_path):
    net = laid(tmp_path, line="\n".join(["index,name,std_type,type,repair_time_h", *rows, ""]))
    assert net.line.repair_time_h.tolist() == [1, 3, 6, 6, 4]


def test_between_files_the_more_specific_row_wins_and_then_the_later_one(tmp_path):
    first = write(tmp_path / "line.csv", "index,type,repair_time_h\n0,,1\n1,,1\n,ol,1\n")
    rows = [["name", "type", "repair_time_h"], ["Mühlweg", "", 2], ["", "cs", 3], ["", "ol", 4]]
    net = rs.load_network(town(), data=[first, write_workbook(tmp_path / "later.xlsx", {"line": rows})])
    assert net.line.repair_time_h.tolist() == [2, 1, 4, 4, 3]


def test_a_class_row_that_loses_everywhere_is_remarked_on(tmp_path):
    net = laid(tmp_path, line="index,type,repair_time_h\n,ol,9\n2,,4\n3,,4\n")
    assert "line.csv: repair_time_h in row 2 has no effect" in net.resupply_notes[0]


def test_a_blank_changes_nothing_and_a_zero_does(tmp_path):
    net = laid(tmp_path, finished_town(), line="index,failure_rate_per_km_year,repair_time_h\n0,0,\n1,,7\n")
    np.testing.assert_array_equal(net.line.failure_rate_per_km_year, [0, 0.125, 0.02, np.nan, np.nan])
    np.testing.assert_array_equal(net.line.repair_time_h, [4.5, 7, 12, np.nan, np.nan])


def test_the_net_that_is_given_stays_as_it_was(tmp_path):
    net = finished_town()
    laid(tmp_path, net, load="index,customers\n0,1\n", curves="home\n" + "1\n" * 24)
    assert_same_net(net, finished_town())


def test_type_is_a_value_for_one_switch_and_a_key_for_a_class(tmp_path):
    net = laid(tmp_path, switch="index,type,switching_time_h\n,cb,0.1\n2,CB,\n")
    assert net.switch.type.tolist() == ["CB", "CB", "CB", "LBS"]
    np.testing.assert_array_equal(net.switch.switching_time_h, [0.1, 0.1, 0.1, np.nan])


def test_pandapowers_columns_can_be_set_but_not_the_topology(tmp_path):
    net = laid(tmp_path, line="index,max_i_ka,in_service,parallel,from_bus,Owner\n1,0.2,no,2,4,City\n")
    assert net.line.loc[1, ["max_i_ka", "in_service", "parallel", "from_bus"]].tolist() == [0.2, False, 2, 1]
    assert net.line.dtypes.equals(town().line.dtypes)
    assert net.resupply_notes == [
        'line.csv: 2 unused columns: "from_bus", "Owner".',
        "line.csv: of 5 lines, it sets max_i_ka (1), parallel (1), in_service (1).",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("index,repair_time_h\n9,4\n", 'row 2: index is "9"; the network has no such line'),
        ("index,repair_time_h\nn/a,4\n", "the network has no such line"),
        ("name,repair_time_h\nHarbor,4\n", 'no line has that name; did you mean "Harbour"?'),
        ("name,repair_time_h\nSpur,4\n", "that fits line 3, 4. Give the index"),
        ("index,name,repair_time_h\n0,Harbour,4\n", 'that index is line 0 ("Mühlweg")'),
        (f"index,std_type,repair_time_h\n2,{CABLE},4\n", 'line 2 ("Harbour") is of "48-AL1'),
        ("type,repair_time_h\ncable,4\n", 'type is "cable"; no line has it; choose from cs, ol.'),
        (f"std_type,type,repair_time_h\n{CABLE},ol,4\n", "no line of that std_type has it"),
        ("index,repair_time_h\n,4\n", "say which elements the row is for"),
        ("id,repair_time_h\n0,4\n", "no column says which elements"),
        (",type,repair_time_h\n0,ol,4\n", "the first column has no heading"),
        ("index,repair_time_h\n0,4\n0,5\n", 'row 3: repair_time_h is "5"; row 2 gives another value'),
        ("index,repair_time_h,Repair time (h)\n0,4,5\n", "occurs twice"),
        ("index,repair_time_h\n0,0\n", "give hours above 0"),
        ("index,in_service\n0,maybe\n", "give True or False"),
        ("index,parallel\n0,1.5\n", "give a whole number"),
    ],
)
def test_a_row_that_cannot_be_placed_or_used_is_an_error(text, message, tmp_path):
    assert message in problem(laid, tmp_path, line=text)


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("repair_time", "repair_time_h"),
        ("repiar_time_h", "repair_time_h"),
        ("Repair time (minutes)", "repair_time_h"),
        ("MTTR", "repair_time_h"),
        ("failure_rate_per_km_yr", "failure_rate_per_km_year"),
        ("failure rate", "failure_rate_per_year"),
    ],
)
def test_a_near_miss_of_a_column_is_an_error(heading, meant, tmp_path):
    assert f'"{heading}" is not read; did you mean "{meant}"?' in problem(
        laid, tmp_path, line=f"index,{heading}\n0,4\n"
    )


def test_an_index_as_pandas_writes_it_is_the_key_only_where_there_is_no_other(tmp_path):
    assert laid(tmp_path, load=",customers\n5,7\n").load.customers[5] == 7
    assert laid(tmp_path, load=",name,customers\n0,Load 5,7\n").load.customers.dropna().to_dict() == {5: 7}


def test_what_never_fails_needs_no_repair_time(tmp_path):
    assert laid(tmp_path, bus="index,failure_rate_per_year,repair_time_h\n0,0,0\n").bus.repair_time_h[0] == 0


def test_files_and_sheets_are_named_after_their_tables(tmp_path):
    rows = [["index", "customers"], [0, 2]]
    assert 'did you mean "line"?' in problem(laid, tmp_path, lines="index\n0\n")
    assert "choose from bus, line" in problem(laid, tmp_path, export="index\n0\n")
    path = write_workbook(tmp_path / "data.xlsx", {"load": rows, "Transformers": rows})
    assert 'did you mean "trafo"?' in problem(rs.load_network, town(), data=path)
    net = rs.load_network(town(), data=write_workbook(path, {"load": rows, "Notes": [["Draft"]]}))
    assert 'data.xlsx, sheet "Notes": it is named after no table, and is unused.' in net.resupply_notes


def test_damage_replaces_the_sectors_that_it_names_and_never_joins_the_default_table(tmp_path):
    text = "sector,duration_h,cost_per_kw\nFarm,1,3\n"
    assert laid(tmp_path, damage=text).damage.to_numpy().tolist() == [["Farm", 1, 3]]
    kept = [["residential", 1, 0.5], ["residential", 4, 4.75]]
    assert laid(tmp_path, finished_town(), damage=text).damage.to_numpy().tolist() == [*kept, ["farm", 1, 3]]


def test_a_mistyped_sector_that_would_lose_a_point_is_remarked_on(tmp_path):
    net = laid(tmp_path, damage="sector,duration_h,cost_per_kw\nresidential,1,3\nresidental,4,9\n")
    assert any("count as two sectors" in note for note in net.resupply_notes)


MISTAKES = {
    "line": "Asset register\nindex;repair_time_h;failure_rate_per_km_yr\n0;-4;1\n\n77;5;1\n1;soon;1\n",
    "load": "name,sector,curve\nLoad 0,residental,\nLoad 1,,day\n",
    "damage": "sector,duration_h,cost_per_kw\nresidential,1,5\nresidential,4,2\n",
    "switch": "",
}


def test_all_mistakes_of_all_files_come_at_once_with_their_place_and_remedy(tmp_path):
    found = [text.removeprefix(str(tmp_path))[1:] for text in problems(laid, tmp_path, **MISTAKES)]
    starts = [
        'line.csv, row 3: repair_time_h is "-4"; give hours above 0, or leave it blank',
        'line.csv, row 5: index is "77"; the network has no such line. Its indices are 0, 1, 2, 3, 4.',
        'line.csv, row 6: repair_time_h is "soon"; give a plain number',
        'line.csv: the column "failure_rate_per_km_yr" is not read; did you mean "failure_rate_per_km_year"?',
        'load.csv, row 2: sector is "residental"; the damage table lacks it; did you mean "residential"?',
        'load.csv, row 3: curve is "day"; the curves table lacks it; give the curves too',
        "damage.csv, row 3: cost_per_kw is 2; that is less than for a shorter interruption.",
        "switch.csv: the file is empty",
    ]
    assert len(found) == len(starts)
    assert [start for start in starts if not any(text.startswith(start) for text in found)] == []


def test_the_command_lists_them_and_exits_2(tmp_path, monkeypatch, capsys):
    from resupply.cli.app import main

    flags = [word for name, text in MISTAKES.items() for word in ("--data", str(write(tmp_path / f"{name}.csv", text)))]
    monkeypatch.setattr(
        "sys.argv", ["resupply", "assess", str(rs.save_network(town(), tmp_path / "town.json")), *flags]
    )
    with pytest.raises(SystemExit) as stopped:
        main()
    assert stopped.value.code == 2
    assert "8 problems" in capsys.readouterr().err


def test_a_thousand_mistakes_of_one_kind_do_not_bury_the_next(tmp_path):
    found = problems(laid, tmp_path, line="index,repair_time_h\n" + "99,1\n" * 1000 + "0,-1\n")
    assert len(found) == 12
    assert "990 more rows" in found[10]


def test_a_folders_files_are_those_that_are_read_in_the_same_order_on_every_system(tmp_path):
    folder = rs.save_network(town(), tmp_path / "town")
    write(folder / "README.md", "About")
    (folder / "load.csv").rename(folder / "Load.csv")
    names = ["bus.csv", "ext_grid.csv", "line.csv", "Load.csv", "switch.csv", "case.json"]
    assert [path.name for path in folder_files(folder)] == names


@pytest.mark.parametrize(
    ("table", "column", "unit"),
    [
        ("line", "length_km", "m"),
        ("line", "max_i_ka", "A"),
        ("line", "failure_rate_per_km_year", "1/year"),
        ("line", "r_ohm_per_km", "p.u."),
        ("load", "p_mw", "W"),
    ],
)
def test_a_row_of_other_units_is_refused(tmp_path, table, column, unit):
    found = problems(laid, tmp_path, **{table: f"index,{column}\n,{unit}\n0,400\n"})
    assert f'row 2: {column} is "{unit}"' in found[0]


def test_a_row_of_the_same_units_is_passed_over(tmp_path):
    columns = ["length_km", "r_ohm_per_km", "failure_rate_per_km_year", "max_loading_percent"]
    net = laid(tmp_path, line=f"index,{','.join(columns)}\n-,[km],Ohm/km,1/(km year),%\n0,4,0.2,0.03,80\n")
    assert net.line.loc[0, columns].tolist() == [4, 0.2, 0.03, 80]


def test_a_column_in_another_unit_must_be_converted_and_not_only_renamed(tmp_path):
    assert '"q_mvar"? Rename it, with its values in that unit' in problem(
        laid, tmp_path, load="index,Q (kvar)\n0,300\n"
    )


def test_a_table_above_a_wider_one_does_not_pass_for_its_title(tmp_path):
    text = "type,repair_time_h\ncs,4\n\nname,type,repair_time_h\nHarbour,ol,9\n"
    assert "rows 1 and 4 are both headers" in problem(laid, tmp_path, line=text)


def test_data_for_switches_that_are_yet_to_be_added_show_the_way_out(tmp_path):
    bare, text = town(), "type,switching_time_h\nCB,0.1\n"
    bare.switch = bare.switch.iloc[:0]
    assert "save_network(assess(net).network" in problem(laid, tmp_path, bare, switch=text)
    saved = rs.load_network(rs.save_network(rs.assess(bare, power_flow=False).network, tmp_path / "case.json"))
    assert laid(tmp_path, saved, switch=text).switch.query("type == 'CB'").switching_time_h.tolist() == [0.1, 0.1]
