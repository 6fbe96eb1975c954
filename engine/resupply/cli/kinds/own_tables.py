"""The user's own tables and time series in a study file: written out in it, or in a file beside it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from resupply.cli.kinds.base import InputPath, Options
from resupply.common.errors import InputError, suggest

if TYPE_CHECKING:
    from resupply.planning.rows import Column, Table
    from resupply.report.result import Result
    from resupply.resources.curve import Curve

Answer = TypeVar("Answer", bound="Result")
OwnTable = InputPath | list[dict[str, Any]]
"""A CSV file or workbook, or the rows themselves."""


def own_table(given: Path | list[dict[str, Any]], columns: Sequence[Column]) -> Table:
    """The table as the engine takes it."""
    if not isinstance(given, Path):
        return given
    from resupply.files.tables.frames import read_frame

    return read_frame(given, numbers=[column.name for column in columns], texts=["name"], required=["name"])


def with_notes(result: Answer, notes: Iterable[str]) -> Answer:
    """The result, with the remarks on how its files were read among its assumptions."""
    noted: Any = result
    return replace(noted, assumptions=tuple(dict.fromkeys([*result.assumptions, *notes])))


class SeriesFile(Options):
    """The keys that pick one series from a file."""

    file: InputPath | None = Field(None, description="A CSV file or workbook.")
    column: str | None = Field(None, description="Its column, if it has several.")
    sheet: str | None = Field(None, description="Its sheet, if it has several.")
    step_h: float | None = Field(None, gt=0, description="The hours between its rows, if it has no times.")
    factor: float | None = Field(None, gt=0, description="Multiplies its values, such as 0.001 for prices per MWh.")

    def read(self, path: Path, notes: list[str]) -> Curve:
        """The series. Remarks on its reading are added to `notes`."""
        from resupply.files.tables.frames import read_time_series
        from resupply.grid.inputs.time_steps import step_hours
        from resupply.resources.curve import Curve

        frame, step_h = read_time_series(path, sheet=self.sheet)
        notes += frame.attrs["notes"]
        columns = {name.strip().lower(): name for name in frame if name != "time"}
        wanted = next(iter(columns)) if self.column is None and len(columns) == 1 else str(self.column).strip().lower()
        if wanted not in columns:
            fault = "has several columns; add column, and" if self.column is None else f'has no column "{self.column}";'
            raise InputError(f"{path} {fault} {suggest(self.column or '', columns.values())}")
        if step_h and self.step_h and abs(step_h / self.step_h - 1) > 1e-3:
            raise InputError(f"step_h is {self.step_h:g}, but the times in {path} are {step_h:g} h apart; remove it.")
        try:
            step_h = step_hours(frame, step_h or self.step_h)
        except InputError:
            raise InputError(f"{path} has no times, so its step is unknown; add step_h, such as 1 or 0.25.") from None
        return Curve(frame[columns[wanted]] * (self.factor or 1), step_h)


class Series(SeriesFile):
    """Values in equal steps from midnight, which repeat."""

    values: list[float] | None = Field(None, description="In place of a file; hourly unless step_h says otherwise.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and set(self.options()) - {"step_h"} != {"values"}:
            raise ValueError("give either file, or values with no other key but step_h.")
        if self.file is not None and self.values is not None:
            raise ValueError("values and file are both given; keep one.")
        return self

    def curve(self, notes: list[str]) -> Curve:
        from resupply.resources.curve import Curve

        return Curve(self.values, self.step_h or 1.0) if self.file is None else self.read(self.file, notes)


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

    def curve(self, notes: list[str]) -> Curve:
        from resupply.resources.wind import wind_power, wind_speeds

        speeds = self.speeds_m_s.curve(notes) if self.speeds_m_s else wind_speeds(**self._weather())
        return wind_power(speeds, **self.options(without=("speeds_m_s", *self._weather())))
