"""The result of `assess`."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from resupply.common.errors import place
from resupply.grid.convert.devices import FEW_SWITCHES
from resupply.grid.inputs.asymmetric import unfolded
from resupply.grid.inputs.tap_control import has_tap_control
from resupply.grid.inputs.wording import counted
from resupply.grid.model import LOAD, TABLE_IDS, UNIT
from resupply.outage.interruptions import COST, COST_BEYOND_TABLE, ENERGY_MWH
from resupply.reliability.assumptions import assumptions_of
from resupply.reliability.causes import CAUSES
from resupply.reliability.doubts import NetworkResult
from resupply.reliability.enumeration.contingencies import contingency_table
from resupply.reliability.enumeration.plots import assessment_plots
from resupply.reliability.enumeration.zones import zone_table
from resupply.reliability.explain.explanation import Explanation, explain_outage
from resupply.reliability.explain.replay import replay_outage
from resupply.reliability.explain.replay_dss import replay_commands
from resupply.reliability.explain.steps import PARTIAL_SHEDDING
from resupply.reliability.explain.tracing import Named, trace
from resupply.reliability.indices import (
    CONTRACTED,
    LOAD_POINT_INDICES,
    PLANNED_INDICES,
    SHED_ENERGY,
    LoadPoints,
    further_indices,
    indices,
    limit_costs,
    mean_outage_h,
)
from resupply.reliability.model import Model
from resupply.reliability.normal import healthy_loading
from resupply.reliability.totals import Totals
from resupply.report.numbers import estimate, hours_and_minutes, number, part, times
from resupply.report.result import Plot

if TYPE_CHECKING:
    from resupply.report.map.view import NetworkView

_NOTABLE_SHARE = 0.05
_CROWDED = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(NetworkResult):
    """The reliability of a network, by enumeration. All figures are per year."""

    title: ClassVar[str] = "Reliability assessment"

    system: pd.Series
    load_points: pd.DataFrame
    """Indexed like `net.load`."""
    feeders: pd.DataFrame
    """By the index of each feeder's head line."""
    contingencies: pd.DataFrame
    """A row for each kind of fault of each element, and for each pair, with its share of the system's indices."""
    load_states: pd.DataFrame
    limits: pd.DataFrame
    """The ratings and voltages that limit restoration, ranked by the energy that they cost."""
    relaxed_limits: pd.DataFrame
    """The limits that the healthy network already breaks."""
    assumptions: tuple[str, ...]
    _model: Model = field(repr=False)
    causes: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)
    """SAIDI and cost by what customers wait for: switching, repair, rating or voltage. Empty if the load moves."""

    @cached_property
    def network(self) -> pandapowerNet:
        """The net that was assessed, with the added devices in its switch table."""
        return unfolded(self._model.case.net)

    @cached_property
    def zones(self) -> pd.DataFrame:
        """The faults summed by zone between switches, worst first. Each is named after the device that feeds it."""
        return zone_table(self._model.case, self.contingencies)

    def explain(
        self,
        element: str,
        index: int | str,
        *,
        state: int | None = None,
        kind: str = "permanent",
        second: Named | None = None,
    ) -> Explanation:
        """The timeline of one fault in which every device works.

        Args:
            element: The table of the element that fails, such as "line", or "common_modes".
            index: Its index there, as in `contingencies`, or its name.
            state: The row of `load_states`; by default the one with the most load.
            kind: "permanent", "temporary" or "planned".
            second: The element and index, and if need be the kind, of a fault that strikes halfway through the first.

        Returns:
            An `Explanation`, with the `timeline`, the `switching_steps` for an operator, and the `loads` affected.

        Example:
            `result.explain("line", "Mill Road").switching_steps`
        """
        return explain_outage(trace(self._model, (element, index, kind), second, state))

    def replay(
        self,
        element: str,
        index: int | str,
        *,
        state: int | None = None,
        generators_return: bool = True,
        kind: str = "permanent",
        second: Named | None = None,
    ) -> pandapowerNet:
        """A pandapower net after the last stage of the outage that `explain` shows, ready for `runpp`.

        Loads stand at their served power and limits as they were applied. With `generators_return=False`, the
        generators that tripped are still off, which is the state that the restoration was proved in. With a `second`
        fault, it is the last stage in which both are there. The other arguments are those of `explain`.
        """
        followed = trace(self._model, (element, index, kind), second, state)
        return replay_outage(followed, generators_return=generators_return)

    def replay_dss(
        self,
        element: str,
        index: int | str,
        *,
        state: int | None = None,
        generators_return: bool = True,
        kind: str = "permanent",
        second: Named | None = None,
    ) -> str:
        """The state of `replay` as OpenDSS commands, one on each line, for a network that was read from a circuit.

        Compile the original circuit, run these, and solve. They set the switches, loads and taps. They also turn off
        the regulators that are fed backwards, the protection, and the controls that Resupply does not run.
        """
        followed = trace(self._model, (element, index, kind), second, state)
        return replay_commands(followed, generators_return=generators_return)

    def _basis(self) -> tuple[pandapowerNet, pd.DataFrame]:
        return self.network, self.relaxed_limits

    def _answer(self) -> str:
        system = self.system
        words = (
            f"On average each of the {number(system.customers)} customers loses supply {times(system.saifi)} a "
            f"year (SAIFI), for {hours_and_minutes(system.saidi_h)} in all (SAIDI). {number(system.eens_mwh)} MWh "
            f"a year go unserved, at an interruption cost of {self._money(system.eic)} a year."
        )
        by_ratings, by_voltages = (part(system[name], system.eens_mwh) for name in SHED_ENERGY)
        if {by_ratings, by_voltages} != {"0"}:
            words += f" Of that energy, ratings cause {by_ratings} MWh and voltage limits {by_voltages} MWh."
        if system.contracted_mwh:
            words += (
                f" Contracts curtail another {number(system.contracted_mwh)} MWh, for {number(system.contracted_cost)}."
            )
        if len(self.zones) > 1 and system.saidi_h:
            worst = self.zones.iloc[0]
            words += (
                f" The worst zone is that behind {place(*worst[['element', 'element_index', 'name']])}, whose faults "
                f"cause {number(100 * worst.saidi_h / system.saidi_h, 2)} % of SAIDI."
            )
        if system.planned_saifi:
            words += f" Planned work adds {number(system.planned_saidi_h)} hours a customer, which are counted apart."
        method = "by an AC load flow" if self._model.options.power_flow else "without a load flow"
        faults = counted(len(self._model.outages.faults), "fault")
        if pairs := len(self._model.pairs.table):
            faults += f" and {counted(pairs, 'overlap')}"
        states = counted(len(self.load_states), "load state")
        were = "was" if faults == "1 fault" else "were"
        return f"{words} {faults} in {states} {were} worked out, {method}."

    def _caveats(self) -> tuple[str, ...]:
        few_switches = (note for note in self._model.case.device_notes if note.startswith(FEW_SWITCHES))
        return (
            *super()._caveats(),
            *filter(None, [self._options_that_matter(), self._overlaps_that_matter()]),
            *few_switches,
        )

    def _options_that_matter(self) -> str:
        """The options that are off and act on limits, where those cause enough of the unserved energy."""
        options = self._model.options
        by_ratings, by_voltages = self.system[list(SHED_ENERGY)] / (self.system.eens_mwh or 1.0)
        matter = {
            "transfers=1": by_ratings + by_voltages > _NOTABLE_SHARE and not options.transfers,
            "follow_load=True": by_ratings + by_voltages > _NOTABLE_SHARE
            and not options.follow_load
            and len(self.load_states) > 1,
            'shedding="whole"': by_ratings + by_voltages > _NOTABLE_SHARE and options.shedding == "partial",
            "run_control=True": by_voltages > _NOTABLE_SHARE
            and not options.run_control
            and has_tap_control(self.network),
        }
        names = [name for name, matters in matter.items() if matters]
        return f"As limits weigh so much, the figures may change with {' or '.join(names)}." if names else ""

    def _overlaps_that_matter(self) -> str:
        model = self._model
        if model.options.order == 2:
            is_crowded = bool(model.pairs.crowding > _CROWDED)
            return "Faults come so close together that three at once matter too: use simulate." * is_crowded
        faults = self.contingencies[self.contingencies["kind"] == "permanent"]
        harmless = faults["failure_rate_per_year"][faults["eens_mwh"] + faults["maifi"] == 0]
        if harmless.sum() > faults["failure_rate_per_year"].sum() / 2:
            return "Most faults interrupt nobody by themselves, so the figures may change with order=2."
        if model.outages.fault_rates[1:].sum() > _CROWDED * model.outages.fault_rates.sum():
            return "Storms bring faults close together, so the figures may change with order=2 or in simulate."
        return ""

    def tables(self) -> dict[str, pd.DataFrame | pd.Series]:
        names = (
            "system",
            "contingencies",
            "load_points",
            "feeders",
            "limits",
            "relaxed_limits",
            "load_states",
            "causes",
            "zones",
        )
        return {name: getattr(self, name) for name in names}

    def _plots(self) -> dict[str, Plot]:
        return assessment_plots(self)

    @cached_property
    def _peak_loading(self) -> pd.DataFrame:
        model = self._model
        return healthy_loading(model.case, model.states.factors[self.load_states["load_mw"].argmax()])

    def _inputs(self) -> dict[str, Any]:
        return asdict(self._model.options)

    def _network_view(self) -> NetworkView:
        from resupply.report.map.network_view import network_view

        loading = self._peak_loading if self._model.options.power_flow else None
        shown = self.load_points, self.contingencies, self._explain_row, self.limits
        return network_view(self.network, *shown, loading=loading)

    def _explain_row(self, row: Any) -> Explanation:
        if row.kind != "pair":
            return self.explain(row.element, row.element_index, kind=row.kind)
        second = row.second_element, row.second_index, row.second_kind
        return self.explain(row.element, row.element_index, kind=row.first_kind, second=second)


