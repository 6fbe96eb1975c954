"""The study files against the figures that Danquah (2020) prints. docs/ explains where they differ."""

from pathlib import Path

import numpy as np
import pytest

from resupply.cli.kinds.base import Execution
from resupply.cli.study_file import read_study

STUDIES = Path(__file__).parents[2] / "studies"

# LP18 to LP40.
RPN = [
    500,
    167,
    250,
    416,
    416,
    341,
    600,
    167,
    426,
    167,
    553,
    774,
    664,
    279,
    643,
    251,
    223,
    630,
    624,
    281,
    624,
    499,
    221,
]
RANK = [15, 1, 6, 11, 11, 10, 17, 1, 13, 1, 16, 23, 22, 8, 21, 7, 5, 20, 18, 9, 18, 14, 4]


def test_table_4_5_and_the_generators_of_table_5_2():
    result = read_study(STUDIES / "risk-bus6.toml").run(Execution())
    table = result.load_points.sort_values("name")
    assert table.rpn.to_numpy() == pytest.approx(np.array(RPN) / 1e4, abs=5e-5)
    assert table.rank_from_safest.tolist() == RANK
    assert result.generators.mitigation.tolist() == pytest.approx([0.737, 0.779, 0.786], abs=1e-3)
    assert result.generators.reduction_ratio["pv"] == pytest.approx(3.52, abs=5e-3)


def test_the_priorities_of_chapter_5():
    result = read_study(STUDIES / "dg-selection.toml").run(Execution())
    assert result.criteria.weight.tolist() == pytest.approx([0.604, 0.326, 0.070], abs=5e-4)
    # As judged, equal weights, environment first, risk first. Unlike the print, these round only at the end.
    scenarios = [[0.419, 0.216, 0.365], [0.266, 0.352, 0.382], [0.216, 0.418, 0.366], [0.224, 0.347, 0.429]]
    assert result.scenario_priorities[["gas", "pv", "wind"]].to_numpy() == pytest.approx(np.array(scenarios), abs=5e-4)
    mean = {"gas": 0.281, "pv": 0.333, "wind": 0.386}
    assert result.alternatives.mean_of_scenarios.to_dict() == pytest.approx(mean, abs=5e-4)
    assert result.consistency.consistency_index["criteria"] == pytest.approx(0.00277, abs=5e-6)
