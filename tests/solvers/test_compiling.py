"""Kernels in a fresh process, as a user meets them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numba import njit

import lmdloc
from lmdloc.solvers import compiling
from lmdloc.solvers.compiling import step

KERNEL = """
from lmdloc.solvers.compiling import kernel
from helper import helper

@kernel
def answer():
    return helper()
"""
HELPER = """
from lmdloc.formulation.network import FULL_SHIFT
from lmdloc.solvers.compiling import step

@step
def helper():
    return {}
"""
MAIN = """
import time
from lmdloc.solvers.compiling import compiling
from lmdloc.solvers.search import Search
from kernels import answer

search, started = Search(None, clock="cpu"), time.process_time()
with compiling(search):
    print(answer(), search.elapsed / (time.process_time() - started))
"""
SOLVE = """
import lmdloc

instance = lmdloc.generate("att48-3-15-29").with_couriers(max_deliveries=2)
print(lmdloc.solve(instance, "heuristic", iterations=60).plan)
"""


def run(folder, value, main=MAIN, **environment):
    """Return the kernel's answer, how often it was announced, and the share of time charged."""
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(KERNEL)
    (folder / "helper.py").write_text(HELPER.format(value))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | environment
    outcome = subprocess.run(
        [sys.executable, "-B", "-c", main],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 0, outcome.stderr
    answer, charged = outcome.stdout.split()
    return int(answer), outcome.stderr.count("solver, once"), float(charged)


def test_compiles_once_off_the_clock_and_again_when_a_helper_changes(tmp_path):
    first, cached, changed = (run(tmp_path, value) for value in (1, 1, 2))
    assert [first[:2], cached[:2], changed[:2]] == [(1, 1), (1, 0), (2, 1)]
    assert max(first[2], cached[2]) < 0.5


def test_compiles_again_when_a_constant_of_the_model_changes(tmp_path):
    copy, caches = tmp_path / "lmdloc", shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(lmdloc.__file__).parent, copy, ignore=caches)
    assert run(tmp_path, "int(FULL_SHIFT)")[0] == 1
    with (copy / "model" / "parts.py").open("a") as file:
        file.write("HOURS_TOLERANCE = 10.0\n")
    assert run(tmp_path, "int(FULL_SHIFT)")[0] == 10


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_cache_stops_nothing(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert run(tmp_path, 1, full + MAIN)[:2] == (1, 1)


def test_a_read_only_install_uses_the_users_cache_or_none(tmp_path):
    (tmp_path / "__pycache__").touch()  # A file in the way stops even an administrator.
    homes = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert [run(tmp_path, 1, **homes)[:2] for _ in range(2)] == [(1, 1), (1, 0)]
    blocked = dict.fromkeys(homes, str(tmp_path / "__pycache__"))
    assert run(tmp_path, 1, **blocked)[:2] == (1, 1)


def test_solves_without_compiling_and_finds_the_same_plan():
    def plan(**environment):
        outcome = subprocess.run(
            [sys.executable, "-W", "error", "-c", SOLVE],
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout

    assert plan(NUMBA_DISABLE_JIT="1") == plan(NUMBA_DISABLE_JIT="0") != ""


def test_a_step_is_compiled_once_for_all_integers_and_progress_is_shown(monkeypatch, capsys):
    @step
    def twice(number):
        return 2 * number

    @njit
    def total(numbers):
        return twice(1) + twice(-2) + twice(numbers[0])

    monkeypatch.setattr(compiling, "SECONDS_BETWEEN_NOTICES", 0)
    assert total(np.array([2**31], np.uint32)) == 2**32 - 2
    assert len(twice.signatures) == 1
    assert " functions done" in capsys.readouterr().err
