"""The manual's commands and code run, and its links lead somewhere."""

import re
import shlex

import matplotlib
import pytest
from click.testing import CliRunner

from scenarios.cli import main
from scenarios.inputs.schema import KEYS
from tests.plants import ROOT

PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}
EXAMPLES = {page: re.findall(r"(?s)```(python|sh)\n(.*?)```", text) for page, text in PAGES.items()}


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLES[page]], ids=lambda page: page.name)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    for language, code in EXAMPLES[page]:
        if language == "python":
            exec(code, {})
            assert capsys.readouterr().out
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert (program, result.exit_code) == ("ots", 0), result.output
    for path in re.findall(r"Open `(.*?)`", PAGES[page]):
        assert (tmp_path / path).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", PAGES[page]):
        target = (page.parent / file).resolve() if file else page
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    assert page.name == "README.md" or page.relative_to(ROOT).as_posix() in PAGES[ROOT / "README.md"]


def test_the_reference_has_every_command_and_option():
    text = PAGES[ROOT / "docs" / "reference" / "commands.md"]
    for name, command in main.commands.items():
        assert f"`ots {name}" in text
        assert [
            option for each in command.params for option in each.opts if option[0] == "-" and option not in text
        ] == []


def test_the_reference_lists_every_key_and_no_other():
    text = (ROOT / "docs" / "reference" / "scenarios.md").read_text(encoding="utf-8")
    listed = {key for cell in re.findall(r"(?m)^\| (`[^|]*)", text) for key in re.findall(r"`(.*?)`", cell)}
    assert listed == {key for key in KEYS if not any(other.startswith(f"{key}.") for other in KEYS)}
