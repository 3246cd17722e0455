"""The same results in one process, in spawned ones and on a Dask cluster on loopback."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client

from ots import InputError
from scenarios.studies.workers import local, parcels
from tests.scenarios.conftest import LONG_SWEEP, saved_runs, start, wait_for

TRAFFIC = "--set traffic.track=double --set fleet.mtbf_hours=5 --set fleet.mttr_minutes=2"
COMMANDS = {
    "simulate": f"simulate plant {TRAFFIC} --set traffic.dispatch=assign --precision 10%",
    "compare": "compare plant --set demand.backlog=100",
    "fleet": "fleet plant",
    "validate": "validate plant",
    "sweep": "sweep plant --vary traffic.track=free,single --vary optimize.method=tabu,exact --vary fleet.speed=1,2",
    "one row": "sweep plant --vary fleet.speed=3",
}


class Cluster:
    """A scheduler and workers, which run in an empty folder."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        options = "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        self.scheduler = self._start("scheduler", *options)
        wait_for(lambda: file.exists() and file.read_text().strip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        return subprocess.Popen(command, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def staff(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        options = "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
        self.workers += [self._start("worker", self.address, *options) for _ in range(count - len(self.workers))]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return f"--scheduler {self.address}"

    def stop(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.stop()


def no_workers():
    return not multiprocessing.active_children()


def tasks_of(count, seconds=10):
    return [SimpleNamespace(rough_seconds=seconds, number=number) for number in range(count)]


@pytest.mark.parametrize(
    "name", [name if name == "sweep" else pytest.param(name, marks=pytest.mark.slow) for name in COMMANDS]
)
def test_results_are_the_same_everywhere(ots, cluster, name):
    command = COMMANDS[name]
    alone = ots.json(f"{command} --jobs 1")
    assert ots.json(f"{command} --jobs 2") == alone
    assert ots.json(f"{command} {cluster.staff(2)}") == alone
    wait_for(no_workers, seconds=10)


@pytest.mark.parametrize(("seconds", "stays"), [(0.01, True), (10, False)])
def test_by_default_only_enough_work_goes_to_other_cores(monkeypatch, seconds, stays):
    monkeypatch.setattr(local, "_cores", lambda: 2)
    with closing(local.LocalWorkers()) as workers:
        places = set(workers.map(lambda _: os.getpid(), tasks_of(4, seconds)))
    assert places == {os.getpid()} if stays else os.getpid() not in places


def test_any_number_of_jobs_is_taken():
    assert local.LocalWorkers(128).slots == 128


def test_workers_stay_warm_between_calls_and_end_when_closed():
    places = set()
    with closing(local.LocalWorkers(2)) as workers:
        for count in (2, 9, 0, 3, 2):
            numbers = []
            for number, place in workers.map(lambda task: (task.number, os.getpid()), tasks_of(count)):
                numbers.append(number)
                places.add(place)
            assert numbers == list(range(count))
        assert places <= {process.pid for process in multiprocessing.active_children()}
    wait_for(no_workers, seconds=10)


def test_a_worker_that_dies_once_costs_no_result_and_repeats_none(tmp_path):
    def die_once(task):
        if task.number == 7 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return -task.number

    with closing(local.LocalWorkers(2)) as workers:
        assert sorted(workers.as_completed(die_once, iter(tasks_of(30)))) == [(k, -k) for k in range(30)]
    assert (tmp_path / "died").exists()


def test_workers_that_keep_dying_are_a_clear_error():
    with closing(local.LocalWorkers(2)) as workers, pytest.raises(InputError, match=r"keep dying.*--jobs 1"):
        list(workers.map(lambda _: os._exit(1), tasks_of(2)))


def test_results_that_are_left_unread_stop_the_workers_without_a_warning(recwarn):
    with closing(local.LocalWorkers(2)) as workers:
        results = workers.as_completed(lambda task: time.sleep(600 * task.number), tasks_of(4))
        assert next(results) == (0, None)
        results.close()
        wait_for(no_workers, seconds=10)
    assert not recwarn.list


@pytest.mark.usefixtures("own_path")
def test_a_users_rule_reaches_workers_that_cannot_see_its_files(ots, cluster):
    ots.write("far_helper.py", "def oldest(pool):\n    return pool.oldest()\n")
    ots.write(
        "far_rule.py",
        "import far_helper\nclass Rule:\n    def __call__(self, board):\n"
        "        return far_helper.oldest(board.idle), far_helper.oldest(board.waiting)\n",
    )
    expected, before = ots.json("simulate plant --set traffic.dispatch=fcfs"), ots.files()
    for where in (cluster.staff(2), "--jobs 2"):
        assert ots.json(f"simulate plant --set traffic.dispatch=far_rule:Rule {where}") == expected
        ots.refuses(f"simulate plant --set traffic.dispatch=far_rule:Missing {where}", "cannot be loaded")
    assert ots.files() == before


CACHING_RULE = """
import functools

@functools.cache
def zero(steps):
    return zero(steps - 1) if steps else 0

class Rule:
    @functools.cached_property
    def place(self):
        return zero(3)

    @functools.lru_cache(maxsize=2)
    def pick(self, ids):
        return ids[self.place]

    def __call__(self, board):
        return self.pick(tuple(board.idle.station_of)), self.pick(tuple(board.waiting.station_of))
"""
OLDEST_RULE = "def rule(board):\n    return board.idle.oldest(), board.waiting.oldest()\n"


@pytest.fixture
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])


@pytest.mark.usefixtures("own_path")
def test_a_rule_with_caches_runs_on_a_cluster(ots, cluster):
    ots.write("caching_rule.py", CACHING_RULE)
    found = ots.json(f"simulate plant --set traffic.dispatch=caching_rule:Rule {cluster.staff(2)}")
    assert found == ots.json("simulate plant --set traffic.dispatch=fcfs")


@pytest.mark.usefixtures("own_path")
def test_a_helper_travels_though_it_was_imported_earlier(ots, cluster):
    ots.write("early_helper.py", OLDEST_RULE)
    ots.write("early_rule.py", "from early_helper import rule\n")
    command = "simulate plant --set traffic.dispatch=early_rule:rule"
    assert ots.json(f"{command} --jobs 1") == ots.json(f"{command} {cluster.staff(2)}")


@pytest.mark.usefixtures("own_path")
def test_a_rule_is_not_run_by_another_version_of_python(ots, cluster, monkeypatch):
    theirs, where = parcels._PYTHON, cluster.staff(2)
    monkeypatch.setattr(parcels, "_PYTHON", "cpython 3.99")
    ots.write("versioned_rule.py", OLDEST_RULE)
    ots.refuses(f"simulate plant --set traffic.dispatch=versioned_rule:rule {where}", "3.99", theirs, "same Python")
    assert ots.json(f"simulate plant {where}") == ots.json("simulate plant --jobs 1")


@pytest.mark.usefixtures("own_path")
def test_a_rule_that_cannot_travel_is_a_clear_error(ots, cluster):
    where = cluster.staff(2)
    ots.write("locking_rule.py", "import threading\nLOCK = threading.Lock()\ndef rule(board):\n    LOCK.locked()\n")
    ots.refuses(f"simulate plant --set traffic.dispatch=locking_rule:rule {where}", "cannot be sent", "lock")
    installed = ots.folder / "site-packages"
    installed.mkdir()
    (installed / "only_here.py").write_text(OLDEST_RULE)
    sys.path.append(str(installed))
    ots.refuses(f"simulate plant --set traffic.dispatch=only_here:rule {where}", "cannot load", "only_here")


def test_files_in_the_current_folder_do_not_take_the_place_of_modules(ots):
    for name in ("sim", "ots", "signal", "random", "socket", "json", "click", "numpy"):
        Path(f"{name}.py").write_text("raise SystemExit('the wrong module')\n")
    Path("nearby_rule.py").write_text(OLDEST_RULE)
    process = start("simulate plant --set traffic.dispatch=nearby_rule:rule --jobs 2 --json")
    printed, errors = process.communicate(timeout=120)
    assert (process.returncode, "wrong module" in errors) == (0, False), errors
    assert json.loads(printed) == ots.json("simulate plant --set traffic.dispatch=fcfs")


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_may_hold_its_own_rule(ots):
    Path("script.py").write_text(
        f"import scenarios\n{OLDEST_RULE}"
        "own, fcfs = (\n"
        "    scenarios.load('plant', settings={'traffic.dispatch': name}, jobs=jobs).simulate().result.metrics\n"
        "    for name, jobs in (('__main__:rule', 2), ('fcfs', 1))\n"
        ")\n"
        "print(own == fcfs)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("True\n", "")


@pytest.mark.slow
def test_a_cluster_worker_killed_mid_sweep_costs_no_row(ots, cluster, undisturbed):
    process = start(f"{LONG_SWEEP} --out out {cluster.staff(2)}")
    wait_for(lambda: saved_runs("out"))
    cluster.workers[0].kill()
    assert len(saved_runs("out")) < 12
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 0, errors
    assert Path("out/sweep.csv").read_bytes() == (undisturbed / "sweep.csv").read_bytes()


@pytest.mark.slow
def test_a_local_worker_killed_mid_sweep_costs_no_row(ots, undisturbed):
    killed_at = []

    def kill():
        wait_for(lambda: saved_runs("out"))
        multiprocessing.active_children()[0].terminate()
        killed_at.append(len(saved_runs("out")))

    killer = threading.Thread(target=kill)
    killer.start()
    rows = ots.json(f"{LONG_SWEEP} --out out --jobs 2")["rows"]
    killer.join()
    assert killed_at[0] < 12
    assert rows == json.loads((undisturbed / "sweep.json").read_bytes())["rows"]


def test_an_unreachable_scheduler_is_a_clear_error(ots, monkeypatch):
    monkeypatch.setattr("scenarios.studies.workers.cluster._CONNECT_S", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        ots.refuses(f"simulate plant --scheduler {address}", address, "no scheduler could be reached")
    ots.refuses("simulate plant --scheduler nonsense://", "no scheduler could be reached")


@pytest.mark.slow
def test_a_scheduler_lost_mid_sweep_is_a_clear_error(ots, tmp_path_factory):
    own = Cluster(tmp_path_factory.mktemp("lost"))
    try:
        process = start(f"{LONG_SWEEP} --out out {own.staff(1)}")
        wait_for(lambda: saved_runs("out"))
        own.scheduler.kill()
        errors = process.communicate(timeout=120)[1]
    finally:
        own.stop()
    assert (process.returncode, "Traceback" in errors) == (2, False), errors
    assert "scheduler was lost" in errors


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_the_workers_and_keeps_the_finished_runs(ots):
    process = start(f"{LONG_SWEEP} --out out --jobs 2")
    wait_for(lambda: saved_runs("out"))
    # A terminal sends it to the workers too.
    for each in (*psutil.Process(process.pid).children(), process):
        each.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode, "Traceback" in errors) == (130, False), errors
    assert saved_runs("out")
