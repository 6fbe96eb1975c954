"""Policy iteration against trying every policy on a Markov chain, and the simulations against Markov models."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from resupply import InputError
from resupply.cli.study_file import read_study
from resupply.turbines import (
    Action,
    Repair,
    Stage,
    WearModel,
    compare_crews,
    optimise_maintenance,
    simulate_maintenance,
    wind_farm,
)

PUBLISHED = read_study(Path(__file__).parents[2] / "studies" / "turbine-maintenance.toml").wear_model()
PROFIT = {"rated_mw": 2, "capacity_factor": 0.5, "profit_per_kwh": 0.05}
PROFIT_PER_YEAR = 8760 * 50


def markov_chain(model, actions, frequency):
    """Gain and availability of the continuous-time chain with a state for every stage, maintenance and repair."""
    names, rates, earnings = list(model.stages), {}, {}

    def work(state, job, outcomes):
        leaving = 8760 / (job.duration_h + job.lead_time_h)
        earnings[state] = -job.cost * leaving
        rates.update({(state, outcome): share * leaving for outcome, share in outcomes.items()})

    work("failed", model.wear_repair, {names[0]: 1})
    for name, worse, action in zip(names, [*names[1:], "failed"], actions, strict=True):
        stage = model.stages[name]
        earnings[name] = stage.reward_per_year - frequency * model.inspection_cost
        rates[name, worse], rates[name, f"broken {name}"] = stage.wear_rate_per_year, stage.failure_rate_per_year
        work(f"broken {name}", model.random_repair, {names[0] if model.random_repair_renews else name: 1})
        if action != "nothing":
            rates[name, f"maintained {name}"] = frequency
            work(f"maintained {name}", stage.actions[action], stage.actions[action].outcomes)
    matrix = np.array([[rates.get((one, other), 0.0) for other in earnings] for one in earnings])
    balance = (matrix - np.diag(matrix.sum(axis=1))).T
    balance[0] = 1
    shares = dict(zip(earnings, np.linalg.solve(balance, np.eye(len(earnings))[0]), strict=True))
    return sum(shares[state] * earnings[state] for state in earnings), sum(shares[name] for name in names)


def random_model(seed):
    random, names = np.random.default_rng(seed), ["new", "used", "worn"]

    def job(most):
        return {
            "cost": random.uniform(0, most),
            "duration_h": random.uniform(10, 400),
            "lead_time_h": random.choice([0, 90.0]),
        }

    def action():
        return Action(
            **job(30_000), outcomes=dict(zip([*names, "failed"], random.dirichlet([2, 1, 1, 0.2]), strict=True))
        )

    stages = {
        name: Stage(
            reward_per_year=random.uniform(1e5, 3e5),
            wear_rate_per_year=random.uniform(0.3, 2),
            failure_rate_per_year=random.uniform(0, 2),
            actions={"minor": action(), "major": action()},
        )
        for name in names
    }
    repairs = {"wear_repair": Repair(**job(1e6)), "random_repair": Repair(**job(5e4))}
    return WearModel(stages=stages, **repairs, **PROFIT, random_repair_renews=seed % 2 == 0, inspection_cost=500)


def one_stage(**changes):
    """Four failures a year of 150 h each, which makes a farm of them a birth-and-death chain."""
    repair, stage = (
        Repair(cost=1, duration_h=150),
        Stage(reward_per_year=1, wear_rate_per_year=1, failure_rate_per_year=3),
    )
    return WearModel(stages={"running": replace(stage, **changes)}, wear_repair=repair, random_repair=repair, **PROFIT)


def farm(turbines, crews):
    return wind_farm(
        turbines=turbines, crews=crews, failure_rate_per_year=4, repair_time_h=150, working_at_start=[0]
    ).long_run


def agrees(simulated, name, expected):
    """Within four standard errors, which are small enough for that to mean something."""
    return abs(simulated.turbine[name] - expected) < 4 * simulated.standard_error[name] < 0.1 * abs(expected)


@pytest.mark.parametrize(
    ("model", "frequency"),
    [*product([PUBLISHED], [0.25, 1, 4, 12]), *((random_model(seed), 0.5 + seed / 3) for seed in range(16))],
)
def test_policy_iteration_finds_the_best_of_all_27_policies(model, frequency):
    plan = optimise_maintenance(model, decisions_per_year=frequency, frequencies_per_year=[7], delays_h=[0])
    policies = list(product(["nothing", "minor", "major"], repeat=3))
    tried = {actions: markov_chain(model, actions, frequency) for actions in policies}
    best = max(tried, key=tried.get)
    assert tuple(plan.policy.values()) == best
    assert (plan.optimum.gain_per_year, plan.optimum.availability) == pytest.approx(tried[best], rel=1e-9)
    listed = plan.policies.loc[[", ".join(actions) for actions in policies]]
    assert listed.to_numpy() == pytest.approx(np.array(list(tried.values())), rel=1e-9)
    assert plan.frequencies.policy[7] == ", ".join(max(policies, key=lambda actions: markov_chain(model, actions, 7)))


def test_a_delay_costs_the_profit_of_the_lost_availability():
    delays = optimise_maintenance(one_stage(), delays_h=[69]).delays.set_index("delayed")
    lost = 2190 / (2190 + 150) - 2190 / (2190 + 219)
    assert delays.opportunity_cost_per_year.to_dict() == pytest.approx(
        {"maintenance": 0, "repair": lost * PROFIT_PER_YEAR}
    )


def test_a_million_policies_are_not_listed():
    renew = Action(cost=1, duration_h=1, outcomes={"0": 1})
    stages = {
        str(at): Stage(reward_per_year=1e6 - at, wear_rate_per_year=5, actions={"renew": renew}) for at in range(20)
    }
    plan = optimise_maintenance(replace(PUBLISHED, stages=stages))
    assert len(plan.policies) == 1
    assert (plan.policy["0"], plan.policy["19"]) == ("nothing", "renew")


@pytest.mark.parametrize(
    ("model", "repair"), [(PUBLISHED, "exponential"), (random_model(1), "lognormal"), (random_model(4), "fixed")]
)
def test_with_no_queue_the_simulation_is_the_markov_chain_whatever_the_repair_times(model, repair):
    model = replace(model, wear_repair=replace(model.wear_repair, cost=100_000))
    policy = dict(zip(list(model.stages)[1:], ["minor", "major"], strict=True))
    simulated = simulate_maintenance(model, policy=policy, decisions_per_year=2, turbines=3, crews=3, repair=repair)
    gain, availability = markov_chain(model, ["nothing", "minor", "major"], 2)
    assert agrees(simulated, "gain_per_year", gain)
    assert agrees(simulated, "availability", availability)
    assert simulated.turbine.wait_h == 0


def test_a_shared_crew_gives_the_farms_markov_model():
    simulated, exact = simulate_maintenance(one_stage(), turbines=10, years=3000), farm(10, 1)
    for name in ("availability", "wait_h", "crew_utilisation"):
        assert agrees(simulated, name, exact[name]), name
    assert agrees(simulated, "opportunity_cost_per_year", (2190 / 2340 - exact.availability) * PROFIT_PER_YEAR)


def test_maintenance_queues_only_if_the_crews_do_it():
    service = Action(cost=0, duration_h=150, outcomes={"running": 1})
    model = one_stage(failure_rate_per_year=0, actions={"service": service})
    options = {"policy": {"running": "service"}, "decisions_per_year": 3, "turbines": 10, "years": 2000}
    assert agrees(simulate_maintenance(model, **options, crews_maintain=True), "availability", farm(10, 1).availability)
    assert simulate_maintenance(model, **options).states.wait_h_per_year["maintenance"].item() == 0


def test_a_lead_time_has_an_opportunity_cost_and_holds_no_crew():
    late = Repair(cost=1, duration_h=150, lead_time_h=2190)
    simulated = simulate_maintenance(
        replace(one_stage(), wear_repair=late, random_repair=late), turbines=10, years=3000
    )
    # To the crew, waiting for parts is more time between calls.
    calls = wind_farm(turbines=10, failure_rate_per_year=2, repair_time_h=150, working_at_start=[0]).long_run
    assert agrees(simulated, "availability", calls.availability / 2)
    assert agrees(simulated, "opportunity_cost_per_year", (2190 / 2340 - calls.availability / 2) * PROFIT_PER_YEAR)


def test_the_second_crew_pays_where_the_markov_model_says():
    sizes = [3, 5, 6, 7, 8]
    exact = (
        np.array([size * (farm(size, 2).availability - farm(size, 1).availability) for size in sizes]) * PROFIT_PER_YEAR
    )
    result = compare_crews(
        one_stage(), farm_sizes=sizes, crew_cost_per_year=75_000, profits_per_kwh=[0.001, 9], years=3000
    )
    assert (abs(result.farms.saving_per_year - exact) < 4 * result.farms.saving_per_year_se).all()
    for column, crews in ("wait_h", 1), ("wait_with_another_h", 2):
        waits_h = [farm(size, crews).wait_h for size in sizes]
        assert (abs(result.farms[column] - waits_h) < 4 * result.farms[f"{column}_se"]).all()
    found = result.break_even.loc[0.05]
    assert abs(found.turbines - np.interp(75_000, exact, sizes)) < 4 * found.turbines_se < 0.3
    assert found.pays_from == sizes[np.argmax(exact > 75_000)]
    assert result.break_even.turbines[[0.001, 9]].isna().all()


@pytest.mark.parametrize(("cost", "verdict"), [(1, "pays already with 4"), (1e9, "does not pay with up to 5")])
def test_a_break_even_outside_the_sizes_is_put_in_words(cost, verdict):
    assert verdict in compare_crews(one_stage(), farm_sizes=[5, 4], crew_cost_per_year=cost, years=50).summary()


def test_outcomes_that_do_not_sum_to_one_are_named_with_the_other_problems():
    actions = {
        "minor": Action(cost=1, duration_h=1, outcomes={"running": 0.5, "failed": 0.4}),
        "major": Action(cost=-1, duration_h=1, outcomes={"runing": 1}),
    }
    with pytest.raises(InputError) as caught:
        one_stage(actions=actions, wear_rate_per_year=0)
    assert caught.value.problems == (
        'stage "running": wear_rate_per_year is 0; give a number above 0.',
        'stage "running", action "minor": the probabilities sum to 0.9; make them sum to 1.',
        'stage "running", action "major": cost is -1; give a number of at least 0.',
        'stage "running", action "major": the outcome "runing" is not a stage; did you mean "running"?',
    )


def test_a_policy_must_fit_the_model():
    with pytest.raises(InputError, match=r'(?s)no stage "D4".*"D2" has no action "majr"; did you mean "major"'):
        simulate_maintenance(PUBLISHED, policy={"D4": "minor", "D2": "majr"})


def test_a_spread_that_the_repair_times_would_ignore_is_refused():
    with pytest.raises(InputError, match=r'repair_cv is 0\.3, but repair is "exponential"'):
        simulate_maintenance(one_stage(), repair_cv=0.3)


def test_the_word_false_does_not_pass_for_true():
    with pytest.raises(InputError, match="random_repair_renews is 'false'"):
        replace(one_stage(), random_repair_renews="false")
    with pytest.raises(InputError, match="crews_maintain is 'no'"):
        simulate_maintenance(one_stage(), crews_maintain="no")
    with pytest.raises(InputError, match="crews_maintain is 'no'"):
        compare_crews(one_stage(), farm_sizes=[2], crew_cost_per_year=1, crews_maintain="no")
