"""A benchmark's measurements, and the table that shows them."""

import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Literal

LIBRARIES = ("resupply", "numpy", "numba", "pandapower", "power-grid-model", "opendssdirect.py")


@dataclass(frozen=True)
class Row:
    """One measurement. Without `must` it only informs; a `value` of None could not be taken, and `remark` says why."""

    measure: str
    value: float | None
    must: float | None = None
    goal: float | None = None
    direction: Literal["at least", "at most"] = "at least"
    remark: str = ""
    unit: str = ""

    @property
    def verdict(self) -> str:
        if self.value is None:
            return "not measured"
        if self.must is not None and not self._reaches(self.must):
            return "MISSED"
        if self.goal is not None and self._reaches(self.goal):
            return "goal met"
        return "" if self.must is None else "met"

    def _reaches(self, target: float) -> bool:
        return self.value >= target if self.direction == "at least" else self.value <= target

    def cells(self) -> tuple[str, ...]:
        sign = "≥ " if self.direction == "at least" else "≤ "
        figures = (self._figure("", self.value), self._figure(sign, self.must), self._figure(sign, self.goal))
        return (self.measure, *figures, self.verdict, self.remark)

    def _figure(self, sign: str, number: float | None) -> str:
        if number is None:
            return ""
        digits = f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
        return f"{sign}{digits} {self.unit}".rstrip()


def markdown(rows: Iterable[Row]) -> str:
    """The rows as a table that reads in a terminal and pastes into the docs."""
    header = ("measure", "measured", "must", "goal", "verdict", "remark")
    body = [row.cells() for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    widths[-1] = len(header[-1])  # Remarks are long, and padding them would wrap every line.
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join("| " + " | ".join(map(str.ljust, cells, widths)) + " |" for cells in lines)


def hardware() -> str:
    """The machine and the versions that the figures hold for."""
    versions = ", ".join(f"{name} {found}" for name in LIBRARIES if (found := _version(name)))
    machine = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}"
    return f"{machine}. Python {platform.python_version()}, {versions}. One core unless a row says otherwise."


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


def _version(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None
