"""Compilation with numba, and a cache that cannot go stale.

numba's own cache watches only the file that a function stands in, so a caller would go on running the old code of a
callee in another file. Here each module's cache folder is named after the contents of all that it imports.
Each edit or upgrade thus leaves folders behind, which a later compilation removes once they are long unused.
"""

import ast
import gc
import hashlib
import logging
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parents[2]
_FINGERPRINT = re.compile(r"[0-9a-f]{16}")
_CACHE_FILE = re.compile(r".+\.nb[ic](?:\.tmp\.\w+)?")
_KEEP_UNUSED_S = 90 * 86_400  # A study that is run once a quarter still starts at once.


def compiled(function: Function) -> Function:
    """Compile a function on its first call, or load it from the cache."""
    dispatcher = _jit(function, nogil=True)
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        callers_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(_cache_folder(root, function.__module__))
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = callers_folder
    return cast(Function, dispatcher)


def callee(function: Function) -> Function:
    """For a function that only compiled code calls. Without a way in from Python, it compiles much sooner."""
    return cast(Function, _jit(function, no_cpython_wrapper=True))


def lean(function: Function) -> Function:
    """A `callee` that makes no arrays and returns none. It need not count references to those that it is given."""
    return cast(Function, _jit(function, no_cpython_wrapper=True, _nrt=False))


def overloaded(usual: Function, other: Function, takes_other: Callable[[Any], bool]) -> Function:
    """One name for two `callee`s, of which only the one that is called gets compiled.

    `takes_other` is given the first argument's type, or without compilation the argument itself.
    """
    if numba.config.DISABLE_JIT:
        return cast(Function, lambda *given: (other if takes_other(given[0]) else usual)(*given))

    def chosen(types: Any) -> Any:
        return other if takes_other(types[0]) else usual

    front = _jit(cast(Any, usual).py_func)
    front.get_call_template = lambda types, named: chosen(types).get_call_template(types, named)
    front.get_overload = lambda types: chosen(types).get_overload(types)
    return cast(Function, front)


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **{"_nrt": True, **options})
    if numba.config.DISABLE_JIT:
        return dispatcher
    # numba would compile a function once more for each constant that a caller passes, or starts a counter from.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(tuple(map(numba.types.unliteral, types)), named)
    return dispatcher


def _fingerprint(module: str) -> str:
    """A digest of a module and of all ours that it imports, directly or through others."""
    digests: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in digests and (found := _digest_and_imports(name)):
            digests[name] = found[0]
            waiting += found[1]
    return hashlib.sha256(repr([numba.__version__, sorted(digests.items())]).encode()).hexdigest()[:16]


@cache
def _digest_and_imports(module: str) -> tuple[str, list[str]] | None:
    """None for a name that is no module, such as that of a function in one."""
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return None
    source = path.read_bytes()
    package = module if stem.is_dir() else module.rpartition(".")[0]
    ours = [name for name in _imports(ast.parse(source), package) if name.partition(".")[0] == "resupply"]
    return hashlib.sha256(source).hexdigest(), ours


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """The full name of all that is imported in a statement or under it."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parent = resolve_name("." * node.level + (node.module or ""), package)
        yield parent
        yield from (f"{parent}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child, package)


@cache
def _cache_folder(root: Path, module: str) -> Path:
    """A module's folder, marked as used now."""
    folder = root / _fingerprint(module)
    with suppress(OSError):  # It is not made yet, or it is another user's.
        os.utime(folder)
    return folder


@cache
def _cache_root() -> Path | None:
    """The folder for compiled code, or None where the user has none that can be written."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) / "resupply" if chosen else user_cache_path("resupply", appauthor=False)
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


def _remove_unused_folders(root: Path) -> None:
    """Other installations share the root. One that loses its folder all the same, even while it runs, compiles anew."""
    for folder in root.glob("*"):
        with suppress(OSError):  # Another process may be removing it too.
            if _FINGERPRINT.fullmatch(folder.name) and _is_unused_cache(folder):
                shutil.rmtree(folder)  # This refuses a link.


def _is_unused_cache(folder: Path) -> bool:
    """Whether a folder holds only compiled code, and none was used for long."""
    files = [path for path in folder.rglob("*") if not path.is_dir()]
    # Release 1.0 does not mark its folders, but most systems note when a file is read.
    uses = [folder.stat().st_mtime, *(max(path.stat().st_mtime, path.stat().st_atime) for path in files)]
    return time.time() - max(uses) > _KEEP_UNUSED_S and all(_CACHE_FILE.fullmatch(path.name) for path in files)


def _is_ours(compilation: Any) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("resupply.")


class _FirstCompilation(event.Listener):
    """Says why the first run is slow, and makes room for the new code."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and _is_ours(started):
            self.announced = True
            later = "Later runs start at once." if _cache_root() else "Set NUMBA_CACHE_DIR to a folder to keep it."
            logging.getLogger("resupply").warning("Resupply is compiling its code, for about a minute. %s", later)
            if root := _cache_root():
                _remove_unused_folders(root)

    def on_end(self, ended: Any) -> None:
        pass


class _CollectorPause(event.Listener):
    """Pauses the garbage collector, which would walk numba's many objects again and again."""

    paused_for: Any = None

    def on_start(self, started: Any) -> None:
        if gc.isenabled() and _is_ours(started):
            self.paused_for = started.data["dispatcher"]
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self.paused_for:
            self.paused_for = None
            gc.enable()


event.register("numba:compile", _FirstCompilation())
event.register("numba:compile", _CollectorPause())
