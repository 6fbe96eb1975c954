import numpy as np
import pandas as pd
import pytest

import resupply as rs
from resupply.files.tables.frames import read_time_series
from tests.files.town import DAY, clean_indices, finished_town, indices, laid, problem, problems, write, write_workbook

HOURS = pd.date_range("2024-01-01", periods=48, freq="h")
SPELLINGS = {
    "ISO": "%Y-%m-%d %H:%M:%S",
    "ISO with a zone": "%Y-%m-%dT%H:%M:%S.000+01:00",
    "UTC": "%Y-%m-%dT%H:%MZ",
    "German": "%d.%m.%Y %H:%M",
    "British": "%d/%m/%Y %H:%M",
    "American": "%m/%d/%y %I:%M %p",
    "month in words": "%a %d-%b-%Y %H:%M",
    "time of day": "%H:%M",
    "interval": "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
}


def curves_csv(times, heading="time", values=None):
    values = np.resize(DAY, len(times)) if values is None else values
    return f"{heading};home\n" + "".join(f"{time};{value}\n" for time, value in zip(times, values, strict=True))


def without_curves():
    net = finished_town()
    del net["curves"]
    return net


def assert_clean(net):
    # Summing more days changes the last digits.
    pd.testing.assert_series_equal(indices(net), clean_indices(), rtol=1e-9)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_time_column_gives_the_clean_indices(spelling, tmp_path):
    net = laid(tmp_path, without_curves(), curves=curves_csv(HOURS.strftime(SPELLINGS[spelling])))
    assert net.curve_step_h == 1
    assert_clean(net)


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Date;Time", HOURS.strftime("%d.%m.%Y;%H:%M")),
        ("Date;Hour", [f"{time:%Y-%m-%d};{time.hour + 1}" for time in HOURS]),
        ("Hour", range(1, 49)),
        ("Hour", [*range(24)] * 2),
        ("Time (CET)", HOURS),
        ("", HOURS),
        ("When", HOURS),
        ("time", [f"{hour:02}:00" for hour in range(1, 25)]),
        ("time", [time.strftime("%d/%m/%Y %H:%M" if time.hour else "%d/%m/%Y") for time in HOURS]),
        ("time", [f"{45292 + hour / 24:.6f}" for hour in range(48)]),
        ("timestamp", [int(time.timestamp()) for time in HOURS]),
    ],
)
def test_other_ways_to_tell_the_time(heading, times, tmp_path):
    frame, step_h = read_time_series(write(tmp_path / "series.csv", curves_csv(times, heading)))
    assert step_h == 1
    assert frame.drop(columns="time", errors="ignore").to_dict("list") == {"home": list(np.resize(DAY, len(times)))}


@pytest.mark.parametrize("kind", ["dates", "times of day"])
def test_the_times_of_a_workbook(kind, tmp_path):
    quarters = pd.date_range("2024-01-01", periods=96, freq="15min")
    times = quarters.to_pydatetime() if kind == "dates" else quarters.time
    rows = [["Zeit", "home"], *zip(times, np.repeat(DAY, 4), strict=True)]
    net = rs.load_network(without_curves(), data=write_workbook(tmp_path / "data.xlsx", {"curves": rows}))
    assert net.curve_step_h == 0.25
    assert_clean(net)


