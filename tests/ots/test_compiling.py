"""Compiling, with a toy kernel in processes of its own."""

import os
import signal
import subprocess
import sys
from dataclasses import make_dataclass
from pathlib import Path

import numpy as np
import pytest

from ots.compiling.tables import State
from tests.plants import ROOT

ENTRY = """
from ots.compiling import Kernel
from toy.rule import scaled

KERNEL = Kernel(__name__, "the toy")

@KERNEL.entry(1.0)
def answer(x):
    return scaled(x)
"""
RULE = "def scaled(x):\n    return {} * x\n"
# Numba's events tell whether this process compiled anything itself.
ASK = """
from numba.core import event
from toy.entry import *
with event.install_recorder("numba:compile") as compiles:
    call = KERNEL[answer]
print(call(7.0), "plain" if call is answer else "compiled here" if compiles.buffer else "loaded")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/entry.py").write_text(ENTRY)
    (tmp_path / "toy/rule.py").write_text(RULE.format(2))

    def start(code=ASK, cache="cache", **more):
        env = {"NUMBA_CACHE_DIR": str(tmp_path / cache), "PYTHONPATH": str(ROOT), "NUMBA_DISABLE_JIT": "0", **more}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([sys.executable, "-B", "-c", code], cwd=tmp_path, env=os.environ | env, **pipes)

    return start


def answer_of(process):
    """What it printed, and whether it had to have the toy compiled."""
    out, err = process.communicate(timeout=120)
    return out.strip(), "Compiling the toy" in err


def test_it_compiles_once_for_each_text_and_processor(start, tmp_path):
    together = start(), start()
    assert sorted(map(answer_of, together)) == [("14.0 loaded", False), ("14.0 loaded", True)]

    for file in (tmp_path / "toy").iterdir():
        os.utime(file, (0, file.stat().st_mtime + 100))
    assert answer_of(start()) == ("14.0 loaded", False)

    assert answer_of(start(NUMBA_CPU_NAME="generic")) == ("14.0 loaded", True)
    assert answer_of(start(NUMBA_CPU_NAME="generic")) == ("14.0 loaded", False)
    assert len(list((tmp_path / "cache").glob("*.zip"))) == 2

    # Numba's own cache would miss this, since the entry's file is the same.
    (tmp_path / "toy/rule.py").write_text(RULE.format(3))
    assert answer_of(start()) == ("21.0 loaded", True)


def test_a_damaged_cache_is_compiled_again(start, tmp_path):
    start().communicate()
    (file,) = (tmp_path / "cache").glob("*.zip")
    damaged = bytearray(file.read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    file.write_bytes(damaged)
    assert answer_of(start()) == ("14.0 loaded", True)


def test_a_cache_that_cannot_be_written_only_costs_time(start):
    out, err = start(cache=Path("toy/rule.py/cache")).communicate()
    assert (out, "NUMBA_CACHE_DIR" in err) == ("14.0 loaded\n", True)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("from fractions import Fraction\ndef scaled(x):\n    return float(Fraction(2) * x)\n", "'Fraction'"),
        (RULE.format(2) + "import os, sys\nif 'builder' in sys.argv[0]:\n    os._exit(9)\n", "without a word"),
    ],
    ids=["error", "killed"],
)
def test_a_failed_compile_is_named_once_and_the_work_goes_on(start, tmp_path, rule, cause):
    (tmp_path / "toy/rule.py").write_text(rule)
    out, err = start(ASK + "KERNEL[answer]").communicate()
    assert (out, err.count("Could not compile the toy"), "Traceback" in err) == ("14.0 plain\n", 1, False)
    assert cause in err


def test_a_small_job_never_imports_numba(start):
    code = "import sys; from toy.entry import *; print(KERNEL.load(0.1), 'numba' in sys.modules)"
    assert start(code).communicate() == ("None False\n", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_ends_the_wait_for_a_compiler_that_does_not_finish(start, tmp_path):
    stall = "import os, sys, time\nwhile 'builder' in sys.argv[0] and not os.path.exists('go'):\n    time.sleep(0.05)\n"
    (tmp_path / "toy/rule.py").write_text(stall + "if 'builder' in sys.argv[0]:\n    os._exit(0)\nscaled = abs\n")
    process = start("from toy.entry import *; KERNEL.load()")
    try:
        assert "Compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
    finally:
        (tmp_path / "go").touch()


def test_an_array_that_compiled_code_would_misread_is_refused():
    kind = make_dataclass("Toy", [("counts", list[int])])
    State(kind, {"counts": np.zeros(4, np.int64)}, compiled=True)
    for wrong in (np.zeros(4, np.int32), np.zeros(4, np.int64)[::2], np.zeros((2, 2), np.int64)):
        with pytest.raises(TypeError, match="misread"):
            State(kind, {"counts": wrong}, compiled=True)
