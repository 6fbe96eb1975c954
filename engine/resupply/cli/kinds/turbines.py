"""A turbine's failures and a farm's availability as studies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

import resupply as rs
from resupply.cli.kinds.base import Execution, Options, Study
from resupply.cli.kinds.own_tables import OwnTable, Series, Wind, own_table, with_notes

if TYPE_CHECKING:
    from resupply.report.result import Result


class RunOptions(Options):
    """What every simulation of turbines takes."""

    repair: Literal["exponential", "fixed", "lognormal"] | None = None
    repair_cv: float | None = Field(None, description="Standard deviation of a lognormal time, over its mean.")
    years: int | None = None
    seed: int | None = None


def _subassemblies(given: Any) -> Any:
    from resupply.turbines.subassemblies import columns

    return own_table(given, columns(None))


class TurbineTree(Study):
    """Work out a turbine's reliability and availability from its subassemblies."""

    subassemblies: OwnTable = Field(description="name, failure_rate_per_year and repair_time_h.")
    repair_time_h: float | None = Field(None, description="For the subassemblies that have none.")
    mission_h: float | None = None

    def run(self, execution: Execution) -> Result:
        return rs.turbines.turbine_tree(_subassemblies(self.subassemblies), **self.options(without=("subassemblies",)))


class Tree(TurbineTree):
    """As a table within another study, whose tolerance is the one that counts."""

    tolerance: ClassVar[float]  # type: ignore[misc]
    targets: ClassVar[dict[str, float]]  # type: ignore[misc]


class TurbineFmea(Study):
    """Rank a turbine's failure modes by their cost."""

    modes: OwnTable
    rated_mw: float
    capacity_factor: float
    price_per_kwh: float
    vulnerabilities_per_year: float
    labour_cost_per_h: float | None = None
    delays_h: list[float] | None = None
    prices_per_kwh: list[float] | None = None
    capacity_factors: list[float] | None = None
    detection_gain: float | None = None
    tree: Tree | None = Field(None, description="The turbine's fault tree, in the same report.")

    def run(self, execution: Execution) -> Result:
        from resupply.cli.kinds.combined import Combined
        from resupply.turbines.fmea import COLUMNS

        costs = rs.turbines.risk_based_fmea(own_table(self.modes, COLUMNS), **self.options(without=("modes", "tree")))
        return Combined(costs, {"tree": self.tree.run(execution)}) if self.tree else costs


class FarmRun(RunOptions):
    """The simulation of a farm."""

    subassemblies: OwnTable | None = Field(None, description="By default the turbine is one part.")


class WindFarm(Study):
    """Work out a farm's availability, energy and adequacy."""

    turbines: int
    failure_rate_per_year: float
    repair_time_h: float
    crews: int | None = None
    rated_mw: float | None = Field(None, description="Of one turbine.")
    output: float | Series | None = Field(None, description="A working turbine's power as a share of its rating.")
    wind: Wind | None = Field(None, description="In place of output.")
    load_mw: float | Series | None = None
    horizon_h: float | None = None
    working_at_start: list[int] | None = None
    times_h: list[float] | None = None
    simulation: FarmRun | None = Field(None, description="Simulate the farm too.")

    @model_validator(mode="after")
    def _one_output(self) -> Self:
        if self.wind and self.output is not None:
            raise ValueError("output and wind are both given; keep one.")
        return self

    def run(self, execution: Execution) -> Result:
        from resupply.cli.kinds.combined import Combined

        notes: list[str] = []
        curves = {"output": self.wind or self.output, "load_mw": self.load_mw}
        options = self.options(without=("wind", "simulation"))
        options |= {name: given.curve(notes) for name, given in curves.items() if isinstance(given, Series | Wind)}
        farm = with_notes(rs.turbines.wind_farm(**options), notes)
        if not self.simulation:
            return farm
        parts = self.simulation.subassemblies
        whole = [{"name": "turbine", "failure_rate_per_year": self.failure_rate_per_year}]
        shared = ("turbines", "crews", "repair_time_h", "rated_mw", "output", "load_mw")
        simulated = rs.turbines.simulate_farm(
            whole if parts is None else _subassemblies(parts),
            **{name: options[name] for name in shared if name in options},
            **self.simulation.options(without=("subassemblies",)),
        )
        return Combined(farm, {"simulated": simulated})
