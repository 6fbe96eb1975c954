"""Damage functions: what an interruption costs for each kW, by sector and duration."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.common.hours import MOMENTARY_H
from resupply.grid.inputs.columns import as_numbers, given_texts
from resupply.grid.inputs.published_damage import damage_table
from resupply.grid.inputs.wording import cell_problems

DAMAGE_COLUMNS = ("sector", "duration_h", "cost_per_kw")
DAMAGE_LABELS = ("currency", "price_year", "source")
"""Further columns that say where a cost comes from. They change no figure."""

DEFAULT_MONEY = "Costs come from the default damage table, in 1987 Canadian dollars: an investment case needs your own."


@dataclass(frozen=True, eq=False)
class Damage:
    """Cost runs linearly through a sector's points, and on along the last slope.

    `duration_h` and `cost_per_kw` are [sector, point]. Each row starts at duration 0, with no cost unless one is
    given. A short row is padded with points further along its last slope. `last_h` is the duration of each sector's
    last point as given.
    """

    sectors: tuple[str, ...]
    duration_h: Floats
    cost_per_kw: Floats
    last_h: Floats
    instant_per_kw: Floats
    """What an interruption of no length costs."""
    reclosing_per_kw: Floats
    """The cost at a sector's first point, if that is momentary."""

    @classmethod
    def from_table(cls, frame: pd.DataFrame) -> Damage:
        """The functions of a table with a row for each point: `sector`, `duration_h` and `cost_per_kw`."""
        refuse(_table_problems(frame))
        names, hours, costs = _points(frame)
        sectors = tuple(sorted(set(names)))
        rows = [np.flatnonzero(names == sector) for sector in sectors]
        rows = [row[np.argsort(hours[row])] for row in rows]
        width = 1 + max(int(np.count_nonzero(hours[row])) for row in rows)
        padded = np.array([_padded(hours[row], costs[row], width) for row in rows])
        arrays = padded[:, 0].copy(), padded[:, 1].copy(), hours[[row[-1] for row in rows]]
        first = [row[0] for row in rows]
        return cls(sectors, *arrays, padded[:, 1, 0].copy(), costs[first] * (hours[first] <= MOMENTARY_H))

    def with_reclosing(self) -> Damage:
        """For a net whose interruptions of no length are those of a device that recloses."""
        return replace(self, instant_per_kw=self.reclosing_per_kw)

    def sector_ids(self, names: Iterable[str]) -> Ints:
        """The row of each named sector."""
        words = np.array(list(names), dtype=object)
        ids = pd.Index(self.sectors).get_indexer(words).astype(np.int64)
        refuse(f'The damage table has no sector "{w}"; {suggest(w, self.sectors)}' for w in pd.unique(words[ids < 0]))
        return ids

    def cost_per_kw_at(self, sector_ids: ArrayLike, hours: ArrayLike) -> Floats:
        """The cost per kW of interruptions that last `hours`. The two arguments broadcast."""
        sector, length_h = np.broadcast_arrays(np.asarray(sector_ids, dtype=np.int64), np.asarray(hours, dtype=float))
        point = (self.duration_h[sector, 1:-1] <= length_h[..., None]).sum(axis=-1)
        slope = np.diff(self.cost_per_kw) / np.diff(self.duration_h)
        cost = self.cost_per_kw[sector, point] + slope[sector, point] * (length_h - self.duration_h[sector, point])
        return np.where(length_h == 0, self.instant_per_kw[sector], cost)


def default_damage_table() -> pd.DataFrame:
    """The table used where a net has none, in 1987 Canadian dollars per kW."""
    return damage_table("rbts")


def has_own_damage(net: pandapowerNet) -> bool:
    """Whether the net brings a damage table. An empty one, as in a template, is none."""
    table = net.get("damage")
    return table is not None and not (isinstance(table, pd.DataFrame) and len(table) == 0)


def currency_of(net: pandapowerNet) -> str:
    """The name of the money that costs are in, or "" if nothing says. The default table's goes before the net's."""
    if not has_own_damage(net):
        return "CAD"
    named = {currency for (currency,) in _labels(net, "currency") if currency}
    return _own_currency(net) or (named.pop() if len(named) == 1 else "")


