"""The report in headless Chromium."""

import json
import re
from contextlib import chdir
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.scenarios.conftest import SHORT_PAPER, Shell

pytestmark = pytest.mark.slow

COLLISIONS = """() => [...document.querySelectorAll("figure > svg")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map((each) => [each.textContent, each.getBoundingClientRect()]);
  const cut = texts.filter(([, a]) =>
    a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 2 || a.bottom > frame.bottom + 2);
  return [...cut.map(([text]) => `cut off: ${text}`), ...texts.flatMap(([first, a], k) => texts.slice(k + 1)
    .filter(([, b]) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.25 * Math.min(a.height, b.height))
    .map(([second]) => `${first} | ${second}`))];
})"""


@pytest.fixture(scope="module")
def run(tmp_path_factory, paper_run):
    """paper-10, which `run` puts on double track, and each layout's logs from `simulate` with the recommended fleet."""
    shell, scenario, results = Shell(tmp_path_factory.mktemp("run")), SHORT_PAPER, paper_run.results
    with chdir(shell.folder):
        logs = {}
        for name in ("initial", "optimized"):
            fleet = results["recommendation"]["vehicles"]
            same = f"--layout {name} --vehicles {fleet} --set traffic.track=double"
            shell(f"simulate {scenario} {same} --passages p.csv --loads l.csv")
            shell(f"export {scenario} --layout {name} --to a.lif")
            nodes = json.loads((shell.folder / "a.lif").read_text())["layouts"][0]["nodes"]
            passages, loads = (
                pd.read_csv(file, dtype={"from_node": str, "to_node": str}) for file in ("p.csv", "l.csv")
            )
            logs[name] = SimpleNamespace(
                passages=passages.query("replication == 1"),
                loads=loads.query("replication == 1"),
                metres={node["nodeId"]: np.array([*node["nodePosition"].values()]) for node in nodes},
            )
    return SimpleNamespace(page=paper_run.out / "report.html", results=results, logs=logs)


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    """A keep-out lies across the line of stations."""
    shell = Shell(tmp_path_factory.mktemp("designed"))
    more = "[design]\nrail = [80]\nkeep_out = [[40, -5, 50, 5]]\n[costs]\nrail_per_metre = 900\nvehicle = 45000\n"
    shell.edit("scenario.toml", "[simulation]", more + "[simulation]")
    with chdir(shell.folder):
        return SimpleNamespace(results=shell.json("run plant --out out"), page=shell.folder / "out" / "report.html")


def go_to(page, time_s):
    page.fill("#time", str(time_s))


def time_of(page):
    return float(page.input_value("#scrub"))


def vehicle(page, number):
    return page.locator(f'#map [data-vehicle="{number}"]')


