import runpy
from pathlib import Path

import pytest

import resupply as rs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cases():
    return runpy.run_path(str(Path(__file__).parents[2] / "studies" / "microgrids.py"))["cases"]()


def test_without_units_the_study_has_the_indices_of_the_appendixs_rates(cases):
    system = rs.assess(cases["no units"][0]).system
    # The classical method gives 11.005 MWh at average load, which is 0.617 of the peak. The weights average 0.538.
    assert list(system[["saifi", "saidi_h"]]) == pytest.approx([0.2133, 0.8898], abs=5e-5)
    assert system.eens_mwh == pytest.approx(11.005 * 0.538 / 0.617, rel=0.005)


def test_microgrids_help_and_storage_helps_more_but_not_on_a_feeders_first_section(cases):
    names = ("no units", "microgrids", "with storage")
    bare, microgrids, storage = (rs.simulate(cases[name][0], years=500, islands="whole") for name in names)
    for index in ("saifi", "saidi_h", "eens_mwh"):
        assert bare.system[index] > microgrids.system[index] > storage.system[index]
    first = bare.load_points.name.isin(["LP1", "LP2", "LP8", "LP10", "LP16", "LP17"])
    gain = bare.load_points.lpif - storage.load_points.lpif
    assert list(gain[first]) == pytest.approx([0] * 6, abs=1e-9)
    assert (gain[~first] > 0).all()
