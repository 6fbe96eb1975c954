"""The studies of what to build. Each is also a command, whose help is its docstring."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

import resupply as rs
from resupply.cli.kinds.base import EnumeratedStudy, Execution, InputPath
from resupply.common.errors import InputError

if TYPE_CHECKING:
    from pandapower import pandapowerNet

    from resupply.report.result import Result

_BY_OPTION = ("capex", "opex_per_year", "life_years")


class _Appraisal(EnumeratedStudy):
    years: int = Field(20, ge=1, description="The horizon.")
    discount_rate: float = Field(0.05, description="A share a year.")
    load_growth: float = Field(0.0, description="The share by which the load grows each year.")


class Compare(_Appraisal):
    """Work out the return on each of several options.

    An option is a network, or a workbook or folder of data that is laid over NETWORK. It goes by its file's name.

    Example: resupply compare my_network.json with_tie.json remote.xlsx --capex 1e6,4e5
    """

    alternatives: list[InputPath] = Field(min_length=1, description="A network or a data file for each option.")
    capex: list[float] | None = Field(None, description="What each costs to build, in the same order.")
    opex_per_year: list[float] | None = Field(None, description="What each costs to run.")
    life_years: list[float] | None = Field(None, description="How long each lasts; by default as long as the horizon.")

    @model_validator(mode="after")
    def _one_for_each(self) -> Self:
        if len({path.stem for path in self.alternatives}) < len(self.alternatives):
            raise ValueError("two alternatives have one name; rename a file.")
        for key in _BY_OPTION:
            if (values := getattr(self, key)) is not None and len(values) != len(self.alternatives):
                raise ValueError(
                    f"{key} has {len(values)} values; give one for each of the {len(self.alternatives)} alternatives."
                )
        return self

    def run(self, execution: Execution) -> Result:
        net = self.load()
        nets = {path.stem: self._alternative(net, path) for path in self.alternatives}
        money: dict[str, Any] = {
            key: dict(zip(nets, getattr(self, key), strict=True)) for key in _BY_OPTION if getattr(self, key)
        }
        horizon = self.options(without=("alternatives", *_BY_OPTION))
        return rs.compare(net, nets, **money, **horizon, **self.assess_options(execution))

    def _alternative(self, net: pandapowerNet, path: Path) -> pandapowerNet:
        from resupply.files.network import is_whole_network

        return rs.load_network(path, data=self.data) if is_whole_network(path) else rs.load_network(net, data=path)


class PlanInvestments(_Appraisal):
    """Find what to build first.

    MEASURES lists the switches, ties, reinforcements, storage, generators and DSM on offer, with their prices.

    Example: resupply plan my_network.json measures.csv --budget 500000 --out report
    """

    positional = ("measures",)

    measures: InputPath | None = Field(None, description="A CSV file, or a workbook with a sheet of measures.")
    budget: float | None = Field(None, description="The most capex.")
    objective: Literal["total_cost", "saifi", "saidi_h", "eens_mwh"] = Field("total_cost", description="What to lower.")
    target: float | None = Field(None, description="The value of that index to reach, with the least capex.")
    seed: int = Field(1, ge=0, description="One seed gives one plan.")

    def run(self, execution: Execution) -> Result:
        from resupply.files.measures import HOW_TO_WRITE

        if self.measures is None:
            raise InputError(f"No measures are given. {HOW_TO_WRITE}")
        return rs.plan_investments(self.load(), **self.options(), **self.assess_options(execution))
