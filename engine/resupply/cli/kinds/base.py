"""What all kinds of study share. A field is an option: its one definition serves study files and commands alike.

Modules of kinds import the engine inside `run`, so that `--help` and a misspelt key are answered at once.
"""

from __future__ import annotations

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from resupply.cli.key_problems import key_problems
from resupply.common.errors import InputError, suggest

if TYPE_CHECKING:
    from pandapower import pandapowerNet

    from resupply.report.result import Result


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    # In TOML's double quotes, the backslashes of D:\new\feeder.json quietly become a new line and a form feed.
    if re.search("[\x00-\x1f]", str(path)):
        raise ValueError("it holds a control character; write a path with / rather than \\.")
    return (info.context or {}).get("folder", Path()) / os.path.expanduser(path)  # noqa: PTH111 (it never raises)


def _network_source(source: str | Path, info: ValidationInfo) -> str | Path:
    if not str(source).strip():
        raise ValueError("it is blank; give a file, a folder or the name of a bundled network.")
    if str(source).startswith(("pandapower:", "simbench:")):
        return source
    path = _beside_study(Path(source), info)
    if str(source) != Path(source).stem or os.path.isfile(path):  # noqa: PTH113 (it never raises)
        return path
    return _bare_name(str(source), path) if os.path.lexists(path) or os.path.lexists(source) else source


def _bare_name(name: str, beside: Path) -> str | Path:
    """A network beside the study goes before a bundled one. A report of that name, or the working folder, does not."""
    from resupply.files.folder import holds_network
    from resupply.files.named import bundled_folders

    if holds_network(beside) or name.lower() not in bundled_folders():
        return beside
    return bundled_folders()[name.lower()] if Path(name).is_file() or holds_network(Path(name)) else name


InputPath = Annotated[Path, AfterValidator(_beside_study)]
"""A file that a study reads, relative to the study file."""

NetworkSource = Annotated[str, AfterValidator(_network_source)]
"""What `load_network` takes: a name, or a path relative to the study file."""


Label = Annotated[int | str, Field(union_mode="left_to_right")]
"""An element's index, or its name."""


@dataclass(frozen=True)
class Execution:
    """Where a study runs and who watches it. None of this changes a result."""

    workers: int | None = None
    executor: Executor | None = None
    progress: Callable[[int, int], None] | None = None


class Options(BaseModel):
    """A table of a study file, at any depth."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _check_keys(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        """Word unknown keys here, where the valid ones are known."""
        try:
            return validate(given)
        except ValidationError as error:
            problems = [cls._reworded(problem) for problem in error.errors()]
            raise ValidationError.from_exception_data(cls.__name__, problems) from None

    @field_validator("*", mode="wrap")
    @classmethod
    def _check_value(cls, given: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
        """Let one value stand for a list of one, and keep true and false from passing as numbers."""
        holds = cls.model_fields[str(info.field_name)].annotation
        choices = get_args(holds) if isinstance(holds, UnionType) else (holds,)
        if isinstance(given, str | int | float) and {get_origin(kind) or kind for kind in choices} <= {list, NoneType}:
            given = [given]
        value = validate(given)
        are_lists = isinstance(given, list) and isinstance(value, list)
        for written, read in zip(given, value, strict=False) if are_lists else [(given, value)]:
            if isinstance(written, bool) and type(read) in (int, float):
                raise PydanticCustomError("number_type", "it should be " + ("numbers" if are_lists else "a number"))
        return value

    @classmethod
    def _reworded(cls, problem: ErrorDetails) -> InitErrorDetails:
        kind = problem["type"]
        message = problem["msg"]
        if kind == "extra_forbidden":
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            kind = "unknown_key"
            message = suggest(problem["loc"][-1], keys)
        error = PydanticCustomError(kind, "{message}", {"message": message})
        return {"type": error, "loc": problem["loc"], "input": problem["input"]}

    def options(self, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
        """The fields as keyword arguments. Those that are None are left to the function's own default."""
        return {name: value for name, value in self if value is not None and name not in without}


class Study(Options, ABC):
    """A question that can be saved in a file and asked again."""

    unchecked: ClassVar[tuple[str, ...]] = ()
    """Tables that `resupply check` neither stores nor compares: very long ones, and the path that a search took."""

    positional: ClassVar[tuple[str, ...]] = ()
    """Keys that a command takes as arguments, although they may be left out."""

    tolerance: float = Field(1e-6, ge=0, lt=1, description="The relative drift that `resupply check` lets pass.")
    targets: dict[str, float] = Field({}, description="The most that `resupply check` lets each index be.")

    @abstractmethod
    def run(self, execution: Execution) -> Result:
        """Answer the question."""

    def options(self, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
        return super().options(without=("tolerance", "targets", *without))

    @classmethod
    def parse(cls, given: Mapping[str, Any], folder: Path = Path()) -> Self:
        """The study that the keys describe, with its paths taken from `folder`."""
        try:
            return cls.model_validate(dict(given), context={"folder": folder})
        except ValidationError as error:
            raise InputError(*dict.fromkeys(key_problems(error, given))) from None


_MODEL_OPTIONS = (
    "power_flow",
    "shedding",
    "load_states",
    "devices",
    "islands",
    "transfers",
    "follow_load",
    "run_control",
    "order",
)


class NetworkStudy(Study):
    """A study of a network, with the options of `assess`."""

    network: NetworkSource = Field(
        description="A pandapower or OpenDSS file, a CSV folder, a bundled name, pandapower:NAME or simbench:CODE."
    )
    data: list[InputPath] = Field([], description="A CSV file or workbook to lay over the network. Can be repeated.")
    power_flow: bool = Field(True, description="Prove each restoration by an AC load flow.")
    shedding: Literal["partial", "whole"] = Field("partial", description="Shed a share of a load point, or all of it.")
    load_states: int = Field(10, ge=1, description="The most load states to which the curves are reduced.")
    devices: Literal["auto", "as-is"] = Field("auto", description="Add the breakers and switches that a model lacks.")
    islands: Literal["partial", "whole"] = Field(
        "partial", description="An island carries what it can, or all of its load or nothing."
    )
    transfers: int = Field(0, ge=0, description="Pairs of operations that may move healthy load in each stage.")
    run_control: bool = Field(False, description="Let tap changers follow the network's controllers.")
    workers: int = Field(1, ge=1, description="How many cores to use.")

    def load(self) -> pandapowerNet:
        """The network, with its data laid over it."""
        from resupply.files.network import load_network

        return load_network(self.network, data=self.data)

    def assess_options(self, execution: Execution) -> dict[str, Any]:
        """The keyword arguments of `assess`."""
        return {
            **{name: getattr(self, name) for name in _MODEL_OPTIONS if name in type(self).model_fields},
            "workers": execution.workers or self.workers,
            "executor": execution.executor,
            "progress": execution.progress,
        }

    def options(self, *, without: tuple[str, ...] = ()) -> dict[str, Any]:
        """The fields that a subclass adds."""
        return super().options(without=(*EnumeratedStudy.model_fields, *without))


class EnumeratedStudy(NetworkStudy):
    """A study that takes every fault in turn. A simulation always follows the load."""

    follow_load: bool = Field(False, description="Let the load move along its curves until the repair.")
    order: int = Field(1, ge=1, le=2, description="2 adds faults during the repair of another, or during planned work.")
