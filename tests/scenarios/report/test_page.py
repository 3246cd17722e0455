"""The report and its pictures, without a browser."""

import html
import json
import re
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import ots as library
import scenarios
import sim
from scenarios import plots
from scenarios.outputs.plots.files import render
from sim.engine.base import Engine
from tests.plants import hand_case
from tests.scenarios.conftest import finished_run


def axes():
    return Figure().add_subplot()


def test_the_page_is_rebuilt_the_same_without_simulating_or_the_inputs(ots, hand_run, monkeypatch):
    shutil.copytree(hand_run.out, "out")
    ots("sweep plant --vary fleet.speed=1,2 --out swept --report swept/report.html")
    Path("plant").rename("gone")
    monkeypatch.delattr(Engine, "run")
    for folder in ("out", "swept"):
        page = Path(folder, "report.html")
        first = page.read_bytes()
        page.unlink()
        ots(f"report {folder}")
        assert page.read_bytes() == first
    Path("out/replay.json").unlink()
    assert "no replay" in ots("report out").stderr
    assert 'id="map"' not in Path("out/report.html").read_text(encoding="utf-8")


def test_the_settings_on_the_page_repeat_the_run(ots, hand_run):
    settings = re.search(r'(?s)<pre id="settings">(.*?)</pre>', hand_run.page)[1]
    ots.write("scenario.toml", html.unescape(settings))
    again = scenarios.load("plant").run(warnings=False).to_dict()
    for part in ("settings", "compare", "fleet"):
        assert again[part] == hand_run.results[part]


def test_doubts_about_the_tables_come_first_and_routine_notes_last(ots):
    ots.write("flows.csv", "Hall 2\nfrom,A,NA,007\nA,,10,20\nNA,,,15\n007,,,\n")
    ots("run plant --out out")
    first, _, rest = Path("out/report.html").read_text(encoding="utf-8").partition('id="layouts"')
    assert [text in first for text in ("triangular", "1 h is assumed", "Hall 2")] == [True, True, False]
    assert "Hall 2" in rest


def test_unusable_results_are_refused(ots, hand_run):
    ots.refuses("report plant", "no results.json")
    ots.refuses("report nowhere", "no such file")
    results = hand_run.results
    shutil.copytree(hand_run.out, "out")
    ots.refuses("report out --to out/results.json", "an input")
    for text, words in (
        (json.dumps(results)[:500], "not valid JSON"),
        ("[]", "not saved results"),
        (json.dumps(results | {"format": 99}), "format 99"),
        (json.dumps(results | {"fleet": {}}), "damaged"),
    ):
        Path("out/results.json").write_text(text)
        ots.refuses("report out", "results.json", words)


def words_on(page):
    return " ".join(html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page)).split())


def assert_is_whole(run):
    text = words_on(run.page)
    assert run.results["validate"]["passed"]
    assert run.results["recommendation"]["text"][0] in text
    assert not re.search(r"\b(None|nan|inf)\b", text)


def test_the_page_gives_the_advice_and_has_no_gaps(hand_run, paper_run):
    assert_is_whole(hand_run)
    assert_is_whole(paper_run)


def test_there_is_a_page_when_no_fleet_will_do(tmp_path):
    run = finished_run(tmp_path, "plant --set traffic.dispatch=fcfs --set target.wait_p95_seconds=0")
    assert (run.results["recommendation"]["vehicles"], run.results["fleet"]["cause"]["kind"]) == (None, "travel")
    assert run.results["fleet"]["cause"]["text"] in " ".join(run.stdout.split())
    assert_is_whole(run)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--set simulation.replications=1 --set optimize.method=tabu --set optimize.spines=y",
        "--set fleet.vehicles=1 --set optimize.x_ranges=[[5,8]] --set optimize.empty=proportional",
        "--set simulation.hours=0.0001",
        "--set traffic.track=double --set fleet.load_seconds=200 --set simulation.hours=1",
    ],
)
def test_every_kind_of_answer_has_a_page(tmp_path, options):
    assert_is_whole(finished_run(tmp_path, f"plant {options}"))


def test_rails_are_as_wide_as_their_flow():
    """By hand, the three rails carry 35, 45 and 35 loads an hour, and 25, 25 and 25 empty vehicles."""
    found = library.evaluate(*hand_case())
    svg = render(lambda ax: plots.plot_layout(found, ax), (6, 5), "svg").decode()
    for colour, flows in (("#0072b2", (35, 35, 45)), ("#e69f00", (25, 25, 25))):
        paths = re.findall(rf'<path d="([^"]*)" clip-path="[^>]*stroke: {colour}; stroke-width: ([\d.]+)', svg)
        widths = [float(width) for steps, width in paths for _ in range(steps.count("M"))]
        assert widths == pytest.approx([9 * flow / 70 for flow in flows], abs=0.01)
    assert plots.plot_layout(found, axes()).get_aspect() == 1


@pytest.mark.parametrize("plot", [plots.plot_station_waits, plots.plot_distance_gap, plots.plot_vehicle_time])
def test_a_picture_fills_its_figure_and_stays_within_it(plot):
    outcome, drawn = sim.simulate(*hand_case(), run=sim.Run(hours=5, replications=1)), []
    render(lambda ax: drawn.append(plot(outcome, ax)), (5, 3.5), "png")
    drawn[0].figure.set_dpi(200)
    box = drawn[0].get_tightbbox().transformed(drawn[0].figure.transFigure.inverted())
    assert box.extents == pytest.approx([0.01, 0.01, 0.99, 0.99], abs=0.015)


def test_each_picture_draws_from_a_folder_and_from_python(ots, paper_run):
    plant, layout = hand_case()
    search, run = library.optimize(plant), sim.Run(hours=5, replications=2)
    compared, sizing = sim.compare(plant, {"a": layout}, run=run), sim.size_fleet(plant, layout, run=run)
    outcome = sim.simulate(plant, layout, run=run)
    sources = {
        "plot_comparison": [compared],
        "plot_distance_gap": [outcome, sizing, compared],
        "plot_fleet_utilization": [sizing, ots.json("fleet plant")],
        "plot_fleet_wait": [sizing],
        "plot_layout": [search, search.best, compared],
        "plot_rail_travel": [compared],
        "plot_spine_positions": [search],
        "plot_station_waits": [outcome, ots.json("simulate plant")],
        "plot_tabu": [search],
        "plot_vehicle_time": [sizing, outcome],
    }
    assert {*sources, "plot_sweep", "plot_by_hour", "plot_costs"} == set(plots.__all__)
    for name, given in sources.items():
        for source in (*given, paper_run.out):
            ax = axes()
            assert getattr(plots, name)(source, ax) is ax
            assert ax.has_data()
            assert "," in ax.get_xlabel()
    with pytest.raises(library.InputError, match="no 'fleet'"):
        plots.plot_fleet_wait(search, axes())
    with pytest.raises(library.InputError, match="no costs"):
        plots.plot_costs(paper_run.out, axes())


def test_the_distance_bars_are_the_hand_cases():
    ax = plots.plot_distance_gap(sim.simulate(*hand_case(), run=sim.Run(replications=1)), axes())
    loaded, planned, extra = ([bar.get_width() * 65 for bar in bars[::2]] for bars in ax.containers)
    assert [*loaded, *planned, *extra] == pytest.approx([2300, 2300, 1500, 1500, 0, 461.54], abs=0.01)
