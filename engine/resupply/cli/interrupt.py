"""Ctrl-C that always stops the command.

Python raises KeyboardInterrupt only between its own instructions, so not inside compiled code, and the compiler can
swallow it. A thread therefore listens for the signal, and ends the process if that has not ended by itself.
"""

import multiprocessing
import os
import signal
import socket
import sys
import threading
import time

from resupply.cli.console import Status

_TIME_TO_TIDY_UP_S = 2.0
_SHOW_CURSOR = "\x1b[?25h"


def stop_on_ctrl_c() -> None:
    """Start listening. Call this once, from the main thread."""
    heard, wakeup = socket.socketpair()
    wakeup.setblocking(False)
    signal.set_wakeup_fd(wakeup.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_listen, args=(heard,), daemon=True).start()


def _listen(heard: socket.socket) -> None:
    while signal.SIGINT not in heard.recv(16):
        pass
    time.sleep(_TIME_TO_TIDY_UP_S)
    for worker in multiprocessing.active_children():
        worker.kill()
    if sys.stderr.isatty():
        os.write(sys.stderr.fileno(), _SHOW_CURSOR.encode())  # The progress bar hid it.
    os._exit(Status.INTERRUPTED)
