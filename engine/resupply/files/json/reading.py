"""pandapower's JSON, read as data.

pandapower's own decoder imports the modules, and opens the files, that a document names. So it is never called: the
types that a network is made of are built here, and every other type is refused.
"""

import ast
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from resupply.common.errors import InputError
from resupply.files.blank import OBJECT_TABLES
from resupply.files.json.dtypes import restored
from resupply.files.json.versions import FORMAT, FORMAT_KEY, check_format, too_old
from resupply.files.limits import MOST_LEVELS, check_buses, check_cells, cut_off, too_deep

INDEX_KEY = "<index>"
"""Where a table's `dtype` has the type of its index. pandapower passes over it."""

_NET = ("pandapower.auxiliary", "pandapowerNet")
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in ("8", "16", "32", "64", "c")]
_INDEXES = ("Index", "RangeIndex", "Int64Index", "UInt64Index", "Float64Index", "DatetimeIndex")


class Decoder:
    """Decodes one file, and gathers all that it refuses."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.problems: list[str] = []

    def parse(self, text: str) -> Any:
        """The plain JSON of a whole file."""
        try:
            return json.loads(text)
        except RecursionError:
            raise too_deep(self.origin) from None
        except json.JSONDecodeError as error:
            opens = text.lstrip().startswith("{")
            if opens and (error.msg.startswith("Unterminated") or "}" not in text[error.pos :]):
                raise cut_off(self.origin, "its JSON stops before the end") from None
            remedy = "save it again" if opens else "give a pandapower .json or .xlsx file, a .dss file or a folder"
            raise InputError(
                f"{self.origin}, line {error.lineno}, column {error.colno}: this is not JSON ({error.msg}); {remedy}."
            ) from None
        except ValueError as error:
            raise InputError(f"{self.origin}: a number in it is too long ({error!s:.60}); save it again.") from None

    def net_entries(self, document: Any) -> dict[str, Any]:
        """The tables and other entries of the net in a document."""
        if _type_of(document) == _NET:
            document = document.get("_object")
            document = self.parse(document) if isinstance(document, str) else document  # Before pandapower 2.2.
        if _type_of(document):
            self.value(document, "the network")
        if _type_of(document) or not isinstance(document, dict) or "bus" not in document:
            self.problems.append(f"{self.origin}: it holds no pandapower network; save one with pandapower.to_json.")
            return {}
        if isinstance(document["bus"], dict) and "vn_kv" in document["bus"]:  # Up to 1.5, tables were bare columns.
            raise too_old(self.origin, "from_json")
        check_format(self.origin, document.get(FORMAT_KEY, FORMAT))  # A later one may hold types that are refused here.
        return self.entries(document)

    def entries(self, document: dict[str, Any]) -> dict[str, Any]:
        """Each entry of a net, decoded, but for the cells of tables of objects: `rebuild_objects` sees to those."""
        entries = {}
        for name, entry in document.items():
            with self._refusing(name):
                if name in OBJECT_TABLES and _BUILDERS.get(_type_of(entry)) is _frame:
                    entries[name] = _frame(entry, _Undecoded(self, name, 2))
                else:
                    entries[name] = self._decoded(entry, name, 2)
        return entries

    def value(self, plain: Any, where: str) -> Any:
        """One value, decoded; None if it is refused."""
        with self._refusing(where):
            return self._decoded(plain, where, 1)
        return None

    def _decoded(self, plain: Any, where: str, level: int) -> Any:
        if not isinstance(plain, list | dict):
            return plain
        if level > MOST_LEVELS:
            raise too_deep(self.origin)
        if isinstance(plain, list):
            return [self._decoded(item, where, level + 1) for item in plain]
        if not (named := _type_of(plain)):
            return {key: self._decoded(item, where, level + 1) for key, item in plain.items()}
        if named not in _BUILDERS:
            raise _RefusedError(_not_allowed(named[0], named[1], plain.get("_object")))
        return _BUILDERS[named](plain, _Nested(self, where, level + 1))

    @contextmanager
    def _refusing(self, where: str) -> Iterator[None]:
        try:
            yield
        except _RefusedError as refusal:
            self.problems.append(f"{self.origin}: {where:.80} {refusal}")
        except InputError:
            raise
        except RecursionError:
            raise too_deep(self.origin) from None
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, SyntaxError) as error:
            self.problems.append(f"{self.origin}: {where:.80} is damaged ({error!s:.120}); save the network again.")


class _RefusedError(Exception):
    """Something that is no data. The message follows the name of its entry."""


class _Nested:
    """Decodes what a typed value holds."""

    def __init__(self, decoder: Decoder, where: str, level: int) -> None:
        self.origin = decoder.origin
        self.where = where
        self._decoder = decoder
        self._level = level

    def __call__(self, plain: Any) -> Any:
        return self._decoder._decoded(plain, self.where, self._level)

    def column(self, cells: Any, dtype: object) -> pd.Series:
        holds_more = not {list, dict}.isdisjoint(map(type, cells))
        return restored(list(map(self, cells)) if holds_more else cells, dtype)


class _Undecoded(_Nested):
    """Leaves what a typed value holds as plain JSON."""

    def __call__(self, plain: Any) -> Any:
        return plain


def _type_of(plain: Any) -> tuple[str, ...]:
    is_typed = isinstance(plain, dict) and "_module" in plain and "_class" in plain
    return (str(plain["_module"]), str(plain["_class"])) if is_typed else ()


def _not_allowed(module: str, name: str, contents: object) -> str:
    what = f'the function "{module:.80}.{contents!s:.80}"' if name == "function" else f'"{module:.80}.{name:.80}"'
    return f"names {what}, which is not an allowed type: a network file is data. Delete that entry and save it again."


def _inner(typed: dict[str, Any]) -> dict[str, Any]:
    """A table's rows are JSON within a string. In their place pandapower would take the path of a file."""
    text = typed["_object"]
    if not text.lstrip().startswith("{"):
        raise _RefusedError(f'names another file, "{text:.80}", in place of its rows; save the network as one file.')
    return json.loads(text)


