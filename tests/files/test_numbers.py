from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resupply.files.tables.numbers import read_numbers
from tests.files.town import laid, problem


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["0,015", "1234,567", "1,5E-03", ",5"], [0.015, 1234.567, 0.0015, 0.5]),
        (["1,250", "0,5"], [1.25, 0.5]),
        (["1,250", "0.5"], [1250, 0.5]),
        (["1.250", "0,5"], [1250, 0.5]),
        (["1,250", "2,000,000"], [1250, 2e6]),
        (["1.250,5", "1 250,5", "1\u202f250", "1'250"], [1250.5, 1250.5, 1250, 1250]),
        (["\u22123", "+4", "'5", 6.5], [-3, 4, 5, 6.5]),
        (["5%", "2,5 %"], [0.05, 0.025]),
        (["", "n/a", "NaN", "inf"], [np.nan, np.nan, np.nan, np.inf]),
    ],
)
def test_spellings(cells, expected):
    column = read_numbers({"x": cells})["x"]
    assert not column.remedies
    np.testing.assert_array_equal(column.values, expected)


@pytest.mark.parametrize(
    "cell", ["4 h", "1,2,3", "1.2.3", "12,34.5", "1 2", "-", "1_000", "e", True, datetime(2024, 5, 1)]
)
def test_what_is_no_number_gets_a_remedy(cell):
    assert list(read_numbers({"x": ["1", cell]})["x"].remedies) == [1]


def test_another_column_settles_the_mark_unless_the_columns_disagree():
    assert read_numbers({"x": ["1,250"], "y": ["0,5"]})["x"].values[0] == 1.25
    assert "ambiguous" in read_numbers({"x": ["1,250"], "y": ["0,5"], "z": ["0.5"]})["x"].remedies[0]


@pytest.mark.parametrize(
    "text", ["index;customers\n0;1,250\n", "index;customers\n0;1.250\n", 'index,customers\n0,"1,250"\n']
)
def test_a_mark_that_nothing_settles_is_named_as_the_cause(text, tmp_path):
    found = problem(laid, tmp_path, load=text)
    assert "load.csv, row 2: customers is" in found
    assert "ambiguous" in found
    assert "decimals or thousands" in found


def test_a_point_between_commas_is_decimal_whatever_an_unused_column_holds(tmp_path):
    assert laid(tmp_path, line='index,repair_time_h,feeders\n0,1.125,"1,2"\n').line.repair_time_h[0] == 1.125


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4), st.integers(0, 4), st.booleans(), st.booleans())
def test_a_number_in_either_convention_is_read_rightly_or_called_ambiguous(wholes, places, grouped, continental):
    texts = [f"{whole / 10**places:{',' if grouped else ''}.{places}f}" for whole in wholes]
    cells = [text.translate(str.maketrans(",.", ".,")) if continental else text for text in texts]
    column = read_numbers({"x": cells})["x"]
    for row, whole in enumerate(wholes):
        assert column.values[row] == whole / 10**places or "ambiguous" in column.remedies[row]
