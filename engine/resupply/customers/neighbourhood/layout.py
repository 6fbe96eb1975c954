"""Who lives where and owns what, and the weeks that they meet.

Each thing that is drawn has a stream of its own, so two neighbourhoods that differ in equipment, trading or DSM have
the same customers in the same places, with the same loads, weather and outages.
"""

from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from resupply.common.arrays import Floats, Ints
from resupply.common.streams import stream
from resupply.customers.hourly import quantiles, sample
from resupply.customers.neighbourhood.model import Neighbourhood
from resupply.customers.neighbourhood.outages import Outages
from resupply.customers.neighbourhood.people import PV, WEEK_H, WIND, People, Week
from resupply.customers.weather import pv_output, wind_output

_STREAM = 0x4E42
_GOLDEN = (5**0.5 - 1) / 2


class _Drawn(IntEnum):
    PLACES, LOAD, UTILITY, WIND, SUN, OUTAGES = range(6)


def settle(model: Neighbourhood, seed: int) -> People:
    """Scatter the customers. The owners at one share of ownership are among the owners at every higher share."""
    random = stream(seed, _STREAM, _Drawn.PLACES)
    counts = np.array([sector.customers for sector in model.sectors])
    order = random.permutation(counts.sum())
    sector = np.repeat(np.arange(len(counts)), counts)[order]
    rank = np.concatenate([np.arange(count) for count in counts])[order]
    position = random.random((len(sector), 2))

    def of_sector(name: str) -> Floats:
        return np.array([getattr(one, name) for one in model.sectors], dtype=float)[sector]

    owns = rank + 0.5 <= model.ownership * counts[sector]
    # Multiples of the golden ratio spread evenly, so PV has its share among any number of owners.
    has_pv = owns & ((0.5 + rank * _GOLDEN) % 1 < model.pv_share)
    scale = owns * float(model.capacity_scale)
    battery_kwh = scale * of_sector("battery_kwh")
    return People(
        sector=sector,
        position=position,
        source=np.where(has_pv, PV, WIND),
        generation_kw=scale * of_sector("generation_kw") * np.where(has_pv, model.pv_rating_factor, 1),
        battery_kwh=battery_kwh,
        battery_kw=model.battery_share_per_h * battery_kwh,
        flexible_share=of_sector("flexible_share"),
        neighbours=_nearest(position, min(model.neighbours, len(sector) - 1) if model.trading else 0),
        group=np.unique(3 * sector + owns + has_pv, return_inverse=True)[1],
    )


def _nearest(position: Floats, count: int) -> Ints:
    """The nearest point to each is itself, which is left out."""
    found = KDTree(position).query(position, k=list(range(1, count + 2)))[1]
    return np.ascontiguousarray(found[:, 1:], dtype=np.int64)


def expected_deficits_kw(model: Neighbourhood, people: People) -> Floats:
    """Mean load less mean generation, by [group, hour of the day]."""
    output = _output(model, quantiles(model.wind_speed_m_s), quantiles(model.irradiance_w_m2)).mean(axis=1).T
    load_kw = np.array([sector.load_kw.mean for sector in model.sectors])
    first = np.unique(people.group, return_index=True)[1]
    return load_kw[people.sector[first]] - people.generation_kw[first, None] * output[people.source[first]]


def sample_week(model: Neighbourhood, people: People, seed: int, number: int) -> Week:
    """One week's loads and weather, independent of every other week's."""

    def random(*key: int) -> np.random.Generator:
        return stream(seed, _STREAM, *key, number)

    load_kw = np.empty((WEEK_H, len(people.sector)))
    for at, sector in enumerate(model.sectors):
        load_kw[:, people.sector == at] = sample(sector.load_kw, random(_Drawn.LOAD, at), 7, sector.customers)
    speeds = sample(model.wind_speed_m_s, random(_Drawn.WIND), 7).ravel()
    light = sample(model.irradiance_w_m2, random(_Drawn.SUN), 7).ravel()
    return Week(
        load_kw=np.maximum(load_kw, 0, out=load_kw),
        load_utility=random(_Drawn.UTILITY).random(load_kw.shape if model.dsm == "utility-based" else (WEEK_H, 0)),
        output=_output(model, speeds, light),
    )


def sample_outages(model: Neighbourhood, people: People, seed: int, week: int, count: int) -> Outages:
    """Outages that might begin in one week. A Latin hypercube spreads their times, lengths and radii evenly."""
    random = stream(seed, _STREAM, _Drawn.OUTAGES, week)
    start, length, radius = (
        random.permuted(np.tile(np.arange(count), (3, 1)), axis=1) + random.random((3, count))
    ) / count
    return Outages(
        start_h=WEEK_H * start,
        length_h=-model.mean_outage_h * np.log1p(-length),
        centre=random.integers(len(people.sector), size=count),
        radius=model.max_outage_radius * radius,
    )


def _output(model: Neighbourhood, speeds_m_s: Floats, irradiance_w_m2: Floats) -> Floats:
    return np.stack([wind_output(speeds_m_s, model.turbine_speeds_m_s), pv_output(irradiance_w_m2)], axis=-1)
