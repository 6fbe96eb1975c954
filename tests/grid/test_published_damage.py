import pandas as pd
import pytest

import resupply as rs
from tests.judges.sketch import Sketch, breaker


def home(name=None):
    """1 kW that is off for 8 hours, once a year."""
    net = Sketch().source("S").line("S", "A", breaker(), rate=1, repair_h=8).load("A", 0.001).net()
    if name:
        net["damage"] = rs.damage_table(name)
    return net


@pytest.mark.parametrize(
    ("name", "cost", "money"),
    [
        ("rbts", 15.69, "CAD of 1987"),
        ("ice-2015", 1.4 * 8, "USD of 2013"),  # Table ES-1 gives 1.4 for each kWh of an 8-hour outage.
        ("ice-2025", 20.9, "USD of 2023"),
        ("kile-2017", 126 + 13 * (8 - 6), "NOK of 2017"),  # The regulation's line from 6 to 12 hours.
        ("aer-2024", 41.48 * 8, "AUD of 2024"),
    ],
)
def test_a_table_prices_a_home_and_names_its_money(name, cost, money):
    result = rs.assess(home(name), power_flow=False)
    assert result.system.eic == pytest.approx(cost)
    assert any(money in note for note in result.assumptions)


def test_a_table_survives_each_kind_of_file(tmp_path):
    net = home("kile-2017")
    copies = [rs.load_network(rs.save_network(net, tmp_path / name)) for name in ("net.json", "net")]
    copies.append(rs.load_network(home(), data=rs.write_template(net, tmp_path / "data.xlsx")))
    for copy in copies:
        pd.testing.assert_frame_equal(copy["damage"], rs.damage_table("kile-2017"))


@pytest.mark.parametrize(
    "study",
    [
        lambda net: rs.compare_dsm(net, conservation=[0.1], power_flow=False),
        lambda net: rs.size_storage(net, power_flow=False),
        lambda net: rs.planning.generator_savings(
            net, {"gas": rs.planning.Generator(bus=1, p_mw=1, island_start_h=1)}, power_flow=False
        ),
    ],
)
def test_a_study_that_weighs_money_says_if_it_is_the_defaults(study):
    assert "default damage table" in study(home()).summary()
    assert "default damage table" not in study(home("ice-2015")).summary()


def test_mixed_money_is_named_in_the_summary():
    net = home("ice-2025")
    net["damage"] = pd.concat([net["damage"], rs.damage_table("kile-2017").query("sector == 'public'")])
    assert "mixes currencies" in rs.compare_dsm(net, conservation=[0.1], power_flow=False).summary()


def test_an_unknown_name():
    with pytest.raises(rs.InputError, match='did you mean "kile-2017"'):
        rs.damage_table("kile2017")
