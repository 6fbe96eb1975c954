"""What went into a study, in a form that is the same on every machine."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from resupply.cli.kinds.base import Study

_CHANGE_NO_FIGURE = ("tolerance", "targets", "workers")


@dataclass(frozen=True)
class Inputs:
    options: dict[str, Any]
    """The keys that were given, as JSON holds them."""
    files: dict[str, str]
    """The checksum of each file or folder of tables that the study reads."""


def inputs_of(study: Study, folder: Path) -> Inputs:
    """The inputs of a study, with paths as seen from `folder`."""
    from resupply.files.named import bundled_folders
    from resupply.report.plain import plain

    paths: dict[str, Path] = {}

    def written(value: Any) -> Any:
        if isinstance(value, Path):
            paths[_relative(value, folder)] = value
            return _relative(value, folder)
        if isinstance(value, BaseModel):
            if (name := str(getattr(value, "network", ""))) in bundled_folders():
                paths[name] = bundled_folders()[name]
            return {key: written(item) for key, item in value if key in value.model_fields_set}
        if isinstance(value, Mapping):
            return {str(key): written(item) for key, item in value.items()}
        return [written(item) for item in value] if isinstance(value, list | tuple) else plain(value)

    options = {key: value for key, value in written(study).items() if key not in _CHANGE_NO_FIGURE}
    return Inputs(options, {name: checksum(_files(path)) for name, path in paths.items()})


def checksum(files: Iterable[Path]) -> str:
    """The start of the SHA-256 of the files' contents, whichever line ends they were checked out with."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block.replace(b"\r", b""))
    return digest.hexdigest()[:16]


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        from resupply.files.folder import folder_files

        return folder_files(path)
    if path.suffix.lower() == ".dss":  # A master file mostly names others.
        from resupply.files.opendss.reading import files_of_script

        return files_of_script(path)
    return [path] if path.is_file() else []


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # It is on another drive.
        return path.as_posix()
