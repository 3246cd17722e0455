import json
import shlex
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from scenarios.cli import main

HAND_CASE = {
    "stations.csv": "id,x,y\nA,0,0\nNA,10,0\n007,30,0\nFräsen,60,0\n",
    "flows.csv": "from,A,NA,007,Fräsen\nA,0,10,0,20\nNA,0,0,15,0\n007,5,0,0,10\nFräsen,0,5,0,0\n",
    "scenario.toml": '[plant]\nstations = "stations.csv"\nflows = "flows.csv"\n'
    "[simulation]\nhours = 5\nreplications = 3\n",
}
SHORT_PAPER = "paper-10 --set simulation.hours=3 --set simulation.warmup_hours=1 --set simulation.replications=3"
# Long enough to be stopped part of the way through.
LONG_SWEEP = "sweep plant --vary simulation.seed=1..12 --set simulation.hours=100"


class Shell:
    """Runs `ots` in a scratch folder, where `plant` is a scenario with 2,300 m loaded and 1,500 m empty."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "plant").mkdir()
        for name, text in HAND_CASE.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / "plant" / name).write_bytes(text if isinstance(text, bytes) else text.encode())

    def edit(self, name, old, new):
        assert old in HAND_CASE[name]
        self.write(name, HAND_CASE[name].replace(old, new))

    def __call__(self, command, status=0):
        result = CliRunner().invoke(main, command, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, command, status=0):
        return json.loads(self(f"{command} --json", status).stdout, parse_constant=pytest.fail)

    def refuses(self, command, *words):
        before = self.files()
        result = self(command, status=2)
        assert all(word in result.stderr for word in words), result.stderr
        assert self.files() == before

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.folder.rglob("*")}


@pytest.fixture
def ots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(tmp_path)


def finished_run(folder, arguments):
    """What `ots run` showed and wrote. Tests share it, so one that changes a file must take a copy."""
    shell = Shell(folder)
    with chdir(folder):
        result = shell(f"run {arguments} --out out")
    out = folder / "out"
    return SimpleNamespace(
        out=out,
        stdout=result.stdout,
        stderr=result.stderr,
        results=json.loads((out / "results.json").read_bytes(), parse_constant=pytest.fail),
        page=(out / "report.html").read_text(encoding="utf-8"),
    )


@pytest.fixture(scope="session")
def hand_run(tmp_path_factory):
    """The hand case with half as many loads again, a peak in hour 2, a pinned station and a limit on waits."""
    changes = "demand.scale=1.5 demand.profile=[1,1,3] target.wait_p95_seconds=90 simulation.seed=7"
    options = " ".join(f"--set {each}" for each in changes.split())
    return finished_run(tmp_path_factory.mktemp("hand"), f"""plant {options} --set 'optimize.pin_y=["NA"]'""")


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    return finished_run(tmp_path_factory.mktemp("paper"), f"{SHORT_PAPER} --verbose")


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The folder of `LONG_SWEEP`, run from start to end in one process."""
    shell = Shell(tmp_path_factory.mktemp("undisturbed"))
    with chdir(shell.folder):
        shell(f"{LONG_SWEEP} --out out --jobs 1")
    return shell.folder / "out"


def start(command):
    """`ots` as a process of its own."""
    arguments = [sys.executable, "-m", "scenarios", *shlex.split(command)]
    return subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved_runs(folder):
    return {file: file.stat().st_mtime_ns for file in Path(folder).glob("runs/traffic-*.json")}
