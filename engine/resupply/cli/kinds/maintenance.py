"""The maintenance of turbines as a study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pydantic import Field

import resupply as rs
from resupply.cli.kinds.base import Execution, Options, Study
from resupply.cli.kinds.turbines import RunOptions

if TYPE_CHECKING:
    from resupply.report.result import Result
    from resupply.turbines import WearModel

_OF_THE_PLAN = ("decisions_per_year", "frequencies_per_year", "delays_h")


class Repair(Options):
    cost: float
    duration_h: float
    lead_time_h: float | None = None


class Action(Repair):
    outcomes: dict[str, Any] = Field(description='The probability of each stage after it, and of "failed".')


class Stage(Options):
    reward_per_year: float
    wear_rate_per_year: float
    failure_rate_per_year: float | None = None
    actions: dict[str, Action] = Field({})


class _CrewRun(RunOptions):
    policy: dict[str, str] | None = Field(None, description="The action for each stage; by default the best.")
    crews: int | None = None
    crews_maintain: bool | None = Field(None, description="Maintenance queues for the crews, as repairs do.")


class FarmRun(_CrewRun):
    """The simulation of one farm."""

    turbines: int | None = None


class AnotherCrew(_CrewRun):
    """The search for the farm size at which another crew pays."""

    farm_sizes: list[int]
    crew_cost_per_year: float
    profits_per_kwh: list[float] | None = None


class TurbineMaintenance(Study):
    """Find the best maintenance policy, simulate it, and weigh another crew."""

    stages: dict[str, Stage] = Field(description="From new to most worn.")
    wear_repair: Repair
    random_repair: Repair
    rated_mw: float
    capacity_factor: float
    profit_per_kwh: float
    random_repair_renews: bool | None = None
    inspection_cost: float | None = None
    decisions_per_year: float = 1.0
    frequencies_per_year: list[float] | None = None
    delays_h: list[float] | None = None
    simulation: FarmRun | None = None
    another_crew: AnotherCrew | None = None

    def run(self, execution: Execution) -> Result:
        from resupply.cli.kinds.combined import Combined

        model = self.wear_model()
        turbines = rs.turbines
        plan = turbines.optimise_maintenance(
            model, **{key: item for key, item in self.options().items() if key in _OF_THE_PLAN}
        )
        parts = (
            ("simulated", self.simulation, turbines.simulate_maintenance),
            ("crew", self.another_crew, turbines.compare_crews),
        )
        others = {
            key: study(model, decisions_per_year=self.decisions_per_year, **given.options())
            for key, given, study in parts
            if given
        }
        return Combined(plan, others)

    def wear_model(self) -> WearModel:
        """The model that the keys describe."""
        turbines = rs.turbines
        stages = {
            name: turbines.Stage(
                actions={key: turbines.Action(**action.options()) for key, action in stage.actions.items()},
                **stage.options(without=("actions",)),
            )
            for name, stage in self.stages.items()
        }
        built: dict[str, Any] = {
            name: turbines.Repair(**getattr(self, name).options()) for name in ("wear_repair", "random_repair")
        }
        plain = self.options(without=("stages", "simulation", "another_crew", *built, *_OF_THE_PLAN))
        return turbines.WearModel(stages=stages, **built, **plain)
