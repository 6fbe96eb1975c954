"""What demand-side management would buy, beside reinforcement (Kahrobaee 2014, sections 4.2.3.3 and 4.3)."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import numbers
from resupply.common.arrays import Bools, Ints
from resupply.common.errors import refuse, suggest
from resupply.common.parallel import Progress, pool
from resupply.grid.checks.network import check
from resupply.grid.convert.devices import add_devices
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import in_service, powers_mw, texts
from resupply.grid.inputs.curves import CONSTANT, Curves, read_curves
from resupply.grid.inputs.wording import counted
from resupply.grid.load_states import reduce_curves, total_load_mw
from resupply.outage.options import Options
from resupply.planning.dsm.programme import Programme, shifting_problems, steps_a_day
from resupply.planning.dsm.result import CHANGED, DsmComparison
from resupply.planning.selection import as_list, labels_of
from resupply.reliability.enumeration.assess import assess_states
from resupply.reliability.enumeration.assessment import are_relaxed_alike

# Beyond these lie only slips: a decimal comma that makes 0,1 two values, or a percentage for a factor.
_MOST_CONSERVATION = 0.99
_MOST_RATINGS = 10


def compare_dsm(
    net: pandapowerNet,
    *,
    conservation: float | Sequence[float] = (0.0,),
    shifting: float | Sequence[float] = (0.0,),
    ratings: float | Sequence[float] = (1.0,),
    sectors: Iterable[str] | None = None,
    loads: Iterable[int | str] | None = None,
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
    progress: Progress | None = None,
) -> DsmComparison:
    """Assess the net under every combination of conservation, load shifting and higher ratings.

    Args:
        net: A pandapower net, which is left unchanged.
        conservation: Shares by which the loads fall, such as `[0, 0.1]`.
        shifting: Shares of each day's peak that are clipped from a load's curve, and moved to that day's valley.
        ratings: Factors on the loading limits of lines and transformers. No impedance changes.
        sectors: Only loads of these sectors conserve and shift; by default all do.
        loads: Only these loads do, by index or name.

    The other options are those of `assess`. Every row groups the time steps into load states as the base case does, so
    the base case equals `assess`, and no row depends on which others are asked for.

    Returns:
        A `DsmComparison`, whose `table` has a row of indices for each combination.

    Example:
        `rs.compare_dsm(net, shifting=[0, 0.1], ratings=[1, 1.2]).table`
    """
    options = Options(power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order)
    check(net, power_flow=power_flow)
    net = folded(net)
    sectors = as_list(sectors)
    loads, unknown = labels_of("loads", loads, net, "load")
    refuse([*_lever_problems(conservation, shifting, ratings), *_selection_problems(net, sectors), *unknown])
    levers = {"conservation": _levels(conservation), "shifting": _levels(shifting), "ratings": _levels(ratings)}
    programmes = [Programme(*levels) for levels in product(*levers.values())]
    chosen = _chosen(net, sectors, loads)
    curves = read_curves(net)
    refuse(_programme_problems(curves, chosen, levers["shifting"]))

    equipped = add_devices(net)[0] if devices == "auto" else net
    state_of_step = reduce_curves(equipped, curves, options.states_wanted).state_of_step
    cases = list(dict.fromkeys([Programme(), *programmes]))
    peak_day = _peak_day(net, curves)
    figures = {}
    days = {}
    limits_differ = False
    with pool(workers, executor) as shared:
        for position, case in enumerate(cases):
            changed = case.applied(net, chosen)
            part = _part_of(progress, position, len(cases))
            result = assess_states(
                changed, options, state_of_step=state_of_step, workers=workers, executor=shared, progress=part
            )
            if position == 0:
                baseline = result
            limits_differ |= not are_relaxed_alike(result, baseline)
            load_mw = total_load_mw(changed, read_curves(changed))
            figures[case] = {**result.system, "peak_mw": load_mw.max(), "relaxed_limits": len(result.relaxed_limits)}
            days[str(Programme(case.conservation, case.shifting))] = load_mw[peak_day]

    notes = list(_notes(net, curves, chosen, figures, power_flow))
    if limits_differ:
        notes.append(
            "The cases differ in which limits the healthy network breaks, or by how much (relaxed_limits). Each is "
            "relaxed to its healthy value, so a case that eases an overload is held to a stricter limit, and can look "
            "worse for that alone. Give those elements the limits that you would allow in an outage."
        )
    return DsmComparison(
        table=_table(programmes, figures),
        baseline=baseline,
        peak_day_mw=pd.DataFrame(days, pd.Index(np.arange(len(peak_day)) * curves.step_h, name="time_h")),
        assumptions=(*notes, *baseline.assumptions),
        _net=deepcopy(net),
        _chosen=chosen,
        _options={**levers, "sectors": sectors, "loads": loads, **asdict(options)},
        _limits_differ=limits_differ,
    )


def _lever_problems(conservation: Any, shifting: Any, ratings: Any) -> Iterator[str]:
    for name, shares, most in (("conservation", conservation, _MOST_CONSERVATION), ("shifting", shifting, 1)):
        for problem in numbers(name, shares, least=0, most=most):
            yield f"{problem} These are shares: 10 % is 0.1."
    for problem in numbers("ratings", ratings, above=0, most=_MOST_RATINGS):
        yield f"{problem} These are factors: 120 % is 1.2."


def _levels(values: float | Sequence[float]) -> list[float]:
    return list(dict.fromkeys(np.atleast_1d(np.asarray(values, dtype=float)).tolist()))


def _selection_problems(net: pandapowerNet, sectors: list[Any] | None) -> Iterator[str]:
    known = sorted(set(texts(net, "load", "sector")))
    for sector in sectors or ():
        if sector not in known:
            yield f'sectors: no load is in the sector "{sector}"; {suggest(sector, known)}'


def _chosen(net: pandapowerNet, sectors: list[str] | None, loads: list[int] | None) -> Bools:
    # A load with negative power is a generator, whose output no programme may cut.
    chosen = in_service(net, "load") & (powers_mw(net, "load") >= 0)
    if sectors is not None:
        chosen &= np.isin(texts(net, "load", "sector"), sectors)
    if loads is not None:
        chosen &= net.load.index.isin(loads)
    return chosen


def _programme_problems(curves: Curves, chosen: Bools, shifting: list[float]) -> Iterator[str]:
    if not chosen.any():
        yield "sectors and loads leave no load in service to take part; widen them, or leave them out for all loads."
    elif any(shifting):
        yield from shifting_problems(curves, chosen)


def _peak_day(net: pandapowerNet, curves: Curves) -> Ints:
    """The steps of the day with the highest load."""
    steps = steps_a_day(curves) or 1
    return np.argmax(total_load_mw(net, curves)) // steps * steps + np.arange(steps)


def _part_of(progress: Progress | None, position: int, count: int) -> Progress | None:
    """The progress of one of `count` assessments, as that of all."""
    if progress is None:
        return None
    return lambda done, total: progress(position * total + done, count * total)


def _table(programmes: list[Programme], figures: dict[Programme, dict[str, float]]) -> pd.DataFrame:
    base = figures[Programme()]
    rows = [
        asdict(case) | figures[case] | {f"{index}_change": figures[case][index] - base[index] for index in CHANGED}
        for case in programmes
    ]
    return pd.DataFrame(rows).drop(columns="customers").rename_axis("case")


def _notes(
    net: pandapowerNet, curves: Curves, chosen: Bools, figures: dict[Programme, dict[str, float]], power_flow: bool
) -> Iterator[str]:
    if (left_out := in_service(net, "load") & ~chosen).any():
        yield f"The programme covers {counted(chosen.sum(), 'load')}; the other {left_out.sum():,} stay as they are."
    if any(case.shifting for case in figures) and (flat := (chosen & (curves.p["load"] == CONSTANT)).sum()):
        yield f"No curve is given for {counted(flat, 'load')} in the programme: nothing shifts there."
    if any(case.conservation for case in figures):
        yield "Interruptions are priced per kW, so conservation lowers EENS and cost even where it shortens none."
    yield "Failure rates and repair times are the same in every case, whatever the loading."
    if not power_flow:
        yield "Without a load flow no limit binds, so neither the shape of the load nor a rating can change an outage."
