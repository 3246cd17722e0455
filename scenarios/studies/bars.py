"""The one rule on which layouts cannot be built."""

import numpy as np

import ots
from ots import shapes
from ots.topology import Topology, resolved
from scenarios.inputs.scenario import Scenario


def bar(scenario: Scenario, layout: Topology, existing: ots.Track | None = None) -> str | None:
    """What is wrong with it, as in "it crosses a keep-out". The rails of an `existing` track are never wrong."""
    options, design, existing = scenario.settings.optimize, scenario.settings.design, existing or scenario.network
    if (layout := resolved(scenario.plant, layout)) == existing:
        return None
    if isinstance(layout, ots.Layout) and not options.allow(scenario.plant, layout, options.spines):
        return "breaks the limits on the spines"
    track, has_floors = ots.build_track(scenario.plant, layout), _has_floors(scenario)
    is_new = np.ones(len(track.edges), dtype=np.bool_)
    if existing and isinstance(layout, ots.Track) and (design or has_floors) and shapes.along(existing, track).all():
        is_new = ~shapes.along(track, existing)
    elif has_floors and shapes.is_flat(track):
        return "is flat, but the plant has floors"
    if design and shapes.entering(track, design.keep_out)[is_new].any():
        return "crosses a keep-out"
    if design and design.one_way and any(track.opposites[k] is not None for k in np.flatnonzero(is_new)):
        return "has two-way rail, but one-way was asked for"
    return None


def cannot_be_built(name: str, why: str) -> str:
    return f"{name} cannot be built: it {why}."


def _has_floors(scenario: Scenario) -> bool:
    is_stated = any("floors" in each.facts for each in scenario.accounts.values())
    return is_stated or bool(scenario.network and shapes.lifts(scenario.network).any())
