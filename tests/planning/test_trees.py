"""Fault trees and block diagrams against truth tables and closed forms."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from resupply import InputError
from resupply.planning import block_diagram, fault_tree
from resupply.planning.trees import diagram


def fixed(probabilities):
    return [{"name": name, "probability": value} for name, value in probabilities.items()]


def repairable(**rates_and_times):
    rows = rates_and_times.items()
    return [{"name": name, "failure_rate_per_year": rate, "repair_time_h": time} for name, (rate, time) in rows]


def has_failed(gates, name, failed):
    if name not in gates:
        return name in failed
    gate = gates[name]
    inputs = [has_failed(gates, part, failed) for part in gate.get("or") or gate.get("and") or gate["of"]]
    return any(inputs) if "or" in gate else all(inputs) if "and" in gate else sum(inputs) >= gate["at_least"]


def truth_table(gates, top, names):
    """Every set of failed components that fails the top."""
    states = (frozenset(np.array(names)[list(bits)]) for bits in product([False, True], repeat=len(names)))
    return {state for state in states if has_failed(gates, top, state)}


def chance(states, down):
    return sum(math.prod(q if name in state else 1 - q for name, q in down.items()) for state in states)


def random_tree(seed, events=7, count=6):
    random = np.random.default_rng(seed)
    names, gates = [f"e{number}" for number in range(events)], {}
    for number in range(count):
        inputs = [*map(str, random.choice([*names, *gates], random.integers(1, 4))), *list(gates)[-1:]]
        inputs = list(dict.fromkeys(inputs))
        logic = random.choice(["or", "and", "vote"])
        vote = {"at_least": int(random.integers(1, len(inputs) + 1)), "of": inputs}
        gates[f"g{number}"] = vote if logic == "vote" else {str(logic): inputs}
    return gates, {name: (random.uniform(0.5, 5), random.uniform(100, 3000)) for name in names}


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_with_shared_parts_match_their_truth_table(seed):
    gates, parts = random_tree(seed)
    result = fault_tree(gates, repairable(**parts), mission_h=2000)
    failing = truth_table(gates, "g5", list(parts))
    down = {name: rate * time / (8760 + rate * time) for name, (rate, time) in parts.items()}
    unavailability = chance(failing, down)

    assert result.system.unavailability == pytest.approx(unavailability, rel=1e-12)
    unrepaired = {name: 1 - math.exp(-rate * 2000 / 8760) for name, (rate, _) in parts.items()}
    assert result.system.reliability == pytest.approx(1 - chance(failing, unrepaired))
    assert result.gates.unavailability["g2"] == pytest.approx(chance(truth_table(gates, "g2", list(parts)), down))

    minimal = {state for state in failing if not any(state - {name} in failing for name in state)}
    assert set(map(frozenset, result.cut_sets.components)) == minimal
    assert result.system.minimal_cut_sets == len(result.cut_sets) == len(minimal)
    likeliest = sorted((math.prod(down[name] for name in state) for state in minimal), reverse=True)
    first_two = fault_tree(gates, repairable(**parts), max_cut_sets=2).cut_sets
    assert list(first_two.probability) == pytest.approx(likeliest[:2])

    # In the long run the system is restored as often as it fails.
    restorations = sum(
        chance([state], down) * 8760 / parts[name][1]
        for state in failing
        for name in state
        if state - {name} not in failing
    )
    assert result.system.failures_per_year == pytest.approx(restorations)
    for name, row in result.components.iterrows():
        failed, sound = chance(failing, down | {name: 1}), chance(failing, down | {name: 0})
        assert row.birnbaum == pytest.approx(failed - sound, abs=1e-14)
        assert row.criticality == pytest.approx(1 - sound / unavailability, abs=1e-12)
        assert row.achievement_worth == pytest.approx(failed / unavailability)
        assert row.fails_alone == (frozenset([name]) in failing)


def test_a_bridge_has_its_textbook_polynomial():
    paths = {"ac": ["a", "c"], "bd": ["b", "d"], "aed": ["a", "e", "d"], "bec": ["b", "e", "c"]}
    blocks = {"bridge": {"parallel": list(paths)}, **{name: {"series": path} for name, path in paths.items()}}
    result, p = block_diagram(blocks, fixed(dict.fromkeys("abcde", 0.1))), 0.9
    assert result.system.availability == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
    assert ["".join(names) for names in result.cut_sets.components] == ["ab", "cd", "ade", "bce"]


def test_a_block_counts_what_works_and_a_gate_what_fails():
    vote, parts = {"top": {"at_least": 2, "of": list("abcde")}}, fixed(dict.fromkeys("abcde", 0.2))
    assert block_diagram(vote, parts).system.availability == pytest.approx(binom.sf(1, 5, 0.8))
    assert fault_tree(vote, parts).system.unavailability == pytest.approx(binom.sf(1, 5, 0.2))


def test_two_in_parallel_reduce_as_in_danquahs_equations_3_15_and_3_16():
    system = block_diagram({"pair": {"parallel": ["a", "b"]}}, repairable(a=(0.5, 10), b=(0.2, 40))).system
    assert system.mean_outage_h == pytest.approx(10 * 40 / (10 + 40))
    rate_while_up = 0.5 * 0.2 * 50 / 8760 / (1 + 0.5 * 10 / 8760 + 0.2 * 40 / 8760)
    assert system.failures_per_year / system.availability == pytest.approx(rate_while_up)


@pytest.mark.parametrize(("needed", "units"), [(1, 1), (1, 2), (2, 3), (40, 80)])
def test_mttf_of_like_units_is_a_harmonic_sum(needed, units):
    parts = {f"u{number}": (2, 5) for number in range(units)}
    result = block_diagram({"top": {"at_least": needed, "of": list(parts)}}, repairable(**parts))
    assert result.system.mttf_h == pytest.approx(sum(4380 / left for left in range(needed, units + 1)), rel=1e-8)


def test_availability_falls_from_one_to_its_long_run():
    over_time = fault_tree({"top": {"or": ["a"]}}, repairable(a=(8.76, 100)), mission_h=240).over_time
    assert over_time.availability.to_numpy() == pytest.approx((10 + np.exp(-0.011 * over_time.index.to_numpy())) / 11)


def test_with_no_repair_the_figures_are_those_at_the_end_of_the_mission():
    parts = [{"name": "pump", "failure_rate_per_year": 1}, {"name": "spare", "probability": 0.1}, *fixed({"idle": 0.5})]
    result = fault_tree({"top": {"and": ["pump", "spare"]}}, parts)
    assert result.system.unavailability == pytest.approx(0.1 * (1 - math.exp(-1)))
    assert math.isnan(result.system.downtime_h_per_year)
    assert result.system.mttf_h == math.inf
    assert "pump stay failed" in " ".join(result.assumptions)
    assert "does not depend on idle" in " ".join(result.assumptions)


def test_a_ring_of_200_events_each_in_three_gates_matches_a_transfer_matrix():
    names = [f"e{number}" for number in range(200)]
    down = np.random.default_rng(1).uniform(0.01, 0.2, 200)
    gates = {f"g{at}": {"and": [names[(at + step) % 200] for step in range(3)]} for at in range(200)}
    gates["top"] = {"or": list(np.random.default_rng(2).permutation(list(gates)).tolist())}
    result = fault_tree(gates, fixed(dict(zip(names, down, strict=True))))
    # The state is the number of failures in a row so far, and the trace closes the ring.
    steps = [np.array([[1 - q, q, 0], [1 - q, 0, q], [1 - q, 0, 0]]) for q in down]
    assert result.system.availability == pytest.approx(np.trace(np.linalg.multi_dot(steps)), rel=1e-12)
    assert result.system.minimal_cut_sets == 200


def test_200_events_with_a_shared_supply_have_more_cut_sets_than_could_be_listed():
    gates = {f"unit {at}": {"or": [f"a{at}", f"b{at}", f"c{at}", "supply"]} for at in range(67)}
    down = {**{f"{part}{at}": 0.1 for at in range(67) for part in "abc"}, "supply": 0.001}
    result = fault_tree({"top": {"at_least": 30, "of": list(gates)}, **gates}, fixed(down))
    assert result.system.unavailability == pytest.approx(0.001 + 0.999 * binom.sf(29, 67, 1 - 0.9**3))
    assert result.system.minimal_cut_sets == pytest.approx(math.comb(67, 30) * 3**30 + 1)
    assert list(result.cut_sets.order[:3]) == [1, 30, 30]


def test_a_tree_that_explodes_in_the_order_of_writing_is_solved_in_another():
    firsts, pairs = [f"a{at}" for at in range(100)], {f"g{at}": {"and": [f"a{at}", f"b{at}"]} for at in range(100)}
    gates = {"top": {"and": ["any", "pairs"]}, "pairs": {"or": list(pairs)}, **pairs}
    # Three times over, so that this branch is also the largest.
    gates |= {"any": {"or": ["x", "y", "z"]}, **{name: {"or": firsts} for name in "xyz"}}
    result = fault_tree(gates, fixed({f"{side}{at}": 0.05 for side in "ab" for at in range(100)}))
    assert result.system.unavailability == pytest.approx(1 - (1 - 0.05**2) ** 100)


def test_a_tree_deeper_than_pythons_stack_is_solved():
    gates = {f"g{at}": {"or": [f"e{at}", f"g{at + 1}"]} for at in range(1200)} | {"g1200": {"or": ["e1200"]}}
    result = fault_tree(gates, fixed({f"e{at}": 1e-4 for at in range(1201)}))
    assert result.system.availability == pytest.approx((1 - 1e-4) ** 1201)


def test_a_tree_beyond_the_budget_is_refused(monkeypatch):
    monkeypatch.setattr(diagram, "_STEP_BUDGETS", (3,))
    with pytest.raises(InputError, match=r'"top" .* cannot be solved exactly'):
        fault_tree({"top": {"at_least": 3, "of": list("abcdef")}}, fixed(dict.fromkeys("abcdef", 0.1)))


def test_a_loop_is_named():
    gates = {"top": {"or": ["a", "left"]}, "left": {"and": ["a", "right"]}, "right": {"or": ["a", "top"]}}
    with pytest.raises(InputError, match='"top" → "left" → "right" → "top" form a loop'):
        fault_tree(gates, fixed({"a": 0.1}))


def test_all_problems_come_together():
    gates = {"top": {"or": ["pomp", "vote", "odd"]}, "vote": {"at_least": 3, "of": ["pump", "fan"]}, "odd": {"xor": []}}
    parts = [{"name": "pump", "failure_rate_per_year": -1}, {"name": "fan"}, *fixed({"valve": 1.5, "top": 0})]
    with pytest.raises(InputError) as caught:
        fault_tree(gates, [*parts, {"name": "fan", "probability": 0.1, "failure_rate_per_year": 1}], mission_h=0)
    for expected in (
        'component "pump": failure_rate_per_year is -1',
        'component "fan" has no failure_rate_per_year',
        'component "fan" is listed twice',
        'component "fan" has a probability and also a rate',
        'component "valve": probability is 1.5',
        '"top" is both a gate and a component',
        'the input "pomp" is neither a component nor a gate; did you mean "pump"?',
        'gate "vote": at_least is 3',
        'gate "odd" has the keys xor',
        "mission_h is 0",
    ):
        assert expected in str(caught.value)


def test_a_misspelt_column_is_refused_and_a_foreign_one_is_noted():
    gates, frame = {"top": {"or": ["a"]}}, pd.DataFrame({"failure_rate_per_year": ["0.5"], "maker": ["x"]}, ["a"])
    assert "not used: maker" in fault_tree(gates, frame).assumptions[-1]
    with pytest.raises(InputError, match='"repair_time" is unknown; did you mean "repair_time_h"'):
        fault_tree(gates, frame.assign(repair_time=4))


def test_of_two_tops_one_must_be_named():
    gates, parts = {"one": {"or": ["a", "b"]}, "other": {"and": ["a", "b"]}}, fixed({"a": 0.1, "b": 0.2})
    with pytest.raises(InputError, match="one, other are inputs of no other"):
        fault_tree(gates, parts)
    assert fault_tree(gates, parts, top="other").system.unavailability == pytest.approx(0.02)


def test_one_name_twice_in_a_block_does_not_pass_for_two_units():
    with pytest.raises(InputError, match='block "supply" has the input "transformer" more than once'):
        block_diagram({"supply": {"parallel": ["transformer", "transformer"]}}, repairable(transformer=(0.02, 400)))
