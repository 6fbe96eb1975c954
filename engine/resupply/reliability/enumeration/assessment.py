"""The result of `assess`."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.grid.inputs.tap_control import has_tap_control
from resupply.grid.inputs.wording import counted
from resupply.grid.model import LOAD, TABLE_IDS, UNIT
from resupply.outage.interruptions import COST, COST_BEYOND_TABLE
from resupply.reliability.assumptions import assumptions_of
from resupply.reliability.explain.explanation import Explanation, explain_outage
from resupply.reliability.explain.replay import replay_outage
from resupply.reliability.explain.tracing import trace
from resupply.reliability.indices import LOAD_POINT_INDICES, SHED_ENERGY, LoadPoints, indices, limit_costs, per_customer
from resupply.reliability.naming import element_table
from resupply.reliability.outages import Model
from resupply.reliability.totals import Totals
from resupply.report.numbers import number, part
from resupply.report.result import Result

if TYPE_CHECKING:
    from resupply.report.map.view import NetworkView

_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """The reliability of a network, by enumeration. All figures are per year."""

    title: ClassVar[str] = "Reliability assessment"

    system: pd.Series
    load_points: pd.DataFrame
    """Indexed like `net.load`."""
    feeders: pd.DataFrame
    """By the index of each feeder's head line."""
    contingencies: pd.DataFrame
    """A row for each fault, with its share of the system's indices."""
    load_states: pd.DataFrame
    limits: pd.DataFrame
    """The ratings and voltages that limit restoration, ranked by the energy that they cost."""
    relaxed_limits: pd.DataFrame
    """The limits that the healthy network already breaks."""
    assumptions: tuple[str, ...]
    _model: Model = field(repr=False)

    @property
    def network(self) -> pandapowerNet:
        """The net that was assessed, with the added devices in its switch table."""
        return self._model.case.net

    def explain(self, element: str, index: int, *, state: int | None = None) -> Explanation:
        """The timeline of one fault in which every device works, by default in the state with the most load."""
        return explain_outage(trace(self._model, element, index, state))

    def replay(
        self, element: str, index: int, *, state: int | None = None, generators_return: bool = True
    ) -> pandapowerNet:
        """A pandapower net after the last stage of that outage, ready for `runpp`.

        Loads stand at their served power and limits as they were applied. With `generators_return=False`, the
        generators that tripped are still off, which is the state that the restoration was proved in.
        """
        return replay_outage(trace(self._model, element, index, state), generators_return=generators_return)

    def summary(self) -> str:
        system = self.system
        words = (
            f"On average each of the {number(system.customers)} customers loses supply {number(system.saifi)} times a "
            f"year (SAIFI), for {number(system.saidi_h)} hours in all (SAIDI). {number(system.eens_mwh)} MWh a year go "
            f"unserved, at an interruption cost of {number(system.eic)} a year."
        )
        by_ratings, by_voltages = (part(system[name], system.eens_mwh) for name in SHED_ENERGY)
        if {by_ratings, by_voltages} != {"0"}:
            words += f" Of that energy, ratings cause {by_ratings} MWh and voltage limits {by_voltages} MWh."
        method = "by an AC load flow" if self._model.options.power_flow else "without a load flow"
        faults = counted(len(self.contingencies), "fault")
        states = counted(len(self.load_states), "load state")
        return f"{words} {faults} in {states} were worked out, {method}.{self._options_that_matter()}"

    def _options_that_matter(self) -> str:
        """The options that are off and act on limits, where those cause enough of the unserved energy."""
        options = self._model.options
        by_ratings, by_voltages = self.system[list(SHED_ENERGY)] / (self.system.eens_mwh or 1.0)
        matter = {
            "transfers=1": by_ratings + by_voltages > _NOTABLE_SHARE and not options.transfers,
            "follow_load=True": by_ratings + by_voltages > _NOTABLE_SHARE
            and not options.follow_load
            and len(self.load_states) > 1,
            "run_control=True": by_voltages > _NOTABLE_SHARE
            and not options.run_control
            and has_tap_control(self.network),
        }
        names = [name for name, matters in matter.items() if matters]
        return f" As limits weigh so much, the figures may change with {' or '.join(names)}." if names else ""

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        names = ("system", "contingencies", "load_points", "feeders", "limits", "relaxed_limits", "load_states")
        return {name: getattr(self, name) for name in names}

    def _inputs(self) -> dict[str, Any]:
        return asdict(self._model.options)

    def _network_view(self) -> NetworkView:
        from resupply.report.map.network_view import network_view

        return network_view(self.network, self.load_points, self.contingencies, self.explain, self.limits)


def assessment_of(model: Model, totals: Totals) -> Assessment:
    """The tables of a finished enumeration."""
    case = model.case
    points = LoadPoints(model.case)
    figures = totals.by_injection[points.injections]
    by_feeder = points.by_feeder(figures)
    sums = by_feeder.sum(axis=0)
    split = dict(zip(SHED_ENERGY, totals.blame.by_kind(case.grid.limits), strict=True))
    beyond_table = sums[COST_BEYOND_TABLE] / (sums[COST] or 1.0)
    notes = assumptions_of(case, model.options, model.normal.relaxed_limits, totals.blame, beyond_table)
    return Assessment(
        system=pd.Series({**indices(sums, points.customers), **split, "customers": points.customers}, dtype=float),
        load_points=points.table({name: figures[:, figure] for name, figure in LOAD_POINT_INDICES.items()}),
        feeders=points.feeder_table(indices(by_feeder, points.feeder_customers)),
        contingencies=_contingencies(model, totals, points.customers),
        load_states=_load_states(model),
        limits=limit_costs(case, totals.blame),
        relaxed_limits=model.normal.relaxed_limits,
        assumptions=(*notes, *_state_notes(model)),
        _model=model,
    )


def _contingencies(model: Model, totals: Totals, customers: float) -> pd.DataFrame:
    faults = model.outages.faults
    of_fault = model.outages.of_fault
    own_share = faults["rate_per_year"] / model.outages.table["rate_per_year"][of_fault]
    shares = per_customer(totals.by_outage[of_fault] * own_share[:, None], customers)
    table = element_table(model.case, faults)
    table = table.assign(failure_rate_per_year=faults["rate_per_year"], repair_time_h=faults["repair_h"], **shares)
    return table.sort_values(["element", "element_index"], ignore_index=True)


def _load_states(model: Model) -> pd.DataFrame:
    injections = model.case.grid.injections
    factors = model.states.factors

    def drawn_mw(kind: int) -> np.ndarray:
        own = injections[(injections["kind"] == kind) & ((injections["table"] == TABLE_IDS["load"]) == (kind == LOAD))]
        return factors @ np.bincount(own["p_curve"], own["p_mw"], factors.shape[1])

    columns = {"weight": model.states.weights, "load_mw": drawn_mw(LOAD), "generation_mw": 0.0 - drawn_mw(UNIT)}
    return pd.DataFrame(columns).rename_axis("state")


def _state_notes(model: Model) -> list[str]:
    steps = len(model.states.state_of_step)
    states = len(model.states.weights)
    if steps == 1:
        return []
    reduced = f"The {steps:,} steps of the curves are reduced to {counted(states, 'load state')}. " * (states < steps)
    load = "Each load state is held for the whole outage"
    if model.options.follow_load:
        load = "An outage starts at any time of the curves and meets each state in turn"
    return [f"{reduced}{load}, and generators count as available."]
