"""The lines and words of an OpenDSS script, and the files that it names."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from resupply.files.limits import read_bytes
from resupply.files.tables.decoding import decode

_BRACKETS = {"[": "]", "(": ")", "{": "}", '"': '"', "'": "'"}
_QUOTED = "|".join(rf"\{start}[^\{end}]*\{end}?" for start, end in _BRACKETS.items())
_TOKEN = re.compile(rf"\s*(?:!.*|//.*|({_QUOTED}|(?:(?!//)[^\s,=!])*)\s*([,=]?))")
_PLAIN = re.compile(r"""[^\s,=!\[({"'](?:(?!//)[^\s,=!])*""")
_VARIABLE = re.compile(r"""@[^\s,=.^|\])}"']+""")
_ARRAY_FILE = re.compile(r"\s*(file|sngfile|dblfile)\s*=.*", re.IGNORECASE)


class ScriptError(Exception):
    """What is wrong with one line, and the remedy."""


class Word(NamedTuple):
    """`name=value`, or with no name a value by position."""

    name: str
    value: str
    is_quoted: bool = False

    def __str__(self) -> str:
        """Written so that OpenDSS can find only this one word in it."""
        value = self.value
        if self.is_quoted or not _PLAIN.fullmatch(value) or value.startswith("//"):
            start = next((start for start, end in _BRACKETS.items() if end not in value), None)
            if start is None:
                raise ScriptError(f"{value!r:.80} holds every kind of bracket and quote; leave one kind out.")
            value = f"{start}{value}{_BRACKETS[start]}"
        return f"{self.name}={value}" if self.name else value


def lines_of(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of a file, without its block comments."""
    text = decode(read_bytes(path), str(path))[0] if path.stat().st_size else ""
    in_comment = False
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        in_comment |= line.lstrip().startswith("/*")
        if not in_comment:
            yield number, re.sub(r"[\x00-\x1f\ufeff]", " ", line)
        in_comment &= "*/" not in line


def words_of(line: str, variables: Mapping[str, str]) -> list[Word]:
    """The words of a line, with the variables in their values filled in."""
    words = []
    name = ""
    for token, delimiter in _TOKEN.findall(re.sub(r"^\s*~", "~ ", line)):
        is_quoted = token[:1] in _BRACKETS
        text = token[1:].removesuffix(_BRACKETS[token[0]]) if is_quoted else token
        if delimiter == "=" and not name:
            name = text.lower()
        elif token or name:
            filled = _VARIABLE.sub(lambda found: variables.get(found[0].lower(), found[0]), text)
            words.append(Word(name, filled, is_quoted))
            name = ""
    return words


def completed(word: str, names: Iterable[str]) -> str | None:
    """The name that a word stands for. OpenDSS takes any start of one, and of several the first."""
    matches = [name for name in names if word and name.startswith(word.lower())]
    return word.lower() if word.lower() in matches else next(iter(matches), None)


def located(folder: Path, name: str) -> Path:
    """The file or folder that a script names, with backslashes and letter case as Windows would take them."""
    path = folder
    for part in Path(name.strip().replace("\\", "/")).parts:
        if not (path / part).exists() and path.is_dir():
            spellings = (part.lower(), f"{part.lower()}.dss")
            part = next((own.name for own in sorted(path.iterdir()) if own.name.lower() in spellings), part)
        path /= part
    if not name.strip() or not path.exists():
        raise ScriptError(f'there is no file "{name:.200}" in {folder}; check its name, and that it was copied too.')
    return path.resolve()


class Folder:
    """Where a script looks for files. It remembers those that were named."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files: list[Path] = []

    def file(self, name: str) -> Path:
        if not (path := located(self.path, name)).is_file():
            raise ScriptError(f"{path} is not a file; name one.")
        self.files.append(path)
        return path

    def in_full(self, word: Word, is_file: bool) -> Word:
        """A word with the full path of the file that it is, or that holds its array: `mult=(file=shape.csv)`."""
        if is_file:
            return Word(word.name, str(self.file(word.value)), is_quoted=True)
        if not _ARRAY_FILE.fullmatch(word.value):
            return word
        source, *options = words_of(word.value, {})
        return Word(word.name, " ".join(map(str, [self.in_full(source, is_file=True), *options])), is_quoted=True)