def money_doubts(net: pandapowerNet) -> Iterator[str]:
    if not has_own_damage(net):
        yield DEFAULT_MONEY
    elif len({money for money in _labels(net, "currency", "price_year") if any(money)}) > 1:
        yield "The damage table mixes currencies or price years, and its costs are added as they stand."
    elif {currency for (currency,) in _labels(net, "currency")} - {"", currency_of(net)}:
        yield f"The damage table is not in {currency_of(net)}, the network's currency, and nothing is converted."


def _own_currency(net: pandapowerNet) -> str:
    return given.strip()[:20] if isinstance(given := net.get("currency"), str) else ""


def money_notes(net: pandapowerNet) -> Iterator[str]:
    """The money and the source of the net's own damage table, as far as it gives them."""
    sectors: dict[tuple[str, ...], list[str]] = {}
    for sector, *label in _labels(net, "sector", *DAMAGE_LABELS):
        sectors.setdefault(tuple(label), []).append(sector)
    for (currency, year, source), own in sectors.items():
        if currency:
            whose = f" of {listing(own)}" if len(sectors) > 1 else ""
            yield f"The costs{whose} are in {currency}{year and f' of {year}'}{source and f', from {source}'}."


def _labels(net: pandapowerNet, *names: str) -> list[tuple[str, ...]]:
    """The distinct rows of these columns of the damage table."""
    return list(dict.fromkeys(zip(*(given_texts(net, "damage", name) for name in names), strict=True)))


def read_damage(net: pandapowerNet) -> Damage:
    """The damage functions of `net["damage"]`, or the default ones."""
    return Damage.from_table(net["damage"]) if has_own_damage(net) else _default_damage()


@cache
def _default_damage() -> Damage:
    return Damage.from_table(default_damage_table())


def _points(frame: pd.DataFrame) -> tuple[np.ndarray, Floats, Floats]:
    sectors = given_texts({"damage": frame}, "damage", "sector")
    return sectors, as_numbers(frame["duration_h"]), as_numbers(frame["cost_per_kw"])


def _padded(hours: Floats, costs: Floats, width: int) -> tuple[Floats, Floats]:
    if hours[0] > 0:
        hours = np.append(0.0, hours)
        costs = np.append(0.0, costs)
    slope = (costs[-1] - costs[-2]) / (hours[-1] - hours[-2])
    further_h = np.arange(1.0, width - len(hours) + 1)
    return np.append(hours, hours[-1] + further_h), np.append(costs, costs[-1] + slope * further_h)


def _table_problems(frame: pd.DataFrame) -> Iterator[str]:
    headings = list(frame.columns) if isinstance(frame, pd.DataFrame) and len(frame) else []
    if any(headings.count(name) != 1 for name in DAMAGE_COLUMNS):
        raise InputError("damage: give a table with the columns sector, duration_h and cost_per_kw, a row a point.")
    sectors, hours, costs = _points(frame)
    usable = np.isfinite(hours) & (hours >= 0)
    origin = hours == 0

    order = np.lexsort((hours, pd.factorize(sectors)[0]))
    same_sector = sectors[order][1:] == sectors[order][:-1]
    repeated, falling = np.zeros((2, len(frame)), dtype=bool)
    with np.errstate(invalid="ignore"):
        repeated[order[1:]] = same_sector & (np.diff(hours[order]) == 0)
        falling[order[1:]] = same_sector & (np.diff(costs[order]) < 0) & usable[order[1:]]

    for name, wrong, remedy in (
        ("sector", sectors == "", "name the sector."),
        ("duration_h", ~usable, "give hours of 0 or more."),
        ("duration_h", origin & ~np.isin(sectors, sectors[~origin]), "give this sector a point above 0 hours."),
        ("duration_h", repeated, "this sector already has a point there, so remove one."),
        ("cost_per_kw", ~(np.isfinite(costs) & (costs >= 0)), "give a cost of 0 or more."),
        (
            "cost_per_kw",
            falling & ~repeated & (costs >= 0),
            "that is less than for a shorter interruption. Give the cost of the whole interruption, not of an hour.",
        ),
    ):
        yield from cell_problems("damage", frame, name, wrong, remedy)
