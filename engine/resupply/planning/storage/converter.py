"""The power and the energy of one battery together, by the particle swarm.

The swarm moves in the power and in the hours for which that lasts. The saving has its corners where the power meets a
load and where the hours meet an outage's length, so they lie along these axes. A compass search then finds them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resupply.common.arrays import Floats
from resupply.planning.storage.problem import KWH_PER_MWH
from resupply.planning.swarm import minimise
from resupply.reliability.enumeration.standby_cost import StandbyCost

_PARTICLES = 10
_ITERATIONS = 8
_WARP = np.array([2, 3])  # The swarm moves in these roots, as the best is often a small share of the largest.
_STEPS = 0.4 ** np.arange(1, 9)
_MOST_MOVES = 4
_COMPASS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, -1], [-1, 1]])
_LEAST_H = 1 / 60  # Even a battery that only rides through reclosings is built for this long.
_LEAST_SHARE = 1e-3  # Of the useful power.


class Prices(NamedTuple):
    """A year, in the money of the damage table."""

    per_site: float
    per_kw: float
    per_kwh: float

    def of(self, power_mw: Floats, energy_mwh: Floats) -> Floats:
        return self.per_site + KWH_PER_MWH * (self.per_kw * power_mw + self.per_kwh * energy_mwh)


class Battery(NamedTuple):
    power_mw: float
    energy_mwh: float


def best_battery(
    cost: StandbyCost,
    site: int,
    prices: Prices,
    seed: int,
    power_mw: float | None = None,
    energy_mwh: float | None = None,
) -> Battery:
    """The battery at one site that saves most, net of its cost. If none pays, the one that comes nearest to it.

    A power or an energy that is given stays. Power that is free is as large as is useful.
    """
    useful_mw, useful_h = (float(by_site[site]) for by_site in cost.useful_mw_and_h)
    if not useful_mw:
        return Battery(power_mw or 0.0, energy_mwh or 0.0)
    sites = np.arange(len(cost.useful_mwh))
    eic = cost(np.zeros(len(sites)))[0]
    power_mw = useful_mw if power_mw is None and not prices.per_kw else power_mw

    def sizes(shares: Floats) -> tuple[Floats, Floats]:
        powers_mw = (
            useful_mw * np.maximum(shares[:, 0], _LEAST_SHARE) if power_mw is None else np.full(len(shares), power_mw)
        )
        hours = np.maximum(useful_h * shares[:, 1], _LEAST_H)
        energies_mwh = np.minimum(
            np.minimum(powers_mw, useful_mw) * hours, max(cost.useful_mwh[site], useful_mw * _LEAST_H)
        )
        return powers_mw, energies_mwh if energy_mwh is None else np.full(len(shares), energy_mwh)

    def loss(shares: Floats) -> Floats:
        powers_mw, energies_mwh = sizes(shares)
        saving = eic - cost(np.outer(energies_mwh, sites == site), powers_mw[:, None])
        spent = prices.of(powers_mw, energies_mwh)
        return (spent - saving) / np.where(saving > spent, eic, np.maximum(spent, 1e-300))

    found = minimise(
        lambda roots: loss(roots**_WARP),
        np.ones(2),
        seed=seed,
        particles=_PARTICLES,
        iterations=_ITERATIONS,
        starts=np.ones(2),
    )
    best = found.best**_WARP
    least = found.cost
    for step in _STEPS[: len(_STEPS) if least < 0 else 2]:
        for _ in range(_MOST_MOVES):
            tried = np.minimum(best * (1 + step) ** _COMPASS, 1.0)
            losses = loss(tried)
            if losses.min() >= least - 1e-12:
                break
            best = tried[losses.argmin()]
            least = losses.min()
    return Battery(*(float(size[0]) for size in sizes(best[None])))


@dataclass(frozen=True, eq=False)
class Shapes:
    """A battery of fixed hours at each site, so that one size for each is left to search.

    A size counts in what it costs: each unit is as dear as a MWh at `price` a kWh. With free converters it is a MWh.
    """

    cost: StandbyCost
    prices: Prices
    hours: Floats | None
    most_mw: float

    @classmethod
    def of(cls, cost: StandbyCost, prices: Prices, seed: int, most_mw: float) -> "Shapes":
        if not prices.per_kw:
            return cls(cost, prices, None, most_mw)
        batteries = [best_battery(cost, site, prices, seed) for site in range(len(cost.useful_mwh))]
        return cls(cost, prices, np.array([energy / power if power else 1.0 for power, energy in batteries]), most_mw)

    @property
    def price(self) -> float:
        return self.prices.per_kwh + self.prices.per_kw

    @property
    def mwh(self) -> Floats:
        """In a unit of size at each site."""
        if self.hours is None:
            return np.ones(len(self.cost.useful_mwh))
        return self.price / (self.prices.per_kwh + self.prices.per_kw / self.hours)

    @property
    def useful_mwh(self) -> Floats:
        return self.cost.useful_mwh if self.hours is None else self.hours * self.cost.useful_mw_and_h[0]

    def powers_mw(self, sizes: Floats) -> Floats:
        return (
            np.full(sizes.shape, self.most_mw)
            if self.hours is None
            else np.minimum(sizes * self.mwh / self.hours, self.most_mw)
        )

    def eic(self, sizes: Floats) -> Floats:
        return self.cost(sizes) if self.hours is None else self.cost(sizes * self.mwh, self.powers_mw(sizes))

    def per_kwh(self, prices: Floats) -> Floats:
        """From a price of the size at each site to that of a kWh, with the converter's price as it is."""
        return prices if self.hours is None else np.maximum(prices / self.mwh - self.prices.per_kw / self.hours, 0.0)
