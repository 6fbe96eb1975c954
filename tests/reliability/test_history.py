"""The indices of a log, against sums done by hand."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest

import resupply as rs

COLUMNS = ["event", "feeder", "cause", "start", "duration_min", "customers", "planned"]
ROWS = [
    (1, "A", "trees", "2021-01-10 23:30", 60, 300, False),
    (1, "A", "trees", "2021-01-10 23:30", 240, 100, False),
    (2, "B", "birds", "2021-06-01 08:00", 5, 600, False),
    (3, "B", "work", "2023-03-01 09:00", 180, 50, True),
    (4, "B", None, "2023-12-20 12:00", 30, 200, False),
]


@pytest.fixture
def log():
    return pd.DataFrame(ROWS, columns=COLUMNS)


def daily(saidi_min, first="2020-01-01"):
    """A log that gives 1,000 customers these daily SAIDIs."""
    starts = pd.date_range(f"{first} 12:00", periods=len(saidi_min), freq="D")
    return pd.DataFrame({"start": starts, "duration_min": 1000, "customers": saidi_min})


def test_steps_add_up_and_momentary_and_planned_rows_count_apart(log):
    past = rs.outage_history(log, customers=1000, years=4)
    expected = {"saifi": 0.6 / 4, "saidi_h": 0.8 / 4, "caidi_h": 0.8 / 0.6, "asai": 1 - 0.2 / 8760, "maifi": 0.6 / 4}
    expected |= {"planned_saifi": 0.05 / 4, "planned_saidi_h": 0.15 / 4, "customers": 1000}
    assert past.system.to_dict() == pytest.approx(expected)
    assert past.years.saidi_h.to_dict() == pytest.approx({2021: 0.7, 2022: 0, 2023: 0.1})
    assert past.years.events.tolist() == [1, 0, 1]
    assert past.causes.saifi.to_dict() == pytest.approx({"trees": 0.1, "(not given)": 0.05, "birds": 0, "work": 0})
    assert past.feeders.saidi_h_contribution.to_dict() == pytest.approx({"A": 0.7 / 4, "B": 0.1 / 4})
    assert "saifi" not in past.feeders


def test_customers_by_feeder_give_each_its_own_indices(log):
    past = rs.outage_history(log, customers={"A": 400, "B": 600, "C": 1000}, years=1)
    assert past.feeders.saifi.to_dict() == pytest.approx({"A": 1, "B": 1 / 3, "C": 0})
    assert past.system.saifi == pytest.approx(0.3)
    with pytest.raises(rs.InputError, match="lacks the log's feeder B"):
        rs.outage_history(log, customers={"A": 4000})


def test_a_label_is_one_however_it_is_typed(log):
    past = rs.outage_history(
        log.assign(feeder=["Mill Rd", "MILL  RD.", "007", 7.0, "Mill Rd"]), {"mill rd": 600, 7: 600}, 1
    )
    assert past.feeders.saifi.tolist() == pytest.approx([1, 0])


def test_the_threshold_is_two_and_a_half_sample_deviations_up_among_the_days_with_an_interruption():
    saidi_min = [*np.random.default_rng(1).lognormal(0, 0.5, 60), 0, 0, 400]
    logarithms = [math.log(value) for value in saidi_min if value]
    past = rs.outage_history(daily(saidi_min), customers=1000, years=1)
    threshold = math.exp(statistics.mean(logarithms) + 2.5 * statistics.stdev(logarithms))
    assert past.major_event_threshold_min == pytest.approx(threshold)
    assert past.major_event_days.saidi_min.to_dict() == pytest.approx({pd.Timestamp("2020-03-03"): 400})
    assert 60 * past.system_without_major_events.saidi_h == pytest.approx(sum(saidi_min) - 400)
    assert 60 * past.system.saidi_h == pytest.approx(sum(saidi_min))


def test_a_given_threshold_counts_an_outage_on_its_first_day_and_leaves_planned_work_alone(log):
    past = rs.outage_history(log, customers=1000, years=1, major_event_threshold_min=7)
    assert past.major_event_days.saidi_min.to_dict() == pytest.approx({pd.Timestamp("2021-01-10"): 42})
    assert past.system_without_major_events[["saifi", "planned_saifi"]].tolist() == pytest.approx([0.2, 0.05])


@pytest.mark.parametrize("saidi_min", [[3], [0.7] * 30])
def test_one_day_or_days_all_alike_make_no_major_event(saidi_min):
    assert rs.outage_history(daily(saidi_min), customers=1000).major_event_days.empty


def test_the_length_of_the_record_is_inferred_and_stated(log):
    nine_months = rs.outage_history(daily([1] * 273, "2020-10-01"), customers=1000)
    assert nine_months.record_years == 0.75 and "inferred to be 0.75 years" in nine_months.summary()
    assert rs.outage_history(log[2:], customers=1000).record_years == 3
    assert "too high" in rs.outage_history(log, customers=1000, years=1).summary()


def test_a_frame_may_have_zones_time_spans_and_repeated_labels():
    start = pd.Series(pd.to_datetime(["2023-03-26 01:30"] * 2), [0, 0]).dt.tz_localize("Europe/Oslo")
    by_end = pd.DataFrame({"Start": start, "End": start + pd.Timedelta(hours=1), "Customers": 5})
    by_span = pd.DataFrame({"start": start, "duration_min": pd.Timedelta(hours=1), "customers": 5})
    assert [rs.outage_history(each, 10, 1).system.saidi_h for each in (by_end, by_span)] == [1, 1]


def test_the_summary_doubts_unmarked_planned_work_and_repeated_rows(log):
    assert "planned work" not in rs.outage_history(log.drop(columns="planned"), 1000).summary()
    assert "planned work" in rs.outage_history(log.rename(columns={"planned": "was_planned"}), 1000).summary()
    assert "planned work" in rs.outage_history(log.drop(columns="planned").assign(cause="Planned"), 1000).summary()
    assert "2 exact repeats" in rs.outage_history(pd.concat([log, log[:2]]), 1000).summary()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: log.assign(start="01/02/2021 10:00"), "log row 0: start .* load_outages"),
        (lambda log: log.assign(customers=1001), "more than the 1,000"),
        (lambda log: log.drop(columns="duration_min"), "no column duration_h or"),
        (lambda log: log[:0], "no rows"),
        (lambda log: "outages.csv", "load_outages"),
    ],
)
def test_a_wrong_log_is_refused(log, change, words):
    with pytest.raises(rs.InputError, match=words):
        rs.outage_history(change(log), customers=1000)


def test_the_report_has_its_plots_and_keeps_names_as_text(log, tmp_path):
    past = rs.outage_history(log.assign(cause="=1+1<script>x</script>"), customers=1000)
    assert past.figure_names == ("saidi_h_by_year", "saifi_by_year", "causes", "feeders")
    assert "<script>x" not in past.write(tmp_path).read_text(encoding="utf-8")
    assert "'=1+1" in (tmp_path / "causes.csv").read_text(encoding="utf-8")
