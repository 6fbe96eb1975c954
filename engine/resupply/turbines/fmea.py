"""Risk-based FMEA: failure modes ranked by what they cost (Kahrobaee 2014, section 3.2.2)."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resupply.common.arguments import number, numbers
from resupply.common.errors import refuse
from resupply.planning.rows import Column, Table, largest_first, ranks, read_rows, sum_problems
from resupply.turbines.fmea_result import FailureCosts

_SCORES = ["occurrence", "severity", "detection"]
COLUMNS = (
    Column("probability", most=1),
    Column("not_detected", most=1),
    Column("repair_time_h"),
    Column("parts_cost"),
    Column("service_cost", default=0.0),
    Column("labour_cost", default=math.nan),
    *(Column(score, default=math.nan, least=1, most=10) for score in _SCORES),
)
_AROUND = np.array([0.6, 0.8, 1.0, 1.2, 1.4])


def risk_based_fmea(
    modes: Table,
    *,
    rated_mw: float,
    capacity_factor: float,
    price_per_kwh: float,
    vulnerabilities_per_year: float,
    labour_cost_per_h: float | None = None,
    delays_h: Sequence[float] = (0, 24, 72, 168, 336),
    prices_per_kwh: Sequence[float] | None = None,
    capacity_factors: Sequence[float] | None = None,
    detection_gain: float = 0.1,
) -> FailureCosts:
    """Rank a turbine's failure modes by their cost priority number, CPN = probability × not_detected × cost.

    The cost of a failure is that of parts, service, labour and lost revenue. Money is in any one currency.

    Args:
        modes: A DataFrame or a list of rows. Each has `name`, `probability` (its share of all vulnerabilities),
            `not_detected` (the chance that it is not caught in time), `repair_time_h` and `parts_cost`, and may have
            `service_cost` and `labour_cost`. With scores from 1 to 10 in `occurrence`, `severity` and `detection`, the
            classical risk priority number stands beside the CPN.
        rated_mw: The turbine's rating, in MW.
        capacity_factor: Its mean output, as a share of the rating.
        price_per_kwh: What a kWh earns.
        vulnerabilities_per_year: The turbine's failures in a year, together with those that were caught in time.
        labour_cost_per_h: The cost of an hour of repair, for the modes without a `labour_cost`.
        delays_h: Waits before every repair, in hours. The yearly cost is given for each.
        prices_per_kwh: Other prices at which to give the yearly cost; by default up to 40 % either side.
        capacity_factors: Other capacity factors, likewise. Each is paired with every price.
        detection_gain: The share of a mode's failures that better detection would catch.

    Returns:
        A result with each mode's CPN and rank in `modes`, the yearly cost in `totals`, and the tables `delays`,
        `markets` and `detection`.

    Example:
        >>> modes = [{"name": "gearbox", "probability": 1, "not_detected": 0.5, "repair_time_h": 90, "parts_cost": 8e4}]
        >>> turbine = {"rated_mw": 3, "capacity_factor": 0.4, "price_per_kwh": 0.05}
        >>> fmea = turbines.risk_based_fmea(modes, vulnerabilities_per_year=2, labour_cost_per_h=10, **turbine)

    Reference:
        S. Kahrobaee, "Reliability Modeling and Evaluation of Distributed Energy Resources and Smart Power Distribution
        Systems", PhD dissertation, University of Nebraska-Lincoln, 2014, Table 5.1 and Figure 5.2.
    """
    frame, problems, notes = read_rows("failure mode", modes, COLUMNS)
    problems += [
        *sum_problems("failure modes", frame.probability),
        *([] if problems else _gaps(frame, labour_cost_per_h)),
    ]
    problems += [
        *number("rated_mw", rated_mw, above=0),
        *number("capacity_factor", capacity_factor, least=0, most=1),
        *number("price_per_kwh", price_per_kwh, least=0),
        *number("vulnerabilities_per_year", vulnerabilities_per_year, least=0),
        *number("detection_gain", detection_gain, least=0, most=1),
        *numbers("delays_h", delays_h, least=0),
        *(() if labour_cost_per_h is None else number("labour_cost_per_h", labour_cost_per_h, least=0)),
        *(() if prices_per_kwh is None else numbers("prices_per_kwh", prices_per_kwh, least=0)),
        *(() if capacity_factors is None else numbers("capacity_factors", capacity_factors, least=0, most=1)),
    ]
    refuse(problems)

    revenue_per_h = 1000 * rated_mw * capacity_factor * price_per_kwh
    table = _priorities(frame, revenue_per_h, labour_cost_per_h or 0.0, vulnerabilities_per_year)
    totals = _totals(table, revenue_per_h)
    prices = (price_per_kwh * _AROUND).round(12) if prices_per_kwh is None else prices_per_kwh
    factors = (capacity_factor * _AROUND).clip(max=1).round(12) if capacity_factors is None else capacity_factors
    return FailureCosts(
        totals=totals,
        modes=table,
        delays=_delays(totals, delays_h),
        markets=_markets(totals, rated_mw, prices, factors),
        detection=_detection(table, detection_gain),
        assumptions=(
            "A failure that is caught in time costs nothing.",
            "A stopped turbine loses its mean output at the mean price. A delay adds lost revenue, and no labour.",
            *notes,
        ),
        _options={
            "rated_mw": rated_mw,
            "capacity_factor": capacity_factor,
            "price_per_kwh": price_per_kwh,
            "vulnerabilities_per_year": vulnerabilities_per_year,
            "labour_cost_per_h": labour_cost_per_h,
            "detection_gain": detection_gain,
        },
    )


def _gaps(frame: pd.DataFrame, labour_cost_per_h: float | None) -> Iterator[str]:
    if labour_cost_per_h is None:
        for name in frame.index[frame.labour_cost.isna()]:
            yield f'failure mode "{name}": labour_cost is blank; give it, or set labour_cost_per_h.'
    for name in frame.index[frame[_SCORES].notna().sum(axis=1).isin((1, 2))]:
        yield f'failure mode "{name}" has only some of occurrence, severity and detection; give all three or none.'


def _priorities(frame: pd.DataFrame, revenue_per_h: float, labour_per_h: float, vulnerabilities: float) -> pd.DataFrame:
    """Equations 3.4 and 3.6 to 3.9."""
    table = frame.drop(columns=_SCORES)
    table["labour_cost"] = table.labour_cost.fillna(table.repair_time_h * labour_per_h)
    table["lost_revenue"] = table.repair_time_h * revenue_per_h
    table["cost_per_failure"] = table.parts_cost + table.service_cost + table.labour_cost + table.lost_revenue
    table["failures_per_year"] = vulnerabilities * table.probability * table.not_detected
    cpn = table.probability * table.not_detected * table.cost_per_failure
    headline = pd.DataFrame({"cpn": cpn, "cpn_rank": ranks(cpn), "cost_per_year": vulnerabilities * cpn})
    if (rpn := frame[_SCORES].prod(axis=1, skipna=False)).notna().any():
        headline = headline.assign(rpn=rpn, rpn_rank=ranks(rpn))
        table = table.join(frame[_SCORES])
    return largest_first(headline.join(table), "cpn")


def _totals(modes: pd.DataFrame, revenue_per_h: float) -> pd.Series:
    totals = {
        "cost_per_year": modes.cost_per_year.sum(),
        "cpn": modes.cpn.sum(),
        "failures_per_year": modes.failures_per_year.sum(),
        "downtime_h_per_year": modes.failures_per_year @ modes.repair_time_h,
        "lost_revenue_per_h": revenue_per_h,
    }
    return pd.Series(totals, dtype=float)


def _delays(totals: pd.Series, delays_h: Sequence[float]) -> pd.DataFrame:
    delays = pd.DataFrame(index=pd.Index(np.unique(np.asarray(delays_h, float)), name="delay_h"))
    delays["added_cost_per_year"] = totals.failures_per_year * totals.lost_revenue_per_h * delays.index
    delays["cost_per_year"] = totals.cost_per_year + delays.added_cost_per_year
    return delays


def _markets(totals: pd.Series, rated_mw: float, prices: ArrayLike, factors: ArrayLike) -> pd.DataFrame:
    pairs = product(np.unique(prices), np.unique(factors))
    markets = pd.DataFrame(pairs, columns=["price_per_kwh", "capacity_factor"], dtype=float)
    extra_revenue_per_h = 1000 * rated_mw * markets.capacity_factor * markets.price_per_kwh - totals.lost_revenue_per_h
    return markets.assign(cost_per_year=totals.cost_per_year + totals.downtime_h_per_year * extra_revenue_per_h)


def _detection(modes: pd.DataFrame, gain: float) -> pd.DataFrame:
    return modes[["not_detected"]].assign(
        improved_to=modes.not_detected * (1 - gain), saving_per_year=gain * modes.cost_per_year
    )
