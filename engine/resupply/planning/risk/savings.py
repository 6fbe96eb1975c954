"""What each of several generators would save on a network, as a criterion to choose by."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.errors import InputError, refuse
from resupply.planning.plots import bars
from resupply.report.numbers import number as shown
from resupply.report.result import Plot, Result
from resupply.resources.arguments import number
from resupply.resources.curve import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandapower import pandapowerNet

_INDICES = {"eic": "eic_saved", "eens_mwh": "eens_saved_mwh", "saidi_h": "saidi_saved_h", "saifi": "saifi_saved"}


@dataclass(frozen=True, kw_only=True)
class Generator:
    """A candidate unit at a bus, which can carry an island after `island_start_h`.

    `curve` is its output as a share of `p_mw`: a `Curve`, or the name of one that the net has.
    """

    bus: int
    p_mw: float
    island_start_h: float
    curve: Curve | str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class GeneratorSavings(Result):
    """The yearly savings of each alternative."""

    title = "What each generator saves"

    savings: pd.DataFrame
    """By alternative: eic_saved, eens_saved_mwh, saidi_saved_h and saifi_saved."""
    baseline: pd.Series
    """The indices with no new generator."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    def summary(self) -> str:
        saved = self.savings.eic_saved.sort_values(ascending=False, kind="stable")
        amounts = ", ".join(f"{name} saves {shown(amount)}" for name, amount in saved.items())
        return f"Of a yearly interruption cost of {shown(self.baseline.eic)}, {amounts}."

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        return {"savings": self.savings, "baseline": self.baseline}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        return {"savings": self._plot_savings}

    def _plot_savings(self, axes: Axes) -> None:
        bars(axes, self.savings[["eic_saved"]], title="Interruption cost saved", label="Cost a year")


def generator_savings(
    net: pandapowerNet, alternatives: Mapping[str, Generator | Sequence[Generator]], **options: Any
) -> GeneratorSavings:
    """Assess the network without and with each alternative, which is one unit or several. `options` go to `assess`."""
    from resupply.reliability.enumeration import assess

    if not isinstance(alternatives, Mapping) or not alternatives:
        raise InputError('There are no alternatives; give them by name, such as {"gas": Generator(...)}.')
    plans = {name: list(given) if isinstance(given, Sequence) else [given] for name, given in alternatives.items()}
    refuse(problem for name, units in plans.items() for unit in units for problem in _problems(name, unit, net))
    baseline, rows, notes = assess(net, **options), {}, []
    for name, units in plans.items():
        # Curves change the load states, so each alternative is set against the same net with its units at no power.
        with_units = _with_units(net, units)
        before = assess(_idle(with_units, len(units)), **options) if any(unit.curve for unit in units) else baseline
        after = assess(with_units, **options)
        rows[name] = _difference(before.system[list(_INDICES)], after.system[list(_INDICES)])
        notes += [f"With {name}: {note}" for note in after.assumptions if note not in baseline.assumptions]
    return GeneratorSavings(
        savings=pd.DataFrame(rows).T.rename(columns=_INDICES).rename_axis("alternative"),
        baseline=baseline.system[list(_INDICES)],
        assumptions=("The new generators never fail.", *baseline.assumptions, *notes),
        _options={"generators": {name: [vars(unit) for unit in units] for name, units in plans.items()}},
    )


def _problems(name: str, unit: Generator, net: pandapowerNet) -> Iterator[str]:
    label = f'alternative "{name}"'
    if not isinstance(unit, Generator):
        yield f"{label} holds a {type(unit).__name__}; give a Generator, or a list of them."
        return
    if unit.bus not in net.bus.index:
        yield f"{label}: bus is {unit.bus!r}; give an index of net.bus."
    yield from number(f"{label}: p_mw", unit.p_mw, above=0)
    yield from number(f"{label}: island_start_h", unit.island_start_h, least=0)
    if not isinstance(unit.curve, Curve | str | None):
        yield f"{label}: curve is a {type(unit.curve).__name__}; give a Curve, or the name of one that the net has."


def _with_units(net: pandapowerNet, units: list[Generator]) -> pandapowerNet:
    from pandapower import create_sgen

    from resupply.resources.on_net import add_curves

    names = [f"candidate {at}" if isinstance(unit.curve, Curve) else unit.curve for at, unit in enumerate(units)]
    curves = {str(name): unit.curve for name, unit in zip(names, units, strict=True) if isinstance(unit.curve, Curve)}
    changed = add_curves(net, curves) if curves else deepcopy(net)
    for name, unit in zip(names, units, strict=True):
        create_sgen(changed, unit.bus, unit.p_mw, island_start_h=unit.island_start_h, curve=name)
    return changed


def _idle(net: pandapowerNet, new_units: int) -> pandapowerNet:
    idle = deepcopy(net)
    idle.sgen.loc[idle.sgen.index[-new_units:], "p_mw"] = 0.0
    return idle


def _difference(before: pd.Series, after: pd.Series) -> pd.Series:
    saved = (before - after).astype(float)
    return saved.mask(saved.abs() <= 1e-9 * before.abs(), 0.0)
