"""The result of `plan_investments`."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import listing
from resupply.grid.inputs.wording import counted
from resupply.planning.investment.selection import Aim
from resupply.planning.investment.years import overload_words
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.enumeration.assessment import Assessment
from resupply.report.glossary import term
from resupply.report.numbers import hours_and_minutes, number
from resupply.report.plots import bars
from resupply.report.result import Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from resupply.report.map.view import NetworkView

_NOTABLE = 0.01
_SHOWN = ["saifi", "saidi_h", "caidi_h", "maifi", "eens_mwh", "eic", "contracted_cost"]


@dataclass(frozen=True, eq=False, repr=False)
class InvestmentPlan(NetworkResult):
    """The measures to build, and their return. Indices are those of the first year."""

    title: ClassVar[str] = "Investment plan"

    chosen: pd.DataFrame
    """A row for each measure taken, best ratio first. Its benefit is what the plan would lose without it."""
    returns: pd.Series
    """`capex`, `present_benefit`, `present_cost`, `npv`, `benefit_cost_ratio` and `payback_years`."""
    frontier: pd.DataFrame
    """The best plan found for each level of capex, up to this one."""
    candidates: pd.DataFrame
    """What each candidate is worth by itself, and the capex at which it would just pay."""
    sensitivity: pd.DataFrame
    """The return with other failure rates, interruption costs, discount rates and growth."""
    overloads: pd.DataFrame
    """The year in which growth first makes the healthy network break each limit."""
    network: pandapowerNet = field(repr=False)
    """A copy of the net, with the measures built and the devices that were added to the baseline."""
    baseline: Assessment
    assessment: Assessment
    """An ordinary assessment of `network`."""
    assumptions: tuple[str, ...]
    _aim: Aim = field(repr=False)
    _buses: list[tuple[int, ...]] = field(repr=False)
    _options: dict[str, Any] = field(repr=False)

    @property
    def npv(self) -> float:
        """The net present value."""
        return float(self.returns["npv"])

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.baseline._basis()

    def _answer(self) -> str:
        words = self._recommendation() if len(self.chosen) else self._why_nothing()
        remarks = self._momentary(), self._losers(), self._left_out(), self._break_even()
        return "".join([self._missed_target(), words, *remarks, overload_words(self.overloads)])

    def _recommendation(self) -> str:
        returns = self.returns
        before = self.baseline.system
        after = self.assessment.system
        counts = Counter(self.chosen["name"])
        measures = listing((f'"{name}"' + f" at {count:,} places" * (count > 1) for name, count in counts.items()), 6)
        within = f" of the budget of {number(self._aim.budget)}" * (self._aim.budget < float("inf"))
        payback = "does not pay back within the horizon"
        if returns.payback_years < float("inf"):
            payback = f"pays back in {number(returns.payback_years, 2)} years"
        return (
            f"Build {measures}, for a capex of {self._money(returns.capex)}{within}. That takes SAIDI from "
            f"{hours_and_minutes(before.saidi_h)} to {hours_and_minutes(after.saidi_h)}, "
            f"SAIFI from {number(before.saifi)} to "
            f"{number(after.saifi)}, and the interruption cost from "
            f"{number(before.eic)} to {self._money(after.eic)} a year. The net present value is "
            f"{self._money(self.npv)} and the benefit-cost ratio {number(returns.benefit_cost_ratio, 3)}, "
            f"and it {payback}."
        )

    def _momentary(self) -> str:
        before = self.baseline.system.maifi
        after = self.assessment.system.maifi
        if after - before <= _NOTABLE * self.baseline.system.saifi:
            return ""
        return (
            f" MAIFI rises from {number(before)} to {number(after)}: those interruptions still happen, but leave "
            "SAIFI as they last five minutes or less."
        )

    def _left_out(self) -> str:
        best = self.candidates[~self.candidates["name"].isin(self.chosen["name"])].drop_duplicates("name")
        ratios = (f'"{row.name}" {number(row.benefit_cost_ratio, 2)}' for row in best.itertuples())
        return f" Left out, with the best ratio of each by itself: {listing(ratios, 6)}." if len(best) else ""

    def _losers(self) -> str:
        hours = self._changes("load_points", ["lpif", "lpid_h"])
        worse = (hours["lpid_h_change"] > _NOTABLE * hours["lpid_h"]).sum()
        return f" The outage time of {counted(worse, 'load point')} rises." if worse else ""

    def _why_nothing(self) -> str:
        aim = self._aim
        within = " within the budget" if aim.budget < float("inf") else ""
        if aim.objective == "total_cost":
            return f"Build nothing: no measure{within} pays."
        if aim.target is not None and not self._missed_target():
            return "Build nothing: the target is met already."
        return f"Build nothing: no measure{within} lowers {term(aim.objective).label}."

    def _missed_target(self) -> str:
        aim = self._aim
        if aim.target is None or (reached := self.assessment.system[aim.objective]) <= aim.target * (1 + 1e-9):
            return ""
        means = "these measures and this budget" if aim.budget < float("inf") else "these measures"
        return (
            f"The target of {number(aim.target)} for {term(aim.objective).label} cannot be reached with {means}; "
            f"the nearest is {number(reached)}. "
        )

    def _break_even(self) -> str:
        """For the most promising storage and DSM, if none of its kind pays."""
        words = ""
        for action in "add_storage", "dsm":
            own = self.candidates[self.candidates["action"] == action]
            if own.empty or own["chosen"].any() or own["benefit_cost_ratio"].iloc[0] >= 1:
                continue
            best = own.iloc[0]
            price = (
                f"{self._money(number(best.break_even_per_kwh, 3))} a kWh, converter included"
                if action == "add_storage"
                else self._money(number(best.break_even_capex, 3))
            )
            verdict = (
                f"would pay at {best.place} below a capex of {price}" if best.break_even_capex else "pays at no price"
            )
            words += f' By itself, "{best["name"]}" {verdict}.'
        return words

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        indices = pd.DataFrame({"before": self.baseline.system, "after": self.assessment.system}).loc[_SHOWN]
        return {
            "returns": self.returns,
            "chosen": self.chosen,
            "indices": indices.assign(change=indices["after"] - indices["before"]).rename_axis("index"),
            "sensitivity": self.sensitivity,
            "frontier": self.frontier,
            "feeder_changes": self._changes("feeders", ["saifi", "saidi_h", "maifi", "eic"]),
            "load_point_changes": self._changes("load_points", ["lpif", "lpid_h", "lpmf", "lpic"]),
            "candidates": self.candidates,
            "overloads": self.overloads,
        }

    def _changes(self, table: str, indices: list[str]) -> pd.DataFrame:
        """Who gains and who loses."""
        before, after = (getattr(one, table) for one in (self.baseline, self.assessment))
        changes = (after[indices] - before[indices]).reindex(before.index).round(12).add_suffix("_change")
        return before[["name", "customers", indices[1]]].join(changes)

    def _plots(self) -> dict[str, Plot]:
        if self.chosen.empty:
            return {"candidates": partial(self._plot_money, self.candidates, "The best candidates, each by itself")}
        return {
            "measures": partial(self._plot_money, self.chosen, "What each measure brings and costs"),
            "sensitivity": self._plot_sensitivity,
            "frontier_of_saidi": partial(self._plot_frontier, "saidi_h"),
            "frontier_of_cost": partial(self._plot_frontier, "eic"),
            "map_before": partial(self._plot_map, False),
            "map_after": partial(self._plot_map, True),
            "who_gains": self._plot_gains,
        }

    def _plot_money(self, table: pd.DataFrame, title: str, axes: Axes) -> None:
        money = table[["present_benefit", "present_cost"]].set_axis(["Benefit", "Cost"], axis=1).astype(float)
        labels = [f"{row.rank}. {row.name}, {row.element} {row.element_index}" for row in table.itertuples()]
        bars(axes, money.set_axis(labels), title=title, label=self._in_money("Present value"), stacked=False)

    def _plot_sensitivity(self, axes: Axes) -> None:
        labels = (self.sensitivity["assumption"] + " " + self.sensitivity["value"]).str.strip()
        bars(
            axes,
            self.sensitivity[["npv"]].set_axis(labels),
            title="How the return moves",
            label=self._in_money("Net present value"),
        )
        axes.axvline(self.npv, color="grey", linestyle="--", linewidth=1)
        axes.axvline(0, color="black", linewidth=1)

    def _plot_frontier(self, index: str, axes: Axes) -> None:
        axes.plot(self.frontier["capex"], self.frontier[index], marker="o", markersize=3, drawstyle="steps-post")
        axes.plot(self.returns.capex, self.assessment.system[index], "o", markersize=9)
        label = term(index).label
        axes.set(
            title=f"What each level of capex buys, up to this plan: {label}",
            xlabel=self._in_money("Capex"),
            ylabel=term(index).in_currency(self._currency()).heading,
        )

    def _plot_map(self, is_after: bool, axes: Axes) -> None:
        from resupply.report.map.still import draw_map

        both_h = pd.concat(one.load_points["lpid_h"] for one in (self.baseline, self.assessment)).to_numpy()
        shown = self.assessment if is_after else self.baseline
        draw_map(axes, shown.network, shown.load_points, both_h, self._buses if is_after else [])
        axes.set_title("After, with the measures marked" if is_after else "Before")

    def _plot_gains(self, axes: Axes) -> None:
        changes = self._changes("feeders", ["saifi", "saidi_h"])
        changes = changes.iloc[(-changes["saidi_h_change"].abs()).argsort(kind="stable")]
        labels = [name or f"feeder {index}" for index, name in changes["name"].items()]
        bars(
            axes,
            changes[["saidi_h_change"]].set_axis(labels),
            title="Who gains and who loses",
            label="Change in SAIDI (h/year)",
        )
        axes.axvline(0, color="black", linewidth=1)

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _network_view(self) -> NetworkView:
        return replace(self.assessment._network_view(), caption=", with the plan built")
