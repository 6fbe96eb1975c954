"""The 15 reference cases of the classical method, as pandapower nets, with their expected indices.

A system's table has a row for each section: what it follows, and the load point at its far end, if any. A bus is
named after the section that feeds it. The literature gives no electrical data, so what is here is assumed, and ample.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import acos, tan
from pathlib import Path

import pandas as pd

from tests.judges.sketch import Sketch, breaker, disconnector, fuse

FOLDER = Path(__file__).parent
SOURCE_VM_PU = 1.04
POWER_FACTOR = 0.98
CONDUCTOR = {
    "std_type": "243-AL1/39-ST1A 20.0",
    "r_ohm_per_km": 0.1188,
    "x_ohm_per_km": 0.32,
    "c_nf_per_km": 11.0,
    "max_i_ka": 0.645,
    "type": "ol",
}
TRANSFORMER = {"sn_mva": 2.0, "vk_percent": 6.0, "vkr_percent": 1.0, "shift_degree": 150.0}
TIE_KM = 0.5


@dataclass(frozen=True)
class Case:
    """A system and its protection. The defaults are those of RBTS case A."""

    system: str
    kv: float = 11.0
    mains: str = "disconnectors"
    """What divides the main sections: "solid", "disconnectors", "disconnectors at both ends" or "breakers"."""
    breakers: Sequence[str] = ()
    disconnectors: Sequence[str] = ()
    fuses: bool = True
    ties: Sequence[Sequence[str]] = ()
    transformers: bool = True
    lengths_km: Mapping[str, float] = field(default_factory=dict)
    main_rate_per_km_year: float = 0.065
    main_repair_h: float = 5.0
    lateral_rate_per_km_year: float = 0.065
    lateral_repair_h: float = 5.0
    transformer_rate_per_year: float = 0.015
    transformer_repair_h: float = 200.0
    switching_time_h: float = 1.0
    fuse_failure_probability: float = 0.0
    tie_failure_probability: float = 0.0


def _read_cases():
    cases = {}
    for system, shared in tomllib.loads((FOLDER / "cases.toml").read_text()).items():
        for name, own in shared.pop("cases").items():
            cases[name] = Case(system, **shared | own)
    return cases


CASES = _read_cases()
NAMES = tuple(CASES)


def expected(name):
    """The system's indices as a Series, and the load points' as a table indexed like `net.load`."""
    figures = tomllib.loads((FOLDER / "expected.toml").read_text())[name]
    return pd.Series(figures.pop("system")), pd.DataFrame(figures)


def build(name):
    """The case as a net, with constant loads at their averages."""
    case = CASES[name]
    sections = pd.read_csv(FOLDER / f"{case.system}.txt", sep=r"\s+")
    sketch = Sketch(float(case.kv))
    named = [*sections.after, *(bus for tie in case.ties for bus in tie)]
    sources = [bus for bus in dict.fromkeys(named) if bus not in set(sections.section)]
    for source in sources:
        sketch.source(source, vm_pu=SOURCE_VM_PU)
    for section in sections.itertuples():
        _add_section(sketch, case, section, is_head=section.after in sources)
    for section in sorted(sections.dropna().itertuples(), key=lambda row: (len(row.load), row.load)):
        _add_load_point(sketch, case, section)
    for number, ends in enumerate(case.ties, 1):
        line = CONDUCTOR | {"name": f"Tie {number}", "length_km": TIE_KM, "failure_rate_per_km_year": 0.0}
        sketch.tie(
            *ends, case.switching_time_h, fails=case.tie_failure_probability, repair_h=case.main_repair_h, **line
        )
    net = sketch.net()
    net.name = name
    return net


def _add_section(sketch, case, section, is_head):
    is_main = section.role == "main"
    far_end = disconnector(case.switching_time_h) if is_main and case.mains.endswith("both ends") else None
    sketch.line(
        section.after,
        section.section,
        _main_device(case, section.section, is_head) if is_main else _fuse(case),
        far_end,
        name=section.section,
        length_km=case.lengths_km.get(section.section, float(section.km)),
        failure_rate_per_km_year=case.main_rate_per_km_year if is_main else case.lateral_rate_per_km_year,
        repair_h=case.main_repair_h if is_main else case.lateral_repair_h,
        **CONDUCTOR,
    )


def _main_device(case, section, is_head):
    if is_head or case.mains == "breakers" or section in case.breakers:
        return breaker(case.switching_time_h)
    if case.mains.startswith("disconnectors") or section in case.disconnectors:
        return disconnector(case.switching_time_h)
    return None


def _fuse(case):
    return fuse(case.switching_time_h, fails=case.fuse_failure_probability) if case.fuses else None


def _add_load_point(sketch, case, section):
    """Industrial customers own their transformers. One that is tapped straight off a main has its own fuse."""
    bus = section.section
    if case.transformers and section.sector != "industrial":
        bus = section.load
        sketch.bus(bus, vn_kv=0.415).trafo(
            section.section,
            bus,
            _fuse(case) if section.role == "main" else None,
            name=section.load.replace("LP", "T"),
            rate=case.transformer_rate_per_year,
            repair_h=case.transformer_repair_h,
            **TRANSFORMER,
        )
    q_mvar = round(section.average_mw * tan(acos(POWER_FACTOR)), 4)
    columns = {"name": section.load, "sector": section.sector, "customers": int(section.customers)}
    sketch.load(bus, section.average_mw, q_mvar=q_mvar, **columns)
