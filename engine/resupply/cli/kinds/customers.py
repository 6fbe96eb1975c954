"""The studies of active customers. A key that is left out takes the default of the class that it describes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

import resupply as rs
from resupply.cli.kinds.base import Execution, InputPath, Options, Study
from resupply.cli.kinds.own_tables import SeriesFile, with_notes
from resupply.common.errors import InputError, refuse

if TYPE_CHECKING:
    from resupply.report.result import Result

Family = Literal["normal", "lognormal", "weibull"]
Method = Literal["none", "utility-based", "average-deficit"]
Hours = float | list[float]

_FORMS = {
    "mean": {"std", "family", "correlation_h"},
    "scale": {"shape", "correlation_h"},
    "file": {"column", "sheet", "step_h", "factor", "family"},
}


@dataclass
class _Reading:
    """Turns the tables of a study into the engine's objects, and gathers their problems and notes on the way."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def keywords(self, options: dict[str, Any], place: str = "") -> dict[str, Any]:
        """A table that has a problem is left out, so that the problems of the rest are still found."""
        built = {name: self._built(value, f"{place}{name}") for name, value in options.items()}
        return {name: value for name, value in built.items() if value is not None}

    def attempt(self, build: Callable[[], Any], place: str = "") -> Any:
        try:
            return build()
        except InputError as error:
            self.problems += [f"{place}: {problem}" if place else problem for problem in error.problems]
            return None

    def _built(self, value: Any, place: str) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], _Part):
            parts = [self._built(item, f"{place}[{at}]") for at, item in enumerate(value)]
            return None if None in parts else parts
        return self.attempt(partial(value.build, self, place), place) if isinstance(value, _Part) else value


class _Part(Options, ABC):
    """A table that stands for one of the engine's objects."""

    @abstractmethod
    def build(self, reading: _Reading, place: str) -> Any:
        """The object, or None if a table within this one has a problem."""


