"""What each of several generators would save on a network, as a criterion to choose by."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from resupply.common.arguments import number, numbers
from resupply.common.arrays import Ints
from resupply.common.errors import InputError, refuse
from resupply.planning.selection import labels_of
from resupply.resources.curve import Curve

if TYPE_CHECKING:
    from pandapower import pandapowerNet

    from resupply.outage.options import Options
    from resupply.planning.generators_result import GeneratorSavings

_INDICES = ["eic", "eens_mwh", "saidi_h", "saifi"]


@dataclass(frozen=True, kw_only=True)
class Generator:
    """A unit that could be built, for `generator_savings`.

    Attributes:
        bus: Its bus, by index or name.
        p_mw: Its rating, in MW.
        island_start_h: The time from a fault until it can carry an island, in hours. With 0 it rides through.
        curve: Its output as a share of `p_mw`: a `Curve`, or the name of one that the net has. By default the output is
            constant.
    """

    bus: int | str
    p_mw: float
    island_start_h: float
    curve: Curve | str | None = None


def generator_savings(
    net: pandapowerNet,
    generators: Mapping[str, Generator | Sequence[Generator]],
    *,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    transfers: int = 0,
    follow_load: bool = False,
    run_control: bool = False,
    order: int = 1,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> GeneratorSavings:
    """Work out what each choice of generators saves, by assessing the net without and with it.

    Args:
        net: A pandapower net, which is left unchanged.
        generators: The alternatives, by names of your choice. Each is one `Generator` or a list of them.
        progress: Called with the number of alternatives done and their total.

    The other options are those of `assess`.

    Returns:
        A result whose `savings` has a row for each alternative, with `saifi_saved`, `saidi_h_saved`, `eens_mwh_saved`
        and `eic_saved`, all for a year. `baseline` is the assessment of the net as it is.

    Example:
        >>> gas = planning.Generator(bus=net.load.bus[6], p_mw=1, island_start_h=0.25)
        >>> savings = planning.generator_savings(net, {"gas": gas}, power_flow=False).savings
    """
    # The other studies of this package need neither pandapower nor the engine, which take seconds to import.
    from resupply.common.parallel import pool
    from resupply.grid.inputs.labels import label_of
    from resupply.outage.options import Options
    from resupply.planning.generators_result import GeneratorSavings
    from resupply.reliability.enumeration.assess import assess_states

    if not isinstance(generators, Mapping) or not generators:
        raise InputError('There are no generators; give them by name, such as {"gas": Generator(...)}.')
    plans = {name: list(given) if isinstance(given, Sequence) else [given] for name, given in generators.items()}
    refuse(problem for name, units in plans.items() for problem in _problems(f'alternative "{name}"', units, net))
    for name, units in plans.items():
        plans[name] = [replace(unit, bus=label_of("bus", net.bus, unit.bus)) for unit in units]
    chosen = Options(power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order)
    rows = {}
    notes: list[str] = []
    with pool(workers, executor) as shared:
        assess = partial(assess_states, options=chosen, workers=workers, executor=shared)
        baseline = assess(net)
        for done, (name, units) in enumerate(plans.items(), start=1):
            # A unit moves the load states. With the same states on both sides, that cannot pass for a saving.
            changed = _with_units(net, units)
            states = _state_of_step(changed, chosen)
            before, after = (assess(each, state_of_step=states) for each in (_idle(changed, len(units)), changed))
            rows[name] = _difference(before.system[_INDICES], after.system[_INDICES])
            notes += [f"With {name}: {note}" for note in after.assumptions if note not in baseline.assumptions]
            if progress:
                progress(done, len(plans))
    return GeneratorSavings(
        savings=pd.DataFrame(rows).T.add_suffix("_saved").rename_axis("alternative"),
        baseline=baseline,
        assumptions=(*_assumptions(plans, follow_load), *baseline.assumptions, *notes),
        _options={
            "generators": {name: [vars(unit) for unit in units] for name, units in plans.items()},
            **vars(chosen),
        },
    )


def _problems(label: str, units: list[Generator], net: pandapowerNet) -> Iterator[str]:
    if not units or not all(isinstance(unit, Generator) for unit in units):
        yield f"{label} is {units!r:.60}; give a Generator, or a list of them."
        return
    yield from labels_of(label, [unit.bus for unit in units], net, "bus")[1]
    for unit in units:
        yield from number(f"{label}: p_mw", unit.p_mw, above=0)
        yield from number(f"{label}: island_start_h", unit.island_start_h, least=0)
        if isinstance(unit.curve, Curve):
            for problem in numbers(f"{label}: curve", unit.curve.values, least=0, most=1):
                yield f"{problem} These are shares of p_mw, such as pv_power and wind_power give."
        elif not isinstance(unit.curve, str | None):
            yield f"{label}: curve is a {type(unit.curve).__name__}; give a Curve, or the name of one of the net's."


def _assumptions(plans: Mapping[str, list[Generator]], follow_load: bool) -> Iterator[str]:
    yield "The new generators never fail."
    if not follow_load and any(unit.curve for units in plans.values() for unit in units):
        yield (
            "A unit with a curve holds its mean output of each load state through the outage, which flatters sun and "
            "wind: set follow_load=True, or simulate the network with the unit."
        )


def _state_of_step(net: pandapowerNet, options: Options) -> Ints:
    from resupply.grid.checks.network import check
    from resupply.grid.inputs.curves import read_curves
    from resupply.grid.load_states import reduce_curves

    check(net, power_flow=options.power_flow)
    return reduce_curves(net, read_curves(net), options.states_wanted).state_of_step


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
