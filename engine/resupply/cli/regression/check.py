"""Finding the studies, and checking each by itself."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Literal

from resupply.cli.console import problems_of
from resupply.cli.inputs import inputs_of
from resupply.cli.kinds.base import Execution
from resupply.cli.regression.drift import Drift, changes, drifts
from resupply.cli.regression.stored import (
    SUFFIX,
    NewerFormatError,
    Stored,
    as_stored,
    read_stored,
    result_path,
    write_stored,
)
from resupply.cli.regression.targets import missed_targets
from resupply.cli.running import report_study
from resupply.cli.study_file import read_study
from resupply.common.errors import InputError

Verdict = Literal["passed", "stored", "drifted", "missed", "broken"]


@dataclass(frozen=True)
class Outcome:
    study: Path
    verdict: Verdict
    drifts: list[Drift] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    problems: tuple[str, ...] = ()
    time_s: float = 0.0
    missed_targets: list[str] = field(default_factory=list)


def find_studies(paths: Iterable[Path]) -> dict[Path, Path]:
    """Each study file, with a short name of its own for its report.

    A folder without studies stands for itself, and a stored result for its study: checking them says what is missing.
    """
    found: dict[Path, Path] = {}
    for path in paths:
        within = sorted(set(_studies_in(path))) if path.is_dir() else []
        for study in within or [path]:
            name = (study.relative_to(path) if within else Path(study.name or "study")).with_suffix("")
            found.setdefault(study, name if name not in found.values() else Path(f"{name}-{len(found) + 1}"))
    return found


def check_study(path: Path, execution: Execution, *, update: bool = False, out: Path | None = None) -> Outcome:
    """Run one study against its stored result, or store it. Nothing that goes wrong here stops the other studies."""
    start = perf_counter()
    try:
        outcome = _check(path, execution, update, out)
    except Exception as error:
        outcome = Outcome(path, "broken", problems=problems_of(error))
    return replace(outcome, time_s=perf_counter() - start)


def _check(path: Path, execution: Execution, update: bool, out: Path | None) -> Outcome:
    if path.is_dir():
        raise InputError(f"{path} holds no study files; their names end in .toml.")
    if not path.exists() and result_path(path).exists():
        raise InputError(f"{path} is gone, but {result_path(path).name} is left; restore the one or delete the other.")
    study = read_study(path)
    stored = _to_be_replaced(result_path(path)) if update else read_stored(result_path(path))
    inputs = inputs_of(study, path.parent)
    result = study.run(execution)
    all_tables = result.tables()
    tables = {name: table for name, table in all_tables.items() if name not in study.unchecked}
    now = as_stored(result.summary(), tables, inputs)
    missed = list(missed_targets(study.targets, all_tables))
    if out:
        report_study(result, inputs, out)
    if update:
        write_stored(now, result_path(path))
    if stored is None:
        return Outcome(path, "stored", missed_targets=missed)
    moved = drifts(stored, now, study.tolerance)
    verdict: Verdict = "stored" if update else "drifted" if moved else "missed" if missed else "passed"
    return Outcome(path, verdict, moved, changes(stored, now), missed_targets=missed)


def _to_be_replaced(path: Path) -> Stored | None:
    try:
        return read_stored(path)
    except NewerFormatError:
        raise
    except InputError:
        return None


def _studies_in(folder: Path) -> Iterator[Path]:
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    studies = [entry for entry in entries if entry.suffix.lower() == ".toml" and entry.name != "pyproject.toml"]
    results = {result_path(study) for study in studies}
    yield from studies
    for entry in entries:
        if entry.name.endswith(SUFFIX) and entry not in results:
            yield entry.with_name(entry.name.removesuffix(SUFFIX) + ".toml")
        elif entry.is_dir() and not entry.is_symlink():
            yield from _studies_in(entry)
