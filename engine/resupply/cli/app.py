"""The `resupply` command."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from resupply.cli.kinds.base import Execution
from resupply.cli.study_file import read_study
from resupply.errors import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def resupply() -> None:
    """Reliability of electricity distribution networks."""


@app.command()
def run(file: Path, as_json: Annotated[bool, typer.Option("--json")] = False, out: Path | None = None) -> None:
    """Run a study file."""
    result = read_study(file).run(Execution())
    if out:
        result.write(out)
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if as_json else result.summary())


def main() -> None:
    try:
        app(prog_name="resupply")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
