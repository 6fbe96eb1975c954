"""The search on feeders with real impedances, against every radial setting."""

import numpy as np
import pandas as pd
import pytest

import resupply as rs
from resupply.outage.restoration.search import propose
from tests.judges.feeders import REPAIR_H, feeder_network
from tests.judges.limits import broken_limits
from tests.judges.radial_settings import least_unserved_mw


def judged(net, transfers, faults):
    """For a seeded sample of the faults: the rate, the load cut off, and what we and the judge leave unserved."""
    result = rs.assess(net, devices="as-is", transfers=transfers)
    ours = result.contingencies.query("element == 'line'").set_index("element_index").sample(faults, random_state=1)
    table = pd.DataFrame(
        [least_unserved_mw(net, line, transfers) for line in ours.index], ours.index, ["cut_off_mw", "least_mw"]
    )
    table["rate"] = net.line.length_km * net.line.failure_rate_per_km_year
    table["ours_mw"] = (ours.eens_mwh / table.rate - table.cut_off_mw) / (REPAIR_H - 1)
    for line in ours.index[:4]:
        assert not broken_limits(result.replay("line", line))
    return table


@pytest.mark.parametrize(("transfers", "within"), [(0, 0.01), (1, 0.02)])
@pytest.mark.parametrize(
    ("seed", "buses", "faults"),
    [
        (0, 40, 6),
        *(pytest.param(seed, buses, 10, marks=pytest.mark.slow) for seed, buses in enumerate((50, 80, 120), 1)),
    ],
)
def test_the_energy_unserved_is_near_the_least(seed, buses, faults, transfers, within):
    table = judged(feeder_network(seed, buses), transfers, faults)
    ours, least = (table.rate @ (table.cut_off_mw + (REPAIR_H - 1) * table[mw]) for mw in ("ours_mw", "least_mw"))
    print(f"{ours / least - 1:.3%} above the judge; worst fault {(table.ours_mw - table.least_mw).max():.4f} MW")
    assert ours == pytest.approx(least, rel=within)
    assert (table.ours_mw <= 1.1 * table.least_mw + 0.05).all()


@pytest.mark.slow
def test_limits_of_both_kinds_bind_on_these_feeders_and_a_transfer_helps():
    without, with_one = (
        pd.DataFrame([rs.assess(feeder_network(seed, 40), devices="as-is", transfers=n).system for seed in range(4)])
        for n in (0, 1)
    )
    assert (without[["eens_rating_mwh", "eens_voltage_mwh"]].sum() > 0.02 * without.eens_mwh.sum()).all()
    assert np.all(with_one.eens_mwh <= without.eens_mwh)
    assert with_one.eens_mwh.sum() < 0.98 * without.eens_mwh.sum()


def test_a_search_that_meets_its_bound_says_so(monkeypatch):
    net = feeder_network(0, 40)
    assert not any("bound" in note for note in rs.assess(net, devices="as-is").assumptions)
    monkeypatch.setattr("resupply.outage.restoration.proposals.propose", lambda *task: (*propose(*task)[:2], True))
    assert any("stopped at the bound" in note for note in rs.assess(net, devices="as-is").assumptions)
