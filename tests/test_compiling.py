"""The cache of compiled code, tried on a small package of its own."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import resupply.compiling

CALLEE = "from resupply.compiling import compiled\n\n@compiled\ndef value():\n    return {}\n"
CALLER = (
    "from resupply.compiling import compiled\nfrom resupply.inner import value\n\n"
    "@compiled\ndef doubled():\n    return 2 * value()\n"
)


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_an_edit_to_a_callee_is_never_missed(tmp_path):
    package = tmp_path / "resupply"
    package.mkdir()
    shutil.copy(resupply.compiling.__file__, package)
    for name, text in {"__init__": "", "inner": CALLEE.format(1), "outer": CALLER}.items():
        Path(package, f"{name}.py").write_text(text)

    def run():
        command = [sys.executable, "-B", "-c", "from resupply.outer import doubled; print(doubled())"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.strip(), "compiling" in done.stderr

    assert run() == ("2", True)
    assert run() == ("2", False)
    Path(package, "inner.py").write_text(CALLEE.format(5))
    assert run() == ("10", True)
    assert {path.suffix for path in package.iterdir()} == {".py"}


@pytest.mark.parametrize("was_on", [True, False])
def test_the_garbage_collector_is_left_as_it_was_even_if_compilation_fails(was_on):
    def broken():
        return object()

    broken.__module__ = "resupply.broken"
    if not was_on:
        gc.disable()
    try:
        with pytest.raises(numba.TypingError):
            numba.njit(broken)()
        assert gc.isenabled() == was_on
    finally:
        gc.enable()


@pytest.mark.slow
def test_the_engine_runs_as_plain_python_for_a_debugger():
    script = "import resupply as rs; print(rs.assess(rs.load_network('meshed-86'), load_states=1).system.eens_mwh)"
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    compiled = resupply.assess(resupply.load_network("meshed-86"), load_states=1).system
    assert compiled.eens_rating_mwh > 0
    assert float(done.stdout) == pytest.approx(compiled.eens_mwh, rel=1e-6)
