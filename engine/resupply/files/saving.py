"""Writing that either succeeds or leaves what was there."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from resupply.errors import InputError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word a failure to write as what the user can do about it."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror or error}); "
            "give a place that you can write to, and close the file if it is open in another program."
        ) from error


def replace_file(path: Path, write: Callable[[Path], object]) -> None:
    """Write a file aside, then put it in its place in one step."""
    with writing(path):
        path = path.resolve()  # A link stays one.
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".resupply-", dir=path.parent) as staging:
            write(new := Path(staging, path.name))
            new.replace(path)
