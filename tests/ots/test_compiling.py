"""Compiling, with a toy kernel in processes of its own."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.plants import ROOT

ENTRY = """
from ots.compiling import Kernel
from toy.rule import scaled

KERNEL = Kernel(__name__, "the toy")

@KERNEL.entry(lambda: (1.0,))
def answer(x):
    return scaled(x)
"""
RULE = "def scaled(x):\n    return {} * x\n"
ASK = "from toy.entry import *; call = KERNEL[answer]; print(call(7.0), call is not answer)"


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/entry.py").write_text(ENTRY)
    (tmp_path / "toy/rule.py").write_text(RULE.format(2))

    def start(code=ASK, cache="cache"):
        env = {"NUMBA_CACHE_DIR": str(tmp_path / cache), "PYTHONPATH": str(ROOT), "NUMBA_DISABLE_JIT": "0"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", code], cwd=tmp_path, env=os.environ | env, **pipes)

    return start


def test_it_compiles_once_for_all_and_again_for_a_damaged_or_stale_cache(start, tmp_path):
    said = [each.communicate() for each in (start(), start())]
    assert [out for out, _ in said] == ["14.0 True\n"] * 2
    assert "".join(err for _, err in said).count("Compiling the toy") == 1
    (file,) = (tmp_path / "cache").glob("*.zip")
    damaged = bytearray(file.read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    file.write_bytes(damaged)
    out, err = start().communicate()
    assert (out, "Compiling" in err) == ("14.0 True\n", True)
    # Numba's own cache would miss this, since the entry's file is the same.
    (tmp_path / "toy/rule.py").write_text(RULE.format(3))
    assert start().communicate()[0] == "21.0 True\n"


def test_a_cache_that_cannot_be_written_only_costs_time(start):
    out, err = start(cache=Path("toy/rule.py/cache")).communicate()
    assert (out, "NUMBA_CACHE_DIR" in err) == ("14.0 True\n", True)


def test_a_small_job_never_imports_numba(start):
    code = "import sys; from toy.entry import *; print(KERNEL.load(0.1), 'numba' in sys.modules)"
    assert start(code).communicate() == ("None False\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_ends_the_wait_for_a_compiler_that_never_finishes(start, tmp_path):
    (tmp_path / "toy/entry.py").write_text(ENTRY.replace("lambda: (1.0,)", "lambda: __import__('time').sleep(600)"))
    process = start(cache=Path("toy/rule.py/cache"))
    assert "Compiling" in process.stderr.readline()
    time.sleep(0.2)
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=120)[1]
