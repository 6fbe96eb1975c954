"""Running a script for the circuit that it builds, and for nothing else.

OpenDSS has no read-only mode: a script can write files, open windows, and run programs and libraries. So no line is
passed on as it stands. Each is taken apart, and what is known to build a circuit is written anew, with names in full.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from dss import DSS, DSSException

from resupply.common.errors import InputError
from resupply.files.limits import MOST_LEVELS
from resupply.files.opendss.syntax import Folder, ScriptError, Word, completed, lines_of, located, words_of

PROTECTION = ("fuse", "recloser", "relay")

_BUILDING = (
    *("enable", "disable", "open", "close", "select", "clear", "clearall", "calcvoltagebases", "setkvbase", "setbusxy"),
    *("makebuslist", "reprocessbuses", "allocateloads", "reconductor", "remove", "reduce", "setloadandgenkv"),
)
_OPTIONS = (
    *("voltagebases", "defaultbasefrequency", "basefrequency", "earthmodel", "longlinecorrection", "allowduplicates"),
    *("loadmult", "genmult", "allocationfactors", "cfactors", "numallociterations", "%normal", "bus", "terminal"),
    *("controlmode", "maxiterations", "miniterations", "maxcontroliter", "tolerance", "algorithm"),
    *("keeplist", "reduceoption", "keepload", "zmag"),
)
_BARRED = ("usermodel", "userdata", "shaftmodel", "shaftdata", "dynadll", "dynadata", "debugtrace", "memorymapping")
_ACTIONS = {"loadshape": "n", **dict.fromkeys((*PROTECTION, "swtcontrol"), "oct")}  # By their first letters.


class Script:
    def __init__(self, folder: Path) -> None:
        self.left_out: Counter[str] = Counter()
        self.folder = Folder(folder)
        self._open_files: list[Path] = []
        self._variables: dict[str, str] = {}
        self._object = ""
        DSS.AllowForms = DSS.AllowEditor = DSS.AllowDOScmd = DSS.AllowChangeDir = False
        executive = DSS.Executive
        self._commands = [executive.Command(number + 1).lower() for number in range(executive.NumCommands)]
        self._options = [executive.Option(number + 1).lower() for number in range(executive.NumOptions)]

    def run(self, path: Path) -> None:
        self._open_files.append(path)
        self.folder.path = path.parent
        for number, line in lines_of(path):
            try:
                if words := words_of(line, self._variables):
                    self._run_line(*words)
            except (ScriptError, OSError) as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            except DSSException as error:
                reason = " ".join(str(error.args[-1]).split())
                raise InputError(f"{path}, line {number}: OpenDSS refuses it ({reason:.300}); mend the line.") from None
        self._open_files.pop()

    def _run_line(self, first: Word, *words: Word) -> None:
        if first.name:  # Class.name.property=value, or the end of that.
            target, _, name = first.name.rpartition(".")
            self._edit("edit", target or self._object, [first._replace(name=name), *words])
            return
        command = completed(first.value, self._commands)
        if command is None:
            raise ScriptError(f'"{first.value:.60}" is no command of OpenDSS; mend it, or start a comment with "!".')
        if command in ("more", "m", "~"):
            self._edit("edit", self._object, list(words))
        elif command in ("set", "solve"):
            self._set(words)
            if command == "solve":
                _solve()
        elif command == "var":
            self._variables |= {word.name: word.value for word in words if word.name.startswith("@")}
        elif command in _BUILDING:
            DSS.Text.Command = " ".join([command, *map(str, _named_plainly(words))])
            self._object = words[0].value if command == "select" and words else self._object
        elif command in ("new", "edit", "batchedit", "redirect", "compile", "cd", "buscoords", "latlongcoords"):
            if not words:
                raise ScriptError(f"{first.value} lacks the name that must follow it; add that.")
            self._run_on(command, *words)
        else:
            self.left_out[command.capitalize()] += 1

    def _run_on(self, command: str, target: Word, *words: Word) -> None:
        if command in ("new", "edit", "batchedit"):
            self._edit(command, target.value, list(words))
        elif command == "cd":
            self.folder.path = located(self.folder.path, target.value)
        elif command.endswith("coords"):
            DSS.Text.Command = "makebuslist"
            DSS.Text.Command = f"{command} {self.folder.in_full(Word('', target.value), is_file=True)}"
        else:
            before = self.folder.path
            path = self.folder.file(target.value)
            if path in self._open_files or len(self._open_files) > MOST_LEVELS:
                circle = " > ".join(file.name for file in (*self._open_files[-5:], path))
                raise ScriptError(f"the files call each other without end ({circle}); remove one {command.title()}.")
            self.run(path)
            self.folder.path = before if command == "redirect" else path.parent

    def _set(self, words: tuple[Word, ...]) -> None:
        for word in words:
            option = completed(word.name, self._options)
            if option in _OPTIONS:
                DSS.Text.Command = f"set {self.folder.in_full(word._replace(name=option), is_file=False)}"
            elif option in ("object", "element"):
                self._object = word.value
            else:
                self.left_out[f"Set {option or word.name or word.value}"] += 1

    def _edit(self, command: str, target: str, words: list[Word]) -> None:
        kind, dot, name = target.partition(".")
        kind, name = (kind.lower(), name) if dot else (self._object.partition(".")[0], kind)
        self._object = "vsource.source" if kind == "circuit" else f"{kind}.{name}"
        if kind != "monitor":
            properties = self._properties(self._object.partition(".")[0], words)
            DSS.Text.Command = " ".join(map(str, [command, Word("", f"{kind}.{name}"), *properties]))

    def _properties(self, kind: str, words: list[Word]) -> Iterator[Word]:
        names = _property_names(kind)
        place = -1
        for word in words:
            name = _property(kind, word.name) if word.name else next(iter(names[place + 1 :]), None)
            if name is None:
                raise ScriptError(f'a {kind} has no property for "{word!s:.60}"; mend its name, or remove it.')
            place = names.index(name)
            if name in _BARRED or (name == "action" and word.value[:1].lower() not in _ACTIONS.get(kind, " ")):
                self.left_out[f"{name} of {self._object}"] += 1
            elif word.value:
                yield self.folder.in_full(word._replace(name=name), is_file=name.endswith("file"))


def _named_plainly(words: tuple[Word, ...]) -> Iterator[Word]:
    for word in words:
        if word.name and not word.name.isalnum():
            raise ScriptError(f'"{word.name:.60}" is no name of an argument; mend it.')
        yield word


def _solve() -> None:
    """A solution moves taps and switches capacitors. It must not trip a device, as one with default settings would."""
    circuit = DSS.ActiveCircuit
    devices = [name for name in circuit.AllElementNames if name.partition(".")[0].lower() in PROTECTION]
    armed = [name for name in devices if circuit.CktElements(name).Enabled]
    for name in armed:
        circuit.CktElements(name).Enabled = False
    with suppress(DSSException):  # Its controls have not settled. Whether the circuit has a solution is found later.
        circuit.Solution.Solve()
    for name in armed:
        circuit.CktElements(name).Enabled = True


@cache
def _property(kind: str, word: str) -> str | None:
    return completed(word, _property_names(kind))


@cache
def _property_names(kind: str) -> list[str]:
    if kind not in [name.lower() for name in DSS.Classes]:
        raise ScriptError(f'OpenDSS has no elements of the class "{kind:.60}"; write Class.name, such as Line.main.')
    scratch: Any = DSS.NewContext()
    scratch.Text.Command = "new circuit.scratch"
    with suppress(DSSException):  # Many are incomplete without properties, but are made all the same.
        scratch.Text.Command = f"new {kind}.scratch"
    scratch.ActiveCircuit.SetActiveClass(kind)
    scratch.ActiveCircuit.ActiveClass.Name = "scratch"
    return [name.lower() for name in scratch.ActiveCircuit.ActiveDSSElement.AllPropertyNames]
