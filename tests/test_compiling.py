"""The cache of compiled code, tried on a small package of its own."""

import gc
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import pytest

import resupply
from resupply.common import compiling

CALLEE = "from resupply.common.compiling import compiled\n\n@compiled\ndef value():\n    return {}\n"
CALLER = (
    "from resupply.common.compiling import compiled\nfrom resupply.inner import value\n\n"
    "@compiled\ndef doubled():\n    return 2 * value()\n"
)


def cache_folder(root, name, days_unused, file="f-1.py311.nbi"):
    path = root / name / "flow_0123" / file
    path.parent.mkdir(parents=True)
    path.touch()
    then = time.time() - days_unused * 86_400
    for made in (path, path.parent, root / name):
        os.utime(made, (then, then))
    return root / name


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_an_edit_to_a_callee_is_never_missed(tmp_path):
    package = tmp_path / "resupply"
    (package / "common").mkdir(parents=True)
    shutil.copy(compiling.__file__, package / "common")
    for name, text in {"__init__": "", "inner": CALLEE.format(1), "outer": CALLER}.items():
        Path(package, f"{name}.py").write_text(text)

    def run():
        command = [sys.executable, "-B", "-c", "from resupply.outer import doubled; print(doubled())"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return done.stdout.strip(), "compiling" in done.stderr

    abandoned = cache_folder(tmp_path / "cache" / "resupply", "0" * 16, days_unused=400)
    assert run() == ("2", True)
    assert not abandoned.exists()
    assert run() == ("2", False)
    Path(package, "inner.py").write_text(CALLEE.format(5))
    assert run() == ("10", True)
    assert {path.suffix for path in package.rglob("*") if path.is_file()} == {".py"}


@pytest.mark.parametrize(
    "statement",
    [
        "from resupply.deep.inner import value",
        "from resupply.deep import (\n    other,\n    inner as renamed,\n)",
        "import os, resupply.deep.inner",
        "from . import inner",
        "from ..deep.inner import value",
        "def late():\n    if True:\n        from resupply.deep import inner",
        "from resupply import between",
    ],
)
def test_the_fingerprint_follows_every_form_of_import_and_nothing_else(statement, tmp_path, monkeypatch):
    (tmp_path / "resupply" / "deep").mkdir(parents=True)
    monkeypatch.setattr(compiling, "_SOURCE_ROOT", tmp_path)
    monkeypatch.setattr(compiling, "_digest_and_imports", compiling._digest_and_imports.__wrapped__)

    def after_writing(files):
        for name, text in files.items():
            Path(tmp_path, "resupply", f"{name}.py").write_text(text)
        return compiling._fingerprint("resupply.deep.outer")

    in_a_circle = "from resupply.deep import inner, outer"
    first = after_writing({"deep/outer": statement, "deep/inner": "value = 1", "between": in_a_circle})
    assert after_writing({"deep/unrelated": "value = 2"}) == first
    assert after_writing({"deep/inner": "value = 2"}) != first


def test_only_our_own_folders_are_removed_and_only_if_long_unused(tmp_path):
    cache_folder(tmp_path, "a" * 16, days_unused=100)
    kept = [
        cache_folder(tmp_path, "b" * 16, days_unused=80),
        cache_folder(tmp_path, "c" * 16, days_unused=100, file="notes.txt"),
        cache_folder(tmp_path, "other_program", days_unused=100),
        cache_folder(tmp_path, compiling._fingerprint("resupply.common.arrays"), days_unused=100),
        read_by_release_1_0 := cache_folder(tmp_path, "d" * 16, days_unused=100),
    ]
    os.utime(next(read_by_release_1_0.rglob("*.nbi")), (time.time(), 0))
    compiling._cache_folder(tmp_path, "resupply.common.arrays")
    compiling._remove_unused_folders(tmp_path)
    assert set(tmp_path.iterdir()) == set(kept)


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
