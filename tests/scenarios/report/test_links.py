"""Links and one-way designs in the report, in headless Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.scenarios.test_designs import OWN, RING

pytestmark = pytest.mark.slow


def segments(page, name):
    return np.reshape([*map(float, re.findall(r"-?[\d.]+", page.get_attribute(f"#map .{name}", "d")))], (-1, 2, 2))


def test_links_are_marked_and_vehicles_drive_a_new_loop_one_way(ots, visit):
    for name, text in RING.items():
        ots.write(name, text)
    ots.edit("scenario.toml", "hours = 5", "hours = 2\nwarmup_hours = 0.5")
    ots(f"design {OWN} --layout network --rail 20 --save links.json")
    (loop,) = ots.json("design plant --one-way --rail 30 --save loop.json")["designs"]
    ots(f"compare {OWN} --layout links.json --layout loop.json --vehicles 3 --report page.html")
    page = visit(ots.folder / "page.html")
    expect(page.locator("figure > svg").get_by_text("new link").first).to_be_visible()
    page.select_option("#layout", index=0)
    (up, down), scale = segments(page, "links"), np.ptp(segments(page, "rails")[..., 0]) / 100
    # The screen's y runs downward.
    assert np.allclose(
        [up[1] - up[0], down[1] - down[0], up[0] - down[1]], np.multiply([[0, -10], [0, 10], [2, 0]], scale), atol=0.5
    )

    page.select_option("#layout", index=1)
    assert page.get_attribute("#map .arrows", "d")
    assert not page.get_attribute("#map .links", "d")
    places = {node["id"]: np.array([node["x"], node["y"]]) for node in loop["layout"]["nodes"]}
    rails = [(places[rail["from"]], places[rail["to"]]) for rail in loop["layout"]["rails"]]
    middle = np.mean(list(places.values()), axis=0)
    turning = np.sign(sum(np.linalg.det([a - middle, b - middle]) for a, b in rails))
    seen = page.evaluate("""() => Array.from({length: 300}, (_, k) => {
      const time = document.querySelector("#time");
      time.value = 2000 + k;
      time.dispatchEvent(new Event("input"));
      time.dispatchEvent(new Event("change"));
      const marks = [...document.querySelectorAll("#map [data-vehicle]")].map((each) => each.dataset);
      return marks.sort((a, b) => a.vehicle - b.vehicle).map((each) => [+each.x, +each.y]);
    })""")
    away = np.array(seen) - middle
    swept = turning * np.linalg.det(np.stack([away[:-1], away[1:]], axis=2))
    assert swept.min() > -1e-6
    assert (swept > 0).sum() > 20
