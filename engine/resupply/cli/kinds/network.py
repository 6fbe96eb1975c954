"""The studies of a network. Each is also a command, whose help is its docstring."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal

from pydantic import Field

import resupply as rs
from resupply.cli.kinds.base import EnumeratedStudy, Execution, Label, NetworkStudy
from resupply.common.errors import InputError

if TYPE_CHECKING:
    from resupply.report.result import Result


class Assess(EnumeratedStudy):
    """Work out the reliability indices, fault by fault.

    Example: resupply assess my_network.json --data data.xlsx --out report
    """

    def run(self, execution: Execution) -> Result:
        return rs.assess(self.load(), **self.assess_options(execution))


class Explain(EnumeratedStudy):
    """Show what one fault does, step by step.

    The timeline says what trips, opens and closes, and who is shed by which limit.

    Example: resupply explain rbts-bus2 line 5
    """

    element: str = Field(description="The table of the element that fails, such as line or trafo.")
    index: Label = Field(description="Its index in that table, or its name.")
    state: int | None = Field(None, ge=0, description="The load state; by default the one with the most load.")
    fault: Literal["permanent", "temporary", "planned"] = Field("permanent", description="The kind of fault.")
    second: str | None = Field(None, description='A fault that strikes halfway through it, such as "line 4".')

    def run(self, execution: Execution) -> Result:
        second = None if self.second is None else _named_fault(self.second)
        assessment = rs.assess(self.load(), **self.assess_options(execution))
        return assessment.explain(self.element, self.index, state=self.state, kind=self.fault, second=second)


def _named_fault(words: str) -> tuple[str, int | str, str]:
    if not (parts := re.fullmatch(r"\s*(\w+)[ :,]+(.+?)(?:[ :,]+(permanent|temporary|planned))?\s*", words)):
        raise InputError(f'second is "{words}"; give an element and its index, such as "line 4" or "line 4 temporary".')
    return parts[1], int(parts[2]) if re.fullmatch("[0-9]{1,18}", parts[2]) else parts[2], parts[3] or "permanent"


class Simulate(NetworkStudy):
    """Simulate many years, fault by fault.

    This gives the bad years, and the worth of generation that depends on the weather.

    Example: resupply simulate rbts-bus4 --years 20000 --repair lognormal
    """

    unchecked = ("years",)

    years: int = Field(10_000, ge=1, description="How many years to simulate.")
    seed: int = Field(1, ge=0, description="One seed gives one result.")
    repair: Literal["exponential", "fixed", "lognormal"] = Field(
        "exponential", description="How repair times vary about their mean."
    )
    repair_cv: float = Field(1.0, description="Standard deviation of a lognormal repair time, over its mean.")
    relative_error: float | None = Field(None, description="Stop at this relative standard error, such as 0.02.")
    crews: int | None = Field(None, ge=1, description="How many repairs can go on at once; by default any number.")

    def run(self, execution: Execution) -> Result:
        return rs.simulate(self.load(), **self.options(), **self.assess_options(execution))


class CompareDsm(EnumeratedStudy):
    """Compare conservation, load shifting and reinforcement.

    Every combination of the values is assessed.

    Example: resupply dsm meshed-86 --shifting 0,0.1,0.2 --ratings 1,1.2
    """

    conservation: list[float] = Field([0.0], description="Shares by which the loads fall.")
    shifting: list[float] = Field([0.0], description="Shares of each day's peak that move to its valley.")
    ratings: list[float] = Field([1.0], description="Factors on the loading limits of lines and transformers.")
    sectors: list[str] | None = Field(None, description="Limit the programme to these sectors.")
    loads: list[Label] | None = Field(None, description="Limit the programme to these loads, by index or name.")

    def run(self, execution: Execution) -> Result:
        return rs.compare_dsm(self.load(), **self.options(), **self.assess_options(execution))


class SizeStorage(EnumeratedStudy):
    """Find how much standby storage pays, and where.

    The sizes give the least cost of interruptions and storage together.

    Example: resupply size-storage meshed-86 --sites 16,34,36,73 --cost-per-kwh-year 5
    """

    unchecked = ("progress",)

    sites: list[Label] | None = Field(None, description="Buses, by index or name; by default every bus with a load.")
    cost_per_kwh_year: float = Field(26.28, description="The yearly cost of a kWh of storage.")
    cost_per_kw_year: float = Field(
        0.0, description="The yearly cost of a kW of converter. Above 0, that is sized too."
    )
    cost_per_site_year: float = Field(0.0, description="The yearly cost of using a site at all.")
    max_mwh: float | None = Field(None, description="The largest size at one site.")
    budget_per_year: float | None = Field(None, description="The most that all storage may cost in a year.")
    standby_mw: float | None = Field(None, description="The most power that one site can give.")
    seed: int = Field(1, ge=0, description="One seed gives one result.")

    def run(self, execution: Execution) -> Result:
        return rs.size_storage(self.load(), **self.options(), **self.assess_options(execution))
