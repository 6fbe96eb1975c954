"""What a user picks for a study: one value or several, such as the indices of elements."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from numbers import Integral
from typing import TYPE_CHECKING, Any

from resupply.common.errors import listing

if TYPE_CHECKING:
    from pandapower import pandapowerNet


def as_list(given: Any) -> list[Any] | None:
    """What was picked, as a list of plain values. One word or number is a list of one."""
    if given is None:
        return None
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [item.item() if hasattr(item, "item") else item for item in items]


def index_problems(option: str, picked: list[Any], net: pandapowerNet, table: str) -> Iterator[str]:
    """A sentence on those picked that are no index of the table."""
    index = net[table].index
    if unknown := [i for i in picked if isinstance(i, bool) or not isinstance(i, Integral) or i not in index]:
        yield (
            f"{option}: there is no {table} {listing(map(repr, unknown))}; "
            f"give indices of net.{table}, such as {listing(index[:3])}."
        )
