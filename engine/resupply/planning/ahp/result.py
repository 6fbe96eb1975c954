"""What the analytic hierarchy process gives."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from resupply.planning.ahp.sensitivity import at_extremes, winners
from resupply.report.plots import bars, lines, shortened
from resupply.report.result import Plot, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WEIGHT_PLOTS = 8


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Result):
    """Alternatives ranked on several criteria, and how firm the ranking is."""

    title = "Choice by the analytic hierarchy process"

    alternatives: pd.DataFrame
    """Overall priority and rank, the best first, with the priority by each method."""
    criteria: pd.DataFrame
    """The weight of each criterion."""
    local_priorities: pd.DataFrame
    """The priority of each alternative on each criterion alone."""
    consistency: pd.DataFrame
    """For each matrix, its consistency ratio and the judgement that agrees least with the rest."""
    scenario_weights: pd.DataFrame
    scenario_priorities: pd.DataFrame
    turning_points: pd.DataFrame
    """The weights at which the winner changes."""
    warnings: tuple[str, ...]
    """A sentence for each matrix that is too inconsistent."""
    assumptions: tuple[str, ...]
    _options: dict[str, Any]

    @property
    def winner(self) -> str:
        """The alternative with the highest priority, or the first of those that tie."""
        return self.alternatives.index[0]

    def summary(self) -> str:
        priority = self.alternatives.priority
        best = winners(priority)
        if len(best) > 1:
            sentences = [f"The best are {' and '.join(best)}, which tie with a priority of {priority.iloc[0]:.3f}."]
        else:
            second = f", ahead of {priority.index[1]} at {priority.iloc[1]:.3f}" if len(priority) > 1 else ""
            sentences = [
                f"The best is {self.winner}, with a priority of {priority.iloc[0]:.3f}{second}.",
                self._nearest_turn(),
            ]
        for name, priorities in self.scenario_priorities.iterrows():
            if winners(priorities) != best:
                sentences.append(f'In the scenario "{name}", the best is {" and ".join(winners(priorities))}.')
        return " ".join([*self.warnings, *sentences])

    def _caveats(self) -> tuple[str, ...]:
        return self.warnings

    def _nearest_turn(self) -> str:
        turns = self.turning_points
        if turns.empty:
            return "No change of one weight alters that."
        turn = turns.loc[(turns.turning_weight - turns.weight).abs().round(12).idxmin()]
        return (
            f"If the weight of {turn.criterion}, now {turn.weight:.3f}, were {turn.direction} "
            f"{turn.turning_weight:.3f}, {turn.new_winner} would win."
        )

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        names = ("alternatives", "criteria", "turning_points", "consistency", "local_priorities")
        return {name: getattr(self, name) for name in (*names, "scenario_weights", "scenario_priorities")}

    def _inputs(self) -> dict[str, Any]:
        return self._options

    def _plots(self) -> dict[str, Plot]:
        plots: dict[str, Plot] = {"priorities": self._plot_priorities}
        if len(self.scenario_priorities) > 1:
            plots["scenarios"] = self._plot_scenarios
        if len(self.criteria) > 1:
            for place, criterion in enumerate(self.criteria.index[:_MOST_WEIGHT_PLOTS], start=1):
                plots[f"weight_{place}"] = partial(self._plot_weight, criterion)
        return plots

    def _plot_priorities(self, axes: Axes) -> None:
        parts = (self.local_priorities * self.criteria.weight).loc[self.alternatives.index]
        bars(axes, parts, title="Where each priority comes from", label="Overall priority")
        axes.margins(x=0.3)

    def _plot_scenarios(self, axes: Axes) -> None:
        bars(axes, self.scenario_priorities, title="Priorities in each scenario", label="Priority", stacked=False)
        axes.margins(x=0.3)

    def _plot_weight(self, criterion: str, axes: Axes) -> None:
        name = shortened(criterion)
        weight = self.criteria.weight[criterion]
        table = at_extremes(self.local_priorities, self.criteria.weight, criterion)
        lines(axes, table, title=f"If {name} weighed more or less", x=f"Weight of {name}", y="Overall priority")
        axes.axvline(weight, color="0.3", linewidth=1)
        axes.annotate("as judged", (weight, 0), (4, 5), textcoords="offset points", color="0.3")
        for turn in self.turning_points.turning_weight[self.turning_points.criterion == criterion]:
            axes.plot(turn, (1 - turn) * table.loc[0.0, self.winner] + turn * table.loc[1.0, self.winner], "ko")
        axes.set(xlim=(0, 1), ylim=(0, None))
