"""Reading a study from its TOML file."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from resupply.cli.kinds import study_class
from resupply.cli.kinds.base import Study
from resupply.errors import InputError


def read_study(path: Path) -> Study:
    """The study in a file. Each problem names the file."""
    try:
        keys = read_keys(path)
        return study_class(keys.pop("kind", None)).parse(keys, path.parent)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def read_keys(path: Path) -> dict[str, Any]:
    """The file's keys as they were written."""
    if not path.is_file():
        raise InputError("there is no such file; give a study file, which is TOML.")
    raw = path.read_bytes()
    # Windows PowerShell's `>` writes UTF-16, and Notepad may put a mark before UTF-8.
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return tomllib.loads(raw.decode(encoding))
    except UnicodeDecodeError:
        raise InputError("this is not UTF-8 text; save the study file as UTF-8.") from None
    except RecursionError:
        raise InputError("its lists and tables are nested too deeply for a study file.") from None
    except tomllib.TOMLDecodeError as error:
        hint = "Put text in quotes, and write a path with / rather than \\."
        raise InputError(f"this is not valid TOML: {error}. {hint}") from None
