import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from resupply import InputError
from resupply.grid.inputs.damage import Damage, read_damage


def damage(*rows):
    return Damage.from_table(pd.DataFrame(rows, columns=["sector", "duration_h", "cost_per_kw"]))


def cost(functions, sector, hours):
    return functions.cost_per_kw_at(functions.sector_ids([sector]), hours)


def test_cost_runs_from_zero_through_the_points_and_on_along_the_last_slope():
    functions = damage(("shop", 4, 10), ("farm", 2, 1), ("shop", 1, 4), ("shop", 0, 0), ("shop", 6, 11))
    assert_allclose(cost(functions, "shop", [0, 0.5, 1, 2.5, 5, 6, 106]), [0, 2, 4, 7, 10.5, 11, 61])
    assert_allclose(cost(functions, "farm", [1, 2, 3.5, 100]), [0.5, 1, 1.75, 50])
    assert list(functions.last_h[functions.sector_ids(["farm", "shop"])]) == [2, 6]


@pytest.mark.parametrize("net", [{}, {"damage": pd.DataFrame(columns=["sector", "duration_h", "cost_per_kw"])}])
def test_the_default_is_the_table_of_the_roy_billinton_test_system(net):
    assert_allclose(
        cost(read_damage(net), "residential", [1 / 60, 1 / 3, 1, 4, 8]), [0.001, 0.093, 0.482, 4.914, 15.69]
    )
    assert_allclose(cost(read_damage(net), "commercial", 12), 83.008 + (83.008 - 31.317))


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((None, 2, 5), "sector is blank"),
        (("shop", -1, 5), "duration_h is -1"),
        (("shop", 1, 5), "already has a point"),
        (("shop", 2, np.nan), "cost_per_kw is blank"),
        (("shop", 2, "5 $"), 'cost_per_kw is "5 \\$"'),
        (("shop", 2, 3), "less than for a shorter interruption"),
        (("farm", 0, 0), "a point above 0 hours"),
    ],
)
def test_a_wrong_point_is_named(row, words):
    with pytest.raises(InputError, match=f"damage 1: .*{words}"):
        damage(("shop", 1, 4), row)


@pytest.mark.parametrize("table", [pd.DataFrame({"sector": ["shop"], "1_h": [4]}), {"shop": 4}])
def test_another_layout_is_refused(table):
    with pytest.raises(InputError, match="columns sector, duration_h and cost_per_kw"):
        read_damage({"damage": table})


def test_an_unknown_sector():
    with pytest.raises(InputError, match='did you mean "office"'):
        read_damage({}).sector_ids(["offices"])
