"""The turbine's fault tree and its FMEA, on tables small enough to work out on paper."""

import math

import pandas as pd
import pytest

from resupply import InputError
from resupply.turbines import risk_based_fmea, turbine_tree

MODES = pd.DataFrame(
    {
        "name": ["sensor", "gearbox"],
        "probability": [0.75, 0.25],
        "not_detected": [1.0, 0.4],
        "repair_time_h": [10, 100],
        "parts_cost": [200, 50_000],
        "service_cost": [None, 4000],
        "labour_cost": [None, 1000],
    }
)
SITE = {
    "rated_mw": 2,
    "capacity_factor": 0.25,
    "price_per_kwh": 0.1,
    "vulnerabilities_per_year": 2,
    "labour_cost_per_h": 30,
}


def test_the_turbines_repair_time_is_weighted_by_the_failure_rates():
    parts = [
        {"name": "blade", "failure_rate_per_year": 1, "repair_time_h": 840},
        {"name": "fuse", "failure_rate_per_year": 3},
    ]
    result = turbine_tree(parts, repair_time_h=12, mission_h=2190)
    assert result.turbine.repair_time_h == pytest.approx(219)
    assert result.turbine.availability == pytest.approx(2190 / (2190 + 219))
    assert result.turbine.reliability == pytest.approx(math.exp(-1))
    assert result.subassemblies.downtime_h_per_year.sum() == pytest.approx(8760 / 11)


def test_a_subassembly_needs_a_repair_time():
    with pytest.raises(InputError, match="subassembly table: the column repair_time_h is missing"):
        turbine_tree([{"name": "blade", "failure_rate_per_year": 1}])


def test_cost_priority_numbers():
    result = risk_based_fmea(MODES, **SITE)
    # The turbine earns 50 an hour.
    expected = {"gearbox": 0.1 * (50_000 + 4000 + 1000 + 5000), "sensor": 0.75 * (200 + 300 + 500)}
    assert result.modes.cpn.to_dict() == pytest.approx(expected)
    assert result.modes.index[0] == "gearbox"
    assert result.totals.cost_per_year == pytest.approx(13_500)
    assert "rpn" not in result.modes


def test_each_sensitivity_equals_the_study_with_that_input_changed():
    def cost(modes=MODES, **changes):
        return risk_based_fmea(modes, **SITE | changes).totals.cost_per_year

    result = risk_based_fmea(
        MODES, **SITE, delays_h=[48], prices_per_kwh=[0.3], capacity_factors=[0.5], detection_gain=0.5
    )
    assert result.markets.cost_per_year.item() == pytest.approx(cost(price_per_kwh=0.3, capacity_factor=0.5))
    delayed = MODES.assign(repair_time_h=[58, 148], labour_cost=[300, 1000])
    assert result.delays.cost_per_year[48] == pytest.approx(cost(delayed))
    assert result.detection.saving_per_year["gearbox"] == pytest.approx(
        cost() - cost(MODES.assign(not_detected=[1, 0.2]))
    )


def test_probabilities_that_do_not_sum_to_one_are_refused():
    with pytest.raises(InputError, match=r"failure modes: the probabilities sum to 0\.95"):
        risk_based_fmea(MODES.assign(probability=[0.7, 0.25]), **SITE)


def test_gaps_are_refused_by_name():
    with pytest.raises(InputError) as caught:
        risk_based_fmea(MODES.assign(severity=[None, 4]), **SITE | {"labour_cost_per_h": None, "capacity_factor": 40})
    for expected in ('"sensor": labour_cost is blank', '"gearbox" has only some of', "capacity_factor is 40"):
        assert expected in str(caught.value)