def _frame(typed: dict[str, Any], nested: _Nested) -> pd.DataFrame:
    inner = _inner(typed)
    if typed.get("orient") == "split":
        labels = inner["columns"]
        index = inner["index"]
        rows = inner["data"]
    else:
        labels = list(inner)
        index = list(inner[labels[0]]) if labels else []
        rows = [[inner[label][key] for label in labels] for key in index]
        index = [int(key) if key.isdigit() else key for key in index]
    if nested.where == "bus":
        check_buses(nested.origin, len(index))
    check_cells(nested.origin, len(index) * len(labels))
    if len(rows) != len(index) or any(len(row) != len(labels) or not isinstance(row, list) for row in rows):
        raise ValueError("its rows do not fit its columns and its index")

    dtypes = typed["dtype"] if isinstance(typed.get("dtype"), dict) else {}
    columns = zip(*rows, strict=True) if rows else [()] * len(labels)
    series = [nested.column(cells, dtypes.get(str(label))) for label, cells in zip(labels, columns, strict=True)]
    frame = pd.DataFrame(dict(enumerate(series)), index=range(len(index)))
    frame.index = _axis(index, typed, "index", nested, dtypes.get(INDEX_KEY) or (None if index else "int64"))
    frame.columns = _axis(labels, typed, "column", nested, None)
    return frame


def _axis(labels: list[Any], typed: dict[str, Any], axis: str, nested: _Nested, dtype: object) -> pd.Index:
    if typed.get(f"is_multi{axis}") and labels:
        levels = [tuple(ast.literal_eval(label[:1000])) for label in labels]
        return pd.MultiIndex.from_tuples(levels, names=nested(typed.get(f"{axis}_names")))
    if not {list, dict}.isdisjoint(map(type, labels)):
        raise ValueError(f"its {axis} holds more than names and numbers")
    return pd.Index(restored(labels, dtype), name=nested(typed.get(f"{axis}_name")))


def _series(typed: dict[str, Any], nested: _Nested) -> pd.Series:
    inner = _inner(typed)
    split = inner if typed.get("orient") == "split" else {"index": list(inner), "data": list(inner.values())}
    series = nested.column(split["data"], typed.get("dtype")).rename(split.get("name"))
    return series.set_axis(_axis(split["index"], typed, "index", nested, None))


def _geo_frame(typed: dict[str, Any], nested: _Nested) -> pd.DataFrame:
    """A GeoDataFrame of pandapower 2, whose plain columns already hold the coordinates."""
    features = nested(_inner(typed)["features"])
    return pd.DataFrame([row["properties"] for row in features], index=[int(row["id"]) for row in features])


def _array(typed: dict[str, Any], nested: _Nested) -> np.ndarray:
    items = nested(typed["_object"])
    return np.array(items, dtype=object if typed.get("dtype") == "object" else None)


def _of_contents(build: Callable[[Any], Any]) -> Callable[[dict[str, Any], _Nested], Any]:
    return lambda typed, nested: build(nested(typed["_object"]))


_BUILDERS: dict[tuple[str, ...], Callable[[dict[str, Any], _Nested], Any]] = {
    **{(module, "DataFrame"): _frame for module in ("pandas.core.frame", "pandas")},
    **{(module, "Series"): _series for module in ("pandas.core.series", "pandas")},
    **{("pandas", name): _of_contents(pd.Index) for name in _INDEXES},
    ("geopandas.geodataframe", "GeoDataFrame"): _geo_frame,
    **{("shapely", name): _of_contents(dict) for name in ("Point", "LineString", "Polygon")},
    **{("networkx", name): _of_contents(dict) for name in ("Graph", "MultiGraph")},
    ("numpy", "array"): _array,
    **{("numpy", name): _of_contents(int) for name in (*_INTEGERS, "longlong")},
    **{("numpy", f"float{bits}"): _of_contents(float) for bits in (16, 32, 64)},
    **{("numpy", name): _of_contents(lambda word: word in ("true", True)) for name in ("bool", "bool_")},
    **{("builtins", build.__name__): _of_contents(build) for build in (tuple, set, frozenset, complex)},
}
"""The allowed types, by module and class."""
