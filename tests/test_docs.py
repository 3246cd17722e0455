import re

import pytest

from scenarios.schema import KEYS
from tests.plants import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [code for page in PAGES for code in re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8"))]


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_python_examples_run(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


def test_the_reference_lists_every_key_and_no_other():
    text = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    listed = {key for cell in re.findall(r"(?m)^\| (`[^|]*)", text) for key in re.findall(r"`(.*?)`", cell)}
    assert listed == {key for key in KEYS if not any(other.startswith(f"{key}.") for other in KEYS)}
