"""The user's own tables and time series in a study file: written out in it, or in a file beside it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

from resupply.cli.kinds.base import InputPath, Options
from resupply.errors import InputError, suggest

if TYPE_CHECKING:
    from resupply.planning.rows import Column, Table
    from resupply.resources.curve import Curve

OwnTable = InputPath | list[dict[str, Any]]
"""A CSV file or workbook, or the rows themselves."""


def own_table(given: Path | list[dict[str, Any]], columns: Sequence[Column]) -> Table:
    """The table as the engine takes it."""
    if not isinstance(given, Path):
        return given
    from resupply.files.frames import read_frame

    return read_frame(given, numbers=[column.name for column in columns], texts=["name"], required=["name"])


class Series(Options):
    """Values in equal steps from midnight, which repeat."""

    values: list[float] | None = None
    file: InputPath | None = None
    column: str | None = Field(None, description="Needed if the file has several.")
    step_h: float | None = Field(None, gt=0, description="By default from the file's time column; 1 for values.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.values is None) == (self.file is None):
            raise ValueError("give either values or file.")
        return self

    def curve(self) -> Curve:
        from resupply.files.frames import read_time_series
        from resupply.resources.curve import Curve

        if self.file is None:
            return Curve(self.values, self.step_h or 1.0)
        frame, step_h = read_time_series(self.file)
        names = [name for name in frame if name != "time"]
        column = names[0] if self.column is None and len(names) == 1 else self.column
        if column not in names:
            raise InputError(f"{self.file}: set column to one of its series; {suggest(column, names)}")
        if "time" in frame and frame.time.iloc[0] != frame.time.iloc[0].normalize():
            raise InputError(f"{self.file} starts at {frame.time.iloc[0]}; start it at midnight.")
        if step_h and self.step_h and abs(step_h - self.step_h) > 1e-9:
            raise InputError(f"{self.file} has steps of {step_h:g} h, but step_h is {self.step_h:g}; remove step_h.")
        if (step_h := step_h or self.step_h) is None:
            raise InputError(f"{self.file} has no time column; add one, or set step_h.")
        return Curve(frame[column], step_h)


class Wind(Options):
    """A turbine's power curve, in measured or synthetic wind."""

    cut_in_m_s: float
    rated_m_s: float
    cut_out_m_s: float
    rise: Literal["linear", "quadratic"] = "linear"
    speeds_m_s: Series | None = None
    mean_m_s: float | None = None
    std_m_s: float | None = None
    correlation_h: float | None = None
    years: int | None = None
    seed: int | None = None

    @model_validator(mode="after")
    def _one_wind(self) -> Self:
        is_synthetic = self.mean_m_s is not None and self.std_m_s is not None
        if self._weather() if self.speeds_m_s else not is_synthetic:
            raise ValueError("give either speeds_m_s, or mean_m_s and std_m_s with the options of synthetic wind.")
        return self

    def _weather(self) -> dict[str, Any]:
        return self.options(without=("cut_in_m_s", "rated_m_s", "cut_out_m_s", "rise", "speeds_m_s"))

    def curve(self) -> Curve:
        from resupply.resources.wind import wind_power, wind_speeds

        speeds = self.speeds_m_s.curve() if self.speeds_m_s else wind_speeds(**self._weather())
        return wind_power(speeds, **self.options(without=("speeds_m_s", *self._weather())))
