"""The study files against the figures that Kahrobaee (2014) prints. docs/ explains where they differ."""

from pathlib import Path

import numpy as np
import pytest

from resupply.cli.kinds.base import Execution
from resupply.cli.study_file import read_study

STUDIES = Path(__file__).parents[2] / "studies"


def figures(name, **changes):
    return read_study(STUDIES / f"{name}.toml").model_copy(update=changes).run(Execution()).tables()


def test_the_fault_tree_and_figure_5_2():
    tables = figures("turbine-fmea")
    assert tables["tree_turbine"].failure_rate_per_year / 8760 == pytest.approx(1.94e-4, abs=5e-7)
    assert tables["tree_turbine"].availability == pytest.approx(0.938, abs=5e-4)
    cpn = [14110.173, 3274.05, 2540.9475, 1941.192, 686.4, 639.4815, 612.36, 586.3, 454.167, 429.516, 228.177, 51.85]
    assert tables["modes"].cpn.tolist() == pytest.approx(cpn)
    assert tables["modes"].rpn.tolist() == [80, 60, 48, 60, 36, 70, 63, 24, 56, 42, 42, 40]
    assert tables["totals"].cpn == pytest.approx(25_554.61, abs=0.005)
    assert tables["totals"].cost_per_year == pytest.approx(55_500, abs=50)


def test_tables_5_2_and_5_4():
    tables = figures("wind-farm", simulation=None)
    availability = tables["availability"].availability.unstack()
    middle = [0.0333, 0.1740, 0.3147, 0.4553, 0.5960, 0.7364, 0.8739, 0.9862]
    end = [0.0662, 0.2047, 0.3431, 0.4816, 0.6199, 0.7569, 0.8852, 0.9753]
    assert pytest.approx(np.array([np.arange(8) / 7, middle, end]), abs=5e-5) == availability.to_numpy().T
    # The print is a unit too high in the last place for one and two working turbines.
    printed = [0, 0.0003, 0.0019, 0.0092, 0.035, 0.106, 0.2678, 0.5798]
    assert tables["states"].probability.tolist() == pytest.approx(printed, abs=1e-4)
    assert tables["by_crews"].availability[[1, 2]].tolist() == pytest.approx([0.9096, 0.9364], abs=5e-5)


def test_the_printed_availability_is_the_printed_policys_if_random_repairs_leave_the_wear():
    policies = figures("turbine-maintenance", simulation=None, another_crew=None, random_repair_renews=False)[
        "policies"
    ]
    assert policies.availability["nothing, minor, major"] == pytest.approx(0.972, abs=5e-4)


def test_tables_5_8_to_5_10_call_for_major_maintenance_once_worn():
    tables = figures("turbine-maintenance", simulation=None, another_crew=None)
    assert tables["stages"].action.tolist() == ["nothing", "major", "major"]
    assert tables["optimum"].availability == pytest.approx(0.982, abs=5e-4)
