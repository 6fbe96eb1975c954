"""The bundled networks, and the networks that users bring."""

import numpy as np
import pandapower.networks as pn
import pytest
from numpy.testing import assert_allclose

import resupply as rs
from tests import cases

BUNDLED = {
    "rbts-bus2": "rbts_bus2_e",
    "rbts-bus2-alkuhayli": "rbts_bus2_alkuhayli",
    "rbts-bus4": "rbts_bus4_a",
    "rbts-bus6-f4": "rbts_bus6_f4",
}


@pytest.mark.parametrize("name", BUNDLED)
def test_by_default_the_rbts_networks_give_the_classical_indices(name):
    system, load_points = cases.expected(BUNDLED[name])
    result = rs.assess(rs.load_network(name))
    assert_allclose(result.system[system.index].astype(float), system, rtol=0, atol=1e-6)
    assert_allclose(result.load_points[load_points.columns], load_points, rtol=0, atol=1e-6)
    assert result.limits.empty
    assert result.relaxed_limits.empty


def test_the_rts_shape_has_its_published_load_factor():
    shape = rs.load_network("rbts-bus2")["curves"].rts
    assert (len(shape), shape.mean(), 1 / shape.max()) == (8736, pytest.approx(1), pytest.approx(0.6144, abs=5e-5))


def test_meshed_86_has_the_published_statistics():
    """Kahrobaee (2014), Table 5.11."""
    net = rs.load_network("meshed-86")
    assert [len(net[table]) for table in ("bus", "line", "trafo", "load")] == [86, 92, 13, 56]
    assert net.load.customers.mean() == 186
    assert max(net["curves"][net.load.curve].to_numpy() @ net.load.p_mw.to_numpy()) == pytest.approx(52.08)


@pytest.mark.slow
def test_the_ties_of_meshed_86_bind_at_the_peak_and_not_at_night():
    result = rs.assess(rs.load_network("meshed-86"), load_states=24)
    (head,) = result.network.line.index[result.network.line.name == "G 11-G2.1"]
    load_mw = result.load_states.load_mw
    served = [result.explain("line", head, state=state).loads.served_share for state in (load_mw.idxmin(), None)]
    assert served[0].min() == 1 > served[1].min()
    assert result.relaxed_limits.empty


def assert_plausible(net):
    """Limits can only add to the classical indices, which restoration can only keep below those of no switching."""
    result, classical = rs.assess(net), rs.assess(net, power_flow=False)
    assert np.isfinite(result.system.astype(float)).all()
    assert result.load_points.index.equals(net.load.index)
    assert 0 < classical.system.saifi <= result.system.saifi * (1 + 1e-9)
    assert (result.load_points.lpens_mwh >= classical.load_points.lpens_mwh - 1e-9).all()
    assert result.system.saidi_h <= result.contingencies.eval("failure_rate_per_year * repair_time_h").sum()
    assert any("MAIFI" in sentence for sentence in result.assumptions)


@pytest.mark.parametrize(
    "name",
    [
        "mv_oberrhein",
        "create_cigre_network_mv",
        "case33bw",
        "simple_mv_open_ring_net",
        "example_multivoltage",
        pytest.param("lv_schutterwald", marks=pytest.mark.slow),
    ],
)
def test_pandapowers_networks_are_assessed_as_they_come(name):
    assert_plausible(getattr(pn, name)())


@pytest.mark.slow
@pytest.mark.parametrize(
    "code", [*(f"1-MV-{area}--2-sw" for area in ("rural", "semiurb", "urban", "comm")), "1-MVLV-semiurb-all-0-sw"]
)
def test_simbench_networks_are_assessed_as_they_come(code):
    pytest.importorskip("simbench", reason="needs the extra 'simbench'")
    assert_plausible(rs.load_network(f"simbench:{code}"))


@pytest.mark.slow
def test_the_unbalanced_european_feeder():
    points = rs.assess(pn.ieee_european_lv_asymmetric()).load_points
    assert points.element.tolist() == ["asymmetric_load"] * 55 and points.lpid_h.between(0.1, 10).all()
