"""A model's inputs, as its report lists them."""

from dataclasses import asdict, fields
from typing import Any


def inputs_of(model: Any, **options: Any) -> dict[str, Any]:
    """The model's fields in plain form, and the options of the study."""
    given = asdict(model)
    return {**{field.name: _short(given[field.name]) for field in fields(model)}, **options}


def _short(value: Any) -> Any:
    """A row whose hours are all the same is given once."""
    if isinstance(value, dict):
        return {name: _short(item) for name, item in value.items()}
    if hasattr(value, "columns"):
        return value.to_dict("list")
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [_short(item) for item in value]
        return items[0] if len(items) == 24 and all(item == items[0] for item in items) else items
    return float(f"{value:.6g}") if isinstance(value, float) else value
