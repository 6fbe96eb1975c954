"""pydantic's findings as sentences about the keys that the user wrote."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

_REMEDIES = {
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "give a whole number, in digits only"),
    **dict.fromkeys(("float_parsing", "float_type"), "give a plain number, such as 0.1"),
}


def key_problems(error: ValidationError, given: Mapping[str, Any]) -> Iterator[str]:
    """A sentence for each problem of the `given` keys."""
    problems = [(_key(problem, given), problem) for problem in error.errors()]
    for key, problem in problems:
        message = problem["msg"]
        if problem["type"] == "unknown_key":
            yield f'unknown key "{key}"; {message}'
        elif problem["type"] == "missing":
            yield f"{key} is missing; add it."
        elif problem["type"] == "value_error":
            yield (f"{key}: " if key else "") + message.removeprefix("Value error, ")
        # Of a union, only the member that the value came nearest to is worth a message.
        elif not any(other.startswith((f"{key}.", f"{key}[")) for other, _ in problems):
            remedy = _REMEDIES.get(problem["type"]) or message.replace("Input should", "it should", 1)
            yield f"{key} is {_as_written(problem['input']):.80}; {remedy}."


def _as_written(value: Any) -> str:
    is_number = isinstance(value, float) or (isinstance(value, str) and re.fullmatch(r"-?[\d.]+", value))
    return str(value) if is_number else json.dumps(value, ensure_ascii=False, default=str)


def _key(problem: ErrorDetails, given: Any) -> str:
    """The place of a problem as the user wrote it, without pydantic's labels for the members of a union."""
    key = ""
    for depth, part in enumerate(problem["loc"], start=1):
        is_last_and_missing = problem["type"] == "missing" and depth == len(problem["loc"])
        if isinstance(given, list) and isinstance(part, int):
            key = f"{key}[{part}]"
            given = given[part] if part < len(given) else None
        elif isinstance(given, Mapping) and (part in given or is_last_and_missing):
            key = f"{key}.{part}"
            given = given.get(part)
    return key.lstrip(".")