def are_relaxed_alike(one: Assessment, other: Assessment) -> bool:
    """Whether two networks break the same limits when healthy, and by as much, the load flow's noise aside."""
    first, second = (each.relaxed_limits[["limit", "element", "element_index", "states"]] for each in (one, other))
    return first.equals(second) and np.allclose(one.relaxed_limits["relaxed_to"], other.relaxed_limits["relaxed_to"])


def assessment_of(model: Model, totals: Totals) -> Assessment:
    """The tables of a finished enumeration."""
    case = model.case
    points = LoadPoints(model.case)
    figures = totals.by_injection[points.injections]
    by_feeder = points.by_feeder(figures)
    sums = by_feeder.sum(axis=0)
    split = dict(zip(SHED_ENERGY, totals.blame.by_kind(case.grid.limits), strict=True))
    contingencies = contingency_table(model, totals.by_outage, points.customers)
    planned = contingencies.reindex(columns=list(PLANNED_INDICES)).sum()
    contracted = dict(zip(CONTRACTED, totals.blame.contracted, strict=True))
    beyond_table = sums[COST_BEYOND_TABLE] / (sums[COST] or 1.0)
    notes = assumptions_of(case, model.options, model.normal.relaxed_limits, totals.blame, beyond_table)
    system = indices(sums, points.customers)
    feeders = indices(by_feeder, points.feeder_customers)
    further = further_indices(system["saidi_h"], np.einsum("l,lf->f", points.mean_mw, figures), points.mean_mw.sum())
    by_load = {name: figures[:, figure] for name, figure in LOAD_POINT_INDICES.items()}
    causes = pd.DataFrame(
        totals.blame.causes / [points.customers, 1], pd.Index(CAUSES, name="cause"), ["saidi_h", "eic"]
    )
    return Assessment(
        system=pd.Series(
            {**system, **split, "customers": points.customers, **contracted, **planned, **further},
            dtype=float,
        ),
        load_points=points.table(by_load | {"mean_outage_h": mean_outage_h(figures)}),
        feeders=points.feeder_table(feeders | points.further_indices(figures, feeders["saidi_h"])),
        contingencies=contingencies,
        load_states=_load_states(model),
        limits=limit_costs(case, totals.blame),
        relaxed_limits=model.normal.relaxed_limits,
        assumptions=(*notes, *_shedding_notes(model, totals), *_state_notes(model), *_pair_notes(model, totals)),
        _model=model,
        causes=causes.iloc[:0] if model.options.follow_load and len(model.states.weights) > 1 else causes,
    )


