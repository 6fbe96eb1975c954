import pandapower as pp
import pytest
from numpy import nan

from resupply.grid.checks.default_notes import default_notes
from tests.judges.sketch import Sketch, breaker


def complete():
    """A net that leaves nothing to a default."""
    sketch = Sketch().source("S", failure_rate_per_year=0).line("S", "A", breaker(failure_rate_per_year=0), rate=0.1)
    net = sketch.load("A", 1, customers=9, sector="shop", curve="day").curves(day=[1, 2]).prices(shop=5).net()
    net.bus[["failure_rate_per_year", "min_vm_pu", "max_vm_pu"]] = 0.0, 0.95, 1.05
    net.line["max_loading_percent"] = 100.0
    return net


def test_nothing_is_said_where_nothing_is_assumed():
    assert default_notes(complete()) == []


def test_each_default_is_told_with_its_value_and_how_often_it_was_used():
    net = complete()
    net.line[["failure_rate_per_year", "repair_time_h", "type"]] = nan, nan, "cs"
    net.switch["switching_time_h"] = nan
    pp.create_loads(net, [1, 1, 1], 1.0, in_service=[True, True, False])
    assert default_notes(net) == [
        "No failure rate is given for 1 cable: assumed 0.01 per km and year.",
        "No repair time is given for 1 cable: assumed 72 h.",
        "No switching time is given for 1 switch: assumed 1 h.",
        "No number of customers is given for 2 loads: assumed 1 each.",
        "No sector is given for 2 loads: assumed residential.",
        "No curve is given for 2 loads: assumed p_mw × scaling all year.",
    ]


@pytest.mark.parametrize("rating", [{"sn_mva": 0.3}, {"min_p_mw": -0.3}, {"max_p_mw": 0.3}, {"island_mw": 0.3}])
def test_a_converter_rating_that_the_reserve_overlooks_is_told_with_the_remedy(rating):
    net = complete()
    pp.create_storage(net, 1, 0.0, 0.0, standby_mwh=2.0)
    pp.create_storage(net, 1, 0.0, 0.0, standby_mwh=0.0, **rating)
    pp.create_storage(net, 1, 0.0, 0.0, standby_mwh=2.0, standby_mw=0.2, **rating)
    pp.create_storage(net, 1, 0.0, 0.0, standby_mwh=2.0, in_service=False, **rating)
    assert default_notes(net) == []
    pp.create_storage(net, 1, 0.0, 0.0, standby_mwh=2.0, **rating)
    (note,) = default_notes(net, power_flow=False)
    assert all(words in note for words in ("1 storage unit ", f"whatever {next(iter(rating))} may", "Set standby_mw"))


def test_limits_are_told_only_with_a_load_flow():
    """Voltage dependence is modelled, so it must not be listed as left out."""
    net = complete()
    net.bus["min_vm_pu"], net.line["max_i_ka"], net.load["const_z_p_percent"] = 0.0, nan, 50.0
    assert default_notes(net, power_flow=False) == []
    assert [note.split(":")[0] for note in default_notes(net)] == [
        "No lowest voltage is given for 2 buses",
        "No usable rating (max_i_ka) is given for 1 line",
    ]


def test_a_switch_type_that_may_have_been_meant_as_protection_is_pointed_out():
    net = complete()
    net.switch["type"] = "relay"
    assert 'Switches of type "relay" (1) only isolate' in default_notes(net)[0]


def test_the_default_costs_come_with_a_warning():
    net = complete()
    del net["damage"]
    assert "1987 Canadian dollars" in default_notes(net)[0]


@pytest.mark.parametrize("changer", ["Ratio", None])
def test_a_tap_is_pointed_out_if_pandapower_ignores_it(changer):
    net = complete()
    net.bus["vn_kv"] = 20.0
    low = pp.create_bus(net, 0.4)
    pp.create_transformer(net, net.ext_grid.bus.iloc[0], low, "0.4 MVA 20/0.4 kV", tap_pos=2)
    net.trafo["tap_changer_type"] = changer
    pp.runpp(net, numba=False)
    is_ignored = net.res_bus.vm_pu[low] > 0.99  # Two steps of 2.5 % would give 0.95.
    assert any("tap_changer_type" in note for note in default_notes(net)) == is_ignored == (changer is None)


def test_a_rate_that_looks_like_one_per_100_km_is_pointed_out():
    net = complete()
    net.line["failure_rate_per_km_year"] = 4.5
    (note,) = default_notes(net)
    assert "up to 4.5 per km and year" in note
