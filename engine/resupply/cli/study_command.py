"""A kind of study as a command. Its fields become the arguments and flags, so both have one name and one default."""

from collections.abc import Callable
from inspect import Parameter, Signature, getdoc
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from resupply.cli import flags
from resupply.cli.kinds.base import EnumeratedStudy, Study
from resupply.cli.running import answer

_ONLY_IN_FILES = ("tolerance", "targets", "workers")
_SHARED = {
    "as_json": (flags.Json, False),
    "out": (flags.Out, None),
    "workers": (flags.Workers, None),
    "scheduler": (flags.Scheduler, None),
}


def study_command(kind: type[Study]) -> Callable[..., None]:
    """The function for Typer. Values reach the study as text, and it checks them as it checks a study file."""
    fields = {name: field for name, field in kind.model_fields.items() if name not in _ONLY_IN_FILES}

    def command(**given: Any) -> None:
        shared = {name: given.pop(name) for name in _SHARED}
        keys = {name: _split(name, value) for name, value in given.items() if value not in (None, [])}
        answer(kind.parse(keys), Path(), **shared)

    arguments = [name for name in fields if fields[name].is_required() or name in kind.positional]
    own_first = sorted(
        (name for name in fields if name not in arguments), key=EnumeratedStudy.model_fields.__contains__
    )
    parameters = [
        *(_argument(name, fields[name]) for name in arguments),
        *(_parameter(name, fields[name]) for name in own_first),
    ]
    parameters += [_keyword(name, *declared) for name, declared in _SHARED.items()]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    # The mark keeps the example on one line, so that it can be pasted.
    command.__doc__ = (getdoc(kind) or "").replace("Example:", "\b\nExample:")
    return command


def _argument(name: str, field: FieldInfo) -> Parameter:
    argument = typer.Argument(help=field.description)
    if not field.is_required():
        return _keyword(name, Annotated[str | None, argument], None)
    is_list = get_origin(field.annotation) is list
    return _keyword(name, Annotated[list[str], argument] if is_list else Annotated[str, argument], Parameter.empty)


def _parameter(name: str, field: FieldInfo) -> Parameter:
    holds = get_args(field.annotation)[0] if isinstance(field.annotation, UnionType) else field.annotation
    if holds is bool:
        return _keyword(name, Annotated[bool, typer.Option(help=field.description)], field.default)
    default = "" if field.default in (None, []) else f"  [default: {_as_typed(field.default)}]"
    option = typer.Option(help=f"{field.description}{default}", metavar=_placeholder(name, holds))
    is_list = get_origin(holds) is list
    return _keyword(name, Annotated[list[str] | None, option] if is_list else Annotated[str | None, option], None)


def _keyword(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _placeholder(name: str, holds: Any) -> str:
    if name == "data":
        return "FILE"
    if get_origin(holds) is Literal:
        return "|".join(get_args(holds))
    if get_origin(holds) is list:
        return f"{_placeholder(name, get_args(holds)[0])},..."
    return {int: "N", float: "X"}.get(holds, "NAME")


def _as_typed(default: Any) -> str:
    if isinstance(default, list):
        return ",".join(map(_as_typed, default))
    return f"{default:g}" if isinstance(default, float) else str(default)


def _split(name: str, value: Any) -> Any:
    """`--ratings 1,1.2` is `--ratings 1 --ratings 1.2`. The name of a file may hold a comma."""
    if isinstance(value, list) and name not in ("data", "alternatives"):
        return [item.strip() for items in value for item in items.split(",")]
    return value
