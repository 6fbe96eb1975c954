"""The Markov model against dense matrices and exact fractions, and the simulation against it and queue theory."""

import math
from fractions import Fraction

import numpy as np
import pandapower as pp
import pytest
from scipy.linalg import expm
from scipy.stats import binom, lognorm

from resupply import InputError
from resupply.resources import Curve, add_curves
from resupply.turbines import simulate_farm, wind_farm

RATES = {"failure_rate_per_year": 8.76, "repair_time_h": 200.0}
PARTS = [{"name": "gearbox", "failure_rate_per_year": 2.19}, {"name": "converter", "failure_rate_per_year": 6.57}]
SHARES, LOAD_MW = [0, 0.25, 1, 0.5], [0, 2, 3.5, 1, 1, 0]
SITE = {"rated_mw": 2, "output": Curve(SHARES, 2), "load_mw": Curve(LOAD_MW, 4)}


def generator(turbines, crews):
    rates = np.zeros((turbines + 1, turbines + 1))
    for working in range(turbines):
        rates[working + 1, working] = (working + 1) / 1000
        rates[working, working + 1] = min(crews, turbines - working) / 200
    return rates - np.diag(rates.sum(axis=1))


def by_hand(probabilities, hour):
    """Energy, LOLE, LOEE and surplus of one hour, state by state."""
    output, load = 2 * SHARES[hour // 2 % 4] * np.arange(len(probabilities)), LOAD_MW[hour // 4 % 6]
    return np.array([output, output < load, np.maximum(load - output, 0), np.maximum(output - load, 0)]) @ probabilities


def agrees(simulated, name, expected):
    """Within four standard errors, which are small enough for that to mean something."""
    error = simulated.standard_error[name]
    return abs(simulated.long_run[name] - expected) < 4 * error < 0.1 * expected


@pytest.mark.parametrize(("turbines", "crews"), [(1, 1), (6, 2), (40, 5)])
def test_availability_from_any_start_is_the_matrix_exponential(turbines, crews):
    result = wind_farm(turbines=turbines, crews=crews, **RATES, times_h=[0, 3, 500, 1e5])
    for (start, time_h), availability in result.availability.availability.items():
        working = expm(generator(turbines, crews) * time_h)[start] @ np.arange(turbines + 1)
        assert availability == pytest.approx(working / turbines, abs=1e-8)
    assert result.states.probability.to_numpy() == pytest.approx(expm(generator(turbines, crews) * 1e5)[0], abs=1e-10)


def test_500_turbines_match_equation_3_17_in_exact_fractions():
    def weight(down):
        queue = Fraction(math.factorial(down), math.factorial(80) * 80 ** (down - 80)) if down > 80 else 1
        return math.comb(500, down) * Fraction(1, 5) ** down * queue

    weights = [weight(500 - working) for working in range(501)]
    total = sum(weights)
    with np.errstate(over="raise", invalid="raise"):
        result = wind_farm(turbines=500, crews=80, **RATES, **SITE, working_at_start=[0, 500], times_h=[1e6])
    assert result.states.probability.tolist() == pytest.approx([float(each / total) for each in weights], rel=1e-9)
    assert result.availability.availability.tolist() == pytest.approx([result.long_run.availability] * 2)


def test_with_a_crew_for_each_turbine_they_are_independent():
    result = wind_farm(turbines=500, crews=900, **RATES, working_at_start=[500])
    assert result.states.probability.to_numpy() == pytest.approx(binom.pmf(np.arange(501), 500, 5 / 6))
    assert result.long_run.wait_h == 0


def test_one_crew_that_cannot_keep_up_holds_five_of_500_turbines_running():
    result = wind_farm(turbines=500, **RATES, working_at_start=[500])
    assert result.long_run.availability == pytest.approx(5 / 500)
    assert result.by_crews.availability.max() > 0.8


def test_energy_and_adequacy_sum_over_every_state_and_hour():
    result, rates = wind_farm(turbines=4, **RATES, **SITE, horizon_h=30), generator(4, 1)
    names = ["energy_mwh", "lole_h", "loee_mwh", "surplus_mwh"]
    yearly = 365 * sum(by_hand(expm(rates * 1e5)[0], hour) for hour in range(24))
    assert result.long_run[[f"{name}_per_year" for name in names]].tolist() == pytest.approx(yearly)
    for start in (0, 3):
        tenths = (by_hand(expm(rates * (step + 0.5) / 10)[start], step // 10) for step in range(300))
        assert result.short_term.loc[start, names].tolist() == pytest.approx(sum(tenths) / 10, rel=1e-4)


def test_the_mean_number_of_turbines_hides_a_shortfall():
    figures = wind_farm(turbines=1, **RATES, rated_mw=1, output=1, load_mw=0.5).long_run
    assert figures.lole_h_per_year == pytest.approx(8760 / 6)
    assert figures.lole_at_mean_h_per_year == 0


def test_a_farms_problems_come_together():
    with pytest.raises(InputError) as caught:
        wind_farm(
            turbines=7,
            crews=0,
            failure_rate_per_year=1,
            repair_time_h=-1,
            working_at_start=[8],
            output=Curve([1500]),
            load_mw=[1, 2],
        )
    for expected in (
        "crews is 0",
        "repair_time_h is -1",
        "working_at_start has 8",
        "both rated_mw",
        "output has 1500",
        "load_mw is a list",
    ):
        assert expected in str(caught.value)


@pytest.mark.parametrize(("turbines", "crews"), [(4, 1), (12, 2)])
def test_with_exponential_repairs_the_simulation_is_the_markov_model(turbines, crews):
    farm = {"turbines": turbines, "crews": crews, **SITE}
    simulated = simulate_farm(PARTS, repair_time_h=200, repair="exponential", **farm)
    for name, expected in wind_farm(**RATES, **farm).long_run.drop("lole_at_mean_h_per_year").items():
        assert agrees(simulated, name, expected), name


def test_one_crew_with_lognormal_repairs_follows_takacs_formula():
    variance = math.log(1 + 2.0**2)
    repair = lognorm(math.sqrt(variance), scale=200 * math.exp(-variance / 2))
    transforms = [repair.expect(lambda hours, count=count: np.exp(-count * hours / 1000)) for count in range(1, 4)]
    products = np.cumprod([1, *((1 - value) / value for value in transforms)])
    idle = 1 / (1 + 4 * 0.2 * sum(math.comb(3, count) * products[count] for count in range(4)))
    simulated = simulate_farm(PARTS, turbines=4, repair_time_h=200, repair_cv=2.0, years=5000)
    assert agrees(simulated, "availability", (1 - idle) / (4 * 0.2))
    assert not agrees(simulated, "availability", wind_farm(turbines=4, **RATES).long_run.availability)


def test_with_no_queue_each_subassembly_is_down_for_its_rate_times_its_repair():
    parts = [PARTS[0] | {"repair_time_h": 800, "repair_cv": 0}, PARTS[1] | {"repair_time_h": 40}]
    table = simulate_farm(parts, turbines=3, crews=3).subassemblies
    busy_h = np.array([2.19 * 800, 6.57 * 40])
    assert (
        abs(table.downtime_h_per_year - busy_h / (1 + busy_h.sum() / 8760)) < 4 * table.downtime_h_per_year_se
    ).all()
    assert not table.wait_h_per_year.any()


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = [simulate_farm(PARTS, turbines=6, repair_time_h=200, years=120, seed=seed) for seed in range(60)]
    for name in ("availability", "wait_h"):
        stated = np.mean([run.standard_error[name] for run in runs])
        # The scatter of 60 runs is itself known to 9 %.
        assert np.std([run.long_run[name] for run in runs], ddof=1) == pytest.approx(stated, rel=0.3)


def test_one_seed_gives_one_result():
    first, again, other = (simulate_farm(PARTS, turbines=3, repair_time_h=9, years=5, seed=seed) for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict() != other.to_dict()
    assert "simulate more years" in " ".join(first.assumptions)


def test_the_farms_curve_carries_its_energy_onto_a_network():
    simulated = simulate_farm(PARTS, turbines=4, repair_time_h=200, years=3, **SITE)
    curve = simulated.curve()
    assert (curve.step_h, curve.length_h) == (2, 3 * 8760)
    assert 4 * 2 * 8760 * curve.values.mean() == pytest.approx(simulated.long_run.energy_mwh_per_year)
    assert simulated.curve(1.0).values.mean() == pytest.approx(simulated.long_run.availability)
    assert add_curves(pp.create_empty_network(), {"farm": curve})["curves"].farm.tolist() == curve.values.tolist()
    with pytest.raises(InputError, match="simulate more years"):
        simulated.curve(Curve(np.ones(4 * 365), 24))


def test_a_run_that_would_fill_the_memory_is_refused():
    with pytest.raises(InputError, match="give fewer years or turbines"):
        simulate_farm(PARTS, turbines=500, crews=500, repair_time_h=9, years=1_000_000)


def test_a_column_of_spreads_that_is_not_used_is_pointed_out():
    parts = [PARTS[0] | {"repair_cv": 0.2}]
    simulated = simulate_farm(parts, turbines=1, repair_time_h=100, repair="fixed", years=2)
    assert "The subassemblies' repair_cv is not used, as repairs are fixed." in simulated.assumptions
