"""Programs written against a release must go on working. Add a list for each release, and never change an old one."""

import json

import pytest

from tests import surface
from tests.plants import ROOT

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in (ROOT / "tests" / "released").glob("*.json")}


def breaks(released, now):
    """What has gone, and what a released call or command now insists on. Anything else may be added."""
    takers = {line.partition(" takes ")[0] for line in released}
    demands = {line for line in now - released if " needs " in line and line.partition(" needs ")[0] in takers}
    return sorted({line for line in released - now if " needs " not in line} | demands)


@pytest.mark.parametrize("part", surface.PARTS)
def test_all_that_was_released_is_still_there(part):
    now = set(surface.PARTS[part]())
    assert RELEASES
    for version, stored in RELEASES.items():
        found = breaks(surface.unpacked(stored[part]), now)
        assert not found, "\n".join([f"These break release {version}:", *found])


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda a, b=1, c=2: 0, []),
        (lambda a=0, b=1: 0, []),
        (lambda a, b: 0, ["f needs b"]),
        (lambda a, b=1, *, c: 0, ["f needs c"]),
        (lambda a, c=2, b=1: 0, ["f takes 1:b"]),
        (lambda a, b=1, /: 0, ["f takes a=", "f takes b="]),
    ],
)
def test_only_a_change_that_fails_an_old_call_is_a_break(later, expected):
    stored = surface.packed(surface.arguments("f", lambda a, b=1: 0))
    assert breaks(surface.unpacked(stored), set(surface.arguments("f", later))) == expected
