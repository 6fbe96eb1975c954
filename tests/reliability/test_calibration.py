"""Calibration to logs that are drawn from known rates and times, which it must find again."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import resupply as rs
from resupply.reliability.history.credibility import credible_counts
from tests.judges.drawn_logs import district, drawn_log, with_default_rates
from tests.judges.sketch import Sketch, breaker, disconnector

NO_MAJOR_EVENTS = {"major_event_threshold_min": 1e9}


def calibrate(net, log, years, **options):
    return rs.calibrate(net, log, years, power_flow=False, **options)


def by_feeder(net, column):
    return net.line.groupby("feeder_name", sort=False)[column].mean().to_numpy()


@pytest.fixture(scope="module")
def log():
    """Ten years of three feeders, of which F1 fails three times as often, with no chance in it."""
    return drawn_log(district([0.2, 0.6, 0.2]), 10)


@pytest.fixture
def net():
    return with_default_rates(district([1, 1, 1]))


def test_a_long_record_gives_back_each_feeders_rate_and_repair_time_and_the_switching_time(net):
    """With 240 events or more, under 2 % of the weight is left to the other feeders."""
    rates = [1, 3, 0.5]
    repair_h = [3, 6, 9]
    given = deepcopy(net)
    fit = calibrate(net, drawn_log(district(rates, repair_h=repair_h, switching_h=0.5), 80), 80, **NO_MAJOR_EVENTS)
    assert_allclose(by_feeder(fit.network, "failure_rate_per_km_year"), rates, rtol=0.03)
    assert_allclose(by_feeder(fit.network, "repair_time_h"), repair_h, rtol=0.03)
    assert_allclose(fit.network.switch.switching_time_h, 0.5)
    assert net.line.equals(given.line) and net.switch.equals(given.switch)


def test_the_fitted_network_gives_the_record_without_storm_days_planned_work_and_blinks(net, log):
    """A fault on a section cuts off 300 customers, and on a spur 100: SAIFI is 4 times the mean rate, 1/3."""
    row = {"feeder": "F0", "customers": 300, "start": pd.Timestamp("2030-01-01")}
    extra = [row | {"duration_h": 500}, row | {"duration_h": 8, "planned": True, "start": pd.Timestamp("2030-01-02")}]
    extra += [row | {"duration_h": 0.05, "start": pd.Timestamp("2030-01-03")}]
    net["storms"] = pd.DataFrame([{"name": "gale", "rate_per_year": 2, "duration_h": 24, "failure_factor": 100}])
    fit = calibrate(net, pd.concat([log, pd.DataFrame(extra)]), 10)
    assert fit.network.pop("storms").equals(net["storms"])
    system = rs.assess(fit.network, power_flow=False).system
    # The sections leave 300, 200 and 100 customers off for 4 h and the rest for 1 h; the spurs 100 for 4 h.
    assert_allclose(system[["saifi", "saidi_h"]], [4 / 3, (900 * 4 + 300) / 300 / 3], rtol=2e-4)
    assert_allclose(fit.table.saifi_recorded, [0.8, 2.4, 0.8])
    assert_allclose(fit.table.saifi_prior, 4 * 0.015)
    assert 4 / 3 < fit.table.saifi_fitted.iloc[1] < 2.4


def test_a_feeder_is_found_by_name_by_index_or_by_the_element(net, log):
    bare = log.drop(columns=["element", "element_index", "event"])
    by_index = bare.assign(feeder=log.feeder.map({"F0": 0.0, "F1": 6.0, "F2": 12.0}))
    for each in (bare.assign(feeder=log.feeder.str.lower()), by_index, log.drop(columns="feeder")):
        fit = calibrate(net, each, 10, **NO_MAJOR_EVENTS)
        assert fit.table.events.to_dict() == {0: 12, 6: 36, 12: 12} and fit.unmatched.empty


def test_without_feeders_or_steps_only_the_level_and_the_repair_time_move(net, log):
    fit = calibrate(net, log.drop_duplicates("event")[["start", "duration_h", "customers"]].assign(duration_h=3), 10)
    assert fit.network.line.failure_rate_per_km_year.nunique() == 1 and fit.switching_factor == 1
    assert fit.table.saifi_recorded.isna().all()
    assert fit.assessment.system.caidi_h == pytest.approx(3, rel=2e-4)


def test_a_quiet_feeder_does_not_become_a_perfect_one(net, log):
    fit = calibrate(net, log[log.feeder != "F2"], 10)
    assert 0 < fit.table.saifi_fitted[12] < fit.table.saifi_fitted[0]
    assert 'no event on feeder 12 ("F2")' in fit.summary()


def test_rows_of_other_networks_are_listed_and_left_out(net, log):
    foreign = log[:2].assign(feeder="Elsewhere", element=None, element_index=None, customers=5000)
    fit = calibrate(
        net, pd.concat([foreign, log.assign(element_index=log.element_index.replace(1, 99))]), 10, **NO_MAJOR_EVENTS
    )
    assert fit.unmatched.feeder.value_counts().to_dict() == {"Elsewhere": 2, "F0": 2}
    assert fit.system.recorded["saifi"] == pytest.approx(4 / 3)
    assert 'no feeder "Elsewhere": 2 rows' in fit.summary()


def substation(line_rate, trafo_rate, trafo_repair_h):
    """Two feeders behind one transformer, each with a low-voltage feeder behind another."""
    sketch = Sketch().bus("HV", vn_kv=110).source("HV").bus("MV")
    sketch.trafo("HV", "MV", breaker(), rate=0.0, feeder_name="")
    for name in "AB":
        sketch.line("MV", name, breaker(), rate=line_rate, name=name, feeder_name=name)
        sketch.bus(f"{name} LV", vn_kv=0.4).bus(f"{name} street", vn_kv=0.4)
        sketch.trafo(name, f"{name} LV", disconnector(), rate=trafo_rate, repair_h=trafo_repair_h, feeder_name=name)
        sketch.line(f"{name} LV", f"{name} street", breaker(), feeder_name=name).load(
            f"{name} street", 0.01, customers=50
        )
    return sketch.net()


def test_elements_tell_transformers_from_lines_and_low_voltage_feeders_count_with_those_above():
    fit = calibrate(substation(1, 1, 100), drawn_log(substation(4, 1, 10), 100), 100, **NO_MAJOR_EVENTS)
    assert fit.table.name.tolist() == ["A", "B"]
    assert_allclose(fit.changes.fitted_failures_per_year[["line", "trafo"]], [8, 2], rtol=0.02)
    assert_allclose(fit.changes.fitted_repair_time_h[["line", "trafo"]], [4, 10], rtol=0.02)


def ring(line_h, trafo_h, switching_h):
    """A tie restores everyone after a fault on the main line, so each event has one step."""
    sketch = Sketch().source("S").bus("LV", vn_kv=0.4).load("LV", 0.1, customers=100)
    line = {"rate": 1, "repair_h": line_h, "feeder_name": "F"}
    sketch.line("S", "A", breaker(switching_h), disconnector(switching_h), name="F", **line)
    sketch.line("A", "B", **line).trafo("B", "LV", rate=0.2, repair_h=trafo_h, feeder_name="F")
    return sketch.tie("A", "S", switching_h).net()


def test_elements_tell_switching_from_repair_where_each_event_has_one_step():
    log = drawn_log(ring(3, 10, 0.75), 20)
    fit = calibrate(ring(5, 200, 1), log, 20, **NO_MAJOR_EVENTS)
    assert_allclose([*fit.changes.fitted_repair_time_h, fit.switching_factor], [3, 10, 0.75], rtol=1e-3)
    assert "no slower than switching" not in fit.summary()
    assert "no slower than switching" in calibrate(ring(5, 200, 1), log.drop(columns="element"), 20).summary()


def test_added_devices_keep_their_fitted_times_through_a_file(tmp_path):
    def street(*devices):
        sketch = Sketch().source("S").line("S", "A", *devices[:1], rate=1, name="F", feeder_name="F")
        sketch.line("A", "B", *devices[1:], rate=1, feeder_name="F")
        return sketch.load("A", 1, customers=10).load("B", 1, customers=10).net()

    fit = calibrate(street(), drawn_log(street(breaker(0.25), disconnector(0.25)), 20), 20, **NO_MAJOR_EVENTS)
    again = rs.assess(rs.load_network(rs.save_network(fit.network, tmp_path / "fitted")), power_flow=False)
    assert_allclose(again.load_points.lpid_h, [4.25, 8], rtol=1e-3)
    assert any("calibrated" in note for note in again.assumptions)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: log[["start", "duration_h", "customers"]].assign(feeder="X"), 'none of the .* 6 \\("F1"\\)'),
        (lambda log: log.assign(customers=901), "Give each load its customers"),
        (lambda log: log.assign(planned=True), "no sustained, unplanned"),
    ],
)
def test_a_log_that_cannot_fit_is_refused(net, log, change, words):
    with pytest.raises(rs.InputError, match=words):
        calibrate(net, change(log), 10)


def test_faults_that_are_not_scaled_are_allowed_for():
    """The generator that feeds the network fails once a year for 2 h, so the line must give the rest of the record."""
    sketch = Sketch().gen("S", 1, slack=True, failure_rate_per_year=1, repair_time_h=2)
    net = sketch.line("S", "A", breaker(), rate=0.1).load("A", 0.1, customers=10).net()
    log = pd.DataFrame({"start": pd.date_range("2020-01-01", periods=4, freq="90D"), "duration_h": 5, "customers": 10})
    line = calibrate(net, log, 1).network.line.iloc[0]
    assert [line.failure_rate_per_year, line.repair_time_h] == pytest.approx([3, (20 - 2) / 3], rel=1e-3)
    with pytest.raises(rs.InputError, match="cannot be fitted"):
        calibrate(net, log, 8)


@pytest.mark.slow
def test_every_kind_of_outage_at_once(net, log):
    net.line = net.line.assign(temporary_rate_per_km_year=0.03, patrol_h_per_km=0.2)
    net.line = net.line.assign(planned_rate_per_year=0.1, planned_time_h=5.0)
    net.switch["remote"] = net.switch.type == "CB"
    net.switch["reclosing"] = net.switch.type == "CB"
    pole = {
        "name": "pole",
        "element": "line",
        "element_index": [0, 6],
        "failure_rate_per_year": 0.2,
        "repair_time_h": 4,
    }
    net["common_modes"] = pd.DataFrame(pole)
    fit = calibrate(net, log, 10, order=2, **NO_MAJOR_EVENTS)
    fitted = fit.network
    system = rs.assess(fitted, power_flow=False, order=2).system
    assert_allclose(system[["saifi", "saidi_h"]], [4 / 3, 13 / 3], rtol=2e-4)  # The record, as worked out above.
    assert_allclose(fitted.line.temporary_rate_per_km_year, 2 * fitted.line.failure_rate_per_km_year)
    assert fitted["common_modes"].equals(net["common_modes"]) and (fitted.line.planned_rate_per_year == 0.1).all()
    assert fitted.switch.switching_time_h.isna().equals(net.switch.remote)


def test_with_many_feeders_the_weights_are_those_of_the_true_gamma_prior():
    """A gamma prior of shape 4 is worth 4 events, so 6 expected ones have a weight of 0.6."""
    rates = stats.gamma(4, scale=1 / 4).ppf((np.arange(5000) + 0.5) / 5000)
    counts = np.random.default_rng(1).poisson(6 * rates)
    assert_allclose(credible_counts(counts, np.ones(5000)).factor, (4 + counts) / (4 + 6), rtol=0.05)


@pytest.mark.slow
def test_over_twenty_seeds_the_fitted_rates_beat_the_raw_counts_and_the_common_mean():
    errors = []
    for seed in range(1, 21):
        hidden = np.random.default_rng([seed, 0xF]).gamma(4, 0.25 / 4, 12)
        log = drawn_log(district(hidden), 5, seed)
        fit = calibrate(with_default_rates(district(hidden)), log, 5)
        record = rs.outage_history(log, customers=3600, years=5).system_without_major_events
        indices = ["saifi", "saidi_h"]
        assert_allclose(rs.assess(fit.network, power_flow=False).system[indices], record[indices], rtol=0.05)
        counts = log.groupby("feeder").event.nunique().reindex([f"F{feeder}" for feeder in range(12)], fill_value=0)
        raw = counts.to_numpy() / (6 * 5)  # 6 km for 5 years.
        estimates = by_feeder(fit.network, "failure_rate_per_km_year"), raw, raw.mean()
        errors.append([np.mean((estimate - hidden) ** 2) for estimate in estimates])
    fitted, raw, common = np.sqrt(np.mean(errors, axis=0))
    print(f"Root mean square error: fitted {fitted:.4f}, raw counts {raw:.4f}, common mean {common:.4f}")
    assert fitted < min(raw, common)
