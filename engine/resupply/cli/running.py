"""Running one study for a command: where it runs, its progress bar, and its output."""

from __future__ import annotations

import errno
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from resupply.cli.console import tell
from resupply.cli.inputs import Inputs, inputs_of
from resupply.cli.kinds.base import Execution, Study
from resupply.common.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

    from resupply.report.result import Result

_CONNECT_TIMEOUT_S = 10


def answer(
    study: Study, folder: Path, *, as_json: bool, out: Path | None, workers: int | None, scheduler: str | None
) -> None:
    """Run a study whose paths are relative to `folder`, print its result, and write its report if that is wanted."""
    if out and out.is_file():
        raise InputError(f"--out {out} is a file; give a folder, for the page and its tables.")
    with execution("Working", workers=workers, scheduler=scheduler) as where:
        result = study.run(where)
    try:
        page = report_study(result, inputs_of(study, folder), out) if out else None
    finally:
        # A workbook that is still open in Excel must not cost the answer to a long run.
        with _until_pipe_closes():
            _print(result, as_json=as_json)
    if page:
        tell(f"The report is {page}")


def report_study(result: Result, inputs: Inputs, out: Path) -> Path:
    """As `Result.write`, with the names and checksums of the study's files among the inputs."""
    from resupply.report.folder import write_report
    from resupply.report.result import contents_of

    contents = contents_of(result)
    sources: dict[str, Any] = {key: inputs.options[key] for key in ("network", "data") if key in inputs.options}
    checksums = {f"checksum of {name}": checksum for name, checksum in inputs.files.items()}
    given = {**sources, **(contents.inputs or inputs.options), **sources, **checksums}
    return write_report(replace(contents, inputs=given), out)


@contextmanager
def execution(label: str, *, workers: int | None, scheduler: str | None) -> Iterator[Execution]:
    """The cores or the cluster, and a progress bar. What libraries print meanwhile goes to standard error."""
    with ExitStack() as stack:
        executor = None
        if scheduler:
            client = stack.enter_context(_connect(scheduler))
            executor = client.get_executor(pure=False)
            workers = workers or sum(client.nthreads().values())
        progress = stack.enter_context(_progress_bar(label)) if sys.stderr.isatty() else None
        stack.enter_context(redirect_stdout(sys.stderr))
        yield Execution(workers, executor, progress)


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; install the extra "dask": pip install "resupply[dask]".') from None
    try:
        client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        raise InputError(f"No Dask scheduler answers at {address}: {error}. {remedy}") from None
    if not client.nthreads():
        client.close()
        raise InputError(f"The Dask scheduler at {address} has no workers; start some with `dask worker {address}`.")
    return client


@contextmanager
def _progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _until_pipe_closes() -> Iterator[None]:
    """Stop printing when `| head` or `| more` has seen enough. Typer would exit 1, which means a regression."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _print(result: Result, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False), flush=True)
        return
    from rich.console import Console

    from resupply.report.result import contents_of
    from resupply.report.terminal import as_text, show

    if sys.stdout.isatty():
        show(contents_of(result), Console())
    else:
        print(as_text(contents_of(result)), flush=True)