@pytest.mark.parametrize("spelling", ["%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_a_leap_year_with_both_clock_changes_gives_the_clean_indices(spelling, tmp_path):
    year = pd.date_range("2024-01-01", periods=8784, freq="h", tz="Europe/Berlin")
    net = laid(tmp_path, without_curves(), curves=curves_csv(year.strftime(spelling)))
    assert (len(net.curves), net.curve_step_h) == (8784, 1)
    assert_clean(net)


@pytest.mark.parametrize(("start", "zone"), [("2024-03-09", "America/New_York"), ("2024-10-26", "Europe/London")])
def test_days_across_one_clock_change(start, zone, tmp_path):
    times = pd.date_range(start, periods=288, freq="15min", tz=zone).strftime("%m/%d/%Y %H:%M")
    net = laid(tmp_path, without_curves(), curves=curves_csv(times, values=np.tile(np.repeat(DAY, 4), 3)))
    assert any("clock change" in note for note in net.resupply_notes)
    assert_clean(net)


def test_a_leap_day_may_be_left_out(tmp_path):
    days = pd.date_range("2024-02-27", periods=120, freq="h")
    assert_clean(laid(tmp_path, without_curves(), curves=curves_csv(days[days.day != 29])))


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (HOURS.delete(5), 'row 7: time is "2024-01-01 06:00:00"; that is not 60 minutes after the row above'),
        (HOURS.insert(5, HOURS[4]), "row 7: time"),
        (HOURS[6:], 'row 2: time is "2024-01-01 06:00:00"; start the curves at midnight'),
        (HOURS[::-1], "later than the row above"),
        ([*HOURS[:3], "noon", *HOURS[4:]], 'row 5: time is "noon"; give a time such as'),
        (range(96), "a plain number has no unit"),
    ],
)
def test_times_that_would_shift_the_curves_are_refused(times, message, tmp_path):
    assert message in problem(laid, tmp_path, curves=curves_csv(times))


def test_each_step_needs_a_number(tmp_path):
    found = problems(laid, tmp_path, curves="home,shop\n0.5,1\n,1\n0.5,x\n")
    assert len(found) == 2
    assert "row 4: shop" in found[0]
    assert "row 3: home is blank" in found[1]


def test_a_missing_header_is_not_taken_for_a_name(tmp_path):
    assert "the header is missing" in problem(laid, tmp_path, curves="0.5\n0.6\n0.7\n")


def test_curves_of_the_same_steps_join_and_a_blank_keeps_the_value(tmp_path):
    net = laid(tmp_path, finished_town(), curves="HOME,shop\n9,1\n" + ",1\n" * 23)
    assert net.curves.to_dict("list") == {"home": [9, *DAY[1:]], "shop": [1] * 24}


def test_curves_of_other_steps_replace_the_earlier_ones_and_their_step(tmp_path):
    net = finished_town()
    net["curve_step_h"] = 1.0
    net = laid(tmp_path, net, curves="shop\n" + "1\n" * 96)
    assert "curve_step_h" not in net
    assert any("dropped: home" in note for note in net.resupply_notes)
    assert laid(tmp_path, net, parameters="parameter;value\nCurve step h;0,25\n").curve_step_h == 0.25


def test_a_stated_step_must_agree_with_the_times(tmp_path):
    files = {"parameters": "parameter,value\ncurve_step_h,0.5\n", "curves": curves_csv(HOURS.strftime("%H:%M"))}
    assert "are 1 h apart" in problem(laid, tmp_path, **files)


def test_curves_that_start_in_different_seasons_are_not_joined(tmp_path):
    net = laid(tmp_path, curves=curves_csv(HOURS))
    summer = curves_csv(HOURS + pd.DateOffset(months=6)).replace("home", "sun")
    assert "starts on 1 July, and the earlier curves on 1 January" in problem(laid, tmp_path, net, curves=summer)


def test_a_gap_in_a_lone_column_is_pointed_out(tmp_path):
    net = laid(tmp_path, curves="home\n" + "0.5\n" * 10 + "\n" + "0.5\n" * 14)
    assert "empty rows count as no step, from row 12 on" in net.resupply_notes[0]


def test_two_curves_cannot_differ_only_in_letter_case(tmp_path):
    assert "name one curve" in problem(laid, tmp_path, curves="Home,HOME\n" + "0.5,0.7\n" * 24)


def test_curves_of_january_do_not_join_those_indexed_by_july(tmp_path):
    net = finished_town()
    net.curves.index = pd.date_range("2025-07-01", periods=24, freq="h")
    january = "time,pv\n" + "".join(f"2025-01-01 {hour:02}:00,1\n" for hour in range(24))
    assert "the earlier curves on 1 July" in problem(laid, tmp_path, net, curves=january)


@pytest.mark.parametrize(("last_hour", "is_noted"), [(23, False), (24, True), (47, False)])
def test_curves_that_are_not_whole_days_are_pointed_out(tmp_path, last_hour, is_noted):
    net = laid(tmp_path, curves="hour,home\n" + "".join(f"{hour},0.5\n" for hour in range(last_hour + 1)))
    assert any("not whole days" in note for note in net.resupply_notes) == is_noted
