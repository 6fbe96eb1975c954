"""The options that every command which runs a study takes."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print only JSON, with every figure unrounded.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report and the tables into this folder.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, help="How many cores to use; by default one.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Share the work among the workers of this Dask scheduler.")
]
