"""A set of files is all new or all old, whichever step fails."""

import errno
import os
from pathlib import Path

import pytest

import sim
from ots import InputError
from scenarios.outputs.writing import check_destinations, write_files

OLD = {"a": "old a", "c": "old c", "d": "old d"}
NEW = {name: f"new {name}" for name in "abcd"}
IN_USE = PermissionError(errno.EACCES, "The file is being used by another process")


@pytest.fixture
def folder(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def write(folder):
    write_files({folder / name: text for name, text in NEW.items()})


def fail_renames(monkeypatch, when, error=IN_USE):
    """Make a rename fail `when` that holds for the names of its two files."""
    replace = os.replace

    def failing(source, target):
        if when(Path(source).name, Path(target).name):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)


def no_links(*_):
    raise OSError(errno.EPERM, "This file system has no hard links")


def test_nothing_but_the_new_files_is_left(folder):
    write(folder)
    assert texts(folder) == NEW


@pytest.mark.parametrize("link", [os.link, no_links])
@pytest.mark.parametrize("held", NEW)
def test_a_failed_rename_brings_all_the_old_files_back(folder, monkeypatch, held, link):
    monkeypatch.setattr(os, "link", link)
    fail_renames(monkeypatch, lambda *names: held in names)
    with pytest.raises(InputError, match=f"{held}: cannot be written .*Close it"):
        write(folder)
    assert texts(folder) == OLD


def test_ctrl_c_between_renames_brings_the_old_files_back(folder, monkeypatch):
    fail_renames(monkeypatch, lambda *names: "d" in names, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        write(folder)
    assert texts(folder) == OLD


def test_an_old_file_that_cannot_go_back_is_kept_and_named(folder, monkeypatch):
    fail_renames(monkeypatch, lambda *_: (folder / "a").read_text() == NEW["a"])
    with pytest.raises(InputError, match="mixed") as refusal:
        write(folder)
    (kept,) = folder.glob(".*")
    assert f"rename {kept} to {folder / 'a'}" in str(refusal.value)
    assert texts(folder) == OLD | {"a": NEW["a"], kept.name: OLD["a"]}


def test_checking_changes_no_file(folder):
    before = {path: path.stat().st_mtime_ns for path in folder.iterdir()}
    check_destinations([folder / name for name in NEW], ())
    assert {path: path.stat().st_mtime_ns for path in folder.iterdir()} == before
    assert texts(folder) == OLD


def test_run_finds_an_open_file_before_it_simulates(ots, monkeypatch):
    Path("out").mkdir()
    Path("out/fleet.csv").write_text("open in a spreadsheet")
    fail_renames(monkeypatch, lambda *names: "fleet.csv" in names)
    for name in ("size_fleet", "compare"):
        monkeypatch.setattr(sim, name, lambda *_, **__: pytest.fail("the work has started"))
    ots.refuses("run plant --out out", "fleet.csv", "Close it")
