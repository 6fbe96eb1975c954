"""The figures of a run. Each is a ratio of weekly sums, and the weeks give its standard error."""

import numpy as np

from resupply.common.arrays import Floats
from resupply.common.hours import HOURS_PER_YEAR
from resupply.customers.neighbourhood.people import WEEK_H
from resupply.customers.neighbourhood.tally import Tally
from resupply.planning.estimates import ratio

Ratios = dict[str, tuple[Floats, Floats]]
"""By name, each week's numerator and denominator."""

_WEEKS_A_YEAR = HOURS_PER_YEAR / WEEK_H


def customer_ratios(run: Tally, sector: int | None = None) -> Ratios:
    """The yearly figures of the mean customer of one sector, or of all."""
    chosen = slice(None) if sector is None else slice(sector, sector + 1)
    losses = run.losses
    usage = run.usage
    customers = np.full(len(losses.cost), float(np.bincount(run.people.sector)[chosen].sum()))

    def total(values: Floats) -> Floats:
        return values[..., chosen].reshape(len(values), -1).sum(axis=1)

    return {
        "saifi": (total(losses.interruptions), customers),
        "saidi_h": (total(losses.short_h), customers),
        "ens_kwh_per_year": (total(losses.lost_kwh), customers),
        "voll_per_kwh": (total(losses.cost), total(losses.lost_kwh)),
        "cic_per_year": (total(losses.cost), customers),
        "bill_per_year": (_WEEKS_A_YEAR * total(usage.bill), customers),
        "maifi": (total(losses.momentary), customers),
        "forgone_kwh_per_year": (_WEEKS_A_YEAR * total(usage.forgone_kw), customers),
        "from_neighbours_kwh_per_year": (_WEEKS_A_YEAR * total(usage.bought_nearby_kw), customers),
    }


def system_ratios(run: Tally) -> Ratios:
    """The mean customer's figures, and those of the load on the grid."""
    grid_kw = run.usage.net_kw.sum(axis=2)
    weeks = np.ones(len(grid_kw))
    return {
        **customer_ratios(run),
        "daily_peak_kw": (grid_kw.reshape(-1, 7, 24).max(axis=2).mean(axis=1), weeks),
        "mean_load_kw": (grid_kw.mean(axis=1), weeks),
        "mean_price_per_kwh": (run.usage.price_per_kwh.mean(axis=1), weeks),
    }


def estimates(ratios: Ratios) -> dict[str, float]:
    """Each figure, and its standard error as `<name>_se`."""
    return {key: value for name, parts in ratios.items() for key, value in ratio(name, *parts).items()}
