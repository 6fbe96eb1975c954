"""pandapower's tables of Python objects: protective devices, tap controllers and characteristics are rebuilt.

A file only chooses among the classes that are listed here, and gives their attributes as plain data.
"""

import json
from typing import Any

import numpy as np
import pandas as pd
from pandapower.control.util.characteristic import Characteristic, LogSplineCharacteristic, SplineCharacteristic
from pandapower.protection.protection_devices.fuse import Fuse
from pandapower.protection.protection_devices.ocrelay import OCRelay

from resupply.files.blank import OBJECT_TABLES
from resupply.files.json.reading import Decoder
from resupply.grid.inputs.tap_control import TAP_CONTROLLERS
from resupply.grid.inputs.wording import counted

OBJECT_COLUMNS = ("object", "q_min_characteristic", "q_max_characteristic")
NEVER_READ = ("output_writer",)

_DEVICES = (Fuse, OCRelay)
_CURVES = (Characteristic, SplineCharacteristic, LogSplineCharacteristic)


def rebuild_objects(entries: dict[str, Any], label: str) -> list[str]:
    """Put objects in the place of their JSON in a file's entries, and return notes on those that were left out."""
    notes = []
    for name in [name for name in entries if name in OBJECT_TABLES]:
        saved = entries[name]
        if not isinstance(saved, pd.DataFrame) or not len(saved):
            continue
        kept = saved.iloc[:0] if name in NEVER_READ else _rebuilt_rows(saved, name)
        # Generators look up their capability curves without a check, so half a table would be worse than none.
        if not len(kept) or (len(kept) < len(saved) and "object" not in saved):
            del entries[name]
            notes.append(left_out_note(label, name, len(saved)))
            continue
        entries[name] = kept
        if lost := len(saved) - len(kept):
            notes.append(
                f"{label}: the table {name} lost {counted(lost, 'row')} with a Python object that cannot be read as "
                f"data; without them, {OBJECT_TABLES[name]}."
            )
    return notes


def left_out_note(label: str, name: str, rows: int) -> str:
    """What the user should know of a table that was not read."""
    return (
        f"{label}: the table {name} ({counted(rows, 'row')}) was left out, as it holds Python objects; "
        f"{OBJECT_TABLES[name]}."
    )


def _rebuilt_rows(saved: pd.DataFrame, name: str) -> pd.DataFrame:
    columns = [column for column in OBJECT_COLUMNS if column in saved]
    if not columns or not saved.columns.is_unique:
        return saved.iloc[:0]
    classes = {"protection": _DEVICES, "controller": TAP_CONTROLLERS}.get(name, _CURVES)
    allowed = {(kind.__module__, kind.__name__): kind for kind in classes}
    rebuilt = saved.assign(**{column: [_rebuilt(cell, allowed) for cell in saved[column]] for column in columns})
    return rebuilt.dropna(subset=columns)


def _rebuilt(cell: Any, allowed: dict[tuple[str, str], Any]) -> Any:
    """The object of a cell; None if its class is not allowed, or if it is damaged or holds more than data."""
    decoder = Decoder("")
    try:
        typed = _parsed(cell)
        kind = allowed[typed["_module"], typed["_class"]]
        attributes = decoder.value(_parsed(typed["_object"]), "")
        if decoder.problems or any(name.startswith("__") for name in attributes):
            return None
        if issubclass(kind, SplineCharacteristic):
            attributes["_interpolator"] = None  # It is never saved, and is made on first use.
        elif kind is Characteristic:
            np.interp(0.0, attributes["x_vals"], attributes["y_vals"])  # Raises unless they are points.
        elif kind in TAP_CONTROLLERS and not {"element", "element_index"} <= attributes.keys():
            return None  # One of pandapower 2, which names its transformer in other words.
        elif kind in _DEVICES and type(attributes["switch_index"]) not in (int, float):
            return None
        return kind.from_dict(attributes)
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        return None


def _parsed(plain: Any) -> Any:
    return json.loads(plain) if isinstance(plain, str) else plain
