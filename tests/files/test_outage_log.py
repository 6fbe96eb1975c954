"""Logs as utilities write them. Each expected time is read off the file by eye."""

from datetime import datetime, time, timedelta

import pandas as pd
import pytest

import resupply as rs
from resupply.files.tables import csv_table
from tests.files.town import problem, problems, write, write_workbook

STARTS = [datetime(2023, 1, 25, 23, 30), datetime(2023, 3, 2, 9, 0)]
HOURS = [1.5, 26.25]


@pytest.fixture
def read(tmp_path):
    def load(*lines, **options):
        return rs.load_outages(write(tmp_path / "log.csv", "\n".join([*lines, ""])), **options)

    return load


def assert_is_the_log(log):
    assert log.start.tolist() == STARTS
    assert log.duration_h.tolist() == pytest.approx(HOURS)
    assert log.customers.tolist() == [1250, 7]


@pytest.mark.parametrize(
    "text",
    [
        "start,end,customers|2023-01-25 23:30,2023-01-26 01:00,1250|2023-03-02 09:00,2023-03-03 11:15,7",
        "start,duration_h,customers|2023-01-25T23:30:00,1.5,1250|2023-03-02T09:00:00,26.25,7",
        "Outages of 2023||Start;Duration (h);Customers|25.01.2023 23:30;1,5;1.250|02.03.2023 09:00;26,25;7",
        'start,duration_min,customers|1/25/2023 11:30 PM,90,"1,250"|3/2/2023 9:00 AM,1575,7',
        "Date,Time,Duration (hours),Customers affected|25 Jan 2023,23:30,1:30,1250|2 Mar 2023,9:00,26:15:00,7",
        "start_date,start_time,end_date,end_time,customers|25/1/2023,23:30,26/1/2023,1:00,1250|2/3/2023,9:00,3/3/2023,11:15,7",
        "Start Date,Start Time,Ave Dur. (min),Customers Interrupted|2023-01-25 00:00:00,2023-01-25 23:30:00,90,1250|"
        "2023-03-02 00:00:00,2023-03-02 09:00:00,1575,7",
        "Start Date,Start Time,duration_min,customers|2023-01-25,1900-01-01 23:30,90,1250|"
        "2023-03-02,1900-01-01 9:00,1575,7",
        "start,end,duration_h,customers|2023-01-25 23:30,,1.5,1250|2023-03-02 09:00,2023-03-03 11:15,,7",
        "start,duration_min,customers|44951.9791667,90,1250|44987.375,1575,7",
    ],
)
def test_spellings(read, text):
    assert_is_the_log(read(*text.split("|")))


def test_a_workbook_with_a_cover_and_typed_cells(tmp_path):
    rows = [
        ["Off", "At", "Length", "Homes", "Area"],
        [datetime(2023, 1, 25), time(23, 30), time(1, 30), 1250, "North"],
        [datetime(2023, 3, 2), time(9), timedelta(hours=26.25), 7, "South"],
    ]
    path = write_workbook(tmp_path / "log.xlsx", {"Cover": [["Outages"], ["Draft"]], "Log": rows})
    log = rs.load_outages(path, {"off": "start_date", "At": "start_time", "Length": "duration_h", "Homes": "customers"})
    assert_is_the_log(log)
    assert log.Area.tolist() == ["North", "South"]


def test_a_sheet_for_each_year_is_not_read_in_part(tmp_path):
    sheets = {str(year): [["start", "duration_h", "customers"], [datetime(year, 1, 5), 1, 9]] for year in (2022, 2023)}
    path = write_workbook(tmp_path / "log.xlsx", sheets)
    assert "put all rows on one sheet" in problem(rs.load_outages, path)
    assert rs.load_outages(path, sheet="2023").start.tolist() == [datetime(2023, 1, 5)]


def test_a_frame_is_read_as_a_file_is_and_left_as_it_was():
    frame = pd.DataFrame({"Off": ["25/01/2023 23:30", "02/03/2023 09:00"], "duration_h": HOURS, "customers": [1250, 7]})
    given = frame.copy()
    assert_is_the_log(rs.load_outages(frame, {"Off": "start"}))
    pd.testing.assert_frame_equal(frame, given)


@pytest.mark.parametrize(("order", "month"), [("dmy", 2), ("mdy", 1)])
def test_an_ambiguous_date_needs_its_order(read, order, month):
    lines = "start,duration_h,customers", "03/03/2023 10:00,1,5", "01/02/2023 10:00,1,5"
    message = problem(read, *lines)
    assert "row 3" in message and "01 February 2023 or 02 January 2023" in message and "date_order" in message
    assert read(*lines, date_order=order).start[1].month == month


def test_the_end_can_settle_the_order_of_the_start(read):
    log = read("start,end,customers", "12/01/2023 23:00,13/01/2023 01:00,5")
    assert (log.start[0].month, log.duration_h[0]) == (1, 2)


def test_an_end_without_a_date_can_pass_midnight(read):
    log = read("date,start time,end time,customers", "2023-01-25,23:30,01:00,5", "2023-01-26,08:00,08:30,5")
    assert log.duration_h.tolist() == [1.5, 0.5]


def test_clock_changes(read):
    """Oslo's clocks went from 2:00 to 3:00 on 26 March 2023, and from 3:00 back to 2:00 on 29 October."""
    lines = "start,end,customers", "2023-03-26 01:30,2023-03-26 03:30,5", "2023-10-29 02:50,2023-10-29 02:20,5"
    assert read(*lines, time_zone="Europe/Oslo").duration_h.tolist() == [1, 0.5]
    assert "time_zone" in problem(read, *lines)
    assert read(lines[0], "2023-03-26T01:30+01:00,2023-03-26T03:30+02:00,5").duration_h[0] == 1


