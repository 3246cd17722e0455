import warnings

import pytest

from scenarios.inputs.scenario import load_scenario
from tests.scenarios.tracks import files


@pytest.fixture
def read(ots):
    """Load a scenario with this track file. It must give one warning for each of `warns`, with those words."""

    def load(rails, name="track", warns=(), **parts):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = load_scenario(str(files.scenario(ots, rails, name, **parts)))
        assert len(found.warnings) == len(warns), found.warnings
        assert all(any(words in text for text in found.warnings) for words in warns), found.warnings
        return found

    return load


@pytest.fixture
def refuses(ots):
    def check(rails, *words, name="track", **parts):
        files.scenario(ots, rails, name, **parts)
        ots.refuses("check plant", *words)

    return check
