"""What is public today, as pairs of an owner and one of its names. `names.toml` holds what has been promised."""

import inspect
import tomllib
from dataclasses import fields, is_dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import pandas as pd
import typer
from pydantic import BaseModel

import resupply as rs
from resupply.cli.app import app
from resupply.cli.kinds import KINDS, study_class
from resupply.files.named import bundled_folders
from resupply.grid.inputs.schema import SCHEMA
from tests.public import examples

NAMES = Path(__file__).with_name("names.toml")
PACKAGES = ("resupply", "resupply.customers", "resupply.planning", "resupply.resources", "resupply.turbines")


def promised(part):
    owners = tomllib.loads(NAMES.read_text(encoding="utf-8")).get(part, {})
    return {(owner, name) for owner, names in owners.items() for name in names}


def exports():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            yield package.__name__, name
            value, owner = getattr(package, name), f"{package.__name__}.{name}"
            if value is rs.InputError:
                yield from members(owner, value("a problem"), without=dir(ValueError))
            elif value is rs.Result:
                yield from members(owner, value)
            elif not inspect.isclass(value):
                yield from arguments(owner, value)
            elif not issubclass(value, rs.Result):  # Users make no results, and `answers` lists what they hold.
                yield from arguments(owner, value)
                yield from members(owner, value)


def arguments(owner, function):
    """Each with its default, and with its place if it can be given by position."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters, start=1):
        prefix = {each.POSITIONAL_OR_KEYWORD: f"{place}:", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        yield (
            f"{owner}()",
            prefix + (each.name if each.default is each.empty else with_default(each.name, each.default)),
        )


def with_default(name, default):
    items = default if isinstance(default, tuple | list) else [default]
    return f"{name}={default!r}" if all(isinstance(item, str | int | float | None) for item in items) else f"{name}=..."


def members(owner, value, without=()):
    declared = [field.name for field in fields(value)] if is_dataclass(value) else []
    for name in {*dir(value), *declared} - {*without}:
        if not name.startswith("_"):
            yield owner, name
            if inspect.isroutine(member := getattr(value, name, None)):
                yield from arguments(f"{owner}.{name}", member)


def answers(made):
    for call, answer in made():
        owner, is_result = f"{call}()", isinstance(answer, rs.Result)
        own = list(members(owner, answer, without=dir(rs.Result if is_result else tuple)))
        yield from own
        tables = [(name, getattr(answer, name)) for holder, name in own if holder == owner]
        if is_result:
            tables += answer.tables().items()
            yield from ((f"{owner}.tables()", name) for name in answer.tables())
            yield from ((f"{owner}.figure_names", name) for name in answer.figure_names)
        for name, table in tables:
            yield from ((f"{owner}.{name}", heading) for heading in headings(table))


def headings(table):
    if not isinstance(table, pd.DataFrame | pd.Series):
        return []
    labels = table.columns if isinstance(table, pd.DataFrame) else table.index
    return [f"index:{name}" for name in table.index.names if name] + [name for name in labels if isinstance(name, str)]


def commands():
    program = typer.main.get_command(app)
    for owner, command in {"resupply": program, **program.commands}.items():
        for place, each in enumerate(command.params, start=1):
            for name in (*each.opts, *each.secondary_opts):
                yield owner, name if name.startswith("-") else f"{place}:{name}"


def study_keys():
    for kind in KINDS:
        yield from keys(kind, study_class(kind))


def keys(owner, table):
    for name, field in table.model_fields.items():
        key = field.alias or name
        yield owner, key if field.is_required() or field.default is None else with_default(key, field.default)
        for held in within(field.annotation):
            if get_origin(held) is Literal:
                yield from ((f"{owner}.{key}", repr(choice)) for choice in get_args(held))
            elif get_origin(held) is None and inspect.isclass(held) and issubclass(held, BaseModel):
                yield from keys(f"{owner}.{key}", held)


def within(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from within(argument)


def network_data():
    yield from (("bundled", name) for name in bundled_folders())
    for column in SCHEMA:
        yield from ((table, with_default(column.name, column.default)) for table in column.tables)


PARTS = {
    "exports": exports,
    "commands": commands,
    "study_keys": study_keys,
    "network_data": network_data,
    "network_results": partial(answers, examples.of_networks),
    "log_results": partial(answers, examples.of_logs),
    "planning_results": partial(answers, examples.of_planning),
    "resource_results": partial(answers, examples.of_resources),
    "pv_module_results": partial(answers, examples.of_pv_modules),
    "turbine_results": partial(answers, examples.of_turbines),
    "customer_results": partial(answers, examples.of_customers),
}
