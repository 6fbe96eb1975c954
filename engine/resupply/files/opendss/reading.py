"""From an OpenDSS script to a net."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import InputError, listing, refuse
from resupply.files.blank import column_defaults, empty_net
from resupply.files.limits import check_buses, read_bytes
from resupply.files.opendss.drawing import Drawing, Element
from resupply.files.opendss.injections import add_loads, add_reactors_and_capacitors, add_sources, add_units
from resupply.files.opendss.lines import add_lines, add_switches
from resupply.files.opendss.shapes import Shapes
from resupply.files.opendss.transformers import add_transformers
from resupply.grid.convert.normal_state import joined

_IDLE = ("energymeter", "monitor", "sensor")
_CONTROLS = ("capcontrol", "invcontrol", "expcontrol", "storagecontroller", "gendispatcher", "espvlcontrol")
_IN_SERIES = ("autotrans", "upfc", "vsconverter", "gicline", "gictransformer")


def read_opendss(path: Path, notes: list[str]) -> pandapowerNet:
    """The circuit that a script leaves behind. Adds to the `notes` what was left out or simplified."""
    circuit = _run(path)
    check_buses(str(path), len(circuit["buses"]))
    drawing = Drawing(circuit)
    _level_voltages(drawing)
    shapes = Shapes(drawing)
    add_sources(drawing)
    add_lines(drawing)
    add_reactors_and_capacitors(drawing)
    add_transformers(drawing)
    add_switches(drawing)
    add_loads(drawing, shapes)
    add_units(drawing, shapes)
    _list_others(drawing)
    refuse(f"{path}: {problem}" for problem in drawing.problems)

    net = empty_net()
    net["name"] = circuit["name"]
    net["f_hz"] = circuit["frequency"]
    drawing.rows["bus"] = [_bus(bus, kv) for bus, kv in zip(circuit["buses"], drawing.bus_kv, strict=True)]
    for table, rows in drawing.rows.items():
        if rows:
            net[table] = _frame(net[table], table, rows)
    if curves := shapes.table():
        net["curves"], net["curve_step_h"] = curves
    if left_out := [name + f" ({count} times)" * (count > 1) for name, count in circuit["left_out"].items()]:
        notes.append(f"{path.name} was read without what does not build the circuit: {listing(left_out, most=40)}.")
    notes += (f"{path.name}: {note}" for note in drawing.notes())
    return net


def files_of_script(path: Path) -> list[Path]:
    """The script and each file that it reads, in that order."""
    return list(map(Path, _run(path)["files"]))


def _run(path: Path) -> Element:
    if find_spec("dss") is None:
        raise InputError(
            f'{path}: reading OpenDSS needs the extra opendss; install it with: pip install "resupply[opendss]"'
        )
    read_bytes(path)
    ran = subprocess.run(
        [sys.executable, "-P", "-m", "resupply.files.opendss.engine", str(path.resolve())],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )
    if ran.returncode:
        reason = (ran.stderr.decode(errors="replace").strip().splitlines() or [f"exit code {ran.returncode}"])[-1]
        raise InputError(f"{path}: OpenDSS stopped on it ({reason:.200}); check that OpenDSS itself can run it.")
    circuit = json.loads(ran.stdout.rpartition(b"\n")[2])
    refuse(circuit.get("problems", ()))
    return circuit


def _level_voltages(drawing: Drawing) -> None:
    """Buses that lines join have one voltage. OpenDSS gives the lowest of all to one that it finds dead."""
    ends = [[drawing.terminal(line[end], 1, 1).bus for end in ("bus1", "bus2")] for line in drawing.circuit["line"]]
    level = joined(len(drawing.bus_kv), *np.array(ends, dtype=np.int64).reshape(-1, 2).T)
    drawing.bus_kv = pd.Series(drawing.bus_kv).round(9).groupby(level).transform("max").tolist()


def _list_others(drawing: Drawing) -> None:
    for label in map(str.lower, drawing.circuit["others"]):
        kind = label.partition(".")[0]
        if kind in _IN_SERIES:
            drawing.problems.append(f"{label}: Resupply has no such element; draw it as a transformer or a line.")
        elif kind in _CONTROLS:
            drawing.simplify("These controls do not act, and their elements stay as the script leaves them", label)
        elif kind not in _IDLE:
            drawing.simplify("Left out, as Resupply has no such element", label)


def _bus(bus: Element, kv: float) -> Element:
    place = json.dumps({"coordinates": bus["xy"], "type": "Point"}) if bus["xy"] else None
    return {"name": bus["name"], "vn_kv": kv, "geo": place, "opendss": bus["name"]}


def _frame(empty: pd.DataFrame, table: str, rows: list[Element]) -> pd.DataFrame:
    """With pandapower's columns first, in its types and with its defaults, and without a column that is all blank."""
    given = pd.DataFrame(rows).dropna(axis=1, how="all")
    frame = given.reindex(columns=[*empty.columns, *given.columns.difference(empty.columns, sort=False)])
    for name, default in column_defaults(table).items():
        if name in empty.columns and name not in given.columns:
            frame[name] = default
    frame = frame.astype(empty.dtypes.to_dict())
    texts = frame.select_dtypes("object").columns
    frame[texts] = frame[texts].where(frame[texts].notna(), None)
    return frame
