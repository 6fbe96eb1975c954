"""A turbine that wears in stages, with the maintenance that it can be given (Kahrobaee 2014, section 3.2.5.1)."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from resupply.common.arguments import flag, instance, number
from resupply.common.errors import refuse, suggest
from resupply.common.hours import HOURS_PER_YEAR
from resupply.planning.rows import sum_problems

NOTHING = "nothing"
"""The decision to do no maintenance."""
FAILED = "failed"
"""The outcome of maintenance that ends in a wear failure."""


@dataclass(frozen=True, kw_only=True)
class Repair:
    """The repair of a failure.

    Attributes:
        cost: What it costs each time, in any one currency.
        duration_h: The mean length of the work, in hours.
        lead_time_h: How long the turbine stands before the work, in hours, as when parts are on their way.
    """

    cost: float
    duration_h: float
    lead_time_h: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Action(Repair):
    """A kind of maintenance. It has a `cost`, a `duration_h` and a `lead_time_h`, as a `Repair` does.

    Attributes:
        outcomes: The probability of each stage after it, by the stage's name, and that of "failed".
    """

    outcomes: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A stage of wear. The turbine earns while it runs, fails at random, and wears on to the next stage.

    Attributes:
        reward_per_year: What a year of running in this stage earns.
        wear_rate_per_year: The rate of moving on to the next stage, which is one over the mean years in this one.
        failure_rate_per_year: The random failures in a year of running.
        actions: The maintenance that can be chosen at an inspection, by name.
    """

    reward_per_year: float
    wear_rate_per_year: float
    failure_rate_per_year: float = 0.0
    actions: Mapping[str, Action] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class WearModel:
    """A turbine that wears in stages. Wear beyond the last is a failure, after which the turbine is as new.

    `rated_mw`, `capacity_factor` and `profit_per_kwh` put a price on lost availability, the opportunity cost.

    Attributes:
        stages: Each `Stage` by name, from new to most worn.
        wear_repair: The repair of a failure by wear.
        random_repair: The repair of a random failure.
        rated_mw: The turbine's rating, in MW.
        capacity_factor: Its mean output, as a share of the rating.
        profit_per_kwh: The profit on a kWh.
        random_repair_renews: The turbine is as new after a random failure too. If false, it returns to the stage that
            it left.
        inspection_cost: What each inspection costs.

    Example:
        >>> from resupply.turbines import Action, Repair, Stage, WearModel
        >>> overhaul = Action(cost=20_000, duration_h=144, outcomes={"new": 0.9, "worn": 0.1})
        >>> model = WearModel(
        ...     stages={
        ...         "new": Stage(reward_per_year=210_000, wear_rate_per_year=0.5),
        ...         "worn": Stage(reward_per_year=160_000, wear_rate_per_year=0.5, actions={"overhaul": overhaul}),
        ...     },
        ...     wear_repair=Repair(cost=1_400_000, duration_h=336),
        ...     random_repair=Repair(cost=37_000, duration_h=84),
        ...     rated_mw=3,
        ...     capacity_factor=0.35,
        ...     profit_per_kwh=0.03,
        ... )
    """

    stages: Mapping[str, Stage]
    wear_repair: Repair
    random_repair: Repair
    rated_mw: float
    capacity_factor: float
    profit_per_kwh: float
    random_repair_renews: bool = True
    inspection_cost: float = 0.0

    def __post_init__(self) -> None:
        refuse(_problems(self))


def opportunity_cost_per_year(model: WearModel, lost_availability: Any) -> Any:
    """Equation 3.27, for one turbine."""
    return lost_availability * HOURS_PER_YEAR * 1000 * model.rated_mw * model.capacity_factor * model.profit_per_kwh


