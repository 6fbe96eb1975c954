"""Nets from files of any age, brought to the form that the installed pandapower and Resupply expect."""

import math
import warnings
from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from typing import Any

import pandapower
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, refuse
from resupply.files.blank import default_cell, element_tables, empty_net, model_net
from resupply.files.json.dtypes import restored
from resupply.files.json.old_taps import restate_tap_changers, tabulate_impedances

FORMAT_KEY = "resupply_format"
FORMAT = 2
"""The newest format that this release reads. A saved case carries the oldest in which it would not be misread."""

NOTES_KEY = "resupply_notes"


def check_format(origin: str, stated: object) -> None:
    """Refuse what a later release wrote in a format that this one does not know."""
    if stated not in [spelt(number) for number in range(1, FORMAT + 1) for spelt in (int, str)]:
        raise InputError(
            f"{origin}: {FORMAT_KEY} is {stated!s:.20}, and this release reads up to format {FORMAT}; upgrade Resupply."
        )


def too_old(origin: str, reader: str) -> InputError:
    """The one message for a file of pandapower 1 that cannot be read, with pandapower's function for such a file."""
    return InputError(
        f"{origin}: it is in a format of pandapower 1 that is too old to read. If you trust it, convert it in Python "
        f'with pandapower 2.14: pandapower.to_json(pandapower.{reader}("{Path(origin).name}"), "new.json").'
    )


def major_version(version: object) -> float:
    """The first number of a version; infinite if there is none."""
    first = str(version).partition(".")[0]
    return float(first) if first.isdecimal() else math.inf


def current_net(entries: dict[str, Any], origin: str, notes: list[str]) -> pandapowerNet:
    """A net of the entries that a file gave, converted if an earlier pandapower saved them. Adds to the `notes`."""
    check_format(origin, entries.pop(FORMAT_KEY, FORMAT))
    entries = {name: entry for name, entry in entries.items() if not name.startswith("_")}
    refuse(f"{origin}: {problem}; save the network again." for problem in _entry_problems(entries))
    net = empty_net()
    if "version" in entries:
        net["format_version"] = entries["version"]  # Files from before pandapower 2.10 have only the one.
    net.update(entries)
    of_version_2 = min(major_version(net["version"]), major_version(net["format_version"])) < 3
    if net["format_version"] != model_net()["format_version"]:
        _convert(net, origin, of_version_2)
    notes += tabulate_impedances(net, of_version_2=of_version_2)
    return net


def _entry_problems(entries: dict[str, Any]) -> Iterator[str]:
    for name, entry in entries.items():
        model = model_net().get(name)
        if hasattr(pandapowerNet, name):
            yield f'a network can have no entry named "{name}"'
        elif isinstance(model, pd.DataFrame) and not isinstance(entry, pd.DataFrame):
            yield f"{name} is not a table that pandapower 2 or later wrote"
        elif name in element_tables() and not entry.columns.is_unique:
            yield f"{name} has two columns of one name"
        elif name in ("f_hz", "sn_mva") and not (isinstance(entry, Real) and 0 < entry < 1e12):  # type: ignore[operator]
            yield f"{name} is {entry!r:.40}, not a number above 0"
        elif name == "std_types" and not _is_dict_of_dicts(entry, levels=3):
            yield "std_types does not list the parameters of each type"
        elif name in ("version", "format_version") and not isinstance(entry, str | float):
            yield f"{name} is not a version"
        elif name == NOTES_KEY and not (isinstance(entry, list | tuple) and all(isinstance(n, str) for n in entry)):
            yield f"{name} is not a list of sentences"


def _is_dict_of_dicts(entry: Any, levels: int) -> bool:
    return levels == 0 or (isinstance(entry, dict) and all(_is_dict_of_dicts(e, levels - 1) for e in entry.values()))


def _convert(net: pandapowerNet, origin: str, of_version_2: bool) -> None:
    saved_by = net["version"]
    saved_trafo = net.trafo.copy()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas warns pandapower of its own coming changes.
            pandapower.convert_format(net, drop_invalid_geodata=True)
            if of_version_2:
                restate_tap_changers(net, saved_trafo)
        _add_newer_columns(net)
    except Exception as error:  # The conversion trusts its input, and fails on a damaged table in any way.
        raise InputError(
            f"{origin}: it says that pandapower {saved_by!s:.20} saved it, and pandapower {pandapower.__version__} "
            f"cannot convert it ({error!s:.200}); upgrade pandapower if that is the older one, or save it again."
        ) from error


def _add_newer_columns(net: pandapowerNet) -> None:
    """pandapower's conversion leaves out some columns that its own functions go on to use."""
    for table in element_tables():
        frame = net[table]
        for name, dtype in model_net()[table].dtypes.items():
            if name not in frame.columns:
                frame[name] = restored([default_cell(table, name)] * len(frame), str(dtype)).set_axis(frame.index)
