"""Properties of the choice between keeping, extending and building, on seeded synthetic plants."""

from dataclasses import replace

import numpy as np
import pytest

from tests.scenarios.choices import Audit, choose, draw_site, handed_back, short_of_a_link

# Evenly spaced requests leave few fleets too close to call.
QUICK = {"simulation.hours": 2, "simulation.replications": 3, "demand.arrivals": "regular"}
SAME, MIRROR, TURN = np.eye(2), np.diag([-1, 1]), np.array([[0, -1], [1, 0]])


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def site_of(seed, *, priced, has_track=True):
    site = draw_site(seed, priced=priced, designs=False)
    site = replace(site, settings=site.settings | QUICK)
    return site if has_track else replace(site, rails=[], has_floors=False)


def choice(site, folder, **more):
    options, name = choose(site.study(folder, **more))
    return options[name]


@pytest.mark.parametrize(
    ("seed", "priced", "has_track"),
    [(6, False, False), slow(2, True, False), slow(5, True, True), slow(4, True, True), slow(17, True, True)],
)
def test_a_recommended_layout_handed_back_is_kept(tmp_path, seed, priced, has_track):
    site = site_of(seed, priced=priced, has_track=has_track)
    study = site.study(tmp_path)
    options, name = choose(study)
    again, kept = choose(handed_back(site, study, options[name].found.track, tmp_path))
    assert options[name].action != "keep"
    assert (again[kept].action, again[kept].new.rail_m) == ("keep", 0)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the run is too short")
def test_no_link_is_built_that_the_fleet_can_do_without(tmp_path):
    """One far station sets the waits here, so the links that save most travel are of no use."""
    site = site_of(11, priced=True)
    study = site.study(tmp_path)
    options, name = choose(study)
    assert options[name].action == "extend"
    for track in short_of_a_link(options[name].found.track):
        assert not study.fleet(track, options[name].vehicles).recommended


@pytest.mark.parametrize(
    ("seed", "priced", "has_track"), [(10, False, False), slow(6, True, True), slow(4, True, True)]
)
def test_how_a_plant_is_written_down_changes_no_choice(tmp_path, seed, priced, has_track):
    site = site_of(seed, priced=priced, has_track=has_track)
    first = choice(site, tmp_path)
    for other in (site.moved(MIRROR).renamed(), site.moved(TURN), site.moved(SAME, unit=0.3048)):
        found = choice(other, tmp_path)
        assert (found.action, found.vehicles, found.new) == (first.action, first.vehicles, pytest.approx(first.new))
    # Rows in another order draw other requests, which may move a fleet that is a near thing by one.
    found = choice(site.reordered(), tmp_path)
    assert (found.action, found.new) == (first.action, pytest.approx(first.new))
    assert abs(found.vehicles - first.vehicles) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 5])
def test_owning_more_vehicles_never_raises_what_must_be_spent(tmp_path, seed):
    site = site_of(seed, priced=True)
    totals = [choice(site, tmp_path, **{"fleet.owned": owned}).cost.total for owned in (0, 2, 30)]
    assert totals == sorted(totals, reverse=True)
    assert totals[0] > totals[-1] == 0


@pytest.mark.parametrize("seed", [3, 4])
# The auditor's own geometry sets floating-point flags in the GEOS of early Shapely 2.0.
@pytest.mark.filterwarnings("ignore:invalid value encountered in contains:RuntimeWarning")
def test_an_auditor_finds_the_same_prices_and_bars(tmp_path, seed):
    site = site_of(seed, priced=True)
    study = site.study(tmp_path)
    options, _ = choose(study)
    existing = Audit.of(site, study, options["network"].found.layout)
    for option in options.values():
        audit, base = Audit.of(site, study, option.found.layout), None if option.action == "build" else existing
        assert audit.is_barred(base) == bool(option.bar)
        assert audit.price(0, base) == pytest.approx(option.cost.rail + option.cost.switches)
