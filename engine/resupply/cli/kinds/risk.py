"""The risk of a network's load points as a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

import resupply as rs
from resupply.cli.kinds.base import EnumeratedStudy, Execution, InputPath
from resupply.cli.kinds.own_tables import with_notes
from resupply.common.errors import InputError, listing

if TYPE_CHECKING:
    from resupply.report.result import Result

_OPTION_OF_COLUMN = {"severity": "severity", "detectability": "detectability", "generator": "installed"}


class RankRisks(EnumeratedStudy):
    """Rank the load points by probability, severity and detectability."""

    severity: Any = Field(None, description="Up to 10: one number, or a table by the name or index of each load.")
    default_severity: float | None = Field(None, description="For the loads that are left out.")
    detectability: Any = Field(None, description="As severity; 1 by default.")
    scores: InputPath | None = Field(None, description="A table of load, severity, detectability and generator.")
    years: float | None = Field(None, description="The time within which the probability is counted.")
    rate_divisor: float | None = Field(None, description="Scales the load points' failure rates down.")
    generator_failure_rate_per_year: dict[str, Any] | None = Field(None, description="For each type of generator.")
    installed: dict[str, str] | None = Field(None, description="The type of generator at each load that has one.")
    bands: dict[str, Any] | None = Field(None, description="The RPN above which each band begins.")
    probability_classes: list[float] | None = Field(None, description="The upper limits of the matrix's rows.")
    consequence_classes: list[float] | None = Field(None, description="The upper limits of the matrix's columns.")

    @model_validator(mode="after")
    def _has_severity(self) -> Self:
        if self.severity is None and self.scores is None:
            raise ValueError("severity is missing; add it, or name a table with that column in scores.")
        return self

    def run(self, execution: Execution) -> Result:
        columns, notes = self._from_file()
        assessment = rs.assess(self.load(), **self.assess_options(execution))
        ranking = rs.planning.rank_risks(assessment, **self.options(without=("scores",)), **columns)
        return with_notes(ranking, notes)

    def _from_file(self) -> tuple[dict[str, Any], list[str]]:
        """The options that the file's columns stand for, and what the user should be told of its reading."""
        if self.scores is None:
            return {}, []
        from resupply.files.tables.frames import read_frame

        required = ["load", "severity"] if self.severity is None else ["load"]
        frame = read_frame(
            self.scores, numbers=["severity", "detectability"], texts=["load", "generator"], required=required
        )
        columns = {option: frame.set_index("load")[name] for name, option in _OPTION_OF_COLUMN.items() if name in frame}
        if twice := [option for option in columns if getattr(self, option) is not None]:
            raise InputError(
                *(f"{option} is given both in the study and in {self.scores}; keep one." for option in twice)
            )
        notes = list(frame.attrs["notes"])
        if unused := [heading for heading in frame if heading not in ("load", *_OPTION_OF_COLUMN)]:
            notes.append(f"These columns of {self.scores.name} are not used: {listing(unused)}.")
        return columns, notes
