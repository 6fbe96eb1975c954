"""The `resupply` command. The engine is imported only when a command needs it, so that `--help` answers at once."""

import io
import os
import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer

from resupply import __version__
from resupply.cli import flags
from resupply.cli.console import Status, complain, tell
from resupply.cli.interrupt import stop_on_ctrl_c
from resupply.cli.kinds import COMMANDS, study_class
from resupply.cli.kinds.base import NetworkStudy
from resupply.cli.running import answer, execution
from resupply.cli.study_command import study_command
from resupply.cli.study_file import read_study
from resupply.common.errors import InputError
from resupply.common.interrupts import safe_interrupts

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
    epilog="Exit status: 0 done, 1 a regression, 2 bad input, 3 a failure of Resupply itself.",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"resupply {__version__}")
        raise typer.Exit


@app.callback()
def resupply(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """How often and how long each customer of a distribution network loses supply, and what that costs.

    Example: resupply assess rbts-bus2 --out report
    """


for kind in COMMANDS:
    app.command(kind)(study_command(study_class(kind)))


@app.command()
def template(
    network: Annotated[str, typer.Argument(help=NetworkStudy.model_fields["network"].description)],
    file: Annotated[Path, typer.Argument(help="The workbook to write.")],
    data: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Data to fill in beforehand. Can be repeated.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the workbook if it exists.")] = False,
) -> None:
    """Write a workbook to fill in with reliability data.

    Example: resupply template my_network.json data.xlsx
    """
    from resupply.files.data.template import write_template
    from resupply.files.network import load_network

    write_template(load_network(network, data=data or ()), file, overwrite=overwrite)
    tell(f"Wrote {file}. Fill in what you know, then run: resupply assess {network} --data {file}")


@app.command()
def run(
    file: Annotated[Path, typer.Argument(help="A study file: TOML with the kind of study and its options.")],
    as_json: flags.Json = False,
    out: flags.Out = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Run a study that is saved in a file.

    Example: resupply run studies/base-case.toml --out report
    """
    answer(read_study(file), file.parent, as_json=as_json, out=out, workers=workers, scheduler=scheduler)


@app.command()
def check(
    studies: Annotated[list[Path], typer.Argument(help="Study files, or folders to search for them.")],
    update: Annotated[bool, typer.Option("--update", help="Store today's results as the ones to expect.")] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a JUnit report for a CI server.")] = None,
    as_json: flags.Json = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each study's report into this folder.")] = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
) -> None:
    """Run studies against the results stored beside them.

    Example: resupply check studies --junit check.xml
    """
    from resupply.cli.regression.check import check_study, find_studies
    from resupply.cli.regression.verdicts import exit_status, show_outcome, show_total, write_junit

    outcomes = []
    for path, name in find_studies(studies).items():
        with execution(str(path), workers=workers, scheduler=scheduler) as where:
            outcomes.append(check_study(path, where, update=update, out=out / name if out else None))
        if not as_json:
            show_outcome(outcomes[-1])
    show_total(outcomes, as_json=as_json)
    if junit:
        write_junit(outcomes, junit)
    raise typer.Exit(exit_status(outcomes))


def main() -> None:
    """The entry point of the process."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Redirected output on Windows has only a code page.
    stop_on_ctrl_c()
    with safe_interrupts():
        sys.exit(command(sys.argv[1:]))


def command(arguments: list[str]) -> int:
    """Run one command line and give its exit status. Whatever goes wrong is worded on standard error."""
    try:
        app(arguments, prog_name="resupply")
    except SystemExit as ended:
        return int(ended.code or 0)
    except InputError as error:
        complain(error)
        return Status.BAD_INPUT
    except Exception as error:
        if os.environ.get("RESUPPLY_TRACEBACK"):
            traceback.print_exc()
        complain(error)
        return Status.FAILURE
    return Status.DONE