def _load_states(model: Model) -> pd.DataFrame:
    injections = model.case.grid.injections
    factors = model.states.factors

    def drawn_mw(kind: int) -> np.ndarray:
        own = injections[(injections["kind"] == kind) & ((injections["table"] == TABLE_IDS["load"]) == (kind == LOAD))]
        return factors @ np.bincount(own["p_curve"], own["p_mw"], factors.shape[1])

    columns = {"weight": model.states.weights, "load_mw": drawn_mw(LOAD), "generation_mw": 0.0 - drawn_mw(UNIT)}
    return pd.DataFrame(columns).rename_axis("state")


def _shedding_notes(model: Model, totals: Totals) -> list[str]:
    return [PARTIAL_SHEDDING] * (model.options.shedding == "partial" and bool(totals.blame.energy_mwh))


def _pair_notes(model: Model, totals: Totals) -> list[str]:
    pairs = model.pairs
    if not pairs.is_sample.any():
        return []
    energy_mwh = totals.by_outage[:, ENERGY_MWH]
    added_mwh = pairs.rates * (
        energy_mwh[len(model.outages.table) :] - energy_mwh[pairs.first] - energy_mwh[pairs.second]
    )
    sampled_mwh = added_mwh[pairs.is_sample]
    error_mwh = sampled_mwh.std() * np.sqrt(len(sampled_mwh))
    return [
        f"Of {pairs.possible:,} overlaps that can matter, the {np.count_nonzero(~pairs.is_sample):,} likeliest are "
        f"worked out, and {len(sampled_mwh):,} more stand for all others, in contingencies and load_points too. "
        f"These add {estimate(sampled_mwh.sum(), error_mwh)} MWh a year."
    ]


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
