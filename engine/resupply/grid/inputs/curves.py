"""The curves that multiply the power of loads, generators and storage, from `net["curves"]` or SimBench's profiles."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arrays import Floats, Ints
from resupply.common.errors import InputError, refuse, suggest
from resupply.grid.inputs.columns import Texts, as_numbers, as_text, given_texts
from resupply.grid.inputs.schema import ASYMMETRIC_TABLES, CURVE_TABLES
from resupply.grid.inputs.time_steps import TIME_COLUMNS, step_hours
from resupply.grid.inputs.wording import cell_problems, row_problems

CONSTANT = 0
NO_CURVE = -1

_SIMBENCH_STEP_H = 0.25
_GENERATION = ("renewables", "powerplants")
_PROFILE_TABLES = {"load": ("load",), "sgen": _GENERATION, "gen": _GENERATION, "storage": ("storage",)}


@dataclass(frozen=True, eq=False)
class Curves:
    """The curves in use, as `values[step, curve]`. Curve 0 is the constant 1, and the rest are in order of name."""

    values: Floats
    step_h: float
    names: tuple[str, ...]
    p: dict[str, Ints]
    """For each row of load, sgen, gen and storage, the curve of its active power."""
    q: dict[str, Ints]
    soc: Ints
    """For each storage, the curve of its state of charge, or -1."""


@dataclass(frozen=True)
class _Shelf:
    """Curves to choose from: the name in `Curves` and the column, by the word that an element's row gives."""

    title: str
    columns: dict[str, tuple[str, pd.DataFrame, object]]


def read_curves(net: pandapowerNet) -> Curves:
    """The curves that the net's elements name. Where an element has both, `curve` goes before SimBench's `profile`."""
    reader = _Reader(net)
    p = {}
    q = {}
    for table in CURVE_TABLES:
        p[table], q[table] = reader.power_curves(table)
    for table in ASYMMETRIC_TABLES:  # Only the checks meet these before they are folded.
        reader.own_curves(table, "curve")
    soc = reader.own_curves("storage", "soc_curve")
    values, step_h = reader.values(shares=set(soc))
    names = pd.Index(["", *values])

    def ids(chosen: Texts) -> Ints:
        return names.get_indexer(chosen).astype(np.int64)

    steps = max(map(len, values.values()), default=1)
    return Curves(
        values=np.ascontiguousarray(np.array([np.ones(steps), *values.values()]).T),
        step_h=step_h,
        names=("constant", *values),
        p={table: ids(chosen) for table, chosen in p.items()},
        q={table: ids(chosen) for table, chosen in q.items()},
        soc=np.where(soc == "", NO_CURVE, ids(soc)),
    )


class _Reader:
    """Looks up the curves that elements name, and gathers the problems on the way."""

    def __init__(self, net: pandapowerNet) -> None:
        self.net = net
        self.problems: list[str] = []
        self.used: dict[str, tuple[str, pd.DataFrame, object]] = {}
        self.own = _own_shelf(net)

    def own_curves(self, table: str, column: str) -> Texts:
        return self._take(self.own, table, column, given_texts(self.net, table, column))

    def power_curves(self, table: str) -> tuple[Texts, Texts]:
        """The names of each row's curves of active and of reactive power."""
        own = self.own_curves(table, "curve")
        if not isinstance(self.net.get("profiles"), dict):
            return own, own
        profile = np.where(own == "", given_texts(self.net, table, "profile"), "")

        def with_profiles(suffix: str) -> Texts:
            return np.where(
                own == "", self._take(_profile_shelf(self.net, table, suffix), table, "profile", profile), own
            )

        # SimBench varies the reactive power of loads only.
        return (with_profiles("_pload"), with_profiles("_qload")) if table == "load" else (with_profiles(""), own)

    def values(self, shares: set[str]) -> tuple[dict[str, Floats], float]:
        """Each curve in use by name, and their step. Raises every problem found so far."""
        values = {}
        clocks = {}
        for name, (title, frame, column) in sorted(self.used.items()):
            values[name] = as_numbers(frame[column])
            self.problems += _value_problems(title, frame, column, values[name], is_share=name in shares)
            if (title, len(frame)) not in clocks:
                clocks[title, len(frame)] = self._step_h(frame) if title == self.own.title else _SIMBENCH_STEP_H
        if not self.problems and len({(rows, step_h) for (_, rows), step_h in clocks.items()}) > 1:
            found = ", ".join(f"{title} has {rows:,} steps of {step_h:g} h" for (title, rows), step_h in clocks.items())
            self.problems.append(f"The curves in use differ in length or step: {found}; give them all the same.")
        refuse(self.problems)
        return values, next(iter(clocks.values()), 1.0)

    def _step_h(self, frame: pd.DataFrame) -> float:
        try:
            return step_hours(frame, self.net.get("curve_step_h"))
        except InputError as error:
            self.problems += error.problems
            return np.nan

    def _take(self, shelf: _Shelf, table: str, column: str, words: Texts) -> Texts:
        """The name of each row's curve, or "" for none."""
        codes, distinct = pd.factorize(words)
        names = np.full(len(distinct), "", dtype=object)
        for position, word in enumerate(distinct):
            if word in shelf.columns:
                names[position], frame, label = shelf.columns[word]
                self.used[names[position]] = shelf.title, frame, label

        def problem(row: int) -> str:
            remedy = suggest(words[row], shelf.columns) if shelf.columns else f'add it to net["{shelf.title}"].'
            return f'{column} is "{words[row]}", which the {shelf.title} table lacks; {remedy}'

        self.problems += row_problems(table, self.net[table], (words != "") & (names[codes] == ""), problem)
        return names[codes]


def _own_shelf(net: pandapowerNet) -> _Shelf:
    frame = net.get("curves")
    if frame is not None and not isinstance(frame, pd.DataFrame):
        raise InputError(f"curves is a {type(frame).__name__}; give a pandas DataFrame with a column for each curve.")
    if frame is None or frame.empty:
        return _Shelf("curves", {})
    names = pd.Index([as_text(column) for column in frame.columns])
    refuse(f'curves: two columns are named "{name}"; rename one.' for name in names[names.duplicated()] if name)
    named = zip(names, frame.columns, strict=True)
    return _Shelf("curves", {n: (n, frame, column) for n, column in named if n and n.lower() not in TIME_COLUMNS})


def _profile_shelf(net: pandapowerNet, table: str, suffix: str) -> _Shelf:
    """SimBench uses one word in several of its tables, so a curve's name starts with the table's."""
    frames = {key: net.profiles[key] for key in _PROFILE_TABLES[table] if key in net.profiles}
    columns = {
        str(column).removesuffix(suffix): (f"profiles/{key}/{column}", frame, column)
        for key, frame in frames.items()
        if isinstance(frame, pd.DataFrame) and len(frame)
        for column in frame.columns
        if column != "time" and str(column).endswith(suffix)
    }
    return _Shelf("profiles", columns)


def _value_problems(title: str, frame: pd.DataFrame, column: object, values: Floats, is_share: bool) -> Iterator[str]:
    wrong = ~((values >= 0) & (values <= 1)) if is_share else ~np.isfinite(values)
    if wrong.any():
        remedy = "give a state of charge from 0 to 1." if is_share else "give a number for every step."
        cells = pd.DataFrame({f'"{column}"': frame[column].to_numpy()})
        yield from cell_problems(f"{title} row", cells, cells.columns[0], wrong, remedy)
