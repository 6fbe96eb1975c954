import signal
import subprocess
import sys

import pytest

from resupply.common.interrupts import safe_interrupts

# The compiled function raises the signal itself, so it always arrives just before the result is handed back.
INTERRUPTED_IN_COMPILED_CODE = """
import collections, ctypes, signal, time, numba, numpy as np
from resupply.common.interrupts import safe_interrupts

Pair = collections.namedtuple("Pair", "first second")
send = ctypes.CDLL(None)["raise"]
send.argtypes = [ctypes.c_int]

@numba.njit
def work(number):
    send(number)
    return Pair(np.zeros(2), Pair(1, 2))

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with safe_interrupts():
        work(int(signal.SIGINT))
        for _ in range(6000):
            time.sleep(0.01)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="calls the C library of a Unix")
def test_an_interrupt_during_compiled_code_is_a_keyboard_interrupt_and_no_crash():
    ran = subprocess.run([sys.executable, "-c", INTERRUPTED_IN_COMPILED_CODE], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, "interrupted\n"), ran.stderr


@pytest.mark.parametrize("handler", [signal.default_int_handler, signal.SIG_IGN])
def test_the_callers_handler_is_kept(handler):
    original = signal.signal(signal.SIGINT, handler)
    try:
        with safe_interrupts():
            assert (signal.getsignal(signal.SIGINT) is handler) == (handler is signal.SIG_IGN)
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, original)
