import os
import signal

import joblib
import pytest
from hypothesis import settings

from ots.networks.design.kernel import anneal, empties
from sim.engine.kernel.calls import KERNEL

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")

# A shell's background job inherits Ctrl-C as ignored, and would pass that on to the commands that tests interrupt.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# The other cores run tests too, so a command gains nothing from starting processes that --jobs did not ask for.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """The cores that this process may use, which in a container are fewer than the machine has."""
    return joblib.cpu_count()


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Small jobs would otherwise run uncompiled, and the tests are to cover what large ones run."""
    kernels = KERNEL, anneal.KERNEL, empties.KERNEL
    for kernel in kernels:
        kernel.prepare()
    # A kernel that fails to compile would only make the tests slow.
    assert all(kernel.load() for kernel in kernels) or os.environ.get("NUMBA_DISABLE_JIT") == "1"


@pytest.fixture
def uncompiled(monkeypatch):
    """The traffic model as plain Python, into which a test can put a fault."""
    monkeypatch.setattr(KERNEL, "load", lambda *_: None)
