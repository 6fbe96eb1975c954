"""What a user picks for a study: one value or several, such as the indices of elements."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from resupply.common.errors import InputError

if TYPE_CHECKING:
    from pandapower import pandapowerNet


def as_list(given: Any) -> list[Any] | None:
    """What was picked, as a list of plain values. One word or number is a list of one."""
    if given is None:
        return None
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [item.item() if hasattr(item, "item") else item for item in items]


def labels_of(option: str, given: Any, net: pandapowerNet, table: str) -> tuple[list[int] | None, list[str]]:
    """The indices of the elements that were picked by index or by name, and a problem for each that is not found."""
    from resupply.grid.inputs.labels import label_of  # It needs pandapower, which most planning studies do not.

    if (picked := as_list(given)) is None:
        return None, []
    labels = []
    problems: list[str] = []
    for key in picked:
        try:
            labels.append(label_of(table, net[table], key, option))
        except InputError as error:
            problems += error.problems
    return labels, problems
