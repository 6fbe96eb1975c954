"""The columns that say which phases an element has, and how its windings or legs are connected."""

import re
from functools import cache

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Bools, Floats, Ints
from resupply.grid.inputs.asymmetric import is_folded
from resupply.grid.inputs.columns import given_numbers, given_texts, in_service, is_one_of
from resupply.grid.inputs.schema import ASYMMETRIC_TABLES, SCHEMA

ABSENT = -1
FAR_PHASES = {"line": "to_phases", "impedance": "to_phases", "trafo": "lv_phases"}
LETTER_COLUMNS = ("phases", "to_phases", "lv_phases", "tap_phase")

EARTHED, UNEARTHED, DELTA, SINGLE, CENTRE_TAPPED = range(5)
"""The connections of a winding. For the zero sequence, an earthed zigzag is an earthed star with a delta behind it."""

_WINDING = re.compile(r"(yn|y|d|zn|z|ii|i)\d*")
_CONNECTIONS = {"yn": EARTHED, "zn": EARTHED, "y": UNEARTHED, "z": UNEARTHED, "d": DELTA}


def has_phases(net: pandapowerNet) -> bool:
    """Whether a net says anything that a balanced load flow could not follow."""
    for table, host in ASYMMETRIC_TABLES.items():
        if in_service(net, table).any() or (is_folded(net, host) & in_service(net, host)).any():
            return True
    for column in (column for column in SCHEMA if column.is_electrical or column.name == "phases"):
        for table in (table for table in column.tables if column.name in net[table].columns):
            if column.name in LETTER_COLUMNS:
                orders = phase_orders(net, table, column.name)
                says = (orders[:, 0] != ABSENT) & ((orders[:, 2] == ABSENT) | column.is_electrical)
            elif column.kind == "text":
                says = given_texts(net, table, column.name) != ""
            else:
                says = np.nan_to_num(given_numbers(net, table, column.name)) != 0
            if says.any():
                return True
    return False


def phase_orders(net: pandapowerNet, table: str, name: str = "phases") -> Ints:
    """[row, 3]: the phases in the order given, and then ABSENT. A blank, or a word that names none, is all ABSENT."""
    codes, words = pd.factorize(given_texts(net, table, name))
    return np.array([_order(word) for word in words], dtype=np.int64).reshape(-1, 3)[codes]


def end_orders(net: pandapowerNet, table: str) -> tuple[Ints, Ints]:
    """The phases at the first and at the second end of each branch, with blanks filled."""
    if table not in FAR_PHASES:
        return (np.tile(np.arange(3), (len(net[table]), 1)),) * 2
    near = or_else(phase_orders(net, table), np.arange(3))
    return near, or_else(phase_orders(net, table, FAR_PHASES[table]), near)


def or_else(orders: Ints, others: Ints) -> Ints:
    return np.where(orders[:, :1] == ABSENT, others, orders)


def phase_counts(orders: Ints) -> Ints:
    return (orders != ABSENT).sum(axis=1)


def masks(orders: Ints) -> Ints:
    return ((orders != ABSENT) << orders.clip(0)).sum(axis=1)


def is_delta(net: pandapowerNet, table: str) -> Bools:
    return is_one_of(net, table, "type", ("delta",))


def connections(net: pandapowerNet, table: str) -> Ints:
    """[row, winding] by the `vector_group`. A blank one is all earthed stars, and an unknown one all ABSENT."""
    windings = 3 if table == "trafo3w" else 2
    codes, words = pd.factorize(given_texts(net, table, "vector_group"))
    return np.array([_connections(word, windings) for word in words], dtype=np.int64).reshape(-1, windings)[codes]


def lower_triangles(net: pandapowerNet, name: str) -> Floats:
    """[line, 3, 3]: the symmetric matrices whose lower triangles a column gives, row by row. NaN where it cannot."""
    codes, words = pd.factorize(given_texts(net, "line", name))
    return np.array([_symmetric(word) for word in words]).reshape(-1, 3, 3)[codes]


@cache
def _order(word: str) -> tuple[int, ...]:
    order = ["abc".find(letter) for letter in re.sub(r"[\s,.-]", "", word.lower())]
    is_valid = ABSENT not in order and len(set(order)) == len(order)
    return (*(order if is_valid else ()), ABSENT, ABSENT, ABSENT)[:3]


@cache
def _connections(word: str, windings: int) -> tuple[int, ...]:
    word = word.lower()
    if windings == 2 and (single := re.fullmatch(r"i(ii?)\d*", word)):
        return SINGLE, CENTRE_TAPPED if single[1] == "ii" else SINGLE
    letters = _WINDING.findall(word or "yn" * windings)
    if len(letters) != windings or _WINDING.sub("", word) or not set(letters) <= _CONNECTIONS.keys():
        return (ABSENT,) * windings
    if windings == 2 and "zn" in letters:
        return tuple(EARTHED if own == "zn" else DELTA for own in letters)
    return tuple(_CONNECTIONS[own] for own in letters)


def _symmetric(word: str) -> Floats:
    matrix = np.zeros((3, 3))
    try:
        values = [float(number) for number in word.replace("|", " ").split()]
        rows, columns = np.tril_indices((0, 1, 3, 6).index(len(values)))
    except ValueError:
        return matrix * np.nan
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix
