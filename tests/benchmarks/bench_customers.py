"""The customer models: compiled against uncompiled, ten times the customers, and each dispatch against foresight."""

import json
import os
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path
from time import process_time
from timeit import repeat

import numpy as np

from resupply.customers import Appliance, Hourly, Household, Neighbourhood, simulate_neighbourhood
from resupply.customers.household.days import Operation, Purpose, sample_days
from resupply.customers.household.dispatch import dispatch
from resupply.customers.household.least_cost import least_cost_dispatch
from resupply.customers.neighbourhood.layout import sample_outages, sample_week, settle
from resupply.customers.neighbourhood.market import run_week
from resupply.customers.neighbourhood.outages import ride_out
from resupply.customers.neighbourhood.tally import first_memory, rules_of
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.customers.foresight import least_daily_cost

HOME = Household(generation_cost_per_kwh=0.03, battery_cost_per_kwh_year=4.38)
TARIFFS = {
    "flat": [0.2] * 24,
    "two-rate": [0.11] * 7 + [0.29] * 16 + [0.11],
    "three-rate": [0.08] * 6 + [0.19] * 10 + [0.41] * 5 + [0.19] * 3,
}
CAR = Appliance("Car", energy_kwh=11, duration_h=3, uses_per_week=5, earliest_h=17, deadline_h=7)
VARIED_HOMES = 198
PROMISED_GAP_PERCENT = 1


def measure():
    compiled, uncompiled = loop_seconds(repeats=5), _uncompiled_loop_seconds()
    for loop, taken in compiled.items():
        yield Row(
            f"{loop}: speed over uncompiled",
            uncompiled[loop] / taken,
            must=30,
            unit="×",
            remark=f"{1e3 * taken:.2g} ms",
        )

    (small_s, small_bytes), (large_s, large_bytes) = _cost(1), _cost(10)
    limit = {"must": 13, "direction": "at most", "unit": "×"}
    yield Row(
        "6,200 customers over 620: processor time", large_s / small_s, **limit, remark=f"{large_s:.1f} s for a year"
    )
    yield Row(
        "6,200 customers over 620: memory", large_bytes / small_bytes, **limit, remark=f"{large_bytes / 1e6:.0f} MB"
    )

    yield from _example_homes_against_foresight()
    yield from _varied_homes_against_foresight()


def _example_homes_against_foresight():
    for home, sizes in ((HOME, (2.74, 3.98)), (Household(), (3, 4.5))):
        days = sample_days(home, 364, 1, Purpose.TEST)
        bound = least_daily_cost(home, days, *sizes)
        for name in ("least-cost", "kahrobaee"):
            cost = Operation(replace(home, dispatch=name), days, *sizes).daily_cost.mean()
            measure = "Household of {} kW and {} kWh, {}: cost above perfect foresight".format(*sizes, name)
            yield Row(measure, _percent_above(cost, bound), unit="%", remark=f"{cost:.3f} against {bound:.3f} a day")


def _varied_homes_against_foresight():
    """The programme may split an appliance's use, which no home can. Where that decides, it is solved again without."""
    gaps = {tariff: [] for tariff in TARIFFS}
    for tariff, home, days, sizes in _varied_homes():
        cost = Operation(home, days, *sizes).daily_cost.mean()
        ruled = Operation(replace(home, dispatch="kahrobaee"), days, *sizes).daily_cost.mean()
        bound = least_daily_cost(home, days, *sizes)
        whole_bound = bound
        if _percent_above(cost, bound) > PROMISED_GAP_PERCENT:
            whole_bound = least_daily_cost(home, days, *sizes, whole_uses=True)
        gaps[tariff].append(_percent_above(np.array([cost, cost, ruled]), np.array([bound, whole_bound, bound])))
    for tariff, rows in gaps.items():
        split, whole, ruled = np.transpose(rows)
        yield Row(
            f"{len(rows)} homes, {tariff}, least-cost: worst cost above perfect foresight",
            whole.max(),
            must=PROMISED_GAP_PERCENT,
            direction="at most",
            unit="%",
            remark=f"if uses may be split: worst {split.max():.2f} %, mean {split.mean():.2f} %",
        )
        yield Row(
            f"{len(rows)} homes, {tariff}, kahrobaee: worst cost above perfect foresight",
            ruled.max(),
            unit="%",
            remark=f"mean {ruled.mean():.1f} %",
        )


def _varied_homes():
    """Each with its tariff's name, four weeks and its sizes. Every second one has appliances."""
    random = np.random.default_rng(7)
    for seed in range(VARIED_HOMES):
        tariff = list(TARIFFS)[seed % len(TARIFFS)]
        appliances = [Household.appliances, [*Household.appliances[:4], CAR]][random.integers(2)]
        home = Household(
            price_per_kwh=Hourly(TARIFFS[tariff]),
            appliances=[] if seed % 2 else appliances,
            selling_discount_per_kwh=random.choice([0.015, 0.07, 0.15]),
            max_sales_kwh_per_day=random.choice([0, 3, 15, 100]),
            converter_kw=random.choice([1, 2, 5]),
            round_trip_efficiency=random.choice([1, 0.9, 0.8]),
            generation_cost_per_kwh=0.12,
            battery_cost_per_kwh_year=random.choice([15, 26.28, 50]),
        )
        sizes = random.choice([0, 2, 4, 8]), random.choice([0, 3, 8, 16])
        yield tariff, home, sample_days(home, 28, seed, Purpose.TEST), sizes


def _percent_above(cost, bound):
    return 100 * (cost - bound) / abs(bound)


def loop_seconds(**timing):
    """The time of each hourly loop, as this process runs it."""
    year = Operation(HOME, sample_days(HOME, 364, 1, Purpose.TEST), 3, 4)
    times = {
        "Household year, least-cost": seconds(lambda: least_cost_dispatch(year.days, year.plant), **timing),
        "Household year, kahrobaee": seconds(lambda: dispatch(year.days, year.plant), **timing),
    }
    for dsm in ("utility-based", "average-deficit"):
        model = Neighbourhood(dsm=dsm)
        people = settle(model, 1)
        rules = rules_of(model, people)
        state = people, rules, sample_week(model, people, 1, 0), first_memory(model, people, rules)
        times[f"Neighbourhood week, {dsm}"] = seconds(lambda state=state: run_week(*state), **timing)
    struck = people, state[2], run_week(*state).charge_kwh, sample_outages(model, people, 1, 0, 100)
    return times | {"Neighbourhood, 100 outages": seconds(lambda: ride_out(*struck), **timing)}


def _uncompiled_loop_seconds():
    script = f"import json, {__name__} as bench; print(json.dumps(bench.loop_seconds(repeats=2, warm_up=False)))"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    return json.loads(
        subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=Path(__file__).parents[2])
    )


def _cost(scale):
    """The processor seconds and the peak bytes of the default study with `scale` times its customers."""
    model = Neighbourhood(sectors=[replace(one, customers=scale * one.customers) for one in Neighbourhood().sectors])
    taken = min(repeat(lambda: simulate_neighbourhood(model), timer=process_time, number=1, repeat=3))
    tracemalloc.start()
    simulate_neighbourhood(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return taken, peak
