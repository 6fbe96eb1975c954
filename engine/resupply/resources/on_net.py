"""Putting curves on a network."""

from collections.abc import Iterator, Mapping
from copy import deepcopy

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import numbers
from resupply.common.errors import InputError, refuse
from resupply.grid.inputs.columns import as_numbers, as_text, given_texts
from resupply.grid.inputs.time_steps import TIME_COLUMNS, step_hours
from resupply.resources.alignment import align
from resupply.resources.curve import Curve, Level

_PROFILES = "SimBench's profiles"
_PROFILE_STEP_H = 0.25


def add_curves(net: pandapowerNet, curves: Mapping[str, Curve]) -> pandapowerNet:
    """Put curves on a copy of a net, whose elements can then name them in `curve` or `soc_curve`.

    All curves are split to one common step and repeated to one common length.

    Args:
        net: A pandapower net, which is left unchanged.
        curves: Each `Curve`, by a name of your choice.

    Returns:
        A copy of the net, with the curves in `net["curves"]`. Its own curves stay, unless a new one has the same name.

    Example:
        >>> net = resources.add_curves(net, {"evening": resources.peak_schedule((16, 20))})
        >>> net.load["curve"] = "evening"
    """
    refuse(_problems(curves))
    own = _own_curves(net, without=curves)
    if profile_steps := _profile_steps(net):
        own[_PROFILES] = Curve(np.zeros(profile_steps), _PROFILE_STEP_H)
    table, step_h = align({**own, **curves}, kept=own)
    if profile_steps and (len(table), step_h) != (profile_steps, _PROFILE_STEP_H):
        raise InputError(
            f"{_PROFILES} have {profile_steps:,} quarter-hours, and these curves need {len(table):,} steps of "
            f"{step_h:g} h; give curves of a day or of one year (years=1), in steps of whole quarter-hours."
        )
    copy = deepcopy(net)
    copy["curves"] = table.drop(columns=_PROFILES, errors="ignore")
    copy["curve_step_h"] = step_h
    return copy


def _problems(curves: Mapping[str, Curve]) -> Iterator[str]:
    if not isinstance(curves, Mapping) or not curves:
        raise InputError('Give one or more curves by name, such as {"pv": curve}.')
    for name, curve in curves.items():
        if not isinstance(name, str) or not name or name != name.strip() or name.lower() in TIME_COLUMNS:
            yield f"{name!r} cannot name a curve; give text with no spaces around it, and no word for a time column."
        if not isinstance(curve, Curve):
            yield f'The curve "{name}" is a {type(curve).__name__}; give Curve(values, step_h), which knows its step.'


def _own_curves(net: pandapowerNet, without: Mapping[str, Curve]) -> dict[str, Curve]:
    table = net.get("curves")
    if table is not None and not isinstance(table, pd.DataFrame):
        raise InputError(f"curves is a {type(table).__name__}; give a pandas DataFrame with a column for each curve.")
    if table is None or table.empty:
        return {}
    names = pd.Index([as_text(label) for label in table.columns])
    refuse(f'curves: two columns are named "{name}"; rename one.' for name in names[names.duplicated()])
    columns = {
        name: as_numbers(column)
        for name, (_, column) in zip(names, table.items(), strict=True)
        if name not in without and name.lower() not in TIME_COLUMNS and column.dtype.kind not in "Mm"
    }
    refuse(problem for name, values in columns.items() for problem in numbers(f'The net\'s curve "{name}"', values))
    step_h = step_hours(table, net.get("curve_step_h"))
    charges = set(given_texts(net, "storage", "soc_curve"))
    return {name: (Level if name in charges else Curve)(values, step_h) for name, values in columns.items()}


def _profile_steps(net: pandapowerNet) -> int:
    profiles = net.get("profiles")
    return max(map(len, profiles.values()), default=0) if isinstance(profiles, dict) else 0
