"""Ctrl-C that does not crash the interpreter.

A signal that arrives during compiled code is handled at the next Python instruction. If that code returns a named tuple
or a record array, the instruction is one of numba's own, and an exception there ends in a segmentation fault.
"""

import _thread
import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RETRY_AFTER_S = 0.005
_BUILD_RETURN_VALUES = ("numba.core.serialize", "namedtuple_")


@contextmanager
def safe_interrupts() -> Iterator[None]:
    """Within this, KeyboardInterrupt waits for a safe place. A handler of the caller's own is left alone."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _interrupt(number: int, frame: FrameType | None) -> None:
    modules = (caller.f_globals.get("__name__", "") for caller, _ in traceback.walk_stack(frame))
    if not any(module.startswith(_BUILD_RETURN_VALUES) for module in modules):
        raise KeyboardInterrupt
    threading.Timer(_RETRY_AFTER_S, _thread.interrupt_main).start()
