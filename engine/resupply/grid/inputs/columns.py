"""A net's columns as arrays, in the row order of their table and with the schema's defaults in place of blanks."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.inputs import protection, schema
from resupply.grid.inputs.flow_options import flow_option

Texts = NDArray[np.object_]

_UNSET_BUS_LIMITS = {"min_vm_pu": 0.0, "max_vm_pu": 2.0}
_FLAG_WORDS = {"true": 1.0, "yes": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "0": 0.0}
_CABLE_TYPES = ("cs", "cable")
_PLACEHOLDER_RATING_KA = 1000.0  # Cases converted from MATPOWER carry 99,999 kA.


def shallow_copy(net: pandapowerNet) -> pandapowerNet:
    """A new net that shares its tables with `net`: replace them freely, but change none in place."""
    # pandapower's constructor, and `copy.copy` with it, costs far more than this.
    copy: pandapowerNet = dict.__new__(type(net))
    copy.update(net)
    vars(copy).update(vars(net))
    return copy


def given_numbers(net: pandapowerNet, table: str, name: str) -> Floats:
    """A column as the user gave it: NaN where it is blank, absent or no number. A flag is 1 or 0."""
    frame = net[table]
    if name not in frame.columns:
        return np.full(len(frame), np.nan)
    if (column := schema.columns_of(table).get(name)) and column.kind == "flag":
        codes, words = _distinct_words(frame[name])
        return np.array([_FLAG_WORDS.get(word.lower(), np.nan) for word in words])[codes]
    values = as_numbers(frame[name])
    if table == "bus" and name in _UNSET_BUS_LIMITS:
        values[values == _UNSET_BUS_LIMITS[name]] = np.nan
    return values


def numbers(net: pandapowerNet, table: str, name: str, default: float = np.nan) -> Floats:
    """A column of numbers. A blank takes the schema's default, or `default` where the schema has none."""
    values = given_numbers(net, table, name)
    blank = np.isnan(values)
    if column := schema.columns_of(table).get(name):
        if column.may_be_infinite:
            blank |= values == np.inf
        if column.since_format > 1:  # Its checks pass such values only in a column that is something else.
            blank |= (
                ((values < 0) & (column.kind != "number"))
                | np.isinf(values)
                | ((values > 1) & (column.kind == "probability"))
            )
        if isinstance(column.default, float):
            default = column.default
    values[blank] = default
    return values


def given_texts(net: pandapowerNet, table: str, name: str) -> Texts:
    """A column as stripped text: "" where it is blank or absent."""
    frame = net[table]
    if name not in frame.columns:
        return np.full(len(frame), "", dtype=object)
    codes, words = _distinct_words(frame[name])
    return words[codes]


def texts(net: pandapowerNet, table: str, name: str) -> Texts:
    """A column of text. A blank takes the schema's default, or is "" where there is none."""
    values = given_texts(net, table, name)
    column = schema.columns_of(table).get(name)
    if column and column.default is not None:
        values[values == ""] = column.default
    return values


def flags(net: pandapowerNet, table: str, name: str, default: bool) -> Bools:
    """A column of True and False. A blank takes `default`, where `astype(bool)` would read it as True."""
    frame = net[table]
    if name not in frame.columns:
        return np.full(len(frame), default)
    if frame[name].dtype == bool:
        return frame[name].to_numpy(copy=True)
    return is_one_of(net, table, name, ("true", "1", "") if default else ("true", "1"))


def is_one_of(net: pandapowerNet, table: str, name: str, choices: tuple[str, ...]) -> Bools:
    """Which rows hold one of `choices`, which are in lower case, in any letter case. A blank is ""."""
    frame = net[table]
    if name not in frame.columns:
        return np.full(len(frame), "" in choices)
    codes, words = _distinct_words(frame[name])
    return np.array([word.lower() in choices for word in words])[codes]


def rows_of(net: pandapowerNet, table: str, labels: Any) -> Ints:
    """The positions in a table of index labels, -1 for those that it lacks."""
    index = net[table].index
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iu":
        # pandapower's bus columns are unsigned, and pandas takes ten times as long over two kinds of integer.
        labels = labels.astype(np.int64, copy=False)
    return index.get_indexer(labels).astype(np.int64, copy=False) if len(labels) else np.zeros(0, dtype=np.int64)


def bus_rows(net: pandapowerNet, table: str, column: str = "bus") -> Ints:
    """The row of each element's bus."""
    return rows_of(net, "bus", net[table][column].to_numpy())


def in_service(net: pandapowerNet, table: str) -> Bools:
    """Which rows are in service by their own flag."""
    return flags(net, table, "in_service", True)


def is_blank(net: pandapowerNet, table: str, *names: str) -> Bools:
    """Which rows in service have a number in none of these columns."""
    return in_service(net, table) & np.all([np.isnan(given_numbers(net, table, name)) for name in names], axis=0)


def is_connected(net: pandapowerNet, table: str) -> Bools:
    """Which rows are in service at a bus that is too. A missing bus passes, as the checks have a message for it."""
    return in_service(net, table) & np.append(in_service(net, "bus"), True)[bus_rows(net, table)]


def is_slack(net: pandapowerNet) -> Bools:
    """Which rows of `gen` are sources."""
    return flags(net, "gen", "slack", False)


def powers_mw(net: pandapowerNet, table: str) -> Floats:
    """`p_mw × scaling`, which a curve multiplies; 0 for a row that is out of service."""
    p_mw = numbers(net, table, "p_mw", 0.0)
    if table in ("sgen", "gen") and flow_option(net, "enforce_p_lims"):
        p_mw = p_mw.clip(numbers(net, table, "min_p_mw", -np.inf), numbers(net, table, "max_p_mw", np.inf))
    return np.where(in_service(net, table), p_mw * numbers(net, table, "scaling", 1.0), 0.0)


