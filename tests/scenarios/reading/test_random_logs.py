"""A random export is read rightly, or questioned with lines that lead to the right reading."""

from tests.scenarios.reading.advice import follow, write
from tests.scenarios.reading.exports import random_export


def read_back(folder, seed):
    """Whether the requests are right in the end, and what was asked on the way."""
    text, truth = random_export(seed)
    scenario, said = follow(write(folder, text))
    log = scenario.log
    urgent = [False] * len(log.times_s) if log.urgent is None else log.urgent.tolist()
    return list(
        zip(log.times_s.tolist(), log.origins.tolist(), log.destinations.tolist(), urgent, strict=True)
    ) == truth, said


def test_following_the_advice_gives_the_real_loads(tmp_path):
    asked = 0
    for seed in range(100):
        is_right, said = read_back(tmp_path, seed)
        assert is_right, (seed, said)
        asked += bool(said)
    assert 0 < asked < 100
