"""The tables that belong to the whole case and not to its elements: curves, damage, storms and the like."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import combinations, product

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, suggest
from resupply.files.data.curves import CURVE_HEADINGS, curve_names, lay_curves, note_broken_day
from resupply.files.data.outage_tables import lay_outage_table
from resupply.files.json.versions import FORMAT_KEY, check_format
from resupply.files.tables.cells import folded, heading_key
from resupply.files.tables.table import Table
from resupply.grid.inputs.columns import given_texts
from resupply.grid.inputs.damage import DAMAGE_COLUMNS, DAMAGE_LABELS, Damage, default_damage_table, has_own_damage
from resupply.grid.inputs.schema import ASYMMETRIC_TABLES, CURVE_TABLES, OUTAGE_TABLES, columns_of

ABOUT = "about"
"""A column of the template that only informs."""

CASE_HEADINGS = {
    "curves": CURVE_HEADINGS,
    "damage": (*DAMAGE_COLUMNS, *DAMAGE_LABELS),
    "parameters": ("parameter", "value"),
    **OUTAGE_TABLES,
}

_PARAMETERS = ("name", "currency", "f_hz", "sn_mva", "curve_step_h", FORMAT_KEY)
_DEFAULT_SECTOR = str(columns_of("load")["sector"].default)


def lay_case_tables(net: pandapowerNet, tables: Iterable[tuple[str, Table]]) -> None:
    """Lay these tables over the net, later ones over earlier ones, and the parameters last."""
    timed_step_h = None
    curves = None
    for name, table in sorted(tables, key=lambda named: named[0] == "parameters"):
        if name == "curves":
            timed_step_h = lay_curves(net, table) or timed_step_h
            curves = table
        elif name == "damage":
            _lay_damage(net, table)
        elif name in OUTAGE_TABLES:
            lay_outage_table(net, name, table, ["index", ABOUT])
        else:
            _lay_parameters(net, table, timed_step_h)
    if curves is not None and len(curves) and not curves.findings.problems:
        note_broken_day(net, curves)


def known_words(net: pandapowerNet, column: str) -> list[str]:
    """The sectors, or the curves, that a cell of this column can name."""
    if column != "sector":
        return curve_names(net.get("curves"))
    damage = (
        net["damage"] if has_own_damage(net) and isinstance(net["damage"], pd.DataFrame) else default_damage_table()
    )
    return list(dict.fromkeys(given_texts({"damage": damage}, "damage", "sector")))


def respell_references(net: pandapowerNet) -> None:
    """Let elements name their sector and their curve in any letter case."""
    for table, column in product((*CURVE_TABLES, *ASYMMETRIC_TABLES), ("sector", "curve", "soc_curve")):
        if column in columns_of(table) and column in net[table].columns:
            known = known_words(net, column)
            spelling = {folded(word): word for word in known}
            given = given_texts(net, table, column)
            for word in set(given) - set(known):
                if folded(word) in spelling:
                    net[table][column] = net[table][column].astype(object).mask(given == word, spelling[folded(word)])


def _lay_damage(net: pandapowerNet, table: Table) -> None:
    labels = {name: table.texts(name) for name in DAMAGE_LABELS if name in table.columns}
    table.note_unused(table.other_columns([*DAMAGE_COLUMNS, *labels, "index", ABOUT]))
    if not table.require(DAMAGE_COLUMNS) or not len(table):
        return
    # Other currencies must not creep in, so the default table is never part of the result.
    earlier = net["damage"] if has_own_damage(net) and "sector" in getattr(net["damage"], "columns", ()) else None
    spelling = {
        folded(word): word for word in [_DEFAULT_SECTOR, *(() if earlier is None else known_words(net, "sector"))]
    }
    sectors = [spelling.setdefault(folded(word), word) for word in table.texts("sector")]
    points = pd.DataFrame({"sector": sectors, **table.numbers(DAMAGE_COLUMNS[1:])}, index=table.row_numbers)
    unread = np.any([points[name].isna() & ~table.no_number(name) for name in DAMAGE_COLUMNS[1:]], axis=0)
    readable = points[~unread]
    try:
        if len(readable):
            Damage.from_table(readable)
    except InputError as error:
        table.findings.problems += [problem.replace("damage", f"{table.origin}, row", 1) for problem in error.problems]
    for first, second in combinations(list(dict.fromkeys(sectors))[:100], 2):
        if SequenceMatcher(a=first[:80], b=second[:80]).ratio() > 0.9 and 1 in map(sectors.count, (first, second)):
            table.note(f'"{first}" and "{second}" count as two sectors, one with a single point; check their spelling.')
    points = points.assign(**labels)
    if "price_year" in labels and all(map(str.isdecimal, labels["price_year"])):
        points["price_year"] = list(map(int, labels["price_year"]))
    kept = [] if earlier is None else [earlier[~np.isin(given_texts(net, "damage", "sector"), sectors)]]
    net["damage"] = pd.concat([*(frame for frame in kept if len(frame)), points], ignore_index=True)


def _lay_parameters(net: pandapowerNet, table: Table, timed_step_h: float | None) -> None:
    table.note_unused(table.other_columns(["parameter", "value", ABOUT]))
    if not table.require(["parameter", "value"]):
        return
    spelling = {heading_key(name): name for name in _PARAMETERS}
    words = table.texts("parameter")
    names = [spelling.get(heading_key(word)) for word in words]
    table.reject("parameter", [r for r, name in enumerate(names) if not name], lambda r: suggest(words[r], _PARAMETERS))
    table.reject("parameter", [r for r, name in enumerate(names) if name and name in names[:r]], "give it once.")
    numeric = [
        cell if name not in (None, "name", "currency") else ""
        for name, cell in zip(names, table.columns["value"], strict=True)
    ]
    values = replace(table, columns={"value": numeric}).numbers(["value"])["value"]
    for row, (name, text, value) in enumerate(zip(names, table.texts("value"), values.tolist(), strict=True)):
        if name in ("name", "currency") and text:
            net[name] = text
        elif name is None or np.isnan(value):
            continue
        elif not 0 < value < np.inf:
            table.reject("value", [row], f"give {name} as a number above 0.")
        elif name == FORMAT_KEY:
            check_format(table.origin, int(value) if value.is_integer() else value)
        elif name == "curve_step_h" and timed_step_h and not np.isclose(value, timed_step_h, rtol=1e-3):
            table.reject("value", [row], f"the times of the curves are {timed_step_h:g} h apart, so leave it blank.")
        else:
            net[name] = value
