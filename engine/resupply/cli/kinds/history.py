"""The studies of an outage log. Each is also a command, whose help is its docstring."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

import resupply as rs
from resupply.cli.kinds.base import EnumeratedStudy, Execution, InputPath, Study

if TYPE_CHECKING:
    import pandas as pd

    from resupply.report.result import Result


class _LogStudy(Study):
    log: InputPath = Field(description="The outage log: a CSV file or workbook.")
    years: float | None = Field(None, gt=0, description="The length of the record; by default it is inferred.")
    columns: list[str] = Field([], description='What the log\'s own headings stand for, such as "Cust. off=customers".')
    feeders: list[str] = Field([], description='The head line of each of the log\'s feeders, such as "F07=Mill Road".')
    sheet: str | None = Field(None, description="The workbook's sheet, if several hold a log.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="Needed where no row shows the order.")
    time_zone: str | None = Field(None, description="The customers' zone, such as Europe/Oslo, for clock changes.")
    major_event_threshold_min: float | None = Field(
        None, gt=0, description="The daily SAIDI of a major event day; by default it comes from the log."
    )

    @field_validator("columns", "feeders", mode="before")
    @classmethod
    def _as_pairs(cls, given: Any) -> Any:
        """A study file has a table, where the command line has HEADING=NAME."""
        return [f"{heading}={name}" for heading, name in given.items()] if isinstance(given, Mapping) else given

    @field_validator("columns", "feeders")
    @classmethod
    def _are_pairs(cls, pairs: list[str]) -> list[str]:
        if not all("=" in pair for pair in pairs):
            raise ValueError(
                'give each as HEADING=NAME, such as "Cust. off=customers" or "F07=Mill Road", and with no comma in it.'
            )
        return pairs

    def load_log(self) -> pd.DataFrame:
        reading: dict[str, Any] = {"sheet": self.sheet, "date_order": self.date_order, "time_zone": self.time_zone}
        return rs.load_outages(self.log, _as_mapping(self.columns), feeders=_as_mapping(self.feeders), **reading)


def _as_mapping(pairs: list[str]) -> dict[str, str]:
    return {own.strip(): name.strip() for own, _, name in (pair.rpartition("=") for pair in pairs)}


class History(_LogStudy):
    """Work out the indices that an outage log records.

    They come with and without major event days, and by year, cause and feeder.

    Example: resupply history outages.csv --customers 2000 --years 5 --out report
    """

    customers: float | dict[str, float] | None = Field(None, description="How many customers are served. It is needed.")

    @model_validator(mode="after")
    def _has_customers(self) -> Self:
        if self.customers is None:
            raise ValueError("customers is missing; give the number of customers served, as the log does not hold it.")
        return self

    def run(self, execution: Execution) -> Result:
        threshold_min = self.major_event_threshold_min
        return rs.outage_history(self.load_log(), self.customers, self.years, major_event_threshold_min=threshold_min)


class Calibrate(_LogStudy, EnumeratedStudy):
    """Fit a network's failure rates and times to its outage log.

    Example: resupply calibrate my_network.json outages.csv --years 5 --save calibrated.json
    """

    save: InputPath | None = Field(None, description="Save the fitted network here: a .json file or a folder.")

    @model_validator(mode="after")
    def _keeps_its_inputs(self) -> Self:
        if self.save and self.save.resolve() in {Path(str(given)).resolve() for given in (self.network, *self.data)}:
            raise ValueError("save would replace the network or its data; give another name.")
        return self

    def run(self, execution: Execution) -> Result:
        threshold_min = self.major_event_threshold_min
        options = self.assess_options(execution)
        fit = rs.calibrate(self.load(), self.load_log(), self.years, major_event_threshold_min=threshold_min, **options)
        if self.save:
            rs.save_network(fit.network, self.save)
        return fit
