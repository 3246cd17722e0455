"""A random export is read rightly, or questioned with lines that lead to the right reading."""

import random
import re

import pytest

from tests.scenarios.reading.advice import FLOWS, LOG, follow, load, messages, offered, write
from tests.scenarios.reading.exports import random_export


def read_back(folder, seed):
    """Whether the requests are right in the end, and what was asked on the way."""
    text, truth, choices = random_export(seed)
    scenario, said = follow(write(folder, text), choose=choices)
    assert not re.search(r"(?m)^ *(keep|drop|job) =", said), "lines that are pasted as they come must lose no row"
    log = scenario.log
    urgent = [False] * len(log.times_s) if log.urgent is None else log.urgent.tolist()
    return list(
        zip(log.times_s.tolist(), log.origins.tolist(), log.destinations.tolist(), urgent, strict=True)
    ) == truth, said


def test_following_the_advice_gives_the_real_loads(tmp_path):
    asked = 0
    for seed in range(60):
        is_right, said = read_back(tmp_path, seed)
        assert is_right, (seed, said)
        asked += bool(said)
    assert 0 < asked < 60


def test_each_choice_leaves_the_loads_that_it_says(tmp_path):
    tried = 0
    for seed in range(10):
        scenario, said = messages(write(tmp_path, random_export(seed)[0]))
        for line, loads in re.findall(r"# (.*)  # leaves (?:all )?(\d+) load", "".join(map(offered, said)))[::2]:
            assert load(tmp_path, f"columns.log.{line}").plant.total_loads == int(loads) <= scenario.plant.total_loads
            tried += 1
    assert tried > 8


def damaged(seed):
    rng, text = random.Random(seed), list(random_export(seed)[0][:600])
    for _ in range(rng.randint(1, 8)):
        text[rng.randrange(len(text))] = rng.choice([*'09:.-/ ,;"#\nZe', "", "", "99999", "²", "٣"])
    return "".join(text[: rng.choice([90, 200, 600])]).rpartition("\n")[0], rng.choice([LOG, LOG, FLOWS])


@pytest.mark.slow
def test_a_damaged_export_is_read_or_refused_by_name(tmp_path):
    refused = 0
    for seed in range(150):
        scenario, said = messages(write(tmp_path, *damaged(seed)))
        assert scenario or "table.csv" in said[0], seed
        refused += scenario is None
    assert 0 < refused < 150
