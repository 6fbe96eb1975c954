import numpy as np

from resupply.files.tables.frames import read_frame
from tests.files.town import problem, problems, write, write_workbook


def test_known_columns_get_their_spelling_and_type_and_rows_their_numbers(tmp_path):
    path = write(tmp_path / "parts.csv", "Parts\n\nPART;Cost (k);Mass;Maker\n007;1,5;2;A\n\n8;;3;B\n")
    frame = read_frame(path, numbers=["cost_k"], texts=["part"])
    assert frame.index.tolist() == [4, 6]
    assert frame.drop(columns="cost_k").to_dict("list") == {"part": ["007", "8"], "Mass": [2, 3], "Maker": ["A", "B"]}
    np.testing.assert_array_equal(frame.cost_k, [1.5, np.nan])


def test_mistakes_come_at_once(tmp_path):
    path = write(tmp_path / "parts.csv", "part,wieght,cost\na,1,dear\n")
    found = problems(read_frame, path, numbers=["weight", "cost"], texts=["part"], required=["maker"])
    assert len(found) == 3


def test_a_cover_sheet_is_passed_over_and_a_sheet_can_be_named(tmp_path):
    path = write_workbook(tmp_path / "parts.xlsx", {"Cover": [["Parts"], ["Draft"]], "List": [["cost"], [4]]})
    assert read_frame(path, numbers=["cost"]).cost.tolist() == [4]
    assert read_frame(path, sheet="cover").columns.tolist() == ["Parts"]
    assert 'did you mean "List"?' in problem(read_frame, path, sheet="Lists")
