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
# A text block right after an example is its output.
EXAMPLE = re.compile(r"(?s)```(python|sh)\n(.*?)```(?:\s*```text\n(.*?)```)?")
EXAMPLES = {page: EXAMPLE.findall(text) for page, text in PAGES.items()}


def missing_from(output, shown):
    """The first shown passage that the output lacks, in order. "..." leaves some out, and lines wrap anywhere."""
    rest = f" {' '.join(output.split())} "
    for passage in filter(None, (" ".join(each.split()) for each in re.split(r"(?m)^\.\.\.$", shown))):
        _, found, rest = rest.partition(f" {passage} ")
        if not found:
            return passage
        rest = f" {rest}"
    return None


def links(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^)]*)\)", PAGES[page]):
        yield (page.parent / file).resolve() if file else page, anchor


def test_a_wrong_figure_or_order_in_shown_output_is_noticed():
    output = "Buy 18\nvehicles. Loads wait 5 s."
    assert missing_from(output, "Buy 18 vehicles.\n...\nwait 5 s.\n") is None
    assert missing_from(output, "...\n8 vehicles.\n") == "8 vehicles."
    assert missing_from(output, "wait 5 s.\n...\nBuy 18\n") == "Buy 18"


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.parent.name == "how-to")) for page in PAGES if EXAMPLES[page]],
    ids=lambda page: page.name,
)
def test_a_pages_examples_run_in_order(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    for language, code, shown in EXAMPLES[page]:
        output = ""
        if language == "python":
            exec(code, {})
            output = capsys.readouterr().out
            assert output
        for line in code.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            result = CliRunner().invoke(main, arguments, catch_exceptions=False)
            assert (program, result.exit_code) == ("ots", 0), result.output
            output += result.output
        assert missing_from(output, shown) is None, output
    for path in re.findall(r"Open `(.*?)`", PAGES[page]):
        assert (tmp_path / path).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", PAGES.get(target, ""))
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
    for picture in re.findall(r'<img src="(.*?)"', PAGES[page]):
        assert (page.parent / picture).exists()


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {target for target, _ in links(page) if target in PAGES} - set(reached)
    assert set(reached) == set(PAGES)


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