def is_protective(net: pandapowerNet) -> Bools:
    """Which switches clear faults: by their type, or because a fuse or relay in `net.protection` trips them."""
    protective = _of_type(net, protection.is_protective_type)
    rows = rows_of(net, "switch", protection.tripped_switches(net))
    protective[rows[rows >= 0]] = True
    return protective


def is_fuse(net: pandapowerNet) -> Bools:
    """Which switches are fuses: by their type, or by their device in `net.protection`."""
    fuses = _of_type(net, protection.is_fuse_type)
    rows = rows_of(net, "switch", protection.tripped_switches(net, only_fuses=True))
    fuses[rows[rows >= 0]] = True
    return fuses


def recloses(net: pandapowerNet) -> Bools:
    """Which switches close again by themselves after they have tripped."""
    return is_protective(net) & _flag(net, "switch", "reclosing", _of_type(net, protection.is_recloser_type))


def saves_fuses(net: pandapowerNet) -> Bools:
    return recloses(net) & _flag(net, "switch", "fuse_saving", False)


def is_remote(net: pandapowerNet) -> Bools:
    return _flag(net, "switch", "remote", False)


def has_fault_indicator(net: pandapowerNet) -> Bools:
    return _flag(net, "switch", "fault_indicator", is_remote(net) | is_protective(net))


def switching_times(net: pandapowerNet) -> Floats:
    is_blank = np.isnan(given_numbers(net, "switch", "switching_time_h"))
    return np.where(is_blank & is_remote(net), schema.REMOTE_SWITCHING_H, numbers(net, "switch", "switching_time_h"))


def is_exposed(net: pandapowerNet) -> Bools:
    """Which lines feel storms."""
    return _flag(net, "line", "exposed", ~is_cable(net))


def is_cable(net: pandapowerNet) -> Bools:
    """Which lines are cables. All others count as overhead lines."""
    return is_one_of(net, "line", "type", _CABLE_TYPES)


def has_rating(net: pandapowerNet, table: str = "line") -> Bools:
    """Which lines have a `max_i_ka`, or which switches an `in_ka`, that is neither blank, 0 nor a placeholder."""
    rating_ka = given_numbers(net, table, "max_i_ka" if table == "line" else "in_ka")
    return (rating_ka > 0) & (rating_ka < _PLACEHOLDER_RATING_KA)


def failure_rates(net: pandapowerNet, table: str) -> Floats:
    """Failures a year of each whole element. One with `parallel` n fails as a whole, at n times the rate."""
    rates = numbers(net, table, "failure_rate_per_year", 0.0)
    if table == "line":
        typical = np.where(is_cable(net), schema.CABLE_RATE_PER_KM_YEAR, schema.OVERHEAD_RATE_PER_KM_YEAR)
        typical[~np.isnan(given_numbers(net, table, "failure_rate_per_year"))] = 0.0
        per_km = given_numbers(net, table, "failure_rate_per_km_year")
        rates += np.where(np.isnan(per_km), typical, per_km) * numbers(net, table, "length_km", 0.0)
    return rates * numbers(net, table, "parallel", 1.0)


def temporary_rates(net: pandapowerNet, table: str) -> Floats:
    """Temporary faults a year of each whole element, by the same rules."""
    if "temporary_rate_per_year" not in schema.columns_of(table):
        return np.zeros(len(net[table]))
    rates = numbers(net, table, "temporary_rate_per_year")
    if table == "line":
        rates += numbers(net, table, "temporary_rate_per_km_year") * numbers(net, table, "length_km", 0.0)
    return rates * numbers(net, table, "parallel", 1.0)


def planned_rates(net: pandapowerNet, table: str) -> Floats:
    """How often a year each element is taken out for work."""
    if "planned_rate_per_year" not in schema.columns_of(table):
        return np.zeros(len(net[table]))
    return numbers(net, table, "planned_rate_per_year")


def repair_times(net: pandapowerNet, table: str) -> Floats:
    """Hours to repair each element; NaN for one that has neither a time nor a default, and so never fails."""
    hours = numbers(net, table, "repair_time_h")
    if table == "line":
        typical = np.where(is_cable(net), schema.CABLE_REPAIR_H, schema.OVERHEAD_REPAIR_H)
        return np.where(np.isnan(hours), typical, hours)
    return hours


def as_numbers(column: pd.Series) -> Floats:
    """A new array of a column's numbers, with NaN for everything else."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return column.to_numpy().astype(np.float64)
    parsed = pd.to_numeric(column.astype(object), errors="coerce")
    return parsed.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)


def as_text(value: object) -> str:
    """A value as a name. A column of whole numbers turns to floats at its first blank, so 7.0 is "7"."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()


def _flag(net: pandapowerNet, table: str, name: str, default: Bools | bool) -> Bools:
    given = given_numbers(net, table, name)
    return np.where(np.isnan(given), default, given == 1)


def _of_type(net: pandapowerNet, is_named: Callable[[str], bool]) -> Bools:
    if "type" not in net.switch.columns:
        return np.zeros(len(net.switch), dtype=bool)
    codes, words = _distinct_words(net.switch["type"])
    return np.array([is_named(word) for word in words])[codes]


def _distinct_words(column: pd.Series) -> tuple[Ints, Texts]:
    """Codes into the column's distinct words, so that work on text is done once a word. The last word is the blank."""
    try:
        codes, values = pd.factorize(column.to_numpy())
    except TypeError:  # Cells that hold lists cannot be hashed.
        codes, values = pd.factorize(column.map(str, na_action="ignore").to_numpy())
    return codes, np.array([*map(as_text, values), ""], dtype=object)
