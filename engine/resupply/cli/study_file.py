"""Reading a study from its TOML file."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from resupply.cli.kinds import study_class
from resupply.cli.kinds.base import Study
from resupply.common.errors import InputError

# What a line that is not TOML most likely suffers from.
_SLIPS = {
    r"\\": "Write a path with / rather than \\.",
    "[\u2018\u2019\u201c\u201d\u201e]": 'Use plain quotes ("), not typographic ones.',
    "[\xa0\u200b\u202f]": "The line holds a no-break space, as pasted text often does; type its spaces again.",
    r"= *(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"= *-?\d+,\d": "Write a decimal point, no comma between thousands, and a list in brackets: [1, 2].",
    r"\r.": "Save the file with Windows or Unix line ends.",
}


def read_study(path: Path) -> Study:
    """The study in a file. Each problem names the file."""
    try:
        keys = _read_keys(path)
        return study_class(keys.pop("kind", None)).parse(keys, path.parent)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _read_keys(path: Path) -> dict[str, Any]:
    """The file's keys as they were written."""
    if path.is_dir():
        raise InputError("this is a folder; give one study file, or run them all with `resupply check`.")
    if not path.exists():
        raise InputError("there is no such file; give a study file, which is TOML.")
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}. Check its permissions.") from None
    # Windows PowerShell's `>` writes UTF-16, and Notepad may put a mark before UTF-8.
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the study file as UTF-8.") from None
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("its lists and tables are nested too deeply for a study file.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}. {_remedy(text, str(error))}") from None


def _remedy(text: str, complaint: str) -> str:
    number = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    remedies = (remedy for pattern, remedy in _SLIPS.items() if re.search(pattern, line))
    return next(remedies, 'Write a line as key = "text", key = 1.5 or key = [1, 2].')
