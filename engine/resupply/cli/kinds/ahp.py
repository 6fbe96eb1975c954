"""The choice between alternatives as a study. A criterion may be what each alternative saves on a network."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

import resupply as rs
from resupply.cli.kinds.base import EnumeratedStudy, Execution, Options, Study
from resupply.cli.kinds.own_tables import Series, Wind, with_notes

if TYPE_CHECKING:
    import pandas as pd

    from resupply.report.result import Result

Triples = list[tuple[str, str, Any]]


class Criterion(Options):
    """How the alternatives fare on one criterion."""

    judgements: Triples | None = Field(None, description='Such as ["gas", "wind", 3]: gas is three times as good.')
    values: dict[str, Any] | None = Field(None, description="A measured figure for each alternative.")
    better: Literal["higher", "lower"] | None = Field(None, description="Needed with values.")
    saving: Literal["eic_saved", "eens_mwh_saved", "saidi_h_saved", "saifi_saved"] | None = Field(
        None, description="A column of the savings that the study works out."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if set(self.options()) not in ({"judgements"}, {"values", "better"}, {"saving"}):
            raise ValueError('give judgements, or values with better = "higher" or "lower", or saving.')
        return self

    def scores(self, savings: pd.DataFrame | None) -> Any:
        if self.saving and savings is not None:
            return rs.planning.Measured(savings[self.saving], better="higher")
        return self.judgements if self.values is None else rs.planning.Measured(self.values, better=self.better)


class Unit(Options):
    """A candidate generator."""

    bus: int
    p_mw: float
    island_start_h: float
    curve: str | Series | None = Field(None, description="Its output as a share of p_mw, or a curve of the network.")
    wind: Wind | None = Field(None, description="A wind turbine, in place of curve.")
    insolation_kwh_m2: float | list[float] | None = Field(None, description="PV in this daily sun, in place of curve.")

    @model_validator(mode="after")
    def _one_curve(self) -> Self:
        if sum(given is not None for given in (self.curve, self.wind, self.insolation_kwh_m2)) > 1:
            raise ValueError("give only one of curve, wind and insolation_kwh_m2.")
        return self

    def generator(self, notes: list[str]) -> Any:
        curve: Any = self.wind or self.curve
        if self.insolation_kwh_m2 is not None:
            curve = rs.resources.pv_power(rs.resources.irradiance(self.insolation_kwh_m2))
        elif isinstance(curve, Series | Wind):
            curve = curve.curve(notes)
        return rs.planning.Generator(bus=self.bus, p_mw=self.p_mw, island_start_h=self.island_start_h, curve=curve)


class GeneratorSavings(EnumeratedStudy):
    """Work out what each of several generators would save."""

    generators: dict[str, Unit | list[Unit]] = Field(description="The unit or units of each alternative.")

    def run(self, execution: Execution) -> Result:
        notes: list[str] = []
        generators = {
            name: [unit.generator(notes) for unit in (units if isinstance(units, list) else [units])]
            for name, units in self.generators.items()
        }
        savings = rs.planning.generator_savings(self.load(), generators, **self.assess_options(execution))
        return with_notes(savings, notes)


class Savings(GeneratorSavings):
    """As a table within another study, whose tolerance is the one that counts."""

    tolerance: ClassVar[float]  # type: ignore[misc]
    targets: ClassVar[dict[str, float]]  # type: ignore[misc]


class Ahp(Study):
    """Choose between alternatives on several criteria."""

    criteria: Triples | dict[str, Any] = Field(description="Judgements of their importance, or a weight for each.")
    alternatives: dict[str, Criterion] = Field(description="For each criterion, how the alternatives fare.")
    method: Literal["eigenvector", "column-means"] | None = None
    scenarios: dict[str, dict[str, Any]] | None = Field(None, description="Other sets of weights, by name.")
    consistency_limit: float | None = None
    savings: Savings | None = Field(None, description="A network and the generators to try on it.")

    @model_validator(mode="after")
    def _has_savings(self) -> Self:
        for name, criterion in self.alternatives.items():
            if criterion.saving and not self.savings:
                raise ValueError(f"alternatives.{name} takes a saving; add [savings], with a network and generators.")
        return self

    def run(self, execution: Execution) -> Result:
        from resupply.cli.kinds.combined import Combined

        saved = self.savings.run(execution) if self.savings else None
        table = saved.tables()["savings"] if saved else None
        alternatives = {name: criterion.scores(table) for name, criterion in self.alternatives.items()}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The judgements of")  # The summary says the same.
            choice = rs.planning.choose(alternatives=alternatives, **self.options(without=("alternatives", "savings")))
        return Combined(choice, {"network": saved}) if saved else choice
