"""From the table of measures to the candidates: each measure at each of its places."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from resupply.common.errors import InputError, place, refuse
from resupply.files.measures import PRICES
from resupply.files.tables.table import Table
from resupply.grid.checks.network import check
from resupply.grid.inputs.asymmetric import folded
from resupply.grid.inputs.columns import given_texts
from resupply.planning.investment.actions import Action, Candidate, applied
from resupply.planning.investment.rows import BadRow, Network, Row
from resupply.reliability.enumeration.assessment import Assessment


@dataclass(frozen=True, eq=False)
class Measures:
    candidates: list[Candidate]
    prices: list[dict[str, Any]]
    """The cells of each row, for the storage whose size is still open."""
    notes: list[str]


def find_candidates(source: tuple[Table, list[dict[str, Any]]], baseline: Assessment) -> Measures:
    """The candidates of what `read_measures` gave, or an `InputError` with the problem of each row."""
    table, cells = source
    network = Network(baseline)
    groups: dict[str, list[tuple[Row, list[Action]]]] = defaultdict(list)
    for position, own in enumerate(cells):
        with suppress(BadRow):
            row = Row(network, table, position, own)
            groups[row.name].append((row, row.actions()))
    refuse(table.findings.problems)

    @cache
    def names(element: str) -> dict[int, str]:
        element = "line" if element == "feeder" else element
        return dict(zip(network.net[element].index.tolist(), given_texts(network.net, element, "name"), strict=True))

    def place_of(action: Action) -> str:
        words = place(action.element, action.element_index, names(action.element).get(action.element_index))
        if action.kind == "add_tie":
            return f"{words} to {place('bus', action.buses[1], names('bus')[action.buses[1]])}"
        return f"{words} at bus {action.buses[0]}" if action.kind == "add_switch" else words

    candidates = []
    for name, rows in groups.items():
        with suppress(BadRow):
            together = _at_each_place(rows)
            _check_whole(rows, together[0], baseline)
            candidates += [Candidate(name, "; ".join(dict.fromkeys(map(place_of, own))), own) for own in together]
    refuse(table.findings.problems)
    return Measures(candidates, cells, table.findings.notes)


def _at_each_place(rows: list[tuple[Row, list[Action]]]) -> list[tuple[Action, ...]]:
    """Rows of one name whose places are blank go to the same place together."""
    if not any(price in row.prices for row, _ in rows for price in PRICES):
        rows[0][0].reject("capex", "give the measure a price, which may be 0.")
    fixed = tuple(actions[0] for row, actions in rows if not row.is_everywhere)
    roaming = [(row, actions) for row, actions in rows if row.is_everywhere]
    by_place: dict[int, list[Action]] = defaultdict(list)
    for row, actions in roaming:
        if actions[0].element != roaming[0][1][0].element:
            row.reject("name", "an earlier row of that name has a blank place of another kind; give one of the places.")
        for action in actions:
            by_place[action.element_index].append(action)
    return [(*fixed, *own) for own in by_place.values()] or [fixed]


def _check_whole(rows: list[tuple[Row, list[Action]]], actions: tuple[Action, ...], baseline: Assessment) -> None:
    """What only the checks of a whole net can find, such as a tie with no impedance."""
    if all(action.is_setting for action in actions):
        return
    try:
        check(applied(folded(baseline.network), actions), power_flow=baseline._model.options.power_flow)
    except InputError as error:
        rows[0][0].reject("name", f"with it, {' '.join(error.problems[:3])}")
