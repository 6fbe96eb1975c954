"""A programme of demand-side management, and what it does to a net."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import isclose

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats
from resupply.common.errors import refuse
from resupply.grid.inputs.columns import as_text, given_texts, numbers, shallow_copy
from resupply.grid.inputs.curves import CONSTANT, Curves, read_curves
from resupply.grid.inputs.schema import TRANSFORMERS


@dataclass(frozen=True)
class Programme:
    """One row of a comparison. The defaults change nothing."""

    conservation: float = 0.0
    shifting: float = 0.0
    ratings: float = 1.0

    def applied(self, net: pandapowerNet, chosen: Bools) -> pandapowerNet:
        """The net under this programme, in which the `chosen` loads take part. It shares the tables that stay."""
        changed = _with_shifted_curves(net, chosen, self.shifting) if self.shifting else shallow_copy(net)
        if self.conservation:
            scaling = numbers(net, "load", "scaling", 1.0) * np.where(chosen, 1 - self.conservation, 1.0)
            changed["load"] = changed.load.assign(scaling=scaling)
        if self.ratings != 1:
            for table in ("line", *TRANSFORMERS):
                limits = numbers(net, table, "max_loading_percent") * self.ratings
                changed[table] = net[table].assign(max_loading_percent=limits)
        return changed

    def __str__(self) -> str:
        parts = (
            self.conservation and f"{100 * self.conservation:g} % conservation",
            self.shifting and f"{100 * self.shifting:g} % shifting",
            self.ratings != 1 and f"ratings × {self.ratings:g}",
        )
        return ", ".join(part for part in parts if part) or "base case"


def shift_days(days: Floats, share: float) -> Floats:
    """Clip each row of `days[day, step]` at `1 - share` of its peak, and fill its valley to one level with the rest.

    No day is clipped below its mean, where it is flat.
    """
    ceiling = np.maximum((1 - share) * days.max(axis=1), days.mean(axis=1))
    clipped = np.minimum(days, ceiling[:, None])
    moved = (days - clipped).sum(axis=1, keepdims=True)
    # Spread over the k lowest steps, the energy would reach these levels. Water finds the lowest of them.
    levels = (np.sort(clipped, axis=1).cumsum(axis=1) + moved) / np.arange(1, days.shape[1] + 1)
    return np.maximum(clipped, levels.min(axis=1, keepdims=True))


def steps_a_day(curves: Curves) -> int | None:
    """The steps of a day, or of curves that repeat within a day. None if the curves are not made of whole days."""
    steps = len(curves.values)
    daily = round(24 / curves.step_h)
    fits = isclose(daily * curves.step_h, 24) and (steps % daily == 0 or daily % steps == 0)
    return min(steps, daily) if fits else None


def shifting_problems(curves: Curves, chosen: Bools) -> Iterator[str]:
    """Why the chosen loads cannot shift."""
    if not (chosen & (curves.p["load"] != CONSTANT)).any():
        yield (
            "shifting needs load curves, and no load in the programme has a curve; "
            'name a column of net["curves"] in load.curve, or leave shifting at 0.'
        )
    elif (steps_a_day(curves) or 1) == 1:
        yield (
            f"shifting works within a day, but the curves have {len(curves.values):,} steps of {curves.step_h:g} h; "
            "give whole days of two or more steps each, or leave shifting at 0."
        )


def _with_shifted_curves(net: pandapowerNet, chosen: Bools, share: float) -> pandapowerNet:
    """The chosen loads move to shifted copies of their curves, as other loads and generators may follow the same."""
    curves = read_curves(net)
    refuse(shifting_problems(curves, chosen))
    own_curve = given_texts(net, "load", "curve") != ""
    shifts = chosen & (curves.p["load"] != CONSTANT)
    changed = shallow_copy(net)
    if (rows := shifts & own_curve).any():
        changed["curves"] = _add_shifted(changed, curves, rows, share, "curve", net["curves"], ("",))
    if (rows := shifts & ~own_curve).any():
        table = _add_shifted(changed, curves, rows, share, "profile", net.profiles["load"], ("_pload", "_qload"))
        changed["profiles"] = net.profiles | {"load": table}
    return changed


def _add_shifted(
    net: pandapowerNet,
    curves: Curves,
    rows: Bools,
    share: float,
    column: str,
    table: pd.DataFrame,
    suffixes: tuple[str, ...],
) -> pd.DataFrame:
    """`table` with the shifted curves of these loads as further columns, which the load table's `column` now names."""
    words = given_texts(net, "load", column)
    mark = _free_mark(table.columns)
    added: dict[str, Floats] = {}
    for word, row in dict(zip(words[rows], np.flatnonzero(rows), strict=True)).items():
        days = (
            curves.values[:, ids["load"][row]].reshape(-1, steps_a_day(curves) or 1) for ids in (curves.p, curves.q)
        )
        shifted = _shifted_powers(*days, share=share)
        added |= {word + mark + suffix: values.ravel() for suffix, values in zip(suffixes, shifted, strict=False)}
    words[rows] += mark
    net["load"] = net.load.assign(**{column: np.where(words == "", np.array(None), words)})
    return pd.concat([table, pd.DataFrame(added, index=table.index)], axis=1)


def _shifted_powers(active: Floats, reactive: Floats, *, share: float) -> tuple[Floats, Floats]:
    """The power that moves takes reactive power with it, in the proportion of the whole day."""
    shifted = shift_days(active, share)
    energy = active.sum(axis=1, keepdims=True)
    proportion = np.divide(reactive.sum(axis=1, keepdims=True), energy, out=np.zeros_like(energy), where=energy != 0)
    return shifted, reactive + proportion * (shifted - active)


def _free_mark(names: Collection[object]) -> str:
    """An ending for the names of the new curves that none of the present ones holds."""
    mark = " shifted"
    while any(mark in as_text(name) for name in names):
        mark += " again"
    return mark