def test_times_in_utc_come_to_the_customers_own_day(read):
    log = read("start,duration_h,customers", "2023-01-25T20:00:00Z,1,5", time_zone="Australia/Sydney")
    assert log.start[0] == datetime(2023, 1, 26, 7)


@pytest.mark.parametrize(
    ("words", "planned"),
    [
        ("Planned|Unplanned.|", [True, False, False]),
        ("Fault|Planned", [False, True]),
        ("yes|no", None),
        ("Scheduled|", None),
        ("Forced|Storm", None),
    ],
)
def test_planned_work_is_known_by_its_words_under_any_heading(read, words, planned):
    log = read("start,duration_h,customers,Outage Type", *(f"2023-01-25 10:00,1,5,{one}" for one in words.split("|")))
    assert (log.planned.tolist() if "planned" in log else None) == planned
    assert any('"Outage Type" as planned' in note for note in log.attrs["notes"]) == bool(planned)


def test_feeder_codes_are_translated(read):
    lines = ["start,duration_h,customers,Circuit", *(f"2023-01-25 10:00,1,5,{code}" for code in ("f07", "008", "X"))]
    assert read(*lines, feeders={"F07": "Mill Road", 8: 12}).feeder.tolist() == ["Mill Road", "12", "X"]
    with pytest.raises(rs.InputError, match="no row has any of the codes in feeders, Mill Road"):
        read(*lines, feeders={"Mill Road": "F07"})


def test_planned_in_words(read):
    words = ["Planned", "UNPLANNED", "yes", "N", "", "forced", "1"]
    log = read("start,duration_h,customers,Planned?", *(f"2023-01-25 10:00,1,5,{word}" for word in words))
    assert log.planned.tolist() == [True, False, True, False, False, False, True]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("start,duration_h,customers|2023-01-25 10:00,1,", "row 2: customers is blank"),
        ("start,duration_h,customers|2023-01-25 10:00,-1,5", "row 2: duration_h is -1"),
        ("start,duration_h,customers|2023-01-25 25:00,1,5", "give a time of day"),
        ("start,end,customers|2023-01-25 10:00,,5", "row 2: end is blank"),
        ("start,end,customers|2023-01-25 10:00,2032-01-25 11:00,5", "over a year"),
        ("start,end,customers|2023-01-25,2023-01-25 11:00,5", "no times of day"),
        ("start,end,duration_h,customers|2023-01-25 10:00,2023-01-25 11:30,90,5", "does not agree with duration_h"),
        ("start,duration_h,customers|25/01/2023 10:00,1,5|01/26/2023 10:00,1,5", "spelling of the other rows"),
        ("start,duration_h,customers|21/03/22 10:00,1,5", "ambiguous"),
        ("date,time,duration_h,customers|2023-01-25,10:00,1,5|2023-01-26,unknown,1,5", 'row 3: time is "unknown"'),
        ("start,duration_h,customers,planned|2023-01-25 10:00,1,5,maybe", 'planned is "maybe"'),
        ("start,Duration,customers|2023-01-25 10:00,1,5", "no column is duration_h or duration_min or end"),
        ("start,duration_h,customers,Feeder ID,Feeder name|2023-01-25 10:00,1,5,1,a", "all stand for feeder"),
        ("start,duration_h,customers", "no rows"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, words):
    assert words in problem(read, *text.split("|"))


def test_wrong_arguments(read):
    lines = "start,duration_h,Homes", "2023-01-25 10:00,1,5"
    found = problems(read, *lines, columns={"customers": "Homes"}, date_order="dym", time_zone="Europe/Olso")
    assert ["swap" in found[0], "date_order" in found[1], '"Europe/Oslo"' in found[2]] == [True] * 3
    assert 'did you mean "Homes"' in problems(read, *lines, columns={"Home": "customers"})[0]


def test_a_column_can_be_left_out(read):
    log = read("start,end,duration_h,customers", "2023-01-25 10:00,2023-01-25 19:00,2,5", columns={"end": None})
    assert log.duration_h[0] == 2


@pytest.mark.parametrize(
    "oddity",
    [
        "",
        "\n",
        ",,,\n",
        ' 2023-01-25 10:00 , 2 ,5 , "a, ""b""\nc"\n',
        "2023-01-25 10:00,2,5\n",
        "2023-01-25 10:00,x,5,a\n",
        "2023-01-25 10:00,2,5,a,b\n",
        '2023-01-25 10:00,2,5,"open\n',
    ],
)
@pytest.mark.parametrize("last_row", ["2023-01-26 10:00,1,5,end\r\n", "2023-01-26 10:00,1,5"])
def test_a_long_file_is_read_as_it_is_row_by_row(tmp_path, monkeypatch, oddity, last_row):
    rows = "".join(f"2023-01-{day:02} 10:00,1.5,{day},trees\n" for day in range(1, 29))
    path = write(tmp_path / "log.csv", f"Outages\n\nstart,duration_h,customers,cause\n{rows}{oddity}{rows}{last_row}")

    def outcome():
        try:
            return rs.load_outages(path).to_dict("list")
        except rs.InputError as error:
            return error.problems

    row_by_row = outcome()
    monkeypatch.setattr(csv_table, "_LONG", 1500)
    assert outcome() == row_by_row