def centre(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def test_the_first_screen_gives_the_decision(visit, run):
    page = visit(run.page)
    expect(page.locator("h1")).to_contain_text(run.results["recommendation"]["text"][0])
    for words in ("7.6%", "Proven optimal", "Validation passed", "Stand-in chart"):
        expect(page.locator("header").get_by_text(words).first).to_be_in_viewport()


@pytest.mark.parametrize("layout", ["initial", "optimized"])
def test_vehicles_are_where_the_log_says(visit, run, layout):
    """The warm-up ends at 3,600 s."""
    page, log = visit(run.page), run.logs[layout]
    page.select_option("#layout", layout)
    page.locator("#map").scroll_into_view_if_needed()
    assert len(log.passages.query("enter_s < 3600 < leave_s"))
    for time_s in (3590, 3600, 3610, 12345.6):
        go_to(page, time_s)
        assert_shows(page, log, time_s)


def assert_shows(page, log, time_s):
    moving = log.passages.query("enter_s <= @time_s < leave_s")
    assert len(moving) >= 2
    metres, pixels = [], []
    for row in moving.itertuples():
        start, end = log.metres[row.from_node], log.metres[row.to_node]
        metres.append(start + (end - start) * (time_s - row.enter_s) / (row.leave_s - row.enter_s))
        mark = vehicle(page, row.vehicle)
        assert [10 * float(mark.get_attribute(f"data-{axis}")) for axis in "xy"] == pytest.approx(metres[-1], abs=0.01)
        assert mark.get_attribute("class") == f"vehicle {'carrying' if row.loaded else 'empty'}"
        pixels.append(centre(mark))
    # On the screen too, by the scale bar, with y upward. Each keeps a few pixels to the right of its rail.
    bar = page.locator("#map .scale path").bounding_box()["width"] / float(page.text_content("#map .scale text")[:-2])
    assert np.diff(pixels, axis=0) == pytest.approx(np.diff(metres, axis=0) * bar * [1, -1], rel=0.06, abs=7)
    waiting = log.loads.query("requested_s <= @time_s < pickup_s")
    expect(page.locator("#key")).to_contain_text(f"loads waiting: {len(waiting)}")
    assert page.get_attribute("#map .queue", "d").count("M") == len(waiting)


def test_hovering_names_the_vehicle_and_its_load(visit, run):
    page, load = visit(run.page), run.logs["optimized"].loads.query("requested_s > 5000").iloc[0]
    go_to(page, load["pickup_s"] + 1)
    vehicle(page, int(load["vehicle"])).hover(force=True)
    expect(page.locator("#tip")).to_contain_text(f"Vehicle {load['vehicle']:.0f}: loading or unloading")
    expect(page.locator("#tip")).to_contain_text(
        f"load {load['load']:.0f}, from {load['from']:.0f} to {load['to']:.0f}"
    )
    expect(page.locator("#tip")).to_contain_text(f"Station {load['from']:.0f}:")
    page.mouse.move(0, 0)
    expect(page.locator("#tip")).to_be_hidden()


def test_play_pause_speed_and_scrub(visit, run):
    page = visit(run.page)
    page.clock.install()
    page.clock.pause_at(2e9)
    for speed in (5, 300):
        before = time_of(page)
        page.select_option("#speed", str(speed))
        page.click("#play")
        page.clock.run_for(2000)
        expect(page.locator("#play")).to_have_text("Pause")
        page.click("#play")
        page.clock.run_for(2000)
        assert time_of(page) - before == pytest.approx(2 * speed, rel=0.05)
    page.locator("#scrub").fill("7200")
    expect(page.locator("#clock")).to_have_text("optimized layout at 02:00:00")
    page.locator("#scrub").press("End")
    assert time_of(page) == 4 * 3600


def test_zoom_and_pan(visit, run):
    page = visit(run.page)
    rails = page.locator("#map .rails")
    page.locator("#map").scroll_into_view_if_needed()
    width = rails.bounding_box()["width"]
    page.click("#zoom-in")
    assert rails.bounding_box()["width"] == pytest.approx(1.6 * width, rel=0.02)
    page.locator("#map").hover()
    before, start = centre(rails), centre(page.locator("#map"))
    page.mouse.down()
    page.mouse.move(*map(float, start + np.array([60, 25])))
    page.mouse.up()
    assert centre(rails) - before == pytest.approx([60, 25], abs=1)
    page.click("#zoom-fit")
    assert rails.bounding_box()["width"] == pytest.approx(width)


@pytest.mark.parametrize("width", [1280, 390])
def test_nothing_collides_or_sticks_out(visit, run, width):
    page = visit(run.page, width)
    assert page.evaluate(COLLISIONS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_prints_without_its_controls(visit, run):
    page = visit(run.page, 690)
    page.emulate_media(media="print")
    expect(page.locator("#play")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") <= 690
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 8


def test_names_show_as_typed_and_queues_and_breakdowns_show(ots, visit):
    names = ["</script><script>alert(1)</script>", "$x^2$ & <b>", "洗浄", "مختبر", "{{ 7*7 }}"]
    ots.write(
        "stations.csv", "id,x,y\n" + "".join(f"{name},{1e7 + 40 * k},{k * k * 9}\n" for k, name in enumerate(names))
    )
    ots.write("flows.csv", "from,to,loads\n" + "".join(f"{name},{names[k - 2]},20\n" for k, name in enumerate(names)))
    traffic = (
        "--set traffic.track=single --set fleet.mtbf_hours=2 --set fleet.mttr_minutes=3 --set fleet.acceleration=1"
    )
    ots(f"run plant {traffic} --set 'name=<i>plant</i>' --out out")
    page = visit(ots.folder / "out" / "report.html")
    assert page.title().startswith("<i>plant</i>")
    assert set(page.locator("#map .labels text").all_text_contents()) == set(names)
    assert set(page.locator(".maps figure.chosen text").all_text_contents()) >= set(names)
    assert set(page.locator(".ids bdi").all_text_contents()) == set(names)
    assert page.evaluate(COLLISIONS) == []
    expect(page.locator(".maps")).to_contain_text("congestion")
    states = page.evaluate("""() => Array.from({length: 600}, (_, k) => {
      const scrub = document.getElementById("scrub");
      scrub.value = +scrub.min + (scrub.max - scrub.min) * k / 600;
      scrub.dispatchEvent(new Event("input"));
      return [...document.querySelectorAll("#map .vehicle")].map((each) => each.classList[1]);
    }).flat()""")
    assert set(states) == {"carrying", "empty", "handling", "held", "down", "idle"}


@pytest.mark.parametrize(
    ("command", "sections"),
    [
        ("fleet plant", ["Distance", "Fleet", "Inputs"]),
        ("compare paper-10 --set simulation.hours=3", ["Layouts", "Replay", "Distance", "Inputs"]),
        ("sweep plant --vary fleet.speed=1,2,3 --vary traffic.dispatch=fcfs,nearest", ["Sweep", "Inputs"]),
        ("sweep paper-20 --no-simulate --vary optimize.tabu.tenure=1..4", ["Sweep", "Inputs"]),
    ],
)
def test_other_commands_write_their_own_part(ots, visit, command, sections):
    ots(f"{command} --report part.html")
    page = visit(ots.folder / "part.html")
    assert page.locator("h2").all_text_contents() == sections
    assert page.evaluate(COLLISIONS) == []


@pytest.mark.parametrize("width", [1280, 380])
def test_a_design_shows_its_cost_and_its_keep_out(visit, designed, width):
    page = visit(designed.page, width)
    expect(page.locator("h1")).to_contain_text("design-80")
    expect(page.locator("#chosen-track")).to_be_in_viewport()
    expect(page.locator("#chosen-track")).to_contain_text("keep out")
    total = f"{designed.results['compare']['layouts']['design-80']['cost']['total']:,.0f}"
    for place in (".tiles", "#costs tr.chosen", '#costs [aria-label="costs"]'):
        expect(page.locator(place)).to_contain_text(total)
    assert page.evaluate(COLLISIONS) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
