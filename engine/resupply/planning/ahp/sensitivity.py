"""How the choice depends on the weights of the criteria."""

from collections.abc import Iterator

import pandas as pd

from resupply.planning.rows import ranks


def winners(priorities: pd.Series) -> list[str]:
    """The best alternative, or all that tie for it."""
    return list(priorities.index[ranks(priorities) == 1])


def at_extremes(local: pd.DataFrame, weights: pd.Series, criterion: str) -> pd.DataFrame:
    """Overall priorities with a criterion's weight at 0 and at 1, between which they run straight.

    The other criteria share the rest in their present proportions, or equally if they have no weight at present.
    """
    others = weights.drop(criterion)
    others = others / others.sum() if others.any() else others + 1 / len(others)
    return pd.DataFrame([local[others.index] @ others, local[criterion]], index=[0.0, 1.0])


def turning_points(local: pd.DataFrame, weights: pd.Series) -> pd.DataFrame:
    """For each criterion, the nearest weights below and above its own at which another alternative takes the lead."""
    rows = list(_turns(local, weights)) if len(weights) > 1 else []
    return pd.DataFrame(rows, columns=["criterion", "weight", "direction", "turning_weight", "new_winner"])


def _turns(local: pd.DataFrame, weights: pd.Series) -> Iterator[tuple[str, float, str, float, str]]:
    overall = local @ weights
    winner = winners(overall)[0]
    lead = (overall[winner] - overall).clip(lower=0)
    for criterion, weight in weights.items():
        extremes = at_extremes(local, weights, criterion)
        for direction, end in (("below", 0.0), ("above", 1.0)):
            deficit = extremes.loc[end] - extremes.loc[end, winner]
            rivals = deficit[deficit > 1e-12].sort_values(ascending=False, kind="stable").index
            if len(rivals):
                way_to_end = (lead[rivals] / (lead[rivals] + deficit[rivals])).round(12)
                yield criterion, weight, direction, weight + way_to_end.min() * (end - weight), way_to_end.idxmin()
