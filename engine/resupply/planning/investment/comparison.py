"""The return on each of several options, beside doing nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.arguments import number
from resupply.common.errors import InputError, listing, refuse, suggest
from resupply.common.parallel import Progress, pool
from resupply.grid.checks.network import check
from resupply.grid.convert.devices import with_devices_of
from resupply.outage.options import Options
from resupply.planning.investment.money import SHORTEST_LIFE_YEARS, Horizon, Outlay
from resupply.planning.investment.years import assessor_like, outlook, overload_table, overload_words
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.enumeration.assess import assess_states
from resupply.reliability.enumeration.assessment import Assessment
from resupply.report.numbers import number as shown
from resupply.report.plots import bars
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from resupply.report.map.view import NetworkView

BASELINE = "baseline"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(NetworkResult):
    """The indices of each option in the first year, and its return over the horizon."""

    title: ClassVar[str] = "Options compared"

    table: pd.DataFrame
    """A row "baseline", and one for each option."""
    assessments: dict[str, Assessment]
    """Of the first year, by the same names."""
    overloads: pd.DataFrame
    """The year in which growth first makes each option's healthy network break each limit."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any] = field(repr=False)

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.assessments[BASELINE]._basis()

    def _answer(self) -> str:
        options = self.table.drop(BASELINE)
        best = options.loc[options["npv"].idxmax()]
        verdict = (
            f'The best option is "{best.name}"' if best.npv > 0 else f'No option pays. The nearest is "{best.name}"'
        )
        return (
            f"{verdict}, with a net present value of {self._money(best.npv)} and a benefit-cost ratio of "
            f"{shown(best.benefit_cost_ratio, 3)}. It takes SAIDI from {shown(self.table.saidi_h[BASELINE])} to "
            f"{shown(best.saidi_h)} hours a year, for a capex of {self._money(best.capex)}."
            f"{overload_words(self.overloads)}"
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        headline = ["capex", "npv", "benefit_cost_ratio", "payback_years", "saifi", "saidi_h", "eens_mwh", "eic"]
        return {"returns": self.table[headline], "table": self.table, "overloads": self.overloads}

    def _plots(self) -> dict[str, Plot]:
        return {"benefit_and_cost": self._plot_money, "saidi": self._plot_saidi}

    def _plot_money(self, axes: Axes) -> None:
        ranked = self.table.drop(BASELINE).sort_values("npv", ascending=False)
        money = ranked[["present_benefit", "present_cost"]].set_axis(["Benefit", "Cost"], axis=1)
        bars(
            axes, money, title="What each option brings and costs", label=self._in_money("Present value"), stacked=False
        )

    def _plot_saidi(self, axes: Axes) -> None:
        bars(axes, self.table[["saidi_h"]], title="Time without supply", label="SAIDI (h/year)")

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _network_view(self) -> NetworkView:
        return self.assessments[BASELINE]._network_view()


def compare(
    net: pandapowerNet,
    options: Mapping[str, pandapowerNet],
    *,
    capex: Mapping[str, float] | None = None,
    opex_per_year: Mapping[str, float] | None = None,
    life_years: Mapping[str, float] | None = None,
    years: int = 20,
    discount_rate: float = 0.05,
    load_growth: float = 0.0,
    power_flow: bool = True,
    shedding: str = "partial",
    load_states: int = 10,
    devices: str = "auto",
    islands: str = "partial",
    transfers: int = 0,
    follow_load: bool = False,
    run_control: bool = False,
    order: int = 1,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Assess a network and changed copies of it, and work out the return on each change.

    The benefit is the fall in the cost of interruptions and of contracts. The devices that `devices="auto"` adds to
    `net` are kept in every option, and no others are added there.

    Args:
        net: The network as it is.
        options: The network after each option, by a name of your choice.
        capex: What each costs to build, by the same names and in the money of the damage table; by default nothing.
        opex_per_year: What each costs to run.
        life_years: After how long each is built again; by default it lasts as long as the horizon.
        years: The horizon.
        discount_rate: A share a year, such as 0.05.
        load_growth: The share by which every load grows each year, from the second on.

    The other options are those of `assess`; `progress` counts the options.

    Returns:
        A `Comparison`, whose `table` has the first year's indices, each `<index>_change`, `npv`,
        `benefit_cost_ratio` and `payback_years`.

    Raises:
        InputError: With every problem of a net or the options.

    Example:
        `rs.compare(net, {"tie": with_tie}, capex={"tie": 1e6}).table`
    """
    model_options = Options(
        power_flow, shedding, load_states, devices, islands, transfers, follow_load, run_control, order
    )
    horizon = Horizon(years, discount_rate, load_growth)
    if not isinstance(options, Mapping) or not options or BASELINE in options:
        raise InputError(
            f'There are no options, or one is called "{BASELINE}"; give nets by name, such as {{"tie": net}}.'
        )
    money = {"capex": capex, "opex_per_year": opex_per_year, "life_years": life_years}
    refuse([*_money_problems(money, list(options)), *_option_problems(options, power_flow)])
    given = [{} if by_name is None else dict(by_name) for by_name in money.values()]
    outlays = {name: Outlay(given[0].get(name, 0.0), given[1].get(name, 0.0), given[2].get(name)) for name in options}

    with pool(workers, executor) as shared:
        baseline = assess_states(net, model_options, workers=workers, executor=shared)
        as_is = assessor_like(baseline, workers, shared)
        outlooks = {BASELINE: outlook(baseline.network, as_is, horizon, baseline)}
        for done, (name, option) in enumerate(options.items(), start=1):
            try:
                outlooks[name] = outlook(with_devices_of(option, net, baseline.network), as_is, horizon)
            except InputError as error:
                raise InputError(*(f'option "{name}": {problem}' for problem in error.problems)) from None
            if progress:
                progress(done, len(options))

    rows = {}
    for name, one in outlooks.items():
        outlay = outlays.get(name, Outlay(0.0))
        change = (one.first.system - baseline.system).drop("customers").add_suffix("_change")
        returns = horizon.appraisal(outlooks[BASELINE].costs - one.costs, [outlay])
        rows[name] = {**one.first.system, **change, "capex": float(outlay.capex), **returns}
    rows[BASELINE]["payback_years"] = np.nan
    assessments = {name: one.first for name, one in outlooks.items()}
    return Comparison(
        table=pd.DataFrame.from_dict(rows, orient="index").rename_axis("option"),
        assessments=assessments,
        overloads=overload_table(outlooks),
        assumptions=(str(horizon), *_notes(assessments, outlays), *baseline.assumptions),
        _options={"options": list(options), **money, **asdict(horizon), **asdict(model_options)},
    )


def _money_problems(money: dict[str, Any], names: list[str]) -> Iterator[str]:
    for key, by_name in money.items():
        if by_name is None:
            continue
        if not isinstance(by_name, Mapping | pd.Series):
            yield f'{key} is {by_name!r}; give it by option, such as {{"{names[0]}": 10}}.'
            continue
        for name, value in by_name.items():
            if name not in names:
                yield f'{key}: there is no option "{name}"; {suggest(name, map(str, names))}'
            yield from number(f'{key} of "{name}"', value, least=SHORTEST_LIFE_YEARS * (key == "life_years"))


def _option_problems(options: Mapping[str, pandapowerNet], power_flow: bool) -> Iterator[str]:
    for name, option in options.items():
        try:
            check(option, power_flow=power_flow)
        except InputError as error:
            yield from (f'option "{name}": {problem}' for problem in error.problems)


def _notes(assessments: dict[str, Assessment], outlays: dict[str, Outlay]) -> Iterator[str]:
    baseline = assessments[BASELINE]
    if free := [name for name, outlay in outlays.items() if not outlay.capex and not outlay.opex_per_year]:
        yield f"No cost is given for {listing(free)}."
    if idle := [name for name in outlays if np.allclose(assessments[name].system, baseline.system, rtol=1e-9, atol=0)]:
        yield f"No index changes with {listing(idle)}."
    for name in outlays:
        option = assessments[name]
        if option.system.customers != baseline.system.customers:
            yield f"{name} has {shown(option.system.customers)} customers, which is not as many as the baseline has."
        if not np.array_equal(option._model.case.damage.cost_per_kw, baseline._model.case.damage.cost_per_kw):
            yield f"{name} has another damage table than the baseline, so its benefit is not only that of its works."
        if not option.relaxed_limits.equals(baseline.relaxed_limits):
            yield (
                f"With {name}, the healthy network breaks other limits, or by another amount. Each is relaxed to its "
                "healthy value, so an option that eases an overload can look worse for that alone."
            )
