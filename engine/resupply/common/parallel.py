"""Work in chunks, on this process, on several, or on any `concurrent.futures.Executor`.

An executor has no way to hand something to all of its workers. So a worker keeps what the chunks share under a key,
and one that meets a key that it does not know says so, and gets the chunk again with the data. That also serves a
worker which takes over from one that died.
"""

import hashlib
import multiprocessing
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from importlib.machinery import ModuleSpec
from typing import Any, TypeVar

from resupply.common.arguments import whole
from resupply.common.errors import refuse

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
Answer = TypeVar("Answer")
Item = TypeVar("Item")
Progress = Callable[[int, int], None]

_CHUNKS_PER_WORKER = 40  # So that none waits long for the last one.
_MOST_IN_A_CHUNK = 20
_AHEAD_PER_WORKER = 4
_LEAST_AHEAD = 32  # The size of someone else's executor is unknown.
_MOST_WORKERS_ON_WINDOWS = 61  # It can wait for 63 things at once, and a pool needs two for itself.
_SLOW_IMPORTS = ["pandapower", "numba"]
_hiding_script = threading.Lock()
_received: dict[str, bytes] = {}
_unpacked = threading.local()  # What the chunks share remembers what it has worked out, so each thread has its own.


@contextmanager
def pool(workers: int, executor: Executor | None) -> Iterator[Executor | None]:
    """The caller's executor, or one of `workers` processes, or None to work in this process."""
    refuse(whole("workers", workers))
    if executor is not None and not callable(getattr(executor, "submit", None)):
        refuse([f"executor is {executor!r}; give a concurrent.futures.Executor, such as Dask's client.get_executor()."])
    if executor is not None or workers == 1:
        yield executor
        return
    own = _Processes(min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers)
    try:
        yield own
    except BaseException:
        own.terminate()
        raise
    finally:
        own.shutdown(cancel_futures=True)


class _Processes(Executor):
    """A pool that chooses how to start its workers when the first work comes, as threads may start until then."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._method = ""
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, work: Callable[..., Answer], /, *arguments: Any, **named: Any) -> Future[Answer]:
        if self._pool is None:
            self._method = _start_method()
            context = multiprocessing.get_context(self._method)
            if self._method == "forkserver":
                context.set_forkserver_preload(_SLOW_IMPORTS)
            self._pool = ProcessPoolExecutor(self._workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
        with _script_hidden() if self._method == "forkserver" else nullcontext():
            return self._pool.submit(work, *arguments, **named)  # This is where workers start.

    def terminate(self) -> None:
        if self._pool is not None:
            for process in self._pool._processes.values():  # `terminate_workers` arrives only with Python 3.14.
                process.terminate()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait, cancel_futures=cancel_futures)


def _start_method() -> str:
    """A forked worker starts at once, with the compiled code. But it would wait for ever for a lock that another
    thread held at that moment. So where there are threads, workers are forked from a server process that has none.
    """
    if sys.platform != "linux":
        return "spawn"
    return "fork" if threading.active_count() == 1 else "forkserver"


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Keeps new workers from running the user's script, which on Linux need not have a guard against that.

    `multiprocessing` leaves a main module alone if it was run under the name `__main__`, as a package's is.
    """
    script = sys.modules["__main__"]
    with _hiding_script:
        own_spec = getattr(script, "__spec__", None)
        script.__spec__ = ModuleSpec("__main__", None)
        try:
            yield
        finally:
            script.__spec__ = own_spec


def chunks_of(items: list[Item], workers: int) -> list[list[Item]]:
    """Runs of neighbouring items, which are longer where there are many."""
    refuse(whole("workers", workers))
    size = min(max(len(items) // (_CHUNKS_PER_WORKER * workers), 1), _MOST_IN_A_CHUNK)
    return [items[first : first + size] for first in range(0, len(items), size)]


def in_order(
    work: Callable[[Shared, Chunk], Answer],
    shared: Shared,
    chunks: Sequence[Chunk],
    workers: int = 1,
    executor: Executor | None = None,
) -> Generator[Answer, None, None]:
    """`work(shared, chunk)` for each chunk. The answers come in the chunks' order, so sums never depend on timing."""
    with pool(workers, executor) as others:
        if others is None or (executor is None and len(chunks) < 2):
            yield from (work(shared, chunk) for chunk in chunks)
            return
        data = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
        key = hashlib.sha256(data).hexdigest()
        ahead = max(_AHEAD_PER_WORKER * workers, _LEAST_AHEAD)
        waiting: dict[int, Future[tuple[Answer] | None]] = {}
        try:
            for position, chunk in enumerate(chunks):
                # Chunks without the data would all bounce until the first ones have delivered it.
                for later in range(
                    position + len(waiting), min(position + (ahead if position else workers), len(chunks))
                ):
                    waiting[later] = others.submit(_work, work, key, data if later < workers else None, chunks[later])
                answer = waiting.pop(position).result() or others.submit(_work, work, key, data, chunk).result()
                assert answer is not None
                yield answer[0]
        finally:
            for future in waiting.values():
                future.cancel()


def _work(work: Callable[[Any, Chunk], Answer], key: str, data: bytes | None, chunk: Chunk) -> tuple[Answer] | None:
    if getattr(_unpacked, "key", None) != key:
        if (data := data or _received.get(key)) is None:
            return None
        _received.clear()
        _received[key] = data
        _unpacked.key = key
        _unpacked.shared = pickle.loads(data)
    return (work(_unpacked.shared, chunk),)
