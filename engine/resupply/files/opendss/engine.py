"""A program of its own, so that a crash of OpenDSS is not ours: it runs a script and prints the circuit as JSON."""

import json
import sys
from pathlib import Path
from typing import Any

from dss import DSS, DSSException, DSSJSONFlags

from resupply.common.errors import InputError
from resupply.files.opendss.script import PROTECTION, Script

_WITH_MATRIX = ("line", "transformer", "reactor", "capacitor")
_AT_A_BUS = ("vsource", "load", "generator", "pvsystem", "storage")
_OTHERS = ("linecode", "loadshape", "regcontrol", "swtcontrol", *PROTECTION)
_UNUSED = ("rmatrix", "xmatrix", "cmatrix", "pmult", "wdgcurrents", "wires")


def circuit_of(path: Path) -> dict[str, Any]:
    script = Script(path.parent)
    script.run(path)
    if not DSS.NumCircuits:
        raise InputError(f'{path}: it builds no circuit; give the master file, which has "New Circuit".')
    circuit = DSS.ActiveCircuit
    circuit.Solution.BuildYMatrix(2, True)
    elements = {kind: _elements(kind) for kind in (*_WITH_MATRIX, *_AT_A_BUS, *_OTHERS)}
    others = [name for name in circuit.AllElementNames if name.partition(".")[0].lower() not in elements]
    for own, unit in zip(filter(lambda own: own["enabled"], elements["pvsystem"]), circuit.PVSystems, strict=True):
        own |= {"kw": unit.kW, "kvar": unit.kvar}
    bases_kv = {bus.Name: bus.kVBase for bus in circuit.Buses}
    _close_all(elements)
    if not all(bus.kVBase for bus in circuit.Buses):
        _find_voltage_bases(elements)
    circuit.Solution.BuildYMatrix(2, True)
    for kind in _WITH_MATRIX:
        for own in elements[kind]:
            own["y"] = circuit.CktElements(f"{kind}.{own['name']}").Yprim.tolist()
    return {
        "name": circuit.Name,
        "frequency": circuit.Solution.Frequency,
        "loadmult": circuit.Solution.LoadMult,
        "genmult": circuit.Solution.GenMult,
        "controls_are_off": circuit.Solution.ControlMode < 0,
        "buses": [
            {"name": bus.Name, "kv": bases_kv.get(bus.Name) or bus.kVBase, "xy": bus.Coorddefined and [bus.x, bus.y]}
            for bus in circuit.Buses
        ],
        "others": [name for name in others if circuit.CktElements(name).Enabled],
        "files": list(map(str, [path, *script.folder.files])),
        "left_out": script.left_out,
        **elements,
    }


def _elements(kind: str) -> list[dict[str, Any]]:
    """The properties of each, with the names of those that the script has `given`, and its `open` conductors."""
    circuit = DSS.ActiveCircuit
    circuit.SetActiveClass(kind)
    flags = DSSJSONFlags.LowercaseKeys | DSSJSONFlags.IncludeDefaultObjs
    whole, given = (json.loads(circuit.ActiveClass.ToJSON(own) or "[]") for own in (flags | DSSJSONFlags.Full, flags))
    elements = []
    for properties, own in zip(whole, given, strict=True):
        element = {name.lower(): value for name, value in properties.items() if name not in _UNUSED}
        if kind in (*_WITH_MATRIX, *_AT_A_BUS):
            active = circuit.CktElements(f"{kind}.{element['name']}")
            phases = range(1, active.NumPhases + 1)
            element["open"] = [[active.IsOpen(end + 1, one) for one in phases] for end in range(active.NumTerminals)]
        elements.append(element | {"given": list(own)})
    return elements


def _close_all(elements: dict[str, Any]) -> None:
    """An element that is open or disabled shows neither its admittances nor its buses."""
    circuit = DSS.ActiveCircuit
    for kind in (*_WITH_MATRIX, *_AT_A_BUS):
        for own in elements[kind]:
            if not own["enabled"] or any(map(any, own["open"])):
                active = circuit.CktElements(f"{kind}.{own['name']}")
                active.Enabled = True
                for end in range(active.NumTerminals):
                    active.Close(end + 1, 0)
    DSS.Text.Command = "makebuslist"


def _find_voltage_bases(elements: dict[str, Any]) -> None:
    """Where the script lists no voltage levels, they are those of its sources and windings."""
    if not any(bus.kVBase for bus in DSS.ActiveCircuit.Buses):
        levels = {source["basekv"] for source in elements["vsource"]}
        for own in elements["transformer"]:
            levels |= {kv * (3**0.5 if own["phases"] == 1 else 1) for kv in own["kv"]}
        DSS.ActiveCircuit.Settings.VoltageBases = sorted(levels)
    DSS.Text.Command = "calcvoltagebases"


if __name__ == "__main__":
    try:
        answer = circuit_of(Path(sys.argv[1]))
    except InputError as error:
        answer = {"problems": error.problems}
    except DSSException as error:
        reason = " ".join(str(error.args[-1]).split())
        answer = {"problems": [f"{sys.argv[1]}: OpenDSS cannot build the circuit ({reason:.300}); mend that."]}
    sys.stdout.write(f"\n{json.dumps(answer)}")
