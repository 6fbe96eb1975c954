from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from resupply import InputError
from resupply.customers import Hourly, Neighbourhood, Sector, simulate_neighbourhood, sweep_neighbourhood

SMALL = Neighbourhood(sectors=[replace(sector, customers=sector.customers // 10) for sector in Neighbourhood().sectors])
QUICK = {"weeks": 8, "outages": 400}
LINEAR = pd.DataFrame(
    {"sector": ["residential", "commercial", "industrial"], "duration_h": 1, "cost_per_kw": [2, 9, 5]}
)


@pytest.fixture(scope="module")
def simulated():
    return simulate_neighbourhood(SMALL, **QUICK)


def closed_form(model, customers):
    """Each customer's yearly indices with no equipment. Lengths are exponential, and 5 minutes or less is momentary."""
    places = customers[["x", "y"]]
    rate = model.outages_per_year * np.maximum(1 - cdist(places, places) / model.max_outage_radius, 0).mean(axis=1)
    mean_h, lasts = model.mean_outage_h, np.exp(-1 / 12 / model.mean_outage_h)
    load_kw = customers.sector.map({sector.name: sector.load_kw.mean.mean() for sector in model.sectors})
    columns = {
        "saifi": rate * lasts,
        "maifi": rate * (1 - lasts),
        "saidi_h": rate * lasts * (mean_h + 1 / 12),
        "ens_kwh_per_year": rate * mean_h * load_kw,
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("dsm", ["none", "utility-based", "average-deficit"])
def test_with_no_equipment_the_indices_match_their_closed_form(dsm):
    model = replace(SMALL, ownership=0, dsm=dsm, max_outage_radius=0.7, damage=LINEAR)
    found = simulate_neighbourhood(model, weeks=40, outages=12_000)
    expected = closed_form(model, found.customers)
    for name in expected:
        assert found.system[name] == pytest.approx(expected[name].mean(), abs=4 * found.system[f"{name}_se"])
        by_sector = expected[name].groupby(found.customers.sector).mean()[found.sectors.index]
        assert ((found.sectors[name] - by_sector).abs() < 4 * found.sectors[f"{name}_se"]).all()
    assert found.system.saifi_se < 0.01 * found.system.saifi
    assert list(found.sectors.voll_per_kwh) == pytest.approx([2, 9, 5])
    assert list(found.sectors.cic_per_year) == pytest.approx(list(found.sectors.ens_kwh_per_year * [2, 9, 5]))


def test_with_no_equipment_trading_changes_nothing():
    table = sweep_neighbourhood(replace(SMALL, ownership=0), trading=[False, True], **QUICK).table
    assert list(table.iloc[0, 1:]) == list(table.iloc[1, 1:])


def test_a_full_battery_shortens_every_outage_by_its_hours():
    # 2 kWh carry 1 kW for 2 h. An exponential outage outlasts that with the chance exp(-2 / r), and then starts afresh.
    homes = Sector("residential", customers=1, load_kw=Hourly(1), battery_kwh=2)
    model = Neighbourhood(sectors=[homes], battery_share_per_h=1, dsm="none")
    found = simulate_neighbourhood(model, weeks=30, outages=9000)
    for name, bare in closed_form(model, found.customers).iloc[0].items():
        assert found.system[name] == pytest.approx(bare * np.exp(-2 / 1.75), abs=4 * found.system[f"{name}_se"])


def test_the_standard_errors_match_the_spread_over_seeds():
    # Every outage covers everyone and all have the same equipment, so the layout, which the seed also sets, is idle.
    homes = replace(SMALL.sectors[0], customers=4)
    windy = Hourly.weibull(shape=2, scale=8, correlation_h=12)
    model = Neighbourhood(sectors=[homes], capacity_scale=2, max_outage_radius=1e6, wind_speed_m_s=windy)
    runs = pd.DataFrame([simulate_neighbourhood(model, weeks=10, outages=200, seed=seed).system for seed in range(30)])
    for name in ("saifi", "saidi_h", "cic_per_year", "bill_per_year", "daily_peak_kw"):
        # The deviation of 30 draws is itself uncertain by 13 %.
        assert runs[f"{name}_se"].mean() == pytest.approx(runs[name].std(), rel=0.35)


def test_bills_worked_out_by_hand():
    # A steady wind gives the shop 3 kW for a load of 1. The home takes 1.5 of the rest, and the grid 0.5.
    sectors = [
        Sector("residential", customers=1, load_kw=Hourly(1.5)),
        Sector("commercial", customers=1, load_kw=Hourly(1), generation_kw=3),
    ]
    model = Neighbourhood(sectors=sectors, wind_speed_m_s=Hourly(15), price_coefficients=(0.035, 0, 0, 0), dsm="none")
    bills = sweep_neighbourhood(model, trading=[False, True], weeks=2, outages=2).sectors.bill_per_year
    assert list(bills / 8760) == pytest.approx([1.5 * 0.035, -2 * 0.02, 1.5 * 0.0275, -1.5 * 0.0275 - 0.5 * 0.02])


def test_both_methods_lower_the_bill_and_the_peak_and_spend_the_reserve():
    changes = sweep_neighbourhood(SMALL, dsm=["none", "utility-based", "average-deficit"], **QUICK).changes[1:]
    for name, sign in (("bill", -1), ("daily_peak", -1), ("saidi", 1)):
        assert (sign * changes[f"{name}_change_percent"] > 4 * changes[f"{name}_change_percent_se"]).all()


def test_a_sweep_repeats_the_single_study_on_the_same_outages(simulated):
    found = sweep_neighbourhood(SMALL, capacity_scale=[1, 1.01], **QUICK)
    table, change = found.table, found.changes.iloc[1]
    assert list(table.iloc[0, 1:]) == list(simulated.system[table.columns[1:]])
    assert change.cic_change_percent == pytest.approx(100 * (table.cic_per_year[1] / table.cic_per_year[0] - 1))
    # A change of 1 % is far inside the error of either figure, and is still resolved.
    assert (
        4 * change.cic_change_percent_se
        < -change.cic_change_percent
        < 100 * table.cic_per_year_se[0] / table.cic_per_year[0]
    )


def test_owners_are_nested_and_pv_has_its_share():
    def customers(**changes):
        return simulate_neighbourhood(Neighbourhood(pv_share=0.5, **changes), weeks=2, outages=2).customers

    few, many = customers(ownership=0.25), customers(ownership=0.5)
    owners = few.battery_kwh > 0
    assert few[owners].equals(many[owners])
    assert few[owners].sector.value_counts().to_dict() == {"residential": 100, "commercial": 50, "industrial": 5}
    assert (many.pv_kw > 0).sum() == pytest.approx(155, abs=3)
    assert many.pv_kw.max() == 1.2 * many.wind_kw.max() == 30


def test_the_curve_is_the_load_left_for_the_grid_as_a_share_of_consumption(simulated):
    assert simulated.load_curve().values == pytest.approx(simulated.hours.grid_kw / simulated.hours.load_kw.mean())
    plain = simulate_neighbourhood(replace(SMALL, ownership=0, dsm="none"), **QUICK).load_curve(sector="residential")
    mean_kw = SMALL.sectors[0].load_kw.mean
    assert plain.values.reshape(-1, 24).mean(axis=0) == pytest.approx(mean_kw / mean_kw.mean(), rel=0.015)


def test_one_seed_gives_one_result(simulated):
    again, other = (simulate_neighbourhood(SMALL, **QUICK, seed=seed).to_dict() for seed in (1, 2))
    assert again == simulated.to_dict() != other


def test_a_neighbourhood_that_is_never_short_has_no_value_of_lost_load(tmp_path):
    found = sweep_neighbourhood(replace(SMALL, outages_per_year=0), trading=[False, True], weeks=2, outages=2)
    assert (found.table.saifi == 0).all()
    assert found.sectors.voll_per_kwh.isna().all()
    assert "trading on" in found.write(tmp_path / "report").read_text(encoding="utf-8")


def test_the_plots_draw(simulated):
    assert all(simulated.figure(name).axes[0].has_data() for name in ("mean_day", "prices", "sectors", "layout"))


@pytest.mark.parametrize(
    ("call", "problems"),
    [
        (lambda: Neighbourhood(ownership=50, dsm="average", trading="no", announcement_weights=[0.5, 0.4]), 4),
        (lambda: Neighbourhood(sectors=[Sector("homes", customers=1, load_kw=Hourly(1))] * 2), 2),
        (lambda: Sector("residential", customers=0, load_kw=Hourly(0), battery_kwh=-1), 3),
        (lambda: simulate_neighbourhood(SMALL, weeks=1, outages=0), 2),
        (lambda: simulate_neighbourhood(replace(SMALL, price_coefficients=(1, 9999, 0, 0))), 1),
        (lambda: sweep_neighbourhood(SMALL, ownership=[0, 2], dsm=["none", "all"]), 2),
    ],
)
def test_bad_input_is_refused_all_at_once(call, problems):
    with pytest.raises(InputError) as error:
        call()
    assert len(error.value.problems) == problems