class Distribution(_Part, SeriesFile):
    """A distribution for each hour: by mean and deviation, by Weibull parameters, or fitted to a week or more."""

    mean: Hours | None = Field(None, description="One mean, or 24 from midnight.")
    std: Hours | None = Field(None, description="One standard deviation, or 24.")
    family: Family | list[Family] | None = Field(None, description="One or 24; for a file, those to choose from.")
    correlation_h: float | None = Field(None, description="How long high and low spells last.")
    shape: Hours | None = Field(None, description="One Weibull shape, or 24.")
    scale: Hours | None = Field(None, description="One Weibull scale, or 24.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        keys = set(self.options())
        fits = any(first in keys and keys <= {first, *rest} for first, rest in _FORMS.items())
        if not fits or ("scale" in keys) != ("shape" in keys):
            given = f"it has {', '.join(sorted(keys))}" if keys else "it is empty"
            raise ValueError(f"{given}; give either mean and std, or shape and scale, or a file to fit.")
        return self

    def build(self, reading: _Reading, place: str) -> Any:
        hourly = rs.customers.Hourly
        if self.file is None:
            return (hourly if self.scale is None else hourly.weibull)(**self.options())
        return hourly.fit(self.read(self.file, reading.notes), **({"family": self.family} if self.family else {}))


class Appliance(_Part):
    """A load that can wait."""

    name: str
    energy_kwh: float = Field(description="The energy of one use.")
    duration_h: int | None = Field(None, description="The length of one use.")
    uses_per_week: float | None = Field(None, description="At most one a day.")
    earliest_h: int | None = Field(None, description="The first hour of the day in which it may be asked for.")
    deadline_h: int | None = Field(None, description="When it must have finished, which may be on the next day.")

    def build(self, reading: _Reading, place: str) -> Any:
        return rs.customers.Appliance(**self.options())


class Sector(_Part):
    """Customers of one kind."""

    name: str = Field(description="A sector of the damage table.")
    customers: int
    load_kw: Distribution | None = Field(None, description="One customer's load; by default the sector's example.")
    generation_kw: float | None = Field(None, description="The rating of each owner's generator.")
    battery_kwh: float | None = Field(None, description="The usable energy of each owner's battery.")
    flexible_share: float | None = Field(None, description="The share of the load that DSM may put off or give up.")

    def build(self, reading: _Reading, place: str) -> Any:
        examples = {sector.name: sector.load_kw for sector in rs.customers.Neighbourhood.sectors}
        if self.load_kw is None and self.name not in examples:
            raise InputError(f"load_kw is missing; add it, as only {', '.join(examples)} have an example.")
        given = {"load_kw": examples.get(self.name), **reading.keywords(self.options(), f"{place}.")}
        return None if given["load_kw"] is None else rs.customers.Sector(**given)


class DamageFile(_Part):
    """A table of damage functions."""

    file: InputPath = Field(description="A CSV file or workbook with sector, duration_h and cost_per_kw.")
    sheet: str | None = Field(None, description="Its sheet, if it has several.")

    def build(self, reading: _Reading, place: str) -> Any:
        from resupply.files.tables.frames import read_frame

        numbers = ("duration_h", "cost_per_kw")
        texts = ("sector",)
        frame = read_frame(self.file, numbers=numbers, texts=texts, required=(*texts, *numbers), sheet=self.sheet)
        reading.notes += frame.attrs["notes"]
        return frame[[*texts, *numbers]]


class _CustomerStudy(Study):
    """What both models take."""

    wind_speed_m_s: Distribution | None = Field(None, description="The wind at hub height.")
    turbine_speeds_m_s: tuple[float, float, float] | None = Field(None, description="Cut-in, rated and cut-out.")
    selling_discount_per_kwh: float | None = Field(None, description="The grid pays its own price less this.")
    seed: int = Field(1, ge=0, description="One seed gives one result.")

    def _answer(
        self, model: type, single: Callable[..., Any], sweep: Callable[..., Any], execution: Execution
    ) -> Result:
        reading = _Reading()
        options = reading.keywords(self.options())
        given = {one.name: options.pop(one.name) for one in fields(model) if one.name in options}
        subject = reading.attempt(partial(model, **given))
        refuse(reading.problems)
        lists = options.pop("sweep", None)
        study = single if lists is None else partial(sweep, **lists.options())
        return with_notes(study(subject, **options, progress=execution.progress), reading.notes)


class HouseholdSweep(Options):
    """Size the home for every combination of these."""

    generation_cost_per_kwh: list[float] | None = None
    battery_cost_per_kwh_year: list[float] | None = None
    mean_price_per_kwh: list[float] | None = None


class Household(_CustomerStudy):
    """Size a home's wind turbine and battery."""

    base_load_kw: Distribution | None = Field(None, description="The load that cannot wait.")
    unscheduled_share: float | None = Field(None, description="The most unscheduled load, as a share of the base load.")
    appliances: list[Appliance] | None = Field(None, description="The loads that can wait.")
    price_per_kwh: Distribution | None = Field(None, description="What the grid charges.")
    max_sales_kwh_per_day: float | None = Field(None, description="The most that the grid takes in a day.")
    generation_cost_per_kwh: float | None = Field(None, description="The turbine's levelised cost.")
    battery_cost_per_kwh_year: float | None = Field(None, description="The yearly cost of a kWh of battery.")
    converter_kw: float | None = Field(None, description="The most power into or out of the battery.")
    depth_of_discharge: float | None = Field(None, description="The share of the battery that can be used.")
    round_trip_efficiency: float | None = Field(None, description="The share of the energy that comes out again.")
    trading_threshold_per_kwh: float | None = Field(None, description="Kahrobaee's price between cheap and dear hours.")
    dispatch: Literal["least-cost", "kahrobaee"] | None = Field(None, description="How battery and appliances are run.")
    wind_kw: float | None = Field(None, description="Fix the turbine's size.")
    battery_kwh: float | None = Field(None, description="Fix the battery's size.")
    max_wind_kw: float | None = Field(None, description="The largest turbine to try.")
    max_battery_kwh: float | None = Field(None, description="The largest battery to try.")
    search_days: int | None = Field(None, description="How many sampled days the swarm sees.")
    test_days: int | None = Field(None, description="How many other days give the reported cost.")
    sweep: HouseholdSweep | None = Field(None, description="Lists of costs and prices to size the home for.")

    def run(self, execution: Execution) -> Result:
        customers = rs.customers
        return self._answer(customers.Household, customers.size_household, customers.sweep_household, execution)


class NeighbourhoodSweep(Options):
    """Simulate every combination of these."""

    ownership: list[float] | None = None
    capacity_scale: list[float] | None = None
    pv_share: list[float] | None = None
    dsm: list[Method] | None = None
    trading: list[bool] | None = None


class Neighbourhood(_CustomerStudy):
    """Simulate customers who manage their demand and trade with their neighbours."""

    sectors: list[Sector] | None = Field(None, description="The kinds of customer.")
    ownership: float | None = Field(None, description="The share of each sector with a generator and a battery.")
    capacity_scale: float | None = Field(None, description="A factor on every generator and battery.")
    pv_share: float | None = Field(None, description="The share of owners with PV in place of wind.")
    pv_rating_factor: float | None = Field(None, description="PV's rating over the sector's generation_kw.")
    battery_share_per_h: float | None = Field(None, description="The share of a battery that can move in an hour.")
    trading: bool | None = Field(None, description="Whether customers buy from their neighbours.")
    neighbours: int | None = Field(None, description="How many of the nearest customers each one can ask.")
    dsm: Method | None = Field(None, description="How customers manage their load and battery.")
    look_ahead_h: int | None = Field(None, description="How far the utility-based method looks ahead.")
    max_delay_h: int | None = Field(None, description="How long the average-deficit method may put off a load.")
    irradiance_w_m2: Distribution | None = Field(None, description="The sunlight on the modules.")
    price_coefficients: tuple[float, float, float, float] | None = Field(
        None, description="a, b, c and d of the price a·exp(b·x) + c·exp(d·x) at the relative load x."
    )
    announcement_weights: list[float] | None = Field(None, description="The weights of past days' prices.")
    outages_per_year: float | None = Field(None, description="How often an outage strikes the neighbourhood.")
    mean_outage_h: float | None = Field(None, description="The mean length of an outage.")
    max_outage_radius: float | None = Field(None, description="The largest radius, in sides of the square.")
    damage: DamageFile | None = Field(None, description="The damage functions.")
    weeks: int | None = Field(None, description="How many weeks of normal operation to run.")
    outages: int | None = Field(None, description="How many outages to try.")
    sweep: NeighbourhoodSweep | None = Field(None, description="Lists of choices to compare.")

    def run(self, execution: Execution) -> Result:
        customers = rs.customers
        studies = customers.simulate_neighbourhood, customers.sweep_neighbourhood
        return self._answer(customers.Neighbourhood, *studies, execution)
