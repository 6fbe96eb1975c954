"""Compilation with numba, and a cache that cannot go stale.

numba's own cache watches only the file that a function stands in, so a caller would go on running the old code of a
callee in another file. Here each module's cache folder is named after the contents of all that it imports.
"""

import gc
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (resupply[\w.]+) import", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile a function on its first call, or load it from the cache."""
    dispatcher = _jit(function, nogil=True)
    root = _cache_root()
    if root is not None and not numba.config.DISABLE_JIT:
        callers_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(root / _fingerprint(function.__module__))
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


def _jit(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **{"_nrt": True, **options})
    if numba.config.DISABLE_JIT:
        return dispatcher
    # numba would compile a function once more for each constant that a caller passes, or starts a counter from.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(tuple(map(numba.types.unliteral, types)), named)
    return dispatcher


@cache
def _fingerprint(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")
    imported = [_fingerprint(name) for name in _IMPORT.findall(source)]
    return hashlib.sha256("".join([numba.__version__, source, *imported]).encode()).hexdigest()[:16]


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


def _is_ours(compilation: Any) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("resupply.")


class _FirstCompilation(event.Listener):
    """Says why the first run is slow."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and _is_ours(started):
            self.announced = True
            later = "Later runs start at once." if _cache_root() else "Set NUMBA_CACHE_DIR to a folder to keep it."
            logging.getLogger("resupply").warning("Resupply is compiling its code, for up to a minute. %s", later)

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
