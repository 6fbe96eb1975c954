"""The customer models: compiled against uncompiled, ten times the customers, and the rules against foresight."""

import json
import os
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path
from time import process_time
from timeit import repeat

from resupply.customers import Household, Neighbourhood, simulate_neighbourhood
from resupply.customers.household.days import Operation, Purpose, sample_days
from resupply.customers.household.dispatch import dispatch
from resupply.customers.neighbourhood.layout import sample_outages, sample_week, settle
from resupply.customers.neighbourhood.market import run_week
from resupply.customers.neighbourhood.outages import ride_out
from resupply.customers.neighbourhood.tally import first_memory, rules_of
from tests.benchmarks.table import Row
from tests.benchmarks.timing import seconds
from tests.customers.foresight import least_daily_cost

HOME = Household(generation_cost_per_kwh=0.03, battery_cost_per_kwh_year=4.38)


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

    for home, sizes in ((HOME, (2.74, 3.98)), (Household(), (3, 4.5))):
        days = sample_days(home, 364, 1, Purpose.TEST)
        rules, bound = Operation(home, days, *sizes).daily_cost.mean(), least_daily_cost(home, days, *sizes)
        measure = "Household of {} kW and {} kWh: cost above perfect foresight".format(*sizes)
        yield Row(measure, 100 * (rules / bound - 1), unit="%", remark=f"{rules:.3f} against {bound:.3f} a day")


def loop_seconds(**timing):
    """The time of each hourly loop, as this process runs it."""
    year = Operation(HOME, sample_days(HOME, 364, 1, Purpose.TEST), 3, 4)
    times = {"Household year": seconds(lambda: dispatch(year.days, year.plant), **timing)}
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
