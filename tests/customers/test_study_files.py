import numpy as np
import pandas as pd
import pytest

from resupply import InputError
from resupply.cli.kinds.base import Execution
from resupply.cli.study_file import read_study

FIXED_HOME = (
    'kind = "household"\nwind_kw = 0\nbattery_kwh = 0\ntest_days = 28\nappliances = []\nunscheduled_share = 0\n'
)


@pytest.fixture
def run(tmp_path):
    def run(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return read_study(tmp_path / "study.toml").run(Execution())

    return run


@pytest.fixture
def meter(tmp_path):
    times = pd.date_range("2025-03-03", periods=96 * 8, freq="15min")
    frame = pd.DataFrame({"Time": times, "Load": np.where(times.hour < 12, 0.5, 2.5), "Price": 100.0})
    frame.to_csv(tmp_path / "meter.csv", index=False, sep=";", decimal=",")
    frame.Load.to_csv(tmp_path / "bare.csv", index=False)


@pytest.mark.parametrize("load", ['file = "meter.csv", column = "load"', 'file = "bare.csv", step_h = 0.25'])
def test_a_home_is_fitted_to_the_users_series(run, meter, load):
    price = 'price_per_kwh = { file = "meter.csv", column = "Price", factor = 0.001 }'
    assert run(f"{FIXED_HOME}base_load_kw = {{ {load} }}\n{price}").best.cost_per_day == pytest.approx(36 * 0.1)


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ('file = "meter.csv"', "has several columns"),
        ('file = "meter.csv", column = "Laod"', 'did you mean "Load"'),
        ('file = "meter.csv", column = "Load", step_h = 1', "0.25 h apart"),
        ('file = "bare.csv"', "add step_h"),
        ('file = "bare.csv", mean = 1', "give either mean and std"),
        ("scale = 1", "or shape and scale"),
    ],
)
def test_a_distribution_that_is_unclear_is_refused(run, meter, load, message):
    with pytest.raises(InputError, match=f"base_load_kw.*{message}"):
        run(f"{FIXED_HOME}base_load_kw = {{ {load} }}")


def test_the_problems_of_all_tables_come_together_with_their_places(run):
    text = """
        kind = "neighbourhood"
        ownership = 50
        wind_speed_m_s = { shape = 2, scale = -1 }
        sectors = [
            { name = "office", customers = 3 },
            { name = "residential", customers = 3, load_kw = { mean = [1, 2] } },
        ]
    """
    with pytest.raises(InputError) as error:
        run(text)
    places = {problem.split()[0] for problem in error.value.problems}
    assert places == {"ownership", "wind_speed_m_s:", "sectors[0]:", "sectors[1].load_kw:"}


def test_a_sweep_with_the_users_own_sector_and_damage(run, tmp_path):
    (tmp_path / "damage.csv").write_text("Sector,Duration_h,Cost_per_kW\nfarm,2,14\n", encoding="utf-8")
    text = """
        kind = "neighbourhood"
        weeks = 2
        outages = 20
        damage = { file = "damage.csv" }
        sectors = [{ name = "farm", customers = 3, load_kw = { mean = 4, std = 1 } }]
        sweep = { trading = [false, true] }
    """
    assert list(run(text).sectors.voll_per_kwh) == pytest.approx([7, 7])


@pytest.mark.parametrize(
    ("keys", "moved_kwh"),
    [("", 8), ("trading_threshold_per_kwh = 0.2", 2), ('dispatch = "kahrobaee"', 0)],
)
def test_a_study_chooses_its_dispatch(run, keys, moved_kwh):
    # Kahrobaee's rule buys for one hour at 2 kW, and not at all if both rates lie above its default threshold.
    text = f"""
        {FIXED_HOME.replace("battery_kwh = 0", "battery_kwh = 8")}
        depth_of_discharge = 1
        max_sales_kwh_per_day = 0
        base_load_kw = {{ mean = 1 }}
        price_per_kwh = {{ mean = {[0.1] * 12 + [0.4] * 12} }}
        {keys}
    """
    assert run(text).plans.purchases_cost_per_day["chosen"] == pytest.approx(12 * 0.1 + 12 * 0.4 - 0.3 * moved_kwh)
