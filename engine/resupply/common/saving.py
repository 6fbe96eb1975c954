"""Writing that either succeeds or leaves what was there: files are written aside, and then moved into place."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from resupply.common.errors import InputError


def replace_file(path: Path, write: Callable[[Path], object]) -> None:
    """Put the file that `write` makes in the place of `path`, in one step."""
    with writing(path):
        path = path.resolve()  # A link stays one.
        with _staging(path.parent) as staging:
            write(new := staging / path.name)
            _finish(new, path)
            new.replace(path)


def replace_files(folder: Path, write: Callable[[Path], None], stale: Iterable[str] = ()) -> None:
    """Put into `folder` the files that `write` makes in an empty one, and remove the `stale` ones: all, or nothing."""
    with writing(folder), _staging(folder) as staging:
        write(staging)
        names = sorted(path.name for path in staging.iterdir())
        for name in names:
            _finish(staging / name, folder / name)
        _swap(folder, staging, names, stale)


def write_text(path: Path, text: str) -> None:
    """UTF-8 with the same line ends on every system, for files that are kept under version control."""
    path.write_text(text, encoding="utf-8", errors="replace", newline="\n")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word a failure to write as what the user can do about it."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror or error}); "
            "give a place that you can write to, and close any file there that is open in another program."
        ) from error


def _hidden_folder(parent: Path) -> Path:
    # Not tempfile's: Windows makes that private, and a file that is moved out of it stays closed to colleagues.
    folder = parent / f".resupply-{secrets.token_hex(4)}"
    folder.mkdir(parents=True)
    return folder


@contextmanager
def _staging(parent: Path) -> Iterator[Path]:
    staging = _hidden_folder(parent)
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _finish(new: Path, earlier: Path) -> None:
    """Bring a file to the disk, so that a power cut cannot leave it empty, with the permissions of the earlier one."""
    with new.open("r+b") as file:
        os.fsync(file.fileno())
    if earlier.is_file():
        shutil.copymode(earlier, new)


def _swap(folder: Path, staging: Path, names: list[str], stale: Iterable[str]) -> None:
    earlier = _hidden_folder(folder)
    begun = []

    def move(source: Path, target: Path) -> None:
        begun.append((source, target))
        source.replace(target)

    try:
        for name in (*stale, *names):
            if (folder / name).is_file():  # Asked only now, as Bus.csv and bus.csv may be one file.
                move(folder / name, earlier / name)
        for name in names:
            move(staging / name, folder / name)
    except BaseException:
        # Should this fail too, the earlier files stay in their hidden folder.
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        earlier.rmdir()
        raise
    shutil.rmtree(earlier, ignore_errors=True)