def delayed(model: WearModel, *, repair_h: float = 0.0, maintenance_h: float = 0.0) -> WearModel:
    """The model with these hours added to its lead times."""

    def changed(work: Any, hours: float) -> Any:
        return replace(work, lead_time_h=work.lead_time_h + hours)

    stages = {
        name: replace(stage, actions={key: changed(action, maintenance_h) for key, action in stage.actions.items()})
        for name, stage in model.stages.items()
    }
    repairs = {name: changed(getattr(model, name), repair_h) for name in ("wear_repair", "random_repair")}
    return replace(model, stages=stages, **repairs)


def as_inputs(model: WearModel) -> dict[str, Any]:
    """The model for a report's list of inputs."""
    fields = asdict(model)
    return {**{f"stage {name}": stage for name, stage in fields.pop("stages").items()}, **fields}


def policy_problems(model: WearModel, policy: Mapping[str, str]) -> Iterator[str]:
    """A policy names the action for each stage that it does not leave alone."""
    if not isinstance(policy, Mapping):
        yield 'policy is not a mapping; give each stage with its action, such as {"worn": "major"}.'
        return
    for name, action in policy.items():
        if name not in model.stages:
            yield f'policy: there is no stage "{name}"; {suggest(name, model.stages)}'
        elif action not in (known := [NOTHING, *model.stages[name].actions]):
            yield f'policy: stage "{name}" has no action "{action}"; {suggest(action, known)}'


def _problems(model: WearModel) -> Iterator[str]:
    yield from number("rated_mw", model.rated_mw, above=0)
    yield from number("capacity_factor", model.capacity_factor, least=0, most=1)
    yield from number("profit_per_kwh", model.profit_per_kwh, least=0)
    yield from number("inspection_cost", model.inspection_cost, least=0)
    yield from flag("random_repair_renews", model.random_repair_renews)
    yield from _work_problems("wear_repair", model.wear_repair, Repair)
    yield from _work_problems("random_repair", model.random_repair, Repair)
    if not isinstance(model.stages, Mapping) or not model.stages:
        yield 'There are no stages; give them by name, such as {"new": Stage(...), "worn": Stage(...)}.'
        return
    for name, stage in model.stages.items():
        label = f'stage "{name}"'
        if name == FAILED:
            yield f"{label}: that name is kept for a failure; rename the stage."
        if not isinstance(stage, Stage):
            yield from instance(label, stage, Stage)
            continue
        yield from number(f"{label}: reward_per_year", stage.reward_per_year)
        yield from number(f"{label}: wear_rate_per_year", stage.wear_rate_per_year, above=0)
        yield from number(f"{label}: failure_rate_per_year", stage.failure_rate_per_year, least=0)
        for key, action in stage.actions.items():
            if key == NOTHING:
                yield f'{label}: "{NOTHING}" is always a choice; rename the action or remove it.'
            yield from _work_problems(f'{label}, action "{key}"', action, Action)
            if isinstance(action, Action):
                yield from _outcome_problems(f'{label}, action "{key}"', action.outcomes, [*model.stages, FAILED])


def _work_problems(label: str, work: Repair, kind: type[Repair]) -> Iterator[str]:
    if not isinstance(work, kind):
        yield from instance(label, work, kind)
        return
    yield from number(f"{label}: cost", work.cost, least=0)
    yield from number(f"{label}: duration_h", work.duration_h, above=0)
    yield from number(f"{label}: lead_time_h", work.lead_time_h, least=0)


def _outcome_problems(label: str, outcomes: Mapping[str, float], known: list[str]) -> Iterator[str]:
    if not isinstance(outcomes, Mapping):
        yield f"{label}: outcomes is a {type(outcomes).__name__}; give each stage's name with its probability."
        return
    for name in (name for name in outcomes if name not in known):
        yield f'{label}: the outcome "{name}" is not a stage; {suggest(name, known)}'
    faults = [
        found for name, share in outcomes.items() for found in number(f'{label}: "{name}"', share, least=0, most=1)
    ]
    yield from faults or sum_problems(label, outcomes.values())
