"""The analytic hierarchy process against consistent matrices, power iteration and a sweep of the weights."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from resupply import InputError
from resupply.planning import Measured, choose
from resupply.planning.ahp.priorities import random_index

SCALE = np.r_[1 / np.arange(9, 1, -1), np.arange(1, 10)]


def consistent(weights):
    return [(first, second, weights[first] / weights[second]) for first, second in combinations(weights, 2)]


def on_one_criterion(judgements, **options):
    return choose({"only": 1}, {"only": judgements}, **options)


@pytest.mark.parametrize("method", ["eigenvector", "column-means"])
def test_consistent_judgements_give_back_their_weights(method):
    weights = {"a": 0.4, "b": 0.3, "c": 0.2, "d": 0.1}
    result = on_one_criterion(consistent(weights), method=method)
    assert result.alternatives.priority.to_dict() == pytest.approx(weights)
    assert result.consistency.consistency_ratio.iloc[0] == 0


def test_the_eigenvector_is_the_limit_of_the_matrixs_powers():
    matrix = pd.DataFrame(
        [[1, 3, 1 / 2, 4], [1 / 3, 1, 1 / 4, 3], [2, 4, 1, 5], [1 / 4, 1 / 3, 1 / 5, 1]], [*"abcd"], [*"abcd"]
    )
    sums = [np.linalg.matrix_power(matrix, power).sum(axis=1) for power in (40, 41)]
    result = on_one_criterion(matrix)
    assert result.local_priorities.only.to_numpy() == pytest.approx(sums[0] / sums[0].sum())
    assert result.consistency.consistency_ratio.iloc[0] == pytest.approx((sums[1][0] / sums[0][0] - 4) / 3 / 0.89)


@pytest.mark.parametrize("size", [3, 5, 10, 11, 15])
def test_the_random_index_is_that_of_random_matrices(size):
    logs = np.triu(np.log(np.random.default_rng(size).choice(SCALE, (4000 if size < 10 else 500, size, size))), 1)
    indices = (np.linalg.eigvals(np.exp(logs - logs.transpose(0, 2, 1))).real.max(axis=1) - size) / (size - 1)
    assert random_index(size) == pytest.approx(indices.mean(), abs=0.005 + 3 * indices.std() / len(indices) ** 0.5)


def test_a_frame_may_be_half_blank_and_hold_fractions_and_rounded_reciprocals():
    frame = pd.DataFrame([[1, "1/2", 0.33], [None, 1, ""], [3, 1.5, 1]], [*"abc"], [*"abc"])
    priorities = on_one_criterion(frame[["c", "a", "b"]]).alternatives.priority
    assert priorities.to_dict() == pytest.approx({"a": 1 / 6, "b": 2 / 6, "c": 3 / 6})


@pytest.mark.parametrize("slip", range(10))
def test_the_warning_points_at_the_judgement_that_was_turned_round(slip):
    judgements = consistent({"a": 81, "b": 27, "c": 9, "d": 3, "e": 1})
    first, second, ratio = judgements[slip]
    judgements[slip] = (second, first, 9)
    with pytest.warns(UserWarning, match=f'"{second}" over "{first}", judged 9 where the others imply 1/{ratio:g}'):
        result = on_one_criterion(judgements)
    assert result.warnings[0] in result.summary()


def test_measured_values_give_shares_or_inverse_shares():
    alternatives = {
        "cost": Measured({"x": 100, "y": 300}, better="lower"),
        "saving": Measured(pd.Series({"y": 8.0, "x": 0.0}), better="higher"),
        "noise": Measured({"x": 0, "y": 0}, better="higher"),
    }
    result = choose({"cost": 2, "saving": 1, "noise": 1}, alternatives)
    assert result.local_priorities.loc["x"].tolist() == pytest.approx([0.75, 0, 0.5])
    assert "x and y, which tie" in result.summary()


@pytest.mark.parametrize("seed", range(8))
def test_turning_points_are_where_a_sweep_of_the_weight_changes_the_winner(seed):
    random = np.random.default_rng(seed)
    scores, weights = random.dirichlet(np.ones(4), 3), random.dirichlet(np.ones(3))
    alternatives = {
        name: Measured(dict(zip("wxyz", row, strict=True)), better="higher")
        for name, row in zip("abc", scores, strict=True)
    }
    result = choose(dict(zip("abc", weights, strict=True)), alternatives)
    expected = {}
    for at, criterion in enumerate("abc"):
        for direction, end in (("below", 0), ("above", 1)):
            sweep = np.linspace(weights[at], end, 20_001)
            swept = np.outer((1 - sweep) / (1 - weights[at]), weights)
            swept[:, at] = sweep
            best = (swept @ scores).argmax(axis=1)
            if (changes := np.flatnonzero(best != best[0])).size:
                expected[criterion, direction] = (pytest.approx(sweep[changes[0]], abs=1e-4), "wxyz"[best[changes[0]]])
    rows = result.turning_points.itertuples()
    assert {(row.criterion, row.direction): (row.turning_weight, row.new_winner) for row in rows} == expected


def test_a_reciprocal_may_be_rounded_but_no_more():
    assert on_one_criterion([("a", "b", 0.13), ("b", "a", 8)]).alternatives.priority["a"] == pytest.approx(1 / 9)
    with pytest.raises(InputError, match="not reciprocal"):
        on_one_criterion([("a", "b", 0.49), ("b", "a", 2)])


def test_judgements_that_are_not_reciprocal_are_named():
    frame = pd.DataFrame([[1, 3], [0.5, 1]], ["gas", "pv"], ["gas", "pv"])
    with pytest.raises(InputError, match=r'criterion "cost": "pv" over "gas" is 0.5, but .* is 3, .* not reciprocal'):
        choose({"cost": 1}, {"cost": frame})


def test_all_problems_come_together():
    alternatives = {
        "cost": [("gas", "pv", 3), ("gas", "wind", 0), ("gas", "pv", 4), ("pv", "pv", 2)],
        "risk": Measured({"gas": 1, "pv": 0}, better="lower"),
        "noise": Measured({"gas": 1, "wind": 2}, better="higher"),
        "land": [("gas", "wnd", 2)],
    }
    scenarios = {"green": {"cost": 0, "risk": 0, "noise": 0, "land": 0}, "cheap": {"cost": 1}}
    with pytest.raises(InputError) as caught:
        choose({"cost": 1, "risk": 1, "noise": 1, "lands": 1}, alternatives, method="mean", scenarios=scenarios)
    for expected in (
        "method is 'mean'",
        'criterion "cost": "gas" over "wind" is 0; give a ratio above 0',
        'criterion "cost": "gas" over "pv" is 4, and also 3',
        'criterion "cost": "pv" over "pv" is 2',
        'criterion "cost": "pv" is not compared with "wind"',
        'criterion "risk": "pv" is 0; give a number above 0',
        'criterion "land": "wnd" is not among those of "noise"; did you mean "wind"?',
        'criteria: "lands" is not among',
        'scenario "green": every weight is 0',
        'scenario "cheap": "risk" is missing',
    ):
        assert expected in str(caught.value)
